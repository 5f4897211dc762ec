//! A bus that skips whole cycles does exactly what one does that plays out every frame.

use std::sync::Arc;

use fieldsim_core::{DataType, Input, SimDuration, Value};
use fieldsim_fieldbus::modbus::{Items, Poll, Transport};
use fieldsim_fieldbus::profibus::{Kind, Watchdog};
use fieldsim_fieldbus::{Encoding, OnLinkLoss, ProtocolConfig, Segment, Statistic, WordOrder};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::bench::{self, A, B, Bench, MASTER, TCP, add_row};
use crate::profibus_bench::Sketch;
use crate::profibus_ring::Fault;

const KINDS: usize = 10;

fn modbus(transport: Transport, poll_every: Option<u64>) -> (ProtocolConfig, Segment) {
    let mut segment = bench::segment(if transport == Transport::Rtu { 115_200 } else { 100_000_000 }, 4);
    for (sender, receiver) in [(MASTER, A), (A, B), (B, MASTER)] {
        add_row(&mut segment, sender, receiver, DataType::Word);
    }
    let target = segment.add_received(MASTER, A, Value::Uint(0));
    let mut plan = bench::plan(&segment, transport);
    plan.polls.extend(poll_every.map(|millis| {
        let read = Items { address: 0, buffers: vec![(target, Encoding::exact(&DataType::Word))] };
        let (write, every, order) = (Items::default(), SimDuration::from_millis(millis), WordOrder::Abcd);
        Poll { slave: Some(A), function: 3, read, write, every, order }
    }));
    (ProtocolConfig::Modbus(Arc::new(plan)), segment)
}

/// `slaves` of the four stations are DP slaves of the first.
fn profibus(addresses: [u8; 4], slaves: u16, adjust: impl FnOnce(&mut Sketch)) -> (ProtocolConfig, Segment) {
    let (mut sketch, masters) = (Sketch::new(187_500, &addresses), 4 - slaves);
    sketch.heartbeat = masters > 1;
    (1..masters).for_each(|master| _ = [sketch.row(master, 0, DataType::Word), sketch.row(0, master, DataType::Word)]);
    (masters..4).for_each(|slave| _ = sketch.slave(slave, 0));
    adjust(&mut sketch);
    sketch.finish()
}

fn bus(kind: usize) -> (ProtocolConfig, Segment) {
    match kind {
        0 => modbus(Transport::Rtu, None),
        1 => modbus(Transport::Rtu, Some(700)),
        2 => modbus(TCP, None),
        3 => modbus(TCP, Some(330)),
        4 => profibus([1, 2, 3, 4], 0, |_| {}),
        5 => profibus([2, 5, 9, 20], 1, |sketch| sketch.settings.gap_factor = Some(9)),
        6 => profibus([2, 3, 4, 5], 3, |sketch| sketch.slaves[0].watchdog = Watchdog::After(SimDuration::from_secs(1))),
        7 => profibus([0, 3, 4, 5], 3, |sketch| sketch.slaves[1].device.min_interval = SimDuration::from_millis(25)),
        8 => profibus([1, 2, 3, 4], 0, |it| (it.kind, it.interval) = (Kind::Mpi, SimDuration::from_millis(80))),
        _ => profibus([1, 2, 3, 7], 1, |sketch| sketch.slaves[0].expected_config = vec![0x10]),
    }
}

#[derive(Clone, Debug)]
enum Action {
    Fault(Fault),
    MendAll,
    Send(prop::sample::Index, u16),
    Monitor(bool),
    Watch(Statistic, bool),
    Read,
}

fn action() -> impl Strategy<Value = Action> {
    prop_oneof![
        4 => Fault::any(4).prop_map(Action::Fault),
        2 => Just(Action::MendAll),
        3 => (any::<prop::sample::Index>(), any::<u16>()).prop_map(|(row, value)| Action::Send(row, value)),
        1 => prop::bool::weighted(0.3).prop_map(Action::Monitor),
        1 => (prop::sample::select(&Statistic::ALL[..]), any::<bool>()).prop_map(|(it, on)| Action::Watch(it, on)),
        2 => Just(Action::Read),
    ]
}

fn every_tag(bench: &mut Bench) -> Vec<(String, Value)> {
    bench.send(&[]);
    let slot = |slot| if let fieldsim_core::Slot::System(it) = slot { fieldsim_fieldbus::SlotId(it) } else { panic!() };
    bench.config.segment.tags().into_iter().map(|tag| (tag.name, bench.get(slot(tag.slot)))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(10), failure_persistence: None, ..Default::default() })]

    #[test]
    fn changes_frames_notices_and_statistics_are_the_same_with_skipping_on_and_off(
        (kind, seed, zero) in (0..KINDS, any::<u64>(), any::<bool>()),
        timeout in prop::sample::select(&[5u64, 500, 500, 3_000][..]),
        script in prop::collection::vec((action(), prop_oneof![0u64..50, 0u64..1_000, 0u64..8_000]), 1..12),
    ) {
        let [skipping, playing] = [true, false].map(|skip| {
            let (protocol, mut segment) = bus(kind);
            segment.timeout = SimDuration::from_millis(timeout);
            segment.on_loss = if zero { OnLinkLoss::Zero } else { OnLinkLoss::Hold };
            let (mut bench, mut readings) = (Bench::with_inbox(protocol, segment, (seed, skip), Vec::new()), Vec::new());
            for (action, millis) in &script {
                bench.approach(*millis);
                match *action {
                    Action::Fault(fault) => fault.apply(&mut bench),
                    Action::MendAll => Fault::mend_all(&mut bench),
                    Action::Send(row, value) => bench.set(row.get(&bench.config.segment.rows).source, Value::Uint(value.into())),
                    Action::Monitor(on) => bench.send(&[Input::Monitor(on)]),
                    Action::Watch(it, true) => bench.send(&[Input::Watch(Segment::statistic(it).into())]),
                    Action::Watch(it, false) => bench.send(&[Input::Unwatch(Segment::statistic(it).into())]),
                    Action::Read => readings.push(every_tag(&mut bench)),
                }
            }
            bench.wait(2_000);
            readings.push(every_tag(&mut bench));
            bench.send(&[Input::Monitor(true)]);
            bench.wait(400);
            (readings, bench.outputs)
        });
        prop_assert_eq!(&skipping.0, &playing.0);
        let difference = skipping.1.iter().zip(&playing.1).find(|(one, other)| one != other);
        prop_assert_eq!((difference, skipping.1.len()), (None, playing.1.len()));
    }
}

#[test]
fn a_quiet_bus_of_any_kind_sleeps() {
    for kind in 0..KINDS {
        let [skipping, playing] = [true, false].map(|skip| {
            let (protocol, segment) = bus(kind);
            let watch = vec![Input::Watch(Segment::statistic(Statistic::Errors).into())];
            let mut bench = Bench::with_inbox(protocol, segment, (1, skip), watch);
            bench.wait(60_000);
            bench.approach(10_000)
        });
        // A beat of its own, which the cycle doesn't divide, lets a bus sleep only from one beat to the next.
        let most = if matches!(kind, 1 | 8) { playing / 3 } else { 0 };
        assert!(skipping <= most, "kind {kind} ran {skipping} times, against {playing}");
    }
}

#[test]
fn a_year_of_rotations_is_counted_by_arithmetic() {
    let (protocol, segment) = Sketch::new(1_500_000, &[0, 1]).finish();
    let mut bench = Bench::with_inbox(protocol, segment, (1, true), Vec::new());
    bench.wait(7_000);
    let before = bench.statistic(Statistic::Frames);
    // A token takes 70 bit times, so 150,000 of them take seven seconds.
    let weeks = 52;
    bench.wait(weeks * 86_400 * 7_000);
    assert_eq!(bench.statistic(Statistic::Frames) - before, weeks * 86_400 * 150_000);
}
