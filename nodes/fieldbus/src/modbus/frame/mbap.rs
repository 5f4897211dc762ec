//! Modbus TCP frames: the MBAP header and a PDU, set apart by their length (TCP/IP Guide, 3.1.3).

use crate::modbus::pdu::{MAX_PDU, word};

/// The size of the header: transaction, protocol and length, of two bytes each, and then the unit.
pub const HEADER: usize = 7;
const PROTOCOL_AT: usize = 2;
const LENGTH_AT: usize = 4;
/// The length counts the bytes from the unit on.
const UNIT_AT: usize = 6;
const MODBUS_PROTOCOL: u16 = 0;
pub const MAX_FRAME: usize = HEADER + MAX_PDU;

/// The fields of the header that a server copies into its reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub transaction: u16,
    pub unit: u8,
}

/// What stands at the start of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimited {
    Incomplete,
    /// A frame of that many bytes.
    Frame(usize),
    /// A length that no frame has, so there is no telling where the next one starts.
    Nonsense,
}

/// Finds the end of the first frame in the bytes from a socket.
pub fn delimit(stream: &[u8]) -> Delimited {
    if stream.len() < UNIT_AT {
        return Delimited::Incomplete;
    }
    match UNIT_AT + usize::from(word(stream, LENGTH_AT)) {
        length if !(HEADER + 1..=MAX_FRAME).contains(&length) => Delimited::Nonsense,
        length if length > stream.len() => Delimited::Incomplete,
        length => Delimited::Frame(length),
    }
}

/// The header and the PDU of one whole frame. A frame of another protocol gives `None`, and is to be discarded.
pub fn decode(frame: &[u8]) -> Option<(Header, &[u8])> {
    if delimit(frame) != Delimited::Frame(frame.len()) || word(frame, PROTOCOL_AT) != MODBUS_PROTOCOL {
        return None;
    }
    Some((Header { transaction: word(frame, 0), unit: frame[UNIT_AT] }, &frame[HEADER..]))
}

/// Appends a frame whose PDU `body` appends.
pub fn encode<T>(header: Header, out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let start = out.len();
    let [high, low] = header.transaction.to_be_bytes();
    out.extend([high, low, 0, 0, 0, 0, header.unit]);
    let result = body(out);
    let length = (out.len() - start - UNIT_AT) as u16;
    out[start + LENGTH_AT..start + UNIT_AT].copy_from_slice(&length.to_be_bytes());
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_delimited_by_its_length() {
        let header = Header { transaction: 0x0102, unit: 255 };
        let mut stream = Vec::new();
        encode(header, &mut stream, |pdu| pdu.extend([3, 0, 0, 0, 1]));
        assert_eq!(stream, [1, 2, 0, 0, 0, 6, 255, 3, 0, 0, 0, 1]);
        assert_eq!(decode(&stream), Some((header, &[3, 0, 0, 0, 1][..])));
        assert!((0..12).all(|length| delimit(&stream[..length]) == Delimited::Incomplete));
        assert_eq!(delimit(&stream.repeat(2)), Delimited::Frame(12));
        assert_eq!(delimit(b"GET / HTTP/1.1"), Delimited::Nonsense);
        assert_eq!(decode(&[1, 2, 0, 9, 0, 2, 1, 3]), None);
    }
}
