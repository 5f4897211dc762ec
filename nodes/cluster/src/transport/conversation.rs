//! The orders and answers of one assignment, whatever their size.

use std::marker::PhantomData;
use std::sync::Mutex;

use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::transfer::Step;
use fieldsim_proto::cluster::v1::{Answer, NextPiece, Order, Transfer};
use prost::Message;

use super::hello::AssignmentId;
use super::pieces::{Joiner, PIECE_BYTES, Splitter, WINDOW, has_successor_beyond_window};
use super::session::{Delivery, Publisher};
use crate::lock;

/// What one end of a conversation sends.
pub(crate) trait Outgoing: Message {
    /// What the other end sends.
    type Incoming: Message + Default;
    fn carrying(id: AssignmentId, transfer: Transfer) -> Self;
}

impl Outgoing for Order {
    type Incoming = Answer;

    fn carrying(id: AssignmentId, transfer: Transfer) -> Self {
        Self { run: id.run, incarnation: id.incarnation, body: Some(Body::Transfer(transfer)) }
    }
}

impl Outgoing for Answer {
    type Incoming = Order;

    fn carrying(id: AssignmentId, transfer: Transfer) -> Self {
        Self { incarnation: id.incarnation, transfer: Some(transfer), ..Self::default() }
    }
}

/// One end of the traffic between a coordinator and a worker.
///
/// [`Conversation::send`] sends a small message whole, and the first pieces of a large one. The owner passes each
/// `Transfer` from the other end to [`Conversation::receive`], which keeps both directions going. Neither waits for the
/// other end, however slow that is. Orders and answers alternate, so at most one large message is under way.
pub(crate) struct Conversation<M> {
    id: AssignmentId,
    publisher: Publisher,
    unsent: Mutex<Splitter>,
    received: Mutex<Joiner>,
    sends: PhantomData<M>,
}

impl<M: Outgoing> Conversation<M> {
    pub fn new(id: AssignmentId, publisher: Publisher) -> Self {
        Self { id, publisher, unsent: Mutex::default(), received: Mutex::default(), sends: PhantomData }
    }

    pub fn send(&self, message: &M) {
        let bytes = message.encode_to_vec();
        if bytes.len() <= PIECE_BYTES {
            self.publisher.send_encoded(bytes, Delivery::Immediate);
            return;
        }
        // The lock is held throughout, so that a piece which is asked for can't overtake the first ones.
        let mut unsent = lock(&self.unsent);
        *unsent = Splitter::new(bytes);
        for piece in unsent.by_ref().take(WINDOW) {
            self.send_step(Step::Piece(piece), Delivery::Immediate);
        }
    }

    /// Takes one step of a transfer, and gives the other end's message if that completes it.
    pub fn receive(&self, transfer: Transfer) -> Option<M::Incoming> {
        match transfer.step? {
            Step::NextPiece(_) => {
                let mut unsent = lock(&self.unsent);
                self.send_step(Step::Piece(unsent.next()?), Delivery::Immediate);
                None
            }
            Step::Piece(piece) => {
                if has_successor_beyond_window(&piece) {
                    self.send_step(Step::NextPiece(NextPiece {}), Delivery::Batched);
                }
                let bytes = lock(&self.received).add(&piece)?;
                M::Incoming::decode(&bytes[..]).ok()
            }
        }
    }

    fn send_step(&self, step: Step, delivery: Delivery) {
        self.publisher.send(&M::carrying(self.id, Transfer { step: Some(step) }), delivery);
    }
}
