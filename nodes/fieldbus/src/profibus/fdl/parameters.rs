//! The bus parameters of IEC 61158 type 3 and EN 50170, in bit times, and the defaults that follow from the baud rate.

use crate::{Baud, Ticks};

pub const MPI_BAUD: Baud = Baud(187_500);
/// The range of the target rotation time.
pub const MIN_TTR: u64 = 256;
pub const MAX_TTR: u64 = 16_777_960;
const MIN_TSDR: u64 = 11;
/// The part of Tid1 that is the same at every rate: the synchronisation time of 33 bits, and a margin of 2.
const TID1_BASE: u64 = 35;
/// The slot time leaves this much after the slowest answer: its first character, and a margin.
const SLOT_MARGIN: u64 = 15;

/// A standard baud rate, with its default parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub baud: Baud,
    /// The rate as GSD keywords spell it.
    pub name: &'static str,
    tsl: u64,
    max_tsdr: u64,
    tset: u64,
    tqui: u64,
    retries: u8,
}

const fn rate(baud: u32, name: &'static str, [tsl, max_tsdr, tset, tqui]: [u64; 4], retries: u8) -> Rate {
    Rate { baud: Baud(baud), name, tsl, max_tsdr, tset, tqui, retries }
}

/// The columns are the baud rate, its name, `[Tsl, max Tsdr, Tset, Tqui]` and the retries.
pub const RATES: [Rate; 10] = [
    rate(9_600, "9.6", [100, 60, 1, 0], 1),
    rate(19_200, "19.2", [100, 60, 1, 0], 1),
    rate(45_450, "45.45", [265, 250, 1, 0], 1),
    rate(93_750, "93.75", [100, 60, 1, 0], 1),
    rate(187_500, "187.5", [100, 60, 1, 0], 1),
    rate(500_000, "500", [200, 100, 1, 0], 1),
    rate(1_500_000, "1.5M", [300, 150, 1, 0], 1),
    rate(3_000_000, "3M", [400, 250, 4, 3], 2),
    rate(6_000_000, "6M", [600, 450, 8, 6], 3),
    rate(12_000_000, "12M", [1000, 800, 16, 9], 4),
];

impl Rate {
    /// The standard rate with that speed, if there is one.
    pub fn of(baud: Baud) -> Option<Self> {
        RATES.into_iter().find(|rate| rate.baud == baud)
    }
}

/// The parameters that a topology sets itself. See [`Parameters`] for those that are not explained here.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub tsl: Option<u64>,
    pub min_tsdr: Option<u64>,
    pub max_tsdr: Option<u64>,
    /// The setup time: what a station needs to react to an event.
    pub tset: Option<u64>,
    /// The quiet time: what a transmitter needs to switch off.
    pub tqui: Option<u64>,
    pub ttr: Option<u64>,
    pub gap_factor: Option<u64>,
    pub hsa: Option<u8>,
    pub retries: Option<u8>,
}

/// The parameters that all stations of a bus work with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// The slot time: how long a master waits for an answer to begin.
    pub tsl: u64,
    /// The least that a station takes to answer. Simulated stations take exactly this.
    pub min_tsdr: u64,
    /// The most that a station takes to answer.
    pub max_tsdr: u64,
    /// The idle time after a reply or a token.
    pub tid1: u64,
    /// The idle time after a request that gets no answer.
    pub tid2: u64,
    /// The target rotation time.
    pub ttr: u64,
    /// The pause between GAP sweeps, in TTRs.
    pub gap_factor: u64,
    /// The highest station address, which is the last that a GAP covers.
    pub hsa: u8,
    pub retries: u8,
}

impl Parameters {
    /// `slowest` is the highest max Tsdr of any slave. The defaults of TTR and the GAP factor need the whole config.
    pub(crate) fn new(rate: Rate, settings: &Settings, slowest: u64, highest_master: u8) -> Self {
        let min_tsdr = settings.min_tsdr.unwrap_or(MIN_TSDR);
        let max_tsdr = settings.max_tsdr.unwrap_or(rate.max_tsdr.max(slowest).max(min_tsdr));
        let tset = settings.tset.unwrap_or(rate.tset);
        let tqui = settings.tqui.unwrap_or(rate.tqui);
        let tid1 = (TID1_BASE + 2 * tset + tqui).max(min_tsdr);
        let tid2 = max_tsdr.max(tid1);
        Self {
            tsl: settings.tsl.unwrap_or(rate.tsl.max(tid2 + SLOT_MARGIN)),
            min_tsdr,
            max_tsdr,
            tid1,
            tid2,
            ttr: settings.ttr.unwrap_or(MIN_TTR),
            gap_factor: settings.gap_factor.unwrap_or(1),
            hsa: settings.hsa.unwrap_or(highest_master),
            retries: settings.retries.unwrap_or(rate.retries),
        }
    }

    /// The shortest slot time within which the slowest station is still heard.
    pub fn shortest_tsl(&self) -> u64 {
        self.tid2 + SLOT_MARGIN
    }

    /// The silence after which a master takes the token for lost. Lower addresses claim sooner.
    #[inline]
    pub(crate) fn token_timeout_bits(&self, address: u8) -> u64 {
        (6 + 2 * u64::from(address)) * self.tsl
    }

    #[inline]
    pub(crate) fn token_timeout(&self, address: u8) -> Ticks {
        Ticks::bits(self.token_timeout_bits(address))
    }

    pub(crate) fn gap_pause(&self) -> Ticks {
        Ticks::bits(self.gap_factor * self.ttr)
    }
}
