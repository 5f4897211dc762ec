//! A master's FDL state machine (IEC 61158 type 3, EN 50170): claiming, holding and passing the token, slot times and
//! retries.
//!
//! This file has the states. `transmit` has what a master does when its timer runs out, and `receive` what it does with
//! a frame.
//!
//! | from                      | event                      | transition           | to                    |
//! | ------------------------- | -------------------------- | -------------------- | --------------------- |
//! | Listen_Token, Active_Idle | the line stays silent      | `claim_token`        | Claim_Token           |
//! | Listen_Token, Active_Idle | a token for this master    | `accept_token`       | Use_Token             |
//! | Claim_Token               | the idle time is over      | `complete_claim`     | Use_Token             |
//! | Use_Token                 | a request or retry is due  | `send_request`       | Await_Data_Response   |
//! | Use_Token, Pass_Token     | a GAP poll is due          | `poll_gap`           | Await_Status_Response |
//! | either Await state        | the reply                  | `resume_after_reply` | Use_Token, Pass_Token |
//! | Use_Token, Pass_Token     | nothing more to send       | `pass_token`         | Check_Token_Pass      |
//! | Check_Token_Pass          | silence for the slot time  | `repeat_token_pass`  | Check_Token_Pass      |
//! | Check_Token_Pass          | any frame                  | `become_idle`        | Active_Idle           |
//! | any state with the token  | a second token on the line | `become_idle`        | Active_Idle           |
//!
//! A state in which no time passes is not stored. When a slot time runs out, for example, the master sends its next
//! telegram at once, and goes through Use_Token or Pass_Token within that one call.
//!
//! # Example
//!
//! Masters 2 and 6 get power together at 1.5 Mbit/s. In bit times, the slot time is 300, the idle time 37 and the reply
//! delay 11. A token takes 33, and an FDL status request or its reply 66.
//!
//! | start | telegram          | why                                                                        |
//! | ----: | ----------------- | -------------------------------------------------------------------------- |
//! |  3000 | 2 -> 2 token      | **Claim.** The timeout of master 2 is (6 + 2·2)·300; that of 6 is 5400.    |
//! |  3070 | 2 -> 2 token      | Master 6 has now heard two equal rotations, and is ready for the ring.     |
//! |  3140 | 2 -> 3 FDL status | **GAP poll.** After a claim, a master polls its whole GAP at once.         |
//! |  3506 | 2 -> 4 FDL status | Nobody has answered within the slot time: 3140 + 66 + 300.                 |
//! |  3872 | 2 -> 5 FDL status |                                                                            |
//! |  4238 | 2 -> 6 FDL status |                                                                            |
//! |  4315 | 6 -> 2 ready      | Master 6 becomes the successor of 2, which ends the GAP.                   |
//! |  4418 | 2 -> 6 token      | **Pass.** Master 2 goes to Active_Idle when it hears 6 send.               |
//!
//! **Lost successor.** Later, master 6 loses power while 2 has the token. Master 2 passes it at some time t, hears
//! nothing for a slot time, and sends it again at t + 333 and t + 666. At t + 999 it drops 6 from its list of active
//! stations and passes the token to the next one, which is itself. Address 6 is in its GAP again, so a later sweep will
//! find 6 when it returns.

mod receive;
mod transmit;

use super::link::{Answer, Initiator, Responder};
use super::ring::{Gap, GapPace, Ring};
use crate::profibus::traffic::schedule::Schedule;
use crate::profibus::{Config, MasterConfig};
use crate::{CycleShift, Line, Ticks};

pub(crate) use receive::Received;

/// The states of the standard's FDL state machine. Each says what the master's one timer is waiting for.
///
/// The standard's Offline is a master without power, which has no [`Master`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Listen_Token: the master is not in the ring. It learns the ring from the tokens that it hears, and waits to be
    /// taken in. If the line stays silent for its token timeout, it claims the token.
    ListenToken,
    /// Active_Idle: the master is in the ring, and another has the token. It answers requests, and claims the token
    /// after the same timeout.
    ActiveIdle,
    /// Claim_Token: the master has sent a token to itself, and sends a second one after the idle time.
    ClaimToken,
    /// Use_Token: the master has the token, and sends its next request after the idle time.
    UseToken,
    /// Await_Data_Response: the master is waiting for a reply to begin. If none has after the slot time (Tsl), it
    /// retries or gives the request up.
    AwaitDataResponse,
    /// Pass_Token: the master has no more requests for this token. After the idle time it goes on with its GAP if it
    /// may, and then passes the token.
    PassToken,
    /// Await_Status_Response: the master has polled that address of its GAP, and waits a slot time for a reply.
    AwaitStatusResponse { address: u8 },
    /// Check_Token_Pass: the master has sent the token so many times, and waits a slot time for its successor to send.
    CheckTokenPass { attempts: u8 },
    /// The master holds the token, but leaves the line free for one exchange of the outside master. This state is not
    /// in the standard.
    AwaitOutsideMaster,
}

/// How far a master has got with the token that it holds. It goes through these in order, and may leave some out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum HoldPhase {
    /// The master may send one request, however late the token is.
    FirstRequest,
    /// The master may send requests while its hold time lasts.
    FurtherRequests,
    GapPoll,
    OutsideRequest,
    Pass,
}

/// A request that is not yet over. It outlives the token, if that is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PendingRequest {
    to: u8,
    retries_left: u8,
}

/// What a master works with during one event.
pub(crate) struct Context<'a> {
    pub config: &'a Config,
    pub own: &'a MasterConfig,
    pub line: &'a mut Line,
}

/// The FDL of one master that has power.
///
/// Its owner calls `handle_timer` when `timer` is due, `handle_own_frame` when a frame of its own has ended, and
/// `handle_frame` for each other frame that reaches it. When that returns true, the owner sends `responder.reply`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Master {
    state: State,
    pub timer: Ticks,
    ring: Ring,
    gap: Gap,
    /// When the token last came.
    token_time: Ticks,
    /// The end of the token hold time, which is the target rotation time (TTR) after the previous token came.
    hold_end: Ticks,
    phase: HoldPhase,
    pending: Option<PendingRequest>,
    /// The telegram of the last request, for its retries.
    request: Vec<u8>,
    initiator: Initiator,
    pub responder: Responder,
    pub schedule: Schedule,
}

impl Master {
    /// A master that has just got power.
    pub fn new(config: &Config, own: &MasterConfig, line: &Line) -> Self {
        Self {
            state: State::ListenToken,
            timer: line.now() + config.parameters.token_timeout(own.address),
            ring: Ring::new(own.address),
            gap: Gap::new(GapPace::OnePerToken),
            token_time: Ticks::ZERO,
            hold_end: Ticks::ZERO,
            phase: HoldPhase::FirstRequest,
            pending: None,
            request: Vec::new(),
            initiator: Initiator::default(),
            responder: Responder::default(),
            schedule: Schedule::new(config, own, line),
        }
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for instant in [&mut self.timer, &mut self.gap.due, &mut self.token_time, &mut self.hold_end] {
            shift.instant(instant);
        }
        self.schedule.visit_instants_and_counters(shift);
    }

    #[inline]
    fn is_idle(&self) -> bool {
        matches!(self.state, State::ListenToken | State::ActiveIdle)
    }

    /// Enters a state whose timer runs out so many bit times after `from`. Every transition goes through here.
    #[inline]
    fn enter(&mut self, state: State, from: Ticks, bits: u64) {
        self.state = state;
        self.timer = from + Ticks::bits(bits);
    }

    /// Goes to Active_Idle, or to Listen_Token if the master is not in the ring, and starts the token timeout anew.
    #[inline]
    fn become_idle(&mut self, cx: &Context) {
        let state = if self.ring.is_member() { State::ActiveIdle } else { State::ListenToken };
        self.enter(state, cx.line.now(), cx.config.parameters.token_timeout_bits(cx.own.address));
    }

    /// Goes to Use_Token with a token whose last bit comes at `arrival`.
    #[inline]
    fn accept_token(&mut self, cx: &Context, arrival: Ticks) {
        self.hold_end = self.token_time + Ticks::bits(cx.config.parameters.ttr);
        self.token_time = arrival;
        self.phase = HoldPhase::FirstRequest;
        self.enter(State::UseToken, arrival, cx.config.parameters.tid1);
    }

    /// Goes back to Use_Token or Pass_Token when a reply has ended.
    #[inline]
    fn resume_after_reply(&mut self, cx: &Context) {
        let state = if self.phase < HoldPhase::GapPoll { State::UseToken } else { State::PassToken };
        self.enter(state, cx.line.now(), cx.config.parameters.tid1);
    }

    /// Notes that an attempt got no usable reply. After the last retry, the responder counts as dead.
    fn fail_attempt(&mut self, cx: &mut Context) {
        let Some(pending) = &mut self.pending else { return };
        if pending.retries_left > 0 {
            pending.retries_left -= 1;
            return;
        }
        self.initiator.mark_dead(pending.to);
        self.pending = None;
        self.schedule.handle_answer(cx.config, cx.own, cx.line, Answer::Silence);
    }
}
