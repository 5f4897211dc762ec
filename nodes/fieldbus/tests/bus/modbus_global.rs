//! Global data on a sound Modbus bus, against the frame arithmetic.

use fieldsim_core::{DataType, SimDuration, SimTime, Value};
use fieldsim_fieldbus::modbus::{Transport, rtu};
use fieldsim_fieldbus::{Segment, Statistic};

use crate::bench::{A, B, Bench, MASTER, TCP, add_row, segment};

/// So many characters and silences, in nanoseconds, rounded up.
fn nanos(baud: u64, characters: u64, silences: u64) -> u64 {
    match baud {
        ..=19_200 => ((characters * 22 + silences * 77) * 500_000_000).div_ceil(baud),
        _ => (characters * 11 * 1_000_000_000).div_ceil(baud) + silences * 1_750_000,
    }
}

#[test]
fn a_relayed_value_arrives_with_the_last_bit_that_the_arithmetic_gives() {
    for baud in [1200, 19_200, 115_200] {
        let mut segment = segment(baud as u32, 3);
        let row = add_row(&mut segment, A, B, DataType::Int);
        let mut bench = Bench::new(segment, Transport::Rtu);
        bench.set(row.source, Value::Int(-7));
        bench.wait(2000);
        // Read A (8 + 9), read B (8 + 7), write A (11 + 8), then B's write (13), each after a silence.
        assert_eq!(bench.changes(row.target), [(SimTime::from_nanos(nanos(baud, 64, 7)), Value::Int(-7))], "{baud}");
    }
}

#[test]
fn the_cycle_equals_the_arithmetic_and_does_not_drift() {
    for baud in [1200, 19_200, 115_200] {
        let mut segment = segment(baud as u32, 3);
        add_row(&mut segment, A, B, DataType::Int);
        let mut bench = Bench::new(segment, Transport::Rtu);
        bench.wait(100_000);
        let cycle = nanos(baud, 72, 8);
        assert_eq!([Statistic::Cycle, Statistic::MaxCycle].map(|it| bench.statistic(it)), [cycle; 2]);
        assert_eq!(
            bench.config.protocol.estimate(&bench.config.segment).unwrap().cycle,
            SimDuration::from_nanos(cycle)
        );
        assert_eq!(bench.frames()[800].start.nanos(), nanos(baud, 7200, 801));
        let load = bench.get(Segment::statistic(Statistic::Load)).as_f64().unwrap();
        assert!((load - 100.0 * nanos(baud, 72, 0) as f64 / cycle as f64).abs() < 0.06, "{load}");
    }
}

#[test]
fn the_frames_hold_the_registers_that_the_manual_gives() {
    let mut segment = segment(19_200, 2);
    let rows = [(A, MASTER, DataType::Real), (A, MASTER, DataType::Bool), (MASTER, A, DataType::Sint)]
        .map(|(sender, receiver, data_type)| add_row(&mut segment, sender, receiver, data_type));
    let mut bench = Bench::new(segment, Transport::Rtu);
    for (row, value) in rows.iter().zip([Value::Real(123_456.0), Value::Bool(true), Value::Int(-2)]) {
        bench.set(row.source, value);
    }
    bench.wait(40);
    let pdus: Vec<_> = bench.frames().iter().take(4).map(|frame| rtu::decode(&frame.bytes).unwrap()).collect();
    assert_eq!(pdus[0], (2, &[4, 0xF0, 0, 0, 4][..]));
    assert_eq!(pdus[1], (2, &[4, 8, 0, 1, 0, 1, 0x47, 0xF1, 0x20, 0][..]));
    assert_eq!(pdus[2], (2, &[16, 0xF0, 0, 0, 2, 4, 0, 0b11, 0xFF, 0xFE][..]));
    assert_eq!(pdus[3], (2, &[16, 0xF0, 0, 0, 2][..]));
}

#[test]
fn values_sent_together_arrive_together_and_more_than_a_frame_of_them_arrive_whole() {
    for transport in [Transport::Rtu, TCP] {
        let mut segment = segment(115_200, 3);
        let many: Vec<_> = (0..70).map(|_| add_row(&mut segment, A, MASTER, DataType::Lint)).collect();
        let few: Vec<_> = (0..30).map(|_| add_row(&mut segment, A, B, DataType::Lint)).collect();
        let mut bench = Bench::new(segment, transport);
        for round in 1..=100 {
            for row in few.iter().chain(&many) {
                bench.set(row.source, Value::Int(round * 0x0001_0001_0001_0001));
            }
            bench.wait(7);
        }
        bench.wait(500);
        assert!(bench.changes(few[0].target).len() > 3);
        assert!(few.iter().all(|row| bench.changes(row.target) == bench.changes(few[0].target)));
        for row in &many {
            assert!(bench.changes(row.target).iter().all(|(_, value)| value.bits() % 0x0001_0001_0001_0001 == 0));
            assert_eq!(bench.get(row.target), Value::Int(100 * 0x0001_0001_0001_0001));
        }
    }
}

#[test]
fn running_a_bus_seldom_changes_nothing_that_it_does() {
    let run = |often: bool| {
        let mut bench = Bench::new(segment(19_200, 3), Transport::Rtu);
        bench.set(fieldsim_fieldbus::SlotId::NOISE, Value::Lreal(0.002));
        if often {
            bench.wait(5000);
        }
        bench.now = SimTime::from_millis(5000);
        bench.send(&[]);
        bench.frames().into_iter().cloned().collect::<Vec<_>>()
    };
    assert_eq!(run(true), run(false));
}

#[test]
fn on_tcp_a_value_takes_the_handshake_and_the_latency() {
    let mut segment = segment(100_000_000, 2);
    let row = add_row(&mut segment, A, MASTER, DataType::Bool);
    let mut bench = Bench::new(segment, TCP);
    bench.set(row.source, Value::Bool(true));
    bench.wait(100);
    assert_eq!(bench.changes(row.target), [(SimTime::from_millis(4), Value::Bool(true))]);
    assert_eq!(bench.statistic(Statistic::Cycle), 10_000_000);
}

#[test]
fn jitter_spreads_packets_over_its_whole_range() {
    let latency = SimDuration::from_millis(1);
    let jitter = SimDuration::from_millis(2);
    let mut bench = Bench::new(segment(100_000_000, 2), Transport::Tcp { latency, jitter });
    bench.wait(2000);
    let mut times: Vec<u64> = bench.frames().iter().map(|frame| frame.end.nanos() - frame.start.nanos()).collect();
    times.sort();
    assert!((1_000_000..1_100_000).contains(&times[0]) && (2_900_000..=3_000_000).contains(&times[times.len() - 1]));
}
