//! The state file: a line for the format, a line for each variable, and a checksum.

use std::fmt::Write;

use crc::{CRC_32_ISO_HDLC, Crc};

const MAGIC: &str = "fieldsim state ";
const VERSION: u32 = 1;
const CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const DIGITS: &[u8; 16] = b"0123456789abcdef";

/// One variable, or one range of addresses.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct SavedValue<'a> {
    pub unit: &'a str,
    pub name: &'a str,
    pub type_name: &'a str,
    pub bytes: Vec<u8>,
}

/// Why a file is no state that this release can use.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum ReadError {
    Damaged(&'static str),
    Newer(u32),
}

/// Builds the text of a state file.
pub(crate) struct Writer(String);

impl Writer {
    pub fn new() -> Self {
        Self(format!("{MAGIC}{VERSION}\n"))
    }

    /// Adds a value's line. No name may hold a tab or a line end.
    pub fn add(&mut self, unit: &str, name: &str, type_name: &str, bytes: &[u8]) {
        self.0.extend([unit, "\t", name, "\t", type_name, "\t"]);
        self.0.extend(bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(|half| DIGITS[half as usize] as char));
        self.0.push('\n');
    }

    pub fn finish(mut self) -> String {
        let checksum = CHECKSUM.checksum(self.0.as_bytes());
        _ = writeln!(self.0, "crc32 {checksum:08x}");
        self.0
    }
}

/// Reads a state file. The checksum is over lines that end in a line feed, so a file that Git or an editor gave other
/// ends still reads.
pub(crate) fn read(file: &[u8]) -> Result<Vec<SavedValue<'_>>, ReadError> {
    const FOREIGN: ReadError = ReadError::Damaged("it does not begin as a state file does");
    let first = file.split(|&byte| byte == b'\n').next().and_then(|line| str::from_utf8(line).ok()).ok_or(FOREIGN)?;
    match first.trim_start_matches('\u{feff}').trim_end().strip_prefix(MAGIC).and_then(|number| number.parse().ok()) {
        Some(VERSION) => {}
        Some(version) if version > VERSION => return Err(ReadError::Newer(version)),
        _ => return Err(FOREIGN),
    }
    let text = str::from_utf8(file).map_err(|_| ReadError::Damaged("some of it is not text"))?;
    let mut lines = text.trim_start_matches('\u{feff}').trim_end().lines();
    let stated = lines.next_back().and_then(|line| line.strip_prefix("crc32 "));
    let stated = stated.ok_or(ReadError::Damaged("its end is missing"))?;
    let mut digest = CHECKSUM.digest();
    for line in lines.clone() {
        digest.update(line.as_bytes());
        digest.update(b"\n");
    }
    if format!("{:08x}", digest.finalize()) != stated {
        return Err(ReadError::Damaged("its checksum does not match"));
    }
    lines.skip(1).map(entry).collect::<Option<_>>().ok_or(ReadError::Damaged("one of its lines makes no sense"))
}

fn entry(line: &str) -> Option<SavedValue<'_>> {
    let [unit, name, type_name, hex] = Vec::from_iter(line.split('\t')).try_into().ok()?;
    let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
    Some(SavedValue { unit, name, type_name, bytes: bytes.collect::<Option<_>>()? })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> String {
        let mut writer = Writer::new();
        writer.add("filler", "main.año[1,2]", "INT", &[0x2A, 0xF0]);
        writer.finish()
    }

    #[test]
    fn a_file_reads_back_with_either_line_end() {
        let expected =
            [SavedValue { unit: "filler", name: "main.año[1,2]", type_name: "INT", bytes: vec![0x2A, 0xF0] }];
        assert_eq!(read(sample().as_bytes()).unwrap(), expected);
        assert_eq!(read(sample().replace('\n', "\r\n").as_bytes()).unwrap(), expected);
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let file = sample().trim_end().as_bytes().to_vec();
        for at in 0..file.len() {
            assert!(read(&file[..at]).is_err(), "cut at {at}");
            for bit in 0..8 {
                let mut flipped = file.clone();
                flipped[at] ^= 1 << bit;
                assert!(read(&flipped).is_err(), "bit {bit} of byte {at}");
            }
        }
    }

    #[test]
    fn a_newer_format_is_not_called_damaged() {
        assert_eq!(read(b"fieldsim state 2\n\xFF"), Err(ReadError::Newer(2)));
    }
}
