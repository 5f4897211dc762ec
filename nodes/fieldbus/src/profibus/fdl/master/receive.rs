//! What a master does with a frame that has just ended.

use fieldsim_core::FrameFate;

use super::{Context, Master, State};
use crate::Transmission;
use crate::profibus::fdl::link::Answer;
use crate::profibus::fdl::ring::{Gap, GapPace};
use crate::profibus::frame::{self, BROADCAST, Message, StationType, Telegram, outcome, service};

/// A frame, decoded once for all the stations that it reaches.
pub(crate) struct Received<'a> {
    pub frame: &'a Transmission,
    /// An unreadable frame has no telegram.
    pub telegram: Option<Telegram<'a>>,
}

impl<'a> Received<'a> {
    /// The frame as a reply, if it is one between those two addresses.
    #[inline]
    fn reply(&self, from: u8, to: u8) -> Option<Message<'a>> {
        let Some(Telegram::Message(message)) = self.telegram else { return None };
        (!message.control.is_request() && message.from == from && message.to == to).then_some(message)
    }
}

/// What a frame tells the master that holds the token, or has just passed it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Kept,
    /// The successor has the token, or some other master acts as if it had one too.
    Gone,
}

impl Master {
    /// A sender reads its own tokens back. If one has collided there are two tokens, and it gives up its own.
    #[inline]
    pub fn handle_own_frame(&mut self, cx: &mut Context, frame: &Transmission) {
        // The bytes may be damaged, but no other telegram has the length of a token.
        let is_token = !frame.is_reply && frame.bytes.len() == frame::TOKEN_SIZE;
        if !is_token {
            return;
        }
        if frame.fate == FrameFate::Collided {
            self.become_idle(cx);
        } else if matches!(self.state, State::CheckTokenPass { .. }) && self.ring.successor() == cx.own.address {
            // A lone master passes the token to itself. If it is alone because it is cut off, that is no bus cycle.
            if cx.line.medium.is_attached(cx.own.station) {
                cx.line.statistics.start_cycle(cx.line.now());
            }
            self.accept_token(cx, cx.line.now());
        }
    }

    /// Takes another station's frame. Says whether the responder has a reply to send.
    #[inline]
    pub fn handle_frame(&mut self, cx: &mut Context, received: &Received) -> bool {
        if !self.is_idle() && self.receive_with_token(cx, received) == Token::Kept {
            return false;
        }
        // The outside master is not in the ring, and simulated masters do not answer it.
        let is_from_port = Some(received.frame.sender) == cx.line.segment.port_station();
        match &received.telegram {
            &Some(Telegram::Token { to, from }) if !is_from_port => {
                self.receive_token(cx, to, from);
                false
            }
            Some(Telegram::Message(request)) if !is_from_port && request.control.is_request() => {
                self.become_idle(cx);
                self.ring.witness_message();
                (request.to == cx.own.address || request.to == BROADCAST) && self.serve(cx, request)
            }
            _ => {
                self.become_idle(cx);
                false
            }
        }
    }

    /// Learns from any token on the line, and accepts one that is for this master.
    #[inline]
    fn receive_token(&mut self, cx: &mut Context, to: u8, from: u8) {
        let now = cx.line.now();
        let was_member = self.ring.is_member();
        if !self.ring.witness_token(to, from) {
            self.become_idle(cx);
            return;
        }
        if !was_member {
            // A newcomer has no previous token to count its hold time from, so it gets a whole TTR.
            self.gap = Gap::new(GapPace::WhileTimeLasts);
            self.token_time = now;
        }
        // A rotation begins where the token wraps from the highest master to the lowest.
        if from > to {
            cx.line.statistics.start_cycle(now);
        }
        self.accept_token(cx, now);
    }

    /// A readable telegram that the master did not ask for means that another master is sending. An unreadable one may
    /// be the awaited reply, damaged, so the master keeps the token.
    fn receive_with_token(&mut self, cx: &mut Context, received: &Received) -> Token {
        let now = cx.line.now();
        let parameters = &cx.config.parameters;
        let is_readable = received.telegram.is_some();
        match self.state {
            State::CheckTokenPass { .. } => return Token::Gone,
            State::AwaitOutsideMaster => {
                let wait = if received.frame.is_reply { parameters.tid1 } else { parameters.tsl };
                self.enter(State::AwaitOutsideMaster, now, wait);
            }
            State::AwaitDataResponse if let Some(pending) = self.pending => {
                if let Some(reply) = received.reply(pending.to, cx.own.address) {
                    self.complete_request(cx, pending.to, Answer::Reply(reply));
                } else if received.telegram == Some(Telegram::Ack) {
                    self.complete_request(cx, pending.to, Answer::Ack);
                } else {
                    self.fail_attempt(cx);
                    if is_readable {
                        return Token::Gone;
                    }
                }
                self.resume_after_reply(cx);
            }
            State::AwaitStatusResponse { address } => {
                if let Some(reply) = received.reply(address, cx.own.address) {
                    if matches!(reply.control.station_type(), StationType::Ready | StationType::InRing) {
                        // That master is the new successor, so the GAP ends here.
                        self.ring.set_active(address, true);
                        self.gap.pause_until(now + parameters.gap_pause());
                    }
                } else if is_readable {
                    return Token::Gone;
                }
                self.resume_after_reply(cx);
            }
            _ => {
                if is_readable {
                    return Token::Gone;
                }
            }
        }
        Token::Kept
    }

    fn complete_request(&mut self, cx: &mut Context, responder: u8, answer: Answer) {
        self.pending = None;
        self.initiator.answered(responder);
        if let Answer::Reply(reply) = answer
            && reply.control.is_refusal()
        {
            cx.line.statistics.exceptions += 1;
            // A responder that has lost its SAP has restarted, and knows no frame count bit.
            if reply.control.function() == outcome::SAP_INACTIVE {
                self.initiator.start_over(responder);
            }
        }
        self.schedule.handle_answer(cx.config, cx.own, cx.line, answer);
    }

    /// Carries out a request to this master or to all. Says whether the responder has a reply to send.
    #[inline]
    fn serve(&mut self, cx: &mut Context, request: &Message) -> bool {
        if request.control.is_sdn() {
            self.schedule.handle_message(cx.config, cx.own, cx.line, request);
            return false;
        }
        if request.to == BROADCAST {
            return false;
        }
        if self.responder.is_new(request) {
            let reply = |outcome| Telegram::Message(request.reply(self.ring.status(request.from), outcome));
            let telegram = match request.control.function() {
                service::FDL_STATUS => reply(outcome::OK),
                service::SDA_LOW | service::SDA_HIGH => {
                    match self.schedule.handle_message(cx.config, cx.own, cx.line, request) {
                        outcome::OK => Telegram::Ack,
                        refusal => reply(refusal),
                    }
                }
                _ => reply(outcome::SAP_INACTIVE),
            };
            telegram.encode(&mut self.responder.reply);
        }
        true
    }
}
