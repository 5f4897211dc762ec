//! The token ring, and the global data that goes round with it.

use fieldsim_core::{DataType, FrameFate, SimDuration, SimTime, Value};
use fieldsim_fieldbus::profibus::{GLOBAL_SAP, Kind};
use fieldsim_fieldbus::{SlotId, StationId, Statistic, Switch};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::bench::Bench;
use crate::profibus_bench::BusBuilder;

fn with_heartbeat(baud: u32, addresses: &[u8]) -> BusBuilder {
    BusBuilder { heartbeat: true, ..BusBuilder::new(baud, addresses) }
}

fn all_hear_all(bench: &mut Bench) -> bool {
    let stations = bench.config.segment.ids();
    stations.clone().all(|one| stations.clone().all(|other| one == other || bench.hears(one, other)))
}

/// Whether exactly one token has gone round exactly these stations, with nothing damaged.
fn has_one_token(bench: &Bench, since: SimTime, ring: &[u8]) -> bool {
    let tokens = bench.tokens_since(since);
    let successor = |from| ring.iter().position(|&it| it == from).map(|at| ring[(at + 1) % ring.len()]);
    tokens.len() > 2 * ring.len()
        && tokens.iter().all(|&(from, to)| successor(from) == Some(to))
        && tokens.windows(2).all(|pair| pair[0].1 == pair[1].0)
        && bench.frames_since(since).iter().all(|frame| frame.fate == FrameFate::Intact)
}

#[test]
fn the_lowest_master_claims_with_two_tokens_and_scans_its_gap_at_once() {
    let mut bench = BusBuilder::new(1_500_000, &[6, 2]).start();
    bench.wait(10);
    assert_eq!(bench.frames()[0].start.nanos(), bench.nanos((6 + 2 * 2) * 300));
    let expected = [
        "s2(2) -> s2(2): token",
        "s2(2) -> s2(2): token",
        "s2(2) -> 3: FDL status request",
        "s2(2) -> 4: FDL status request",
        "s2(2) -> 5: FDL status request",
        "s2(2) -> s6(6): FDL status request",
        "s6(6) -> s2(2): OK, master ready for the ring",
        "s2(2) -> s6(6): token",
    ];
    assert_eq!(bench.decoded_since(SimTime::ZERO)[..8], expected);
    // In bit times, a token takes 33 and a poll or its reply 66. Tid1 is 37, Tsl 300 and min Tsdr 11.
    let starts: Vec<u64> = bench.frames()[..8].iter().map(|frame| frame.start.nanos()).collect();
    assert_eq!(starts, [3000, 3070, 3140, 3506, 3872, 4238, 4315, 4418].map(|bits| bench.nanos(bits)));
}

#[test]
fn a_ring_forms_within_two_seconds_at_9600_baud() {
    let many: Vec<u8> = (1..=8).collect();
    for addresses in [&[1, 2, 3][..], &[2, 10, 31], &[2, 30, 60], &many] {
        let mut bench = with_heartbeat(9_600, addresses).start();
        bench.wait(2_000);
        assert!(
            bench
                .config
                .segment
                .ids()
                .all(|it| it.0 == 0 || !bench.changes(bench.config.segment.hears(StationId(0), it)).is_empty())
        );
        let formed = bench.now;
        bench.wait(2_000);
        assert!(has_one_token(&bench, formed, addresses), "{addresses:?}");
    }
}

#[test]
fn a_rotation_takes_what_the_arithmetic_says_to_the_bit_time() {
    for (baud, tid1, tid2) in [(9_600, 37, 60), (1_500_000, 37, 150), (12_000_000, 76, 800)] {
        // Addresses from zero on leave no GAP to poll.
        let mut builder = BusBuilder::new(baud, &[0, 1, 2]);
        builder.row(0, 1, DataType::Word);
        builder.row(1, 2, DataType::Lreal);
        let mut bench = builder.start();
        bench.wait(20_000_000 / u64::from(baud) + 5);
        let bits = 3 * (33 + tid1) + (11 * (9 + 2 + 2) + tid2) + (11 * (9 + 2 + 8) + tid2);
        assert_eq!(bench.statistic(Statistic::Cycle), bench.nanos(bits), "{baud}");
        assert_eq!(bench.config.protocol.estimate(&bench.config.segment).unwrap().cycle.nanos(), bench.nanos(bits));
    }
}

#[test]
fn a_dead_successor_gets_three_tokens_a_slot_time_apart_and_is_taken_back_when_it_returns() {
    let mut bench = with_heartbeat(187_500, &[0, 1, 2]).start();
    bench.wait(100);
    while bench.frames().last().unwrap().bytes[..] != [0xDC, 0, 2] {
        bench.wait(1);
    }
    let lost = bench.now;
    bench.switch(StationId(2), Switch::Power, false);
    bench.wait(600);
    let tokens = bench.tokens_since(lost);
    let first = tokens.iter().position(|&token| token == (1, 2)).unwrap();
    // Station 0 takes the token from a stranger only the second time.
    assert_eq!(tokens[first..][..7], [(1, 2), (1, 2), (1, 2), (1, 0), (1, 0), (0, 1), (1, 0)]);
    let tries: Vec<_> = bench.frames_since(lost).into_iter().filter(|it| it.bytes[..] == [0xDC, 2, 1]).collect();
    assert_eq!(bench.bits_between(tries[0], tries[1]), 100);
    assert!(!bench.hears(StationId(0), StationId(2)) && bench.hears(StationId(0), StationId(1)));

    bench.switch(StationId(2), Switch::Power, true);
    bench.wait(150);
    assert!(all_hear_all(&mut bench));
}

#[test]
fn a_late_token_allows_one_message_and_the_rest_follow_in_turn() {
    let mut builder = BusBuilder { kind: Kind::Mpi, ..BusBuilder::new(187_500, &[0, 1]) };
    builder.settings.ttr = Some(256);
    let rows: Vec<_> = (0..6).map(|_| builder.row(0, 1, DataType::Lreal)).collect();
    let mut bench = builder.start();
    bench.set(rows[5].source, Value::Lreal(2.5));
    bench.wait(200);
    let words = bench.decoded_since(SimTime::from_millis(100));
    assert!(words.windows(2).all(|pair| pair.iter().any(|line| line.ends_with("token"))));
    assert_eq!((bench.get(rows[5].target), bench.hears(StationId(1), StationId(0))), (Value::Lreal(2.5), true));
}

#[test]
fn mpi_sends_packets_of_at_most_22_bytes_at_its_send_rate_and_tears_no_value() {
    let mut builder =
        BusBuilder { kind: Kind::Mpi, interval: SimDuration::from_millis(80), ..BusBuilder::new(187_500, &[0, 1]) };
    for _ in 0..3 {
        builder.row(0, 1, DataType::Lreal);
    }
    builder.row(0, 1, DataType::Bool);
    let mut bench = builder.start();
    bench.wait(800);
    let packets = bench.messages_since(SimTime::from_millis(80));
    let sizes: Vec<usize> = packets.iter().filter(|it| it.dsap == Some(GLOBAL_SAP)).map(|it| it.data.len()).collect();
    assert_eq!(sizes, [16, 9].repeat(9));
}

#[test]
fn a_master_in_stop_keeps_the_ring_and_its_peers_keep_its_last_values() {
    let mut builder = with_heartbeat(500_000, &[1, 2]);
    let there = builder.row(0, 1, DataType::Int);
    let back = builder.row(1, 0, DataType::Int);
    let mut bench = builder.start();
    bench.set(there.source, Value::Int(7));
    bench.wait(50);
    bench.switch(StationId(0), Switch::Running, false);
    bench.set(there.source, Value::Int(0));
    bench.set(back.source, Value::Int(9));
    bench.wait(510);
    assert_eq!([bench.get(there.target), bench.get(back.target)], [Value::Int(7), Value::Int(9)]);
    assert!(!bench.hears(StationId(1), StationId(0)) && has_one_token(&bench, SimTime::from_millis(50), &[1, 2]));
}

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Switch(u16, Switch, bool),
    Noise(f64),
    Loss(f64),
}

impl Fault {
    pub fn any(stations: u16) -> impl Strategy<Value = Self> {
        let switch = prop::sample::select(&[Switch::Cut, Switch::Cut, Switch::Power, Switch::Running][..]);
        prop_oneof![
            6 => (0..stations, switch, any::<bool>()).prop_map(|(station, switch, on)| Self::Switch(station, switch, on)),
            1 => prop::sample::select(&[0.0, 0.0, 0.001, 0.02][..]).prop_map(Self::Noise),
            1 => prop::sample::select(&[0.0, 0.0, 0.1, 1.0][..]).prop_map(Self::Loss),
        ]
    }

    pub fn apply(self, bench: &mut Bench) {
        match self {
            Self::Switch(station, switch, on) => bench.switch(StationId(station), switch, on),
            Self::Noise(rate) => bench.set(SlotId::NOISE, Value::Lreal(rate)),
            Self::Loss(chance) => bench.set(SlotId::LOSS, Value::Lreal(chance)),
        }
    }

    pub fn mend_all(bench: &mut Bench) {
        for station in bench.config.segment.declared() {
            for (switch, on) in [(Switch::Cut, false), (Switch::Power, true), (Switch::Running, true)] {
                bench.switch(station, switch, on);
            }
        }
        Self::Noise(0.0).apply(bench);
        Self::Loss(0.0).apply(bench);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn after_any_faults_one_token_goes_round_and_only_what_checksums_miss_was_believed(
        seed in any::<u64>(),
        masters in prop::sample::subsequence(Vec::from_iter(0u8..12), 4),
        faults in prop::collection::vec((Fault::any(5), 0u64..60), 1..25),
    ) {
        let mut builder = with_heartbeat(187_500, &[&masters[..], &[20]].concat());
        let mut rows: Vec<_> = (0..4).map(|from| builder.row(from, (from + 1) % 4, DataType::Word)).collect();
        rows.extend(<[_; 2]>::from(builder.slave(4, 1)));
        let mut bench = builder.start_with(seed);
        for row in &rows {
            bench.set(row.source, Value::Uint(0x5AC3));
        }
        for (fault, millis) in faults {
            fault.apply(&mut bench);
            bench.wait(millis);
        }
        Fault::mend_all(&mut bench);
        bench.wait(1_000);
        let settled = bench.now;
        bench.wait(100);
        prop_assert!(has_one_token(&bench, settled, &masters), "{:#?}", &bench.decoded_since(settled)[..20]);
        prop_assert!((0..4).all(|it| bench.hears(StationId(it), StationId((it + 1) % 4))));

        // The sum of the bytes is worked out here, apart from the product's decoder.
        let passes_fcs = |bytes: &[u8]| {
            bytes.len() > 6 && bytes[4..bytes.len() - 2].iter().fold(0u8, |sum, &it| sum.wrapping_add(it)) == bytes[bytes.len() - 2]
        };
        let frames = bench.frames();
        let missed: Vec<_> = frames.iter().filter(|it| it.fate == FrameFate::Damaged && passes_fcs(&it.bytes)).collect();
        for row in &rows {
            for (time, value) in bench.changes(row.target) {
                prop_assert!(matches!(value, Value::Uint(0 | 0x5AC3)) || missed.iter().any(|frame| frame.end == time));
            }
        }
        prop_assert!(rows.iter().all(|row| bench.get(row.target) == Value::Uint(0x5AC3)));
    }
}
