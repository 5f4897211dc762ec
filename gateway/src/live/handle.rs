//! What other threads hold of a live run.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread::JoinHandle;
use std::time::SystemTime;

use fieldsim_core::{Input, SimDuration, SimTime, TagId, UnitId, Value, deep_stack};
use fieldsim_sim::{SimError, Simulation};
use fieldsim_topology::{OnlineChange, Plant, Tag};
use tokio::sync::{broadcast, oneshot, watch};

use super::runner::{Command, Runner};
use super::watchlist::SharedBoard;
use super::{Applied, Clock, Counters, Filter, Followed, Force, History, PortBytes, Sample, Speed, Subscription};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LiveError {
    #[error("the run has ended")]
    Ended,
    /// The text names the limit.
    #[error("{0}")]
    Limit(String),
    #[error("the clock is already advancing: wait for that call to answer, or pause it")]
    Busy,
    #[error("the clock was paused or resumed before it got there")]
    Interrupted,
}

/// Values from one instant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub time: SimTime,
    pub samples: Vec<Sample>,
}

/// The plant with the programs that it has now.
#[derive(Clone)]
pub struct PlantVersion {
    pub plant: Arc<Plant>,
    /// No other run or edition has the same.
    pub version: u64,
}

/// A handle on a live run. Clones are cheap, and no call blocks a thread. Tags and units must be this plant's.
#[derive(Clone)]
pub struct Live(Arc<Shared>);

struct Shared {
    commands: Sender<Command>,
    plant: Arc<Plant>,
    current: watch::Sender<PlantVersion>,
    board: SharedBoard,
    published: watch::Receiver<()>,
    /// Nothing is ever sent on it: it closes as the runner's thread ends.
    alive: watch::Receiver<()>,
}

/// The runner's thread.
pub struct Running(JoinHandle<(Simulation, Result<(), SimError>)>);

impl Running {
    /// Waits for the run to end. Its recorders have been flushed.
    pub fn join(self) -> (Simulation, Result<(), SimError>) {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Live {
    /// Takes over a simulation that stands at time zero. It is paused until [`Live::resume`], and ends at `end`.
    pub fn start(simulation: Simulation, speed: Speed, end: Option<SimTime>) -> std::io::Result<(Self, Running)> {
        let plant = simulation.plant().clone();
        let runner = Runner::new(simulation, speed, end);
        let (board, published) = (runner.watchlist.board.clone(), runner.published.subscribe());
        let (commands, queue) = mpsc::channel();
        let (life, alive) = watch::channel(());
        let thread = deep_stack::thread("runner").spawn(move || {
            let _life = life;
            runner.run(&queue)
        })?;
        let version = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64;
        let current = watch::Sender::new(PlantVersion { plant: plant.clone(), version });
        Ok((Self(Arc::new(Shared { commands, plant, current, board, published, alive })), Running(thread)))
    }

    /// The plant as the run began. Its tags' ids stay good for the whole run.
    pub fn plant(&self) -> &Arc<Plant> {
        &self.0.plant
    }

    pub fn current(&self) -> PlantVersion {
        self.0.current.borrow().clone()
    }

    /// Loads a revision of the [`Live::current`] plant, and answers as [`Live::apply`] does.
    pub async fn load(&self, change: Arc<OnlineChange>) -> Result<Applied, LiveError> {
        let live = self.clone();
        self.land(move |runner| {
            let time = runner.load(&change)?;
            let plant = change.plant.clone();
            live.0.current.send_modify(|version| *version = PlantVersion { plant, version: version.version + 1 });
            Ok(time)
        })
        .await
    }

    /// Ends the run after the round in hand.
    pub fn stop(&self) {
        self.tell(|runner| _ = runner.outcome.get_or_insert(Ok(())));
    }

    pub async fn ended(&self) {
        _ = self.0.alive.clone().changed().await;
    }

    pub async fn read(&self, tags: Vec<TagId>) -> Result<Reading, LiveError> {
        self.ask(move |runner| runner.read(&tags)).await?
    }

    pub async fn watch(&self, tags: Vec<Followed>, filter: Filter) -> Result<Subscription, LiveError> {
        let live = self.clone();
        // Made on the runner's side, so that it is dropped and undone even if the caller has gone by then.
        self.ask(move |runner| runner.watch(&tags).map(|tracks| Subscription::new(live, tracks, filter))).await?
    }

    /// The latest `most` changes of each tag since a time, and the plant's time.
    pub async fn history(
        &self,
        tags: Vec<Followed>,
        since: SimTime,
        most: usize,
    ) -> Result<(Vec<History>, SimTime), LiveError> {
        self.ask(move |runner| {
            runner.keep(&tags)?;
            let tracks = runner.watch(&tags)?;
            let board = runner.watchlist.board.read();
            let histories = tracks.iter().map(|&track| board.track(track).history(since, most)).collect();
            drop(board);
            runner.unwatch(&tracks);
            Ok((histories, runner.now()))
        })
        .await?
    }

    /// Hands inputs to their units, without waiting for them to be taken. Bytes for a bus arrive now, and all else at
    /// its unit's next scan. Gives the last of those times. For forces, use [`Live::force`].
    pub async fn send(&self, inputs: Vec<(UnitId, Input)>) -> Result<SimTime, LiveError> {
        self.ask(move |runner| runner.admit(inputs)).await?
    }

    /// As [`Live::send`], but answers once all have been taken, so that a read sees them; or at once while paused.
    pub async fn apply(&self, inputs: Vec<(UnitId, Input)>) -> Result<Applied, LiveError> {
        self.land(move |runner| runner.admit(inputs)).await
    }

    /// Forces tags, and answers as [`Live::apply`] does.
    pub async fn force(&self, forces: Vec<(Tag, Value)>) -> Result<Applied, LiveError> {
        self.land(move |runner| runner.force(forces)).await
    }

    /// Ends the forces on those tags, or with none given all forces, and answers as [`Live::apply`] does.
    pub async fn release(&self, tags: Option<Vec<TagId>>) -> Result<Applied, LiveError> {
        self.land(move |runner| runner.release(tags)).await
    }

    pub async fn forces(&self) -> Result<Vec<Force>, LiveError> {
        self.ask(|runner| runner.inbound.forces.values().cloned().collect()).await
    }

    /// The bytes that a bus emits for its real ports from now on. The channel closes when the run ends.
    pub async fn port_output(&self, bus: UnitId) -> Result<broadcast::Receiver<PortBytes>, LiveError> {
        self.ask(move |runner| runner.taps.port(bus)).await
    }

    pub async fn clock(&self) -> Result<Clock, LiveError> {
        self.steer(|_| {}).await
    }

    pub async fn pause(&self) -> Result<Clock, LiveError> {
        self.steer(Runner::pause).await
    }

    pub async fn resume(&self) -> Result<Clock, LiveError> {
        self.steer(Runner::resume).await
    }

    pub async fn set_speed(&self, speed: Speed) -> Result<Clock, LiveError> {
        self.steer(move |runner| runner.set_speed(speed)).await
    }

    /// Runs on for `duration` as fast as the plant goes, and pauses.
    pub async fn advance(&self, duration: SimDuration) -> Result<Clock, LiveError> {
        self.race(move |simulation| simulation.horizon() + duration).await
    }

    /// Runs to the end of the unit's next scan, which lasts `scan`, and pauses.
    pub async fn step(&self, unit: UnitId, scan: SimDuration) -> Result<Clock, LiveError> {
        self.race(move |simulation| simulation.next_scan(unit) + scan).await
    }

    pub async fn counters(&self) -> Result<Counters, LiveError> {
        self.ask(|runner| Counters {
            faults: runner.simulation.faults(),
            watched: runner.watchlist.len(),
            forces: runner.inbound.forces.len(),
            ..runner.counters
        })
        .await
    }

    async fn steer(&self, change: impl FnOnce(&mut Runner) + Send + 'static) -> Result<Clock, LiveError> {
        self.ask(|runner| {
            change(runner);
            runner.clock()
        })
        .await
    }

    async fn race(&self, until: impl FnOnce(&Simulation) -> SimTime + Send + 'static) -> Result<Clock, LiveError> {
        self.ask(|runner| runner.advance(until)).await??.await.map_err(|_| LiveError::Ended)?
    }

    pub(super) async fn land(
        &self,
        admit: impl FnOnce(&mut Runner) -> Result<SimTime, LiveError> + Send + 'static,
    ) -> Result<Applied, LiveError> {
        let taken = self.ask(|runner| admit(runner).map(|time| runner.when_taken(time))).await??;
        taken.await.map_err(|_| LiveError::Ended)
    }

    /// Has the runner do something between two rounds.
    pub(super) fn tell(&self, command: impl FnOnce(&mut Runner) + Send + 'static) {
        _ = self.0.commands.send(Box::new(command));
    }

    pub(super) async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Runner) -> T + Send + 'static,
    ) -> Result<T, LiveError> {
        let (reply, answer) = oneshot::channel();
        self.tell(move |runner| _ = reply.send(question(runner)));
        answer.await.map_err(|_| LiveError::Ended)
    }

    pub(super) fn board(&self) -> &SharedBoard {
        &self.0.board
    }

    /// Changes whenever the board has new samples, and closes when the run ends.
    pub(super) fn published(&self) -> watch::Receiver<()> {
        self.0.published.clone()
    }
}
