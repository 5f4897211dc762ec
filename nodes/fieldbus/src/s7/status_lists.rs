//! The system status lists (SZL), from which a client learns what a CPU is and which mode it is in.

use super::connection::Cpu;
use super::form::date_and_time;
use super::message::{MAX_PDU, RequestError};

const ALL_LISTS: u16 = 0x0000;
const MODULE: u16 = 0x0011;
const COMPONENTS: u16 = 0x001C;
const ONE_OF_MODULE: u16 = 0x0111;
const ONE_OF_COMPONENTS: u16 = 0x011C;
const COMMUNICATION: u16 = 0x0131;
const PROTECTION: u16 = 0x0232;
const MODE: u16 = 0x0424;
const LISTS: [u16; 8] =
    [ALL_LISTS, MODULE, COMPONENTS, ONE_OF_MODULE, ONE_OF_COMPONENTS, COMMUNICATION, PROTECTION, MODE];

const PRODUCT: &str = "fieldsim";
const VERSION: [&str; 3] =
    [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")];
const MPI_BAUD: u32 = 187_500;

/// Gives a list: its id and index, the length and the number of its records, and the records.
pub(super) fn list(id: u16, index: u16, cpu: &impl Cpu) -> Result<Vec<u8>, RequestError> {
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let (length, mut records): (u16, Vec<Vec<u8>>) = match (id, index) {
        (ALL_LISTS, _) => (2, LISTS.map(|id| words(&[id])).into()),
        (MODULE | ONE_OF_MODULE, _) => {
            let version = VERSION.map(|part| part.parse().unwrap_or(u8::MAX));
            let order_number = format!("{PRODUCT:20}");
            // The records are those of the module, its hardware and its firmware.
            let record = |index| [&[0, index], order_number.as_bytes(), &[0, 0xC0, b'V'], &version].concat();
            (28, [1, 6, 7].map(record).into())
        }
        (COMPONENTS | ONE_OF_COMPONENTS, _) => {
            // Clients look for the station, module, plant, copyright, serial number and type at fixed offsets. They
            // take 24 characters of a name.
            let name: String = cpu.name().chars().take(24).map(|c| if c.is_ascii() { c } else { '?' }).collect();
            let texts = [(1, name.as_str()), (2, &name), (3, ""), (4, PRODUCT), (5, ""), (7, PRODUCT)];
            (34, texts.map(|(index, text)| [&[0, index], text.as_bytes()].concat()).into())
        }
        (COMMUNICATION, 1) => {
            (40, vec![[words(&[index, MAX_PDU, cpu.max_connections()]), MPI_BAUD.to_be_bytes().repeat(2)].concat()])
        }
        // The protection level is 1, which needs no password, and the switch stands at RUN-P or STOP.
        (PROTECTION, 4) => (40, vec![words(&[index, 1, 0, 1, if cpu.is_running() { 2 } else { 3 }])]),
        (MODE, _) => {
            let mode = if cpu.is_running() { 0x08 } else { 0x04 };
            (20, vec![[&[0x51, 0x44, 0xFF, mode][..], &[0; 8], &date_and_time(cpu.clock())].concat()])
        }
        _ => (0, Vec::new()),
    };
    if matches!(id, ONE_OF_MODULE | ONE_OF_COMPONENTS) {
        records.retain(|record| record.starts_with(&index.to_be_bytes()));
    }
    if records.is_empty() {
        return Err(RequestError::NoSuchList);
    }
    let mut list = words(&[id, index, length, records.len() as u16]);
    for mut record in records {
        record.resize(length.into(), 0);
        list.extend(record);
    }
    Ok(list)
}
