//! Modbus TCP frames: the MBAP header and a PDU, set apart by their length.

use crate::modbus::pdu::{MAX_PDU, word};

pub const HEADER: usize = 7;
pub const MAX_FRAME: usize = HEADER + MAX_PDU;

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

pub fn delimit(stream: &[u8]) -> Delimited {
    if stream.len() < HEADER - 1 {
        return Delimited::Incomplete;
    }
    match HEADER - 1 + usize::from(word(stream, 4)) {
        length if !(HEADER + 1..=MAX_FRAME).contains(&length) => Delimited::Nonsense,
        length if length > stream.len() => Delimited::Incomplete,
        length => Delimited::Frame(length),
    }
}

/// The header and the PDU of one whole frame. None for another protocol's, which is to be discarded.
pub fn decode(frame: &[u8]) -> Option<(Header, &[u8])> {
    (delimit(frame) == Delimited::Frame(frame.len()) && word(frame, 2) == 0)
        .then(|| (Header { transaction: word(frame, 0), unit: frame[6] }, &frame[HEADER..]))
}

/// Appends a frame whose PDU `body` appends.
pub fn encode<T>(header: Header, out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let (start, [high, low]) = (out.len(), header.transaction.to_be_bytes());
    out.extend([high, low, 0, 0, 0, 0, header.unit]);
    let result = body(out);
    let length = (out.len() - start - HEADER + 1) as u16;
    out[start + 4..start + 6].copy_from_slice(&length.to_be_bytes());
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_delimited_by_its_length() {
        let (header, mut stream) = (Header { transaction: 0x0102, unit: 255 }, Vec::new());
        encode(header, &mut stream, |pdu| pdu.extend([3, 0, 0, 0, 1]));
        assert_eq!(stream, [1, 2, 0, 0, 0, 6, 255, 3, 0, 0, 0, 1]);
        assert_eq!(decode(&stream), Some((header, &[3, 0, 0, 0, 1][..])));
        assert!((0..12).all(|length| delimit(&stream[..length]) == Delimited::Incomplete));
        assert_eq!(delimit(&stream.repeat(2)), Delimited::Frame(12));
        assert_eq!(delimit(b"GET / HTTP/1.1"), Delimited::Nonsense);
        assert_eq!(decode(&[1, 2, 0, 9, 0, 2, 1, 3]), None);
    }
}
