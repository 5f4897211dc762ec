//! The stages to come, each with the units that are due in it.

use std::collections::VecDeque;

use fieldsim_core::SimTime;

use super::partition::LocalIndex;

/// At one instant the buses run before the scans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Buses,
    Scans,
}

/// One stage of one round. These sort in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StageTime {
    pub time: SimTime,
    pub stage: Stage,
}

/// A priority queue of units. Most units are due in the very next stages, and many in the same one, which makes a
/// sorted list of stages cheaper than a heap of units.
#[derive(Default)]
pub(crate) struct StageQueue {
    /// The stages in which at least one unit is due, soonest first.
    stages: VecDeque<(StageTime, Vec<LocalIndex>)>,
    /// Emptied lists, kept so that a steady run allocates nothing.
    spare: Vec<Vec<LocalIndex>>,
}

impl StageQueue {
    /// Where that stage is in the list, or where it belongs. The first few places are tried before a binary search.
    #[inline]
    fn position(&self, when: StageTime) -> usize {
        const NEAR: usize = 3;
        let near = self.stages.iter().take(NEAR).position(|(known, _)| *known >= when);
        near.unwrap_or_else(|| self.stages.partition_point(|(known, _)| *known < when))
    }

    #[inline]
    pub fn add(&mut self, when: StageTime, unit: LocalIndex) {
        let position = self.position(when);
        match self.stages.get_mut(position) {
            Some((known, units)) if *known == when => units.push(unit),
            later => {
                let mut units = self.spare.pop().unwrap_or_default();
                units.push(unit);
                match later {
                    None => self.stages.push_back((when, units)),
                    Some(_) => self.stages.insert(position, (when, units)),
                }
            }
        }
    }

    pub fn remove(&mut self, when: StageTime, unit: LocalIndex) {
        let position = self.position(when);
        let Some((_, units)) = self.stages.get_mut(position).filter(|(known, _)| *known == when) else { return };
        units.retain(|&other| other != unit);
        if units.is_empty() {
            self.spare.extend(self.stages.remove(position).map(|(_, units)| units));
        }
    }

    #[inline]
    pub fn first(&self) -> Option<StageTime> {
        self.stages.front().map(|&(when, _)| when)
    }

    /// Removes the first stage, and replaces `units` with those that are due in it.
    #[inline]
    pub fn take_first(&mut self, units: &mut Vec<LocalIndex>) {
        units.clear();
        if let Some((_, due)) = self.stages.pop_front() {
            self.spare.push(std::mem::replace(units, due));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_come_in_order_with_buses_first() {
        let when = |millis, stage| StageTime { time: SimTime::from_millis(millis), stage };
        let mut stages = StageQueue::default();
        for (millis, stage, unit) in [
            (9, Stage::Scans, 2),
            (5, Stage::Scans, 7),
            (1, Stage::Scans, 4),
            (5, Stage::Buses, 8),
            (5, Stage::Scans, 3),
        ] {
            stages.add(when(millis, stage), LocalIndex::new(unit));
        }
        stages.remove(when(1, Stage::Scans), LocalIndex::new(4));
        let (mut units, mut taken) = (Vec::new(), Vec::new());
        while let Some(first) = stages.first() {
            stages.take_first(&mut units);
            taken.push((first, units.iter().map(|unit| unit.index()).collect::<Vec<_>>()));
        }
        assert_eq!(
            taken,
            [(when(5, Stage::Buses), vec![8]), (when(5, Stage::Scans), vec![7, 3]), (when(9, Stage::Scans), vec![2])]
        );
    }
}
