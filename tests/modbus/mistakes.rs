//! Each mistake in a bus's table gives one error, at its line, with a hint.

use crate::harness::three_plcs;

const SOUND: &str = "[bus.line]\nkind = 'modbus-rtu'\nmaster = 'a'\nstations = { a = 1, b = 2 }\n";

fn assert_one_error(tables: &str, expected: &str) {
    let log = three_plcs(tables).fieldsim("check plant.toml").exits(2, &[]);
    assert!(log.contains(expected) && log.matches("error: ").count() == 1, "{tables}\n{log}");
    assert!(log.contains("plant.toml:") && log.contains("hint: "), "{log}");
}

#[test]
fn in_the_kind_the_master_and_the_stations() {
    for (sound, wrong, expected) in [
        ("modbus-rtu", "modbus-rut", "did you mean `modbus-rtu`?"),
        ("kind = 'modbus-rtu'", "", "has no `kind`"),
        ("stations", "statoins", "did you mean `stations`?"),
        ("b = 2", "b = 1", "duplicate station address"),
        ("b = 2", "b = 248", "from 1 to 247"),
        ("b = 2", "A = 2", "on this bus twice"),
        ("b = 2", "nobody = 2", "no PLC or machine `nobody`"),
        ("{ a = 1, b = 2 }", "['a', 'b']", "stations with their addresses"),
        ("{ a = 1, b = 2 }", "{}", "no stations"),
        ("master = 'a'", "master = 'c'", "not a station"),
        ("master = 'a'", "", "has no `master`"),
    ] {
        assert_one_error(&SOUND.replace(sound, wrong), expected);
    }
}

#[test]
fn in_the_other_keys() {
    for (line, expected) in [
        ("baud = 0", "a baud rate"),
        ("timeout = 500", "a duration"),
        ("timeout = '0ms'", "longer than"),
        ("response_timeout = '1ms'", "longer than 2.005ms"),
        ("on_loss = 'zeros'", "did you mean `zero`?"),
        ("port = 'pty:'", "not a serial port"),
        ("port = '127.0.0.1:502'", "not a serial port"),
        ("outside.meter = { address = 7 }", "need the bus to have a `port`"),
        ("outside.meter = { address = 2 }", "duplicate station address"),
        ("global = { 'a.got' = 'c.sent' }", "`c` is not a station"),
        ("global = { 'a.got' = 'a.sent' }", "the same station"),
        ("global = { 'a.got' = 'b.flow' }", "type mismatch"),
        ("global = { 'a.essay' = 'b.essay' }", "takes 250 bytes"),
        ("global = { 'a.got' = 'b.sent' }\n[wires]\n'a.got' = 'c.sent'", "two senders"),
        ("baud = -1\n[wires]\n'a.flag' = 'line.a.hears.b'", "a baud rate"),
    ] {
        assert_one_error(&format!("{SOUND}{line}"), expected);
    }
}

#[test]
fn in_a_poll() {
    for (keys, expected) in [
        ("station = 'a', function = 3, address = 0, tags = 'got'", "can't poll itself"),
        ("station = 0, function = 3, address = 0, tags = 'got'", "can't read"),
        ("station = 'b', function = 7, address = 0, tags = 'got'", "not supported"),
        ("station = 'b', function = 1, address = 0, tags = 'got'", "single bits"),
        ("station = 'b', function = 6, address = 0, tags = 'flow'", "function 6 takes 1"),
        ("station = 'b', function = 3, address = 65535, tags = 'flow'", "past address 65535"),
        ("station = 'b', function = 3, address = 0, tags = []", "take 0 registers"),
        ("station = 'b', function = 3, address = 0, tags = 'b.got'", "not a tag of the master"),
        ("station = 'b', function = 23, address = 0, tags = 'got', write_address = 0", "no `write_tags`"),
        ("name = 'a b', station = 'b', function = 3, address = 0, tags = 'got'", "can't name a poll"),
        ("name = 'Hears', station = 'b', function = 3, address = 0, tags = 'got'", "can't name a poll"),
        (
            "name = 'poll2', station = 'b', function = 3, address = 0, tags = 'got' }, \
             { station = 'b', function = 6, address = 0, tags = 'sent'",
            "two polls of one station are named `poll2`",
        ),
    ] {
        assert_one_error(&format!("{SOUND}poll = [{{ {keys} }}]"), expected);
    }
}

#[test]
fn in_what_a_plc_shows() {
    for (line, expected) in [
        ("modbus_tcp = 502", "a host and a port"),
        ("modbus_tcp = 'localhost'", "not the address of a socket"),
        ("modbus_map.holding_registers = { 0 = 'flow', 1 = 'got' }", "has two tags"),
        ("modbus_map.holding_registers = { flow = 0 }", "not an address"),
        ("modbus_map.holding_registers = { 65535 = 'flow' }", "past address 65535"),
        ("modbus_map.coils = { 0 = 'falg' }", "did you mean `flag`?"),
        ("modbus_map.word_order = 'ABDC'", "unknown word order"),
    ] {
        assert_one_error(line, expected);
    }
    let on_global_data =
        format!("modbus_map.holding_registers = {{ 61440 = 'got' }}\n{}", SOUND.replace("b = 2", "c = 2"));
    assert_one_error(&on_global_data, "where global data lies");
}
