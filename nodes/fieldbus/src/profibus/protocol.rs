//! The masters, slaves and port of one line: who gets each frame, and whose timer is next.

use std::sync::Arc;

use fieldsim_core::Value;

use super::Config;
use super::config::Role;
use super::dp::slave::DpSlave;
use super::fdl::master::Master;
use super::fdl::outside_master::Guest;
use super::frame::{BROADCAST, Telegram};
use crate::{CycleShift, Line, Protocol, SERIAL_CHANNEL, StationId, Switch, Ticks, Transmission};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    plan: Arc<Config>,
    /// As in the plan; none while it has no power.
    masters: Vec<Option<Master>>,
    slaves: Vec<DpSlave>,
    /// No slave's watchdog bites before this. They mostly move later, so it is worked out anew only once it is reached.
    watchdogs: Ticks,
    /// The station that is about to answer, with its time.
    reply_due: Option<(Ticks, Role)>,
    guest: Guest,
    /// The last request came from the port.
    guest_waits: bool,
}

impl Network {
    pub fn new(plan: &Arc<Config>) -> Self {
        Self {
            plan: plan.clone(),
            masters: vec![None; plan.masters.len()],
            slaves: plan.slaves.iter().map(|own| DpSlave::new(plan, own)).collect(),
            watchdogs: Ticks::NEVER,
            reply_due: None,
            guest: Guest::new(),
            guest_waits: false,
        }
    }

    fn send_reply(&self, line: &mut Line, role: Role) {
        let (station, responder) = match role {
            Role::Master(n) if let Some(master) = &self.masters[n] => (self.plan.masters[n].station, &master.responder),
            Role::Slave(n) => (self.plan.slaves[n].station, &self.slaves[n].responder),
            _ => return,
        };
        line.transmit(station, &responder.reply, true);
    }

    fn find_next_watchdog(&mut self) {
        self.watchdogs = self.slaves.iter().map(|slave| slave.timer).min().unwrap_or(Ticks::NEVER);
    }

    #[inline]
    fn slaves_receive(&mut self, line: &mut Line, frame: &Transmission, telegram: Option<&Telegram>) {
        let (Some(Telegram::Message(request)), plan) = (telegram, &*self.plan) else { return };
        let addressed = match plan.role(request.to) {
            _ if !request.control.is_request() => return,
            Role::Slave(position) => position..position + 1,
            _ if request.to == BROADCAST => 0..self.slaves.len(),
            _ => return,
        };
        for position in addressed {
            let (own, slave) = (&plan.slaves[position], &mut self.slaves[position]);
            if line.reaches(frame, own.station) && slave.serve((plan, own), line, frame.sender, request) {
                self.reply_due = Some((line.now() + Ticks::bits(slave.min_tsdr), Role::Slave(position)));
                self.watchdogs = self.watchdogs.min(slave.timer);
            }
        }
    }
}

impl Protocol for Network {
    #[inline]
    fn poll_at(&self) -> Ticks {
        let others = self.guest.timer.min(self.watchdogs).min(self.reply_due.map_or(Ticks::NEVER, |(due, _)| due));
        self.masters.iter().flatten().map(|master| master.timer).fold(others, Ticks::min)
    }

    fn handle_timer(&mut self, line: &mut Line) {
        let (now, plan) = (line.now(), &*self.plan);
        if let Some((_, role)) = self.reply_due.take_if(|(due, _)| *due <= now) {
            return self.send_reply(line, role);
        }
        for (master, own) in self.masters.iter_mut().zip(&plan.masters) {
            if let Some(master) = master.as_mut().filter(|master| master.timer <= now) {
                return master.handle_timer(plan, own, line, &mut self.guest);
            }
        }
        if self.guest.timer <= now {
            return self.guest.handle_timer(plan, line, self.reply_due.map_or(Ticks::ZERO, |(due, _)| due));
        }
        for (slave, own) in self.slaves.iter_mut().zip(&plan.slaves).filter(|(slave, _)| slave.timer <= now) {
            slave.leave(own, line);
        }
        self.find_next_watchdog();
    }

    fn handle_frame(&mut self, line: &mut Line, frame: &Transmission) {
        let plan = &*self.plan;
        let telegram = if frame.garbled { None } else { Telegram::decode(&frame.bytes) };
        for (position, (master, own)) in self.masters.iter_mut().zip(&plan.masters).enumerate() {
            let Some(master) = master else { continue };
            if own.station == frame.sender {
                master.handle_own_frame(plan, line, frame);
            } else if line.reaches(frame, own.station)
                && master.handle_frame((plan, own), line, frame, telegram.as_ref())
            {
                self.reply_due = Some((line.now() + Ticks::bits(plan.parameters.min_tsdr), Role::Master(position)));
            }
        }
        self.slaves_receive(line, frame, telegram.as_ref());
        if let Some(port) = line.segment.port_station() {
            if self.guest_waits && frame.is_reply && line.reaches(frame, port) {
                line.to_port(SERIAL_CHANNEL, &frame.bytes);
            }
            self.guest_waits = frame.sender == port;
        }
    }

    fn handle_switch(&mut self, line: &mut Line, station: StationId, switch: Switch) {
        let (plan, role) = (&*self.plan, self.plan.role(line.segment.station(station).address));
        if switch == Switch::Power {
            self.reply_due.take_if(|(_, responder)| *responder == role);
        }
        match (role, switch) {
            (Role::Master(n), Switch::Power) => {
                self.masters[n] = line.has_power(station).then(|| Master::new(plan, &plan.masters[n], line));
                if self.masters.iter().all(Option::is_none) {
                    line.statistics.abandon_cycle();
                }
            }
            (Role::Master(n), _) if let Some(master) = &mut self.masters[n] => {
                master.schedule.handle_mode_change(&plan.masters[n], line);
            }
            (Role::Slave(n), Switch::Power) => {
                self.slaves[n] = DpSlave::new(plan, &plan.slaves[n]);
                line.set(plan.slaves[n].exchanging, Value::Bool(false));
            }
            _ => {}
        }
    }

    fn handle_buffers(&mut self, line: &mut Line) {
        for (master, own) in self.masters.iter_mut().zip(&self.plan.masters) {
            master.iter_mut().for_each(|master| master.schedule.handle_buffers(own, line));
        }
    }

    fn drift(&mut self, _line: &mut Line, drift: &mut CycleShift) {
        let reply = self.reply_due.iter_mut().map(|(due, _)| due);
        let watchdogs = self.slaves.iter_mut().map(|slave| &mut slave.timer);
        reply.chain(watchdogs).chain([&mut self.guest.timer]).for_each(|instant| drift.instant(instant));
        self.masters.iter_mut().flatten().for_each(|master| master.drift(drift));
        self.find_next_watchdog();
    }

    fn handle_port(&mut self, line: &mut Line, _channel: u32, bytes: &[u8]) {
        self.guest.handle_bytes(&self.plan, line, bytes);
    }
}
