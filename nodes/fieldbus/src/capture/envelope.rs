//! The headers that make Wireshark decode a frame without being told how.
//!
//! A serial frame is an exported PDU, which names its dissector. A Modbus TCP frame gets made-up IP and TCP headers.

use std::collections::BTreeMap;

use fieldsim_core::{Frame, FrameFate};
use pcap_file::DataLink;

use crate::decode::FrameFormat;

const SERVER_PORT: u16 = 502;
const CLIENT_PORT: u16 = 49152;
/// The last byte of an outside client's IP address. A station's is its own address.
const OUTSIDE_HOST: u8 = 254;
const IP_SIZE: usize = 20;
const TCP_SIZE: usize = 20;
const TCP: u8 = 6;

/// Those of an exported PDU.
mod tag {
    pub const END: u16 = 0;
    pub const DISSECTOR: u16 = 12;
    pub const PORT_TYPE: u16 = 24;
    pub const SOURCE_PORT: u16 = 25;
    pub const DESTINATION_PORT: u16 = 26;
    pub const PROTOCOL_COLUMN: u16 = 33;
    pub const TCP_PORTS: u32 = 2;
}

pub(super) fn link(frame_format: FrameFormat) -> DataLink {
    if frame_format == FrameFormat::ModbusTcp { DataLink::RAW } else { DataLink::WIRESHARK_UPPER_PDU }
}

pub(super) struct Envelope {
    frame_format: FrameFormat,
    network: [u8; 3],
    /// The bytes so far from one host to another, as its client or as its server.
    sent: BTreeMap<(u8, u8, bool), u32>,
}

impl Envelope {
    /// `number` is the bus's position in the capture.
    pub fn new(frame_format: FrameFormat, number: usize) -> Self {
        Self { frame_format, network: [10, (number >> 8) as u8, number as u8], sent: BTreeMap::new() }
    }

    /// Fills the empty `packet`.
    pub fn wrap(&mut self, frame: &Frame, packet: &mut Vec<u8>) {
        let ports = if frame.is_reply { [SERVER_PORT, CLIENT_PORT] } else { [CLIENT_PORT, SERVER_PORT] };
        let tags: &[(u16, &[u8])] = match (self.frame_format, frame.fate) {
            (FrameFormat::ModbusTcp, _) => return self.wrap_in_tcp(frame, ports, packet),
            (FrameFormat::Profibus, _) => &[(tag::DISSECTOR, b"data"), (tag::PROTOCOL_COLUMN, b"PROFIBUS")],
            // No station would take these for Modbus either.
            (FrameFormat::ModbusRtu, FrameFate::Damaged | FrameFate::Collided) => {
                &[(tag::DISSECTOR, b"data"), (tag::PROTOCOL_COLUMN, b"Garbled")]
            }
            (FrameFormat::ModbusRtu, FrameFate::Intact | FrameFate::Lost) => &[
                (tag::DISSECTOR, b"mbrtu"),
                (tag::PORT_TYPE, &tag::TCP_PORTS.to_be_bytes()),
                (tag::SOURCE_PORT, &u32::from(ports[0]).to_be_bytes()),
                (tag::DESTINATION_PORT, &u32::from(ports[1]).to_be_bytes()),
            ],
        };
        for (tag, value) in tags.iter().chain(&[(tag::END, &[][..])]) {
            let length = value.len().next_multiple_of(4);
            packet.extend([*tag, length as u16].map(u16::to_be_bytes).as_flattened());
            packet.extend(*value);
            packet.resize(packet.len() + length - value.len(), 0);
        }
        packet.extend_from_slice(&frame.bytes);
    }

    /// Each pair of hosts has one endless stream, in which a packet that is sent again counts as new.
    fn wrap_in_tcp(&mut self, frame: &Frame, ports: [u16; 2], packet: &mut Vec<u8>) {
        let [from, to] =
            [frame.sender, frame.receiver].map(|host| host.map_or(OUTSIDE_HOST, |it| it.min(OUTSIDE_HOST)));
        let acknowledged = self.sent.get(&(to, from, !frame.is_reply)).copied().unwrap_or(0);
        let sent = self.sent.entry((from, to, frame.is_reply)).or_default();
        let sequence = std::mem::replace(sent, sent.wrapping_add(frame.bytes.len() as u32));
        let segment = (TCP_SIZE + frame.bytes.len()) as u16;

        let [high, low] = (segment + IP_SIZE as u16).to_be_bytes();
        packet.extend([0x45, 0, high, low, 0, 0, 0x40, 0, 64, TCP, 0, 0]);
        for host in [from, to] {
            packet.extend(self.network.into_iter().chain([host]));
        }
        let header_sum = checksum(0, packet);
        packet[10..12].copy_from_slice(&header_sum);

        packet.extend(ports.map(u16::to_be_bytes).as_flattened());
        packet.extend([sequence, acknowledged].map(|count| count.wrapping_add(1).to_be_bytes()).as_flattened());
        // No options, PSH and ACK, and the widest window.
        packet.extend([0x50, 0x18, 0xFF, 0xFF, 0, 0, 0, 0]);
        packet.extend_from_slice(&frame.bytes);
        // It covers the two addresses as well, which lie just before.
        let segment_sum = checksum(u32::from(TCP) + u32::from(segment), &packet[IP_SIZE - 8..]);
        packet[IP_SIZE + 16..][..2].copy_from_slice(&segment_sum);
    }
}

fn checksum(start: u32, bytes: &[u8]) -> [u8; 2] {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0));
    let fold = |sum: u32| (sum & 0xFFFF) + (sum >> 16);
    (!fold(fold(start + bytes.chunks(2).map(word).sum::<u32>())) as u16).to_be_bytes()
}

/// The frame's own bytes.
pub(super) fn unwrap(frame_format: FrameFormat, mut packet: &[u8]) -> Option<&[u8]> {
    if frame_format == FrameFormat::ModbusTcp {
        return packet.get(IP_SIZE + TCP_SIZE..);
    }
    loop {
        let (&[tag_high, tag_low, high, low], rest) = packet.split_first_chunk()?;
        packet = rest.get(u16::from_be_bytes([high, low]).into()..)?;
        if u16::from_be_bytes([tag_high, tag_low]) == tag::END {
            return Some(packet);
        }
    }
}
