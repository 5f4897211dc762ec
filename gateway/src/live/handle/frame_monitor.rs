//! The frames of one bus, for as long as somebody listens.

use fieldsim_core::{Frame, UnitId};
use tokio::sync::broadcast;

use super::connection::Connection;

/// A bus reports its frames until this is dropped.
pub struct FrameMonitor {
    /// The channel closes when the run ends.
    pub frames: broadcast::Receiver<Frame>,
    pub(super) connection: Connection,
    pub(super) bus: UnitId,
}

impl Drop for FrameMonitor {
    fn drop(&mut self) {
        let bus = self.bus;
        self.connection.tell(move |runner| runner.simulation.unmonitor(bus));
    }
}
