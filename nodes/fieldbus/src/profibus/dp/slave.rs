//! A DP-V0 slave, with the watchdog, Sync, Freeze and Clear (IEC 61158 type 3, EN 50170).
//!
//! A valid Set_Prm takes it from WAIT_PRM to WAIT_CFG, and a matching Chk_Cfg on to DATA_EXCH. Any fault, an unlock or
//! the watchdog takes it back to WAIT_PRM, with its outputs at zero.

use fieldsim_core::{NoticeLevel, SimDuration, Value};

use crate::profibus::dp::{self, Diagnosis, SetPrm, command, request, sap, status};
use crate::profibus::fdl::link::Responder;
use crate::profibus::frame::{BROADCAST, Message, StationType, Telegram, outcome, service};
use crate::profibus::{Config, Device, SlaveConfig};
use crate::{Line, StationId, Ticks};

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
}

/// One simulated slave. Its owner calls `serve` for each request that reaches it, and `return_to_wait_prm` when `timer`
/// is due.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DpSlave {
    state: State,
    session: Session,
    /// The status bits that say why the slave is in WAIT_PRM.
    fault: u16,
    /// The last warning to the user, until data is exchanged again.
    last_warning: Option<String>,
    /// When the watchdog bites.
    /// When the watchdog runs out.
    pub timer: Ticks,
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

/// Why a slave turns its master down.
struct Rejection {
    /// The status bits for the next diagnosis.
    fault: u16,
    /// What the user is told, after the slave's name.
    warning: String,
}

impl DpSlave {
    pub fn new(config: &Config, own: &SlaveConfig) -> Self {
        Self {
            state: State::WaitPrm,
            session: Session::default(),
            fault: 0,
            last_warning: None,
            timer: Ticks::NEVER,
            min_tsdr: config.parameters.min_tsdr,
            outputs: vec![0; own.outputs.size()],
            inputs: vec![0; own.inputs.size()],
            responder: Responder::default(),
        }
    }

    /// Goes back to WAIT_PRM, with safe outputs.
    pub fn return_to_wait_prm(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.state = State::WaitPrm;
        self.session = Session::default();
        self.timer = Ticks::NEVER;
        self.make_safe(own, line);
        line.set(own.exchanging, Value::Bool(false));
        line.lose(own.station, own.master);
    }

    fn make_safe(&mut self, own: &SlaveConfig, line: &mut Line) {
        self.outputs.fill(0);
        own.outputs.deliver(line, &self.outputs);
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
            self.timer = line.now() + watchdog;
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
            Some(sap::SLAVE_DIAG) => Reply::Diagnosis,
            Some(sap::GET_CFG) => Reply::Config,
            Some(sap::RD_OUTP) if is_exchanging => Reply::Outputs,
            Some(sap::RD_INP) if is_exchanging => {
                self.sample(own, line);
                Reply::Inputs(outcome::DATA_LOW)
            }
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
            _ => Reply::Status(outcome::SAP_INACTIVE),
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
        // Unlock wins over lock. With neither, nothing but the reply delay changes.
        if prm.requests & request::UNLOCK != 0 {
            self.return_to_wait_prm(own, line);
            return;
        }
        if prm.requests & request::LOCK == 0 {
            return;
        }
        if let Err(rejection) = check_parameters(&prm, &own.device) {
            self.reject(own, line, rejection);
            return;
        }
        self.session = Session {
            master: Some(message.from),
            requests: prm.requests,
            groups: prm.groups,
            watchdog: prm.watchdog().map(|time| line.segment.baud.ticks(time)),
            is_clear: self.session.is_clear,
            is_synced: false,
            is_frozen: false,
        };
        self.fault = 0;
        self.timer = Ticks::NEVER;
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
        if line.is_running(own.station) && !self.session.is_frozen {
            own.inputs.encode(line, &mut self.inputs);
        }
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
            if !self.session.is_synced {
                own.outputs.deliver(line, data);
            }
            line.hear(own.station, sender);
        }
        self.sample(own, line);
        // A reply of high priority makes the master fetch the diagnosis, which then shows Stat_Diag.
        Reply::Inputs(if line.is_running(own.station) { outcome::DATA_LOW } else { outcome::DATA_HIGH })
    }

    /// Sync puts out the outputs last received and holds them, and Freeze samples the inputs and holds them. The slave
    /// ignores a mode that its parameters didn't ask for.
    fn handle_global_control(&mut self, own: &SlaveConfig, line: &mut Line, command: u8) {
        let has = |bit| command & bit != 0;
        let requests = self.session.requests;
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

/// A reply that has no data and no diagnosis to announce is the short acknowledge.
#[inline]
fn data_reply<'a>(request: &Message, outcome: u8, data: &'a [u8]) -> Telegram<'a> {
    if data.is_empty() && outcome == outcome::DATA_LOW {
        Telegram::Ack
    } else {
        Telegram::Message(request.reply_with(outcome, data))
    }
}

/// Checks that a Set_Prm is meant for that device, and asks for nothing that it cannot do.
fn check_parameters(prm: &SetPrm, device: &Device) -> Result<(), Rejection> {
    if prm.ident != device.ident {
        let idents = format!("0x{:04X} in the master's parameters and 0x{:04X} in the slave", prm.ident, device.ident);
        let warning = format!("reports Prm_Fault: the ident is {idents}");
        return Err(Rejection { fault: status::PRM_FAULT, warning });
    }
    if prm.watchdog() == Some(SimDuration::ZERO) {
        let warning = "reports Prm_Fault: the watchdog is on, with a factor of zero".into();
        return Err(Rejection { fault: status::PRM_FAULT, warning });
    }
    for (mode, bit, is_supported) in
        [("Sync", request::SYNC, device.can_sync), ("Freeze", request::FREEZE, device.can_freeze)]
    {
        if prm.requests & bit != 0 && !is_supported {
            let warning = format!("reports Not_Supported: its master asks for {mode} mode, which it lacks");
            return Err(Rejection { fault: status::NOT_SUPPORTED, warning });
        }
    }
    Ok(())
}
