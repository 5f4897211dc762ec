//! The requests that travel as user data: status lists, the clock, and the directory of blocks.

use super::connection::Cpu;
use super::form::{date_and_time, parse_date_and_time};
use super::items::{DONE, ItemError, OCTETS};
use super::message::{Request, RequestError, USER_DATA};
use super::status_lists;

// The high half of a function's first byte tells a request from an answer, and the low half is the group.
const REQUEST: u8 = 0x40;
const ANSWER: u8 = 0x80;
const BLOCKS: u8 = 3;
const CPU: u8 = 4;
const CLOCK: u8 = 7;

/// The bytes of an answer that come before its contents: the header, the parameters and the head of the data.
const OVERHEAD: usize = 10 + 12 + 4;
/// The kinds of block in the order of the directory: OB, FB, FC, DB, SDB, SFC and SFB.
const BLOCK_KINDS: [u8; 7] = *b"8ECABDF";
const DATA_BLOCK: u8 = b'A';
/// What a data block takes in load memory besides its data.
const BLOCK_OVERHEAD: u32 = 92;

pub(super) fn answer(request: &Request, pdu_size: usize, cpu: &mut impl Cpu) -> Result<Vec<u8>, RequestError> {
    let &[0, 1, 0x12, _, _, function, subfunction, sequence, ..] = request.parameters else {
        return Err(RequestError::WrongFrame);
    };
    let group = function & 0x0F;
    let contents = match (group, subfunction, request.data.get(4..).unwrap_or_default()) {
        _ if function != REQUEST | group => Err(RequestError::NotAvailable),
        (CPU, 1, &[a, b, c, d]) => status_lists::list(u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]), cpu),
        (CLOCK, 1, _) => {
            let time = date_and_time(cpu.clock());
            let century = if time[0] >= 0x90 { 0x19 } else { 0x20 };
            Ok([&[0, century], &time[..]].concat())
        }
        // Clients get the century wrong, so the year's two digits decide.
        (CLOCK, 2, [_, _, time @ ..]) => parse_date_and_time(time).ok_or(RequestError::WrongTime).map(|nanos| {
            cpu.set_clock(nanos);
            Vec::new()
        }),
        (BLOCKS, 1, _) => Ok(directory(cpu)),
        (BLOCKS, 3, name) => describe_block(name, cpu).ok_or(RequestError::NoSuchBlock),
        _ => Err(RequestError::NotAvailable),
    };
    let (error, contents) = match contents {
        Ok(contents) if OVERHEAD + contents.len() <= pdu_size => (0, contents),
        Ok(_) => (RequestError::WrongFrame as u16, Vec::new()),
        Err(error) => (error as u16, Vec::new()),
    };
    let [high, low] = error.to_be_bytes();
    let parameters = [0, 1, 0x12, 8, 0x12, ANSWER | group, subfunction, sequence, 0, 0, high, low];
    let head = if contents.is_empty() { [ItemError::NoSuchObject as u8, 0] } else { [DONE, OCTETS] };
    let data = [&head[..], &(contents.len() as u16).to_be_bytes(), &contents].concat();
    Ok(request.answer(USER_DATA, &parameters, &data))
}

/// Counts the blocks of each kind. Only data blocks are shown.
fn directory(cpu: &impl Cpu) -> Vec<u8> {
    let [high, low] = (cpu.data_blocks().len() as u16).to_be_bytes();
    BLOCK_KINDS.map(|kind| if kind == DATA_BLOCK { [b'0', kind, high, low] } else { [b'0', kind, 0, 0] }).concat()
}

/// Describes the block whose kind and five digits are in `name`. Clients ask this to learn a data block's length.
fn describe_block(name: &[u8], cpu: &impl Cpu) -> Option<Vec<u8>> {
    let [b'0', DATA_BLOCK, digits @ .., _] = name else { return None };
    let wanted: u16 = str::from_utf8(digits).ok()?.parse().ok()?;
    let (number, length) = cpu.data_blocks().into_iter().find(|&(number, _)| number == wanted)?;
    // The fixed start says that the block is a linked data block. Its dates, its author and its name stay empty.
    let mut record = vec![1, 0, 0, 0x4A, 0x22, 0, 0x70, 0x70, 1, 1, 5, 0x0A];
    record.extend(number.to_be_bytes());
    record.extend((length + BLOCK_OVERHEAD).to_be_bytes());
    record.resize(40, 0);
    record.extend(u16::try_from(length).unwrap_or(u16::MAX).to_be_bytes());
    record.resize(78, 0);
    Some(record)
}
