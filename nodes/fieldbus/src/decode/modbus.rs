//! Decodes Modbus frames into text.

use fieldsim_core::Frame;

use super::{Decoder, hex, with_data};
use crate::modbus::pdu::function::{WRITE_COIL, WRITE_REGISTER};
use crate::modbus::{AddressRange, Reply, Request, Table, mbap, rtu};

pub(super) fn rtu(decoder: &Decoder, frame: &Frame) -> Option<String> {
    let (address, pdu) = rtu::decode(&frame.bytes)?;
    let ends = if frame.is_reply {
        decoder.station(address)
    } else if address == rtu::BROADCAST {
        format!("{} -> all", decoder.sender(frame))
    } else {
        format!("{} -> {}", decoder.sender(frame), decoder.station(address))
    };
    Some(format!("{ends}: {}", content(pdu, frame.is_reply)))
}

pub(super) fn tcp(decoder: &Decoder, frame: &Frame) -> Option<String> {
    let (mbap::Header { transaction, unit }, pdu) = mbap::decode(&frame.bytes)?;
    // A frame gives the port's station as `Segment::PORT_RECEIVER`, which is above all Modbus addresses.
    let receiver = frame.receiver.filter(|&address| address <= rtu::MAX_ADDRESS);
    let receiver = receiver.map_or("outside".into(), |address| decoder.station(address));
    let content = content(pdu, frame.is_reply);
    Some(format!("{} -> {receiver}: {content} (transaction {transaction}, unit {unit})", decoder.sender(frame)))
}

fn content(pdu: &[u8], is_reply: bool) -> String {
    let text = if is_reply { Reply::decode(pdu).map(reply) } else { Request::decode(pdu).ok().map(request) };
    text.unwrap_or_else(|| {
        let (function, rest) = pdu.split_first().unwrap_or((&0, &[]));
        with_data(format!("{} of function {function}", if is_reply { "reply" } else { "request" }), rest)
    })
}

/// Text such as `3 holding registers at 107`, or `1 coil at 0`.
fn items(table: Table, range: AddressRange) -> String {
    let plural = table.to_string();
    let name = if range.count == 1 { plural.trim_end_matches('s') } else { &plural };
    format!("{} {name} at {}", range.count, range.address)
}

/// Registers as words, and bits as the bytes that they are packed into.
fn values(table: Table, data: &[u8]) -> String {
    if table.holds_bits() {
        return hex(data);
    }
    data.chunks(2).map(|word| hex(word).replace(' ', "")).collect::<Vec<_>>().join(" ")
}

fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

fn request(request: Request) -> String {
    let holding = Table::Holding;
    match request {
        Request::Read { table, range } => format!("read {}", items(table, range)),
        Request::WriteCoil { address, on } => format!("write coil {address}: {}", on_or_off(on)),
        Request::WriteRegister { address, value } => format!("write holding register {address}: {value:04X}"),
        Request::Write { table, range, data } => format!("write {}: {}", items(table, range), values(table, data)),
        Request::Mask { address, and, or } => format!("mask holding register {address}: AND {and:04X}, OR {or:04X}"),
        Request::ReadWrite { read, write, data } => {
            format!("write {}: {}, then read {}", items(holding, write), values(holding, data), items(holding, read))
        }
    }
}

fn reply(reply: Reply) -> String {
    let table = |function| Table::of(function).unwrap_or(Table::Holding);
    match reply {
        Reply::Data { function, data } => format!("reply with {}: {}", table(function), values(table(function), data)),
        Reply::Written { function: WRITE_COIL, address, value } => {
            format!("wrote coil {address}: {}", on_or_off(value != 0))
        }
        Reply::Written { function: WRITE_REGISTER, address, value } => {
            format!("wrote holding register {address}: {value:04X}")
        }
        Reply::Written { function, address, value } => {
            format!("wrote {}", items(table(function), AddressRange { address, count: value }))
        }
        Reply::Masked { address, and, or } => format!("masked holding register {address}: AND {and:04X}, OR {or:04X}"),
        Reply::Refused { function, exception } => format!("function {function} refused with {exception}"),
    }
}
