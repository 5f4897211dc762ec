//! A unit as the CPU that the codec asks. It translates the service's errors into the codes of items.

use std::net::SocketAddr;
use std::sync::atomic::Ordering;

use fieldsim_fieldbus::s7::{Cpu, ItemError, Range};

use super::server::Server;
use crate::service::{ErrorKind, Operator, S7View, ServiceError};
use crate::socket_clients::MAX_CLIENTS;

/// The unit, for the length of one request.
pub(super) struct ServedCpu<'a> {
    pub server: &'a Server,
    pub view: S7View<'a>,
    pub operator: &'a Operator,
    pub client: SocketAddr,
}

impl ServedCpu<'_> {
    /// A client is told only a code, so the log gets the reason.
    fn refuse(&self, verb: &str, range: Range, error: &ServiceError) -> ItemError {
        self.server.log_refusal(self.client, &format!("{verb} {range}: {error}"));
        match error.kind {
            ErrorKind::NotFound => ItemError::NoSuchObject,
            ErrorKind::Invalid => ItemError::OutOfRange,
            ErrorKind::WrongType(_) | ErrorKind::OutOfRange => ItemError::TypeAndDataDisagree,
            ErrorKind::ReadOnly | ErrorKind::Denied => ItemError::NotAllowed,
            _ => ItemError::HardwareFault,
        }
    }

    fn elapsed(&self) -> i64 {
        i64::try_from(self.view.time().nanos()).unwrap_or(i64::MAX)
    }
}

impl Cpu for ServedCpu<'_> {
    fn read(&mut self, range: Range, out: &mut Vec<u8>) -> Result<(), ItemError> {
        self.view.read(range, out).map_err(|error| self.refuse("read", range, &error))
    }

    fn write(&mut self, range: Range, data: &[u8]) -> Result<(), ItemError> {
        self.view.write(self.operator, range, data).map_err(|error| self.refuse("write", range, &error))
    }

    fn data_blocks(&self) -> Vec<(u16, u32)> {
        self.view.data_blocks()
    }

    fn name(&self) -> &str {
        &self.server.unit
    }

    fn max_connections(&self) -> u16 {
        MAX_CLIENTS as u16
    }

    fn is_running(&self) -> bool {
        self.view.is_running()
    }

    fn set_running(&mut self, run: bool) {
        self.view.set_running(self.operator, run);
    }

    fn clock(&self) -> i64 {
        self.server.clock_start.load(Ordering::Relaxed).saturating_add(self.elapsed())
    }

    /// No program reads this clock, so setting it changes nothing in the plant.
    fn set_clock(&mut self, nanos: i64) {
        self.server.clock_start.store(nanos - self.elapsed(), Ordering::Relaxed);
    }
}
