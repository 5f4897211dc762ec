//! What other threads hold of a live run: [`Live`], and the subscriptions and frame monitors that it gives out.

mod connection;
mod frame_monitor;
mod subscription;

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use fieldsim_core::{Input, SimDuration, SimTime, TagId, UnitId, Value, deep_stack};
use fieldsim_sim::{SimError, Simulation};
use fieldsim_topology::{OnlineChange, Plant, Tag};
use tokio::sync::{broadcast, oneshot, watch};

use self::connection::Connection;
pub use self::frame_monitor::FrameMonitor;
pub use self::subscription::Subscription;
use super::alarms::{AlarmReport, EventRange};
use super::bus_listeners::PortBytes;
use super::clock::{Clock, Speed};
use super::error::LiveError;
use super::history::{Filter, History, WatchTarget};
use super::pending::{Applied, Force};
use super::runner::{Counters, PlantVersion, Runner};
use super::sample::Reading;

/// A handle on a live run. Clones are cheap, and no call blocks a thread.
///
/// Each call is executed on the runner's thread, between two rounds. The tags and units that it is given must be this
/// plant's. After the run has ended, calls fail with [`LiveError::Ended`].
#[derive(Clone)]
pub struct Live {
    connection: Connection,
    original: Arc<Plant>,
    current: watch::Receiver<PlantVersion>,
    /// The version of the plant that calls require, if [`Live::pin`] made this handle.
    pinned_version: Option<u64>,
}

/// The thread on which a live run goes on.
pub struct RunnerThread(JoinHandle<(Simulation, Result<(), SimError>)>);

impl RunnerThread {
    /// Waits for the run to end, by which time its recorders have been flushed.
    pub fn join(self) -> (Simulation, Result<(), SimError>) {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Live {
    /// Takes over a simulation that stands at time zero. It is paused until [`Live::resume`], and ends at `end`.
    pub fn start(simulation: Simulation, speed: Speed, end: Option<SimTime>) -> std::io::Result<(Self, RunnerThread)> {
        let original = simulation.plant().clone();
        let runner = Runner::new(simulation, speed, end);
        let (commands, queue) = mpsc::channel();
        let (alive_sender, alive) = watch::channel(());
        let buffer = runner.watchlist.buffer.clone();
        let connection = Connection { commands, buffer, published: runner.published.subscribe(), alive };
        let live = Self { connection, original, current: runner.current.subscribe(), pinned_version: None };
        let thread = deep_stack::thread("runner").spawn(move || {
            let _held_until_the_end = alive_sender;
            runner.run(&queue)
        })?;
        Ok((live, RunnerThread(thread)))
    }

    /// The plant as the run began. Its units, buses and alarms never change, and its slots stay valid.
    pub fn plant(&self) -> &Arc<Plant> {
        &self.original
    }

    /// The plant as its latest online change has left it.
    pub fn current(&self) -> PlantVersion {
        self.current.borrow().clone()
    }

    /// Gives the current plant, and a handle whose calls fail with [`LiveError::PlantChanged`] once an online change
    /// has replaced that plant. Slots that were looked up in the plant are therefore safe to use with the handle.
    pub fn pin(&self) -> (Arc<Plant>, Self) {
        let PlantVersion { plant, version } = self.current();
        (plant, Self { pinned_version: Some(version), ..self.clone() })
    }

    /// Waits until the current plant meets a condition. If the run ends first, it waits for ever.
    pub async fn wait_for_plant(&self, condition: impl Fn(&Plant) -> bool) {
        let has_ended = self.current.clone().wait_for(|current| condition(&current.plant)).await.is_err();
        if has_ended {
            std::future::pending().await
        }
    }

    /// Ends the run after the round in hand.
    pub fn stop(&self) {
        self.connection.tell(Runner::stop);
    }

    /// Waits for the run to end.
    pub async fn ended(&self) {
        self.connection.ended().await;
    }

    /// Reads tags, all from one instant.
    pub async fn read(&self, tags: Vec<TagId>) -> Result<Reading, LiveError> {
        self.ask(move |runner| runner.read(&tags)).await?
    }

    /// Reads tags of the [`Live::current`] plant, and gives them back. While an online change waits for its scan, each
    /// has the value that its name has in the old program, or is bad if that has no such name.
    pub async fn read_by_name(&self, tags: Vec<Tag>) -> Result<(Vec<Tag>, Reading), LiveError> {
        self.ask(move |runner| runner.read_by_name(&tags).map(|reading| (tags, reading))).await?
    }

    /// Watches tags until the subscription is dropped.
    pub async fn watch(&self, targets: Vec<WatchTarget>, filter: Filter) -> Result<Subscription, LiveError> {
        let connection = self.connection.clone();
        // The runner makes the subscription, so that it is dropped and undone even if the caller has gone by then.
        self.ask(move |runner| Ok(Subscription::new(connection, runner.watch(&targets)?, filter))).await?
    }

    /// Gives the latest `most` changes of each tag since a time, and the plant's time.
    pub async fn history(
        &self,
        targets: Vec<WatchTarget>,
        since: SimTime,
        most: usize,
    ) -> Result<(Vec<History>, SimTime), LiveError> {
        self.ask(move |runner| Ok((runner.history(&targets, since, most)?, runner.now()))).await?
    }

    /// Hands inputs to their units, without waiting for them to be taken. Bytes for a bus arrive now, and all else at
    /// its unit's next scan. Gives the last of those times. For forces, use [`Live::force`].
    pub async fn send(&self, inputs: Vec<(UnitId, Input)>) -> Result<SimTime, LiveError> {
        self.ask(move |runner| runner.send(inputs)).await?
    }

    /// Writes tags, and answers once all have been taken, so that a read sees them. While paused it answers at once.
    pub async fn write(&self, writes: Vec<(Tag, Value)>) -> Result<Applied, LiveError> {
        self.send_and_wait(move |runner| runner.write(writes)).await
    }

    /// Forces tags, and answers as [`Live::write`] does.
    pub async fn force(&self, forces: Vec<(Tag, Value)>) -> Result<Applied, LiveError> {
        self.send_and_wait(move |runner| runner.force(forces)).await
    }

    /// Ends the forces that touch those tags, and answers as [`Live::write`] does.
    pub async fn release(&self, tags: Vec<TagId>) -> Result<Applied, LiveError> {
        self.send_and_wait(move |runner| runner.release(&tags)).await
    }

    /// Ends all forces, and answers as [`Live::write`] does.
    pub async fn release_all(&self) -> Result<Applied, LiveError> {
        self.send_and_wait(Runner::release_all).await
    }

    /// Lists the forces, including those that no scan has taken yet.
    pub async fn forces(&self) -> Result<Vec<Force>, LiveError> {
        self.ask(|runner| runner.forces.values().cloned().collect()).await
    }

    /// Makes an online change that was checked against the [`Live::current`] plant, and answers as [`Live::write`]
    /// does.
    pub async fn change_online(&self, change: Arc<OnlineChange>) -> Result<Applied, LiveError> {
        self.send_and_wait(move |runner| runner.change_online(&change)).await
    }

    /// Reports the alarms that stand, or with `all` every alarm.
    pub async fn alarms(&self, all: bool, events: EventRange) -> Result<AlarmReport, LiveError> {
        self.ask(move |runner| runner.alarms.report(all, events)).await
    }

    /// Gives a channel that holds the number of alarm events so far, and closes when the run ends.
    pub async fn alarm_event_count(&self) -> Result<watch::Receiver<u64>, LiveError> {
        self.ask(|runner| runner.alarms.event_count()).await
    }

    /// Acknowledges alarms. Gives the time, and the indices of those that were unacknowledged.
    pub async fn acknowledge(&self, indices: Vec<usize>) -> Result<(SimTime, Vec<usize>), LiveError> {
        self.ask(move |runner| {
            let now = runner.now();
            (now, runner.alarms.acknowledge(now, indices))
        })
        .await
    }

    /// Gives the bytes that a bus emits for its real ports from now on. The channel closes when the run ends.
    pub async fn port_output(&self, bus: UnitId) -> Result<broadcast::Receiver<PortBytes>, LiveError> {
        self.ask(move |runner| runner.bus_listeners.listen_to_port(bus)).await
    }

    /// Gives the frames of a bus from now on, or with `errors_only` those that are not intact.
    pub async fn monitor_frames(&self, bus: UnitId, errors_only: bool) -> Result<FrameMonitor, LiveError> {
        let connection = self.connection.clone();
        self.ask(move |runner| {
            runner.simulation.monitor(bus);
            FrameMonitor { frames: runner.bus_listeners.listen_to_frames(bus, errors_only), connection, bus }
        })
        .await
    }

    pub async fn clock(&self) -> Result<Clock, LiveError> {
        self.ask(|runner| runner.clock()).await
    }

    pub async fn pause(&self) -> Result<Clock, LiveError> {
        self.control_clock(Runner::pause).await
    }

    pub async fn resume(&self) -> Result<Clock, LiveError> {
        self.control_clock(Runner::resume).await
    }

    /// Sets the speed. A paused clock stays paused.
    pub async fn set_speed(&self, speed: Speed) -> Result<Clock, LiveError> {
        self.control_clock(move |runner| runner.set_speed(speed)).await
    }

    /// Runs on for `duration` as fast as the plant goes, and pauses. Dropping the future pauses the plant where it is.
    pub async fn advance(&self, duration: SimDuration) -> Result<Clock, LiveError> {
        self.advance_until(move |simulation| simulation.horizon() + duration).await
    }

    /// Runs to the end of the unit's next scan, which lasts `scan`, and pauses.
    pub async fn step(&self, unit: UnitId, scan: SimDuration) -> Result<Clock, LiveError> {
        self.advance_until(move |simulation| simulation.next_scan(unit) + scan).await
    }

    pub async fn counters(&self) -> Result<Counters, LiveError> {
        self.ask(|runner| runner.counters()).await
    }

    async fn control_clock(&self, control: impl FnOnce(&mut Runner) + Send + 'static) -> Result<Clock, LiveError> {
        self.ask(|runner| {
            control(runner);
            runner.clock()
        })
        .await
    }

    async fn advance_until(
        &self,
        until: impl FnOnce(&Simulation) -> SimTime + Send + 'static,
    ) -> Result<Clock, LiveError> {
        let arrival = self.ask(|runner| runner.advance(until)).await??;
        arrival.await.map_err(|_| LiveError::Ended)?
    }

    /// Has the runner `send` some inputs, and waits for the round at the time that this gives.
    async fn send_and_wait(
        &self,
        send: impl FnOnce(&mut Runner) -> Result<SimTime, LiveError> + Send + 'static,
    ) -> Result<Applied, LiveError> {
        let taken = self.ask(|runner| send(runner).map(|time| runner.pending.when_taken(time))).await??;
        taken.await.map_err(|_| LiveError::Ended)
    }

    /// Has the runner execute `command` between two rounds, and waits for the result.
    async fn ask<T: Send + 'static>(
        &self,
        command: impl FnOnce(&mut Runner) -> T + Send + 'static,
    ) -> Result<T, LiveError> {
        let (reply, answer) = oneshot::channel();
        let pinned_version = self.pinned_version;
        self.connection.tell(move |runner| {
            // Online changes are made on this thread too, so none can come between the check and the command.
            let is_outdated = pinned_version.is_some_and(|version| version != runner.current.borrow().version);
            _ = reply.send(if is_outdated { Err(LiveError::PlantChanged) } else { Ok(command(runner)) });
        });
        answer.await.map_err(|_| LiveError::Ended)?
    }
}
