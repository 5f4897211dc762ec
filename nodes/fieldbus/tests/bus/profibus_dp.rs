//! DP masters and slaves, simulated and outside.

use fieldsim_core::{Input, Output, SimDuration, SimTime, Value};
use fieldsim_fieldbus::global::Row;
use fieldsim_fieldbus::profibus::Watchdog;
use fieldsim_fieldbus::profibus::dp::sap;
use fieldsim_fieldbus::profibus::frame::{Control, Message, Telegram};
use fieldsim_fieldbus::{Port, SERIAL_CHANNEL, SlotId, StationId, Statistic, Switch};

use crate::bench::Bench;
use crate::profibus_bench::BusBuilder;

pub const MASTER: StationId = StationId(0);
pub const SLAVE: StationId = StationId(1);

/// Master 2 and slave 8, with a word on its way in each direction.
pub fn pair(adjust: impl FnOnce(&mut BusBuilder)) -> (Bench, Row, Row) {
    let mut builder = BusBuilder::new(1_500_000, &[2, 8]);
    let (output, input) = builder.slave(1, 0);
    adjust(&mut builder);
    let mut bench = builder.start();
    bench.set(output.source, Value::Uint(0x1234));
    bench.set(input.source, Value::Uint(0xABCD));
    bench.wait(20);
    (bench, output, input)
}

/// What passes between master and slave.
fn dialogue(bench: &Bench, since: SimTime) -> Vec<String> {
    let lines = bench.decoded_since(since).into_iter().filter(|line| line.contains("s8(8)"));
    lines.map(|line| line.split_once(": ").unwrap().1.to_owned()).collect()
}

pub fn pulse(bench: &mut Bench, tag: SlotId) {
    bench.set(tag, Value::Bool(true));
    bench.set(tag, Value::Bool(false));
    bench.wait(2);
}

#[test]
fn a_slave_starts_up_through_diagnosis_parameters_and_configuration() {
    let (mut bench, output, input) = pair(|_| {});
    let expected = [
        "Slave_Diag (SRD low, first)",
        "Slave_Diag reply: Not_Ready, Prm_Req, no master, ident 0x4224",
        "Set_Prm (SRD low, FCB 0): lock, sync, freeze, watchdog 500ms, min Tsdr 11, ident 0x4224",
        "short acknowledge",
        "Chk_Cfg (SRD low, FCB 1): 21 11 (bytes out 2, in 2)",
        "short acknowledge",
        "Slave_Diag (SRD low, FCB 0)",
        "Slave_Diag reply: ready, WD_On, master 2, ident 0x4224",
        "Data_Exchange (SRD high, FCB 1): 12 34",
        "Data_Exchange reply: AB CD",
    ];
    assert_eq!(dialogue(&bench, SimTime::ZERO)[..10], expected);
    assert_eq!([bench.get(output.target), bench.get(input.target)], [Value::Uint(0x1234), Value::Uint(0xABCD)]);
    assert!(bench.hears(MASTER, SLAVE) && bench.hears(SLAVE, MASTER));
}

#[test]
fn a_cycle_takes_what_the_arithmetic_says_to_the_bit_time() {
    for (baud, tid1, tsl) in [(19_200, 37, 100), (1_500_000, 37, 300), (12_000_000, 76, 1000)] {
        let mut builder = BusBuilder::new(baud, &[1, 3, 4, 5]);
        builder.settings.gap_factor = Some(10);
        for slave in 1..4 {
            builder.slave(slave, 0);
        }
        let mut bench = builder.start();
        bench.wait(200_000_000 / u64::from(baud));
        let bits = 3 * (121 + 11 + 121 + tid1) + 33 + tid1;
        let frames = bench.frames();
        let tokens: Vec<_> = frames.iter().filter(|frame| frame.bytes[0] == 0xDC).skip(12).collect();
        let mut cycles: Vec<u64> = tokens.windows(2).map(|pair| bench.bits_between(pair[0], pair[1]) + 33).collect();
        cycles.sort_unstable();
        cycles.dedup();
        // Now and then address 0 is polled in vain, and Global_Control is repeated.
        let control = 11 * 13 + bench.profibus().parameters.tid2;
        let mut expected = [bits, bits + 66 + tsl, bits + control];
        expected.sort_unstable();
        assert_eq!(cycles, expected, "{baud}");
        assert_eq!(bench.config.protocol.estimate(&bench.config.segment).unwrap().cycle.nanos(), bench.nanos(bits));
        assert!(expected.map(|bits| bench.nanos(bits)).contains(&bench.statistic(Statistic::Cycle)));
    }
}

#[test]
fn a_retry_keeps_its_fcb_a_dead_slave_gets_none_and_a_restarted_one_a_first_request() {
    let (mut bench, _, input) = pair(|builder| builder.settings.retries = Some(2));
    let off = bench.now;
    bench.switch(SLAVE, Switch::Power, false);
    bench.wait(10);
    let controls: Vec<u8> = bench.messages_since(off).iter().filter(|it| it.to == 8).map(|it| it.control.0).collect();
    let first = controls.iter().position(|&control| control == 0x6C).unwrap();
    assert!(matches!(controls[..first], [0x5D, 0x5D, 0x5D] | [0x7D, 0x7D, 0x7D] | [0x5D, 0x5D] | [0x7D, 0x7D]));
    assert_eq!(bench.statistic(Statistic::Retries), 2);
    let on = bench.now;
    bench.switch(SLAVE, Switch::Power, true);
    bench.set(input.source, Value::Uint(5));
    bench.wait(10);
    let lines = dialogue(&bench, on);
    let answered = lines.iter().position(|line| line.contains("reply")).unwrap();
    assert!(lines[..answered].iter().all(|line| line == "Slave_Diag (SRD low, first)"));
    assert!(lines[answered + 1].starts_with("Set_Prm (SRD low, FCB 0)"));
    assert_eq!(bench.get(input.target), Value::Uint(5));
}

#[test]
fn a_slave_that_answers_rs_has_its_diagnosis_read_and_is_parameterised_again() {
    let (mut bench, output, _) = pair(|_| {});
    let restart = bench.now;
    bench.switch(SLAVE, Switch::Power, false);
    bench.switch(SLAVE, Switch::Power, true);
    bench.wait(10);
    let lines = dialogue(&bench, restart);
    let refused = lines.iter().position(|line| line == "refused: SAP not active (RS)").unwrap();
    assert_eq!(lines[refused + 1], "Slave_Diag (SRD low, first)");
    assert!(lines[refused + 3].starts_with("Set_Prm"));
    assert_eq!((bench.statistic(Statistic::Exceptions), bench.get(output.target)), (1, Value::Uint(0x1234)));
}

#[test]
fn a_wrong_configuration_shows_as_cfg_fault_and_one_message_names_the_byte() {
    let (mut bench, output, _) = pair(|builder| builder.slaves[0].expected_config = vec![0x21, 0x13]);
    assert!(dialogue(&bench, SimTime::ZERO).iter().filter(|line| line.contains("Cfg_Fault")).count() > 1);
    let expected = "s8 reports Cfg_Fault: in the configuration, byte 2 is 0x13 in the master's and 0x11 in the slave's";
    assert_eq!(bench.notices(), [expected]);
    assert_eq!((bench.get(output.target), bench.hears(MASTER, SLAVE)), (Value::Uint(0), false));
}

#[test]
fn a_wrong_ident_shows_as_prm_fault() {
    let (bench, ..) = pair(|builder| builder.slaves[0].expected_ident = 0x4225);
    assert!(dialogue(&bench, SimTime::ZERO).iter().any(|line| line.contains("Prm_Fault")));
    assert!(matches!(bench.notices()[..], [only] if only.contains("0x4225") && only.contains("0x4224")));
}

#[test]
fn the_watchdog_makes_outputs_safe_exactly_its_time_after_the_last_request() {
    let (mut bench, output, input) =
        pair(|builder| builder.slaves[0].watchdog = Watchdog::After(SimDuration::from_millis(30)));
    let last = bench.frames().into_iter().rfind(|it| it.bytes[0] == 0x68 && it.bytes[4] == 8).unwrap().end;
    bench.switch(SLAVE, Switch::Cut, true);
    bench.wait(100);
    assert_eq!(bench.changes(output.target).last(), Some(&(last + SimDuration::from_millis(30), Value::Uint(0))));
    assert_eq!((bench.get(input.target), bench.hears(SLAVE, MASTER)), (Value::Uint(0xABCD), false));
    bench.switch(SLAVE, Switch::Cut, false);
    bench.wait(10);
    assert_eq!(bench.get(output.target), Value::Uint(0x1234));
}

#[test]
fn without_a_watchdog_a_cut_slave_keeps_its_outputs() {
    let (mut bench, output, _) = pair(|builder| builder.slaves[0].watchdog = Watchdog::Off);
    bench.switch(SLAVE, Switch::Cut, true);
    bench.wait(600);
    assert_eq!((bench.get(output.target), bench.hears(SLAVE, MASTER)), (Value::Uint(0x1234), false));
}

#[test]
fn clear_and_a_masters_stop_make_outputs_safe_while_inputs_go_on() {
    for fail_safe in [false, true] {
        let (mut bench, output, input) = pair(|builder| builder.slaves[0].device.fail_safe = fail_safe);
        let clear = bench.profibus().masters[0].commands.unwrap().clear;
        let running = bench.config.segment.switch(MASTER, Switch::Running);
        for (number, (tag, clears)) in (1..).zip([(clear, true), (running, false)]) {
            let since = bench.now;
            bench.set(tag, Value::Bool(clears));
            bench.set(input.source, Value::Uint(number));
            bench.wait(5);
            assert_eq!([bench.get(output.target), bench.get(input.target)], [Value::Uint(0), Value::Uint(number)]);
            assert!(bench.decoded_since(since).iter().any(|line| line.ends_with("Clear for all groups")));
            let last = bench.messages_since(since).into_iter().rfind(|it| it.to == 8).unwrap().data.to_vec();
            assert_eq!(last, if fail_safe { vec![] } else { vec![0, 0] });
            bench.set(tag, Value::Bool(!clears));
            bench.wait(5);
            assert_eq!(bench.get(output.target), Value::Uint(0x1234));
        }
    }
}

#[test]
fn sync_makes_the_slaves_of_a_group_switch_at_one_instant() {
    let mut builder = BusBuilder::new(1_500_000, &[2, 7, 8, 9]);
    let outputs = [1, 2, 3].map(|slave| builder.slave(slave, 0).0);
    (builder.slaves[0].groups, builder.slaves[1].groups, builder.slaves[2].groups) = (1, 3, 2);
    let mut bench = builder.start();
    let commands = bench.profibus().masters[0].commands.unwrap();
    bench.wait(20);
    bench.set(commands.groups, Value::Uint(1));
    pulse(&mut bench, commands.sync);
    for output in &outputs {
        bench.set(output.source, Value::Uint(1));
    }
    bench.wait(5);
    assert_eq!(outputs.map(|output| bench.get(output.target).bits()), [0, 0, 1]);
    // What a scan writes together with its Sync is put out by that Sync.
    for output in &outputs {
        bench.set(output.source, Value::Uint(2));
    }
    pulse(&mut bench, commands.sync);
    assert_eq!(bench.changes(outputs[0].target), bench.changes(outputs[1].target));
    assert_eq!(bench.get(outputs[0].target), Value::Uint(2));
    pulse(&mut bench, commands.unsync);
    bench.set(outputs[0].source, Value::Uint(3));
    bench.wait(2);
    assert_eq!(bench.get(outputs[0].target), Value::Uint(3));
}

#[test]
fn commands_for_two_groups_within_one_cycle_each_reach_their_own() {
    let mut builder = BusBuilder::new(1_500_000, &[2, 7, 8]);
    let outputs = [1, 2].map(|slave| builder.slave(slave, 0).0);
    (builder.slaves[0].groups, builder.slaves[1].groups) = (1, 2);
    let mut bench = builder.start();
    let commands = bench.profibus().masters[0].commands.unwrap();
    bench.wait(20);
    for (groups, command) in [(1, commands.sync), (2, commands.freeze)] {
        bench.set(commands.groups, Value::Uint(groups));
        bench.set(command, Value::Bool(true));
    }
    bench.wait(5);
    for output in &outputs {
        bench.set(output.source, Value::Uint(1));
    }
    bench.wait(5);
    assert_eq!(outputs.map(|output| bench.get(output.target).bits()), [0, 1]);
}

#[test]
fn freeze_latches_inputs_until_the_next_freeze_or_unfreeze() {
    let (mut bench, _, input) = pair(|_| {});
    let commands = bench.profibus().masters[0].commands.unwrap();
    pulse(&mut bench, commands.freeze);
    for (value, command, before) in [(1, commands.freeze, 0xABCD), (2, commands.unfreeze, 1)] {
        bench.set(input.source, Value::Uint(value));
        bench.wait(2);
        assert_eq!(bench.get(input.target), Value::Uint(before));
        pulse(&mut bench, command);
        assert_eq!(bench.get(input.target), Value::Uint(value));
    }
}

#[test]
fn a_slave_in_stop_reports_stat_diag_and_its_master_holds_its_last_inputs() {
    let (mut bench, _, input) = pair(|_| {});
    bench.switch(SLAVE, Switch::Running, false);
    bench.set(input.source, Value::Uint(0));
    bench.wait(510);
    assert!(dialogue(&bench, SimTime::from_millis(500)).iter().any(|line| line.contains("Stat_Diag")));
    assert_eq!((bench.get(input.target), bench.hears(MASTER, SLAVE)), (Value::Uint(0xABCD), false));
    bench.switch(SLAVE, Switch::Running, true);
    bench.wait(2);
    assert_eq!((bench.get(input.target), bench.hears(MASTER, SLAVE)), (Value::Uint(0), true));
}

#[test]
fn a_slave_is_polled_no_faster_than_it_allows() {
    let (bench, ..) = pair(|builder| builder.slaves[0].device.min_interval = SimDuration::from_millis(2));
    let polls = bench.messages_since(SimTime::from_millis(10)).iter().filter(|it| it.to == 8).count();
    assert!((4..=5).contains(&polls), "{polls}");
}

pub fn port() -> Option<Port> {
    Some(Port::Pty("dp.tty".into()))
}

/// Sends bytes into the port, and gives all that comes back.
pub fn ask(bench: &mut Bench, bytes: &[u8]) -> Vec<u8> {
    let seen = bench.outputs.len();
    bench.send(&[Input::Port { channel: SERIAL_CHANNEL, bytes: bytes.into() }]);
    bench.wait(5);
    let replies =
        bench.outputs[seen..].iter().map(|it| if let Output::Port { bytes, .. } = &it.1 { &bytes[..] } else { &[] });
    replies.flatten().copied().collect()
}

pub fn request(control: u8, dsap: Option<u8>, data: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    Message { dsap, ssap: dsap.and(Some(62)), ..Message::new(8, 1, Control(control)).with(data) }.encode(&mut frame);
    frame
}

pub fn data(reply: &[u8]) -> &[u8] {
    if let Some(Telegram::Message(message)) = Telegram::decode(reply) { message.data } else { panic!("{reply:02X?}") }
}

/// Sends slave 8 a request without a frame count, and gives the reply.
pub fn srd(bench: &mut Bench, dsap: Option<u8>, data: &[u8]) -> Vec<u8> {
    ask(bench, &request(0x6D, dsap, data))
}

/// Slave 8 alone, which an outside master has just taken into data exchange with that Set_Prm.
pub fn outside(prm: &[u8], adjust: impl FnOnce(&mut BusBuilder)) -> (Bench, Row, Row) {
    let mut builder = BusBuilder::with_port(1_500_000, &[8], port());
    let (output, input) = builder.slave(0, 1);
    adjust(&mut builder);
    let mut bench = builder.start();
    srd(&mut bench, Some(sap::SET_PRM), prm);
    srd(&mut bench, Some(sap::CHK_CFG), &[0x21, 0x11]);
    (bench, output, input)
}

/// Sends Global_Control from the outside master.
pub fn control(bench: &mut Bench, command: u8) {
    ask(bench, &request(0x46, Some(sap::GLOBAL_CONTROL), &[command, 0]));
}

#[test]
fn an_outside_master_reaches_its_slave_through_garbage_and_beside_a_ring_and_a_retry_is_not_carried_out_again() {
    for addresses in [&[8][..], &[8, 2, 3]] {
        let mut builder = BusBuilder::with_port(1_500_000, addresses, port());
        let (output, input) = builder.slave(0, addresses.len() as u16);
        let mut bench = builder.start();
        bench.set(input.source, Value::Uint(7));
        bench.wait(20);
        let diagnose = request(0x6D, Some(sap::SLAVE_DIAG), &[]);
        assert_eq!(
            ask(&mut bench, &[[0x68, 0xF0, 0xF0, 0x68, 0xE5, 0xDC].repeat(99), diagnose[..4].into()].concat()),
            []
        );
        assert_eq!(data(&ask(&mut bench, &diagnose[4..])), [0x02, 0x05, 0, 0xFF, 0x42, 0x24]);
        assert_eq!(ask(&mut bench, &request(0x5D, Some(sap::SET_PRM), &[0x80, 1, 1, 0, 0x42, 0x24, 0])), [0xE5]);
        assert_eq!(ask(&mut bench, &request(0x7D, Some(sap::CHK_CFG), &[0x21, 0x11])), [0xE5]);
        assert_eq!(data(&ask(&mut bench, &request(0x5D, None, &[0, 1]))), [0, 7]);
        bench.set(input.source, Value::Uint(8));
        assert_eq!(data(&ask(&mut bench, &request(0x5D, None, &[0, 2]))), [0, 7]);
        assert_eq!(bench.get(output.target), Value::Uint(1));
        assert_eq!(data(&ask(&mut bench, &request(0x7D, None, &[0, 3]))), [0, 8]);
        assert_eq!(data(&ask(&mut bench, &request(0x5D, Some(sap::RD_OUTP), &[]))), [0, 3]);
        assert_eq!(data(&ask(&mut bench, &request(0x7D, Some(sap::GET_CFG), &[]))), [0x21, 0x11]);
        assert_eq!(bench.statistic(Statistic::Errors), 1);
    }
}

#[test]
fn a_second_master_can_read_a_locked_slave_but_not_take_it() {
    let mut builder = BusBuilder::with_port(1_500_000, &[2, 8], port());
    let (output, input) = builder.slave(1, 0);
    let mut bench = builder.start();
    bench.set(input.source, Value::Uint(7));
    bench.wait(20);
    assert_eq!(ask(&mut bench, &request(0x6D, Some(sap::SET_PRM), &[0x80, 1, 1, 0, 0x42, 0x24, 0])), [0xE5]);
    assert_eq!(data(&ask(&mut bench, &request(0x5D, Some(sap::SLAVE_DIAG), &[])))[3], 2);
    assert_eq!(data(&ask(&mut bench, &request(0x7D, Some(sap::RD_INP), &[]))), [0, 7]);
    assert_eq!(ask(&mut bench, &request(0x5D, None, &[0, 1]))[3], 0x03);
    assert_eq!(bench.changes(output.target), []);
}
