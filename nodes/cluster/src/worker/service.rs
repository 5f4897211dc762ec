//! One assignment in a worker: it carries out the orders and answers them.

use std::sync::Mutex;

use fieldsim_proto::cluster::v1::Answer;
use fieldsim_proto::cluster::v1::order::Body;

use super::hosted_units::HostedUnits;
use crate::lock;
use crate::transport::conversation::Conversation;
use crate::transport::hello::AssignmentId;
use crate::transport::session::Publisher;

/// A worker's service under one assignment.
///
/// [`Service::start`] is called once, and then [`Service::carry_out`] for each round and read. The next assignment
/// gets a service of its own, so it shares nothing with a scan or a compilation that is still running for this one.
pub(super) struct Service {
    pub id: AssignmentId,
    pub answers: Conversation<Answer>,
    /// There are none until they are built.
    units: Mutex<Option<HostedUnits>>,
}

impl Service {
    pub fn new(id: AssignmentId, answers: Publisher) -> Self {
        Self { id, answers: Conversation::new(id, answers), units: Mutex::default() }
    }

    /// Answers the assignment: the worker is ready with these units, or could not build them.
    pub fn start(&self, loaded: Result<HostedUnits, String>) {
        let incarnation = self.id.incarnation;
        let failure = match loaded {
            Ok(units) => {
                tracing::debug!("incarnation {incarnation} is ready");
                *lock(&self.units) = Some(units);
                None
            }
            Err(failure) => {
                tracing::debug!("incarnation {incarnation} did not start: {failure}");
                Some(failure)
            }
        };
        self.answers.send(&Answer { incarnation, failure, ..Answer::default() });
    }

    /// Answers a round or a read, with a failure if the order is malformed.
    pub fn carry_out(&self, order: Body) {
        let empty = || Answer { incarnation: self.id.incarnation, ..Answer::default() };
        let answer = match (order, lock(&self.units).as_mut()) {
            (Body::Round(round), Some(units)) => units.run(round).map(|reports| Answer { reports, ..empty() }),
            (Body::Read(read), Some(units)) => units.read(read).map(|values| Answer { values, ..empty() }),
            _ => None,
        };
        let failure = || Answer { failure: Some("it got an order that makes no sense".into()), ..empty() };
        self.answers.send(&answer.unwrap_or_else(failure));
    }
}
