//! Plays a scenario's steps against its plant.
//!
//! The hard part is when an expectation may look. A PLC takes what a step has set only at its next scan, so until then
//! the tags still show the time before the step. Take a PLC with a scan of 10 ms, and these steps at 25 ms:
//!
//! | step | what the player does | clock afterwards |
//! | --- | --- | --- |
//! | `set = { "plc.start" = true }` | It sends the write, and notes that the scan at 30 ms takes it. | 25 ms |
//! | `expect = "plc.motor"` | It runs the round at 30 ms first, and then judges. | 30 ms |
//! | `set = { "plc.start" = false }` | The scan at 30 ms is over, so the clock moves to the next scan. | 40 ms |
//! | `wait = "100ms"` | It runs the rounds before 140 ms. The PLC sees `start` off for ten whole scans. | 140 ms |

use fieldsim_core::{NoticeLevel, Output, SimDuration, SimTime, UnitId, Value};
use fieldsim_sim::{Factory, SimError, Simulation};
use fieldsim_topology::{Condition, Evaluator, Tag};

use super::forces::{ForceChange, Forces, Owner};
use super::history::History;
use super::recovery::Recovery;
use crate::scenario::{Action, Fault, Scenario, Timing};

/// Why a scenario failed.
pub(crate) enum Cause<'a> {
    /// A condition of the `always` list stopped holding.
    Invariant(&'a Condition),
    /// A step's `expect` was not met.
    Expectation(&'a Condition, Timing),
    /// The expression itself faulted, as on a division by zero.
    ConditionFault(&'a Condition, String),
    /// A PLC or machine stopped on a run-time fault, with that message.
    PlcFault(UnitId, String),
    /// The simulation could not go on.
    Simulation(SimError),
}

impl From<SimError> for Cause<'_> {
    fn from(error: SimError) -> Self {
        Self::Simulation(error)
    }
}

pub(crate) struct Failure<'a> {
    pub cause: Cause<'a>,
    pub at: SimTime,
    /// The step that was under way, counted from zero, and when it began. There is none after the last step.
    pub step: Option<(usize, SimTime)>,
}

/// A condition of the `always` list.
struct Invariant<'a> {
    evaluator: Evaluator<'a>,
    /// The instant by which every unit that it names has run once. It isn't judged before, because their tags hold
    /// only initial values then. This is cleared once it has been judged.
    first_due: Option<SimTime>,
}

/// Makes [`Player::advance`] stop at the round in which a condition takes a value.
struct StopWhen<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    value: bool,
}

/// One run of a scenario. Make it, add any recorders to its simulation, and call [`Player::play`] once. Afterwards the
/// simulation and the history stand where the scenario ended or failed.
pub(crate) struct Player<'a> {
    scenario: &'a Scenario,
    pub simulation: Simulation,
    pub history: History,
    invariants: Vec<Invariant<'a>>,
    /// The time of the steps. No later round has run, and the one at this instant only if an expectation needed it.
    pub clock: SimTime,
    /// For each unit, the scan that takes what a step last set on it, or else its first scan.
    settled_at: Vec<SimTime>,
    last_round: Option<SimTime>,
    forces: Forces<'a>,
}

impl<'a> Player<'a> {
    /// `extra_faults` come on top of the scenario's own. `factory` must be that of the scenario's plant.
    pub fn new(scenario: &'a Scenario, factory: &Factory, extra_faults: &[Fault]) -> Self {
        let faults = || scenario.faults.iter().chain(extra_faults);
        let phases: Vec<(UnitId, SimDuration)> = faults()
            .filter_map(|fault| match *fault {
                Fault::Phase { unit, offset } => Some((unit, offset)),
                Fault::Force { .. } => None,
            })
            .collect();
        let simulation = if phases.is_empty() {
            Simulation::new(factory, scenario.seed, None)
        } else {
            Simulation::new(&factory.with_phases(&phases), scenario.seed, None)
        };
        let invariant = |condition: &'a Condition| {
            let first_scans = condition.operands().iter().map(|tag| simulation.next_scan(tag.unit));
            Invariant { evaluator: condition.evaluator(), first_due: Some(first_scans.max().unwrap_or_default()) }
        };
        Self {
            invariants: scenario.always.iter().map(invariant).collect(),
            scenario,
            settled_at: scenario.plant.iter().map(|(unit, _)| simulation.next_scan(unit)).collect(),
            simulation,
            history: History::default(),
            clock: SimTime::ZERO,
            last_round: None,
            forces: Forces::new(&scenario.plant, &scenario.recovery.links, faults()),
        }
    }

    /// Takes every step, and then goes on until the plant has recovered from the last fault and every unit has taken
    /// what was set on it.
    pub fn play(&mut self) -> Result<(), Failure<'a>> {
        let operands = self.scenario.conditions().flat_map(|condition| condition.operands()).map(Tag::id);
        self.history =
            History::new(&mut self.simulation, operands).map_err(|error| self.failure(error.into(), None))?;
        let end_of_faults = self.forces.end_of_faults();
        for (number, step) in self.scenario.steps.iter().enumerate() {
            let began = self.clock;
            for action in &step.actions {
                self.act(action).map_err(|cause| self.failure(cause, Some((number, began))))?;
            }
        }
        if let Some(end_of_faults) = end_of_faults {
            self.play_recovery(end_of_faults).map_err(|cause| self.failure(cause, None))?;
        }
        let end = self.settled_at.iter().fold(self.clock, |end, &scan| end.max(scan + SimDuration::TICK));
        self.run_before(end).map_err(|cause| self.failure(cause, None))
    }

    /// Goes on after the last fault, unless the steps have done so already.
    fn play_recovery(&mut self, end_of_faults: SimTime) -> Result<(), Cause<'a>> {
        let Recovery { scans, buses, .. } = self.scenario.recovery;
        if self.clock >= end_of_faults + scans + buses {
            return Ok(());
        }
        self.clock = self.clock.max(end_of_faults + scans);
        self.run_before(self.clock)?;
        let given_up = end_of_faults + Recovery::LONGEST_WAIT;
        while self.clock < given_up && !self.forces.are_links_back(&mut self.simulation)? {
            self.clock += scans;
            self.run_before(self.clock)?;
        }
        self.clock += buses;
        self.run_before(self.clock)
    }

    fn failure(&self, cause: Cause<'a>, step: Option<(usize, SimTime)>) -> Failure<'a> {
        // An expectation may fail by time running out, which needs no round. All else is found in a round.
        let at = if let Cause::Expectation(..) = cause { self.clock } else { self.last_round.unwrap_or_default() };
        Failure { cause, at, step }
    }

    fn act(&mut self, action: &'a Action) -> Result<(), Cause<'a>> {
        match action {
            Action::Set(tag, value) => {
                self.prepare_input(tag)?;
                self.forces.write(&mut self.simulation, self.clock, tag.id(), value.clone());
                Ok(())
            }
            Action::Force(tag, value) => self.change_force(tag, Some(value.clone())),
            Action::Release(tag) => self.change_force(tag, None),
            Action::Wait(length) => {
                self.clock += *length;
                self.run_before(self.clock)
            }
            Action::Expect(condition, timing) => self.expect(condition, *timing),
        }
    }

    fn change_force(&mut self, tag: &Tag, value: Option<Value>) -> Result<(), Cause<'a>> {
        self.prepare_input(tag)?;
        let change = ForceChange { at: self.clock, owner: Owner::Steps, tag: tag.id(), value };
        Ok(self.forces.apply(&mut self.simulation, change)?)
    }

    /// Brings the clock and the simulation to the instant at which an input for that tag is sent.
    fn prepare_input(&mut self, tag: &Tag) -> Result<(), Cause<'a>> {
        if self.simulation.horizon() > self.clock {
            // It is too late for the scans of this instant. The clock moves with the input, so a pulse keeps its length.
            let scanning = self.scenario.plant.iter().filter(|(_, config)| config.controller().is_some());
            self.clock = scanning.map(|(unit, _)| self.simulation.next_scan(unit)).min().unwrap_or(self.clock);
        }
        self.run_before(self.clock)?;
        self.settled_at[tag.unit.index()] = self.simulation.next_scan(tag.unit);
        Ok(())
    }

    fn expect(&mut self, condition: &'a Condition, timing: Timing) -> Result<(), Cause<'a>> {
        let mut evaluator = condition.evaluator();
        let scans = condition.operands().iter().map(|tag| self.settled_at[tag.unit.index()]);
        let settled_at = scans.max().unwrap_or_default();
        let is_met = match timing {
            Timing::Now => self.holds_once_settled(&mut evaluator, settled_at)?,
            Timing::Within(length) => self.comes_true_within(&mut evaluator, settled_at, length)?,
            Timing::Throughout(length) => {
                self.holds_once_settled(&mut evaluator, settled_at)? && self.stays_true(&mut evaluator, length)?
            }
        };
        if is_met { Ok(()) } else { Err(Cause::Expectation(condition, timing)) }
    }

    /// Runs the round at `settled_at` if it is still to come, takes the clock along, and judges the condition.
    fn holds_once_settled(&mut self, evaluator: &mut Evaluator<'a>, settled_at: SimTime) -> Result<bool, Cause<'a>> {
        self.clock = self.clock.max(settled_at);
        self.run_before(settled_at + SimDuration::TICK)?;
        holds(evaluator, &self.history)
    }

    fn comes_true_within(
        &mut self,
        evaluator: &mut Evaluator<'a>,
        settled_at: SimTime,
        length: SimDuration,
    ) -> Result<bool, Cause<'a>> {
        let deadline = self.clock + length;
        // What is true before the scan that takes a `set` may be left over from earlier, so it doesn't count.
        if settled_at <= deadline {
            return Ok(self.holds_once_settled(evaluator, settled_at)? || self.comes_true_by(evaluator, deadline)?);
        }
        // That scan is past the deadline. The condition must be true in time, and the scan must then confirm it.
        let is_true_in_time = holds(evaluator, &self.history)? || self.comes_true_by(evaluator, deadline)?;
        Ok(is_true_in_time && self.holds_once_settled(evaluator, settled_at)?)
    }

    /// Leaves the clock at the round in which the condition came true, or else at the deadline.
    fn comes_true_by(&mut self, evaluator: &mut Evaluator<'a>, deadline: SimTime) -> Result<bool, Cause<'a>> {
        let came_true = self.advance(deadline + SimDuration::TICK, Some(StopWhen { evaluator, value: true }))?;
        self.clock = came_true.unwrap_or(deadline);
        Ok(came_true.is_some())
    }

    /// Leaves the clock at the round in which the condition stopped holding, or else `length` later.
    fn stays_true(&mut self, evaluator: &mut Evaluator<'a>, length: SimDuration) -> Result<bool, Cause<'a>> {
        let end = self.clock + length;
        let lapsed = self.advance(end, Some(StopWhen { evaluator, value: false }))?;
        self.clock = lapsed.unwrap_or(end);
        Ok(lapsed.is_none())
    }

    fn run_before(&mut self, limit: SimTime) -> Result<(), Cause<'a>> {
        self.advance(limit, None)?;
        Ok(())
    }

    /// Runs the rounds before `limit`, and checks the invariants after each. If `stop` ends it sooner, the result is the
    /// time of that round.
    fn advance(&mut self, limit: SimTime, mut stop: Option<StopWhen<'_, 'a>>) -> Result<Option<SimTime>, Cause<'a>> {
        while let Some(now) = self.forces.step(&mut self.simulation, limit)? {
            let is_first_round = self.last_round.replace(now).is_none();
            let has_changed = self.history.note(now, self.simulation.events());
            if self.simulation.faults() > 0 && !self.scenario.allow_plc_faults {
                return Err(self.plc_fault());
            }
            self.check_invariants(now, has_changed)?;
            if let Some(stop) = &mut stop
                && (has_changed || is_first_round)
                && holds(stop.evaluator, &self.history)? == stop.value
            {
                return Ok(Some(now));
            }
        }
        Ok(None)
    }

    fn check_invariants(&mut self, now: SimTime, has_changed: bool) -> Result<(), Cause<'a>> {
        for invariant in &mut self.invariants {
            let is_due = match invariant.first_due {
                Some(first_due) => first_due <= now,
                None => has_changed,
            };
            if !is_due {
                continue;
            }
            invariant.first_due = None;
            if !holds(&mut invariant.evaluator, &self.history)? {
                return Err(Cause::Invariant(invariant.evaluator.condition()));
            }
        }
        Ok(())
    }

    /// The first fault of the round that has just run.
    fn plc_fault(&self) -> Cause<'a> {
        let fault = self.simulation.events().iter().find_map(|event| match &event.output {
            Output::Notice(notice) if notice.level == NoticeLevel::Fault => {
                Some(Cause::PlcFault(event.unit, notice.text.clone()))
            }
            _ => None,
        });
        fault.expect("the count of faults rises only with their notices")
    }
}

/// Judges a condition on the tags' present values.
fn holds<'a>(evaluator: &mut Evaluator<'a>, history: &History) -> Result<bool, Cause<'a>> {
    let condition = evaluator.condition();
    evaluator.holds(|tag| history.value(tag.id()).clone()).map_err(|problem| Cause::ConditionFault(condition, problem))
}
