//! One master's view of the token ring: the list of active stations (LAS), its own standing, and its GAP.

use crate::Ticks;
use crate::profibus::frame::StationType;

/// A set of addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Addresses(u128);

impl Addresses {
    #[inline]
    pub fn has(self, address: u8) -> bool {
        self.0 >> address & 1 != 0
    }

    #[inline]
    pub fn set(&mut self, address: u8, is_in: bool) {
        self.0 = self.0 & !(1 << address) | u128::from(is_in) << address;
    }

    fn below(address: u8) -> u128 {
        (1 << address) - 1
    }

    fn above(address: u8) -> u128 {
        !1 << address
    }

    /// Those that a token from `from` to `to` passes over.
    #[inline]
    fn between(from: u8, to: u8) -> Self {
        Self(if from < to { Self::above(from) & Self::below(to) } else { Self::above(from) | Self::below(to) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    /// It collects the senders of this rotation, to compare them with those of the last.
    Listening {
        now: Addresses,
        before: Addresses,
    },
    Ready,
    InRing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ring {
    own: u8,
    las: Addresses,
    standing: Standing,
    /// Who has just offered a token without being the predecessor.
    stranger: Option<u8>,
}

impl Ring {
    pub fn new(own: u8) -> Self {
        let none = Addresses::default();
        Self { own, las: none, standing: Standing::Listening { now: none, before: none }, stranger: None }
    }

    pub fn claim(&mut self) {
        *self = Self { standing: Standing::InRing, ..Self::new(self.own) };
    }

    pub fn is_member(&self) -> bool {
        self.standing == Standing::InRing
    }

    /// Itself, if it is alone.
    #[inline]
    pub fn successor(&self) -> u8 {
        match (self.las.0 & Addresses::above(self.own), self.las.0 & Addresses::below(self.own)) {
            (0, 0) => self.own,
            (0, first) | (first, _) => first.trailing_zeros() as u8,
        }
    }

    #[inline]
    fn predecessor(&self) -> u8 {
        match (self.las.0 & Addresses::below(self.own), self.las.0 & Addresses::above(self.own)) {
            (0, 0) => self.own,
            (0, last) | (last, _) => last.ilog2() as u8,
        }
    }

    pub fn set_active(&mut self, address: u8, is_active: bool) {
        self.las.set(address, is_active);
    }

    /// Its answer to an FDL status request. Only its predecessor can take it in.
    pub fn status(&self, asker: u8) -> StationType {
        match self.standing {
            Standing::InRing => StationType::InRing,
            Standing::Ready if asker == self.predecessor() => StationType::Ready,
            _ => StationType::NotReady,
        }
    }

    /// A stranger's token counts only if it is repeated with nothing in between.
    #[inline]
    pub fn witness_message(&mut self) {
        self.stranger = None;
    }

    /// Learns from a token on the line, and says whether this master takes it.
    #[inline]
    pub fn witness_token(&mut self, to: u8, from: u8) -> bool {
        let is_offered = to == self.own && !matches!(self.standing, Standing::Listening { .. });
        let repeated = self.stranger.take() == Some(from);
        if from == self.own || is_offered && from != self.predecessor() && !repeated {
            self.stranger = Some(from);
            return false;
        }
        let passed_over = Addresses::between(from, to);
        self.las.0 = self.las.0 & !passed_over.0 | 1 << from | 1 << to;
        match &mut self.standing {
            Standing::Listening { now, before } => {
                now.set(from, true);
                if to <= from && now == before {
                    self.standing = Standing::Ready;
                } else if to <= from {
                    *before = std::mem::take(now);
                }
            }
            standing if is_offered => *standing = Standing::InRing,
            standing if passed_over.has(self.own) => *standing = Standing::Ready,
            _ => {}
        }
        is_offered
    }

    /// The address that follows `polled` in its GAP.
    #[inline]
    fn gap_after(&self, polled: u8, hsa: u8) -> Option<u8> {
        let next = if polled >= hsa { 0 } else { polled + 1 };
        Addresses::between(self.own, self.successor()).has(next).then_some(next)
    }
}

/// How eagerly a master goes through its GAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// It has claimed the token: all addresses, before anything else.
    AtOnce,
    /// It has entered the ring: as many as its hold time allows.
    WhileTimeLasts,
    OnePerToken,
}

/// The search for new masters between one master and its successor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Gap {
    pub pace: Pace,
    /// The address that was polled last in this sweep; its own at the start.
    polled: u8,
    /// When the sweep may begin.
    pub due: Ticks,
}

impl Gap {
    pub fn new(own: u8, pace: Pace) -> Self {
        Self { pace, polled: own, due: Ticks::ZERO }
    }

    pub fn is_under_way(&self, ring: &Ring) -> bool {
        self.polled != ring.own
    }

    /// The next address of a sweep that is due; none at its end.
    #[inline]
    pub fn peek(&self, ring: &Ring, hsa: u8) -> Option<u8> {
        ring.gap_after(self.polled, hsa)
    }

    pub fn note_poll(&mut self, address: u8) {
        self.polled = address;
    }

    pub fn rest(&mut self, ring: &Ring, until: Ticks) {
        *self = Self { due: until, ..Self::new(ring.own, Pace::OnePerToken) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Station 5, after it has heard 2, 4 and 9 go round twice.
    fn ready() -> Ring {
        let mut ring = Ring::new(5);
        for _ in 0..2 {
            assert_eq!(ring.status(4), StationType::NotReady);
            [(4, 2), (9, 4), (2, 9)].into_iter().for_each(|(to, from)| assert!(!ring.witness_token(to, from)));
        }
        ring
    }

    #[test]
    fn a_newcomer_is_ready_for_its_predecessor_after_two_matching_rotations() {
        let mut ring = ready();
        assert_eq!([ring.status(4), ring.status(2)], [StationType::Ready, StationType::NotReady]);
        assert!(ring.witness_token(5, 4));
        assert_eq!((ring.status(2), ring.successor()), (StationType::InRing, 9));
    }

    #[test]
    fn a_token_from_a_stranger_is_accepted_only_when_repeated() {
        let mut ring = ready();
        assert!(!ring.witness_token(5, 2));
        assert!(!ring.witness_token(5, 9));
        ring.witness_message();
        assert!(!ring.witness_token(5, 9));
        assert!(ring.witness_token(5, 9));
        assert_eq!(ring.predecessor(), 9);
    }

    #[test]
    fn the_gap_wraps_after_the_hsa_and_ends_before_the_successor() {
        let mut ring = Ring::new(5);
        ring.set_active(2, true);
        let gap: Vec<u8> = std::iter::successors(ring.gap_after(5, 7), |&last| ring.gap_after(last, 7)).collect();
        assert_eq!(gap, [6, 7, 0, 1]);
    }
}
