//! Replies that arrive whole but don't fit their request: how they are counted, and what the log says of them.

use fieldsim_core::NoticeLevel;

use super::reply::Failure;
use super::{Master, Origin};
use crate::Line;
use crate::modbus::config::Step;
use crate::modbus::pdu::EXCEPTION_FLAG;
use crate::modbus::{Config, Reply, Request};

impl Master {
    /// Fails the attempt that is out on a queue, because of that reply.
    pub(super) fn handle_misfit(&mut self, config: &Config, line: &mut Line, queue: usize, pdu: &[u8]) {
        let Some(transaction) = self.queues[queue].current else { return };
        // A simulated slave's replies fit, unless the line has damaged them and so has counted them already.
        if transaction.slave.is_some_and(|slave| !line.segment.station(slave).outside) {
            return self.handle_failure(config, line, queue);
        }
        line.statistics.errors += 1;
        let request = match transaction.origin {
            Origin::Step(Step::Poll(poll)) => self.note_poll_misfit(config, poll),
            Origin::Step(_) => None,
            Origin::Block { mailbox, .. } => (!std::mem::replace(&mut self.has_reported_misfit[mailbox], true))
                .then(|| format!("a block's request (function {})", self.pdu(queue)[0])),
        };
        if let Some(request) = request
            && let Ok(sent) = Request::decode(self.pdu(queue))
        {
            let slave = match transaction.slave {
                Some(slave) => line.segment.station(slave).name.clone(),
                None => format!("the slave at address {}", transaction.address),
            };
            let text = format!(
                "{slave} answers {request} with a reply that {}, so it is dropped: check the request against the \
                 device's manual",
                fault(&sent, pdu)
            );
            line.notice(NoticeLevel::Warning, text);
        }
        self.take_back_grace(config, line, transaction);
        self.fail_attempt(config, line, queue, Failure::Misfit);
    }
}

/// What is wrong with a reply that does not answer that request.
fn fault(request: &Request, pdu: &[u8]) -> String {
    let function = pdu.first().map_or(0, |code| code & !EXCEPTION_FLAG);
    if function != request.function() {
        return format!("is for function {function}");
    }
    match (Reply::decode(pdu), request.reads()) {
        (Some(Reply::Data { data, .. }), Some((table, range))) => {
            format!("has a byte count of {} instead of {}", data.len(), table.bytes(range.count))
        }
        (Some(_), _) => "confirms another address, value or quantity than was written".into(),
        (None, _) => format!("has a wrong length (its PDU has {} bytes)", pdu.len()),
    }
}
