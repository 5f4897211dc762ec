//! Cuts a large message into pieces, and joins them again.
//!
//! Sent whole, it would block its sender, hold up the signs of life behind it, and overflow the queue of a router on
//! the way. So the sender begins with a window of pieces, and the receiver asks for one more as each arrives.

use fieldsim_proto::cluster::v1::Piece;

use super::session::QUEUE_BATCHES;

/// A piece is a sign of life, so the slowest link that will do is one that carries this much within the timeout.
pub(super) const PIECE_BYTES: usize = 16 << 10;
/// How many pieces may be under way. They leave room in the link's queue for the small messages between them.
pub(super) const WINDOW: usize = QUEUE_BATCHES - 4;

/// The pieces of a message that are yet to be sent.
#[derive(Default)]
pub(super) struct Splitter {
    message: Vec<u8>,
    offset: usize,
}

impl Splitter {
    pub fn new(message: Vec<u8>) -> Self {
        Self { message, offset: 0 }
    }
}

impl Iterator for Splitter {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let bytes = self.message[self.offset..].chunks(PIECE_BYTES).next()?.to_vec();
        let piece = Piece { offset: self.offset as u64, total: self.message.len() as u64, bytes };
        self.offset += piece.bytes.len();
        if self.offset == self.message.len() {
            *self = Self::default();
        }
        Some(piece)
    }
}

/// Whether the sender still holds a piece back when this one arrives, and so must be asked for it.
pub(super) fn has_successor_beyond_window(piece: &Piece) -> bool {
    piece.total.saturating_sub(piece.offset) > (WINDOW * PIECE_BYTES) as u64
}

/// The pieces of a message that have arrived.
#[derive(Default)]
pub(super) struct Joiner {
    message: Vec<u8>,
}

impl Joiner {
    /// Gives the message once its last piece is in. A message with a gap is never given.
    pub fn add(&mut self, piece: &Piece) -> Option<Vec<u8>> {
        if piece.offset == 0 {
            self.message.clear();
        }
        if piece.offset != self.message.len() as u64 {
            return None;
        }
        self.message.extend(&piece.bytes);
        (self.message.len() as u64 == piece.total).then(|| std::mem::take(&mut self.message))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    fn message(length: usize) -> Vec<u8> {
        (0..length).map(|index| (index % 251) as u8).collect()
    }

    #[test]
    fn a_message_arrives_whole_and_every_request_finds_a_piece() {
        let window = WINDOW * PIECE_BYTES;
        for length in [PIECE_BYTES + 1, window - 1, window, window + 1, window + PIECE_BYTES, 5 * window + 7] {
            let mut splitter = Splitter::new(message(length));
            let mut under_way: VecDeque<Piece> = splitter.by_ref().take(WINDOW).collect();
            let mut joiner = Joiner::default();
            let mut arrived = Vec::new();
            while let Some(piece) = under_way.pop_front() {
                if has_successor_beyond_window(&piece) {
                    under_way.push_back(splitter.next().unwrap());
                }
                arrived.extend(joiner.add(&piece));
            }
            assert!(arrived == [message(length)], "{length} bytes");
        }
    }

    #[test]
    fn a_message_with_a_gap_is_dropped_and_the_next_arrives() {
        let pieces: Vec<Piece> = Splitter::new(message(3 * PIECE_BYTES)).collect();
        let mut joiner = Joiner::default();
        let arrived = [0, 2, 0, 1, 2].map(|index| joiner.add(&pieces[index]));
        assert!(arrived == [None, None, None, None, Some(message(3 * PIECE_BYTES))]);
    }
}
