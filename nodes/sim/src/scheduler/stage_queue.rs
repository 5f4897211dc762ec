//! The rounds to come, each with the units that are due in it.

use std::collections::VecDeque;

use fieldsim_core::SimTime;

use crate::seating::Seat;

/// At one instant the buses run before the scans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Buses,
    Scans,
}

pub(crate) type Round = (SimTime, Stage);

/// Most units book the very next rounds, and many book the same one, which makes a sorted list of rounds cheaper than a
/// heap of units.
#[derive(Default)]
pub(crate) struct Calendar {
    /// Soonest first. None is empty.
    rounds: VecDeque<(Round, Vec<Seat>)>,
    /// Emptied lists, kept so that a steady run allocates nothing.
    spare: Vec<Vec<Seat>>,
}

impl Calendar {
    #[inline]
    fn position(&self, round: Round) -> usize {
        const NEAR: usize = 3;
        let near = self.rounds.iter().take(NEAR).position(|(known, _)| *known >= round);
        near.unwrap_or_else(|| self.rounds.partition_point(|(known, _)| *known < round))
    }

    #[inline]
    pub fn add(&mut self, round: Round, unit: Seat) {
        let position = self.position(round);
        match self.rounds.get_mut(position) {
            Some((known, units)) if *known == round => units.push(unit),
            later => {
                let mut units = self.spare.pop().unwrap_or_default();
                units.push(unit);
                match later {
                    None => self.rounds.push_back((round, units)),
                    Some(_) => self.rounds.insert(position, (round, units)),
                }
            }
        }
    }

    pub fn remove(&mut self, round: Round, unit: Seat) {
        let position = self.position(round);
        let Some((_, units)) = self.rounds.get_mut(position).filter(|(known, _)| *known == round) else { return };
        units.retain(|&other| other != unit);
        if units.is_empty() {
            self.spare.extend(self.rounds.remove(position).map(|(_, units)| units));
        }
    }

    #[inline]
    pub fn first(&self) -> Option<Round> {
        self.rounds.front().map(|&(round, _)| round)
    }

    /// Replaces `units` with those of the first round.
    #[inline]
    pub fn take_first(&mut self, units: &mut Vec<Seat>) {
        units.clear();
        if let Some((_, due)) = self.rounds.pop_front() {
            self.spare.push(std::mem::replace(units, due));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_come_in_order_with_buses_first() {
        let round = |millis, stage| (SimTime::from_millis(millis), stage);
        let mut calendar = Calendar::default();
        for (millis, stage, unit) in [
            (9, Stage::Scans, 2),
            (5, Stage::Scans, 7),
            (1, Stage::Scans, 4),
            (5, Stage::Buses, 8),
            (5, Stage::Scans, 3),
        ] {
            calendar.add(round(millis, stage), Seat::new(unit));
        }
        calendar.remove(round(1, Stage::Scans), Seat::new(4));
        let (mut units, mut taken) = (Vec::new(), Vec::new());
        while let Some(first) = calendar.first() {
            calendar.take_first(&mut units);
            taken.push((first, units.iter().map(|unit| unit.index()).collect::<Vec<_>>()));
        }
        assert_eq!(
            taken,
            [
                (round(5, Stage::Buses), vec![8]),
                (round(5, Stage::Scans), vec![7, 3]),
                (round(9, Stage::Scans), vec![2])
            ]
        );
    }
}
