//! `check` tells a flow from the total of a pipe.

use crate::harness::Folder;

const UPPER: &str = "PROGRAM up VAR_OUTPUT flow, total : LREAL; END_VAR VAR tank : SIM_TANK; pipe : SIM_PIPE_INLET; END_VAR \
    tank(demand := 1.0); pipe(flow := tank.outflow); flow := tank.outflow; total := pipe.total; END_PROGRAM";
const LOWER: &str = "PROGRAM down VAR flow, total : LREAL; a, b : SIM_TANK; pipe : SIM_PIPE_OUTLET; END_VAR \
    pipe(total := total); a(inflow := pipe.flow); b(inflow := flow); END_PROGRAM";

#[test]
fn a_row_that_joins_half_a_pipe_draws_a_warning() {
    let check = |receiver: &str, sender: &str| {
        let plant = format!(
            "machine.up.program = 'up.st'\nmachine.down.program = 'down.st'\nwires.'down.{receiver}' = 'up.{sender}'"
        );
        Folder::with(&[("up.st", UPPER), ("down.st", LOWER), ("plant.toml", &plant)]).fieldsim("check plant.toml")
    };
    check("total", "flow")
        .exits(0, &["`up.flow` is a flow, but `down.total` is taken as a pipe's total", "plant.toml:3"]);
    check("flow", "total").exits(0, &["`up.total` is a pipe's total, but `down.flow` is taken as a flow"]);
    for sound in ["flow", "total"] {
        assert!(!check(sound, sound).exits(0, &[]).contains("is taken as"), "{sound}");
    }
}
