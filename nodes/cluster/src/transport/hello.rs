//! What a worker says about itself, several times a second.
//!
//! The `Hello` message never changes, because it is how two versions find out that they differ. It leaves out the
//! fields that don't apply, which protobuf reads as zero or empty. Only this file knows that.

use fieldsim_proto::cluster::v1 as message;

/// Names one assignment among all those of all runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AssignmentId {
    pub run: u64,
    pub incarnation: u64,
}

/// A request for work, or a sign of life from a worker that has some.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hello {
    pub version: String,
    /// The name that topologies know a node by. A coordinator's own child has none.
    pub host: Option<String>,
    /// The id under which the worker takes orders.
    pub worker: u64,
    pub process: u32,
    /// The assignment that the worker has accepted, unless it is free.
    pub serving: Option<AssignmentId>,
}

impl From<message::Hello> for Hello {
    fn from(message: message::Hello) -> Self {
        let message::Hello { version, host, worker, process, run, incarnation } = message;
        let host = (!host.is_empty()).then_some(host);
        let serving = (run != 0).then_some(AssignmentId { run, incarnation });
        Self { version, host, worker, process, serving }
    }
}

impl From<Hello> for message::Hello {
    fn from(hello: Hello) -> Self {
        let Hello { version, host, worker, process, serving } = hello;
        let free = Self { version, host: host.unwrap_or_default(), worker, process, ..Self::default() };
        match serving {
            Some(AssignmentId { run, incarnation }) => Self { run, incarnation, ..free },
            None => free,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_free_child_and_a_busy_node_arrive_as_they_were_sent() {
        let child = Hello { version: "1.2.3".into(), host: None, worker: 7, process: 9, serving: None };
        let serving = Some(AssignmentId { run: 3, incarnation: 4 });
        let node = Hello { host: Some("cell-b".into()), serving, ..child.clone() };
        for hello in [child, node] {
            assert_eq!(Hello::from(message::Hello::from(hello.clone())), hello);
        }
    }
}
