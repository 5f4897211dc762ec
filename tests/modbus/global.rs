//! Global data between running programs.

use crate::harness::{Folder, three_plcs};

/// `b` sends one INT to `c` through the master, as in the manual's example.
fn line(keys: &str) -> Folder {
    three_plcs(&format!(
        "[bus.line]\n{keys}\nmaster = 'a'\nstations = {{ a = 1, b = 2, c = 3 }}\nglobal = {{ 'c.got' = 'b.sent' }}\n\
         [wires]\n'c.linked' = 'line.c.hears.b'"
    ))
}

#[test]
fn at_1200_baud_a_value_arrives_later_than_at_115200_by_what_the_frames_take() {
    for baud in [1200.0, 115_200.0] {
        let character = 11_000.0 / baud;
        let silence = if baud > 19_200.0 { 1.75 } else { 3.5 * character };
        let (first_read, cycle) = (10.0 + silence + 8.0 * character, 72.0 * character + 8.0 * silence);
        // The scan at 2000 ms ends at 2010, and the first read after that takes the value.
        let taken = first_read + f64::ceil((2010.0 - first_read) / cycle) * cycle;
        let scan = f64::ceil((taken + 56.0 * character + 6.0 * silence) / 10.0) * 10.0;
        let rows = line(&format!("kind = 'modbus-rtu'\nbaud = {baud}")).trace("--for 5s", &["2000,b.sent,7"], "c.got");
        assert_eq!(rows, ["0,c.got,0".into(), format!("{scan},c.got,7")]);
    }
}

#[test]
fn a_program_sees_its_link_drop_and_its_data_cleared_on_either_transport() {
    for kind in ["modbus-rtu", "modbus-tcp"] {
        let plant = line(&format!("kind = '{kind}'\non_loss = 'zero'"));
        assert_eq!(plant.final_values(&["0,b.sent,7"], "c.got c.linked"), ["7", "1"]);
        for fault in ["line.b.cut,1", "b.sys.run,0", "b.sys.power,0", "a.sys.power,0", "line.loss,1", "line.noise,0.3"]
        {
            let inputs = ["0,b.sent,7", &format!("1000,{fault}")];
            assert_eq!(plant.final_values(&inputs, "c.got c.linked"), ["0", "0"], "{kind} {fault}");
        }
    }
}

#[test]
fn values_of_every_sort_cross_between_an_iec_and_a_step_5_program() {
    let plant = three_plcs(
        "[plc.old]\nprogram = 'old.s5'\n[bus.line]\nkind = 'modbus-rtu'\nmaster = 'old'\nstations = { old = 1, a = 2, b = 3 }\n\
         [bus.line.global]\n'old.FW10' = 'a.sent'\n'b.got' = 'old.FW10'\n'b.flag' = 'old.F10.7'\n\
         'b.flow' = 'a.flow'\n'b.delay' = 'a.delay'\n'b.name' = 'a.name'",
    );
    let inputs = ["0,a.sent,-2", "0,a.flow,1.5", "0,a.delay,0.25", "0,a.name,cañón"];
    let values = plant
        .and_file("old.s5", ":A I 0.0\n:= Q 0.0\n:BE\n")
        .final_values(&inputs, "b.got b.flag b.flow b.delay b.name");
    assert_eq!(values, ["-2", "1", "1.5", "0.25", "cañón"]);
}

#[test]
fn a_noisy_run_follows_its_seed_in_both_layouts() {
    let plant = line("kind = 'modbus-rtu'");
    let trace = |flags| plant.trace(flags, &["0,line.noise,0.003", "500,b.sent,7"], "line.* c.got");
    let single = trace("--for 3s --seed 1 --layout single");
    assert_eq!(single, trace("--for 3s --seed 1 --layout per-plc"));
    assert_ne!(single, trace("--for 3s --seed 2"));
}

#[test]
fn check_estimates_the_cycle_that_sim_measures() {
    let plant = line("kind = 'modbus-rtu'");
    let checked = plant.fieldsim("check plant.toml").all_output(0);
    assert!(checked.contains("bus line: modbus-rtu, 3 stations, cycle 57.292ms, timeout 500ms"), "{checked}");
    let summary = plant.fieldsim("sim plant.toml --for 1s").all_output(0);
    assert!(summary.contains("bus line: load 72.0 %, cycle 57.292ms (longest 57.292ms)"), "{summary}");
}

#[test]
fn a_timeout_shorter_than_the_cycle_is_warned_of_and_the_default_one_is_long_enough() {
    line("kind = 'modbus-rtu'\nbaud = 1200\ntimeout = '500ms'")
        .fieldsim("check plant.toml")
        .exits(0, &["can't meet its timeout of 500ms: its cycle takes 916.667ms"]);
    let rows = line("kind = 'modbus-rtu'\nbaud = 1200").trace("--for 20s", &["5000,line.b.cut,1"], "line.c.hears.a");
    assert_eq!(rows.len(), 2, "{rows:?}");
}
