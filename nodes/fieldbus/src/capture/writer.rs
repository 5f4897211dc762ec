//! Writes a capture as the frames come.

use std::io::{self, Write};
use std::time::Duration;

use fieldsim_core::Frame;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{InterfaceDescriptionBlock, InterfaceDescriptionOption};
use pcap_file::{Endianness, PcapError};

use super::envelope::{self, Envelope};
use super::{DESCRIPTION, RESOLUTION, comment};
use crate::decode::Decoder;

/// Writes one capture file, with an interface for each bus.
pub struct Writer<W: Write> {
    file: PcapNgWriter<W>,
    envelopes: Vec<Envelope>,
    /// The packet and its comment are built here, so that their buffers are used again.
    packet: Vec<u8>,
    comment: String,
}

fn to_io_error(error: PcapError) -> io::Error {
    if let PcapError::IoError(error) = error { error } else { io::Error::other(error) }
}

impl<W: Write> Writer<W> {
    /// Writes the file's header and its interfaces.
    pub fn new(file: W, buses: &[Decoder]) -> io::Result<Self> {
        // The byte order is fixed, so that all hosts write the same bytes.
        let mut file = PcapNgWriter::with_endianness(file, Endianness::Little).map_err(to_io_error)?;
        for Decoder { bus, frame_format, stations } in buses {
            let mut options = vec![
                InterfaceDescriptionOption::IfName(bus.into()),
                InterfaceDescriptionOption::IfDescription(format!("{DESCRIPTION}{}", frame_format.kind()).into()),
                InterfaceDescriptionOption::IfTsResol(RESOLUTION),
            ];
            let comments = stations.iter().map(|(address, name)| format!("{name} = {address}").into());
            options.extend(comments.map(InterfaceDescriptionOption::Comment));
            let interface = InterfaceDescriptionBlock { linktype: envelope::link(*frame_format), snaplen: 0, options };
            file.write_pcapng_block(interface).map_err(to_io_error)?;
        }
        let envelopes = buses.iter().enumerate().map(|(number, bus)| Envelope::new(bus.frame_format, number)).collect();
        Ok(Self { file, envelopes, packet: Vec::new(), comment: String::new() })
    }

    /// Writes one frame. `bus` is a position among the buses that the capture began with.
    pub fn write(&mut self, bus: usize, frame: &Frame) -> io::Result<()> {
        self.packet.clear();
        self.comment.clear();
        self.envelopes[bus].wrap(frame, &mut self.packet);
        comment::write(frame, &mut self.comment);
        let block = EnhancedPacketBlock {
            interface_id: bus as u32,
            timestamp: Duration::from_nanos(frame.end.nanos()),
            original_len: self.packet.len() as u32,
            data: self.packet.as_slice().into(),
            options: vec![EnhancedPacketOption::Comment(self.comment.as_str().into())],
        };
        self.file.write_pcapng_block(block).map(drop).map_err(to_io_error)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.get_mut().flush()
    }
}
