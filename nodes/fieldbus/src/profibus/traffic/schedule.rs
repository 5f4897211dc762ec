//! What a master sends with its token, in turn: its DP cycle, its global data, and one message of a block.
//!
//! If the hold time ends first, it goes on from there with the next token.

use super::global;
use crate::profibus::config::Role;
use crate::profibus::dp::master::DpMaster;
use crate::profibus::fdl::link::{Answer, Request};
use crate::profibus::frame::{BROADCAST, Message, outcome, service};
use crate::profibus::traffic::block::Blocks;
use crate::profibus::{Config, GLOBAL_SAP, MasterConfig};
use crate::{CycleShift, Line, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    /// Global_Control, where the mode has changed.
    Mode,
    /// A position in the master's slaves.
    Slave(usize),
    /// Sync and Freeze, once all slaves have had their outputs.
    Commands,
    Packet(usize),
    Block,
    End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Schedule {
    next: Step,
    /// The step whose request is out.
    current: Step,
    /// The data of that request.
    pub scratch: Vec<u8>,
    dp: DpMaster,
    send_due: Ticks,
    /// For each master, the packet that should come next from it.
    expected: Vec<Option<u8>>,
    blocks: Blocks,
}

impl Schedule {
    pub fn new(plan: &Config, own: &MasterConfig, line: &Line) -> Self {
        Self {
            next: Step::Mode,
            current: Step::End,
            scratch: Vec::new(),
            dp: DpMaster::new(plan, own, line),
            send_due: line.now(),
            expected: vec![None; plan.masters.len()],
            blocks: Blocks::new(own),
        }
    }

    pub fn drift(&mut self, drift: &mut CycleShift) {
        drift.instant(&mut self.send_due);
        drift.instant(&mut self.dp.cycle_due);
    }

    #[inline]
    pub fn data(&self) -> &[u8] {
        &self.scratch
    }

    /// None once it has been through all steps; the next call starts again.
    pub fn poll_request(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line) -> Option<Request> {
        loop {
            let (step, data) = (self.next, &mut self.scratch);
            data.clear();
            let request;
            (self.next, request) = match step {
                Step::Mode if self.dp.start_cycle(own, line) => (Step::Slave(0), self.dp.poll_mode(own, line, data)),
                Step::Mode => (Step::Packet(0), None),
                Step::Slave(n) if n == own.slaves.len() => (Step::Commands, None),
                Step::Slave(n) => (Step::Slave(n + 1), Some(self.dp.request(plan, own, line, n, data))),
                Step::Commands => (Step::Packet(0), self.dp.poll_commands(data)),
                Step::Packet(n) => {
                    self.poll_packet(own, line, n).map_or((Step::Block, None), |it| (Step::Packet(n + 1), Some(it)))
                }
                Step::Block => (Step::End, self.blocks.poll_request(own, line, data)),
                Step::End => (Step::Mode, None),
            };
            if request.is_some() || step == Step::End {
                self.current = step;
                return request;
            }
        }
    }

    /// Only a running program sends, so its peers never get its cleared outputs.
    #[inline]
    fn poll_packet(&mut self, own: &MasterConfig, line: &Line, number: usize) -> Option<Request> {
        let packet = own.global.packets().get(number).filter(|_| line.is_running(own.station))?;
        let interval = line.segment.baud.ticks(own.global.interval);
        if number == 0 && interval > Ticks::ZERO {
            (self.send_due <= line.now()).then_some(())?;
            // It keeps the beat of the scans, but doesn't make up for turns that it missed.
            self.send_due += interval * ((line.now() - self.send_due).count_of(interval) + 1);
        }
        packet.encode(line, &mut self.scratch);
        Some(Request { to: BROADCAST, service: service::SDN_HIGH, saps: Some((GLOBAL_SAP, number as u8)) })
    }

    #[inline]
    pub fn handle_answer(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, answer: Answer) {
        match self.current {
            Step::Slave(n) => self.dp.handle_answer(plan, own, line, n, answer),
            Step::Block => self.blocks.handle_answer(own, line, answer),
            _ => {}
        }
    }

    /// Takes an SDA or SDN from another master, and gives the outcome.
    #[inline]
    pub fn handle_message(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, message: &Message) -> u8 {
        let Role::Master(position) = plan.role(message.from) else { return outcome::SAP_INACTIVE };
        let sender = &plan.masters[position];
        if let (Some(GLOBAL_SAP), Some(number)) = (message.dsap, message.ssap) {
            global::receive(line, (own.station, sender), (number, message.data), &mut self.expected[position]);
            return outcome::OK;
        }
        let outcome = self.blocks.handle_message(own, line, message);
        if outcome == outcome::OK && sender.global.packets().is_empty() {
            line.hear(own.station, sender.station);
        }
        outcome
    }

    pub fn handle_buffers(&mut self, own: &MasterConfig, line: &mut Line) {
        self.dp.note_commands(own, line);
        self.blocks.hand_out(own, line);
    }

    /// The program has stopped or started, and its blocks with it.
    pub fn handle_mode_change(&mut self, own: &MasterConfig, line: &Line) {
        (self.blocks, self.send_due) = (Blocks::new(own), line.now());
    }

    /// Global_Control is not acknowledged, so it is said again from time to time.
    pub fn repeat_mode(&mut self) {
        self.dp.repeat_mode();
    }
}
