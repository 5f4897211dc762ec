//! When scans run, and when their inputs and outputs arrive.
use crate::rig::trace;

const CHAIN: &str = "plc.a.program = 'copy.st'\nplc.b.program = 'copy.st'\n";

#[test]
fn an_input_reaches_the_first_scan_at_or_after_its_time() {
    assert_eq!(trace(CHAIN, "20,a.i,1 31,a.i,2", "1s", &["a.q"]), "0,a.q,0 20,a.q,1 40,a.q,2");
}

#[test]
fn a_wire_delivers_when_the_scan_ends_whichever_unit_is_declared_first() {
    assert_eq!(trace(&format!("{CHAIN}wires.'b.i' = 'a.q'"), "20,a.i,1", "1s", &["b.q"]), "0,b.q,0 30,b.q,1");
    assert_eq!(trace(&format!("{CHAIN}wires.'a.i' = 'b.q'"), "20,b.i,1", "1s", &["a.q"]), "0,a.q,0 30,a.q,1");
}

#[test]
fn a_slow_scan_delivers_late_and_a_shifted_one_reads_at_its_own_scans() {
    let plant = "plc.a = { program = 'copy.st', scan = '25ms' }
        plc.b = { program = 'copy.st', scan = '7ms', phase = '3ms' }
        wires.'b.i' = 'a.q'";
    // a sees it at 25 ms and ends that scan at 50 ms; b's scans start at 3, 10, ... 45, 52.
    assert_eq!(trace(plant, "1,a.i,5", "1s", &["b.q"]), "0,b.q,0 52,b.q,5");
}

#[test]
fn a_run_has_the_scans_that_start_before_its_end() {
    let plant = "plc.a.program = 'count.st'";
    assert_eq!(trace(plant, "", "20ms", &["a.n"]), "0,a.n,1 10,a.n,2");
    assert_eq!(trace(plant, "", "21ms", &["a.n"]), "0,a.n,1 10,a.n,2 20,a.n,3");
}

#[test]
fn a_timer_elapses_in_the_first_scan_at_or_after_its_end() {
    assert_eq!(trace("plc.a.program = 'delay.st'", "100,a.i,1", "1s", &["a.t.Q"]), "0,a.t.Q,0 140,a.t.Q,1");
}

#[test]
fn a_wire_from_any_variable_is_dead_while_its_plc_is_stopped() {
    let rows =
        trace(&format!("{CHAIN}wires.'b.i' = 'a.plain'"), "0,a.i,4 100,a.sys.run,0 200,a.sys.run,1", "1s", &["b.q"]);
    assert_eq!(rows, "0,b.q,0 10,b.q,4 110,b.q,0 210,b.q,4");
}

#[test]
fn a_wired_input_is_there_again_after_a_power_cut() {
    let rows =
        trace(&format!("{CHAIN}wires.'b.i' = 'a.q'"), "0,a.i,4 100,b.sys.power,0 200,b.sys.power,1", "1s", &["b.q"]);
    assert_eq!(rows, "0,b.q,0 10,b.q,4 100,b.q,0 200,b.q,4");
}

#[test]
fn a_fault_stops_one_plc_and_the_other_runs_on() {
    let rows =
        trace("plc.a.program = 'count.st'\nplc.b.program = 'count.st'", "10,a.d,0", "30ms", &["*.n", "a.sys.mode"]);
    assert_eq!(rows, "0,a.n,1 0,b.n,1 0,a.sys.mode,RUN 10,b.n,2 10,a.sys.mode,FAULT 20,b.n,3");
}

#[test]
fn a_value_moves_one_plc_a_scan_down_a_chain_that_is_long_enough_to_run_on_all_cores() {
    let plcs = (0..300).map(|n| format!("plc.p{n}.program = 'copy.st'\n"));
    let wires = (1..300).map(|n| format!("wires.'p{n}.i' = 'p{}.q'\n", n - 1));
    assert_eq!(
        trace(&plcs.chain(wires).collect::<String>(), "0,p0.i,7", "4s", &["p299.q"]),
        "0,p299.q,0 2990,p299.q,7"
    );
}
