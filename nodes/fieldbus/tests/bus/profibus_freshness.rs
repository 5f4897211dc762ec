//! Old data never passes for new: after a stop, a lost link or new parameters.

use fieldsim_core::{DataType, SimDuration, SimTime, Value};
use fieldsim_fieldbus::profibus::dp::{command, sap};
use fieldsim_fieldbus::profibus::{Kind, Watchdog};
use fieldsim_fieldbus::{OnLinkLoss, SlotId, StationId, Switch};

use crate::bench::Bench;
use crate::profibus_bench::BusBuilder;
use crate::profibus_dp::{MASTER, SLAVE, ask, control, data, outside, pair, pulse, request, srd};

/// Set_Prm with lock, Sync and Freeze: without a watchdog, and with one of 100 ms.
const NO_WATCHDOG: [u8; 7] = [0xB0, 1, 1, 0, 0x42, 0x24, 0];
const WATCHDOG: [u8; 7] = [0xB8, 10, 1, 0, 0x42, 0x24, 0];

#[test]
fn a_slave_that_leaves_stop_has_no_outputs_until_its_master_sends_new_ones() {
    for baud in [9_600, 187_500, 12_000_000] {
        for (on_loss, watchdog) in [(OnLinkLoss::Hold, Watchdog::Off), (OnLinkLoss::Zero, Watchdog::Timeout)] {
            let mut builder = BusBuilder::new(baud, &[2, 8]);
            let (output, _) = builder.slave(1, 0);
            builder.segment.on_loss = on_loss;
            builder.slaves[0].watchdog = watchdog;
            let mut bench = builder.start();
            let some_cycles = 10_000_000 / u64::from(baud) + 2;
            bench.set(output.source, Value::Uint(1));
            bench.wait(some_cycles);
            assert_eq!(bench.get(output.target), Value::Uint(1));
            bench.switch(SLAVE, Switch::Running, false);
            bench.wait(some_cycles / 4 + 1);
            bench.set(output.source, Value::Uint(2));
            bench.switch(SLAVE, Switch::Running, true);
            assert_eq!((bench.get(output.target), bench.hears(SLAVE, MASTER)), (Value::Uint(0), false), "{baud}");
            bench.wait(some_cycles);
            assert_eq!((bench.get(output.target), bench.hears(SLAVE, MASTER)), (Value::Uint(2), true), "{baud}");
        }
    }
}

#[test]
fn a_master_does_not_take_the_inputs_of_a_slave_that_has_stopped_again() {
    let (mut bench, _, input) = pair(|builder| {
        builder.segment.on_loss = OnLinkLoss::Zero;
        builder.slaves[0].device.min_interval = SimDuration::from_millis(2);
    });
    bench.switch(SLAVE, Switch::Running, false);
    bench.wait(600);
    let before = bench.changes(input.target);
    assert_eq!(before.last().unwrap().1, Value::Uint(0));
    // The slave runs for one cycle, in which its master reads a sound diagnosis.
    for (is_running, millis) in [(true, 2), (false, 20)] {
        bench.switch(SLAVE, Switch::Running, is_running);
        bench.wait(millis);
    }
    assert_eq!((bench.changes(input.target), bench.hears(MASTER, SLAVE)), (before, false));
}

#[test]
fn inputs_frozen_before_or_during_a_stop_are_latched_anew_after_it() {
    for freezes_in_stop in [false, true] {
        let (mut bench, _, input) = pair(|_| {});
        let freeze = bench.profibus().masters[0].commands.unwrap().freeze;
        bench.switch(SLAVE, Switch::Running, !freezes_in_stop);
        pulse(&mut bench, freeze);
        bench.switch(SLAVE, Switch::Running, false);
        bench.wait(5);
        bench.set(input.source, Value::Uint(1));
        bench.switch(SLAVE, Switch::Running, true);
        bench.wait(5);
        bench.set(input.source, Value::Uint(2));
        bench.wait(5);
        assert_eq!(bench.get(input.target), Value::Uint(1));
    }
}

#[test]
fn sync_puts_out_nothing_from_before_a_stop_new_parameters_or_a_loss_that_zeroed_the_outputs() {
    let interruptions: [fn(&mut Bench); 3] = [
        |bench| {
            bench.switch(StationId(0), Switch::Running, false);
            srd(bench, Some(sap::SLAVE_DIAG), &[]);
            bench.switch(StationId(0), Switch::Running, true);
        },
        |bench| _ = srd(bench, Some(sap::SET_PRM), &NO_WATCHDOG),
        |bench| bench.wait(600),
    ];
    for interrupt in interruptions {
        let (mut bench, output, _) = outside(&NO_WATCHDOG, |builder| builder.segment.on_loss = OnLinkLoss::Zero);
        control(&mut bench, command::SYNC);
        srd(&mut bench, None, &[0, 1]);
        interrupt(&mut bench);
        control(&mut bench, command::SYNC);
        srd(&mut bench, None, &[0, 2]);
        control(&mut bench, command::SYNC);
        assert!(matches!(bench.changes(output.target)[..], [(_, Value::Uint(2))]));
    }
}

#[test]
fn requests_without_outputs_keep_a_slave_in_data_exchange_but_not_its_old_outputs() {
    for (dsap, bytes) in [(sap::SLAVE_DIAG, &[][..]), (sap::SET_PRM, &WATCHDOG)] {
        let (mut bench, output, _) = outside(&WATCHDOG, |_| {});
        srd(&mut bench, None, &[0, 1]);
        for _ in 0..30 {
            srd(&mut bench, Some(dsap), bytes);
        }
        let [(on, _), (off, _)] = bench.changes(output.target)[..] else { panic!("the outputs stay on") };
        assert_eq!(off.nanos() - on.nanos(), 100_000_000);
        assert!(bench.get(bench.profibus().slaves[0].exchanging).is_true());
    }
}

#[test]
fn a_retry_does_not_get_the_inputs_from_before_a_stop_or_the_end_of_the_watchdog() {
    let (mut bench, _, input) = outside(&WATCHDOG, |_| {});
    let exchange = request(0x5D, None, &[0, 1]);
    assert_eq!(data(&ask(&mut bench, &exchange)), [0, 0]);
    bench.switch(StationId(0), Switch::Running, false);
    bench.set(input.source, Value::Uint(7));
    bench.switch(StationId(0), Switch::Running, true);
    assert_eq!(data(&ask(&mut bench, &exchange)), [0, 7]);
    bench.wait(200);
    assert_eq!(ask(&mut bench, &exchange)[3], 0x03, "RS");
}

/// Runs up to the first event after which `is_done` holds. That is given the time at which this call began.
fn run_until(bench: &mut Bench, is_done: impl Fn(&Bench, SimTime) -> bool) {
    let since = bench.now;
    while !is_done(bench, since) {
        bench.now = bench.wake;
        bench.send(&[]);
    }
}

fn run_until_packet_ends(bench: &mut Bench, number: u8) {
    run_until(bench, |bench, since| bench.messages_since(since).iter().any(|message| message.ssap == Some(number)));
}

#[test]
fn a_part_of_a_masters_global_data_neither_outlives_the_link_nor_completes_a_later_part() {
    let receiver = StationId(1);
    for on_loss in [OnLinkLoss::Hold, OnLinkLoss::Zero] {
        let mut builder = BusBuilder::new(187_500, &[1, 2]);
        builder.kind = Kind::Mpi;
        builder.segment.on_loss = on_loss;
        // Four values of eight bytes make two packets.
        let rows = [(); 4].map(|()| builder.row(0, 1, DataType::Lword));
        let mut bench = builder.start();
        bench.set(rows[0].source, Value::Uint(1));
        run_until_packet_ends(&mut bench, 0);
        assert_eq!(bench.get(rows[0].target), Value::Uint(1));
        bench.switch(MASTER, Switch::Running, false);
        bench.set(rows[0].source, Value::Uint(2));
        bench.wait(600);
        assert_eq!(bench.get(rows[0].target), Value::Uint((on_loss == OnLinkLoss::Hold).into()));
        // The sender runs again just as it gets the token, and noise takes its first packet.
        run_until(&mut bench, |bench, since| bench.tokens_since(since).contains(&(2, 1)));
        let restart = bench.now;
        bench.switch(MASTER, Switch::Running, true);
        bench.set(SlotId::NOISE, Value::Lreal(0.5));
        run_until(&mut bench, |bench, since| !bench.frames_since(since).is_empty());
        bench.set(SlotId::NOISE, Value::Lreal(0.0));
        run_until_packet_ends(&mut bench, 1);
        assert!(!bench.hears(receiver, MASTER), "{:#?}", bench.decoded_since(restart));
        bench.wait(300);
        assert_eq!((bench.get(rows[0].target), bench.hears(receiver, MASTER)), (Value::Uint(2), true));
    }
}
