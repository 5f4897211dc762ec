//! A DP-V0 slave, with the watchdog, Sync, Freeze and Clear (IEC 61158 type 3, EN 50170).
//!
//! A valid Set_Prm takes it from WAIT_PRM to WAIT_CFG, and a matching Chk_Cfg on to DATA_EXCH. Any fault, an unlock or
//! the watchdog takes it back to WAIT_PRM, with its outputs at zero.
//!
//! Requests other than Data_Exchange restart the watchdog too, so it does not keep old outputs from the program. The
//! slave therefore also drops its outputs when it shows Stat_Diag, and when they are as old as the watchdog time.

use std::collections::BTreeSet;

use fieldsim_core::{NoticeLevel, Value};

use crate::profibus::dp::parameters::{self, Rejection};
use crate::profibus::dp::{self, Diagnosis, SetPrm, command, request, sap, status};
use crate::profibus::fdl::link::Responder;
use crate::profibus::frame::{BROADCAST, Message, StationType, Telegram, outcome, service};
use crate::profibus::{Config, SlaveConfig};
use crate::{CycleShift, Line, OnLinkLoss, StationId, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    WaitPrm,
    WaitCfg,
    DataExch,
}

/// What a slave has from the master that has locked it. All is forgotten when it goes back to WAIT_PRM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Session {
    master: Option<u8>,
    /// The first byte of Set_Prm.
    requests: u8,
    groups: u8,
    watchdog: Option<Ticks>,
    is_clear: bool,
    is_synced: bool,
    is_frozen: bool,
    /// Whether outputs have come in Sync mode that the next Sync is to put out.
    has_outputs_for_sync: bool,
    /// Whether the inputs are those that Freeze mode holds. If the program has stopped since the Freeze, they are not.
    has_latched_inputs: bool,
}

/// One simulated slave. Its owner calls `serve` for each request that reaches it, `handle_timer` when `timer` is
/// due, and `handle_mode_change` when its program stops or starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DpSlave {
    state: State,
    session: Session,
    /// The status bits that say why the slave is in WAIT_PRM.
    fault: u16,
    /// The last warning to the user, until data is exchanged again.
    last_warning: Option<String>,
    /// The warnings about ignored requests that have been given. Each is given once.
    ignored: BTreeSet<String>,
    /// When the watchdog runs out.
    watchdog_due: Ticks,
    /// When the outputs are as old as the watchdog time.
    outputs_expire: Ticks,
    /// The slave's reply delay, which Set_Prm can change.
    pub min_tsdr: u64,
    /// The outputs as last received. In Sync mode, the PLC does not have them yet.
    outputs: Vec<u8>,
    /// The inputs as last sampled.
    inputs: Vec<u8>,
    pub responder: Responder,
}

/// What a request is answered with.
enum Reply {
    Ack,
    /// A reply without data, with that outcome.
    Status(u8),
    Diagnosis,
    Config,
    /// The inputs, with that outcome.
    Inputs(u8),
    Outputs,
}

impl DpSlave {
    pub fn new(config: &Config, own: &SlaveConfig) -> Self {
        Self {
            state: State::WaitPrm,
            session: Session::default(),
            fault: 0,
            last_warning: None,
            ignored: BTreeSet::new(),
            watchdog_due: Ticks::NEVER,
            outputs_expire: Ticks::NEVER,
            min_tsdr: config.parameters.min_tsdr,
            outputs: vec![0; own.outputs.size()],
            inputs: vec![0; own.inputs.size()],
            responder: Responder::default(),
        }
    }

    #[inline]
    pub fn timer(&self) -> Ticks {
        self.watchdog_due.min(self.outputs_expire)
    }

    pub fn handle_timer(&mut self, own: &SlaveConfig, line: &mut Line) {
        if self.watchdog_due <= line.now() {
            self.responder.forget_request();
            self.return_to_wait_prm(own, line);
        } else {
            self.drop_outputs(own, line);
        }
    }

    /// Inputs from before a stop must not be sent as valid after it, neither as frozen ones nor in a repeated reply.
    pub fn handle_mode_change(&mut self) {
        self.session.has_latched_inputs = false;
        self.responder.forget_request();
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        shift.instant(&mut self.watchdog_due);
        shift.instant(&mut self.outputs_expire);
    }

    /// Goes back to WAIT_PRM, with safe outputs.
    fn return_to_wait_prm(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.state = State::WaitPrm;
        self.session = Session::default();
        self.watchdog_due = Ticks::NEVER;
        line.set(own.exchanging, Value::Bool(false));
        self.drop_outputs(own, line);
    }

    /// Makes the outputs safe, and drops `hears` so that the program does not take the zeros for its master's.
    fn drop_outputs(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.make_safe(own, line);
        line.lose(own.station, own.master);
    }

    fn make_safe(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.outputs.fill(0);
        self.outputs_expire = Ticks::NEVER;
        self.session.has_outputs_for_sync = false;
        own.outputs.deliver(line, &self.outputs);
    }

    /// Tells the user, once, of something that the slave was asked to do and does not.
    fn report_ignored(&mut self, own: &SlaveConfig, line: &mut Line, warning: String) {
        if !self.ignored.contains(&warning) {
            line.notice(NoticeLevel::Warning, format!("{} {warning}", line.segment.station(own.station).name));
            self.ignored.insert(warning);
        }
    }

    /// Goes back to WAIT_PRM and tells the user why. A master tries again and again, so a warning is given only once.
    fn reject(&mut self, own: &SlaveConfig, line: &mut Line, rejection: Rejection) {
        let Rejection { fault, warning } = rejection;
        self.return_to_wait_prm(own, line);
        self.fault = fault;
        if self.last_warning.as_ref() != Some(&warning) {
            line.notice(NoticeLevel::Warning, format!("{} {warning}", line.segment.station(own.station).name));
            self.last_warning = Some(warning);
        }
    }

    /// Takes a request to its address or to all. Says whether the responder has a reply to send.
    #[inline]
    pub fn serve(
        &mut self,
        config: &Config,
        own: &SlaveConfig,
        line: &mut Line,
        sender: StationId,
        request: &Message,
    ) -> bool {
        let is_answered = !request.control.is_sdn() && request.to != BROADCAST;
        if is_answered && self.responder.is_new(request) {
            let reply = self.execute(config, own, line, sender, request);
            self.encode(own, line, request, reply);
        } else if request.control.is_sdn()
            && request.dsap == Some(sap::GLOBAL_CONTROL)
            && let &[command, groups] = request.data
            && self.state == State::DataExch
            && self.session.master == Some(request.from)
            && (groups == 0 || groups & self.session.groups != 0)
        {
            self.handle_global_control(own, line, command);
        }
        // Each SRD from the slave's own master restarts the watchdog.
        if let Some(watchdog) = self.session.watchdog.filter(|_| self.session.master == Some(request.from))
            && is_answered
            && request.control.is_srd()
        {
            self.watchdog_due = line.now() + watchdog;
        }
        is_answered
    }

    #[inline]
    fn execute(
        &mut self,
        config: &Config,
        own: &SlaveConfig,
        line: &mut Line,
        sender: StationId,
        request: &Message,
    ) -> Reply {
        if request.control.function() == service::FDL_STATUS {
            return Reply::Status(outcome::OK);
        }
        if !request.control.is_srd() {
            return Reply::Status(outcome::SAP_INACTIVE);
        }
        let is_own_master = self.session.master == Some(request.from);
        let is_exchanging = self.state == State::DataExch;
        match request.dsap {
            None if is_own_master && is_exchanging => self.exchange(own, line, sender, request.data),
            Some(sap::SLAVE_DIAG) => {
                // A master that reads Stat_Diag sends no more outputs until it has ended.
                if is_own_master && is_exchanging && !line.is_running(own.station) {
                    self.drop_outputs(own, line);
                }
                Reply::Diagnosis
            }
            Some(sap::GET_CFG) => Reply::Config,
            Some(sap::RD_OUTP) if is_exchanging => Reply::Outputs,
            Some(sap::RD_INP) if is_exchanging => self.reply_with_inputs(own, line),
            // These two are acknowledged even when they are ignored or wrong. The next diagnosis tells.
            Some(sap::SET_PRM) => {
                if is_own_master || self.session.master.is_none() {
                    self.set_prm(config, own, line, request);
                }
                Reply::Ack
            }
            Some(sap::CHK_CFG) => {
                if is_own_master {
                    self.chk_cfg(own, line, request.data);
                }
                Reply::Ack
            }
            None | Some(sap::RD_INP | sap::RD_OUTP) => Reply::Status(outcome::SAP_INACTIVE),
            Some(other) => {
                let warning = format!("refuses a request to SAP {other}: Set_Slave_Add and DP-V1 are not simulated");
                self.report_ignored(own, line, warning);
                Reply::Status(outcome::SAP_INACTIVE)
            }
        }
    }

    /// Stores the reply in the responder, from where it is sent.
    #[inline]
    fn encode(&mut self, own: &SlaveConfig, line: &Line, request: &Message, reply: Reply) {
        let diagnosis;
        let telegram = match reply {
            Reply::Ack => Telegram::Ack,
            Reply::Status(outcome) => Telegram::Message(request.reply(StationType::Slave, outcome)),
            Reply::Diagnosis => {
                diagnosis = self.diagnosis(own, line).encode();
                data_reply(request, outcome::DATA_LOW, &diagnosis)
            }
            Reply::Config => data_reply(request, outcome::DATA_LOW, &own.device.config),
            Reply::Inputs(outcome) => data_reply(request, outcome, &self.inputs),
            Reply::Outputs => data_reply(request, outcome::DATA_LOW, &self.outputs),
        };
        telegram.encode(&mut self.responder.reply);
    }

    /// While the slave's program doesn't run, it has no valid inputs and says so with Stat_Diag.
    fn diagnosis(&self, own: &SlaveConfig, line: &Line) -> Diagnosis {
        let bits = [
            (self.state != State::DataExch, status::NOT_READY),
            (self.state == State::WaitPrm, status::PRM_REQ),
            (self.state == State::DataExch && !line.is_running(own.station), status::STAT_DIAG),
            (self.session.watchdog.is_some(), status::WD_ON),
            (self.session.is_frozen, status::FREEZE_MODE),
            (self.session.is_synced, status::SYNC_MODE),
        ];
        let mut status = status::ALWAYS | self.fault;
        for (is_set, bit) in bits {
            if is_set {
                status |= bit;
            }
        }
        Diagnosis { status, master: self.session.master, ident: own.device.ident }
    }

    fn set_prm(&mut self, config: &Config, own: &SlaveConfig, line: &mut Line, message: &Message) {
        let Some(prm) = SetPrm::decode(message.data) else {
            let warning = format!("reports Prm_Fault: Set_Prm has {} bytes, and needs 7", message.data.len());
            self.reject(own, line, Rejection { fault: status::PRM_FAULT, warning });
            return;
        };
        if prm.min_tsdr != 0 {
            self.min_tsdr = u64::from(prm.min_tsdr).max(config.parameters.min_tsdr).min(config.parameters.max_tsdr);
        }
        if u64::from(prm.min_tsdr) > self.min_tsdr {
            let warning = format!(
                "answers after {} bit times, and not the {} in Set_Prm: raise the bus's `max_tsdr`",
                self.min_tsdr, prm.min_tsdr
            );
            self.report_ignored(own, line, warning);
        }
        // Unlock wins over lock. With neither, nothing but the reply delay changes.
        if prm.requests & request::UNLOCK != 0 {
            self.return_to_wait_prm(own, line);
            return;
        }
        if prm.requests & request::LOCK == 0 {
            return;
        }
        if let Err(rejection) = parameters::check(&prm, &own.device) {
            self.reject(own, line, rejection);
            return;
        }
        for warning in parameters::unmet_wishes(&prm, &own.device) {
            self.report_ignored(own, line, warning);
        }
        // New parameters end Sync and Freeze mode, and what those have buffered is never used.
        self.session = Session {
            master: Some(message.from),
            requests: prm.requests,
            groups: prm.groups,
            watchdog: prm.watchdog(own.device.watchdog_base(prm.user)).map(|time| line.segment.baud.ticks(time)),
            is_clear: self.session.is_clear,
            ..Session::default()
        };
        self.fault = 0;
        self.watchdog_due = Ticks::NEVER;
        if self.state == State::WaitPrm {
            self.state = State::WaitCfg;
        }
    }

    fn chk_cfg(&mut self, own: &SlaveConfig, line: &mut Line, config: &[u8]) {
        if let Some(difference) = dp::difference(config, &own.device.config) {
            let warning = format!("reports Cfg_Fault: in the configuration, {difference}");
            self.reject(own, line, Rejection { fault: status::CFG_FAULT, warning });
            return;
        }
        self.state = State::DataExch;
        line.set(own.exchanging, Value::Bool(true));
    }

    /// Reads the inputs from the PLC, unless they are frozen or its program doesn't run.
    #[inline]
    fn sample(&mut self, own: &SlaveConfig, line: &Line) {
        if line.is_running(own.station) && !self.session.has_latched_inputs {
            own.inputs.encode(line, &mut self.inputs);
            self.session.has_latched_inputs = self.session.is_frozen;
        }
    }

    /// A reply of high priority makes the master fetch the diagnosis, which then shows Stat_Diag.
    #[inline]
    fn reply_with_inputs(&mut self, own: &SlaveConfig, line: &Line) -> Reply {
        self.sample(own, line);
        Reply::Inputs(if line.is_running(own.station) { outcome::DATA_LOW } else { outcome::DATA_HIGH })
    }

    /// Data_Exchange: takes the outputs, and answers with the inputs. A Fail_Safe slave may be sent no outputs at all.
    #[inline]
    fn exchange(&mut self, own: &SlaveConfig, line: &mut Line, sender: StationId, data: &[u8]) -> Reply {
        let sent = data.len();
        let size = self.outputs.len();
        if sent != size && !(sent == 0 && own.device.fail_safe) {
            let warning = format!("leaves data exchange: its master sent {sent} bytes of outputs, and it has {size}");
            self.reject(own, line, Rejection { fault: 0, warning });
            return Reply::Status(outcome::SAP_INACTIVE);
        }
        self.last_warning = None;
        if sent != size || self.session.is_clear {
            self.make_safe(own, line);
        } else {
            self.outputs.copy_from_slice(data);
            self.outputs_expire = self.session.watchdog.map_or(Ticks::NEVER, |watchdog| line.now() + watchdog);
            self.session.has_outputs_for_sync = self.session.is_synced;
            if !self.session.is_synced {
                own.outputs.deliver(line, data);
            }
            line.hear(own.station, sender);
        }
        self.reply_with_inputs(own, line)
    }

    /// Sync puts out the outputs last received and holds them, and Freeze samples the inputs and holds them. The slave
    /// ignores a mode that its parameters didn't ask for.
    fn handle_global_control(&mut self, own: &SlaveConfig, line: &mut Line, command: u8) {
        let has = |bit| command & bit != 0;
        self.session.is_clear = has(command::CLEAR);
        if self.session.is_clear {
            self.make_safe(own, line);
        }
        if has(command::SYNC | command::UNSYNC) && self.allows_mode(own, line, request::SYNC, "Sync") {
            self.session.is_synced = !has(command::UNSYNC);
            // What `on_loss` has zeroed must not come back from the buffer.
            let is_zeroed = line.segment.on_loss == OnLinkLoss::Zero && !line.deadlines.is_set(own.station, own.master);
            if std::mem::take(&mut self.session.has_outputs_for_sync) && !is_zeroed {
                own.outputs.deliver(line, &self.outputs);
            }
        }
        if has(command::FREEZE | command::UNFREEZE) && self.allows_mode(own, line, request::FREEZE, "Freeze") {
            self.session.is_frozen = !has(command::UNFREEZE);
            self.session.has_latched_inputs = false;
            self.sample(own, line);
        }
    }

    /// Says whether Set_Prm had that bit of [`request`], and warns if it had not.
    fn allows_mode(&mut self, own: &SlaveConfig, line: &mut Line, bit: u8, mode: &str) -> bool {
        let is_allowed = self.session.requests & bit != 0;
        if !is_allowed {
            let warning = format!("ignores {mode} commands: it lacks that mode, or Set_Prm did not ask for it");
            self.report_ignored(own, line, warning);
        }
        is_allowed
    }
}

/// A reply that has no data and no diagnosis to announce is the short acknowledge.
#[inline]
fn data_reply<'a>(request: &Message, outcome: u8, data: &'a [u8]) -> Telegram<'a> {
    if data.is_empty() && outcome == outcome::DATA_LOW {
        Telegram::Ack
    } else {
        Telegram::Message(request.reply_with(outcome, data))
    }
}
