//! The frames that independent PROFIBUS stacks produced, from the table that `FIELDSIM_FRAMES` names.

use fieldsim_core::{DataType, Frame, FrameFate, SimTime, Value};
use fieldsim_fieldbus::BusKind;
use fieldsim_fieldbus::StationId;
use fieldsim_fieldbus::decode::{Decoder, FrameFormat};
use fieldsim_fieldbus::profibus::dp::{Diagnosis, SetPrm, sap};
use fieldsim_fieldbus::profibus::frame::Telegram;
use fieldsim_fieldbus::profibus::{Device, SlaveConfig};

use crate::profibus_bench::BusBuilder;
use crate::profibus_dp::{ask, port};

/// Each row's protocol, description and bytes.
fn references() -> Vec<(String, String, Vec<u8>)> {
    let table = std::fs::read_to_string(std::env::var("FIELDSIM_FRAMES").expect("FIELDSIM_FRAMES")).unwrap();
    let reference = |line: &str| {
        let columns: Vec<&str> = line.split('\t').collect();
        let frame = columns[2].split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        (columns[0].into(), columns[1].into(), frame)
    };
    table.lines().skip(1).map(reference).collect()
}

#[test]
#[ignore = "needs the table of reference frames"]
fn every_profibus_frame_decodes_and_encodes_back() {
    let frames: Vec<_> = references().into_iter().filter(|row| row.0 == "profibus").collect();
    assert!(frames.len() > 25);
    for (_, description, frame) in frames {
        let telegram = Telegram::decode(&frame).expect(&description);
        let mut again = Vec::new();
        telegram.encode(&mut again);
        assert_eq!(again, frame, "{description}");
        let Telegram::Message(message) = telegram else { continue };
        again.clear();
        match (message.dsap, message.ssap) {
            (Some(sap::SET_PRM), _) => SetPrm::decode(message.data).unwrap().encode(&mut again),
            (_, Some(sap::SLAVE_DIAG)) => again.extend(Diagnosis::decode(message.data).unwrap().encode()),
            _ => continue,
        }
        assert_eq!(again, message.data, "{description}");
    }
}

#[test]
#[ignore = "needs the table of reference frames"]
fn every_frame_of_every_protocol_is_put_into_words() {
    for (protocol, description, bytes) in references() {
        let decoder = Decoder {
            bus: "bus".into(),
            frame_format: FrameFormat::of(BusKind::named(&protocol).unwrap()),
            stations: Vec::new(),
        };
        let start = SimTime::ZERO;
        let is_reply = description.ends_with(": reply");
        let fate = FrameFate::Intact;
        let frame = Frame { start, end: start, sender: None, receiver: None, is_reply, bytes: bytes.into(), fate };
        let words = decoder.describe(&frame);
        assert!(!words.contains("unreadable"), "{description}: {words}");
        for name in ["Set_Prm", "Chk_Cfg", "Slave_Diag", "Global_Control", "Data_Exchange", "token", "Unsync", "Freeze"]
        {
            assert!(words.contains(name) || !description.contains(name), "{description}: {words}");
        }
    }
}

#[test]
#[ignore = "needs the table of reference frames"]
fn a_slave_answers_the_reference_masters_requests_as_the_reference_slaves_did() {
    let rows = references();
    let row = |start: &str| rows.iter().find(|row| row.1.starts_with(start)).expect(start).2.clone();
    let mut builder = BusBuilder::with_port(1_500_000, &[8], port());
    let config = vec![0x00, 0x20, 0x20, 0x10, 0x10];
    let device = Device { ident: 0x4224, config, can_sync: true, can_freeze: true, ..Device::default() };
    let mut slave = SlaveConfig::new(&mut builder.segment, StationId(0), StationId(1), device);
    let input = builder.row(0, 1, DataType::Word);
    slave.inputs.push(input.encoding, Some(input.source), Vec::new());
    builder.slaves.push(slave);
    let mut bench = builder.start();
    bench.set(input.source, Value::Uint(0xBDDB));
    for (request, reply) in [
        ("FDL status request", "FDL status reply: slave"),
        ("Data_Exchange outputs 42 24, FCB=0", "RS reply"),
        ("first Slave_Diag request (", "diag reply after power-up"),
        ("Set_Prm: lock+sync", "short acknowledge"),
        ("Chk_Cfg", "short acknowledge"),
        ("second Slave_Diag", "diag reply: ready"),
        ("Data_Exchange outputs 42 24, FCB=1", "Data_Exchange reply BD DB"),
    ] {
        // Eight bytes may go as SD2 or SD3.
        let plain = |bytes| match Telegram::decode(bytes) {
            Some(Telegram::Message(it)) => Err((it.to, it.from, it.control, it.dsap, it.ssap, it.data)),
            other => Ok(other.unwrap()),
        };
        let ours = ask(&mut bench, &row(request));
        let theirs = row(reply);
        assert_eq!(plain(&ours), plain(&theirs), "{request}");
    }
}
