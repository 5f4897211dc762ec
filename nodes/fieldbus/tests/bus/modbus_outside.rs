//! What a Modbus bus makes of the bytes of outside masters and slaves.

use fieldsim_core::{Format, FrameFate, Input, Output, Place, Scalar, SimDuration, UnitId, Value};
use fieldsim_fieldbus::modbus::{Entry, GlobalLayout, RegisterMap, Server, Table, Transport, rtu};
use fieldsim_fieldbus::{Baud, Encoding, Port, SERIAL_CHANNEL, Segment, SlotId, Station, Statistic, WordOrder};

use crate::bench::{A, Bench, MASTER, add_poll, modbus_config};

fn segment(second_is_outside: bool) -> Segment {
    let station = |address, outside| Station { name: format!("s{address}"), address, outside };
    let stations = vec![station(1, false), station(2, second_is_outside)];
    Segment::new("line", Baud(19_200), stations, Some(Port::Pty("line.tty".into())))
}

/// Slaves 1 and 2, each with one holding register that holds 0x1234.
fn slaves() -> Bench {
    slaves_behind(segment(false), None)
}

pub fn slaves_behind(mut segment: Segment, local_echo: Option<bool>) -> Bench {
    let copy = segment.add_buffer(Value::Uint(0x1234));
    let place = Place::new(0, Format::Little(Scalar::U16));
    let encoding = Encoding::Number(Scalar::U16);
    let entry = Entry {
        table: Table::Holding,
        address: 0,
        count: 1,
        slot: fieldsim_core::Slot::Memory(place),
        encoding,
        writable: true,
    };
    let map = RegisterMap::new(vec![entry], WordOrder::Abcd);
    let scan = fieldsim_fieldbus::modbus::ScanTimes { period: SimDuration::from_millis(10), phase: SimDuration::ZERO };
    let mut config = modbus_config(&segment, Transport::Rtu);
    config.master = None;
    config.settings.local_echo = local_echo;
    config.layout = GlobalLayout::new(&segment, None, true).unwrap();
    config.servers =
        (0..3).map(|unit| Some(Server { unit: UnitId(unit), scan, map: map.clone(), copies: vec![copy] })).collect();
    Bench::with_config(config, segment, 1)
}

/// A master that reads one register of the outside slave 2 every 10 s, into the slot that it gives.
fn poller() -> (Bench, SlotId) {
    let mut segment = segment(true);
    let poll = add_poll(&mut segment, 3, 0, 10_000);
    let target = poll.read.buffers[0].0;
    let mut config = modbus_config(&segment, Transport::Rtu);
    config.polls.push(poll);
    (Bench::with_config(config, segment, 1), target)
}

pub fn frame(address: u8, pdu: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    rtu::encode(address, pdu, &mut frame);
    frame
}

/// Gives what comes out of the port in the next 100 ms.
pub fn feed(bench: &mut Bench, bytes: &[u8]) -> Vec<u8> {
    let seen = bench.outputs.len();
    bench.send(&[Input::Port { channel: SERIAL_CHANNEL, bytes: bytes.into() }]);
    bench.wait(100);
    let bytes = |(_, it): &(_, Output)| if let Output::Port { bytes, .. } = it { bytes.to_vec() } else { Vec::new() };
    bench.outputs[seen..].iter().flat_map(bytes).collect()
}

const READ: [u8; 5] = [3, 0, 0, 0, 1];
const ANSWER: [u8; 4] = [3, 2, 0x12, 0x34];

#[test]
fn a_request_that_follows_one_to_an_absent_slave_is_answered() {
    assert_eq!(feed(&mut slaves(), &[frame(9, &READ), frame(2, &READ)].concat()), frame(2, &ANSWER));
}

#[test]
fn requests_that_come_at_once_take_turns_with_their_replies() {
    let replies = feed(&mut slaves(), &[frame(1, &READ), frame(2, &READ)].concat());
    assert_eq!(replies, [frame(1, &ANSWER), frame(2, &ANSWER)].concat());
}

#[test]
fn an_unsupported_function_gets_exception_01_not_silence() {
    assert_eq!(feed(&mut slaves(), &frame(1, &[0x41, 1, 2, 3])), frame(1, &[0xC1, 1]));
}

#[test]
fn a_broadcast_reaches_every_slave_and_none_replies() {
    let mut bench = slaves();
    assert_eq!(feed(&mut bench, &frame(0, &[6, 0, 0, 0, 7])), []);
    let written = bench.outputs.iter().filter_map(|(_, output)| match output {
        Output::Write(tag, value) => Some((tag.unit.0, value.bits())),
        _ => None,
    });
    assert_eq!(written.collect::<Vec<_>>(), [(0, 7), (1, 7)]);
}

#[test]
fn a_write_reads_back_at_once_and_then_gives_way_to_what_the_program_made_of_it() {
    let mut bench = slaves();
    let write = frame(1, &[6, 0, 0, 0, 7]);
    let replies = feed(&mut bench, &[write.clone(), frame(1, &READ)].concat());
    assert_eq!(replies, [write, frame(1, &[3, 2, 0, 7])].concat());
    assert_eq!(feed(&mut bench, &frame(1, &READ)), frame(1, &ANSWER));
}

#[test]
fn garbage_a_half_frame_and_a_wrong_crc_get_no_reply_and_spoil_no_later_request() {
    let mut bench = slaves();
    let request = frame(1, &READ);
    for bad in [&b"\r\nAT+RESET\r\n"[..], &request[..5], &[1, 3, 0, 0, 0, 1, 0, 0]] {
        assert_eq!(feed(&mut bench, bad), []);
        assert_eq!(feed(&mut bench, &request), frame(1, &ANSWER));
    }
    assert_eq!(bench.statistic(Statistic::Errors), 3);
}

#[test]
fn when_the_wrong_slave_replies_the_master_keeps_waiting() {
    let (mut bench, target) = poller();
    assert_eq!(feed(&mut bench, &[]), frame(2, &READ));
    assert_eq!(feed(&mut bench, &frame(7, &[3, 2, 0, 9])), []);
    assert_eq!(feed(&mut bench, &frame(2, &ANSWER)), []);
    assert_eq!((bench.get(target), bench.hears(MASTER, A)), (Value::Uint(0x1234), true));
}

#[test]
fn a_reply_of_the_wrong_size_is_retried_and_an_exception_is_not() {
    let (mut bench, target) = poller();
    feed(&mut bench, &[]);
    assert_eq!(feed(&mut bench, &frame(2, &[3, 4, 0, 1, 0, 2])), frame(2, &READ));
    assert_eq!(feed(&mut bench, &frame(2, &[0x83, 2])), []);
    assert_eq!((bench.get(target), bench.hears(MASTER, A)), (Value::Uint(0), false));
    assert_eq!([Statistic::Retries, Statistic::Exceptions].map(|it| bench.statistic(it)), [1, 1]);
}

#[test]
fn a_surplus_reply_never_answers_the_next_request() {
    let (mut bench, target) = poller();
    feed(&mut bench, &[]);
    // The first is of the wrong size, so the request is repeated while the second still waits.
    assert_eq!(feed(&mut bench, &[frame(2, &[3, 4, 0, 1, 0, 2]), frame(2, &[3, 2, 0, 9])].concat()), frame(2, &READ));
    feed(&mut bench, &frame(2, &ANSWER));
    assert_eq!(bench.get(target), Value::Uint(0x1234));
}

#[test]
fn a_reply_that_begins_before_the_timeout_may_end_after_it() {
    let timeout = {
        let (mut bench, _) = poller();
        (1..).find(|_| {
            bench.wait(1);
            bench.statistic(Statistic::Timeouts) > 0
        })
    };
    let (mut bench, target) = poller();
    bench.wait(timeout.unwrap() - 20);
    for byte in frame(2, &ANSWER) {
        bench.send(&[Input::Port { channel: SERIAL_CHANNEL, bytes: [byte].into() }]);
        bench.wait(10);
    }
    assert_eq!((bench.get(target), bench.statistic(Statistic::Timeouts)), (Value::Uint(0x1234), 0));
}

#[test]
fn a_second_master_collides_with_the_first() {
    let mut bench = Bench::new(segment(false), Transport::Rtu);
    bench.wait(5);
    feed(&mut bench, &frame(2, &READ));
    assert!(bench.frames().iter().any(|frame| frame.sender.is_none() && frame.fate == FrameFate::Collided));
    assert!(bench.hears(MASTER, A));
}
