//! Plays a scenario's steps against its plant.

use fieldsim_core::{NoticeLevel, Output, SimDuration, SimTime, UnitId};
use fieldsim_sim::{Factory, SimError, Simulation};
use fieldsim_topology::Tag;
use fieldsim_topology::{Condition, Evaluator};

use crate::history::History;
use crate::holds::{Edge, Holder, Holds};
use crate::scenario::{Action, Fault, Scenario, Timing};

pub(crate) enum Cause<'a> {
    Invariant(&'a Condition),
    Expectation(&'a Condition, Timing),
    /// The expression itself faulted, as on a division by zero.
    Unanswerable(&'a Condition, String),
    PlcFault(UnitId, String),
    Broken(SimError),
}

impl From<SimError> for Cause<'_> {
    fn from(error: SimError) -> Self {
        Self::Broken(error)
    }
}

pub(crate) struct Failure<'a> {
    pub cause: Cause<'a>,
    pub at: SimTime,
    /// The step that was under way, counted from zero, and when it began. None after the last.
    pub step: Option<(usize, SimTime)>,
}

pub(crate) struct Run<'a> {
    scenario: &'a Scenario,
    pub simulation: Simulation,
    pub history: History,
    /// Each with the instant by which all the units that it names have run, until it has been judged then.
    invariants: Vec<(Evaluator<'a>, Option<SimTime>)>,
    /// The time of the steps. No later round has run, and the one at this instant only if an expectation needed it.
    pub clock: SimTime,
    /// For each unit, the scan that takes what was last set on it, or else its first.
    taking: Vec<SimTime>,
    last_round: Option<SimTime>,
    holds: Holds,
}

impl<'a> Run<'a> {
    /// `extra` are faults beyond the scenario's own. `factory` must be that of the scenario's plant.
    pub fn new(scenario: &'a Scenario, factory: &Factory, extra: &[Fault]) -> Self {
        let faults = || scenario.faults.iter().chain(extra);
        let phases: Vec<(UnitId, SimDuration)> = faults()
            .filter_map(|fault| if let Fault::Phase { unit, offset } = *fault { Some((unit, offset)) } else { None })
            .collect();
        let simulation = match phases.as_slice() {
            [] => Simulation::new(factory, scenario.seed, None),
            phases => Simulation::new(&factory.with_phases(phases), scenario.seed, None),
        };
        let first_runs = |condition: &Condition| {
            let units = condition.operands().iter().map(|tag| simulation.next_scan(tag.unit));
            Some(units.max().unwrap_or_default())
        };
        Self {
            invariants: scenario.always.iter().map(|always| (always.evaluator(), first_runs(always))).collect(),
            scenario,
            taking: scenario.plant.iter().map(|(unit, _)| simulation.next_scan(unit)).collect(),
            simulation,
            history: History::default(),
            clock: SimTime::ZERO,
            last_round: None,
            holds: Holds::new(&scenario.plant, faults()),
        }
    }

    pub fn play(&mut self) -> Result<(), Failure<'a>> {
        let operands = self.scenario.conditions().flat_map(|condition| condition.operands()).map(Tag::id);
        self.history =
            History::new(&mut self.simulation, operands).map_err(|error| self.failure(error.into(), None))?;
        let faults_over = self.holds.end();
        for (number, step) in self.scenario.steps.iter().enumerate() {
            let began = self.clock;
            let done = step.actions.iter().try_for_each(|action| self.act(action));
            done.map_err(|cause| self.failure(cause, Some((number, began))))?;
        }
        self.clock = self.clock.max(faults_over);
        let end = self.taking.iter().fold(self.clock, |end, &scan| end.max(scan + SimDuration::TICK));
        self.advance(end, None).map(drop).map_err(|cause| self.failure(cause, None))
    }

    fn failure(&self, cause: Cause<'a>, step: Option<(usize, SimTime)>) -> Failure<'a> {
        let at = if let Cause::Expectation(..) = cause { self.clock } else { self.last_round.unwrap_or_default() };
        Failure { cause, at, step }
    }

    fn act(&mut self, action: &'a Action) -> Result<(), Cause<'a>> {
        let (tag, value) = match action {
            Action::Set(tag, value) | Action::Force(tag, value) => (tag, Some(value.clone())),
            Action::Release(tag) => (tag, None),
            Action::Wait(length) => {
                self.clock += *length;
                return self.advance(self.clock, None).map(drop);
            }
            Action::Expect(condition, timing) => return self.expect(condition, *timing),
        };
        if self.simulation.horizon() > self.clock {
            // It is too late for the scans of this instant. The clock moves with the input, so a pulse keeps its length.
            let scanning = self.scenario.plant.iter().filter(|(_, spec)| spec.controller().is_some());
            self.clock = scanning.map(|(unit, _)| self.simulation.next_scan(unit)).min().unwrap_or(self.clock);
        }
        self.advance(self.clock, None)?;
        match (action, value) {
            (Action::Set(..), Some(value)) => self.holds.set(&mut self.simulation, self.clock, tag.id(), value),
            (_, value) => self
                .holds
                .apply(&mut self.simulation, Edge { at: self.clock, holder: Holder::Steps, tag: tag.id(), value })?,
        }
        self.taking[tag.unit.index()] = self.simulation.next_scan(tag.unit);
        Ok(())
    }

    fn expect(&mut self, condition: &'a Condition, timing: Timing) -> Result<(), Cause<'a>> {
        let mut evaluator = condition.evaluator();
        let settled = condition.operands().iter().map(|tag| self.taking[tag.unit.index()]).max().unwrap_or_default();
        let met = match timing {
            Timing::Now => {
                self.run_through(settled)?;
                judge(&mut evaluator, &self.history)?
            }
            Timing::Within(length) => {
                let deadline = self.clock + length;
                let comes_true = |run: &mut Self, evaluator: &mut Evaluator<'a>| -> Result<bool, Cause<'a>> {
                    let reached = run.advance(deadline + SimDuration::TICK, Some((evaluator, true)))?;
                    run.clock = reached.unwrap_or(deadline);
                    Ok(reached.is_some())
                };
                // What is true before the scan that takes a `set` may be left over from earlier. If that scan is past
                // the deadline, it must confirm what was true in time.
                if settled <= deadline {
                    self.run_through(settled)?;
                    judge(&mut evaluator, &self.history)? || comes_true(self, &mut evaluator)?
                } else {
                    (judge(&mut evaluator, &self.history)? || comes_true(self, &mut evaluator)?) && {
                        self.run_through(settled)?;
                        judge(&mut evaluator, &self.history)?
                    }
                }
            }
            Timing::Throughout(length) => {
                self.run_through(settled)?;
                judge(&mut evaluator, &self.history)? && {
                    let lapsed = self.advance(self.clock + length, Some((&mut evaluator, false)))?;
                    self.clock = lapsed.unwrap_or(self.clock + length);
                    lapsed.is_none()
                }
            }
        };
        if met { Ok(()) } else { Err(Cause::Expectation(condition, timing)) }
    }

    /// Runs the round at `instant` if it is still to come, and takes the clock along.
    fn run_through(&mut self, instant: SimTime) -> Result<(), Cause<'a>> {
        self.clock = self.clock.max(instant);
        self.advance(instant + SimDuration::TICK, None).map(drop)
    }

    /// Runs the rounds before `limit`, and checks the invariants after each. With `until`, stops at the round in which
    /// that expression takes that value, and gives its time.
    fn advance(
        &mut self,
        limit: SimTime,
        mut until: Option<(&mut Evaluator<'a>, bool)>,
    ) -> Result<Option<SimTime>, Cause<'a>> {
        while let Some(now) = self.holds.step(&mut self.simulation, limit)? {
            let first = self.last_round.replace(now).is_none();
            let changed = self.history.note(now, self.simulation.events());
            if self.simulation.faults() > 0 && !self.scenario.allow_plc_faults {
                return Err(self.plc_fault());
            }
            for (invariant, begins) in &mut self.invariants {
                let is_due = begins.take_if(|begins| *begins <= now).is_some() || (changed && begins.is_none());
                if is_due && !judge(invariant, &self.history)? {
                    return Err(Cause::Invariant(invariant.condition()));
                }
            }
            if let Some((evaluator, wanted)) = &mut until
                && (changed || first)
                && judge(evaluator, &self.history)? == *wanted
            {
                return Ok(Some(now));
            }
        }
        Ok(None)
    }

    fn plc_fault(&self) -> Cause<'a> {
        let faults = self.simulation.events().iter().filter_map(|event| match &event.output {
            Output::Notice(notice) if notice.level == NoticeLevel::Fault => {
                Some(Cause::PlcFault(event.unit, notice.text.clone()))
            }
            _ => None,
        });
        faults.into_iter().next().expect("the count of faults rises only with their notices")
    }
}

fn judge<'a>(evaluator: &mut Evaluator<'a>, history: &History) -> Result<bool, Cause<'a>> {
    let condition = evaluator.condition();
    evaluator.holds(|tag| history.value(tag.id()).clone()).map_err(|problem| Cause::Unanswerable(condition, problem))
}
