//! Requests against a register map.

use fieldsim_core::{DataType, Format, Place, Value};
use fieldsim_fieldbus::modbus::{Entry, Exception, OwnWrites, RegisterMap, Request, Table};
use fieldsim_fieldbus::{Encoding, WordOrder};

/// Holding registers: a DINT at 0 with its low word first, a BYTE at 2, a constant at 3, and a WORD at 65535.
fn serve(pdu: &[u8]) -> Result<(Vec<u8>, Vec<Value>), Exception> {
    let entry = |address, data_type: DataType, writable| {
        let place = Place::new(0, Format::of(&data_type));
        let encoding = Encoding::exact(&data_type);
        Entry { table: Table::Holding, address, count: 1, place, encoding, writable }
    };
    let entries = vec![
        entry(0, DataType::Dint, true),
        entry(2, DataType::Byte, true),
        entry(3, DataType::Word, false),
        entry(0xFFFF, DataType::Word, true),
    ];
    let copies = [Value::Int(0x1111_2222), Value::Uint(3), Value::Uint(4), Value::Uint(5)];
    let map = RegisterMap::new(entries, WordOrder::Cdab);
    let mut writes = Vec::new();
    let mut reply = Vec::new();
    let served = map.serve(
        &Request::decode(pdu)?,
        |entry| &copies[entry],
        (&mut OwnWrites::default(), 0),
        &mut writes,
        &mut reply,
    );
    assert!(served.is_ok() || writes.is_empty() && reply.is_empty(), "a refused request changes nothing");
    served.map(|()| (reply, writes.into_iter().map(|(_, value)| value).collect()))
}

#[test]
fn half_of_a_value_can_be_read_and_written() {
    assert_eq!(serve(&[3, 0, 1, 0, 2]), Ok((vec![3, 4, 0x11, 0x11, 0, 3], vec![])));
    assert_eq!(serve(&[6, 0, 1, 0x77, 0x77]).unwrap().1, [Value::Int(0x7777_2222)]);
}

#[test]
fn a_gap_a_constant_and_the_end_of_the_table_are_wrong_addresses() {
    assert_eq!(serve(&[3, 0xFF, 0xFF, 0, 1]).unwrap().0, [3, 2, 0, 5]);
    for pdu in [
        &[3, 0, 0, 0, 5][..],
        &[3, 0xFF, 0xFF, 0, 2],
        &[4, 0, 0, 0, 1],
        &[16, 0, 2, 0, 2, 4, 0, 0, 0, 0],
        &[22, 0, 9, 0, 0, 0, 0],
        &[23, 0, 9, 0, 1, 0, 2, 0, 1, 2, 0, 0],
    ] {
        assert_eq!(serve(pdu), Err(Exception::ADDRESS), "{pdu:02X?}");
    }
}

#[test]
fn a_wrong_quantity_is_found_before_a_wrong_address() {
    assert_eq!(serve(&[3, 0x13, 0x88, 0, 126]), Err(Exception::VALUE));
}

#[test]
fn a_number_too_large_for_its_tag_is_refused_with_all_of_its_request() {
    assert_eq!(serve(&[16, 0, 0, 0, 3, 6, 0, 0, 0, 0, 1, 0]), Err(Exception::VALUE));
}
