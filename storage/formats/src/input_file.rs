//! Input files: rows that set tags as the run goes. A recording also has rows that force and release them, and rows for
//! what has no tag.

use std::path::Path;
use std::sync::Arc;

use fieldsim_core::{
    DataType, Diagnostic, Diagnostics, Format, Input, Place, SimDuration, SimTime, Slot, Sources, UnitId, Value,
};
use fieldsim_topology::{Plant, Tag};
use rustc_hash::FxHashMap;

use crate::timed_rows::{TimedRow, UnitlessTimes, read_rows};

/// An input from outside, and when it arrives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stimulus {
    pub at: SimTime,
    pub unit: UnitId,
    pub input: Input,
}

/// The word that may come before the tag.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verb {
    Set,
    Force,
    Release,
}

/// What a row acts on.
enum Target {
    Tag(Tag),
    /// `UNIT@OFFSET.BIT` or `UNIT@OFFSET+LENGTH`: memory that has no name.
    Memory(UnitId, Place),
    /// `BUS@portN`: bytes from a real port.
    Port(UnitId, u32),
}

/// Reads a row's value, and gives the unit and what is to reach it.
pub fn read_inputs(path: &Path, plant: &Plant, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Vec<Stimulus> {
    // Each tag cell is looked up once, so a wrong name in a thousand rows gives one error.
    let mut targets: FxHashMap<String, Option<(Verb, Target)>> = FxHashMap::default();
    let mut stimuli = Vec::new();
    let unitless = read_rows(path, sources, diagnostics, |row, diagnostics| {
        let known = targets.entry(row.tag.text.to_string());
        let target = known.or_insert_with(|| {
            diagnostics.report(read_target(plant, &row.tag.text).map_err(|error| error.at(row.tag.span)))
        });
        if let Some((verb, target)) = target {
            let stimulus = read_input(*verb, target, &row).map_err(|error| error.or_at(row.value.span));
            stimuli.extend(diagnostics.report(stimulus).map(|(unit, input)| Stimulus { at: row.at, unit, input }));
        }
    });
    if let Some(unitless) = unitless {
        check_unit(path, &unitless, plant, diagnostics);
    }
    stimuli.sort_by_key(|stimulus| stimulus.at);
    stimuli
}

/// Warns of times without a unit that make little sense as milliseconds, because no scan could tell them apart.
fn check_unit(path: &Path, times: &UnitlessTimes, plant: &Plant, diagnostics: &mut Diagnostics) {
    let Some(scan) = plant.units.iter().filter_map(|unit| Some(unit.controller()?.scan)).min() else { return };
    if times.greatest_step < scan || (times.has_fractions && times.least_step < scan) {
        let message = format!(
            "{} names no unit for its times, so they are taken as milliseconds, and are less than a scan of {scan} apart",
            path.display()
        );
        let hint = "head the column `time_ms` or `Time (s)`, or `Time (excel)` for a spreadsheet's day numbers";
        diagnostics.push(Diagnostic::warning(message).at(times.span).hint(hint));
    }
}

/// Warns of an input file that will have no effect: `first` is its earliest time, and `length` that of the run, if it
/// has an end.
pub fn check_times(path: &Path, first: SimTime, length: Option<SimDuration>, diagnostics: &mut Diagnostics) {
    /// Nobody waits so long for a first input. Unix time in seconds, read as milliseconds, is about three weeks.
    const PATIENCE: SimDuration = SimDuration::from_secs(7 * 86_400);
    let first = first.since_start();
    let message = match length {
        Some(length) if first >= length => {
            format!("no row of {} is applied: the first is at {first}, and the run ends at {length}", path.display())
        }
        None if first >= PATIENCE => format!("the first row of {} is applied only after {first}", path.display()),
        _ => return,
    };
    let hint = "a number counts from the start of the run; to count from the first row instead, head the column \
                `Time (unix s)`, `Time (unix ms)` or `Time (excel)`";
    diagnostics.push(Diagnostic::warning(message).hint(hint));
}

/// Reads a row's tag cell, such as `force washer.I0.1`.
fn read_target(plant: &Plant, text: &str) -> Result<(Verb, Target), Diagnostic> {
    let (verb, name) = match text.split_once(' ') {
        Some((word, name)) if word.eq_ignore_ascii_case("force") => (Verb::Force, name),
        Some((word, name)) if word.eq_ignore_ascii_case("release") => (Verb::Release, name),
        _ => (Verb::Set, text),
    };
    if let Some(raw) = unnamed_target(plant, name) {
        return Ok((verb, raw));
    }
    let tag = plant.tag(name)?;
    // A trace may hold read-only tags and must still replay, so those draw only a warning.
    tag.writable().map_err(|_| {
        Diagnostic::warning(format!("`{name}` is read-only, so its rows have no effect"))
            .hint("remove them, or set the tag that causes it")
    })?;
    Ok((verb, Target::Tag(tag)))
}

/// Reads one of the forms with `@`. Any other text is left to be looked up as a tag.
fn unnamed_target(plant: &Plant, name: &str) -> Option<Target> {
    let (unit, rest) = name.split_once('@')?;
    let unit = plant.unit_named(unit)?;
    let Some(controller) = plant.unit(unit).controller() else {
        return Some(Target::Port(unit, rest.strip_prefix("port")?.parse().ok()?));
    };
    let (offset, format) = match (rest.split_once('.'), rest.split_once('+')) {
        (Some((offset, bit)), _) => (offset, Format::Bit(bit.parse().ok().filter(|&bit| bit < 8)?)),
        (_, Some((offset, length))) => (offset, Format::Bytes(length.parse().ok()?)),
        _ => return None,
    };
    let place = Place::new(offset.parse().ok()?, format);
    place.fits(&controller.program.memory).then_some(Target::Memory(unit, place))
}

fn read_input(verb: Verb, target: &Target, row: &TimedRow) -> Result<(UnitId, Input), Diagnostic> {
    let (unit, slot) = match *target {
        Target::Tag(ref tag) => (tag.unit, tag.info.slot),
        Target::Memory(unit, place) => (unit, Slot::Memory(place)),
        Target::Port(unit, channel) => {
            return Ok((unit, Input::Port { channel, bytes: hexadecimal(&row.value.text)? }));
        }
    };
    let value = || match target {
        Target::Tag(tag) => row.value_for(tag),
        Target::Memory(_, Place { format: Format::Bit(_), .. }) => {
            DataType::Bool.parse(&row.value.text).map_err(Diagnostic::error)
        }
        _ => hexadecimal(&row.value.text).map(Value::Bytes),
    };
    let input = match verb {
        Verb::Set => Input::Write(slot, value()?),
        Verb::Force => Input::Force(slot, value()?),
        Verb::Release => Input::Release(slot),
    };
    Ok((unit, input))
}

fn hexadecimal(text: &str) -> Result<Arc<[u8]>, Diagnostic> {
    let digits = text.strip_prefix("16#").unwrap_or(text);
    let byte = |at: usize| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    (0..digits.len()).step_by(2).map(byte).collect::<Option<_>>().ok_or_else(|| {
        Diagnostic::error(format!("`{text}` is not a run of bytes"))
            .hint("write two hexadecimal digits for each, as in 16#01FF")
    })
}
