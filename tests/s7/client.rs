//! A small S7comm client, written apart from the server's codec.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use crate::harness::{Folder, LiveRun, PATIENCE};

/// An area's code, and the number of a data block.
pub type Area = (u8, u8);
pub const I: Area = (0x81, 0);
pub const Q: Area = (0x82, 0);
pub const M: Area = (0x83, 0);
pub const DB1: Area = (0x84, 1);
pub const COUNTERS: Area = (0x1C, 0);
pub const TIMERS: Area = (0x1D, 0);

pub const DONE: u8 = 0xFF;
pub const NOT_ALLOWED: u8 = 3;
pub const OUT_OF_RANGE: u8 = 5;
pub const WRONG_VALUE: u8 = 7;
pub const NO_SUCH_OBJECT: u8 = 0x0A;

pub const CONNECT: [u8; 11] = [3, 0, 0, 11, 6, 0xE0, 0, 0, 0, 1, 0];

/// A plant whose one PLC, `plc`, runs that file and has a server. `keys` are further lines of its table.
pub fn served(file: &str, program: &str, keys: &str) -> Folder {
    let topology = format!("[plc.plc]\nprogram = '{file}'\ns7_tcp = '127.0.0.1:0'\n{keys}\n");
    Folder::with(&[("plant.toml", &topology), (file, program)])
}

pub fn socket(run: &LiveRun, unit: &str) -> SocketAddr {
    run.process.wait_for_log(&format!("plc {unit}: S7comm, for any rack and slot, on ")).parse().unwrap()
}

pub fn open(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// Makes the packet of a job, whose `kind` is 1, or of user data, whose `kind` is 7.
pub fn request(kind: u8, parameters: &[u8], data: &[u8]) -> Vec<u8> {
    let [whole, first, second] =
        [17 + parameters.len() + data.len(), parameters.len(), data.len()].map(|length| (length as u16).to_be_bytes());
    [&[3, 0][..], &whole, &[2, 0xF0, 0x80, 0x32, kind, 0, 0, 0, 1], &first, &second, parameters, data].concat()
}

/// The parameters of a read or write of one item. For timers and counters, `start` is the number of the first.
pub fn item(function: u8, (area, block): Area, start: u16, length: usize) -> Vec<u8> {
    let (kind, count, address) = if area == COUNTERS.0 || area == TIMERS.0 {
        (area, length / 2, u32::from(start))
    } else {
        (2, length, u32::from(start) * 8)
    };
    let head = [function, 1, 0x12, 10, 0x10, kind];
    [&head[..], &(count as u16).to_be_bytes(), &[0, block, area], &address.to_be_bytes()[1..]].concat()
}

pub struct Client(pub TcpStream);

impl Client {
    pub fn connect(run: &LiveRun, unit: &str) -> Self {
        let mut client = Self(open(socket(run, unit)));
        assert_eq!(client.exchange(&CONNECT)[5], 0xD0);
        client.exchange(&request(1, &[0xF0, 0, 0, 1, 0, 1, 3, 0xC0], &[]));
        client
    }

    pub fn exchange(&mut self, packet: &[u8]) -> Vec<u8> {
        self.0.write_all(packet).unwrap();
        let mut answer = vec![0; 4];
        self.0.read_exact(&mut answer).unwrap();
        answer.resize(u16::from_be_bytes([answer[2], answer[3]]).into(), 0);
        self.0.read_exact(&mut answer[4..]).unwrap();
        answer
    }

    pub fn try_read(&mut self, area: Area, start: u16, length: usize) -> Result<Vec<u8>, u8> {
        let answer = self.exchange(&request(1, &item(4, area, start, length), &[]));
        if answer[21] == DONE { Ok(answer[25..].to_vec()) } else { Err(answer[21]) }
    }

    #[track_caller]
    pub fn read(&mut self, area: Area, start: u16, length: usize) -> Vec<u8> {
        self.try_read(area, start, length).unwrap()
    }

    /// Gives the item's code.
    pub fn write(&mut self, area: Area, start: u16, bytes: &[u8]) -> u8 {
        let data = [&[0, 9], &(bytes.len() as u16).to_be_bytes(), bytes].concat();
        self.exchange(&request(1, &item(5, area, start, bytes.len()), &data))[21]
    }

    pub fn write_bit(&mut self, area: Area, byte: u16, bit: u8, value: bool) -> u8 {
        let mut parameters = item(5, area, byte, 1);
        parameters[5] = 1;
        parameters[13] |= bit;
        self.exchange(&request(1, &parameters, &[0, 3, 0, 1, value.into()]))[21]
    }

    pub fn set_running(&mut self, run: bool) {
        let head: &[u8] = if run { b"\x28\0\0\0\0\0\0\xFD\0\0" } else { b"\x29\0\0\0\0\0" };
        assert_eq!(self.exchange(&request(1, &[head, b"\x09P_PROGRAM"].concat(), &[]))[17..], [0, 0, head[0]]);
    }

    /// Asks for the status list of the mode.
    pub fn is_running(&mut self) -> bool {
        self.exchange(&request(7, &[0, 1, 0x12, 4, 0x11, 0x44, 1, 0], &[0xFF, 9, 0, 4, 4, 0x24, 0, 0]))[44] == 8
    }
}

/// Advances a paused plant until the tags have those values. A write is answered before it reaches the plant, so the
/// first step may be too soon.
#[track_caller]
pub fn step_until(run: &LiveRun, tags: &str, values: &str) {
    run.process.wait_for(&format!("{tags} to be {values}"), || {
        run.advance(20);
        (run.get(tags) == values).then_some(())
    });
}
