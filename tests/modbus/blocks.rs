//! The Modbus blocks, called by a master's program.

use crate::harness::three_plcs;

const CLIENT: &str = "PROGRAM client
VAR
    read : MB_READ;
    write : MB_WRITE;
    both : MB_READ_WRITE;
    again : BOOL;
    done, failed : INT;
END_VAR
    IF again THEN read.REQ := NOT read.BUSY; END_IF;
    read();
    write();
    both();
    IF read.DONE OR write.DONE OR both.DONE THEN done := done + 1; END_IF;
    IF read.ERROR OR write.ERROR OR both.ERROR THEN failed := failed + 1; END_IF;
END_PROGRAM";

/// `m` is master of an RTU bus with `a` and `b`, and of a TCP bus with `c`.
fn final_values(inputs: &str, tags: &str) -> Vec<String> {
    let plant = three_plcs(
        "[plc.m]\nprogram = 'client.st'\n\
         [bus.line]\nkind = 'modbus-rtu'\nmaster = 'm'\nstations = { m = 9, a = 1, b = 2 }\n\
         [bus.net]\nkind = 'modbus-tcp'\nmaster = 'm'\nstations = { m = 9, c = 1 }\nheartbeat = false",
    );
    plant.and_file("client.st", CLIENT).final_values(&inputs.split(' ').collect::<Vec<_>>(), tags)
}

#[test]
fn a_held_req_makes_one_request_on_the_bus_that_port_picks() {
    for (port, expected) in [(0, "2"), (1, "6")] {
        let inputs = format!("0,a.wanted,1 0,c.wanted,3 0,m.read.PORT,{port} 100,m.read.REQ,1");
        assert_eq!(final_values(&inputs, "m.read.DATA[0] m.read.BUSY m.done m.failed"), [expected, "0", "1", "0"]);
    }
}

#[test]
fn registers_coils_and_masks_are_written() {
    let write = |inputs, tags| final_values(&format!("{inputs} 100,m.write.REQ,1"), tags);
    assert_eq!(write("0,m.write.ADDRESS,1030 0,m.write.COUNT,2 0,m.write.DATA[1],258", "a.%MW7 m.done"), ["258", "1"]);
    assert_eq!(write("0,m.write.FUNC,15 0,m.write.COUNT,10 0,m.write.DATA[0],1536", "a.%QX1.1 a.%QX1.2"), ["1", "0"]);
    assert_eq!(write("0,m.write.FUNC,22 0,m.write.ADDRESS,1030 0,m.write.DATA[1],5", "a.%MW6"), ["5"]);
    let broadcast = "0,m.write.SLAVE,0 0,m.write.FUNC,6 0,m.write.ADDRESS,1024 0,m.write.DATA[0],4";
    assert_eq!(write(broadcast, "a.doubled b.doubled c.doubled m.done"), ["8", "8", "0", "1"]);
}

#[test]
fn coils_are_read_sixteen_to_a_word_and_function_23_writes_before_it_reads() {
    let coils = "0,a.%IX2.1,1 0,m.read.FUNC,2 0,m.read.COUNT,18 100,m.read.REQ,1";
    assert_eq!(final_values(coils, "m.read.DATA[1]"), ["2"]);
    let both = "0,m.both.READ_ADDRESS,1030 0,m.both.WRITE_ADDRESS,1030 0,m.both.WRITE_DATA[0],77 100,m.both.REQ,1";
    assert_eq!(final_values(both, "m.both.READ_DATA[0]"), ["77"]);
}

#[test]
fn every_failure_ends_in_error_with_its_status() {
    for (inputs, status) in [
        ("0,m.read.ADDRESS,9000", 2),
        ("0,m.read.SLAVE,7", 0x100),
        ("0,line.a.cut,1", 0x100),
        ("0,m.read.PORT,1 0,c.sys.power,0", 0x100),
        ("0,m.read.COUNT,126", 0x101),
        ("0,m.read.FUNC,6", 0x101),
        ("0,m.read.SLAVE,0", 0x101),
        ("0,m.read.SLAVE,9", 0x102),
        ("0,m.read.PORT,1 0,m.read.SLAVE,7", 0x102),
        ("0,m.read.PORT,2", 0x103),
    ] {
        let values = final_values(&format!("{inputs} 100,m.read.REQ,1"), "m.read.STATUS m.read.BUSY m.done m.failed");
        assert_eq!(values, [&status.to_string(), "0", "0", "1"], "{inputs}");
    }
}

#[test]
fn a_block_that_asks_without_pause_leaves_room_for_the_cycle_and_outlasts_a_restart() {
    for switch in ["run", "power"] {
        let inputs = format!("0,m.again,1 1005,m.sys.{switch},0 1025,m.sys.{switch},1 1100,m.again,1 2500,a.wanted,5");
        assert_eq!(final_values(&inputs, "m.read.DATA[0] line.b.hears.a m.failed"), ["10", "1", "0"], "{switch}");
    }
}
