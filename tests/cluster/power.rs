//! Power off and on, in a Siemens and in an IEC program.

use super::plant::counting_plant;
use crate::harness::Folder;

/// The rows of a trace around a power cut from 50 ms to 80 ms, during which `poked` is written to.
fn across_a_cut(folder: &Folder, program: &str, poked: &str, watched: &str) -> Vec<String> {
    folder.write("cut.csv", format!("time_ms,tag,value\n50,plc.sys.power,0\n60,{poked},99\n80,plc.sys.power,1\n"));
    folder.fieldsim(&format!("sim {program} --for 90ms --inputs cut.csv --trace t.csv {watched}")).ok();
    let trace = folder.read("t.csv");
    trace.lines().filter(|row| row.starts_with("50,") || row.starts_with("80,")).map(Into::into).collect()
}

#[test]
fn step_5_keeps_the_lower_flags_and_runs_its_power_on_block() {
    let folder = counting_plant();
    let starts = "OB 22\n :L FW 20\n :L KF +1\n :+F\n :T FW 20\n :BE\n";
    folder.write("counter.s5", folder.read("counter.s5") + starts);
    let rows = across_a_cut(&folder, "counter.s5", "plc.FW200", "--watch plc.QW0 --watch plc.FW200 --watch plc.FW20");
    assert_eq!(rows, ["50,plc.QW0,0", "50,plc.FW200,0", "80,plc.QW0,6", "80,plc.FW200,1", "80,plc.FW20,2"]);
}

#[test]
fn an_iec_program_keeps_retain_and_initialises_the_rest() {
    let folder = counting_plant();
    let variables = "VAR RETAIN kept : INT; END_VAR VAR plain : INT := 10; lamp AT %QX0.0 : BOOL; END_VAR";
    let body = "kept := kept + 1; plain := plain + 1; lamp := TRUE;";
    folder.write("main.st", format!("PROGRAM main {variables} {body} END_PROGRAM"));
    let rows = across_a_cut(&folder, "main.st", "plc.plain", "--watch plc.kept --watch plc.plain --watch plc.lamp");
    assert_eq!(rows, ["50,plc.plain,10", "50,plc.lamp,0", "80,plc.kept,6", "80,plc.plain,11", "80,plc.lamp,1"]);
}
