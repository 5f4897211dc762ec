//! One master's view of the token ring: the list of active stations (LAS), its own membership, and its GAP.
//!
//! The token goes up through the masters' addresses, and wraps from the highest to the lowest. A master's GAP is the
//! addresses between its own and its successor's, where it looks for new masters.

use crate::Ticks;
use crate::profibus::frame::StationType;

/// A set of addresses, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AddressSet(u128);

impl AddressSet {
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

    /// The addresses that a token from `from` to `to` passes over.
    #[inline]
    fn between(from: u8, to: u8) -> Self {
        Self(if from < to { Self::above(from) & Self::below(to) } else { Self::above(from) | Self::below(to) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Membership {
    /// The master collects the senders of the token, until two rotations in a row have had the same ones.
    Listening {
        this_rotation: AddressSet,
        last_rotation: AddressSet,
    },
    /// The master knows the ring, and waits for its predecessor to take it in.
    Ready,
    InRing,
}

/// What one master knows of the ring. It learns from every token that it hears.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ring {
    /// The master's own address.
    own: u8,
    las: AddressSet,
    membership: Membership,
    /// The master that has just offered a token without being the predecessor.
    unexpected_sender: Option<u8>,
}

impl Ring {
    pub fn new(own: u8) -> Self {
        let none = AddressSet::default();
        Self {
            own,
            las: none,
            membership: Membership::Listening { this_rotation: none, last_rotation: none },
            unexpected_sender: None,
        }
    }

    /// Forgets all other masters, and makes this one a ring of its own.
    pub fn claim(&mut self) {
        *self = Self { membership: Membership::InRing, ..Self::new(self.own) };
    }

    pub fn is_member(&self) -> bool {
        self.membership == Membership::InRing
    }

    /// The master that gets the token next, which is this one if it is alone.
    #[inline]
    pub fn successor(&self) -> u8 {
        match (self.las.0 & AddressSet::above(self.own), self.las.0 & AddressSet::below(self.own)) {
            (0, 0) => self.own,
            (0, first) | (first, _) => first.trailing_zeros() as u8,
        }
    }

    #[inline]
    fn predecessor(&self) -> u8 {
        match (self.las.0 & AddressSet::below(self.own), self.las.0 & AddressSet::above(self.own)) {
            (0, 0) => self.own,
            (0, last) | (last, _) => last.ilog2() as u8,
        }
    }

    pub fn set_active(&mut self, address: u8, is_active: bool) {
        self.las.set(address, is_active);
    }

    /// The master's answer to an FDL status request. Only its predecessor can take it in.
    pub fn status(&self, asker: u8) -> StationType {
        match self.membership {
            Membership::InRing => StationType::InRing,
            Membership::Ready if asker == self.predecessor() => StationType::Ready,
            _ => StationType::NotReady,
        }
    }

    /// Notes a request on the line. A token from an unexpected sender counts only if it is repeated with nothing in
    /// between.
    #[inline]
    pub fn witness_message(&mut self) {
        self.unexpected_sender = None;
    }

    /// Learns from a token on the line, and says whether this master takes it.
    #[inline]
    pub fn witness_token(&mut self, to: u8, from: u8) -> bool {
        let is_offered = to == self.own && !matches!(self.membership, Membership::Listening { .. });
        let repeated = self.unexpected_sender.take() == Some(from);
        if from == self.own || is_offered && from != self.predecessor() && !repeated {
            self.unexpected_sender = Some(from);
            return false;
        }
        let passed_over = AddressSet::between(from, to);
        // Both ends of a pass are active, and whoever lies between them is not.
        self.las.0 = self.las.0 & !passed_over.0 | 1 << from | 1 << to;
        match &mut self.membership {
            Membership::Listening { this_rotation, last_rotation } => {
                this_rotation.set(from, true);
                let ends_rotation = to <= from;
                if ends_rotation && this_rotation == last_rotation {
                    self.membership = Membership::Ready;
                } else if ends_rotation {
                    *last_rotation = std::mem::take(this_rotation);
                }
            }
            membership if is_offered => *membership = Membership::InRing,
            // A master that is passed over has been dropped, and must be taken in again.
            membership if passed_over.has(self.own) => *membership = Membership::Ready,
            _ => {}
        }
        is_offered
    }

    /// The address that follows `polled` in the master's GAP, unless the GAP ends there.
    #[inline]
    fn gap_after(&self, polled: u8, hsa: u8) -> Option<u8> {
        let next = if polled >= hsa { 0 } else { polled + 1 };
        AddressSet::between(self.own, self.successor()).has(next).then_some(next)
    }
}

/// How eagerly a master goes through its GAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GapPace {
    /// After a claim, the master polls all addresses before it does anything else.
    AtOnce,
    /// After it has entered the ring, the master polls as many as its hold time allows.
    WhileTimeLasts,
    /// At all other times, the master polls one address with each token.
    OnePerToken,
}

/// The search for new masters between one master and its successor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Gap {
    pub pace: GapPace,
    /// The address that was polled last in this sweep, if any was.
    polled: Option<u8>,
    /// When the sweep may begin.
    pub due: Ticks,
}

impl Gap {
    /// A sweep that is due at once.
    pub fn new(pace: GapPace) -> Self {
        Self { pace, polled: None, due: Ticks::ZERO }
    }

    pub fn is_under_way(&self) -> bool {
        self.polled.is_some()
    }

    /// The next address of the sweep, or `None` at its end.
    #[inline]
    pub fn next_address(&self, ring: &Ring, hsa: u8) -> Option<u8> {
        ring.gap_after(self.polled.unwrap_or(ring.own), hsa)
    }

    pub fn note_poll(&mut self, address: u8) {
        self.polled = Some(address);
    }

    /// Ends this sweep, and says when the next may begin.
    pub fn pause_until(&mut self, due: Ticks) {
        *self = Self { pace: GapPace::OnePerToken, polled: None, due };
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
            for (to, from) in [(4, 2), (9, 4), (2, 9)] {
                assert!(!ring.witness_token(to, from));
            }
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
