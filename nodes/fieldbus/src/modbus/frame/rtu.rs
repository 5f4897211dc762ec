//! RTU frames: an address, a PDU and a CRC, set apart by silence (Serial Line, 2.5.1).

use crc::{CRC_16_MODBUS, Crc};
use fieldsim_core::SimDuration;

use crate::modbus::pdu::function::{
    MASK_WRITE, READ_COILS, READ_INPUT_REGISTERS, READ_WRITE, WRITE_COIL, WRITE_COILS, WRITE_REGISTER, WRITE_REGISTERS,
};
use crate::modbus::pdu::{EXCEPTION_FLAG, MAX_PDU};
use crate::{Segment, Ticks};

/// The address of all slaves. A single slave has one from 1 to [`MAX_ADDRESS`] (Serial Line, 2.2).
pub const BROADCAST: u8 = 0;
pub const MAX_ADDRESS: u8 = 247;
/// The address and the CRC.
pub const OVERHEAD: usize = 3;
pub const MAX_FRAME: usize = MAX_PDU + OVERHEAD;

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// The least silence between frames, t3.5: three and a half characters, or a fixed time above 19200 baud (Serial Line,
/// 2.5.1.1).
pub fn silence(segment: &Segment) -> Ticks {
    match segment.baud.0 {
        ..=19_200 => segment.character.time(7).half(),
        _ => segment.baud.ticks(SimDuration::from_micros(1750)),
    }
}

/// Replaces `frame` with the frame for that PDU. The CRC goes low byte first (Serial Line, 2.5.1.2).
pub fn encode(address: u8, pdu: &[u8], frame: &mut Vec<u8>) {
    frame.clear();
    frame.push(address);
    frame.extend_from_slice(pdu);
    let crc = CRC.checksum(frame);
    frame.extend(crc.to_le_bytes());
}

/// The address and the PDU, if the CRC is right.
pub fn decode(frame: &[u8]) -> Option<(u8, &[u8])> {
    let (body, crc) = frame.split_last_chunk()?;
    let sound = (OVERHEAD + 1..=MAX_FRAME).contains(&frame.len()) && CRC.checksum(body) == u16::from_le_bytes(*crc);
    sound.then(|| (body[0], &body[1..]))
}

/// Finds frames in bytes from a real port. Operating systems and adapters don't keep the silences, so a frame is known
/// by the length that its function implies and by its CRC, and whatever comes before it is dropped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Delimiter {
    held: Vec<u8>,
    /// How many of the held bytes came before the last pause.
    stale: usize,
}

impl Delimiter {
    /// Whether bytes that make no frame yet have come since the last pause.
    pub fn is_receiving(&self) -> bool {
        self.held.len() > self.stale
    }

    /// The sender has paused, so what looks like the start of a frame may be none. Otherwise as [`Delimiter::push`].
    pub fn pause(&mut self, replies: bool, found: impl FnMut(&[u8])) -> u64 {
        self.stale = self.held.len();
        self.push(&[], replies, found)
    }

    /// Calls `found` for each frame that these bytes complete, and says how many stretches of garbage lay before them.
    /// `replies` says whether the port sends replies or requests, whose lengths differ.
    pub fn push(&mut self, bytes: &[u8], replies: bool, mut found: impl FnMut(&[u8])) -> u64 {
        let newest = self.held.len();
        self.held.extend_from_slice(bytes);
        // `taken` is the end of the last frame found, and `start` is where the next is being looked for.
        let mut taken = 0;
        let mut start = 0;
        let mut garbage = 0;
        while start < self.held.len() {
            let rest = &self.held[start..];
            let known = length(rest, replies);
            // The data of a frame that is still coming may look like a frame.
            if start >= self.stale && known.is_some_and(|length| (rest.len() + 1..=MAX_FRAME).contains(&length)) {
                break;
            }
            // A frame of an unknown function ends where the bytes end. Looking for one at every offset would soon
            // find a CRC that is right by chance.
            let is_likely_start = [taken, newest, self.stale].contains(&start);
            let length = known.or(is_likely_start.then_some(rest.len()));
            match length.and_then(|length| rest.get(..length)).filter(|frame| decode(frame).is_some()) {
                Some(frame) => {
                    found(frame);
                    garbage += u64::from(start > taken);
                    start += frame.len();
                    taken = start;
                }
                None => start += 1,
            }
        }
        let dropped = taken.max(self.held.len().saturating_sub(MAX_FRAME));
        self.held.drain(..dropped);
        self.stale = self.stale.saturating_sub(dropped);
        garbage
    }
}

/// How long the frame that starts these bytes is, if its function is known.
fn length(bytes: &[u8], is_reply: bool) -> Option<usize> {
    // A frame with a byte count at that position ends after the count, the data and the CRC. Until the count has come,
    // it may be of any length.
    let counted = |at: usize| bytes.get(at).map_or(MAX_FRAME, |&count| at + 1 + usize::from(count) + 2);
    Some(match (*bytes.get(1)?, is_reply) {
        (READ_COILS..=WRITE_REGISTER, false) | (WRITE_COIL | WRITE_REGISTER | WRITE_COILS | WRITE_REGISTERS, true) => 8,
        (WRITE_COILS | WRITE_REGISTERS, false) => counted(6),
        (READ_WRITE, false) => counted(10),
        (READ_COILS..=READ_INPUT_REGISTERS | READ_WRITE, true) => counted(2),
        (MASK_WRITE, _) => 10,
        (EXCEPTION_FLAG.., _) => 5,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The worked example of the serial line specification.
    #[test]
    fn the_crc_goes_low_byte_first() {
        let mut frame = Vec::new();
        encode(2, &[7], &mut frame);
        assert_eq!(frame, [2, 7, 0x41, 0x12]);
        assert_eq!(decode(&frame), Some((2, &[7][..])));
        assert_eq!(decode(&[2, 7, 0x12, 0x41]), None);
    }

    #[test]
    fn frames_are_found_however_they_are_split_and_whatever_lies_between() {
        let mut read = Vec::new();
        let mut write = Vec::new();
        encode(1, &[3, 0, 0, 0, 1], &mut read);
        encode(1, &[16, 0, 0, 0, 1, 2, 0, 9], &mut write);
        let stream = [&[0xFF; 300][..], &read, &[1, 16, 0, 0, 0, 100, 200], &write, &read].concat();
        for piece in [1, 3, 7, stream.len()] {
            let mut delimiter = Delimiter::default();
            let mut found = Vec::new();
            let mut keep = |frame: &[u8]| found.push(frame.to_vec());
            let garbage = stream.chunks(piece).map(|bytes| delimiter.push(bytes, false, &mut keep)).sum::<u64>()
                + delimiter.pause(false, keep);
            assert_eq!((found, garbage), (vec![read.clone(), write.clone(), read.clone()], 2));
        }
    }

    #[test]
    fn data_that_looks_like_a_frame_stays_data() {
        let mut inner = Vec::new();
        let mut outer = Vec::new();
        encode(1, &[6, 0, 16, 0x0B, 0xAD], &mut inner);
        // The registers -1, 0 and 0 are an exception with a right CRC.
        encode(1, &[&[16, 0, 0, 0, 8, 16, 0xFF, 0xFF, 0, 0, 0, 0][..], &inner, &[0, 5]].concat(), &mut outer);
        for piece in 1..outer.len() {
            let mut delimiter = Delimiter::default();
            let mut found = Vec::new();
            for bytes in outer.chunks(piece) {
                delimiter.push(bytes, false, |frame| found.push(frame.to_vec()));
            }
            assert_eq!(found, [outer.clone()], "{piece}");
        }
    }

    #[test]
    fn endless_garbage_takes_no_more_room_than_a_frame() {
        let mut delimiter = Delimiter::default();
        delimiter.push(&[3; 10_000], false, |_| panic!("no frame is in it"));
        assert_eq!(delimiter.held.len(), MAX_FRAME);
    }
}
