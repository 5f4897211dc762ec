//! The channels between the runner's thread and all others.

use std::sync::mpsc::Sender;

use tokio::sync::watch;

use crate::live::history::SharedBuffer;
use crate::live::runner::{Command, Runner};

/// The outer ends of the runner's channels.
#[derive(Clone)]
pub(super) struct Connection {
    pub commands: Sender<Command>,
    pub buffer: SharedBuffer,
    /// This channel changes whenever the buffer has new samples, and closes when the run ends.
    pub published: watch::Receiver<()>,
    /// Nothing is ever sent on this channel: it closes as the runner's thread ends.
    pub alive: watch::Receiver<()>,
}

impl Connection {
    /// Has the runner do something between two rounds. After the run has ended, the command is dropped.
    pub fn tell(&self, command: impl FnOnce(&mut Runner) + Send + 'static) {
        _ = self.commands.send(Box::new(command));
    }

    pub async fn ended(&self) {
        _ = self.alive.clone().changed().await;
    }
}
