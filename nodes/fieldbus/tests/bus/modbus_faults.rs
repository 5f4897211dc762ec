//! Cuts, loss, noise, STOP and power cuts on a Modbus bus.

use fieldsim_core::{DataType, FrameFate, Input, SimDuration, Value};
use fieldsim_fieldbus::global::Row;
use fieldsim_fieldbus::modbus::Transport;
use fieldsim_fieldbus::{OnLinkLoss, SlotId, Statistic, Switch};
use proptest::prelude::*;

use crate::bench::{A, B, Bench, MASTER, TCP, add_row, modbus_config, segment};

/// A sends 5 to B, which has it.
fn settled(transport: Transport, on_loss: OnLinkLoss) -> (Bench, Row) {
    let mut segment = segment(19_200, 3);
    segment.on_loss = on_loss;
    let row = add_row(&mut segment, A, B, DataType::Int);
    let mut bench = Bench::new(segment, transport);
    bench.set(row.source, Value::Int(5));
    bench.wait(1000);
    assert_eq!(bench.get(row.target), Value::Int(5));
    (bench, row)
}

fn all_hear_each_other(bench: &mut Bench) -> bool {
    let stations = [MASTER, A, B];
    stations.iter().all(|&one| stations.iter().all(|&other| one == other || bench.hears(one, other)))
}

#[test]
fn when_a_peer_goes_silent_its_receiver_can_tell_and_values_hold_or_zero_by_choice() {
    for transport in [Transport::Rtu, TCP] {
        for (on_loss, left) in [(OnLinkLoss::Hold, 5), (OnLinkLoss::Zero, 0)] {
            for (switch, fault) in [(Switch::Cut, true), (Switch::Power, false), (Switch::Running, false)] {
                let (mut bench, row) = settled(transport, on_loss);
                assert!(all_hear_each_other(&mut bench));
                bench.switch(A, switch, fault);
                bench.wait(400);
                assert!(bench.hears(B, A));
                bench.set(row.source, Value::Int(6));
                bench.wait(250);
                assert!(!bench.hears(B, A) && !bench.hears(MASTER, A), "{transport:?} {switch:?}");
                assert_eq!(bench.hears(A, B), switch == Switch::Running);
                assert_eq!(bench.get(row.target), Value::Int(left));
                bench.switch(A, switch, !fault);
                bench.wait(500);
                assert!(all_hear_each_other(&mut bench));
                assert_eq!(bench.get(row.target), Value::Int(6));
                assert_eq!(bench.changes(bench.config.segment.hears(B, MASTER)).len(), 1, "B never lost the master");
            }
        }
    }
}

#[test]
fn hears_drops_one_timeout_after_the_last_data() {
    let (mut bench, _) = settled(Transport::Rtu, OnLinkLoss::Hold);
    bench.switch(MASTER, Switch::Cut, true);
    bench.wait(1000);
    let to_b = |frame: &&&fieldsim_core::Frame| frame.bytes.starts_with(&[3, 16]) && !frame.is_reply;
    let last = bench.frames().iter().filter(to_b).rfind(|frame| frame.fate == FrameFate::Intact).unwrap().end;
    let drop = (last + SimDuration::from_millis(500), Value::Bool(false));
    assert_eq!(bench.changes(bench.config.segment.hears(B, A))[1..], [drop]);
}

#[test]
fn a_station_without_power_forgets_at_once_and_never_gets_stale_data_again() {
    for transport in [Transport::Rtu, TCP] {
        let (mut bench, row) = settled(transport, OnLinkLoss::Hold);
        bench.switch(B, Switch::Power, false);
        assert_eq!((bench.get(row.target), bench.hears(B, A)), (Value::Int(0), false));
        bench.switch(A, Switch::Cut, true);
        bench.wait(2000);
        bench.switch(B, Switch::Power, true);
        bench.wait(2000);
        assert!(bench.hears(B, MASTER));
        assert_eq!((bench.get(row.target), bench.changes(bench.config.segment.hears(B, A)).len()), (Value::Int(0), 2));
    }
}

#[test]
fn a_master_in_stop_still_relays() {
    let (mut bench, row) = settled(Transport::Rtu, OnLinkLoss::Zero);
    bench.switch(MASTER, Switch::Running, false);
    bench.set(row.source, Value::Int(6));
    bench.wait(1000);
    assert_eq!((bench.get(row.target), bench.hears(B, A), bench.hears(B, MASTER)), (Value::Int(6), true, false));
}

#[test]
fn a_silent_slave_is_retried_then_tried_once_a_cycle_and_the_next_slave_is_answered() {
    let mut bench = Bench::new(segment(19_200, 3), Transport::Rtu);
    bench.switch(A, Switch::Cut, true);
    bench.wait(200);
    let asked: Vec<u8> = bench.frames().iter().filter(|frame| !frame.is_reply).map(|frame| frame.bytes[0]).collect();
    assert_eq!(asked[..9], [2, 2, 2, 3, 3, 2, 3, 3, 2]);
    assert_eq!((bench.statistic(Statistic::Retries), bench.hears(MASTER, B)), (2, true));
}

#[test]
fn tcp_sends_a_lost_packet_again_before_the_master_notices() {
    let (mut bench, _) = settled(TCP, OnLinkLoss::Hold);
    bench.set(SlotId::LOSS, Value::Lreal(1.0));
    bench.wait(50);
    bench.set(SlotId::LOSS, Value::Lreal(0.0));
    bench.wait(500);
    assert_eq!([Statistic::Errors, Statistic::Timeouts].map(|it| bench.statistic(it)), [2, 0]);
    // The wait for the retransmission, and the four packets of a read and a write.
    assert_eq!(bench.statistic(Statistic::MaxCycle), 204_000_000);
}

#[test]
fn a_forced_cut_outlasts_writes_until_it_is_released() {
    let (mut bench, _) = settled(Transport::Rtu, OnLinkLoss::Hold);
    let cut = bench.config.segment.switch(A, Switch::Cut).into();
    bench.send(&[Input::Force(cut, Value::Bool(true)), Input::Write(cut, Value::Bool(false))]);
    bench.wait(1000);
    assert!(!bench.hears(B, A));
    bench.send(&[Input::Release(cut)]);
    bench.wait(200);
    assert!(bench.hears(B, A));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(100) })]

    #[test]
    fn after_any_faults_the_bus_comes_back_and_no_wrong_value_got_through(
        seed: u64,
        tcp: bool,
        faults in prop::collection::vec((0u16..3, 0usize..5, any::<bool>(), 0u64..400), 0..30),
    ) {
        let mut segment = segment(19_200, 3);
        let rows = [(A, B), (B, MASTER), (MASTER, A)].map(|(from, to)| add_row(&mut segment, from, to, DataType::Udint));
        let mut bench = Bench::with_config(modbus_config(&segment, if tcp { TCP } else { Transport::Rtu }), segment, seed);
        let mend = (0..3).flat_map(|station| (0..5).map(move |kind| (station, kind, false, 0)));
        let mut sent = 0;
        for (station, kind, fault, wait) in faults.into_iter().chain(mend) {
            sent += 0x0101_0101;
            for row in &rows {
                bench.set(row.source, Value::Uint(sent));
            }
            match kind {
                0 => bench.set(SlotId::LOSS, Value::Lreal(if fault { 0.3 } else { 0.0 })),
                1 => bench.set(SlotId::NOISE, Value::Lreal(if fault { 0.01 } else { 0.0 })),
                2 => bench.switch(fieldsim_fieldbus::StationId(station), Switch::Cut, fault),
                _ => bench.switch(fieldsim_fieldbus::StationId(station), [Switch::Power, Switch::Running][kind - 3], !fault),
            }
            bench.wait(wait);
        }
        bench.wait(1000);
        prop_assert!(all_hear_each_other(&mut bench));
        for row in rows {
            prop_assert_eq!(bench.get(row.target), Value::Uint(sent));
            let got: Vec<u64> = bench.changes(row.target).iter().map(|(_, it)| it.bits()).filter(|&it| it != 0).collect();
            prop_assert!(got.is_sorted() && got.iter().all(|value| value % 0x0101_0101 == 0), "{:X?}", got);
        }
    }
}
