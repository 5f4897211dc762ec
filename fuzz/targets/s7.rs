//! What a client may send to an S7comm server, over a memory with a cell of each form.
#![no_main]

use fieldsim_core::{Format, Place, Scalar, Slot};
use fieldsim_fieldbus::s7::{Area, Cell, Connection, Cpu, Form, Image, ItemError, Layout, Range, Refusal, delimit};

const CONNECT: [u8; 11] = [3, 0, 0, 11, 6, 0xE0, 0, 0, 0, 1, 0];
const FORMS: [Form; 10] = [
    Form::Block(5),
    Form::Bit(3),
    Form::Number(Scalar::F32),
    Form::Time,
    Form::TimeOfDay,
    Form::Date,
    Form::DateAndTime,
    Form::String(4),
    Form::S5Time,
    Form::Count(Scalar::I8),
];

struct FuzzedCpu {
    image: Image,
    clock: i64,
}

impl Cpu for FuzzedCpu {
    fn read(&mut self, range: Range, out: &mut Vec<u8>) -> Result<(), ItemError> {
        self.image.read(range, out).map_err(|_| ItemError::OutOfRange)
    }

    fn write(&mut self, range: Range, data: &[u8]) -> Result<(), ItemError> {
        self.image.write(range, data, 1, |_, _| Ok::<(), Refusal>(())).map(drop).map_err(|_| ItemError::OutOfRange)
    }

    fn data_blocks(&self) -> Vec<(u16, u32)> {
        self.image.data_blocks()
    }

    fn name(&self) -> &str {
        "plc"
    }

    fn max_connections(&self) -> u16 {
        1
    }

    fn is_running(&self) -> bool {
        true
    }

    fn set_running(&mut self, _: bool) {}

    fn clock(&self) -> i64 {
        self.clock
    }

    fn set_clock(&mut self, nanos: i64) {
        self.clock = nanos;
    }
}

fn layout() -> Layout {
    let mut layout = Layout::default();
    for area in [Area::Flags, Area::DataBlock(1), Area::Counters] {
        layout.areas.insert(area, 100);
        let slot = Slot::Memory(Place::new(0, Format::Bytes(8)));
        layout.cells.extend((0..).step_by(8).zip(FORMS).map(|(start, form)| Cell {
            area,
            start,
            form,
            slot,
            tag: None,
        }));
    }
    layout
}

/// Wraps bytes as a job or as user data, since chance would seldom get the three lengths right.
fn as_request(data: &[u8]) -> Vec<u8> {
    let [kind, split, body @ ..] = data else { return Vec::new() };
    let split = body.len().min(usize::from(*split));
    let [whole, first, second] =
        [17 + body.len(), split, body.len() - split].map(|length| (length as u16).to_be_bytes());
    [&[3, 0][..], &whole, &[2, 0xF0, 0x80, 0x32, *kind, 0, 0, 0, 1], &first, &second, body].concat()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut cpu = FuzzedCpu { image: Image::new(layout()), clock: 0 };
    let mut connection = Connection::default();
    let stream = [&CONNECT[..], &as_request(data), data].concat();
    let (mut rest, mut answers) = (&stream[..], Vec::new());
    while let Ok(Some(length)) = delimit(rest) {
        _ = connection.receive(&rest[..length], &mut cpu, &mut answers);
        rest = &rest[length..];
    }
    let mut rest = &answers[..];
    while !rest.is_empty() {
        rest = &rest[delimit(rest).unwrap().expect("every answer is a whole packet")..];
    }
});
