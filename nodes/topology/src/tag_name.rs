//! The grammar of tags' names, as far as it concerns units.
//!
//! ```text
//! UNIT.NAME                    filler.level, filler.%IW0
//! BUS.STATION.NAME             line.filler.cut
//! BUS.STATION.hears.STATION    line.filler.hears.washer
//! ```
//!
//! A unit's name may hold a `-`, which in an expression is also a minus. [`leading_units`] tells the two apart with a
//! finished plant at hand. [`split_at_minus_signs`] must do so while a cell is expanded, when only some names are
//! known.

use fieldsim_core::name;
use fieldsim_fieldbus::Segment;

use crate::Plant;

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn is_in_unit_name(c: char) -> bool {
    is_in_word(c) || c == '-'
}

/// Whether the text may name a unit, a station, a cell or an alarm.
pub(crate) fn is_valid_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_in_unit_name)
}

/// Whether the character can be part of a tag or a literal in an expression.
pub(crate) fn is_in_operand(c: char) -> bool {
    is_in_unit_name(c) || ".%[]#".contains(c)
}

/// Applies `rename` to each part of a tag that may name a unit: the first, and in a bus's tag the stations.
pub(crate) fn rename_units(tag: &str, is_bus: impl Fn(&str) -> bool, rename: impl Fn(&str) -> String) -> String {
    let parts: Vec<&str> = tag.split('.').collect();
    let on_bus = parts.len() > 2 && is_bus(parts[0].trim());
    let names_unit = |position: usize| match position {
        0 => parts.len() > 1,
        1 => on_bus,
        _ => on_bus && name::same(parts[position - 1], Segment::HEARS),
    };
    let renamed = parts.iter().enumerate().map(|(at, &part)| if names_unit(at) { rename(part) } else { part.into() });
    renamed.collect::<Vec<_>>().join(".")
}

/// The length of the unit's name that starts a tag, with the stations after a bus's, as in `line.keg-a.hears.keg-b`.
/// These may hold a `-`, start with a digit or be a keyword, so Structured Text alone would not take them for names.
pub(crate) fn leading_units(plant: &Plant, text: &str) -> Option<usize> {
    let (unit, rest) = text.split_at(text.find(|c| !is_in_unit_name(c))?);
    let after_dot = rest.strip_prefix('.')?;
    // `1.5` is a number, even in a plant with a unit named `1`.
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    if starts_with_digit(unit) && starts_with_digit(after_dot) {
        return None;
    }
    let Some(bus) = plant.unit(plant.unit_named(unit)?).bus() else { return Some(unit.len()) };
    let parts = || bus.config.segment.stations().iter().map(|station| station.name.as_str()).chain([Segment::HEARS]);
    let mut end = unit.len();
    while let Some(rest) = text[end..].strip_prefix('.') {
        let leads = |part: &&str| {
            rest.split_at_checked(part.len())
                .is_some_and(|(head, tail)| name::same(head, part) && !tail.starts_with(is_in_word))
        };
        // Of the stations `keg` and `keg-a`, the longer is meant.
        let Some(length) = parts().filter(leads).map(str::len).max() else { break };
        end += 1 + length;
    }
    Some(end)
}

/// Splits text such as `keg-a.level-keg-b.level` at each `-` that is a minus and not part of a unit's name.
pub(crate) fn split_at_minus_signs(text: &str, is_known_unit: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut operands = Vec::new();
    let mut start = 0;
    for (at, _) in text.match_indices('-') {
        let before = &text[start..at];
        // The part is what lies between the dots on either side of this `-`.
        let part_start = before.rfind('.').map_or(start, |dot| start + dot + 1);
        let part_end = text[at..].find('.').map_or(text.len(), |dot| at + dot);
        let is_known = is_known_unit(&text[part_start..part_end]);
        // A word without a dot is no operand yet, unless it is a literal such as `T#1s`.
        let is_first_part = before.starts_with(char::is_alphabetic) && !before.contains(['.', '#']);
        let is_station =
            part_start > start && name::fold(&text[part_end..]).starts_with(&format!(".{}.", Segment::HEARS));
        if !(is_known || is_first_part || is_station) {
            operands.push(before);
            start = at + 1;
        }
    }
    operands.push(&text[start..]);
    operands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hyphen_is_a_minus_unless_it_is_within_a_units_name() {
        let split = |text| split_at_minus_signs(text, |unit| unit == "keg-b");
        assert_eq!(split("keg-a.level-keg-b.level"), ["keg-a.level", "keg-b.level"]);
        assert_eq!(split("net.head-p.hears.keg-b"), ["net.head-p.hears.keg-b"]);
        assert_eq!(split("T#1s-a.delay-1"), ["T#1s", "a.delay", "1"]);
    }
}
