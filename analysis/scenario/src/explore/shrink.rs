//! Makes a failing schedule as small as it will go: the fewest faults, and then the shortest.

use super::search::GRAIN;
use crate::Fault;

/// `fails` holds for the result, as it must for `faults`. `surest` offers a stand-in for a fault that works by chance,
/// since that one would stop failing at the first cut to its length.
pub(super) fn shrink(
    mut faults: Vec<Fault>,
    surest: impl Fn(&Fault) -> Option<Fault>,
    fails: impl Fn(&[Fault]) -> bool,
) -> Vec<Fault> {
    for index in 0..faults.len() {
        let Some(sure) = surest(&faults[index]).filter(|sure| *sure != faults[index]) else { continue };
        let chancy = std::mem::replace(&mut faults[index], sure);
        if !fails(&faults) {
            faults[index] = chancy;
        }
    }
    loop {
        drop_faults(&mut faults, &fails);
        let before = faults.clone();
        for index in 0..faults.len() {
            shorten(&mut faults, index, false, &fails);
            shorten(&mut faults, index, true, &fails);
        }
        // A shorter fault shifts what follows it, and may make another needless.
        if faults == before {
            return faults;
        }
    }
}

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

/// Bisects one fault's length, keeping its start or its end where it is.
fn shorten(faults: &mut [Fault], index: usize, keep_end: bool, fails: &impl Fn(&[Fault]) -> bool) {
    let Fault::Hold { at, length, tag, value } = faults[index].clone() else { return };
    let lasting = |grains: u64| {
        let shorter = GRAIN * grains;
        Fault::Hold {
            at: if keep_end { at + length - shorter } else { at },
            length: shorter,
            tag: tag.clone(),
            value: value.clone(),
        }
    };
    let (mut passes, mut failing) = (0, length.nanos() / GRAIN.nanos());
    while failing - passes > 1 {
        let middle = passes.midpoint(failing);
        faults[index] = lasting(middle);
        *(if fails(faults) { &mut failing } else { &mut passes }) = middle;
    }
    faults[index] = lasting(failing);
}

#[cfg(test)]
mod tests {
    use fieldsim_core::{DataType, Role, SimDuration, SimTime, Slot, TagInfo, UnitId, Value};
    use fieldsim_topology::Tag;

    use super::*;

    fn hold(from: u64, to: u64) -> Fault {
        let tag = Tag {
            name: "t".into(),
            unit: UnitId(0),
            info: TagInfo::new("t", Slot::System(0), DataType::Bool, Role::Control, ""),
        };
        Fault::Hold {
            at: SimTime::from_millis(from),
            length: SimDuration::from_millis(to - from),
            tag,
            value: Value::Bool(true),
        }
    }

    fn covers(faults: &[Fault], from: u64, to: u64) -> bool {
        let (from, to) = (SimTime::from_millis(from), SimTime::from_millis(to));
        faults.iter().any(|fault| matches!(*fault, Fault::Hold { at, length, .. } if at <= from && at + length >= to))
    }

    #[test]
    fn only_the_faults_and_the_stretches_that_matter_are_left() {
        let found = vec![hold(0, 90), hold(1000, 4000), hold(5000, 5100), hold(7000, 9000)];
        let smallest = shrink(found, |_| None, |faults| covers(faults, 1200, 1230) && covers(faults, 8000, 8001));
        assert_eq!(smallest, [hold(1200, 1230), hold(8000, 8001)]);
    }
}
