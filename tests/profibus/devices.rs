//! DP slaves that come from a GSD file.

use super::mistakes::assert_one_error;
use super::plants::DP;
use crate::harness::{Folder, three_plcs};

const GSD: &str = r#"; A valve island
#Profibus_DP
Ident_Number = 0X0815
1.5M_supp = 1
MaxTsdr_1.5M = 400
Modular_Station = 1
Max_Module = 3
Freeze_Mode_supp = 1
ExtUserPrmData = 1 "Filter"
BitArea(4-5) 2 0-3
EndExtUserPrmData
Ext_User_Prm_Data_Const(0) = 0x01, \
    0x02
Module = "2 out" 0x21
Ext_Module_Prm_Data_Len = 1
Ext_User_Prm_Data_Const(0) = 0x03
Ext_User_Prm_Data_Ref(0) = 1
EndModule
Module = "2 in; fast" 0x11
EndModule
"#;
const KEYS: &str = "gsd = 'island.gsd'\nmodules = ['2 out', '2 in; fast']";

fn plant(keys: &str, gsd: &str) -> Folder {
    three_plcs(&DP.replace("ident = 0x4224\nconfig = [0x21, 0x11]", keys)).and_file("island.gsd", gsd)
}

#[test]
fn the_file_gives_the_ident_the_parameters_and_the_configuration() {
    for gsd in [GSD.into(), GSD.replace('\n', "\r\n").to_uppercase()] {
        let plant = plant(KEYS, &gsd);
        let trace = plant.trace("--for 100ms --capture bus.pcapng", &["0,a.sent,21"], "a.got");
        assert!(trace[1].ends_with(",42"), "{trace:?}");
        let frames = plant.fieldsim("decode bus.pcapng").ok();
        let parameters = "lock, freeze, watchdog 500ms, min Tsdr 11, ident 0x0815, user parameters 01 02 23\n";
        assert!(frames.contains(parameters) && frames.contains("21 11 (bytes out 2, in 2)"), "{}", &frames[..2000]);
    }
}

#[test]
fn a_mistake_gives_one_error_in_the_file_that_has_it() {
    for (keys, expected) in [
        (KEYS.replace("2 out", "2 uot"), "did you mean `2 out`?"),
        (KEYS.replace("'2 out'", "'2 out', '2 out', '2 out'"), "Max_Module is 3"),
        ("gsd = 'island.gsd'".into(), "needs `modules`"),
        (format!("{KEYS}\nconfig = [0x21]"), "either `config` or `gsd`"),
    ] {
        assert_one_error(&plant(&keys, GSD), "plant.toml:", expected);
    }
    assert_one_error(&plant(KEYS, &GSD.replace("1.5M_supp", "9.6_supp")), "plant.toml:", "doesn't support 1500000");
    for (sound, wrong) in [("0X0815", "none"), ("0x21", "0x121"), ("Ref(0) = 1", "Ref(0) = 2"), ("#Profibus_DP", "")] {
        assert_one_error(&plant(KEYS, &GSD.replace(sound, wrong)), "island.gsd", "");
    }
}
