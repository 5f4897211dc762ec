//! What a master sends when its timer runs out.

use super::{Context, HoldPhase, Master, PendingRequest, State};
use crate::Ticks;
use crate::profibus::fdl::link::{Answer, Request};
use crate::profibus::fdl::outside_master::OutsideMaster;
use crate::profibus::fdl::ring::{Gap, GapPace};
use crate::profibus::frame::{self, Control, Message, service};

/// How often a token is sent before its receiver is dropped from the ring.
const PASS_ATTEMPTS: u8 = 3;

impl Master {
    pub fn handle_timer(&mut self, cx: &mut Context, outside_master: &mut OutsideMaster) {
        // A frame that has begun is heard out, and the silence is counted from its end.
        let parameters = &cx.config.parameters;
        let silence = if self.is_idle() { parameters.token_timeout_bits(cx.own.address) } else { parameters.tid1 };
        let free_at = cx.line.busy_until(cx.own.station) + Ticks::bits(silence);
        if free_at > cx.line.now() {
            self.timer = free_at;
            return;
        }
        match self.state {
            State::ListenToken | State::ActiveIdle => self.claim_token(cx),
            State::ClaimToken => self.complete_claim(cx),
            State::CheckTokenPass { attempts } => self.repeat_token_pass(cx, attempts),
            State::AwaitDataResponse => {
                cx.line.statistics.timeouts += 1;
                self.fail_attempt(cx);
                self.use_token(cx, outside_master);
            }
            State::UseToken | State::PassToken | State::AwaitStatusResponse { .. } | State::AwaitOutsideMaster => {
                self.use_token(cx, outside_master);
            }
        }
    }

    /// Starts a new ring, of this master alone.
    fn claim_token(&mut self, cx: &mut Context) {
        self.ring.claim();
        let end = send_token(cx, cx.own.address);
        self.enter(State::ClaimToken, end, cx.config.parameters.tid1);
    }

    /// Sends the second token of a claim. The GAP is now every other address, and is polled before anything else.
    fn complete_claim(&mut self, cx: &mut Context) {
        let end = send_token(cx, cx.own.address);
        self.gap = Gap::new(GapPace::AtOnce);
        self.token_time = end;
        self.accept_token(cx, end);
    }

    /// Starts the one telegram that comes next while the master holds the token.
    fn use_token(&mut self, cx: &mut Context, outside_master: &mut OutsideMaster) {
        if self.gap.pace == GapPace::AtOnce && self.poll_gap(cx) {
            return;
        }
        if self.pending.is_some() {
            cx.line.statistics.retries += 1;
            self.send_pending_request(cx);
            return;
        }
        // A late token still allows one exchange.
        let has_time = cx.line.now() < self.hold_end;
        let may_request = self.phase == HoldPhase::FirstRequest || self.phase == HoldPhase::FurtherRequests && has_time;
        if may_request && let Some(request) = self.schedule.poll_request(cx.config, cx.own, cx.line) {
            self.phase = HoldPhase::FurtherRequests;
            self.send_request(cx, request);
            return;
        }
        // The rest is the standard's Pass_Token: the GAP, if there is time, and then the pass.
        if self.phase <= HoldPhase::GapPoll && has_time {
            let may_poll_again = self.gap.pace == GapPace::WhileTimeLasts;
            self.phase = if may_poll_again { HoldPhase::GapPoll } else { HoldPhase::OutsideRequest };
            if self.poll_gap(cx) {
                return;
            }
        }
        if self.phase <= HoldPhase::OutsideRequest
            && cx.line.medium.is_attached(cx.own.station)
            && let Some(end) = outside_master.send(cx.config, cx.line)
        {
            self.phase = HoldPhase::Pass;
            self.enter(State::AwaitOutsideMaster, end, cx.config.parameters.tsl);
            return;
        }
        self.pass_token(cx, 1);
    }

    /// Sends a new request. An SDN gets no reply, so the master stays in Use_Token after it.
    fn send_request(&mut self, cx: &mut Context, request: Request) {
        let Request { to, service, saps } = request;
        let is_sdn = Control::request(service).is_sdn();
        let control = if is_sdn { Control::request(service) } else { self.initiator.control(service, to) };
        let (dsap, ssap) = saps.unzip();
        let message = Message { dsap, ssap, ..Message::new(to, cx.own.address, control) };
        message.with(self.schedule.data()).encode(&mut self.request);
        if is_sdn {
            let end = cx.line.transmit(cx.own.station, &self.request, false);
            self.schedule.handle_answer(cx.config, cx.own, cx.line, Answer::Ack);
            self.enter(State::UseToken, end, cx.config.parameters.tid2);
        } else {
            let retries_left = if self.initiator.is_dead(to) { 0 } else { cx.config.parameters.retries };
            self.pending = Some(PendingRequest { to, retries_left });
            self.send_pending_request(cx);
        }
    }

    /// Makes one attempt. A retry is the very same telegram, frame count bit included.
    #[inline]
    fn send_pending_request(&mut self, cx: &mut Context) {
        let end = cx.line.transmit(cx.own.station, &self.request, false);
        self.enter(State::AwaitDataResponse, end, cx.config.parameters.tsl);
    }

    /// Sends an FDL status request to the next address of the GAP, if one is due. Says whether it has.
    fn poll_gap(&mut self, cx: &mut Context) -> bool {
        let now = cx.line.now();
        let parameters = &cx.config.parameters;
        if now < self.gap.due {
            return false;
        }
        let Some(address) = self.gap.next_address(&self.ring, parameters.hsa) else {
            // The end of a sweep is also when a DP master repeats Global_Control. Any other master with an empty GAP
            // leaves the timer stopped, so that it does not cut cycle skipping short.
            if self.gap.is_under_way() || cx.own.commands.is_some() {
                self.gap.pause_until(now + parameters.gap_pause());
                self.schedule.repeat_mode();
            }
            self.gap.pace = GapPace::OnePerToken;
            return false;
        };
        self.gap.note_poll(address);
        let telegram = &mut self.schedule.scratch;
        Message::new(address, cx.own.address, Control::request(service::FDL_STATUS)).encode(telegram);
        let end = cx.line.transmit(cx.own.station, telegram, false);
        self.enter(State::AwaitStatusResponse { address }, end, parameters.tsl);
        true
    }

    /// `attempts` counts this one too.
    fn pass_token(&mut self, cx: &mut Context, attempts: u8) {
        let end = send_token(cx, self.ring.successor());
        self.enter(State::CheckTokenPass { attempts }, end, cx.config.parameters.tsl);
    }

    /// The successor has stayed silent. It gets the token again, or is dropped in favour of the next master.
    fn repeat_token_pass(&mut self, cx: &mut Context, attempts: u8) {
        if attempts < PASS_ATTEMPTS {
            self.pass_token(cx, attempts + 1);
        } else {
            self.ring.set_active(self.ring.successor(), false);
            self.pass_token(cx, 1);
        }
    }
}

/// Starts a token telegram, and says when it will end.
#[inline]
fn send_token(cx: &mut Context, to: u8) -> Ticks {
    cx.line.transmit(cx.own.station, &frame::token(to, cx.own.address), false)
}
