//! Makes a failing schedule as small as it will go: the fewest faults, and then the shortest.

use super::settings::TIME_STEP;
use crate::Fault;

/// Shrinks `faults`, for which `fails` must hold, to a schedule for which it still does.
///
/// A fault that works by chance, such as 20 % loss, would stop failing at the first cut to its length. So each is first
/// replaced by what `certain_version` offers for it, such as the loss of every frame, if the scenario fails with that.
pub(super) fn shrink(
    mut faults: Vec<Fault>,
    certain_version: impl Fn(&Fault) -> Option<Fault>,
    fails: impl Fn(&[Fault]) -> bool,
) -> Vec<Fault> {
    for index in 0..faults.len() {
        let Some(certain) = certain_version(&faults[index]).filter(|certain| *certain != faults[index]) else {
            continue;
        };
        let by_chance = std::mem::replace(&mut faults[index], certain);
        if !fails(&faults) {
            faults[index] = by_chance;
        }
    }
    loop {
        drop_faults(&mut faults, &fails);
        let before = faults.clone();
        for index in 0..faults.len() {
            shorten(&mut faults, index, Keep::Start, &fails);
            shorten(&mut faults, index, Keep::End, &fails);
        }
        // A shorter fault shifts what follows it, and may make another needless.
        if faults == before {
            return faults;
        }
    }
}

/// Leaves out faults until none can be left out.
fn drop_faults(faults: &mut Vec<Fault>, fails: &impl Fn(&[Fault]) -> bool) {
    // Dropping them one by one can miss a fault that fails alone, because the others move the moment that it needs.
    if faults.len() > 2
        && let Some(alone) = faults.chunks(1).find(|alone| fails(alone))
    {
        *faults = alone.to_vec();
    }
    while faults.len() > 1 {
        let without = |index: usize| [&faults[..index], &faults[index + 1..]].concat();
        let Some(fewer) = (0..faults.len()).map(without).find(|fewer| fails(fewer)) else { return };
        *faults = fewer;
    }
}

/// Which end of a fault stays where it is when the fault is shortened.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    Start,
    End,
}

/// Bisects one fault's length, keeping its start or its end where it is.
fn shorten(faults: &mut [Fault], index: usize, keep: Keep, fails: &impl Fn(&[Fault]) -> bool) {
    let Fault::Force { at, length, tag, value } = faults[index].clone() else { return };
    let lasting = |time_steps: u64| {
        let shorter = TIME_STEP * time_steps;
        Fault::Force {
            at: if keep == Keep::End { at + length - shorter } else { at },
            length: shorter,
            tag: tag.clone(),
            value: value.clone(),
        }
    };
    let mut longest_passing = 0;
    let mut shortest_failing = length.nanos() / TIME_STEP.nanos();
    while shortest_failing - longest_passing > 1 {
        let middle = longest_passing.midpoint(shortest_failing);
        faults[index] = lasting(middle);
        if fails(faults) {
            shortest_failing = middle;
        } else {
            longest_passing = middle;
        }
    }
    faults[index] = lasting(shortest_failing);
}

#[cfg(test)]
mod tests {
    use fieldsim_core::{DataType, Role, SimDuration, SimTime, Slot, TagInfo, UnitId, Value};
    use fieldsim_topology::Tag;

    use super::*;

    fn force(from: u64, to: u64) -> Fault {
        let tag = Tag {
            name: "t".into(),
            unit: UnitId(0),
            info: TagInfo::new("t", Slot::System(0), DataType::Bool, Role::Control, ""),
        };
        Fault::Force {
            at: SimTime::from_millis(from),
            length: SimDuration::from_millis(to - from),
            tag,
            value: Value::Bool(true),
        }
    }

    fn covers(faults: &[Fault], from: u64, to: u64) -> bool {
        let (from, to) = (SimTime::from_millis(from), SimTime::from_millis(to));
        faults.iter().any(|fault| matches!(*fault, Fault::Force { at, length, .. } if at <= from && at + length >= to))
    }

    #[test]
    fn only_the_faults_and_the_stretches_that_matter_are_left() {
        let found = vec![force(0, 90), force(1000, 4000), force(5000, 5100), force(7000, 9000)];
        let smallest = shrink(found, |_| None, |faults| covers(faults, 1200, 1230) && covers(faults, 8000, 8001));
        assert_eq!(smallest, [force(1200, 1230), force(8000, 8001)]);
    }
}
