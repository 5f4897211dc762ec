//! The cross-reference: which network reads, writes or calls each operand.

use fieldsim_ir::Access;

use super::nth;
use crate::s7200::mnemonics::{Operation, Parameter};
use crate::s7200::operand::{Area, Operand};
use crate::s7200::syntax::{Argument, Block};
use fieldsim_lang_listing::Image;

/// The events below this are edges of inputs.
const EDGE_EVENTS: u32 = 8;
const TERMINALS: [(Area, &str, Access); 4] = [
    (Area::Input, "IB", Access::Read),
    (Area::AnalogueInput, "AIW", Access::Read),
    (Area::Output, "QB", Access::Write),
    (Area::AnalogueOutput, "AQW", Access::Write),
];

pub(super) fn add(image: &mut Image, block: &Block) {
    for statement in &block.statements {
        let place = format!("{} network {}", block.name, statement.network);
        if statement.operation == Operation::Attach && statement.number(1).is_some_and(|event| event < EDGE_EVENTS) {
            image.program.unlisted.insert("IB");
        }
        for &Argument { operand, parameter, span } in &statement.arguments {
            let accesses: &[Access] = match parameter {
                Parameter::Relay if statement.operation == Operation::StepBegin => &[Access::Read],
                Parameter::In(_) | Parameter::Source(_) => &[Access::Read],
                Parameter::Update(_) => &[Access::Read, Access::Write],
                Parameter::Subroutine | Parameter::Interrupt => &[Access::Call],
                _ => &[Access::Write],
            };
            let length = if matches!(parameter, Parameter::In(_)) { Some(1) } else { statement.run_length() };
            let reached = TERMINALS.iter().filter(|(area, _, access)| match operand {
                Operand::Indirect(_) => accesses.contains(access),
                Operand::Memory(first) => first.area == *area && length.is_none(),
                _ => false,
            });
            image.program.unlisted.extend(reached.map(|&(_, prefix, _)| prefix));
            let mut refer = |operand: Operand, access| image.refer(operand.to_string(), access, &place, span);
            match operand {
                Operand::Integer(_) | Operand::Real(_) => {}
                Operand::Indirect(pointer) => refer(pointer.into(), Access::Read),
                Operand::AddressOf(address) => refer(Operand::Memory(address), Access::Read),
                first => (0..length.unwrap_or(1))
                    .for_each(|position| accesses.iter().for_each(|&access| refer(nth(first, position), access))),
            }
        }
    }
}
