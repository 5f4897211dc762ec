//! The status and freshness of each poll, and what a failing poll does to the others.

use fieldsim_core::{Format, Input, Output, Place, Scalar, SimDuration, Slot, UnitId, Value};
use fieldsim_fieldbus::modbus::{
    Config, Entry, GlobalLayout, RegisterMap, ScanTimes, Server, Table, Transport, mbap, rtu,
};
use fieldsim_fieldbus::{Baud, Encoding, OnLinkLoss, Port, Segment, SlotId, Station, Switch, WordOrder};

use crate::bench::{A, Bench, MASTER, TCP, add_poll, modbus_config, segment};

const NO_REPLY: u64 = 0x100;
const NOT_SENT: u64 = 0x104;
const SLAVE_STOPPED: u64 = 0x105;
const VALUE: [u8; 4] = [3, 2, 0, 77];

/// The master polls the registers 0, 1 and so on of A, at those intervals in milliseconds. All hold 77.
pub fn simulated_slave(segment: &mut Segment, transport: Transport, heartbeat: bool, every: &[u64]) -> Config {
    let polls: Vec<_> = (0..).zip(every).map(|(address, &every)| add_poll(segment, 3, address, every)).collect();
    let slot = Slot::Memory(Place::new(0, Format::Little(Scalar::U16)));
    let encoding = Encoding::Number(Scalar::U16);
    let entry = |address| Entry { table: Table::Holding, address, count: 1, slot, encoding, writable: true };
    let map = RegisterMap::new((0..every.len() as u16).map(entry).collect(), WordOrder::Abcd);
    let copies = vec![segment.add_buffer(Value::Uint(77)); every.len()];
    let mut config = modbus_config(segment, transport);
    config.layout = GlobalLayout::new(segment, Some(MASTER), heartbeat).unwrap();
    let scan = ScanTimes { period: SimDuration::from_millis(10), phase: SimDuration::ZERO };
    config.servers[A.index()] = Some(Server { unit: UnitId(1), scan, map, copies });
    config.polls = polls;
    config
}

/// Starts a bus with `on_loss = "zero"`, and gives the watched slot that each poll fills.
fn start(config: Config, mut segment: Segment) -> (Bench, Vec<SlotId>) {
    segment.on_loss = OnLinkLoss::Zero;
    let targets: Vec<SlotId> = config.polls.iter().map(|poll| poll.read.buffers[0].0).collect();
    let mut bench = Bench::with_config(config, segment, 1);
    bench.send(&targets.iter().map(|&slot| Input::Watch(slot.into())).collect::<Vec<_>>());
    (bench, targets)
}

fn simulated(transport: Transport, heartbeat: bool, every: &[u64]) -> (Bench, Vec<SlotId>) {
    let mut segment = segment(19_200, 2);
    start(simulated_slave(&mut segment, transport, heartbeat, every), segment)
}

/// As `simulated`, but A is outside and is played by `play`.
fn outside(transport: Transport, every: &[u64]) -> (Bench, Vec<SlotId>) {
    let station = |address, outside| Station { name: format!("s{address}"), address, outside };
    let port = (transport == Transport::Rtu).then(|| Port::Pty("line.tty".into()));
    let mut segment = Segment::new("line", Baud(19_200), vec![station(1, false), station(2, true)], port);
    start(simulated_slave(&mut segment, transport, false, every), segment)
}

/// Answers each request for that long with the PDU for its register, if there is one. Gives the registers asked for.
fn play(bench: &mut Bench, millis: u64, answer: impl Fn(u8) -> Option<&'static [u8]>) -> Vec<u8> {
    let is_serial = bench.config.segment.port().is_some();
    let mut asked = Vec::new();
    for _ in 0..millis {
        bench.wait(1);
        let requests: Vec<_> = bench.outputs.extract_if(.., |(_, it)| matches!(it, Output::Port { .. })).collect();
        for (_, request) in requests {
            let Output::Port { channel, bytes } = request else { continue };
            let register = bytes[if is_serial { 3 } else { mbap::HEADER + 2 }];
            asked.push(register);
            let Some(pdu) = answer(register) else { continue };
            let mut reply = Vec::new();
            match mbap::decode(&bytes).filter(|_| !is_serial) {
                Some((header, _)) => mbap::encode(header, &mut reply, |out| out.extend_from_slice(pdu)),
                None => rtu::encode(2, pdu, &mut reply),
            }
            bench.send(&[Input::Port { channel, bytes: reply.into() }]);
        }
    }
    asked
}

fn history(bench: &Bench, slot: SlotId) -> Vec<u64> {
    bench.changes(slot).iter().map(|(_, value)| value.bits()).collect()
}

/// A poll's `status` and `fresh`.
fn health(bench: &mut Bench, register: u8) -> [u64; 2] {
    ["status", "fresh"].map(|tag| bench.tag(&format!("s2.p{register}.{tag}")))
}

#[test]
fn a_refused_poll_goes_stale_one_timeout_after_its_last_answer_and_the_others_stay_fresh() {
    for transport in [Transport::Rtu, TCP] {
        let (mut bench, targets) = outside(transport, &[0, 0]);
        assert_eq!(health(&mut bench, 1), [NOT_SENT, 0]);
        play(&mut bench, 1000, |_| Some(&VALUE));
        let refuse = |register| Some(if register == 1 { &[0x83, 4][..] } else { &VALUE });
        play(&mut bench, 450, refuse);
        assert_eq!(health(&mut bench, 1), [4, 1]);
        play(&mut bench, 70, refuse);
        assert_eq!([health(&mut bench, 0), health(&mut bench, 1)], [[0, 1], [4, 0]]);
        let fresh = bench.config.segment.freshness(targets[1]).unwrap();
        assert!(!bench.get(fresh).is_true() && bench.hears(MASTER, A));
        play(&mut bench, 2000, refuse);
        play(&mut bench, 100, |_| Some(&VALUE));
        assert_eq!([history(&bench, targets[0]), history(&bench, targets[1])], [vec![77], vec![77, 0, 77]]);
        assert_eq!(
            bench.notices(),
            [
                "s2 answers poll 2 (function 3) with exception 04 (device failure)",
                "s2 answers poll 2 (function 3) again"
            ]
        );
    }
}

#[test]
fn an_ignored_poll_leaves_the_others_steady_and_is_logged_once() {
    for transport in [Transport::Rtu, TCP] {
        let (mut bench, targets) = outside(transport, &[0, 0, 0]);
        let asked = play(&mut bench, 15_000, |register| (register == 2).then_some(&VALUE));
        // After its retries, each gets one attempt in turn, and only one of them a cycle.
        assert_eq!(asked[..11], [0, 0, 0, 1, 2, 0, 2, 1, 2, 0, 2], "{transport:?}");
        assert_eq!(history(&bench, targets[2]), [77]);
        assert_eq!([0, 1, 2].map(|it| health(&mut bench, it)), [[NO_REPLY, 0], [NO_REPLY, 0], [0, 1]]);
        play(&mut bench, 1200, |_| Some(&VALUE));
        let notices = bench.notices();
        assert!(notices[0].starts_with("s2 does not answer poll 1 (function 3): check "), "{notices:?}");
        assert_eq!(notices[0].contains("baud rate (19200), the parity (even)"), transport == Transport::Rtu);
        assert_eq!((notices.len(), notices.iter().filter(|text| text.ends_with("again")).count()), (4, 2));
    }
}

#[test]
fn a_slave_that_ignores_one_poll_is_still_missed_when_it_dies() {
    let (mut bench, targets) = outside(Transport::Rtu, &[0, 0]);
    play(&mut bench, 5000, |register| (register == 1).then_some(&VALUE));
    // The timeout, and one wait for the ignored poll.
    play(&mut bench, 1510, |_| None);
    assert_eq!((history(&bench, targets[1]), bench.hears(MASTER, A)), (vec![77, 0], false));
}

#[test]
fn a_dead_slave_costs_one_timeout_a_cycle_however_many_polls_it_has() {
    let (mut bench, _) = simulated(Transport::Rtu, false, &[0, 0, 0]);
    bench.switch(A, Switch::Cut, true);
    bench.wait(1000);
    // A request of 8 characters, and 10 ms.
    assert_eq!(bench.tag("cycle"), 14_583_334);
    assert_eq!([0, 1, 2].map(|it| health(&mut bench, it)), [[NO_REPLY, 0]; 3]);
}

#[test]
fn polled_tags_go_to_zero_once_and_come_back_at_once_whatever_fails_and_however_rare_the_poll() {
    let faults = [
        (A, Switch::Running, false, SLAVE_STOPPED),
        (A, Switch::Power, false, NO_REPLY),
        (A, Switch::Cut, true, NO_REPLY),
        (MASTER, Switch::Running, false, NOT_SENT),
        (MASTER, Switch::Power, false, NOT_SENT),
    ];
    for (transport, heartbeat) in [(Transport::Rtu, true), (Transport::Rtu, false), (TCP, true), (TCP, false)] {
        // Without global data, nothing says that a slave is in STOP.
        for &(station, switch, fault, status) in &faults[usize::from(!heartbeat)..] {
            let case = format!("{transport:?} {heartbeat} {station:?} {switch:?}");
            let (mut bench, targets) = simulated(transport, heartbeat, &[0, 60_000]);
            bench.wait(3000);
            assert_eq!([0, 1].map(|it| health(&mut bench, it)), [[0, 1]; 2], "{case}");
            bench.switch(station, switch, fault);
            bench.wait(550);
            assert_eq!((health(&mut bench, 0), health(&mut bench, 1)[1]), ([status, 0], 0), "{case}");
            bench.wait(3000);
            bench.switch(station, switch, !fault);
            bench.wait(600);
            for target in targets {
                assert_eq!(history(&bench, target), [77, 0, 77], "{case}");
            }
        }
    }
}

#[test]
fn a_rare_poll_goes_stale_one_timeout_after_it_is_refused() {
    let (mut bench, targets) = outside(Transport::Rtu, &[0, 2000]);
    play(&mut bench, 1900, |_| Some(&VALUE));
    let refuse = |register| Some(if register == 1 { &[0x83, 6][..] } else { &VALUE });
    play(&mut bench, 550, refuse);
    assert_eq!(health(&mut bench, 1), [6, 1]);
    play(&mut bench, 150, refuse);
    assert_eq!((health(&mut bench, 1), history(&bench, targets[1])), ([6, 0], vec![77, 0]));
}

#[test]
fn a_slave_that_starts_a_little_later_than_its_master_draws_no_warning() {
    let (mut bench, _) = simulated(Transport::Rtu, false, &[0, 0]);
    bench.switch(A, Switch::Power, false);
    bench.wait(200);
    bench.switch(A, Switch::Power, true);
    bench.wait(100);
    assert_eq!((health(&mut bench, 1), bench.notices().len()), ([0, 1], 0));
}

#[test]
fn whichever_polls_were_ignored_or_refused_each_comes_back_while_another_stays_ignored() {
    for transport in [Transport::Rtu, TCP] {
        for case in 0..4u8.pow(3) {
            let [dead, ignored, refused] = [case % 4, case / 4 % 4, case / 16];
            let (mut bench, _) = outside(transport, &[0, 0, 0, 100]);
            play(&mut bench, 300, |_| Some(&VALUE));
            let answer = |register| if register == refused { &[0x83, 4][..] } else { &VALUE };
            play(&mut bench, 8000, |register| (register != dead && register != ignored).then(|| answer(register)));
            play(&mut bench, 8000, |register| (register != dead).then_some(&VALUE));
            for register in 0..4 {
                let expected = if register == dead { [NO_REPLY, 0] } else { [0, 1] };
                assert_eq!(health(&mut bench, register), expected, "{transport:?} {dead} {ignored} {refused}");
            }
        }
    }
}

/// How often the master has stopped hearing A.
fn losses(bench: &Bench) -> usize {
    history(bench, bench.config.segment.hears(MASTER, A)).iter().filter(|&&hears| hears == 0).count()
}

#[test]
fn a_poll_that_falls_silent_again_and_again_goes_stale_alone() {
    for transport in [Transport::Rtu, TCP] {
        for (every, dead) in [([0, 0, 0], 0), ([0, 0, 0], 1), ([0, 0, 0], 2), ([100, 200, 0], 2)] {
            let case = format!("{transport:?} {every:?} {dead}");
            let (mut bench, targets) = outside(transport, &every);
            for _ in 0..2 {
                play(&mut bench, 2000, |_| Some(&VALUE));
                play(&mut bench, 600, |register| (register != dead).then_some(&VALUE));
                assert_eq!(health(&mut bench, dead), [NO_REPLY, 0], "{case}");
                play(&mut bench, 5000, |register| (register != dead).then_some(&VALUE));
            }
            for (register, target) in (0..).zip(targets) {
                let expected = if register == dead { &[77, 0, 77, 0][..] } else { &[77] };
                assert_eq!(history(&bench, target), expected, "{case}");
            }
            assert_eq!((losses(&bench), bench.tag("retries")), (0, 4), "{case}");
        }
    }
}

#[test]
fn polls_that_are_never_answered_take_their_retries_between_the_answers_to_another() {
    for (transport, every) in [(Transport::Rtu, 0), (TCP, 0), (Transport::Rtu, 5000), (TCP, 5000)] {
        let (mut bench, targets) = outside(transport, &[0, every, every]);
        let asked = play(&mut bench, 20_000, |register| (register == 0).then_some(&VALUE));
        assert_eq!(asked[..6], [0, 1, 0, 2, 0, 1], "{transport:?} {every}");
        assert_eq!((history(&bench, targets[0]), losses(&bench)), (vec![77], 0), "{transport:?} {every}");
        assert_eq!([1, 2].map(|it| health(&mut bench, it)), [[NO_REPLY, 0]; 2]);
    }
}

#[test]
fn a_slave_that_is_gone_is_missed_one_wait_later_only_if_another_poll_could_have_been_answered() {
    for transport in [Transport::Rtu, TCP] {
        for (every, millis) in [(&[0][..], 500), (&[0, 60_000], 500), (&[0, 0], 1500), (&[0, 0, 0, 0], 1500)] {
            let (mut bench, targets) = outside(transport, every);
            play(&mut bench, 1000, |_| Some(&VALUE));
            play(&mut bench, millis - 30, |_| None);
            assert!(bench.hears(MASTER, A), "{transport:?} {every:?}");
            play(&mut bench, 40, |_| None);
            assert!(!bench.hears(MASTER, A), "{transport:?} {every:?}");
            play(&mut bench, 6000, |_| None);
            play(&mut bench, 1200, |_| Some(&VALUE));
            assert!(targets.iter().all(|&target| history(&bench, target) == [77, 0, 77]), "{transport:?} {every:?}");
        }
    }
}

#[test]
fn a_slave_that_refuses_all_its_polls_is_missed_after_the_timeout_and_they_keep_its_code() {
    let (mut bench, _) = outside(TCP, &[0, 0]);
    play(&mut bench, 1000, |_| Some(&VALUE));
    play(&mut bench, 510, |_| Some(&[0x83, 4]));
    assert_eq!(([0, 1].map(|it| health(&mut bench, it)), losses(&bench)), ([[4, 0]; 2], 1));
}

#[test]
fn a_reply_that_does_not_fit_counts_as_an_error_and_the_log_says_once_what_is_wrong() {
    let cases: [(_, &[u8], _); 7] = [
        (Transport::Rtu, &[3, 4, 0, 1, 0, 2], "has a byte count of 4 instead of 2"),
        (Transport::Rtu, &[4, 2, 0, 1], "is for function 4"),
        (Transport::Rtu, &[0x84, 2], "is for function 4"),
        (TCP, &[3, 4, 0, 1, 0, 2], "has a byte count of 4 instead of 2"),
        (TCP, &[4, 2, 0, 1], "is for function 4"),
        (TCP, &[3, 2, 0], "has a wrong length (its PDU has 3 bytes)"),
        (TCP, &[0x83, 2, 0], "has a wrong length (its PDU has 3 bytes)"),
    ];
    for (transport, reply, fault) in cases {
        let (mut bench, _) = outside(transport, &[400]);
        // Three attempts at first, and one at each of the next two turns.
        assert_eq!(play(&mut bench, 1000, |_| Some(reply)).len(), 5);
        assert_eq!((bench.tag("errors"), bench.tag("timeouts"), health(&mut bench, 0)), (5, 0, [NO_REPLY, 0]));
        play(&mut bench, 400, |_| Some(&VALUE));
        let notices = bench.notices();
        assert!(
            notices[0].starts_with(&format!("s2 answers poll 1 (function 3) with a reply that {fault},")),
            "{notices:?}"
        );
        assert_eq!(notices[1..], ["s2 answers poll 1 (function 3) again"]);
    }
}

#[test]
fn the_status_of_a_slave_in_stop_does_not_outlast_its_power() {
    for transport in [Transport::Rtu, TCP] {
        let (mut bench, _) = simulated(transport, true, &[0]);
        bench.switch(A, Switch::Running, false);
        bench.wait(1000);
        assert_eq!(health(&mut bench, 0), [SLAVE_STOPPED, 0]);
        bench.switch(A, Switch::Power, false);
        bench.wait(1500);
        assert_eq!(health(&mut bench, 0), [NO_REPLY, 0]);
    }
}
