//! Hands what buses emit to those who listen. A listener that falls behind loses the oldest items, and is told so.

use std::sync::Arc;

use fieldsim_core::{Frame, FrameFate, Output, SimTime, UnitId};
use fieldsim_sim::Event;
use rustc_hash::FxHashMap;
use tokio::sync::broadcast;

/// How many items a listener may fall behind before it loses any.
const BACKLOG: usize = 4096;

/// The bytes of an [`Output::Port`], and the time at which their bus emitted them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortBytes {
    pub time: SimTime,
    /// Which of the bus's outside connections the bytes are for.
    pub channel: u32,
    pub bytes: Arc<[u8]>,
}

/// A channel for each bus that somebody has listened to.
#[derive(Default)]
pub(super) struct BusListeners {
    port_bytes: FxHashMap<UnitId, broadcast::Sender<PortBytes>>,
    all_frames: FxHashMap<UnitId, broadcast::Sender<Frame>>,
    /// The frames that are not intact have channels of their own, so that intact ones can't crowd them out.
    faulty_frames: FxHashMap<UnitId, broadcast::Sender<Frame>>,
}

impl BusListeners {
    pub fn listen_to_port(&mut self, bus: UnitId) -> broadcast::Receiver<PortBytes> {
        self.port_bytes.entry(bus).or_insert_with(|| broadcast::Sender::new(BACKLOG)).subscribe()
    }

    pub fn listen_to_frames(&mut self, bus: UnitId, errors_only: bool) -> broadcast::Receiver<Frame> {
        let channels = if errors_only { &mut self.faulty_frames } else { &mut self.all_frames };
        channels.entry(bus).or_insert_with(|| broadcast::Sender::new(BACKLOG)).subscribe()
    }

    /// Passes on the events of the round at `time`. A send fails only if nobody listens any more.
    pub fn handle_round(&mut self, time: SimTime, events: &[Event]) {
        for event in events {
            match &event.output {
                Output::Frame(frame) => {
                    if let Some(listeners) = self.all_frames.get(&event.unit) {
                        _ = listeners.send(frame.clone());
                    }
                    if frame.fate != FrameFate::Intact
                        && let Some(listeners) = self.faulty_frames.get(&event.unit)
                    {
                        _ = listeners.send(frame.clone());
                    }
                }
                Output::Port { channel, bytes } => {
                    if let Some(listeners) = self.port_bytes.get(&event.unit) {
                        _ = listeners.send(PortBytes { time, channel: *channel, bytes: bytes.clone() });
                    }
                }
                _ => {}
            }
        }
    }
}
