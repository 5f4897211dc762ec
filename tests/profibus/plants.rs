//! Programs that talk over a token ring, MPI and DP.

use crate::profibus::folder::Folder;

/// `a` is the master of `b`, which doubles what it gets.
pub const DP: &str = "[bus.dp]\nkind = 'profibus'\nstations = { a = 2, b = 8 }\n\
    global = { 'b.wanted' = 'a.sent', 'a.got' = 'b.doubled' }\n\
    [bus.dp.slave.b]\nmaster = 'a'\nident = 0x4224\nconfig = [0x21, 0x11]\nreceives = ['%MW0']\nsends = ['%QW0']\n";

#[test]
fn changing_only_the_kind_moves_a_plant_to_another_bus() {
    for kind in ["modbus-rtu", "modbus-tcp", "profibus", "mpi"] {
        let plant = Folder::of_three(&format!(
            "[bus.line]\nkind = '{kind}'\nbaud = 19200\nmaster = 'a'\nstations = {{ a = 1, b = 2, c = 3 }}\non_loss = 'zero'\n\
             global = {{ 'b.wanted' = 'a.sent', 'c.got' = 'b.doubled', 'a.name' = 'c.name' }}\n\
             [wires]\n'c.linked' = 'line.c.hears.b'"
        ));
        let outcome = |faults: &[&str]| {
            plant.outcome(&[&["0,a.sent,21", "0,c.name,keg"], faults].concat(), "c.got c.linked a.name")
        };
        assert_eq!(outcome(&[]), ["42", "1", "keg"], "{kind}");
        assert_eq!(outcome(&["1000,line.b.cut,1"]), ["0", "0", "keg"], "{kind}");
        assert_eq!(outcome(&["500,line.b.cut,1", "1500,line.b.cut,0"]), ["42", "1", "keg"], "{kind}");
    }
}

#[test]
fn a_dp_slave_exchanges_data_and_goes_safe_when_its_master_falls_silent_stops_or_clears() {
    let plant = Folder::of_three(DP);
    assert_eq!(plant.outcome(&["0,a.sent,21"], "a.got b.wanted dp.b.exchanging"), ["42", "21", "1"]);
    for fault in ["dp.b.cut,1", "a.sys.power,0", "a.sys.run,0", "dp.a.clear,1"] {
        assert_eq!(plant.outcome(&["0,a.sent,21", &format!("1000,{fault}")], "b.wanted"), ["0"], "{fault}");
    }
}

#[test]
fn a_wrong_configuration_shows_on_the_bus_and_in_one_message() {
    let plant = Folder::of_three(&format!("{DP}master_config = [0x21, 0x13]"));
    let (status, log) = plant.fieldsim("sim plant.toml --for 100ms --capture bus.pcapng");
    assert!(status == 0 && log.matches("b reports Cfg_Fault: in the configuration, byte 2").count() == 1, "{log}");
    let (_, frames) = plant.fieldsim("decode bus.pcapng");
    assert!(frames.contains("Slave_Diag reply: Not_Ready, Cfg_Fault") && !frames.contains("Data_Exchange"));
}

#[test]
fn check_estimates_the_rotation_that_sim_measures_at_three_rates() {
    // One exchange of two bytes each way, and the token: 121 + 11 + 121 + 33 bit times, and Tid1 twice.
    for (baud, cycle) in [(9_600, "37.5ms"), (1_500_000, "0.24ms"), (12_000_000, "0.037ms")] {
        let plant =
            Folder::of_three(&DP.replace("a = 2", "a = 0").replace("stations", &format!("baud = {baud}\nstations")));
        for command in ["check plant.toml", "sim plant.toml --for 3s"] {
            let (_, printed) = plant.fieldsim(command);
            assert!(printed.contains(&format!("cycle {cycle}")), "{printed}");
        }
    }
}
