//! The limits of a subrange type, such as `INT (4..20)`.

use std::fmt;

use crate::Value;

/// The least and the greatest value that an integer variable may have. `low` is never above `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subrange {
    pub low: i128,
    pub high: i128,
}

impl Subrange {
    /// Whether the value is an integer within the limits.
    pub fn contains(self, value: &Value) -> bool {
        value.as_integer().is_some_and(|number| (self.low..=self.high).contains(&number))
    }

    /// The values that both have, if there are any.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        (common.low <= common.high).then_some(common)
    }
}

impl fmt::Display for Subrange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.low, self.high)
    }
}
