//! What `check` says of register maps, and of polls that disagree with them.

use crate::harness::Folder;

const PROGRAM: &str = "PROGRAM main
VAR
    level AT %MD0 : REAL;
    flow : REAL;
    count : DINT;
    low, high : INT;
    first, second : WORD;
    raw : DWORD;
    delay : TIME;
    short : STRING[4];
    name : STRING[8];
    flag : BOOL;
END_VAR
    flag := TRUE;
END_PROGRAM";

/// The poll's keys start on line 18, one to a line.
const PLANT: &str = "[plc.m]
program = 'main.st'
[plc.standard]
program = 'main.st'
[plc.old]
program = 'old.s5'
[plc.s]
program = 'main.st'
[plc.s.modbus_map]
word_order = 'CDAB'
coils = { 0 = 'sys.power' }
holding_registers = { 0 = ['flow', 'count', 'low', 'high', 'name'], 20 = 'delay' }
[bus.line]
kind = 'modbus-rtu'
master = 'm'
stations = { m = 1, s = 2, standard = 3, old = 4 }
[[bus.line.poll]]
";

fn plant(station: &str, function: u8, address: u16, rest: &str) -> Folder {
    let topology = format!("{PLANT}station = {station}\nfunction = {function}\naddress = {address}\n{rest}\n");
    Folder::with(&[("plant.toml", &topology), ("main.st", PROGRAM), ("old.s5", ":A I 0.0\n:= Q 0.0\n:BE\n")])
}

#[test]
fn a_poll_that_disagrees_with_its_slave_gets_one_warning_at_its_own_line() {
    for (station, function, address, rest, line, expected) in [
        ("'s'", 3, 0, "tags = 'flow'", 21, "in word order ABCD, but the register map of `s` has it in CDAB"),
        ("'s'", 16, 2, "tags = 'raw'\nword_order = 'DCBA'", 22, "word_order = \"CDAB\""),
        ("0", 16, 20, "tags = 'raw'", 21, "word order ABCD"),
        ("'standard'", 3, 2048, "tags = 'flow'\nword_order = 'CDAB'", 22, "has it in ABCD"),
        ("'old'", 3, 0, "tags = 'count'\nword_order = 'CDAB'", 22, "has it in ABCD"),
        ("'s'", 3, 0, "tags = 'count'\nword_order = 'CDAB'", 21, "`s.flow` (REAL, registers 0 to 1)"),
        ("'standard'", 3, 2048, "tags = 'count'", 21, "(REAL, registers 2048 to 2049)"),
        ("'s'", 3, 4, "tags = 'count'", 21, "`s.low` (INT, register 4)"),
        ("'s'", 3, 0, "tags = ['low', 'high']", 21, "`m.low` (INT, register 0)"),
        ("'s'", 3, 0, "tags = 'first'", 21, "`m.first` (WORD, register 0)"),
        ("'s'", 3, 1, "tags = 'flow'", 20, "starts at register 1, in the middle of `s.flow`"),
        ("'s'", 23, 4, "tags = 'low'\nwrite_address = 3\nwrite_tags = 'high'", 22, "in the middle of `s.count`"),
        ("'s'", 3, 30, "tags = 'low'", 20, "no tag at address 30"),
        ("'s'", 6, 15, "tags = 'low'", 20, "no tag at address 15"),
        ("'s'", 5, 0, "tags = 'flag'", 20, "is read-only"),
    ] {
        let place = format!("plant.toml:{line}:");
        let log = plant(station, function, address, rest).fieldsim("check plant.toml").exits(0, &[expected, &place]);
        assert_eq!(log.matches("warning: ").count(), 1, "{log}");
    }
}

#[test]
fn words_that_carry_a_value_and_spare_tags_in_a_gap_get_no_warning() {
    for (station, function, address, rest) in [
        ("'s'", 3, 0, "tags = ['flow', 'count', 'low', 'high', 'short']\nword_order = 'CDAB'"),
        ("'s'", 3, 0, "tags = ['first', 'second']"),
        ("'s'", 3, 19, "tags = ['low', 'count']\nword_order = 'CDAB'"),
        ("'s'", 22, 3, "tags = ['first', 'second']"),
        ("'standard'", 3, 2048, "tags = ['flow', 'count']"),
        ("'standard'", 3, 1024, "tags = 'flow'\nword_order = 'CDAB'"),
        ("'old'", 3, 1, "tags = ['flow', 'low']"),
    ] {
        plant(station, function, address, rest).fieldsim("check plant.toml").ok_without_warnings();
    }
}

#[test]
fn a_map_that_refuses_gaps_warns_of_a_poll_that_spans_one() {
    let plant = plant("'s'", 3, 19, "tags = ['low', 'count']\nword_order = 'CDAB'");
    plant.edit("plant.toml", "coils =", "gaps = 'refuse'\ncoils =");
    plant.fieldsim("check plant.toml").exits(0, &["which will refuse it", "no tag at address 19"]);
}

#[test]
fn a_misspelt_system_tag_and_one_that_fits_no_registers_are_errors() {
    for (tag, expected) in [("sys.runing", "did you mean `sys.running`?"), ("sys.fault", "map `sys.mode`")] {
        let plant = plant("'s'", 3, 4, "tags = 'low'");
        plant.edit("plant.toml", "20 = 'delay'", &format!("20 = '{tag}'"));
        plant.fieldsim("check plant.toml").exits(2, &[expected, "plant.toml:12:"]);
    }
}
