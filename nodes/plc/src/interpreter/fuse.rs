//! Pairs of steps that run as one. Relay logic is mostly a contact joined to the result so far, a test, and a coil.

use super::step::{Cell, CellAddr, ContactPair, Step, ZERO};

/// One step that does the work of both, if there is one and `second` reads the result of `first`. The caller ensures
/// that only one step reads that result.
pub(super) fn fuse(first: Step, second: Step) -> Option<Step> {
    // If `second` branches on `result`, this gives the value on which it jumps, and the target.
    let branch_on = |result: Cell| match second {
        Step::JumpIf { condition, to } if condition == result => Some((true, to)),
        Step::JumpUnless { condition, to } if condition == result => Some((false, to)),
        _ => None,
    };
    Some(match first {
        Step::LoadBit { dst: contact, at, mask, invert } => {
            let other = |left: Cell, right: Cell| {
                if left == contact {
                    Some(right)
                } else if right == contact {
                    Some(left)
                } else {
                    None
                }
            };
            match second {
                Step::NotBool { dst, src } if src == contact => Step::LoadBit { dst, at, mask, invert: !invert },
                Step::Move { dst, src } if src == contact => Step::LoadBit { dst, at, mask, invert },
                Step::And { dst, left, right } => Step::AndBit { dst, left: other(left, right)?, at, mask, invert },
                Step::Or { dst, left, right } => Step::OrBit { dst, left: other(left, right)?, at, mask, invert },
                _ => branch_on(contact).map(|(when, to)| Step::JumpOnBit { at, mask, invert: invert == when, to })?,
            }
        }
        Step::Const { dst: constant, bits } => match second {
            Step::Move { dst, src } if src == constant => Step::Const { dst, bits },
            Step::StoreBit { at, mask, src } if src == constant => Step::SetBits { at, mask, bits: mask * bits as u8 },
            Step::Store { at, size, src } if src == constant => Step::StoreConst { at, size, bits },
            _ => return None,
        },
        Step::NotBool { dst, src: condition } => match branch_on(dst)? {
            (true, to) => Step::JumpUnless { condition, to },
            (false, to) => Step::JumpIf { condition, to },
        },
        Step::AndBit { dst, left, at, mask, invert } => {
            branch_on(dst).map(|(when, to)| Step::JumpOnAndBit { left, at, mask, invert, when, to })?
        }
        Step::And { dst, left, right } => branch_on(dst).map(|(when, to)| Step::JumpOnAnd { left, right, when, to })?,
        Step::Compare { op, scalar, dst, left, right } => {
            branch_on(dst).map(|(when, to)| Step::JumpOnCompare { op, scalar, left, right, when, to })?
        }
        _ => return None,
    })
}

/// A step that reads one bit at a fixed address. The bit is off when its masked byte equals `off`.
struct Contact {
    dst: Cell,
    offset: u32,
    mask: u8,
    off: u8,
}

/// Joins two contacts at fixed addresses. `first` must give a result that only one step reads.
pub(super) fn pair(first: Step, second: Step) -> Option<Step> {
    let contact = |step: Step| match step {
        Step::LoadBit { dst, at: CellAddr { base: ZERO, offset }, mask, invert }
        | Step::AndBit { dst, at: CellAddr { base: ZERO, offset }, mask, invert, .. }
        | Step::OrBit { dst, at: CellAddr { base: ZERO, offset }, mask, invert, .. } => {
            Some(Contact { dst, offset, mask, off: if invert { mask } else { 0 } })
        }
        _ => None,
    };
    let a = contact(first)?;
    let b = contact(second)?;
    let dst = b.dst;
    let pair = ContactPair { offsets: [a.offset, b.offset], masks: [a.mask, b.mask], off: [a.off, b.off] };
    match (first, second) {
        (Step::LoadBit { .. }, Step::AndBit { left, .. }) if left == a.dst => Some(Step::Both { dst, pair }),
        (Step::LoadBit { .. }, Step::OrBit { left, .. }) if left == a.dst => Some(Step::Either { dst, pair }),
        (Step::AndBit { left, .. }, Step::AndBit { left: joined, .. }) if joined == a.dst => {
            Some(Step::AndBoth { dst, left, pair })
        }
        _ => None,
    }
}
