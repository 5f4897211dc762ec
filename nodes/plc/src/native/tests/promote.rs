//! Which loop variables are kept in registers. The counter of each loop here lies in the bytes 16..20.

use fieldsim_core::{Format, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Intrinsic, Label, Op, Program, TextOp};

use super::{DWORD, builder, flatten_scan, program, unknown};
use crate::native::promote::keep_loop_variables_in_registers;

const COUNTER: Addr = Addr::fixed(16);

/// Emits a loop that increments the counter, and then does what `rest` emits.
fn counting_loop(code: &mut Builder, head: Label, rest: impl FnOnce(&mut Builder)) {
    code.bind(head);
    let count = code.load(COUNTER, DWORD);
    let one = code.constant(Scalar::U32, 1);
    let next = code.binary(BinaryOp::Add, count, one);
    code.store(COUNTER, DWORD, next);
    rest(code);
    code.jump(head);
}

/// Whether the one load of the counter has moved in front of the loop. No call is inlined.
fn loads_before_the_loop(program: &Program) -> bool {
    let mut flat = flatten_scan(program, 0);
    keep_loop_variables_in_registers(&mut flat);
    let ops: Vec<&Op> = flat.function.body.iter().map(|instruction| &instruction.op).collect();
    assert_eq!(ops.len(), flat.facts.len());
    let is_load = |op: &&Op| matches!(op, Op::Load { from: COUNTER, .. });
    assert_eq!(ops.iter().copied().filter(is_load).count(), 1);
    assert!(ops.iter().any(|op| matches!(op, Op::Store { to: COUNTER, format: DWORD, .. })), "the store must stay");
    ops.iter().position(is_load) < ops.iter().position(|op| matches!(op, Op::Label(_)))
}

fn is_promoted_beside(rest: impl FnOnce(&mut Program, &mut Builder)) -> bool {
    loads_before_the_loop(&program(|program, code| {
        let head = code.label();
        counting_loop(code, head, |code| rest(program, code));
    }))
}

fn store_byte(code: &mut Builder, to: Addr) {
    let zero = code.constant(Scalar::U8, 0);
    code.store(to, Format::Little(Scalar::U8), zero);
}

#[test]
fn a_store_or_a_copy_into_any_byte_of_a_variable_keeps_it_in_memory() {
    let beside_store = |offset| is_promoted_beside(|_, code| store_byte(code, Addr::fixed(offset)));
    assert_eq!([15, 16, 19, 20].map(beside_store), [true, false, false, true]);
    let beside_copy = |offset| is_promoted_beside(|_, code| code.copy(Addr::fixed(offset), Addr::fixed(40), 8));
    assert_eq!([8, 9, 19, 20].map(beside_copy), [true, false, false, true]);
}

#[test]
fn an_array_of_eight_bytes_aliases_a_variable_only_if_they_share_a_byte() {
    let beside_array = |start| {
        is_promoted_beside(|_, code| {
            let index = unknown(code);
            let element = code.element(Addr::fixed(start), index, (0, 7), 1);
            store_byte(code, element);
        })
    };
    assert_eq!([8, 9, 19, 20].map(beside_array), [true, false, false, true]);
}

#[test]
fn an_unknown_pointer_may_be_read_through_but_not_written_through() {
    assert!(is_promoted_beside(|_, code| {
        let pointer = unknown(code);
        code.load(Addr::based(pointer, 0), DWORD);
    }));
    assert!(!is_promoted_beside(|_, code| {
        let pointer = unknown(code);
        store_byte(code, Addr::based(pointer, 0));
    }));
}

#[test]
fn a_call_or_a_string_operation_may_write_any_variable() {
    assert!(!is_promoted_beside(|program, code| code.call(program.add_function(builder()), None)));
    assert!(!is_promoted_beside(|_, code| {
        let text = code.constant(Scalar::U32, 40);
        code.intrinsic(Intrinsic::Text { op: TextOp::Assign, wide: false }, &[text, text]);
    }));
}

#[test]
fn a_loop_with_a_second_entrance_keeps_its_variables_in_memory() {
    assert!(!loads_before_the_loop(&program(|_, code| {
        let head = code.label();
        let middle = code.label();
        let condition = code.boolean(true);
        code.jump_if(condition, middle);
        counting_loop(code, head, |code| code.bind(middle));
    })));
}
