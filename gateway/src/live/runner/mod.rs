//! The loop of a live run: rounds as the wall clock allows, and between them the commands from other threads.
//!
//! The methods of [`Runner`] are grouped by job: `pacing` decides when rounds run, `inputs` hands writes and forces to
//! the plant, `reads` reads and watches tags, and `online_change` keeps all of those on their names through a change.

mod inputs;
mod online_change;
mod pacing;
mod reads;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant, SystemTime};

use fieldsim_core::{SimTime, TagId, UnitId};
use fieldsim_sim::{SimError, Simulation};
use fieldsim_topology::Plant;
use tokio::sync::{oneshot, watch};

use self::online_change::TakenChange;
use super::alarms::Alarms;
use super::bus_listeners::BusListeners;
use super::clock::{Clock, Pace, Speed};
use super::error::LiveError;
use super::history::{Watchlist, default_history_tags};
use super::pending::{Force, PendingInputs};

/// How long rounds, or commands, may go on before the others get their turn.
const SLICE: Duration = Duration::from_millis(4);

/// Work that another thread wants done between two rounds.
pub(super) type Command = Box<dyn FnOnce(&mut Runner) + Send>;

/// Totals and levels, for metrics.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub rounds: u64,
    /// How many writes, forces and pieces of port data have come from outside.
    pub inputs: u64,
    /// How many changes the watched tags have had.
    pub samples: u64,
    /// How often a PLC or machine has stopped on a fault.
    pub faults: usize,
    /// How many tags are watched now.
    pub watched: usize,
    /// How many tags are forced now.
    pub forces: usize,
    /// How far the plant is behind the wall clock.
    pub lag: Duration,
    /// The wall time that the plant has given up catching up with.
    pub lost: Duration,
}

/// The plant with the programs that its latest online change left it.
#[derive(Clone)]
pub struct PlantVersion {
    pub plant: Arc<Plant>,
    /// The number starts from the wall clock and rises with each online change, so no other run has the same.
    pub version: u64,
}

/// How virtual time moves.
enum ClockMode {
    Paused,
    /// Virtual time follows the wall clock, or at [`Speed::Max`] runs ahead of it.
    Running(Pace),
    /// The plant runs at full speed up to `until`, where it pauses and answers the caller. It pauses sooner if the
    /// caller has gone.
    Advancing {
        until: SimTime,
        reply: oneshot::Sender<Result<Clock, LiveError>>,
    },
}

/// Owns the simulation of a live run, and all that the gateway records about it.
///
/// [`Runner::new`] makes it, paused at time zero, and [`Runner::run`] then drives it on a thread of its own. Until the
/// run ends, that loop repeats four steps:
///
/// 1. It runs the rounds that are due, for one [`SLICE`] at most, and gives each round's events to the watchlist, the
///    bus listeners and the alarms.
/// 2. It publishes the new samples to subscribers.
/// 3. It executes the waiting [`Command`]s, again for one slice at most. Commands call the other public methods.
/// 4. It answers the callers whose inputs have been taken, and sleeps until a round is due or a command comes.
///
/// So a command never sees half a round, commands take effect in the order in which they were sent, and a caller who
/// is told that an input was taken finds its effect in every later read.
pub(super) struct Runner {
    pub simulation: Simulation,
    pub watchlist: Watchlist,
    pub pending: PendingInputs,
    /// The forces as they will be once every pending input has been taken.
    pub forces: BTreeMap<TagId, Force>,
    pub bus_listeners: BusListeners,
    pub alarms: Alarms,
    /// The plant as it will be once every pending online change has been taken. Names are resolved in this one.
    pub current: watch::Sender<PlantVersion>,
    /// This wakes the subscribers when the history buffer has new samples.
    pub published: watch::Sender<()>,
    /// For each unit that has taken an online change, the latest one.
    taken_changes: BTreeMap<UnitId, TakenChange>,
    counters: Counters,
    /// Once this is set, the run ends.
    outcome: Option<Result<(), SimError>>,
    mode: ClockMode,
    speed: Speed,
    end: Option<SimTime>,
    /// The time of the latest round.
    last_round: Option<SimTime>,
    actual_speed: f64,
    /// The wall time and the virtual time at which the recorders were last flushed and the speed was measured.
    last_flush: (Instant, SimTime),
}

impl Runner {
    pub fn new(mut simulation: Simulation, speed: Speed, end: Option<SimTime>) -> Self {
        let plant = simulation.plant().clone();
        let watchlist = Watchlist::new(&plant);
        let alarms = Alarms::new(plant.clone());
        let operands = alarms.operands();
        for &tag in watchlist.qualities.status_tags().iter().chain(&operands) {
            simulation.watch(tag);
        }
        let version = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64;
        let mut runner = Self {
            simulation,
            watchlist,
            pending: PendingInputs::default(),
            forces: BTreeMap::new(),
            bus_listeners: BusListeners::default(),
            alarms,
            current: watch::Sender::new(PlantVersion { plant: plant.clone(), version }),
            published: watch::Sender::new(()),
            taken_changes: BTreeMap::new(),
            counters: Counters::default(),
            outcome: None,
            mode: ClockMode::Paused,
            speed,
            end,
            last_round: None,
            actual_speed: 0.0,
            last_flush: (Instant::now(), SimTime::ZERO),
        };
        // A read that fails becomes the outcome, which `run` reports.
        _ = runner.watch_permanently(&default_history_tags(&plant));
        if let Ok(reading) = runner.read(&operands) {
            for (tag, sample) in operands.into_iter().zip(reading.samples) {
                runner.alarms.set_operand(tag, &sample.value);
            }
        }
        runner
    }

    /// Runs until the end time, a [`Runner::stop`] or a failure. Gives the simulation back, with its recorders
    /// finished.
    pub fn run(mut self, commands: &Receiver<Command>) -> (Simulation, Result<(), SimError>) {
        let mut woken_by: Option<Command> = None;
        let outcome = loop {
            if let Err(error) = self.run_slice() {
                break Err(error);
            }
            self.publish();
            let started = Instant::now();
            for command in woken_by.take().into_iter().chain(commands.try_iter()) {
                command(&mut self);
                if self.outcome.is_some() || started.elapsed() > SLICE {
                    break;
                }
            }
            let is_paused = self.is_paused();
            self.pending.answer_callers(self.simulation.horizon(), is_paused);
            if let Some(outcome) = self.outcome.take() {
                break outcome;
            }
            if self.simulation.horizon() >= self.last_instant() {
                break Ok(());
            }
            if let Some(sleep) = self.time_to_spare() {
                woken_by = commands.recv_timeout(sleep).ok();
            }
        };
        // A recording has every input that was accepted, even if the run ends before its scan.
        while self.hand_over_first_inputs() {}
        let outcome = outcome.and(self.simulation.finish());
        (self.simulation, outcome)
    }

    /// Ends the run after the present command. An earlier failure stays the outcome.
    pub fn stop(&mut self) {
        self.outcome.get_or_insert(Ok(()));
    }

    pub fn counters(&self) -> Counters {
        Counters {
            faults: self.simulation.faults(),
            watched: self.watchlist.len(),
            forces: self.forces.len(),
            ..self.counters
        }
    }

    /// When the next round runs if nothing more comes from outside.
    fn next_round(&mut self) -> SimTime {
        self.simulation.next_round().min(self.pending.first_waiting())
    }

    /// Runs the next round if it is before `limit`, and otherwise moves the clock on to `limit`.
    fn step(&mut self, limit: SimTime) -> Result<(), SimError> {
        let inputs_due = self.pending.first_waiting();
        if inputs_due < limit && inputs_due <= self.simulation.next_round() {
            self.hand_over_first_inputs();
        }
        let Some(now) = self.simulation.step(limit)? else { return Ok(()) };
        self.last_round = Some(now);
        self.counters.rounds += 1;
        self.handle_taken_forces(now);
        self.handle_taken_online_changes(now);
        self.watchlist.handle_round(now, self.simulation.events());
        self.bus_listeners.handle_round(now, self.simulation.events());
        self.alarms.handle_round(now, self.simulation.events());
        Ok(())
    }

    /// Shows the outside what has happened. A caller who waits for a time is answered last, and so finds all of it.
    fn publish(&mut self) {
        let count = self.watchlist.publish(self.now());
        if count > 0 {
            self.counters.samples += count as u64;
            self.published.send_replace(());
        }
        self.alarms.raise_before(self.simulation.horizon());
        self.finish_advance();
    }
}
