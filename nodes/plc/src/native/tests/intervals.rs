//! Each rule of the interval analysis, and the analysis as a whole against the arithmetic of the IR.

use fieldsim_core::Random;
use fieldsim_core::Scalar::{self, Bool, F32, I8, I16, I64, U8, U32, U64};
use fieldsim_ir::BinaryOp::{self, Add, And, Div, Mul, Or, Rem, Shl, Shr, Sub, Xor};
use fieldsim_ir::{Addr, Builder, Op, Reg, convert};

use super::{builder, unknown};
use crate::native::intervals::Intervals;

/// The bounds of the register that `write` returns, at the end of the code that it emits.
fn bounds(write: impl FnOnce(&mut Builder) -> Reg) -> Option<(i128, i128)> {
    let mut code = builder();
    let register = write(&mut code);
    let function = code.finish();
    let mut intervals = Intervals::default();
    for instruction in &function.body {
        intervals.visit(&instruction.op, &function.registers);
    }
    intervals.of(register).map(|interval| (interval.low, interval.high))
}

/// A value that has passed a range check, converted to `scalar`.
fn checked(code: &mut Builder, scalar: Scalar, (low, high): (i64, i64)) -> Reg {
    let value = unknown(code);
    let value = code.convert(value, I64);
    code.emit(Op::CheckRange { value, low, high, what: "index" });
    code.convert(value, scalar)
}

fn binary(op: BinaryOp, scalar: Scalar, left: (i64, i64), right: (i64, i64)) -> Option<(i128, i128)> {
    bounds(|code| {
        let left = checked(code, scalar, left);
        let right = checked(code, scalar, right);
        code.binary(op, left, right)
    })
}

#[test]
fn a_constant_is_read_with_the_sign_of_its_type() {
    assert_eq!(bounds(|code| code.constant(I8, 0xFF)), Some((-1, -1)));
    assert_eq!(bounds(|code| code.constant(U8, 0xFF)), Some((255, 255)));
    assert_eq!(bounds(|code| code.constant(U64, u64::MAX)), Some(((1 << 64) - 1, (1 << 64) - 1)));
    assert_eq!(bounds(|code| code.constant(F32, 1)), None);
}

#[test]
fn sums_differences_and_products_span_their_extremes() {
    assert_eq!(binary(Add, I16, (-3, 5), (10, 20)), Some((7, 25)));
    assert_eq!(binary(Sub, I16, (-3, 5), (10, 20)), Some((-23, -5)));
    assert_eq!(binary(Mul, I16, (2, 5), (10, 20)), Some((20, 100)));
    assert_eq!(binary(Mul, I16, (-1, 5), (10, 20)), None);
    assert_eq!(binary(Mul, I16, (2, 5), (-1, 20)), None);
}

#[test]
fn a_result_that_may_wrap_around_is_unknown() {
    assert_eq!(binary(Add, U8, (0, 250), (0, 5)), Some((0, 255)));
    assert_eq!(binary(Add, U8, (0, 250), (0, 6)), None);
    assert_eq!(binary(Sub, U32, (4, 9), (0, 4)), Some((0, 9)));
    assert_eq!(binary(Sub, U32, (4, 9), (0, 5)), None);
    assert_eq!(binary(Sub, I8, (-120, 0), (0, 8)), Some((-128, 0)));
    assert_eq!(binary(Sub, I8, (-120, 0), (0, 9)), None);
    assert_eq!(binary(Mul, U32, (0, 65_535), (0, 65_537)), Some((0, (1 << 32) - 1)));
    assert_eq!(binary(Mul, U32, (0, 65_536), (0, 65_536)), None);
    let square_of_greatest = bounds(|code| {
        let greatest = code.constant(U64, u64::MAX);
        code.binary(Mul, greatest, greatest)
    });
    assert_eq!(square_of_greatest, None);
}

#[test]
fn a_conversion_keeps_only_bounds_that_fit_the_new_type() {
    let converted = |scalar, range| bounds(|code| checked(code, scalar, range));
    assert_eq!(converted(U8, (0, 255)), Some((0, 255)));
    assert_eq!(converted(U8, (0, 256)), None);
    assert_eq!(converted(I8, (-128, 127)), Some((-128, 127)));
    assert_eq!(converted(I8, (0, 128)), None);
    assert_eq!(converted(U32, (-1, 3)), None);
    assert_eq!(converted(Bool, (0, 2)), None);
    assert_eq!(converted(F32, (0, 3)), None);
}

#[test]
fn a_check_that_no_value_passes_gives_no_bounds() {
    assert_eq!(bounds(|code| checked(code, I64, (1, 0))), None);
}

#[test]
fn assigning_an_unknown_value_ends_the_old_bounds() {
    let overwritten = bounds(|code| {
        let dst = code.constant(U32, 4);
        code.emit(Op::Load { dst, from: Addr::fixed(0), format: super::DWORD });
        dst
    });
    assert_eq!(overwritten, None);
}

#[test]
fn bounds_from_one_path_do_not_outlast_a_join() {
    let joined = bounds(|code| {
        let pointer = unknown(code);
        let condition = code.convert(pointer, Bool);
        code.when(condition, |code| code.emit(Op::Const { dst: pointer, bits: 4 }));
        pointer
    });
    assert_eq!(joined, None);
}

#[test]
fn a_loop_counter_is_not_taken_for_its_first_value() {
    let counter = bounds(|code| {
        let counter = code.constant(U32, 0);
        let head = code.label();
        code.bind(head);
        let one = code.constant(U32, 1);
        code.emit(Op::Binary { op: Add, dst: counter, left: counter, right: one });
        code.jump(head);
        counter
    });
    assert_eq!(counter, None);
}

/// A number that is often small, and often at the edge of some type.
fn edge_value(random: &mut Random) -> i64 {
    let edge = [0, 0, 0, 1 << 7, 1 << 8, 1 << 15, 1 << 16, 1 << 31, 1 << 32, i64::MAX][random.below(10) as usize];
    let near = edge.wrapping_add(random.below(9) as i64 - 4);
    if random.below(4) == 0 { near.wrapping_neg() } else { near }
}

#[test]
fn an_interval_holds_every_value_that_eval_computes() {
    let mut bounded_results = 0;
    for seed in 0..3_000 {
        let mut random = Random::new(seed, "intervals");
        let mut intervals = Intervals::default();
        let mut types: Vec<Scalar> = Vec::new();
        let mut values: Vec<u64> = Vec::new();
        for position in 0..30 {
            let dst = Reg(position);
            let earlier = random.below(position.into()) as usize;
            let any_type = Scalar::ALL[random.below(Scalar::ALL.len() as u64) as usize];
            let (op, scalar, bits) = match if position == 0 { 0 } else { random.below(8) } {
                0 | 1 => {
                    let mut three = [(); 3].map(|()| edge_value(&mut random));
                    three.sort_unstable();
                    let value = three[random.below(3) as usize];
                    (Op::CheckRange { value: dst, low: three[0], high: three[2], what: "index" }, I64, value as u64)
                }
                2 => {
                    let bits = any_type.wrap(edge_value(&mut random) as u64);
                    (Op::Const { dst, bits }, any_type, bits)
                }
                3 | 4 => {
                    let bits = convert(types[earlier], any_type, values[earlier]);
                    (Op::Convert { dst, src: Reg(earlier as u32) }, any_type, bits)
                }
                _ => {
                    let scalar = types[earlier];
                    let alike: Vec<usize> = (0..types.len()).filter(|&other| types[other] == scalar).collect();
                    let right = alike[random.below(alike.len() as u64) as usize];
                    let op =
                        [Add, Add, Sub, Sub, Mul, Mul, Div, Rem, And, Or, Xor, Shl, Shr][random.below(13) as usize];
                    match op.eval(scalar, values[earlier], values[right]) {
                        Ok(bits) if op.accepts(scalar) => {
                            (Op::Binary { op, dst, left: Reg(earlier as u32), right: Reg(right as u32) }, scalar, bits)
                        }
                        _ => (Op::Move { dst, src: Reg(earlier as u32) }, scalar, values[earlier]),
                    }
                }
            };
            types.push(scalar);
            values.push(bits);
            intervals.visit(&op, &types);
            if let Some(interval) = intervals.of(dst) {
                let value = if scalar.is_signed() { i128::from(bits as i64) } else { i128::from(bits) };
                assert!(
                    (interval.low..=interval.high).contains(&value),
                    "seed {seed}: {op:?} gave {value}, {interval:?}"
                );
                bounded_results += usize::from(matches!(op, Op::Binary { .. }));
            }
        }
    }
    assert!(bounded_results > 1_000, "only {bounded_results} results of arithmetic had bounds");
}
