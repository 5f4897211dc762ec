//! Programs that talk over a token ring, MPI and DP.

use crate::harness::three_plcs;

/// `a` is the master of `b`, which doubles what it gets.
pub const DP: &str = "[bus.dp]\nkind = 'profibus'\nstations = { a = 2, b = 8 }\n\
    global = { 'b.wanted' = 'a.sent', 'a.got' = 'b.doubled' }\n\
    [bus.dp.slave.b]\nmaster = 'a'\nident = 0x4224\nconfig = [0x21, 0x11]\nreceives = ['%MW0']\nsends = ['%QW0']\n";

#[test]
fn changing_only_the_kind_moves_a_plant_to_another_bus() {
    for kind in ["modbus-rtu", "modbus-tcp", "profibus", "mpi"] {
        let plant = three_plcs(&format!(
            "[bus.line]\nkind = '{kind}'\nbaud = 19200\nmaster = 'a'\nstations = {{ a = 1, b = 2, c = 3 }}\non_loss = 'zero'\n\
             global = {{ 'b.wanted' = 'a.sent', 'c.got' = 'b.doubled', 'a.name' = 'c.name' }}\n\
             [wires]\n'c.linked' = 'line.c.hears.b'"
        ));
        let final_values = |faults: &[&str]| {
            plant.final_values(&[&["0,a.sent,21", "0,c.name,keg"], faults].concat(), "c.got c.linked a.name")
        };
        assert_eq!(final_values(&[]), ["42", "1", "keg"], "{kind}");
        assert_eq!(final_values(&["1000,line.b.cut,1"]), ["0", "0", "keg"], "{kind}");
        assert_eq!(final_values(&["500,line.b.cut,1", "1500,line.b.cut,0"]), ["42", "1", "keg"], "{kind}");
    }
}

#[test]
fn a_dp_slave_exchanges_data_and_goes_safe_when_its_master_falls_silent_stops_or_clears() {
    let plant = three_plcs(DP);
    assert_eq!(plant.final_values(&["0,a.sent,21"], "a.got b.wanted dp.b.exchanging"), ["42", "21", "1"]);
    for fault in ["dp.b.cut,1", "a.sys.power,0", "a.sys.run,0", "dp.a.clear,1"] {
        assert_eq!(plant.final_values(&["0,a.sent,21", &format!("1000,{fault}")], "b.wanted"), ["0"], "{fault}");
    }
}

#[test]
fn a_wrong_configuration_shows_on_the_bus_and_in_one_message() {
    let plant = three_plcs(&format!("{DP}master_config = [0x21, 0x13]"));
    let log = plant.fieldsim("sim plant.toml --for 100ms --capture bus.pcapng").exits(0, &[]);
    assert!(log.matches("b reports Cfg_Fault: in the configuration, byte 2").count() == 1, "{log}");
    let frames = plant.fieldsim("decode bus.pcapng").ok();
    assert!(frames.contains("Slave_Diag reply: Not_Ready, Cfg_Fault") && !frames.contains("Data_Exchange"));
}

#[test]
fn check_estimates_the_rotation_that_sim_measures_at_three_rates() {
    // One exchange of two bytes each way, and the token: 121 + 11 + 121 + 33 bit times, and Tid1 twice.
    for (baud, cycle) in [(9_600, "37.5ms"), (1_500_000, "0.24ms"), (12_000_000, "0.037ms")] {
        let plant = three_plcs(&DP.replace("a = 2", "a = 0").replace("stations", &format!("baud = {baud}\nstations")));
        for command in ["check plant.toml", "sim plant.toml --for 3s"] {
            let printed = plant.fieldsim(command).all_output(0);
            assert!(printed.contains(&format!("cycle {cycle}")), "{printed}");
        }
    }
}
