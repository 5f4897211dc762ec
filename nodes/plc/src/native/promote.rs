//! Keeps the variables that a loop both reads and writes in registers, so that one pass doesn't wait for the memory of
//! the last. Every store still happens, so a fault finds the memory as the interpreter leaves it.
//!
//! **Safety-critical.** This pass adds loads that have no bounds check, and the unsafe code in `runtime` relies on
//! them being within the memory. They are, because they repeat a fixed address that `Program::verify` or `flatten` has
//! checked. It must also keep each instruction together with its facts, or a check would be dropped in the wrong place.
//!
//! For example, `n := n + 1` in a loop gets the register `m` as a mirror of `n`:
//!
//! ```text
//! before                  after
//!                         m := load n
//! head:                   head:
//!     a := load n             a := m
//!     b := a + 1              b := a + 1
//!     store n, b              store n, b
//!                             m := b
//!     branch to head          branch to head
//! ```
//!
//! The mirror would go stale if anything else in the loop wrote a byte of `n`: a store through a pointer, a store of
//! another width, a copy, a string operation or a call. Such a variable stays in memory.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fieldsim_core::Place;
use fieldsim_ir::{Addr, Instruction, Op, Reg};

use super::flatten::{FlatFunction, InstructionFacts};

/// More mirrors than this would only be spilled from the processor's registers to the stack.
const MOST_PER_LOOP: usize = 10;
/// A longer loop gains little, and jumps that make many overlapping ones would cost quadratic time.
const LONGEST_LOOP: usize = 1_000;

/// The place that `op` loads or stores, if its address is a constant.
fn fixed_place(op: &Op) -> Option<Place> {
    match *op {
        Op::Load { from: Addr { base: None, offset }, format, .. }
        | Op::Store { to: Addr { base: None, offset }, format, .. } => Some(Place::new(offset, format)),
        _ => None,
    }
}

/// Gives each loop variable that can have one a mirror, in the outermost loop that allows it.
pub(super) fn keep_loop_variables_in_registers(flat: &mut FlatFunction) {
    // For each load and store, the register that mirrors its place; and what to load before which instruction.
    let mut mirrors: Vec<Option<Reg>> = vec![None; flat.facts.len()];
    let mut preloads: BTreeMap<usize, Vec<(Reg, Place)>> = BTreeMap::new();
    for region in loops(&flat.function.body) {
        for (place, positions) in promotable_places(flat, region.clone(), &mirrors) {
            let mirror = Reg(flat.function.registers.len() as u32);
            flat.function.registers.extend(place.format.scalar());
            for position in positions {
                mirrors[position] = Some(mirror);
            }
            preloads.entry(*region.start()).or_default().push((mirror, place));
        }
    }
    // Rebuild the body, now that the positions are no longer needed.
    let old = std::mem::take(&mut flat.function.body).into_iter().zip(std::mem::take(&mut flat.facts));
    for (position, (Instruction { op, span }, facts)) in old.enumerate() {
        let mut push = |op: Op, facts: InstructionFacts| {
            flat.function.body.push(Instruction { op, span });
            flat.facts.push(facts);
        };
        for (dst, place) in preloads.remove(&position).unwrap_or_default() {
            push(
                Op::Load { dst, from: Addr::fixed(place.offset), format: place.format },
                InstructionFacts { in_bounds: true, ..facts.clone() },
            );
        }
        match (mirrors[position], op) {
            (Some(src), Op::Load { dst, .. }) => push(Op::Move { dst, src }, facts),
            (Some(dst), store @ Op::Store { src, .. }) => {
                push(store, facts.clone());
                push(Op::Move { dst, src }, facts);
            }
            (_, op) => push(op, facts),
        }
    }
}

/// The loops that can be entered only through their first instruction, outer ones first.
fn loops(body: &[Instruction]) -> Vec<RangeInclusive<usize>> {
    // For each label, the first and the last jump to it.
    let mut jumps: BTreeMap<u32, (usize, usize)> = BTreeMap::new();
    for (position, instruction) in body.iter().enumerate() {
        if let Some(label) = instruction.op.target() {
            jumps.entry(label.0).or_insert((position, position)).1 = position;
        }
    }
    let jumps_to =
        |position: usize| if let Op::Label(label) = body[position].op { jumps.get(&label.0).copied() } else { None };
    let regions = (1..body.len()).filter_map(|head| {
        let (_, last) = jumps_to(head).filter(|&(_, last)| last > head && last - head <= LONGEST_LOOP)?;
        // A loop that tests at its foot starts with a jump there.
        let region = head - usize::from(matches!(body[head - 1].op, Op::Jump(_)))..=last;
        let has_one_entrance =
            region.clone().filter_map(jumps_to).all(|(first, last)| region.contains(&first) && region.contains(&last));
        has_one_entrance.then_some(region)
    });
    regions.collect()
}

/// The places that the region both loads and stores, and writes in no other way, each with the positions of those loads
/// and stores.
fn promotable_places(
    flat: &FlatFunction,
    region: RangeInclusive<usize>,
    mirrors: &[Option<Reg>],
) -> Vec<(Place, Vec<usize>)> {
    let op = |position: usize| &flat.function.body[position].op;
    let mut uses: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
    for position in region.clone() {
        if let Some(place) = fixed_place(op(position)) {
            uses.entry(place).or_default().push(position);
        }
    }
    let clobbered = |place: Place| {
        region.clone().any(|position| {
            let writes = &flat.facts[position].writes;
            let overlaps = !writes.is_empty() && writes.start < place.range().end && place.range().start < writes.end;
            overlaps && fixed_place(op(position)).is_none_or(|other| other != place && other.overlaps(place))
        })
    };
    let worthwhile = |(place, positions): &(Place, Vec<usize>)| {
        let stores = positions.iter().filter(|&&position| matches!(op(position), Op::Store { .. })).count();
        (1..positions.len()).contains(&stores)
            && positions.iter().all(|&position| mirrors[position].is_none())
            && !clobbered(*place)
    };
    uses.into_iter().filter(worthwhile).take(MOST_PER_LOOP).collect()
}
