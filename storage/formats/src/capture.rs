//! Writes the frames of all buses to one capture, in the order of their last bits.

use std::io;

use fieldsim_core::{Frame, Output, SimTime, UnitId};
use fieldsim_fieldbus::capture::Writer;

use crate::OutputFile;
use fieldsim_sim::COARSEST_GRID;
use fieldsim_sim::{Event, Recorder, SimError, Simulation};

/// A recorder that writes every frame as pcapng.
pub struct Capture {
    name: String,
    writer: Writer<OutputFile>,
    /// The buses by ascending id, which is also the order of the capture's interfaces.
    buses: Vec<UnitId>,
    /// A bus reports up to one step of the grid late, so frames wait that long for earlier ones from other buses.
    waiting: Vec<(usize, Frame)>,
}

impl Capture {
    /// Adds a capture to a simulation that has not started.
    pub fn attach(simulation: &mut Simulation, file: OutputFile) -> Result<(), SimError> {
        let (buses, decoders): (Vec<_>, Vec<_>) =
            simulation.plant().buses().map(|(unit, bus)| (unit, bus.config.decoder())).unzip();
        let name = file.name().to_owned();
        let writer = Writer::new(file, &decoders).map_err(|source| SimError::Write { name: name.clone(), source })?;
        for &bus in &buses {
            simulation.monitor(bus);
        }
        simulation.add_recorder(Box::new(Self { name, writer, buses, waiting: Vec::new() }));
        Ok(())
    }

    fn write_before(&mut self, limit: SimTime) -> io::Result<()> {
        self.waiting.sort_by_key(|(bus, frame)| (frame.end, *bus));
        let count = self.waiting.partition_point(|(_, frame)| frame.end < limit);
        self.waiting.drain(..count).try_for_each(|(bus, frame)| self.writer.write(bus, &frame))
    }

    fn write_error(&self, source: io::Error) -> SimError {
        SimError::Write { name: self.name.clone(), source }
    }
}

impl Recorder for Capture {
    fn record(&mut self, now: SimTime, events: &[Event]) -> Result<(), SimError> {
        for event in events {
            if let Output::Frame(frame) = &event.output
                && let Ok(bus) = self.buses.binary_search(&event.unit)
            {
                self.waiting.push((bus, frame.clone()));
            }
        }
        let settled = SimTime::from_nanos(now.nanos().saturating_sub(COARSEST_GRID.nanos()));
        self.write_before(settled).map_err(|error| self.write_error(error))
    }

    fn flush(&mut self) -> Result<(), SimError> {
        self.write_before(SimTime::NEVER).and_then(|()| self.writer.flush()).map_err(|error| self.write_error(error))
    }
}
