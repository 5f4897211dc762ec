//! A DP master of class 1: it takes each slave through its start-up, one request a cycle, and then exchanges data.

use std::collections::VecDeque;

use crate::profibus::dp::{self, Diagnosis, SetPrm, command, request, sap, status};
use crate::profibus::fdl::link::{Answer, Request};
use crate::profibus::frame::{BROADCAST, outcome, service};
use crate::profibus::{Config, MasterConfig, SlaveConfig, Watchdog};
use crate::{Line, Ticks};

/// The request that a slave gets next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// Slave_Diag, to see whether it is there and free.
    Search,
    SetPrm,
    ChkCfg,
    /// Slave_Diag, to see whether it is ready.
    Diagnose,
    DataExchange,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DpMaster {
    stages: Vec<Stage>,
    min_interval: Ticks,
    pub cycle_due: Ticks,
    /// Whether the last Global_Control said Clear; none if it must be sent again.
    announced: Option<bool>,
    /// The command tags that are true, as command bits.
    levels: u8,
    /// Commands with their groups: those that were asked for, and the one that is due at the end of this cycle.
    asked: VecDeque<[u8; 2]>,
    due: Option<[u8; 2]>,
}

const GLOBAL_CONTROL: Request =
    Request { to: BROADCAST, service: service::SDN_HIGH, saps: Some((sap::GLOBAL_CONTROL, sap::MASTER)) };

#[inline]
fn is_clear(own: &MasterConfig, line: &Line) -> bool {
    !line.is_running(own.station) || own.commands.is_some_and(|commands| line.get(commands.clear).is_true())
}

impl DpMaster {
    pub fn new(plan: &Config, own: &MasterConfig, line: &Line) -> Self {
        Self {
            stages: vec![Stage::Search; own.slaves.len()],
            min_interval: line.segment.baud.ticks(plan.min_interval(own)),
            cycle_due: Ticks::ZERO,
            announced: None,
            levels: 0,
            asked: VecDeque::new(),
            due: None,
        }
    }

    pub fn note_commands(&mut self, own: &MasterConfig, line: &Line) {
        let Some(tags) = own.commands else { return };
        let bits = [
            (tags.sync, command::SYNC),
            (tags.unsync, command::UNSYNC),
            (tags.freeze, command::FREEZE),
            (tags.unfreeze, command::UNFREEZE),
        ];
        let levels = bits.iter().filter(|(tag, _)| line.get(*tag).is_true()).fold(0, |levels, (_, bit)| levels | bit);
        let rising = levels & !std::mem::replace(&mut self.levels, levels);
        if rising != 0 {
            // A command that hasn't left yet gives way to its opposite.
            let pairs = [command::SYNC | command::UNSYNC, command::FREEZE | command::UNFREEZE];
            let replaced: u8 = pairs.into_iter().filter(|pair| pair & rising != 0).sum();
            let groups = line.get(tags.groups).bits() as u8;
            let waiting = self.asked.iter().position(|asked| asked[1] == groups).and_then(|at| self.asked.remove(at));
            self.asked.push_back([waiting.map_or(0, |[command, _]| command & !replaced) | rising, groups]);
        }
    }

    pub fn repeat_mode(&mut self) {
        self.announced = None;
    }

    /// Says whether a cycle begins. None does before the slowest slave can take it.
    #[inline]
    pub fn start_cycle(&mut self, own: &MasterConfig, line: &Line) -> bool {
        let begins = own.commands.is_some() && self.cycle_due <= line.now();
        if begins {
            (self.cycle_due, self.due) = (line.now() + self.min_interval, self.asked.pop_front());
        }
        begins
    }

    #[inline]
    pub fn poll_mode(&mut self, own: &MasterConfig, line: &Line, data: &mut Vec<u8>) -> Option<Request> {
        let clear = is_clear(own, line);
        (self.announced.replace(clear) != Some(clear)).then(|| {
            data.extend([if clear { command::CLEAR } else { 0 }, 0]);
            GLOBAL_CONTROL
        })
    }

    #[inline]
    pub fn poll_commands(&mut self, data: &mut Vec<u8>) -> Option<Request> {
        let [command, groups] = self.due.take()?;
        data.extend([command | if self.announced == Some(true) { command::CLEAR } else { 0 }, groups]);
        Some(GLOBAL_CONTROL)
    }

    #[inline]
    pub fn request(
        &self,
        plan: &Config,
        own: &MasterConfig,
        line: &Line,
        position: usize,
        data: &mut Vec<u8>,
    ) -> Request {
        let slave = &plan.slaves[own.slaves[position]];
        let dsap = match self.stages[position] {
            Stage::DataExchange => {
                match (is_clear(own, line), slave.device.fail_safe) {
                    (false, _) => slave.outputs.encode(line, data),
                    (true, false) => data.resize(slave.outputs.size(), 0),
                    (true, true) => {}
                }
                return Request { to: slave.address, service: service::SRD_HIGH, saps: None };
            }
            Stage::Search | Stage::Diagnose => sap::SLAVE_DIAG,
            Stage::SetPrm => {
                parameters(plan, slave, line).encode(data);
                sap::SET_PRM
            }
            Stage::ChkCfg => {
                data.extend_from_slice(&slave.expected_config);
                sap::CHK_CFG
            }
        };
        Request { to: slave.address, service: service::SRD_LOW, saps: Some((dsap, sap::MASTER)) }
    }

    #[inline]
    pub fn handle_answer(
        &mut self,
        plan: &Config,
        own: &MasterConfig,
        line: &mut Line,
        position: usize,
        answer: Answer,
    ) {
        let slave = &plan.slaves[own.slaves[position]];
        let (data, wants_diagnosis) = match answer {
            Answer::Ack => (&[][..], false),
            Answer::Reply(it) if !it.control.is_refusal() => (it.data, it.control.function() == outcome::DATA_HIGH),
            Answer::Reply(_) | Answer::Silence => return self.stages[position] = Stage::Search,
        };
        let faults = status::PRM_FAULT | status::CFG_FAULT | status::NOT_SUPPORTED | status::PRM_REQ;
        self.stages[position] = match self.stages[position] {
            Stage::DataExchange if data.len() != slave.inputs.size() => Stage::Search,
            Stage::DataExchange => {
                slave.inputs.deliver(line, data);
                line.hear(own.station, slave.station);
                if wants_diagnosis { Stage::Diagnose } else { Stage::DataExchange }
            }
            Stage::SetPrm => Stage::ChkCfg,
            Stage::ChkCfg => Stage::Diagnose,
            stage @ (Stage::Search | Stage::Diagnose) => match Diagnosis::decode(data) {
                None => Stage::Search,
                Some(it) if it.master.is_some_and(|master| master != own.address) => Stage::Search,
                Some(it) if stage == Stage::Search || it.status & faults != 0 => Stage::SetPrm,
                Some(it) if it.status & (status::NOT_READY | status::STAT_DIAG) != 0 => Stage::Diagnose,
                Some(_) => {
                    self.repeat_mode();
                    Stage::DataExchange
                }
            },
        };
    }
}

fn parameters<'a>(plan: &Config, slave: &'a SlaveConfig, line: &Line) -> SetPrm<'a> {
    let watchdog = match slave.watchdog {
        Watchdog::Off => None,
        Watchdog::Timeout => Some(line.segment.timeout),
        Watchdog::After(time) => Some(time),
    };
    let device = &slave.device;
    let wishes = [
        (watchdog.is_some(), request::WATCHDOG),
        (device.can_sync, request::SYNC),
        (device.can_freeze, request::FREEZE),
    ];
    SetPrm {
        requests: wishes.iter().filter(|wish| wish.0).fold(request::LOCK, |requests, wish| requests | wish.1),
        watchdog_factors: watchdog.map_or([1, 1], dp::watchdog_factors),
        min_tsdr: plan.parameters.min_tsdr as u8,
        ident: slave.expected_ident,
        groups: slave.groups,
        user: &device.user_parameters,
    }
}
