//! A tag's value as the outside sees it: with a time and a quality.

use fieldsim_core::{SimTime, Value};

/// How far a value can be trusted. Where several qualities apply, `Bad` comes first, then `Forced`, then `Stale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Good,
    /// Nothing updates the value: its PLC is stopped, or it comes over a bus from a station that is not heard.
    Stale,
    /// A force holds the value, or some of its bits.
    Forced,
    /// The value means nothing: its PLC has no power, or an online change has dropped the tag.
    Bad,
}

/// A tag's value at one time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample {
    pub time: SimTime,
    pub value: Value,
    pub quality: Quality,
}

/// The values of several tags, all from one instant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub time: SimTime,
    /// The samples are in the order in which the tags were asked for.
    pub samples: Vec<Sample>,
}
