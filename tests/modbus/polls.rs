//! Poll tables against standard and declared register maps.

use crate::harness::{Folder, three_plcs};

/// `a` polls `b` and `c`; `c` declares a map. Each poll is a station, a function, an address and its other keys.
fn plant(kind: &str, polls: &[(&str, u8, u16, &str)]) -> Folder {
    let poll = |(station, function, address, rest): &(&str, u8, u16, &str)| {
        format!("[[bus.line.poll]]\nstation = {station}\nfunction = {function}\naddress = {address}\n{rest}\n")
    };
    three_plcs(&format!(
        "[plc.c.modbus_map]\nword_order = 'CDAB'\ncoils = {{ 5 = 'flag' }}\nholding_registers = {{ 100 = ['flow', 'delay', 'name'], 1024 = 'wanted' }}\n\
         [bus.line]\nkind = '{kind}'\nmaster = 'a'\nstations = {{ a = 1, b = 2, c = 3 }}\non_loss = 'zero'\n{}",
        polls.iter().map(poll).collect::<String>()
    ))
}

#[test]
fn every_function_works_against_the_standard_map_on_either_transport() {
    let polls = [
        ("'b'", 5, 9, "tags = 'flag'"),
        ("'b'", 15, 16, "tags = ['linked', 'flag']"),
        ("'b'", 1, 9, "tags = '%MX0.0'"),
        ("'b'", 2, 2, "tags = ['%MX0.1', '%MX0.2']"),
        ("'b'", 6, 1024, "tags = 'sent'"),
        ("'b'", 3, 0, "tags = 'got'"),
        ("'b'", 4, 1023, "tags = '%MW10'"),
        ("'b'", 16, 2050, "tags = 'flow'"),
        ("'b'", 22, 1030, "tags = ['%MW20', '%MW21']"),
        ("'b'", 23, 1040, "tags = '%MW11'\nwrite_address = 1040\nwrite_tags = 'a.sent'"),
    ];
    let inputs = [
        "0,a.flag,1",
        "0,b.%IX0.3,1",
        "0,a.sent,21",
        "0,b.%IW1023,9",
        "0,a.flow,123456",
        "0,b.%MW6,18",
        "0,a.%MW20,242",
        "0,a.%MW21,37",
    ];
    for kind in ["modbus-rtu", "modbus-tcp"] {
        let values =
            plant(kind, &polls).final_values(&inputs, "b.%QX2.1 a.%MX0.0 a.%MX0.2 a.got a.%MW10 b.%MD1 b.%MW6 a.%MW11");
        assert_eq!(values, ["1", "1", "1", "42", "9", &0x47F1_2000.to_string(), "23", "21"], "{kind}");
    }
}

#[test]
fn a_declared_map_has_its_word_order_and_gives_times_in_milliseconds() {
    let polls = [
        ("'c'", 3, 100, "tags = ['flow', 'delay', 'name']\nword_order = 'CDAB'"),
        ("'c'", 3, 100, "tags = ['%MW10', '%MW11', '%MW12']"),
        ("'c'", 1, 5, "tags = 'flag'"),
    ];
    let inputs = ["0,c.flow,123456", "0,c.delay,1500", "0,c.name,keg", "0,c.flag,1"];
    let values = plant("modbus-rtu", &polls).final_values(&inputs, "a.delay a.name a.flag a.%MW10 a.%MW11 a.%MW12");
    assert_eq!(values, ["1500", "keg", "1", &0x2000.to_string(), &0x47F1.to_string(), "1500"]);
}

#[test]
fn a_broadcast_gets_no_reply_no_wait_and_no_retry() {
    let plant = plant("modbus-rtu", &[("0", 6, 1024, "tags = 'sent'")]);
    let values = plant.final_values(&["0,a.sent,4"], "b.doubled c.doubled line.retries line.cycle");
    // 8 characters and one silence.
    assert_eq!(values, ["8", "8", "0", "6.588542"]);
}

#[test]
fn a_poll_keeps_its_beat_rests_in_stop_and_follows_on_loss() {
    let plant = plant("modbus-rtu", &[("'b'", 3, 0, "tags = 'got'\nevery = '100ms'")]);
    assert_eq!(plant.final_values(&["0,b.wanted,1"], "line.frames a.got line.b.hears.a"), ["60", "2", "1"]);
    assert_eq!(plant.final_values(&["950,a.sys.run,0"], "line.frames line.b.hears.a"), ["20", "0"]);
    assert_eq!(plant.final_values(&["0,b.wanted,1", "1000,line.b.cut,1"], "a.got line.a.hears.b"), ["0", "0"]);
}

#[test]
fn a_poll_outside_the_map_is_warned_of_and_its_exception_is_logged_once() {
    let log = plant("modbus-rtu", &[("'c'", 3, 99, "tags = 'got'")]).fieldsim("sim plant.toml --for 1s").exits(0, &[]);
    assert!(log.contains("a poll reads holding registers 99 to 99 of `c`"), "{log}");
    assert_eq!(log.matches("c answers poll 1 (function 3) with exception 02").count(), 1, "{log}");
}

#[test]
fn a_step_5_plc_shows_its_outputs_inputs_and_flag_words() {
    let plant = three_plcs(
        "[plc.old]\nprogram = 'old.s5'\n[bus.line]\nkind = 'modbus-rtu'\nmaster = 'a'\nstations = { a = 1, old = 2 }\npoll = [\n\
         { station = 'old', function = 1, address = 10, tags = 'flag' },\n\
         { station = 'old', function = 2, address = 3, tags = 'linked' },\n\
         { station = 'old', function = 6, address = 5, tags = 'sent' }]",
    );
    let plant = plant.and_file("old.s5", ":A I 0.3\n:= Q 1.2\n:BE\n");
    let values = plant.final_values(&["0,old.I0.3,1", "0,a.sent,258"], "a.flag a.linked old.FY10 old.FY11");
    assert_eq!(values, ["1", "1", "1", "2"]);
}
