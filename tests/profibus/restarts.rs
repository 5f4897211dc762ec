//! A program that starts again does not act on, or pass on, what was true before it stopped.

use super::plants::DP;
use crate::harness::three_plcs;

#[test]
fn a_slave_that_restarts_does_not_act_on_an_order_that_was_withdrawn_meanwhile() {
    for baud in [19_200, 1_500_000] {
        for switch in ["b.sys.run", "b.sys.power"] {
            let plant = three_plcs(&DP.replace("stations", &format!("baud = {baud}\nstations")));
            let inputs = ["0,a.sent,1", &format!("1000,{switch},0"), "1100,a.sent,0", &format!("5000,{switch},1")];
            let trace = plant.trace("--for 6s", &inputs, "b.doubled");
            let values: Vec<&str> = trace.iter().filter_map(|row| row.rsplit(',').next()).collect();
            assert_eq!(values, ["0", "2", "0"], "{baud} {switch}: {trace:?}");
        }
    }
}
