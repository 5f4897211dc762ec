//! What a GSD file says of its modules and of its device's demands is honoured or reported.

use crate::harness::{Folder, three_plcs};

const MODULES: &str = r#"Module="byte" 0x10
1
EndModule
Module="byte" 0x20
2
EndModule
Module="safe" 0x33
3
F_Ext_Module_Prm_Data_Len=4
F_Ext_User_Prm_Data_Const(0)=0x04,0x05,0x01,0x00
EndModule
"#;
const SLOTS: &str = "SlotDefinition\nSlot(1)=\"first\" 1 1 - 2\nSlot(2)=\"second\" 3 3\nEndSlotDefinition";

fn plant(keys: &str, more_gsd: &str) -> Folder {
    let bus =
        "[bus.dp]\nkind = 'profibus'\nstations = { a = 1, b = 3 }\n[bus.dp.slave.b]\nmaster = 'a'\ngsd = 'dev.gsd'";
    let gsd = format!("#Profibus_DP\nIdent_Number=0x4224\n1.5M_supp=1\n{MODULES}{more_gsd}\n");
    three_plcs(&format!("{bus}\n{keys}")).and_file("dev.gsd", &gsd)
}

#[test]
fn the_chosen_or_default_modules_and_their_parameters_are_on_the_bus() {
    for (keys, gsd, expected) in [
        ("modules = ['byte']", "", ": 10 (bytes out 0, in 1)"),
        ("modules = ['byte#2', 'byte#1']", "", ": 20 10 (bytes out 1, in 1)"),
        ("", SLOTS, ": 10 33 (bytes out 4, in 5)"),
        ("", "Modular_Station=0", ": 10 20 33 (bytes out 5, in 5)"),
        ("modules = ['safe']", "User_Prm_Data=1", "user parameters 01 04 05 01 00\n"),
        ("modules = ['safe']\nwatchdog = '7ms'", "WD_Base_1ms_supp=1\nUser_Prm_Data=4,0,0", "watchdog 7ms"),
    ] {
        let plant = plant(keys, gsd);
        plant.fieldsim("sim plant.toml --for 50ms --capture bus.pcapng").exits(0, &[]);
        assert!(plant.fieldsim("decode bus.pcapng").ok().contains(expected), "{expected}");
    }
}

#[test]
fn a_guess_a_forbidden_slot_and_whatever_is_not_simulated_draw_a_warning() {
    for (keys, gsd, expected) in [
        ("modules = ['byte']", "", r#""byte#1" for 0x10, or "byte#2" for 0x20"#),
        ("modules = ['safe']", SLOTS, "module `safe` is not allowed in slot 1"),
        ("modules = ['safe']", "", "module `safe` uses PROFIsafe"),
        ("modules = ['safe']", "Max_User_Prm_Data_Len=3", "parameters are left out"),
        ("", "Modular_Station=0", "gets all 3 modules"),
        ("modules = ['byte#1']", "Slot(1)=first", "the slots are not checked"),
        ("modules = ['byte#1']", "Isochron_Mode_required=1", "is not honoured"),
        ("modules = ['byte#1']", "X_Ext_User_Prm_Data_Const(0)=1", "X_Ext_ parameters of the device"),
    ] {
        plant(keys, gsd).fieldsim("check plant.toml").exits(0, &[expected]);
    }
}

#[test]
fn modules_in_their_slots_draw_no_warning() {
    let plant = plant("modules = ['byte#2']\nreceives = ['flag']", &format!("{SLOTS}\nIsochron_Mode_required=0"));
    plant.fieldsim("check plant.toml").ok_without_warnings();
}

#[test]
fn the_hint_for_an_unknown_module_lists_those_with_its_words() {
    let module = |name: &str| format!("Module=\"6ES7 {name}\" 0x10\nEndModule\n");
    let gsd = module("132 2DO DC24V").repeat(20) + &module("131-A 4DI DC24V") + &module("131-B 4 DI DC 24V HF");
    let hint = "the nearest names are `6ES7 131-A 4DI DC24V`, `6ES7 131-B 4 DI DC 24V HF`\n";
    plant("modules = ['4DI DC24V']", &gsd).fieldsim("check plant.toml").exits(2, &[hint]);
}
