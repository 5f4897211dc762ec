//! Requests against a register map, whose PLC is played by the test.

use fieldsim_core::{DataType, Format, Place, Scalar, Slot, Value};
use fieldsim_fieldbus::modbus::{
    AddressRange, Entry, Exception, Gaps, OwnWrites, Refusal, RegisterMap, Request, Table,
};
use fieldsim_fieldbus::{Encoding, WordOrder};

/// A holding register, or several, for the tag at that offset.
fn entry(address: u16, offset: u32, data_type: &DataType) -> Entry {
    let slot = Slot::Memory(Place::new(offset, Format::of(data_type)));
    Entry { table: Table::Holding, address, count: 1, slot, encoding: Encoding::customary(data_type), writable: true }
}

fn place(slot: Slot) -> Place {
    let Slot::Memory(place) = slot else { panic!("{slot:?} is not in memory") };
    place
}

/// A server and its PLC. A scan is always under way: what [`Rig::set`] changes, the server sees when it has ended.
struct Rig {
    map: RegisterMap,
    memory: [u8; 64],
    copies: Vec<Value>,
    own_writes: OwnWrites<u32>,
    writes: Vec<(Slot, Value)>,
    scan: u32,
}

impl Rig {
    fn new(map: RegisterMap, values: &[Value]) -> Self {
        let own_writes = OwnWrites::default();
        let mut rig = Self { map, memory: [0; 64], copies: Vec::new(), own_writes, writes: Vec::new(), scan: 0 };
        for (position, value) in values.iter().enumerate() {
            rig.set(position, value.clone());
        }
        rig.next_scan();
        rig
    }

    fn with_one(data_type: &DataType, value: Value) -> Self {
        Self::new(RegisterMap::new(vec![entry(0, 0, data_type)], WordOrder::Abcd), &[value])
    }

    /// Sets an entry's tag, as the program does.
    fn set(&mut self, position: usize, value: Value) {
        place(self.map.entries()[position].slot).write(&mut self.memory, &value);
    }

    fn get(&self, position: usize) -> Value {
        place(self.map.entries()[position].slot).read(&self.memory)
    }

    /// Ends the scan that is under way, and starts one that takes the writes.
    fn next_scan(&mut self) {
        self.copies = self.map.entries().iter().map(|entry| place(entry.mirrored()).read(&self.memory)).collect();
        self.own_writes.settle(self.scan);
        self.scan += 1;
        for (slot, value) in self.writes.drain(..) {
            place(slot).write(&mut self.memory, &value);
        }
    }

    fn ask(&mut self, pdu: &[u8]) -> Result<Vec<u8>, Refusal> {
        let request = Request::decode(pdu).map_err(|exception| Refusal::Malformed { function: pdu[0], exception })?;
        let before = (self.writes.clone(), self.own_writes.clone());
        let mut reply = Vec::new();
        let own = (&mut self.own_writes, self.scan + 1);
        let served = self.map.serve(&request, |entry| &self.copies[entry], own, &mut self.writes, &mut reply);
        let is_unchanged = before == (self.writes.clone(), self.own_writes.clone()) && reply.is_empty();
        assert!(served.is_ok() || is_unchanged, "a refused request changes nothing");
        served.map(|()| reply)
    }

    fn read(&mut self, address: u8, count: u8) -> Result<Vec<u16>, Refusal> {
        let reply = self.ask(&[3, 0, address, 0, count])?;
        Ok(reply[2..].as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect())
    }

    fn write(&mut self, address: u8, value: u16) {
        self.ask(&[[6, 0, address].as_slice(), &value.to_be_bytes()].concat()).unwrap();
    }

    fn mask(&mut self, address: u8, and: u16, or: u16) {
        self.ask(&[[22, 0, address].as_slice(), &and.to_be_bytes(), &or.to_be_bytes()].concat()).unwrap();
    }
}

/// Holding registers: a DINT at 10 with its low word first, a BYTE at 12, a constant at 13, and a WORD at 20.
fn device(gaps: Gaps) -> Rig {
    let entries = vec![
        entry(10, 0, &DataType::Dint),
        entry(12, 4, &DataType::Byte),
        Entry { writable: false, ..entry(13, 6, &DataType::Word) },
        entry(20, 8, &DataType::Word),
    ];
    let values = [Value::Int(0x1111_2222), Value::Uint(3), Value::Uint(4), Value::Uint(5)];
    Rig::new(RegisterMap::new(entries, WordOrder::Cdab).with_gaps(gaps), &values)
}

fn unmapped<T>(address: u32) -> Result<T, Refusal> {
    Err(Refusal::Unmapped { table: Table::Holding, address })
}

#[test]
fn half_of_a_value_can_be_read_and_written() {
    let mut rig = device(Gaps::Zero);
    assert_eq!(rig.read(11, 2), Ok(vec![0x1111, 3]));
    rig.write(11, 0x7777);
    rig.next_scan();
    assert_eq!(rig.get(0), Value::Int(0x7777_2222));
}

#[test]
fn a_write_changes_only_the_bits_that_it_names_in_every_number_format_and_word_order() {
    let scalars = Scalar::ALL.into_iter().filter(|scalar| scalar.size() > 1);
    for format in scalars.flat_map(|scalar| [Format::Little(scalar), Format::Big(scalar)]) {
        let scalar = format.scalar().unwrap();
        let registers = scalar.size() as u8 / 2;
        for (name, order) in WordOrder::NAMES {
            for (register, and) in (0..registers).flat_map(|it| [0, 0x00FF, 0x7FFE, 0xFFFF].map(|and| (it, and))) {
                let slot = Slot::Memory(Place::new(3, format));
                let entry = Entry { slot, encoding: Encoding::Number(scalar), ..entry(0, 0, &DataType::Word) };
                let mut rig = Rig::new(RegisterMap::new(vec![entry], order), &[]);
                let programs: u64 = 0x1122_3344_4566_7788;
                rig.set(0, scalar.decode(programs));
                let or: u16 = 0x2A5B;
                rig.mask(register, and, or);
                rig.next_scan();

                let word = if name.starts_with(['A', 'B']) { registers - 1 - register } else { register };
                let swaps = registers > 1 && name.starts_with(['B', 'D']);
                let placed = |bits: u16| u64::from(if swaps { bits.swap_bytes() } else { bits }) << (16 * word);
                let expected = programs & !placed(!and) | placed(or & !and);
                assert_eq!(rig.get(0), scalar.decode(expected), "{format:?} {name} {register} {and:04X}");
            }
        }
    }
}

#[test]
fn a_mask_changes_single_bits_of_a_byte_and_leaves_a_bool_that_it_does_not_name() {
    for (data_type, programs, and, expected) in [
        (DataType::Byte, Value::Uint(0x0F), 0xFF7E, Value::Uint(0x8E)),
        (DataType::Bool, Value::Bool(true), 0x00FF, Value::Bool(true)),
        (DataType::Bool, Value::Bool(true), 0xFFFE, Value::Bool(false)),
    ] {
        let mut rig = Rig::with_one(&data_type, data_type.zero());
        rig.set(0, programs);
        rig.mask(0, and, 0x0080);
        rig.next_scan();
        assert_eq!(rig.get(0), expected);
    }
}

#[test]
fn a_part_of_a_string_leaves_the_characters_that_the_program_has_changed() {
    let text = |text: &str| Value::Text(text.into());
    for (wide, register, expected) in [(false, 0x5859, "ABXYEFG"), (true, 0x03A9, "AΩCDEFG")] {
        let mut rig = Rig::with_one(&DataType::String { capacity: 7, wide }, text("abcde"));
        rig.set(0, text("ABCDEFG"));
        rig.write(1, register);
        rig.next_scan();
        assert_eq!(rig.get(0), text(expected));
    }
}

#[test]
fn a_string_grows_and_shrinks_with_its_parts_and_shows_nothing_of_an_earlier_one() {
    let mut rig = Rig::with_one(&DataType::String { capacity: 7, wide: false }, Value::Text("earlier".into()));
    // The program shortens it to "e" by its length alone.
    rig.memory[2] = 1;
    rig.next_scan();
    rig.write(3, 0x5A00);
    assert_eq!(rig.read(0, 4), Ok(vec![0x6500, 0, 0, 0x5A00]));
    rig.next_scan();
    assert_eq!(rig.get(0), Value::Text("e\0\0\0\0\0Z".into()));
    rig.write(3, 0);
    rig.next_scan();
    assert_eq!(rig.get(0), Value::Text("e".into()));
}

#[test]
fn half_of_a_time_is_written_only_when_that_changes_it() {
    let millis = |millis: i64| Value::Int(millis * 1_000_000);
    let mut rig = Rig::with_one(&DataType::Time, millis(7));
    rig.write(0, 1);
    rig.next_scan();
    assert_eq!(rig.get(0), millis(0x1_0007));
    rig.set(0, millis(0x1_0008));
    rig.write(0, 1);
    rig.next_scan();
    assert_eq!(rig.get(0), millis(0x1_0008));
}

#[test]
fn each_written_bit_reads_back_until_the_end_of_the_scan_that_takes_it() {
    let mut rig = Rig::with_one(&DataType::Word, Value::Uint(0));
    rig.write(0, 0x00FF);
    rig.next_scan();
    rig.set(0, Value::Uint(0x1100));
    rig.mask(0, 0xFFFE, 1);
    assert_eq!(rig.read(0, 1), Ok(vec![0x00FF]));
    rig.next_scan();
    rig.set(0, Value::Uint(0x2200));
    assert_eq!(rig.read(0, 1), Ok(vec![0x1101]));
    rig.next_scan();
    assert_eq!(rig.read(0, 1), Ok(vec![0x2200]));
}

#[test]
fn a_write_reads_back_at_every_address_of_its_tag() {
    let slot = Slot::Memory(Place::new(1, Format::Bit(7)));
    let coil = Entry { table: Table::Coils, slot, ..entry(0, 0, &DataType::Bool) };
    let entries = vec![coil, entry(0, 0, &DataType::Word), entry(1, 0, &DataType::Word)];
    let mut rig = Rig::new(RegisterMap::new(entries, WordOrder::Abcd), &[]);
    rig.write(0, 0x8001);
    assert_eq!(rig.ask(&[1, 0, 0, 0, 1]), Ok(vec![1, 1, 1]));
    rig.ask(&[5, 0, 0, 0, 0]).unwrap();
    assert_eq!(rig.read(0, 2), Ok(vec![1, 1]));
}

#[test]
fn a_read_gets_zeros_for_the_gaps_that_it_spans_also_from_a_part_of_the_map() {
    let mut rig = device(Gaps::Zero);
    assert_eq!(rig.read(11, 10), Ok(vec![0x1111, 3, 4, 0, 0, 0, 0, 0, 0, 5]));
    assert_eq!(rig.read(13, 3), Ok(vec![4, 0, 0]));
    let part = rig.map.part([(Table::Holding, AddressRange { address: 18, count: 3 })].into_iter());
    assert_eq!(Rig::new(part, &[Value::Uint(5)]).read(18, 3), Ok(vec![0, 0, 5]));
}

#[test]
fn a_read_without_a_tag_or_past_the_ends_of_the_table_is_refused_with_the_missing_address() {
    let mut rig = device(Gaps::Zero);
    assert_eq!(rig.read(14, 6), unmapped(14));
    assert_eq!(rig.read(9, 2), unmapped(9));
    assert_eq!(rig.read(10, 12), unmapped(21));
    assert_eq!(rig.ask(&[3, 0xFF, 0xFF, 0, 2]), unmapped(0xFFFF));
    assert_eq!(rig.ask(&[4, 0, 10, 0, 1]), Err(Refusal::Unmapped { table: Table::InputRegisters, address: 10 }));
    assert_eq!(device(Gaps::Refuse).read(10, 11), unmapped(14));
}

#[test]
fn the_last_address_can_be_read_but_no_read_wraps_around() {
    let entries = vec![entry(0, 0, &DataType::Word), entry(0xFFFF, 0, &DataType::Word)];
    let mut rig = Rig::new(RegisterMap::new(entries, WordOrder::Abcd).with_gaps(Gaps::Zero), &[Value::Uint(5)]);
    assert_eq!(rig.ask(&[3, 0xFF, 0xFF, 0, 1]), Ok(vec![3, 2, 0, 5]));
    assert_eq!(rig.ask(&[3, 0xFF, 0xFF, 0, 2]), unmapped(0x1_0000));
}

#[test]
fn a_write_to_a_gap_or_a_constant_is_refused_with_all_of_its_request() {
    let mut rig = device(Gaps::Zero);
    assert_eq!(rig.ask(&[16, 0, 19, 0, 2, 4, 0, 0, 0, 0]), unmapped(19));
    assert_eq!(rig.ask(&[22, 0, 15, 0, 0, 0, 0]), unmapped(15));
    assert_eq!(rig.ask(&[23, 0, 9, 0, 1, 0, 12, 0, 1, 2, 0, 0]), unmapped(9));
    let refusal = rig.ask(&[16, 0, 12, 0, 2, 4, 0, 0, 0, 0]).unwrap_err();
    assert_eq!(refusal, Refusal::ReadOnly { table: Table::Holding, address: 13 });
    assert_eq!(refusal.exception(), Exception::ADDRESS);
}

#[test]
fn a_wrong_quantity_is_found_before_a_wrong_address() {
    assert_eq!(device(Gaps::Zero).read(200, 126).map_err(Refusal::exception), Err(Exception::VALUE));
}

#[test]
fn a_number_too_large_for_its_tag_is_refused_with_all_of_its_request() {
    let refusal = device(Gaps::Zero).ask(&[16, 0, 10, 0, 3, 6, 0, 0, 0, 0, 1, 0]).unwrap_err();
    assert_eq!((refusal, refusal.exception()), (Refusal::TooLarge { address: 12 }, Exception::VALUE));
}
