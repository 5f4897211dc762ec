//! Frames of every protocol: put into words, and sent to simulated slaves through an outside port.
#![no_main]

use std::sync::LazyLock;

use fieldsim_core::{Bundle, Frame, FrameFate, Input, SimDuration, SimTime};
use fieldsim_fieldbus::SERIAL_CHANNEL;
use fieldsim_fieldbus::modbus::{FIRST_CLIENT_CHANNEL, rtu};
use fieldsim_topology::{Plant, UnitKind};

const TOPOLOGY: &str = "
plc.a.program = 'p.st'
plc.b.program = 'p.s5'
plc.c.program = 'p.st'
bus.rtu = { kind = 'modbus-rtu', baud = 115200, stations = { a = 1, b = 2 }, port = 'pty:rtu' }
bus.tcp = { kind = 'modbus-tcp', stations = { a = 1, b = 2 }, port = '127.0.0.1:0' }
bus.dp = { kind = 'profibus', baud = 1500000, stations = { a = 3, c = 8 }, port = 'pty:dp', slave.c = { ident = 0x4224, config = [0x21, 0x11], receives = ['%IW0'], sends = ['%QW0'] } }
";

static PLANT: LazyLock<Plant> = LazyLock::new(|| {
    let programs = [("p.st", "PROGRAM p %QW0 := %IW0; END_PROGRAM"), ("p.s5", "OB 1\n:A I 0.0\n:= Q 4.0\n:BE")];
    let bundle: Bundle =
        programs.iter().chain(&[("plant.toml", TOPOLOGY)]).map(|&(path, text)| (path.into(), text.into())).collect();
    fieldsim_fuzz::load("plant.toml", bundle).expect("the fixed plant is sound")
});

/// The body as it is, or with the checksum and length that would otherwise stop nearly every input at the door.
fn framed(form: u8, body: &[u8]) -> Vec<u8> {
    let length = body.len() as u8;
    match (form % 4, body) {
        (1, [address, pdu @ ..]) => {
            let mut frame = Vec::new();
            rtu::encode(*address, pdu, &mut frame);
            frame
        }
        (2, _) => [&[0, 1, 0, 0, 0, length], body].concat(),
        (3, _) => {
            [&[0x68, length, length, 0x68], body, &[body.iter().fold(0, |sum, byte| byte.wrapping_add(sum)), 0x16]]
                .concat()
        }
        _ => body.to_vec(),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut simulation = fieldsim_fuzz::start(PLANT.clone()).expect("the fixed plant is small");
    let (mut rest, mut now) = (&data[..data.len().min(1024)], SimTime::from_millis(20));
    while let [form, length, tail @ ..] = rest {
        let (body, after) = tail.split_at(usize::from(*length).min(tail.len()));
        let bytes = framed(*form, body).into();
        let (sender, receiver) = (Some(1), Some(2));
        let frame =
            Frame { start: now, end: now, sender, receiver, is_reply: form & 4 != 0, bytes, fate: FrameFate::Intact };
        for (unit, spec) in PLANT.iter() {
            if let UnitKind::Bus(bus) = &spec.kind {
                assert!(!bus.config.decoder().describe(&frame).contains('\n'));
                let channel = if spec.name == "tcp" { FIRST_CLIENT_CHANNEL } else { SERIAL_CHANNEL };
                simulation.send(now, unit, Input::Port { channel, bytes: frame.bytes.clone() });
            }
        }
        (rest, now) = (after, now + SimDuration::from_micros(50) * u64::from(form >> 3));
    }
    simulation.run_until(now + SimDuration::from_millis(20)).expect("there is no file and no worker that could fail");
});
