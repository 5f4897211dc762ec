//! The frames that independent Modbus stacks produced, from the table that `FIELDSIM_FRAMES` names.

use fieldsim_core::{Format, Place, Scalar, Slot, Value};
use fieldsim_fieldbus::modbus::{Entry, OwnWrites, Refusal, RegisterMap, Reply, Request, Table, mbap, rtu};
use fieldsim_fieldbus::{Encoding, WordOrder};

struct Reference {
    description: String,
    pdu: Vec<u8>,
}

/// Checks each frame's envelope on the way.
fn references() -> Vec<Reference> {
    let table = std::fs::read_to_string(std::env::var("FIELDSIM_FRAMES").expect("FIELDSIM_FRAMES")).unwrap();
    let reference = |line: &str| {
        let columns: Vec<&str> = line.split('\t').collect();
        let frame: Vec<u8> = columns[2].split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        let mut again = Vec::new();
        let pdu = if columns[0] == "modbus-rtu" {
            let (address, pdu) = rtu::decode(&frame).expect(line);
            rtu::encode(address, pdu, &mut again);
            let mut found = Vec::new();
            rtu::Delimiter::default()
                .push(&frame, columns[1].ends_with(": reply"), |frame| found.extend_from_slice(frame));
            assert_eq!(found, frame, "{line}");
            pdu
        } else {
            let (header, pdu) = mbap::decode(&frame).expect(line);
            mbap::encode(header, &mut again, |out| out.extend_from_slice(pdu));
            pdu
        };
        assert_eq!(again, frame, "{line}");
        Reference { description: columns[1].into(), pdu: pdu.to_vec() }
    };
    let references: Vec<Reference> = table.lines().filter(|line| line.starts_with("modbus-")).map(reference).collect();
    assert!(references.len() > 30);
    references
}

#[test]
#[ignore = "needs the table of reference frames"]
fn every_modbus_frame_decodes_and_encodes_back() {
    for Reference { description, pdu } in references() {
        let mut again = Vec::new();
        if description.ends_with(": reply") {
            Reply::decode(&pdu).expect(&description).encode(&mut again);
        } else if let Ok(request) = Request::decode(&pdu) {
            request.encode(&mut again);
        } else {
            // The next test shows that it is refused as the reference server refuses it.
            assert!(description.contains("quantity 126") || description.contains("unknown FC"), "{description}");
            continue;
        }
        assert_eq!(again, pdu, "{description}");
    }
}

#[test]
#[ignore = "needs the table of reference frames"]
fn a_slave_with_the_reference_servers_contents_gives_their_replies() {
    let contents: [fn(u16) -> u16; 4] =
        [|n| (n % 3 == 0).into(), |n| (n % 2 == 0).into(), |n| 0x1000 + n, |n| 0x2000 + n];
    let copies = contents.map(|item| Value::Bytes((0..200).flat_map(|n| item(n).to_le_bytes()).collect()));
    let slot = |table| Slot::Memory(Place::new(400 * table as u32, Format::Little(Scalar::U16)));
    let encoding = Encoding::Number(Scalar::U16);
    let entries =
        Table::ALL.map(|table| Entry { table, address: 0, count: 200, slot: slot(table), encoding, writable: true });
    let map = RegisterMap::new(entries.into(), WordOrder::Abcd);
    let mut own_writes = OwnWrites::default();
    let mut reply = Vec::new();
    for Reference { description, pdu } in references() {
        if !description.ends_with(": reply") {
            reply.clear();
            let serve = |request| {
                map.serve(&request, |entry| &copies[entry], (&mut own_writes, 0), &mut Vec::new(), &mut reply)
                    .map_err(Refusal::exception)
            };
            Request::decode(&pdu).and_then(serve).unwrap_or_else(|exception| exception.encode(pdu[0], &mut reply));
        }
        if description.ends_with(": reply") || description.ends_with("(reply is identical)") {
            assert_eq!(reply, pdu, "{description}");
        }
    }
}
