//! Seeded randomness. The generator is spelled out here because a seed must give the same trace in every release.

/// A stream of numbers from the SplitMix64 generator. It is not fit for secrets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Random(u64);

impl Random {
    /// A stream that depends on the seed and the name alone, so that adding a unit doesn't disturb the others.
    pub fn new(seed: u64, name: &str) -> Self {
        let mut random = Self(seed);
        for byte in crate::name::fold(name).bytes() {
            random.0 = random.next_u64() ^ u64::from(byte);
        }
        random
    }

    pub fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// A number in `0..limit`; zero if that is empty.
    pub fn below(&mut self, limit: u64) -> u64 {
        ((u128::from(self.next_u64()) * u128::from(limit)) >> 64) as u64
    }

    /// A number in `0.0..1.0`.
    pub fn fraction(&mut self) -> f64 {
        // An f64 holds 53 bits exactly.
        (self.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// True with that probability. Zero draws nothing, so a fault that is off leaves the stream alone.
    pub fn chance(&mut self, probability: f64) -> bool {
        probability > 0.0 && self.fraction() < probability
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seed_zero_gives_the_published_splitmix64_sequence() {
        let mut random = Random::new(0, "");
        assert_eq!([random.next_u64(), random.next_u64()], [0xE220_A839_7B1D_CDAF, 0x6E78_9E6A_A1B9_65F4]);
    }

    #[test]
    fn streams_differ_by_name_but_not_by_its_case() {
        assert_eq!(Random::new(1, "Line"), Random::new(1, "line"));
        assert_ne!(Random::new(1, "line"), Random::new(1, "dp"));
    }
}
