//! Two small instruction lists from the teaching of relay logic: [`cpa`] and [`str_out`].
//!
//! Each has one entry point, `compile`, which runs three passes: `parse` reads a statement from each line, `check`
//! refuses what is not a series of whole rungs, and `lower` writes the IR of the scan. Lowering can't fail, since it
//! relies on the checks. The tables `BANKS` and `MNEMONICS` in each `parse` define the language, so start there.
//!
//! Internal to fieldsim: this crate has no stable interface.

pub mod cpa;
mod lines;
pub mod str_out;

/// The time base of the timers in both languages, in nanoseconds.
const TENTH_OF_A_SECOND: i64 = 100 * fieldsim_lang_listing::MILLISECOND;
