//! Which accesses lose their bounds check. The memory has 64 bytes.

use std::ops::Range;

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, Builder, Function, Op, Program, Reg};

use super::{DWORD, builder, flatten_scan, program, unknown};
use crate::native::flatten::INLINING_BUDGET;

/// The bytes that the last access of a scan may write if it has no check, and `None` if it keeps its check.
fn unchecked_writes(write: impl FnOnce(&mut Program, &mut Builder)) -> Option<Range<usize>> {
    let flat = flatten_scan(&program(write), INLINING_BUDGET);
    let last = flat.function.body.iter().rposition(|instruction| {
        matches!(
            instruction.op,
            Op::Load { .. } | Op::Store { .. } | Op::Copy { .. } | Op::Tick { .. } | Op::Stopwatch { .. }
        )
    });
    let facts = &flat.facts[last.unwrap()];
    facts.in_bounds.then(|| facts.writes.clone())
}

fn pointer_to(code: &mut Builder, address: u64) -> Addr {
    Addr::based(code.constant(Scalar::U32, address), 0)
}

#[test]
fn each_kind_of_access_is_unchecked_up_to_the_last_byte_and_checked_one_byte_further() {
    type Access = fn(&mut Builder, Addr);
    let accesses: [(u64, Access); 7] = [
        (1, |code, at| _ = code.load(at, Format::Bit(7))),
        (8, |code, at| _ = code.load(at, Format::Big(Scalar::U64))),
        (4, |code, at| code.store(at, DWORD, Function::INSTANCE)),
        (10, |code, at| code.copy(at, Addr::fixed(0), 10)),
        (10, |code, at| code.copy(Addr::fixed(0), at, 10)),
        (16, |code, at| _ = code.load(at, Format::Stopwatch)),
        (16, |code, at| {
            let since = code.number(Scalar::I64, 0);
            code.tick(at, since);
        }),
    ];
    for (number, (size, access)) in accesses.into_iter().enumerate() {
        let is_unchecked = |address| {
            let writes = unchecked_writes(|_, code| {
                let at = pointer_to(code, address);
                access(code, at);
            });
            writes.is_some()
        };
        assert!(is_unchecked(64 - size), "access {number}");
        assert!(!is_unchecked(65 - size), "access {number}");
    }
}

#[test]
fn an_element_is_unchecked_only_if_the_whole_array_is_within_the_memory() {
    let ten_dwords_at = |start| {
        unchecked_writes(|_, code| {
            let index = unknown(code);
            let element = code.element(Addr::fixed(start), index, (1, 10), 4);
            code.store(element, DWORD, index);
        })
    };
    assert_eq!(ten_dwords_at(24), Some(24..64));
    assert_eq!(ten_dwords_at(25), None);
}

#[test]
fn a_base_and_an_offset_do_not_wrap_around_into_the_memory() {
    let writes = unchecked_writes(|_, code| {
        let base = code.constant(Scalar::U32, u32::MAX.into());
        code.store(Addr::based(base, 1), DWORD, base);
    });
    assert_eq!(writes, None);
}

#[test]
fn an_inlined_block_knows_its_instance_even_after_a_label() {
    let store_in_block = |instance: fn(&mut Builder) -> Reg| {
        unchecked_writes(|program, code| {
            let mut block = builder();
            let label = block.label();
            block.bind(label);
            block.store(Addr::based(Function::INSTANCE, 8), DWORD, Function::INSTANCE);
            let instance = instance(code);
            code.call(program.add_function(block), Some(instance));
        })
    };
    assert_eq!(store_in_block(|code| code.constant(Scalar::U32, 52)), Some(60..64));
    assert_eq!(store_in_block(|code| code.constant(Scalar::U32, 53)), None);
    assert_eq!(store_in_block(unknown), None);
}

#[test]
fn a_pointer_that_is_loaded_over_its_own_base_is_checked_when_it_is_used() {
    let writes = unchecked_writes(|_, code| {
        let pointer = code.constant(Scalar::U32, 0);
        code.emit(Op::Load { dst: pointer, from: Addr::based(pointer, 0), format: DWORD });
        code.store(Addr::based(pointer, 0), DWORD, pointer);
    });
    assert_eq!(writes, None);
}
