//! A real serial line: the time that its wire takes, and the echo of its adapter.

use fieldsim_core::{Input, Output, SimDuration, SimTime};
use fieldsim_fieldbus::modbus::Transport;
use fieldsim_fieldbus::{Baud, Port, SERIAL_CHANNEL, Segment, Station, Statistic};

use crate::bench::{A, Bench, MASTER, add_poll, modbus_config};
use crate::modbus_outside::{feed, frame, slaves_behind};

const WRITE: [u8; 5] = [6, 0, 0, 0, 0];
const READ: [u8; 5] = [3, 0, 0, 0, 1];
const ANSWER: [u8; 4] = [3, 2, 0x12, 0x34];

fn segment(baud: u32, second_is_outside: bool) -> Segment {
    let station = |address, outside| Station { name: format!("s{address}"), address, outside };
    let stations = vec![station(1, false), station(2, second_is_outside)];
    Segment::new("line", Baud(baud), stations, Some(Port::Device("adapter".into())))
}

/// A master that polls register 0 of the outside slave 2 with those functions, once.
fn master(baud: u32, functions: &[u8], local_echo: Option<bool>) -> Bench {
    let mut segment = segment(baud, true);
    let polls = functions.iter().map(|&function| add_poll(&mut segment, function, 0, 60_000)).collect();
    let mut config = modbus_config(&segment, Transport::Rtu);
    config.polls = polls;
    config.settings.local_echo = local_echo;
    Bench::with_config(config, segment, 1)
}

fn times_of_writes(bench: &Bench) -> Vec<SimTime> {
    bench.outputs.iter().filter(|(_, it)| matches!(it, Output::Port { .. })).map(|&(time, _)| time).collect()
}

fn receive(bench: &mut Bench, bytes: &[u8]) {
    bench.send(&[Input::Port { channel: SERIAL_CHANNEL, bytes: bytes.into() }]);
}

/// At 1100 baud a character takes 10 ms, and the silence between frames 35 ms.
#[test]
fn a_request_goes_to_the_device_as_it_starts_and_its_timeout_runs_from_its_last_bit() {
    let mut bench = master(1100, &[3], None);
    bench.wait(1200);
    assert_eq!(times_of_writes(&bench), [35, 35 + 80 + 1000].map(SimTime::from_millis));
}

#[test]
fn a_reply_that_has_crossed_the_real_wire_does_not_take_that_time_again() {
    let mut bench = master(1100, &[3, 4], None);
    let end_of_reply = 35 + 80 + 35 + 70;
    bench.wait(end_of_reply);
    receive(&mut bench, &frame(2, &ANSWER));
    assert!(bench.hears(MASTER, A));
    bench.wait(100);
    assert_eq!(times_of_writes(&bench), [35, end_of_reply + 35].map(SimTime::from_millis));
    assert_eq!(bench.frames()[1].start, SimTime::from_millis(end_of_reply - 70));
}

#[test]
fn a_simulated_slave_answers_a_real_master_one_silence_after_the_request() {
    let mut bench = slaves_behind(segment(1100, false), None);
    bench.wait(1000);
    receive(&mut bench, &frame(1, &READ));
    let end_of_request = bench.now;
    bench.wait(200);
    assert_eq!(times_of_writes(&bench), [end_of_request + SimDuration::from_millis(35)]);
}

#[test]
fn a_declared_echo_is_dropped_however_it_is_split_and_the_reply_after_it_counts() {
    for piece in [1, 3, 9] {
        let mut bench = master(19_200, &[6], Some(true));
        bench.wait(3);
        for bytes in [&[0][..], &frame(2, &WRITE)].concat().chunks(piece) {
            receive(&mut bench, bytes);
        }
        bench.wait(100);
        assert!(!bench.hears(MASTER, A));
        feed(&mut bench, &frame(2, &WRITE));
        assert_eq!((bench.hears(MASTER, A), bench.notices().len()), (true, 0));
    }
}

#[test]
fn the_echo_of_a_read_gives_the_adapter_away_and_that_of_a_write_is_then_dropped_too() {
    let mut bench = master(19_200, &[3, 6], None);
    bench.wait(20);
    assert_eq!(feed(&mut bench, &[frame(2, &READ), frame(2, &ANSWER)].concat()), frame(2, &WRITE));
    feed(&mut bench, &frame(2, &WRITE));
    assert_eq!([Statistic::Frames, Statistic::Errors].map(|it| bench.statistic(it)), [3, 0]);
    assert!(matches!(bench.notices()[..], [text] if text.contains("local_echo = true")), "{:?}", bench.notices());
}

#[test]
fn a_write_that_comes_back_too_early_is_warned_of_unless_the_echo_is_denied() {
    // The request starts at 35 ms, so its reply can end at 35 + 80 + 35 + 80.
    for (millis, local_echo, warnings) in [(229, None, 1), (230, None, 0), (120, Some(false), 0)] {
        let mut bench = master(1100, &[6], local_echo);
        bench.wait(millis);
        feed(&mut bench, &frame(2, &WRITE));
        assert_eq!(bench.notices().len(), warnings, "{millis}");
    }
}

#[test]
fn a_declared_echo_that_does_not_come_is_warned_of_and_the_reply_still_counts() {
    let mut bench = master(19_200, &[3], Some(true));
    bench.wait(20);
    feed(&mut bench, &frame(2, &ANSWER));
    assert!(bench.hears(MASTER, A) && bench.notices()[0].contains("did not echo"));
}

#[test]
fn a_simulated_slave_does_not_answer_the_echo_of_its_own_reply() {
    let mut bench = slaves_behind(segment(19_200, false), Some(true));
    let write = frame(1, &WRITE);
    assert_eq!(feed(&mut bench, &write), write);
    assert_eq!(feed(&mut bench, &write), []);
    assert_eq!(feed(&mut bench, &write), write, "the master may send the same again");
}
