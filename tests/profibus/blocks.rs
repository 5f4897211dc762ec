//! The FDL blocks, called by the programs of two masters.

use crate::harness::Folder;

const TALKER: &str = "PROGRAM talker
VAR
    send : FDL_SEND;
    receive : FDL_RECEIVE;
    sent, failed, received : INT;
END_VAR
    send();
    receive();
    IF send.DONE THEN sent := sent + 1; END_IF;
    IF send.ERROR THEN failed := failed + 1; END_IF;
    IF receive.DONE THEN received := received + 1; END_IF;
END_PROGRAM";

/// `x` sends three bytes to SAP 5, at which `y` listens.
fn final_values(inputs: &str, tags: &str) -> Vec<String> {
    let plant = Folder::empty().and_file(
        "plant.toml",
        "[plc.x]\nprogram = 'talker.st'\n[plc.y]\nprogram = 'talker.st'\n\
         [bus.ring]\nkind = 'profibus'\nbaud = 187500\nstations = { x = 1, y = 2 }",
    );
    let usual =
        "0,y.receive.SAP,5 0,y.receive.REQ,1 0,x.send.STATION,2 0,x.send.SAP,5 0,x.send.COUNT,3 0,x.send.DATA[2],77";
    let inputs = format!("{usual} {inputs} 500,x.send.REQ,1");
    plant.and_file("talker.st", TALKER).final_values(&inputs.split_whitespace().collect::<Vec<_>>(), tags)
}

#[test]
fn a_message_or_a_broadcast_arrives_once_with_its_sender_and_length() {
    for inputs in ["", "100,x.send.STATION,127"] {
        let values = final_values(inputs, "x.sent y.received y.receive.STATION y.receive.COUNT y.receive.DATA[2]");
        assert_eq!(values, ["1", "1", "1", "3", "77"], "{inputs}");
    }
}

#[test]
fn every_failure_ends_in_error_with_its_status() {
    for (input, status) in [
        ("x.send.SAP,6", 3),
        ("x.send.STATION,9", 0x100),
        ("ring.y.cut,1", 0x100),
        ("x.send.SAP,40", 0x101),
        ("x.send.COUNT,245", 0x101),
        ("x.send.STATION,1", 0x101),
        ("x.send.PORT,1", 0x103),
    ] {
        let values = final_values(&format!("100,{input}"), "x.send.STATUS x.send.BUSY x.sent x.failed y.received");
        assert_eq!(values, [&status.to_string(), "0", "0", "1", "0"], "{input}");
    }
}

#[test]
fn a_send_that_a_stop_has_interrupted_ends_in_error_and_is_not_sent_after_the_restart() {
    // At this rate the ring takes over 100 ms to start, so a send in the first scan is still waiting at 30 ms.
    let plant = Folder::empty().and_file("talker.st", TALKER).and_file(
        "plant.toml",
        "[plc.x]\nprogram = 'talker.st'\n[plc.y]\nprogram = 'talker.st'\n\
         [bus.ring]\nkind = 'profibus'\nbaud = 9600\nstations = { x = 1, y = 2 }",
    );
    let inputs = "0,y.receive.REQ,1 0,x.send.STATION,2 0,x.send.REQ,1 30,x.sys.run,0 2000,x.sys.run,1";
    let inputs: Vec<&str> = inputs.split(' ').collect();
    assert_eq!(plant.final_values(&inputs, "x.send.STATUS x.failed x.sent y.received"), ["256", "1", "0", "0"]);
}
