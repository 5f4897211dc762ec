//! Each mistake in a bus's or a slave's table gives one error, at its line, with a hint.

use super::plants::DP;
use crate::harness::{Folder, three_plcs};

pub fn assert_one_error(plant: &Folder, place: &str, expected: &str) {
    let log = plant.fieldsim("check plant.toml").exits(2, &[]);
    assert!(log.contains(expected) && log.matches("error: ").count() == 1, "{expected}\n{log}");
    assert!(log.contains(place) && log.contains("hint: "), "{log}");
}

#[test]
fn in_the_bus() {
    for (line, expected) in [
        ("baud = 115200", "no rate of 115200"),
        ("tsl = 100", "slot time is too short"),
        ("min_tsdr = 100\nmax_tsdr = 50", "below `min_tsdr`"),
        ("hsa = 1", "above `hsa`"),
        ("ttr = 10", "from 256"),
        ("send_rate = 0", "a send rate"),
        ("send_rate = { c = 2 }", "not a station"),
        ("gap_facter = 2", "did you mean `gap_factor`?"),
    ] {
        let plant = three_plcs(&DP.replace("stations", &format!("{line}\nstations")));
        assert_one_error(&plant, "plant.toml:", expected);
    }
}

#[test]
fn in_a_slave() {
    for (sound, wrong, expected) in [
        ("'profibus'", "'mpi'", "has no DP slaves"),
        ("b = 8", "b = 126", "from 0 to 125"),
        ("slave.b", "slave.c", "not a station"),
        ("master = 'a'", "", "has no `master`"),
        ("master = 'a'", "master = 'b'", "can't be a master too"),
        ("ident = 0x4224", "", "has no `ident`"),
        ("0x4224", "0x14224", "an ident number"),
        ("[0x21, 0x11]", "[]", "is empty"),
        ("[0x21, 0x11]", "[0x21, 0xC2]", "byte 2 of the configuration"),
        ("[0x21, 0x11]", "[0x20, 0x11]", "receives 2 bytes, and its configuration has 1"),
        ("['%MW0']", "['%MW1']", "is not in the `receives`"),
        ("['%QW0']", "['%QW0', 'doubled']", "twice"),
        ("ident", "watchdog = '1ms'\nident", "out of range for a DP watchdog"),
        ("ident", "groups = [9]\nident", "a group"),
    ] {
        assert_one_error(&three_plcs(&DP.replace(sound, wrong)), "plant.toml:", expected);
    }
}
