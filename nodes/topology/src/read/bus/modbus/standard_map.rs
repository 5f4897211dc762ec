//! The register maps that masters expect when none is declared: OpenPLC's, and the S7-200's.

use fieldsim_core::{AddressMap, AreaLayout, Format, Place, Scalar};
use fieldsim_fieldbus::modbus::{Entry, GLOBAL_ADDRESS, RegisterMap, Table};
use fieldsim_fieldbus::{Encoding, WordOrder};

/// A table, its first address, how many values at most, and the PLC's address of the first value. Of several PLC
/// addresses, the first that the PLC has counts: STEP 5 has neither V memory nor analogue words.
const AREAS: [(Table, u16, u32, &[&str]); 8] = [
    (Table::Coils, 0, 8192, &["%QX0.0", "Q0.0"]),
    (Table::DiscreteInputs, 0, 8192, &["%IX0.0", "I0.0"]),
    (Table::InputRegisters, 0, 1024, &["%IW0", "AIW0", "IW0"]),
    (Table::Holding, 0, 1024, &["%QW0"]),
    (Table::Holding, 1024, 1024, &["%MW0"]),
    (Table::Holding, 2048, 1024, &["%MD0"]),
    (Table::Holding, 4096, 1024, &["%ML0"]),
    (Table::Holding, 0, GLOBAL_ADDRESS as u32, &["VW0", "FW0", "MW0"]),
];
/// An entry's memory is copied whenever a bit of it changes, so an area is cut into entries of this many bytes.
const ENTRY_SIZE: u32 = 1024;

pub(super) fn standard_map(addresses: &AddressMap) -> RegisterMap {
    let mut entries: Vec<Entry> = Vec::new();
    for (table, address, most, firsts) in AREAS {
        let first = firsts.iter().find_map(|first| addresses.resolve(first)?.ok());
        let Some((Place { offset, format }, room)) = first.and_then(|it| Some((it.place, room(addresses, it.place)?)))
        else {
            continue;
        };
        let taken = entries.iter().any(|entry| entry.table == table && entry.addresses().end > u32::from(address));
        let values_in = |bytes: u32| if matches!(format, Format::Bit(_)) { bytes * 8 } else { bytes / format.size() };
        let (count, step) = (if taken { 0 } else { values_in(room).min(most) }, values_in(ENTRY_SIZE));
        let encoding = Encoding::Number(format.scalar().unwrap_or(Scalar::U16));
        let mut address = u32::from(address);
        for (part, done) in (0..).zip((0..count).step_by(step as usize)) {
            let (place, count) = (Place::new(offset + part * ENTRY_SIZE, format), step.min(count - done) as u16);
            let entry = Entry { table, address: address as u16, count, place, encoding, writable: true };
            address = entry.addresses().end;
            entries.push(entry);
        }
    }
    RegisterMap::new(entries, WordOrder::Abcd)
}

/// The bytes from `first` to the end of its area, if values lie side by side there.
fn room(addresses: &AddressMap, first: Place) -> Option<u32> {
    let area = addresses.areas.iter().find(|area| (area.offset..area.offset + area.size()).contains(&first.offset))?;
    let is_dense = !matches!(area.layout, AreaLayout::Table { stride, .. } if stride != first.format.size());
    is_dense.then(|| area.offset + area.size() - first.offset)
}
