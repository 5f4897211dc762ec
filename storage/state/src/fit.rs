//! Fits restored values to the program as it is now: each within its type, and no chart with a token too many.

use fieldsim_core::{Place, name};
use fieldsim_ir::{ChartInstance, KeptStep, Limit, Program, Tokens};
use fieldsim_plc::RetentiveValue;
use rustc_hash::FxHashMap;

use crate::format::SavedValue;

/// Brings a restored value within its type. If that changes it, the result says how, in words that follow its name and
/// "was saved as".
pub(crate) fn value(part: &RetentiveValue, bytes: &mut [u8]) -> Option<String> {
    let place = Place::new(0, part.format?);
    match &part.limit {
        None => place.repair(bytes),
        // A program's own sums can pass midnight, and a power cut keeps those as they are.
        Some(Limit::Day) => None,
        Some(limit) => limit.hold(place, bytes).map(|number| limit.explain(number)),
    }
}

/// One value of a unit's retentive memory, while it is being restored.
pub(crate) struct Restoring<'a> {
    pub part: &'a RetentiveValue,
    pub bytes: Vec<u8>,
    /// Whether the bytes come from the state, and not from the program's initial values.
    pub is_saved: bool,
}

/// Sets the steps of the unit's retentive charts that have gained or lost steps since the state was saved. `gone` are
/// the unit's saved values that the program no longer has. Returns the warnings.
pub(crate) fn charts(unit: &str, program: &Program, values: &mut [Restoring], gone: &[&SavedValue]) -> Vec<String> {
    let charts = program.charts();
    if charts.is_empty() {
        return Vec::new();
    }
    let positions: FxHashMap<u32, usize> =
        values.iter().enumerate().map(|(position, value)| (value.part.range.start as u32, position)).collect();
    let mut warnings = Vec::new();
    for of_instance in charts.chunk_by(|a, b| a.path == b.path) {
        let path = format!("{unit}.{}", of_instance[0].path);
        let removed = removed_steps(&of_instance[0], gone);
        // The state doesn't say to which of the instance's charts a step belonged, so its token goes to the first that
        // has a use for it.
        let mut lost = 0;
        for (step, _) in removed.iter().filter(|(_, was_active)| *was_active) {
            warnings.push(format!("the program has no step `{step}`, which was saved as active in `{path}`"));
            lost += 1;
        }
        for instance in of_instance {
            let flags = (0..instance.chart.steps.len()).map(|step| positions.get(&instance.flag(step)));
            let Some(flags) = flags.collect::<Option<Vec<_>>>() else { continue };
            // Nor does it say which steps were initial, so none that it has counts as having become so.
            let keep = |value: &Restoring| KeptStep { is_active: value.bytes[0] != 0, was_initial: true };
            let kept: Vec<Option<KeptStep>> =
                flags.into_iter().map(|&flag| values[flag].is_saved.then(|| keep(&values[flag]))).collect();
            let tokens = if kept.iter().all(Option::is_none) {
                Tokens::initial(&instance.chart)
            } else if kept.iter().all(Option::is_some) && removed.is_empty() {
                continue;
            } else {
                let tokens = Tokens::after_change(&instance.chart, &kept, lost);
                lost -= tokens.started.len();
                warnings.extend(tokens.warning(&instance.chart, &path));
                tokens
            };
            for (offset, is_set) in tokens.flags(instance) {
                if let Some(&position) = positions.get(&offset) {
                    values[position].bytes[0] = is_set.into();
                }
            }
        }
    }
    warnings
}

/// The steps that the state has for the instance and the program doesn't, each with whether it was active.
fn removed_steps<'a>(instance: &ChartInstance, gone: &[&SavedValue<'a>]) -> Vec<(&'a str, bool)> {
    let step = |entry: &&SavedValue<'a>| {
        let (owner, rest) = entry.name.split_at_checked(instance.path.len())?;
        let step = instance.chart.language.step_with_flag(rest.strip_prefix('.')?)?;
        (entry.type_name == "BOOL" && name::same(owner, &instance.path)).then(|| (step, entry.bytes != [0]))
    };
    gone.iter().filter_map(step).collect()
}

#[cfg(test)]
mod tests {
    use fieldsim_core::{Format, Scalar};

    use super::*;

    fn fitted(format: Format, saved: &[u8]) -> Option<Vec<u8>> {
        let part = RetentiveValue {
            name: "v".into(),
            type_name: String::new(),
            range: 0..saved.len(),
            format: Some(format),
            limit: None,
            clock_reading: None,
        };
        let mut bytes = saved.to_vec();
        value(&part, &mut bytes).map(|_| bytes)
    }

    #[test]
    fn a_saved_bool_becomes_0_or_1() {
        let fitted = [0, 1, 2].map(|byte| fitted(Format::Little(Scalar::Bool), &[byte]));
        assert_eq!(fitted, [None, None, Some(vec![1])]);
    }

    #[test]
    fn a_saved_string_cannot_claim_more_room_than_it_has() {
        let format = Format::Text { capacity: 2, wide: false };
        assert_eq!(fitted(format, b"\x02\0\x01\0ab"), None);
        assert_eq!(fitted(format, b"\xFF\0\x09\0ab").unwrap(), b"\x02\0\x02\0ab");
    }
}
