//! A DP-V0 slave: WAIT_PRM, WAIT_CFG and DATA_EXCH, with the watchdog, Sync, Freeze and Clear.

use fieldsim_core::{NoticeLevel, Value};

use crate::profibus::dp::{self, Diagnosis, SetPrm, command, request, sap, status};
use crate::profibus::fdl::link::Responder;
use crate::profibus::frame::{BROADCAST, Message, StationType, Telegram, outcome, service};
use crate::profibus::{Config, SlaveConfig};
use crate::{Line, StationId, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    WaitPrm,
    WaitCfg,
    DataExch,
}

/// What it has from the master that has locked it. All is forgotten when it goes back to WAIT_PRM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Session {
    master: Option<u8>,
    requests: u8,
    groups: u8,
    watchdog: Option<Ticks>,
    is_clear: bool,
    is_synced: bool,
    is_frozen: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DpSlave {
    state: State,
    session: Session,
    /// The status bit that says why it is in WAIT_PRM, and the last message about that.
    fault: u16,
    complaint: String,
    /// When the watchdog bites.
    pub timer: Ticks,
    pub min_tsdr: u64,
    /// As last received, and as last sampled.
    outputs: Vec<u8>,
    inputs: Vec<u8>,
    pub responder: Responder,
}

/// What a request is answered with.
enum Reply {
    Ack,
    Status(u8),
    Diagnosis,
    Config,
    Inputs(u8),
    Outputs,
}

impl DpSlave {
    pub fn new(plan: &Config, own: &SlaveConfig) -> Self {
        Self {
            state: State::WaitPrm,
            session: Session::default(),
            fault: 0,
            complaint: String::new(),
            timer: Ticks::NEVER,
            min_tsdr: plan.parameters.min_tsdr,
            outputs: vec![0; own.outputs.size()],
            inputs: vec![0; own.inputs.size()],
            responder: Responder::default(),
        }
    }

    /// Back to WAIT_PRM, with safe outputs.
    pub fn leave(&mut self, own: &SlaveConfig, line: &mut Line) {
        (self.state, self.session, self.timer) = (State::WaitPrm, Session::default(), Ticks::NEVER);
        self.make_safe(own, line);
        line.set(own.exchanging, Value::Bool(false));
        line.lose(own.station, own.master);
    }

    fn make_safe(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.outputs.fill(0);
        own.outputs.deliver(line, &self.outputs);
    }

    /// A master tries again and again, so the same complaint is made only once.
    fn reject(&mut self, own: &SlaveConfig, line: &mut Line, fault: u16, complaint: String) {
        self.leave(own, line);
        self.fault = fault;
        if complaint != self.complaint {
            line.notice(NoticeLevel::Warning, format!("{} {complaint}", line.segment.station(own.station).name));
            self.complaint = complaint;
        }
    }

    /// Takes a request to its address or to all. Says whether the responder has a reply to send.
    #[inline]
    pub fn serve(
        &mut self,
        (plan, own): (&Config, &SlaveConfig),
        line: &mut Line,
        sender: StationId,
        request: &Message,
    ) -> bool {
        let is_answered = !request.control.is_sdn() && request.to != BROADCAST;
        if is_answered && self.responder.is_new(request) {
            let reply = self.execute((plan, own), line, sender, request);
            self.encode(own, line, request, reply);
        } else if let (true, Some(sap::GLOBAL_CONTROL), &[command, groups]) =
            (request.control.is_sdn(), request.dsap, request.data)
            && self.state == State::DataExch
            && self.session.master == Some(request.from)
            && (groups == 0 || groups & self.session.groups != 0)
        {
            self.obey(own, line, command);
        }
        if let Some(watchdog) = self.session.watchdog.filter(|_| self.session.master == Some(request.from))
            && is_answered
            && request.control.is_srd()
        {
            self.timer = line.now() + watchdog;
        }
        is_answered
    }

    #[inline]
    fn execute(
        &mut self,
        (plan, own): (&Config, &SlaveConfig),
        line: &mut Line,
        sender: StationId,
        it: &Message,
    ) -> Reply {
        let (is_master, is_exchanging) = (self.session.master == Some(it.from), self.state == State::DataExch);
        match it.dsap {
            _ if it.control.function() == service::FDL_STATUS => return Reply::Status(outcome::OK),
            _ if !it.control.is_srd() => return Reply::Status(outcome::SAP_INACTIVE),
            None if is_master && is_exchanging => return self.exchange(own, line, sender, it.data),
            Some(sap::SLAVE_DIAG) => return Reply::Diagnosis,
            Some(sap::GET_CFG) => return Reply::Config,
            Some(sap::RD_OUTP) if is_exchanging => return Reply::Outputs,
            Some(sap::RD_INP) if is_exchanging => {
                self.sample(own, line);
                return Reply::Inputs(outcome::DATA_LOW);
            }
            Some(sap::SET_PRM) if is_master || self.session.master.is_none() => self.set_prm(plan, own, line, it),
            Some(sap::CHK_CFG) if is_master => self.chk_cfg(own, line, it.data),
            // Both are acknowledged even when they are ignored. The next diagnosis tells.
            Some(sap::SET_PRM | sap::CHK_CFG) => {}
            _ => return Reply::Status(outcome::SAP_INACTIVE),
        }
        Reply::Ack
    }

    #[inline]
    fn encode(&mut self, own: &SlaveConfig, line: &Line, request: &Message, reply: Reply) {
        let diagnosis;
        let (outcome, data) = match reply {
            Reply::Ack => return Telegram::Ack.encode(&mut self.responder.reply),
            Reply::Status(outcome) => {
                return request.reply(StationType::Slave, outcome).encode(&mut self.responder.reply);
            }
            Reply::Diagnosis => {
                diagnosis = self.diagnosis(own, line).encode();
                (outcome::DATA_LOW, &diagnosis[..])
            }
            Reply::Config => (outcome::DATA_LOW, &own.device.config[..]),
            Reply::Inputs(outcome) => (outcome, &self.inputs[..]),
            Reply::Outputs => (outcome::DATA_LOW, &self.outputs[..]),
        };
        let reply = request.reply_with(outcome, data);
        match (data, outcome) {
            ([], outcome::DATA_LOW) => Telegram::Ack.encode(&mut self.responder.reply),
            _ => reply.encode(&mut self.responder.reply),
        }
    }

    /// While its program doesn't run, it has no valid inputs and says so with Stat_Diag.
    fn diagnosis(&self, own: &SlaveConfig, line: &Line) -> Diagnosis {
        let bits = [
            (self.state != State::DataExch, status::NOT_READY),
            (self.state == State::WaitPrm, status::PRM_REQ),
            (self.state == State::DataExch && !line.is_running(own.station), status::STAT_DIAG),
            (self.session.watchdog.is_some(), status::WD_ON),
            (self.session.is_frozen, status::FREEZE_MODE),
            (self.session.is_synced, status::SYNC_MODE),
        ];
        let status = bits.iter().filter(|bit| bit.0).fold(status::ALWAYS | self.fault, |status, bit| status | bit.1);
        Diagnosis { status, master: self.session.master, ident: own.device.ident }
    }

    fn set_prm(&mut self, plan: &Config, own: &SlaveConfig, line: &mut Line, message: &Message) {
        let Some(prm) = SetPrm::decode(message.data) else {
            let complaint = format!("reports Prm_Fault: Set_Prm has {} bytes, and needs 7", message.data.len());
            return self.reject(own, line, status::PRM_FAULT, complaint);
        };
        if prm.min_tsdr != 0 {
            self.min_tsdr = u64::from(prm.min_tsdr).max(plan.parameters.min_tsdr).min(plan.parameters.max_tsdr);
        }
        if prm.requests & request::UNLOCK != 0 {
            return self.leave(own, line);
        }
        let (device, asks) = (&own.device, |bit| prm.requests & bit != 0);
        let watchdog = prm.watchdog().map(|time| line.segment.baud.ticks(time));
        let (fault, complaint) = if !asks(request::LOCK) {
            return;
        } else if prm.ident != device.ident {
            let idents =
                format!("0x{:04X} in the master's parameters and 0x{:04X} in the slave", prm.ident, device.ident);
            (status::PRM_FAULT, format!("reports Prm_Fault: the ident is {idents}"))
        } else if watchdog == Some(Ticks::ZERO) {
            (status::PRM_FAULT, "reports Prm_Fault: the watchdog is on, with a factor of zero".into())
        } else if asks(request::SYNC) && !device.can_sync || asks(request::FREEZE) && !device.can_freeze {
            let mode = if asks(request::SYNC) && !device.can_sync { "Sync" } else { "Freeze" };
            (status::NOT_SUPPORTED, format!("reports Not_Supported: its master asks for {mode} mode, which it lacks"))
        } else {
            let (master, requests, groups) = (Some(message.from), prm.requests, prm.groups);
            self.session =
                Session { master, requests, groups, watchdog, is_synced: false, is_frozen: false, ..self.session };
            (self.fault, self.timer) = (0, Ticks::NEVER);
            if self.state == State::WaitPrm {
                self.state = State::WaitCfg;
            }
            return;
        };
        self.reject(own, line, fault, complaint);
    }

    fn chk_cfg(&mut self, own: &SlaveConfig, line: &mut Line, config: &[u8]) {
        if let Some(difference) = dp::difference(config, &own.device.config) {
            let complaint = format!("reports Cfg_Fault: in the configuration, {difference}");
            return self.reject(own, line, status::CFG_FAULT, complaint);
        }
        self.state = State::DataExch;
        line.set(own.exchanging, Value::Bool(true));
    }

    #[inline]
    fn sample(&mut self, own: &SlaveConfig, line: &Line) {
        if line.is_running(own.station) && !self.session.is_frozen {
            own.inputs.encode(line, &mut self.inputs);
        }
    }

    #[inline]
    fn exchange(&mut self, own: &SlaveConfig, line: &mut Line, sender: StationId, data: &[u8]) -> Reply {
        let (sent, size) = (data.len(), self.outputs.len());
        if sent != size && !(sent == 0 && own.device.fail_safe) {
            let complaint = format!("leaves data exchange: its master sent {sent} bytes of outputs, and it has {size}");
            self.reject(own, line, 0, complaint);
            return Reply::Status(outcome::SAP_INACTIVE);
        }
        self.complaint.clear();
        if sent != size || self.session.is_clear {
            self.make_safe(own, line);
        } else {
            self.outputs.copy_from_slice(data);
            if !self.session.is_synced {
                own.outputs.deliver(line, data);
            }
            line.hear(own.station, sender);
        }
        self.sample(own, line);
        Reply::Inputs(if line.is_running(own.station) { outcome::DATA_LOW } else { outcome::DATA_HIGH })
    }

    /// It ignores a mode that its parameters didn't ask for.
    fn obey(&mut self, own: &SlaveConfig, line: &mut Line, command: u8) {
        let (has, requests) = (|bit| command & bit != 0, self.session.requests);
        self.session.is_clear = has(command::CLEAR);
        if self.session.is_clear {
            self.make_safe(own, line);
        }
        if has(command::SYNC | command::UNSYNC) && requests & request::SYNC != 0 {
            self.session.is_synced = !has(command::UNSYNC);
            own.outputs.deliver(line, &self.outputs);
        }
        if has(command::FREEZE | command::UNFREEZE) && requests & request::FREEZE != 0 {
            self.session.is_frozen = false;
            self.sample(own, line);
            self.session.is_frozen = !has(command::UNFREEZE);
        }
    }
}
