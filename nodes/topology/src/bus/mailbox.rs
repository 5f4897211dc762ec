//! Finds the instances of communication blocks in a station's program, and links their hidden members to the bus.

use std::collections::BTreeMap;

use fieldsim_core::{DataType, Format, Place, Slot, TagId, Value, name};
use fieldsim_fieldbus::{Mailbox, StationId};
use fieldsim_ir::{Location, Record, Shape};

use super::builder::BusBuilder;
use crate::LinkMode;
use crate::load::Loader;

/// What such a block declares: see [`Mailbox`]. `__ports` learns how many buses of its family the PLC has.
const MEMBERS: [&str; 6] = ["__ticket", "__port", "__request", "__answer", "__answered", "__ports"];

/// `blocks` are the names of the block types, and `number` is how many earlier buses serve them at that station.
pub(super) fn link(
    loader: &mut Loader,
    builder: &mut BusBuilder,
    station: StationId,
    blocks: &[&str],
    number: u64,
) -> Vec<Mailbox> {
    let Some(unit) = builder.units[station.index()] else { return Vec::new() };
    // A global instance is met again under each VAR_EXTERNAL.
    let mut instances = BTreeMap::new();
    if let Some(controller) = loader.plant.unit(unit).controller() {
        controller.program.records(|_, record, offset| {
            if blocks.iter().any(|block| name::same(block, &record.type_name)) {
                instances.extend(members(record, offset).map(|members| (offset, members)));
            }
        });
    }
    let mut mailboxes = Vec::new();
    for [ticket, port, request, answer, answered, ports] in instances.into_values() {
        let tag = |slot| TagId { unit, slot };
        if number > 0 {
            loader.plant.links.retain(|link| link.to != tag(ports));
        }
        let count = builder.segment.add_buffer(Value::Uint(number + 1));
        loader.link(builder.tag(count), tag(ports), LinkMode::Held);
        let [ticket, port] = [ticket, port].map(|slot| builder.source(loader, unit, slot, Value::Uint(0)));
        let request = builder.source(loader, unit, request, DataType::Bytes.zero());
        mailboxes.push(Mailbox {
            station,
            number,
            ticket,
            port,
            request,
            answer: tag(answer),
            answered: tag(answered),
        });
    }
    mailboxes
}

fn members(record: &Record, offset: u32) -> Option<[Slot; MEMBERS.len()]> {
    let slots = MEMBERS.iter().map(|wanted| {
        let member = record.members.iter().find(|member| name::same(&member.name, wanted))?;
        let Location::Member(within) = member.location else { return None };
        let format = match &member.shape {
            Shape::Leaf { format, .. } => *format,
            Shape::Array { bounds, stride, .. } => {
                let count: i64 = bounds.iter().map(|(low, high)| high - low + 1).product();
                Format::Bytes(u16::try_from(count * i64::from(*stride)).ok()?)
            }
            Shape::Record(_) => return None,
        };
        Some(Slot::Memory(Place::new(offset + within, format)))
    });
    slots.collect::<Option<Vec<_>>>()?.try_into().ok()
}
