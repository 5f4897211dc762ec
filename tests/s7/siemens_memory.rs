//! What clients see of a STEP 5 or an S7-200 program, which is its own memory.

use serde_json::json;

use super::client::*;
use crate::harness::RELAY;

const STEP5: &str = "OB 1\nL IW 0\nT QW 0\nBE\nDB 10\n0: KH = 1234;\n1: KH = 5678;\nBE\n";
const DB10: Area = (0x84, 10);

#[test]
fn a_step_5_program_shows_its_images_flags_counters_and_data_blocks() {
    let plant = served("main.s5", STEP5, "s7_map = { 'DB2.DBX0.0' = 'sys.running' }");
    let run = plant.run("plant.toml --paused");
    let mut client = Client::connect(&run, "plc");
    assert_eq!(client.read(DB10, 1, 3), [0x34, 0x56, 0x78]);
    assert_eq!([client.try_read(DB10, 1, 4), client.try_read(DB1, 0, 1)], [Err(OUT_OF_RANGE), Err(NO_SUCH_OBJECT)]);
    client.write(DB10, 2, &[1, 2]);
    client.write(COUNTERS, 3, &[0x01, 0x25]);
    client.write(M, 10, &[0, 0xFF]);
    client.write_bit(M, 11, 0, false);
    step_until(&run, "plc.DB10.DW1 plc.C3 plc.FW10", "258 125 254");
    assert_eq!(client.read((0x84, 2), 0, 1), [1]);
}

#[test]
fn a_written_input_keeps_its_value_through_stop_and_start_in_any_layout() {
    for layout in ["single", "per-plc"] {
        let plant = served("main.s5", RELAY, "");
        let run = plant.run(&format!("plant.toml --paused --layout {layout}"));
        let mut client = Client::connect(&run, "plc");
        client.write(I, 0, &[1, 2]);
        step_until(&run, "plc.QW0", "258");
        client.set_running(false);
        assert!(!client.is_running());
        step_until(&run, "plc.sys.mode", "STOP");
        assert_eq!([client.read(I, 0, 2), client.read(Q, 0, 2)], [[1, 2], [0, 0]]);
        client.set_running(true);
        step_until(&run, "plc.QW0", "258");
        assert!(client.is_running());
        run.set("plc.sys.run=0");
        run.advance(20);
        assert!(!client.is_running());
    }
}

#[test]
fn an_s7_200_shows_v_as_db_1_and_its_analogue_words() {
    let plant = served("main.awl", "NETWORK 1\nLD SM0.0\nMOVW VW255, AQW2\nMOVW AIW4, MW0\n", "");
    let run = plant.run("plant.toml --paused");
    let mut client = Client::connect(&run, "plc");
    assert_eq!([client.write(DB1, 255, &[1, 2]), client.write((6, 0), 4, &[0, 9])], [DONE; 2]);
    step_until(&run, "plc.VW255 plc.MW0", "258 9");
    assert_eq!([client.read((7, 0), 2, 2), client.read(DB1, 10238, 2)], [[1, 2], [0, 0]]);
    assert_eq!(client.read((5, 0), 0, 1)[0] & 1, 1);
    assert_eq!(client.try_read(DB1, 10239, 2), Err(OUT_OF_RANGE));
}

#[test]
fn data_blocks_that_an_online_change_adds_or_lengthens_are_served() {
    for layout in ["single", "per-plc"] {
        let plant = served("main.s5", STEP5, "");
        let run = plant.run(&format!("plant.toml --paused --layout {layout}"));
        let mut client = Client::connect(&run, "plc");
        client.write(M, 0, &[7]);
        step_until(&run, "plc.FY0", "7");
        let text = STEP5.replace("5678;", "5678;\n2: KH = 9ABC;") + "DB 1\n0: KH = 0102;\nBE\n";
        run.call("LoadProgram", json!({ "unit": "plc", "files": [{ "path": "main.s5", "text": text }] }));
        // This read comes while the change still waits for its scan.
        assert_eq!(client.read(M, 0, 1), [7]);
        run.advance(20);
        assert_eq!([client.read(DB10, 4, 2), client.read(DB1, 0, 2)], [[0x9A, 0xBC], [1, 2]]);
        assert_eq!(client.write(DB10, 2, &[0, 1, 0, 2]), DONE);
        step_until(&run, "plc.DB10.DW1 plc.DB10.DW2", "1 2");
        run.set("plc.DB10.DW2=3");
        run.advance(20);
        assert_eq!(client.read(DB10, 0, 6), [0x12, 0x34, 0, 1, 0, 3]);
    }
}
