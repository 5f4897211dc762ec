//! A CPU of plain bytes behind the S7comm codec, and a client that speaks to it in hexadecimal.

use std::collections::BTreeMap;

use fieldsim_fieldbus::s7::{Area, Closing, Connection, Cpu, ItemError, Range, delimit};

/// It has 1,024 bytes of DB1 and 64 of each other area. Each byte starts with the low byte of its own number.
pub struct PlainCpu {
    areas: BTreeMap<Area, Vec<u8>>,
    is_running: bool,
    clock: i64,
}

impl PlainCpu {
    fn bytes(&mut self, range: Range) -> Result<&mut [u8], ItemError> {
        let area = self.areas.get_mut(&range.area).ok_or(ItemError::NoSuchObject)?;
        area.get_mut(range.bytes()).ok_or(ItemError::OutOfRange)
    }
}

impl Cpu for PlainCpu {
    fn read(&mut self, range: Range, out: &mut Vec<u8>) -> Result<(), ItemError> {
        out.extend(self.bytes(range)?.iter().map(|&byte| range.bit.map_or(byte, |bit| byte >> bit & 1)));
        Ok(())
    }

    fn write(&mut self, range: Range, data: &[u8]) -> Result<(), ItemError> {
        let bytes = self.bytes(range)?;
        match range.bit {
            Some(bit) => bytes[0] = bytes[0] & !(1 << bit) | data[0] << bit,
            None => bytes.copy_from_slice(data),
        }
        Ok(())
    }

    fn data_blocks(&self) -> Vec<(u16, u32)> {
        vec![(1, 1024)]
    }

    fn name(&self) -> &str {
        "washer"
    }

    fn max_connections(&self) -> u16 {
        64
    }

    fn is_running(&self) -> bool {
        self.is_running
    }

    fn set_running(&mut self, run: bool) {
        self.is_running = run;
    }

    fn clock(&self) -> i64 {
        self.clock
    }

    fn set_clock(&mut self, nanos: i64) {
        self.clock = nanos;
    }
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

pub struct S7Bench {
    connection: Connection,
    cpu: PlainCpu,
}

impl S7Bench {
    pub fn new() -> Self {
        let small = [Area::Inputs, Area::Outputs, Area::Flags, Area::Timers, Area::Counters].map(|area| (area, 64));
        let sizes = small.into_iter().chain([(Area::DataBlock(1), 1024)]);
        let areas = sizes.map(|(area, size)| (area, (0..size).map(|at: u32| at as u8).collect())).collect();
        Self { connection: Connection::default(), cpu: PlainCpu { areas, is_running: true, clock: 0 } }
    }

    /// Gives the answer to a whole packet, and whether the connection goes on.
    pub fn exchange(&mut self, packet: &[u8]) -> (Vec<u8>, Result<(), Closing>) {
        assert_eq!(delimit(packet), Ok(Some(packet.len())));
        let mut answer = Vec::new();
        let outcome = self.connection.receive(packet, &mut self.cpu, &mut answer);
        (answer, outcome)
    }
}
