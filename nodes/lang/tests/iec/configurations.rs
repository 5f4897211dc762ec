//! Configurations: tasks, program instances, VAR_CONFIG and VAR_ACCESS.

use fieldsim_core::Role;

use crate::{bench, get, waveform};

const LOGGER: &str =
    "PROGRAM logger VAR_INPUT digit : DINT; END_VAR VAR_EXTERNAL log : DINT; END_VAR VAR_OUTPUT runs : INT; END_VAR
    log := log * 10 + digit; runs := runs + 1; END_PROGRAM";

fn configured(resource: &str) -> fieldsim_testbench::TestPlc {
    bench(&format!(
        "{LOGGER} CONFIGURATION c VAR_GLOBAL log : DINT; go : BOOL; END_VAR RESOURCE r ON PLC {resource} END_RESOURCE END_CONFIGURATION"
    ))
}

#[test]
fn tasks_run_at_their_intervals_in_order_of_priority() {
    let mut plc = configured(
        "TASK slow(INTERVAL := T#30ms, PRIORITY := 2); TASK fast(INTERVAL := T#20ms, PRIORITY := 1);
         PROGRAM a WITH slow : logger(digit := 3); PROGRAM b WITH fast : logger(digit := 2, runs => %QW0);",
    );
    assert_eq!(plc.program().interval.unwrap().to_string(), "10ms");
    assert_eq!(get(plc.run_for("70ms"), "log a.runs %QW0"), "2323223 3 4");
}

#[test]
fn a_single_task_runs_on_each_rising_edge_and_a_program_without_a_task_in_every_scan() {
    let mut plc =
        configured("TASK event(SINGLE := go, PRIORITY := 0); PROGRAM a WITH event : logger; PROGRAM b : logger;");
    assert_eq!(waveform(&mut plc, &[("go", "011010")], "a.runs"), "011122");
    assert_eq!(plc.get("b.runs"), "6");
}

#[test]
fn without_a_configuration_programs_run_unless_another_calls_them() {
    let mut plc = bench(
        "PROGRAM helper VAR n : INT; END_VAR n := n + 1; END_PROGRAM
         PROGRAM plc_prg VAR seen : INT; END_VAR VAR_EXTERNAL shared : INT; END_VAR helper(); helper(); seen := helper.n; shared := 7; END_PROGRAM",
    );
    assert_eq!(get(plc.scan().scan(), "helper.n plc_prg.seen shared"), "4 4 7");
}

#[test]
fn var_config_locates_and_initialises_one_instance_and_var_access_names_a_variable() {
    let mut plc = bench(
        "FUNCTION_BLOCK gain VAR raw AT %I* : INT; out AT %Q* : INT; k : INT := 1; END_VAR out := raw * k; END_FUNCTION_BLOCK
         PROGRAM p VAR a, b : gain; END_VAR a(); b(); END_PROGRAM
         CONFIGURATION c RESOURCE r ON PLC PROGRAM main : p; END_RESOURCE
           VAR_ACCESS second : r.main.b.out : INT READ_ONLY; factor : r.main.b.k : INT READ_WRITE; END_VAR
           VAR_CONFIG r.main.a.raw AT %IW1 : INT; r.main.a.out AT %QW1 : INT; r.main.a.k : INT := 3; END_VAR
         END_CONFIGURATION",
    );
    assert_eq!(get(plc.set("%IW1", -2).set("b.raw", 5).scan(), "%QW1 second"), "-6 5");
    let roles = ["second", "b.out", "factor"].map(|name| plc.program().tag(name).unwrap().role);
    assert_eq!(roles, [Role::ReadOnly, Role::Output, Role::Internal]);
}
