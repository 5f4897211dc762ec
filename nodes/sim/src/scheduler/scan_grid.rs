//! The instants at which each unit can run, and when what one emits reaches another.

use fieldsim_core::{SimDuration, SimTime, UnitId};
use fieldsim_topology::Plant;

use super::stage_queue::Stage;

/// A bus is looked at no less often than this, however slow the scans around it.
pub const COARSEST_GRID: SimDuration = SimDuration::from_millis(10);

/// A unit's regular instants, which are `phase` plus any multiple of `period`. For a PLC or machine they are the starts
/// of its scans, and for a bus the steps of the grid.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub stage: Stage,
    pub period: SimDuration,
    pub phase: SimDuration,
}

impl Timing {
    /// The first regular instant that is not before `time`.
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

/// The timing of every unit, and the common grid on which all scans start.
pub(crate) struct ScanGrid {
    timings: Vec<Timing>,
    /// The greatest common divisor of all scan times, all phases and [`COARSEST_GRID`].
    step: SimDuration,
}

impl ScanGrid {
    pub fn new(plant: &Plant) -> Self {
        // What a bus does between two scans matters only at the second, so it works in steps on which all scans start.
        let controllers = plant.units.iter().filter_map(|unit| unit.controller());
        let step = controllers.fold(COARSEST_GRID, |step, controller| step.gcd(controller.scan).gcd(controller.phase));
        let timings = plant.units.iter().map(|unit| match unit.controller() {
            Some(controller) => Timing { stage: Stage::Scans, period: controller.scan, phase: controller.phase },
            None => Timing { stage: Stage::Buses, period: step, phase: SimDuration::ZERO },
        });
        Self { timings: timings.collect(), step }
    }

    #[inline]
    pub fn timing(&self, unit: UnitId) -> Timing {
        self.timings[unit.index()]
    }

    /// The last instant before `time` at which a scan could start, or else zero.
    pub fn last_instant_before(&self, time: SimTime) -> SimTime {
        time.round_up(self.step, SimDuration::ZERO) - self.step
    }

    /// When an output that `from` emits in its run at `now` reaches `to`.
    #[inline]
    pub fn arrival(&self, from: UnitId, to: UnitId, now: SimTime) -> SimTime {
        let sender = self.timing(from);
        match sender.stage {
            // A PLC writes its outputs at the end of its scan.
            Stage::Scans => now + sender.period,
            // The scans of this instant are still to run.
            Stage::Buses if self.timing(to).stage == Stage::Scans => now,
            // The other bus may have run at this instant already, so it gets the output at the next step.
            Stage::Buses => self.timing(to).next(now + SimDuration::TICK),
        }
    }
}
