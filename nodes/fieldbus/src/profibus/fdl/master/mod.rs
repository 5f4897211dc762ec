//! A master's FDL: claiming, holding and passing the token, slot times and retries.

use fieldsim_core::FrameFate;

use crate::profibus::fdl::link::{Answer, Initiator, Request, Responder};
use crate::profibus::fdl::outside_master::Guest;
use crate::profibus::fdl::ring::{Gap, Pace, Ring};
use crate::profibus::frame::{self, BROADCAST, Control, Message, StationType, Telegram, outcome, service};
use crate::profibus::traffic::schedule::Schedule;
use crate::profibus::{Config, MasterConfig};
use crate::{CycleShift, Line, StationId, Ticks, Transmission};

/// How often a token is sent before its receiver is dropped from the ring.
const PASS_ATTEMPTS: u8 = 3;

/// Each says what the master's timer waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Listen_Token and Active_Idle: the silence that means a lost token.
    Idle,
    /// The idle time between the two tokens of a claim.
    ClaimToken,
    /// The idle time before its next telegram.
    UseToken,
    /// The slot time, in these three.
    AwaitDataResponse,
    AwaitStatusResponse {
        address: u8,
    },
    CheckTokenPass {
        attempts: u8,
    },
    /// The end of an outside master's exchange, for which it has left the line free.
    Lending,
}

/// A request that is not yet over. It outlives the token, if that is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Pending {
    to: u8,
    retries: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Master {
    station: StationId,
    address: u8,
    state: State,
    pub timer: Ticks,
    ring: Ring,
    gap: Gap,
    /// When the token last came, and when the hold time of this one ends.
    token_time: Ticks,
    hold_end: Ticks,
    visit: Visit,
    pending: Option<Pending>,
    /// The last request, for its retries.
    request: Vec<u8>,
    initiator: Initiator,
    pub responder: Responder,
    pub schedule: Schedule,
}

/// How far it has got with this token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Visit {
    Begun,
    HasSent,
    Gap,
    Guest,
    Pass,
}

impl Master {
    pub fn new(plan: &Config, own: &MasterConfig, line: &Line) -> Self {
        Self {
            station: own.station,
            address: own.address,
            state: State::Idle,
            timer: line.now() + plan.parameters.token_timeout(own.address),
            ring: Ring::new(own.address),
            gap: Gap::new(own.address, Pace::OnePerToken),
            token_time: Ticks::ZERO,
            hold_end: Ticks::ZERO,
            visit: Visit::Begun,
            pending: None,
            request: Vec::new(),
            initiator: Initiator::default(),
            responder: Responder::default(),
            schedule: Schedule::new(plan, own, line),
        }
    }

    pub fn drift(&mut self, drift: &mut CycleShift) {
        let instants = [&mut self.timer, &mut self.gap.due, &mut self.token_time, &mut self.hold_end];
        instants.into_iter().for_each(|instant| drift.instant(instant));
        self.schedule.drift(drift);
    }

    #[inline]
    fn enter(&mut self, state: State, from: Ticks, bits: u64) {
        (self.state, self.timer) = (state, from + Ticks::bits(bits));
    }

    #[inline]
    fn listen(&mut self, plan: &Config, now: Ticks) {
        (self.state, self.timer) = (State::Idle, now + plan.parameters.token_timeout(self.address));
    }

    pub fn handle_timer(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, guest: &mut Guest) {
        // Whatever has begun is heard out, and followed by the idle time.
        let free = line.busy_until(self.station)
            + match self.state {
                State::Idle => plan.parameters.token_timeout(self.address),
                _ => Ticks::bits(plan.parameters.tid1),
            };
        if free > line.now() {
            return self.timer = free;
        }
        match self.state {
            State::Idle => {
                self.ring.claim();
                let end = line.transmit(self.station, &frame::token(self.address, self.address), false);
                return self.enter(State::ClaimToken, end, plan.parameters.tid1);
            }
            State::ClaimToken => {
                let end = line.transmit(self.station, &frame::token(self.address, self.address), false);
                (self.gap, self.token_time) = (Gap::new(self.address, Pace::AtOnce), end);
                return self.take_token(plan, end);
            }
            State::CheckTokenPass { attempts: PASS_ATTEMPTS.. } => {
                self.ring.set_active(self.ring.successor(), false);
                return self.pass_token(plan, line, 1);
            }
            State::CheckTokenPass { attempts } => return self.pass_token(plan, line, attempts + 1),
            State::AwaitDataResponse => {
                line.statistics.timeouts += 1;
                self.fail(plan, own, line);
            }
            State::UseToken | State::AwaitStatusResponse { .. } | State::Lending => {}
        }
        self.use_token(plan, own, line, guest);
    }

    #[inline]
    fn take_token(&mut self, plan: &Config, now: Ticks) {
        self.hold_end = self.token_time + Ticks::bits(plan.parameters.ttr);
        (self.token_time, self.visit) = (now, Visit::Begun);
        self.enter(State::UseToken, now, plan.parameters.tid1);
    }

    fn use_token(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, guest: &mut Guest) {
        if self.gap.pace == Pace::AtOnce && self.poll_gap(plan, own, line) {
            return;
        }
        if self.pending.is_some() {
            line.statistics.retries += 1;
            let end = line.transmit(self.station, &self.request, false);
            return self.enter(State::AwaitDataResponse, end, plan.parameters.tsl);
        }
        // A late token still allows one exchange.
        let has_time = line.now() < self.hold_end;
        if (self.visit == Visit::Begun || self.visit == Visit::HasSent && has_time)
            && let Some(request) = self.schedule.poll_request(plan, own, line)
        {
            self.visit = Visit::HasSent;
            return self.send(plan, own, line, request);
        }
        if self.visit <= Visit::Gap && has_time {
            self.visit = if self.gap.pace == Pace::WhileTimeLasts { Visit::Gap } else { Visit::Guest };
            if self.poll_gap(plan, own, line) {
                return;
            }
        }
        if self.visit <= Visit::Guest
            && line.medium.is_attached(self.station)
            && let Some(end) = guest.send(plan, line)
        {
            self.visit = Visit::Pass;
            return self.enter(State::Lending, end, plan.parameters.tsl);
        }
        self.pass_token(plan, line, 1);
    }

    fn send(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, Request { to, service, saps }: Request) {
        let is_sdn = Control::request(service).is_sdn();
        let control = if is_sdn { Control::request(service) } else { self.initiator.control(service, to) };
        let (dsap, ssap) = saps.unzip();
        let message = Message { dsap, ssap, ..Message::new(to, self.address, control) };
        message.with(self.schedule.data()).encode(&mut self.request);
        let end = line.transmit(self.station, &self.request, false);
        if is_sdn {
            self.schedule.handle_answer(plan, own, line, Answer::Ack);
            self.enter(State::UseToken, end, plan.parameters.tid2);
        } else {
            let retries = if self.initiator.is_dead(to) { 0 } else { plan.parameters.retries };
            self.pending = Some(Pending { to, retries });
            self.enter(State::AwaitDataResponse, end, plan.parameters.tsl);
        }
    }

    /// One attempt got no usable reply.
    fn fail(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line) {
        match &mut self.pending {
            Some(Pending { retries: retries @ 1.., .. }) => *retries -= 1,
            Some(Pending { to, .. }) => {
                self.initiator.start_over(*to, true);
                self.pending = None;
                self.schedule.handle_answer(plan, own, line, Answer::Silence);
            }
            None => {}
        }
    }

    /// Says whether it has sent an FDL status request.
    fn poll_gap(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line) -> bool {
        let (now, hsa) = (line.now(), plan.parameters.hsa);
        if now < self.gap.due {
            return false;
        }
        let Some(address) = self.gap.peek(&self.ring, hsa) else {
            // With nothing to poll, the timer runs only if Global_Control needs its beat.
            if self.gap.is_under_way(&self.ring) || own.commands.is_some() {
                self.gap.rest(&self.ring, now + plan.parameters.gap_pause());
                self.schedule.repeat_mode();
            }
            self.gap.pace = Pace::OnePerToken;
            return false;
        };
        self.gap.note_poll(address);
        let mut request = std::mem::take(&mut self.schedule.scratch);
        Message::new(address, self.address, Control::request(service::FDL_STATUS)).encode(&mut request);
        let end = line.transmit(self.station, &request, false);
        self.schedule.scratch = request;
        self.enter(State::AwaitStatusResponse { address }, end, plan.parameters.tsl);
        true
    }

    fn pass_token(&mut self, plan: &Config, line: &mut Line, attempts: u8) {
        let successor = self.ring.successor();
        let end = line.transmit(self.station, &frame::token(successor, self.address), false);
        self.enter(State::CheckTokenPass { attempts }, end, plan.parameters.tsl);
    }

    /// A sender reads its own tokens back. If one has collided there are two, and it gives up its own.
    #[inline]
    pub fn handle_own_frame(&mut self, plan: &Config, line: &mut Line, frame: &Transmission) {
        let is_token = !frame.is_reply && frame.bytes.len() == frame::TOKEN_SIZE;
        match self.state {
            _ if !is_token => {}
            _ if frame.fate == FrameFate::Collided => self.listen(plan, line.now()),
            State::CheckTokenPass { .. } if self.ring.successor() == self.address => {
                if line.medium.is_attached(self.station) {
                    line.statistics.start_cycle(line.now());
                }
                self.take_token(plan, line.now());
            }
            _ => {}
        }
    }

    /// `telegram` is none if the frame was unreadable. Says whether the responder has a reply to send.
    #[inline]
    pub fn handle_frame(
        &mut self,
        (plan, own): (&Config, &MasterConfig),
        line: &mut Line,
        frame: &Transmission,
        telegram: Option<&Telegram>,
    ) -> bool {
        let now = line.now();
        if self.state != State::Idle && !self.handle_frame_with_token((plan, own), line, frame, telegram) {
            return false;
        }
        self.listen(plan, now);
        match telegram {
            _ if Some(frame.sender) == line.segment.port_station() => {}
            Some(&Telegram::Token { to, from }) => {
                let was_member = self.ring.is_member();
                if self.ring.witness_token(to, from) {
                    if !was_member {
                        (self.gap, self.token_time) = (Gap::new(self.address, Pace::WhileTimeLasts), now);
                    }
                    if from > to {
                        line.statistics.start_cycle(now);
                    }
                    self.take_token(plan, now);
                }
            }
            Some(Telegram::Message(request)) if request.control.is_request() => {
                self.ring.witness_message();
                return (request.to == self.address || request.to == BROADCAST) && self.serve(plan, own, line, request);
            }
            _ => {}
        }
        false
    }

    /// Says whether the token is gone: its successor has it, or some other master acts as if it had one too.
    fn handle_frame_with_token(
        &mut self,
        (plan, own): (&Config, &MasterConfig),
        line: &mut Line,
        frame: &Transmission,
        telegram: Option<&Telegram>,
    ) -> bool {
        let (now, address, parameters) = (line.now(), self.address, &plan.parameters);
        let reply_from = |responder: u8| match telegram {
            Some(Telegram::Message(it)) if !it.control.is_request() && (it.to, it.from) == (address, responder) => {
                Some(*it)
            }
            _ => None,
        };
        match (self.state, self.pending) {
            (State::CheckTokenPass { .. }, _) => return true,
            (State::Lending, _) => {
                self.enter(State::Lending, now, if frame.is_reply { parameters.tid1 } else { parameters.tsl });
                return false;
            }
            (State::AwaitDataResponse, Some(Pending { to, .. })) => {
                let ack = (telegram == Some(&Telegram::Ack)).then_some(Answer::Ack);
                match reply_from(to).map(Answer::Reply).or(ack) {
                    Some(answer) => self.finish(plan, own, line, to, answer),
                    None => {
                        self.fail(plan, own, line);
                        if telegram.is_some() {
                            return true;
                        }
                    }
                }
            }
            (State::AwaitStatusResponse { address }, _) if let Some(reply) = reply_from(address) => {
                if matches!(reply.control.station_type(), StationType::Ready | StationType::InRing) {
                    self.ring.set_active(address, true);
                    self.gap.rest(&self.ring, now + parameters.gap_pause());
                }
            }
            _ if telegram.is_some() => return true,
            (State::AwaitStatusResponse { .. }, _) => {}
            _ => return false,
        }
        self.enter(State::UseToken, now, parameters.tid1);
        false
    }

    fn finish(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, responder: u8, answer: Answer) {
        self.pending = None;
        self.initiator.answered(responder);
        if let Answer::Reply(reply) = answer
            && reply.control.is_refusal()
        {
            line.statistics.exceptions += 1;
            // A responder that has lost its SAP has restarted, and knows no frame count bit.
            if reply.control.function() == outcome::SAP_INACTIVE {
                self.initiator.start_over(responder, false);
            }
        }
        self.schedule.handle_answer(plan, own, line, answer);
    }

    #[inline]
    fn serve(&mut self, plan: &Config, own: &MasterConfig, line: &mut Line, request: &Message) -> bool {
        if request.control.is_sdn() {
            self.schedule.handle_message(plan, own, line, request);
            return false;
        }
        if request.to != BROADCAST && self.responder.is_new(request) {
            let reply = |outcome| Telegram::Message(request.reply(self.ring.status(request.from), outcome));
            let telegram = match request.control.function() {
                service::FDL_STATUS => reply(outcome::OK),
                service::SDA_LOW | service::SDA_HIGH => match self.schedule.handle_message(plan, own, line, request) {
                    outcome::OK => Telegram::Ack,
                    refusal => reply(refusal),
                },
                _ => reply(outcome::SAP_INACTIVE),
            };
            telegram.encode(&mut self.responder.reply);
        }
        request.to != BROADCAST
    }
}
