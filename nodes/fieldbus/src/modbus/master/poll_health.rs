//! What the master does about polls that fail: when their data goes stale, when they are tried again, and what the log
//! says of them.
//!
//! A poll that has used up its retries is *in doubt*, and so are all polls of a slave that is silent. Such a poll is
//! sent only as a *probe*, which has no retries. A slave's probes take turns, and only one of them may fail in a cycle.
//! So a dead slave costs one timeout a cycle, and a dead poll keeps no other off the line.

use fieldsim_core::NoticeLevel;

use super::Master;
use super::reply::Failure;
use crate::config::status;
use crate::modbus::config::Step;
use crate::modbus::{Config, Exception, Transport};
use crate::{CycleShift, Line, Parity, StationId, Ticks};

/// What the master knows of one row of its poll table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct PollState {
    pub due: Ticks,
    /// The number of the retry that waits for the poll's turn in the next cycle, whatever `due` says.
    pub postponed_retry: Option<u8>,
    /// The poll is due, but was left out because another had spent the slave's grace.
    pub is_owed_turn: bool,
    /// When the last answer goes stale if the poll fails. Only a poll that is sent more often than the timeout has this.
    expires: Option<Ticks>,
    /// The poll has used up its retries, and has had no reply since.
    is_unanswered: bool,
    /// What the log last said of the poll, so that it says each thing once.
    reported: Option<Trouble>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trouble {
    NoReply,
    Misfit,
    Refused(Exception),
}

/// Whose turn it is among the probes of one slave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Probing {
    /// The polls before this position in the table have had their turn.
    next: usize,
    has_failed_in_cycle: bool,
}

impl PollState {
    pub fn visit_instants(&mut self, shift: &mut CycleShift) {
        shift.instant(&mut self.due);
        if let Some(expires) = &mut self.expires {
            shift.instant(expires);
        }
    }
}

impl Master {
    /// Whether a slave's silence may only mean that its first scan ends later than the master's.
    pub(super) fn is_starting(&self, line: &Line, slave: StationId) -> bool {
        let is_simulated = !line.segment.station(slave).outside;
        !self.slaves[slave.index()].has_ever_answered && is_simulated && line.now() < self.startup_end
    }

    #[inline]
    pub(super) fn is_in_doubt(&self, poll: usize, slave: StationId) -> bool {
        self.polls[poll].is_unanswered || self.slaves[slave.index()].is_silent
    }

    /// Whether a poll that is due must wait for its turn as a probe.
    #[inline]
    pub(super) fn must_wait(&self, poll: usize, slave: StationId) -> bool {
        let probing = self.slaves[slave.index()].probing;
        self.is_in_doubt(poll, slave) && (probing.has_failed_in_cycle || poll < probing.next)
    }

    /// Allows a slave new probes at the start of a cycle, from the top of the table if all have had their turn.
    #[inline]
    pub(super) fn restart_probing(&mut self, config: &Config, line: &Line, slave: StationId) {
        let next = self.slaves[slave.index()].probing.next;
        if next == 0 {
            return;
        }
        let awaits_turn = |poll: usize| {
            config.polls[poll].slave == Some(slave)
                && self.is_in_doubt(poll, slave)
                && self.due(line, Step::Poll(poll)) <= line.now()
        };
        let next = if (next..self.polls.len()).any(awaits_turn) { next } else { 0 };
        let probing = &mut self.slaves[slave.index()].probing;
        probing.next = next;
        probing.has_failed_in_cycle = false;
    }

    /// A poll has been carried out, and what it reads has been delivered.
    pub(super) fn complete_poll(&mut self, config: &Config, line: &mut Line, poll: usize) {
        let row = &config.polls[poll];
        line.refresh_poll(row.id);
        self.polls[poll].expires = (row.every < line.segment.timeout).then(|| line.now() + line.timeout);
        // The program may have stopped while the request was out.
        if !line.is_running(self.station) {
            self.fail_poll(config, line, poll, status::NOT_SENT);
        }
    }

    /// Shows why a poll has brought no data, and lets its last data go stale.
    pub(super) fn fail_poll(&mut self, config: &Config, line: &mut Line, poll: usize, status: u16) {
        line.set_poll_status(config.polls[poll].id, status);
        // The timeout counts from the last answer. That of a rare poll counts from now: its data is meant to be old.
        let deadline = self.polls[poll].expires.take().unwrap_or(line.now() + line.timeout);
        line.expire_poll_at(config.polls[poll].id, deadline);
    }

    /// Has a poll that has failed sent in the next cycle, whatever its `every`. One that writes keeps to its beat.
    pub(super) fn repeat_failed_read(&mut self, config: &Config, line: &Line, poll: usize) {
        let row = &config.polls[poll];
        if row.write.buffers.is_empty() && line.poll_status(row.id) != status::DONE {
            self.polls[poll].due = self.polls[poll].due.min(line.now());
        }
    }

    /// The last attempt of a poll has got no usable reply.
    pub(super) fn handle_unanswered_poll(
        &mut self,
        config: &Config,
        line: &mut Line,
        poll: usize,
        slave: StationId,
        failure: Failure,
    ) {
        self.fail_poll(config, line, poll, status::NO_REPLY);
        if self.is_starting(line, slave) {
            return;
        }
        self.polls[poll].is_unanswered = true;
        let probing = &mut self.slaves[slave.index()].probing;
        probing.next = poll + 1;
        probing.has_failed_in_cycle = true;
        if failure == Failure::Misfit {
            return;
        }
        // Simulated noise makes polls fail all the time. That is worth a line only once it costs the program its data.
        let matters = line.segment.station(slave).outside || !line.is_poll_fresh(config.polls[poll].id);
        if matters && self.polls[poll].reported.replace(Trouble::NoReply) != Some(Trouble::NoReply) {
            let name = &line.segment.station(slave).name;
            let text = format!("{name} does not answer {}: {}", title(config, poll), causes(config, line, slave));
            line.notice(NoticeLevel::Warning, text);
        }
    }

    /// A slave is still silent. Once it is no longer heard either, what it last replied to each poll is out of date.
    pub(super) fn forget_poll_replies(&self, config: &Config, line: &mut Line, slave: StationId) {
        if line.loss_due(self.station, slave).is_some() {
            return;
        }
        for row in config.polls.iter().filter(|row| row.slave == Some(slave)) {
            if line.poll_status(row.id) != status::NOT_SENT {
                line.set_poll_status(row.id, status::NO_REPLY);
            }
        }
    }

    /// A poll has got a reply that doesn't fit it. Gives the poll's title if that is news to the log.
    pub(super) fn note_poll_misfit(&mut self, config: &Config, poll: usize) -> Option<String> {
        (self.polls[poll].reported.replace(Trouble::Misfit) != Some(Trouble::Misfit)).then(|| title(config, poll))
    }

    /// A poll has got a reply, which may be an exception. The log is told if that is news.
    pub(super) fn note_poll_reply(
        &mut self,
        config: &Config,
        line: &mut Line,
        poll: usize,
        slave: StationId,
        refusal: Option<Exception>,
    ) {
        let state = &mut self.polls[poll];
        state.is_unanswered = false;
        let trouble = refusal.map(Trouble::Refused);
        if std::mem::replace(&mut state.reported, trouble) == trouble {
            return;
        }
        let answers = format!("{} answers {}", line.segment.station(slave).name, title(config, poll));
        match refusal {
            Some(exception) => line.notice(NoticeLevel::Warning, format!("{answers} with {exception}")),
            None => line.notice(NoticeLevel::Info, format!("{answers} again")),
        }
    }
}

/// How the log names the poll at that position.
fn title(config: &Config, poll: usize) -> String {
    let row = &config.polls[poll];
    let name = row.name.as_ref().map_or((poll + 1).to_string(), |name| format!("`{name}`"));
    format!("poll {name} (function {})", row.function)
}

/// The usual reasons why that slave gives no reply.
fn causes(config: &Config, line: &Line, slave: StationId) -> String {
    let segment = &line.segment;
    let station = segment.station(slave);
    if !station.outside {
        return "it is off, a cable is cut, or the frames are lost or damaged".into();
    }
    if config.settings.transport != Transport::Rtu {
        return "check its `connect` and `unit`, the poll's registers and `response_timeout`".into();
    }
    let parity = match segment.character.parity {
        Parity::Even => "even",
        Parity::Odd => "odd",
        Parity::None => "none",
    };
    format!(
        "check the baud rate ({}), the parity ({parity}), the stop bits ({}), its address ({}), the wiring and the \
         poll's registers",
        segment.baud.0, segment.character.stop_bits, station.address
    )
}
