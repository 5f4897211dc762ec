//! The instants at which each unit can run, and when what one emits reaches another.

use fieldsim_core::{SimDuration, SimTime, UnitId};
use fieldsim_topology::Plant;

use crate::calendar::Stage;

/// A bus is looked at no less often than this, however slow the scans around it.
pub const COARSEST_GRID: SimDuration = SimDuration::from_millis(10);

/// A unit's regular instants.
#[derive(Clone, Copy)]
pub(crate) struct Beat {
    pub stage: Stage,
    pub period: SimDuration,
    pub phase: SimDuration,
}

impl Beat {
    /// The first that is not before `time`.
    #[inline]
    pub fn next(self, time: SimTime) -> SimTime {
        time.round_up(self.period, self.phase)
    }

    /// When the unit takes an input that arrives at `at`: a scan only at its start, a bus at once.
    #[inline]
    pub fn takes_at(self, at: SimTime) -> SimTime {
        if self.stage == Stage::Buses { at } else { self.next(at) }
    }
}

pub(crate) struct Timetable {
    beats: Vec<Beat>,
    grid: SimDuration,
}

impl Timetable {
    pub fn new(plant: &Plant) -> Self {
        // What a bus does between two scans matters only at the second, so it works in steps on which all scans start.
        let controllers = plant.units.iter().filter_map(|unit| unit.controller());
        let grid = controllers.fold(COARSEST_GRID, |grid, controller| grid.gcd(controller.scan).gcd(controller.phase));
        let beats = plant.units.iter().map(|unit| match unit.controller() {
            Some(controller) => Beat { stage: Stage::Scans, period: controller.scan, phase: controller.phase },
            None => Beat { stage: Stage::Buses, period: grid, phase: SimDuration::ZERO },
        });
        Self { beats: beats.collect(), grid }
    }

    #[inline]
    pub fn beat(&self, unit: UnitId) -> Beat {
        self.beats[unit.index()]
    }

    /// The last instant before `time` at which a scan could start, or else zero.
    pub fn last_instant_before(&self, time: SimTime) -> SimTime {
        time.round_up(self.grid, SimDuration::ZERO) - self.grid
    }

    /// When that which `from` emits in its run at `now` reaches `to`.
    #[inline]
    pub fn arrival(&self, from: UnitId, to: UnitId, now: SimTime) -> SimTime {
        let sender = self.beat(from);
        match sender.stage {
            Stage::Scans => now + sender.period,
            Stage::Buses if self.beat(to).stage == Stage::Scans => now,
            Stage::Buses => self.beat(to).next(now + SimDuration::TICK),
        }
    }
}
