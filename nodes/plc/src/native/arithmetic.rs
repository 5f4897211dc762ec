//! The IR's arithmetic as machine code, to the definitions of its `eval` functions. None of it can raise a hardware
//! trap.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::FunctionBuilder;
use fieldsim_core::Scalar;
use fieldsim_ir::{BinaryOp, Comparison, UnaryOp};

pub(super) fn machine_type(scalar: Scalar) -> Type {
    match scalar {
        Scalar::Bool | Scalar::I8 | Scalar::U8 => I8,
        Scalar::I16 | Scalar::U16 => I16,
        Scalar::I32 | Scalar::U32 => I32,
        Scalar::I64 | Scalar::U64 => I64,
        Scalar::F32 => F32,
        Scalar::F64 => F64,
    }
}

pub(super) fn constant(code: &mut FunctionBuilder, scalar: Scalar, bits: u64) -> Value {
    match scalar {
        Scalar::F32 => code.ins().f32const(Ieee32::with_bits(bits as u32)),
        Scalar::F64 => code.ins().f64const(Ieee64::with_bits(bits)),
        _ => code.ins().iconst(machine_type(scalar), (bits & u64::MAX >> (64 - scalar.size() * 8)) as i64),
    }
}

pub(super) fn reinterpret(code: &mut FunctionBuilder, to: Type, value: Value) -> Value {
    if code.func.dfg.value_type(value) == to { value } else { code.ins().bitcast(to, MemFlagsData::new(), value) }
}

fn resize(code: &mut FunctionBuilder, from: Scalar, to: Type, value: Value) -> Value {
    match (from.size() * 8).cmp(&to.bits()) {
        std::cmp::Ordering::Equal => value,
        std::cmp::Ordering::Greater => code.ins().ireduce(to, value),
        std::cmp::Ordering::Less if from.is_signed() => code.ins().sextend(to, value),
        std::cmp::Ordering::Less => code.ins().uextend(to, value),
    }
}

/// Widens a value to the 64 bits in which intrinsics take it: see [`Scalar`].
pub(super) fn to_register_form(code: &mut FunctionBuilder, scalar: Scalar, value: Value) -> Value {
    let bits = reinterpret(code, machine_type(scalar).as_int(), value);
    resize(code, scalar, I64, bits)
}

pub(super) fn unary(code: &mut FunctionBuilder, op: UnaryOp, scalar: Scalar, value: Value) -> Value {
    match op {
        UnaryOp::Neg if scalar.is_float() => code.ins().fneg(value),
        UnaryOp::Neg => code.ins().ineg(value),
        UnaryOp::Abs if scalar.is_float() => code.ins().fabs(value),
        UnaryOp::Abs if scalar.is_signed() => code.ins().iabs(value),
        UnaryOp::Abs => value,
        UnaryOp::Not if scalar == Scalar::Bool => code.ins().bxor_imm_u(value, 1),
        UnaryOp::Not => code.ins().bnot(value),
        UnaryOp::Sqrt => code.ins().sqrt(value),
        UnaryOp::Round => code.ins().nearest(value),
    }
}

/// Emits `a op b`. For an integer `Div`, the caller has already emitted the trap for a zero divisor.
pub(super) fn binary(
    code: &mut FunctionBuilder,
    op: BinaryOp,
    scalar: Scalar,
    a: Value,
    b: Value,
    b_type: Scalar,
) -> Value {
    match op {
        BinaryOp::Add if scalar.is_float() => code.ins().fadd(a, b),
        BinaryOp::Sub if scalar.is_float() => code.ins().fsub(a, b),
        BinaryOp::Mul if scalar.is_float() => code.ins().fmul(a, b),
        BinaryOp::Div if scalar.is_float() => code.ins().fdiv(a, b),
        BinaryOp::Add => code.ins().iadd(a, b),
        BinaryOp::Sub => code.ins().isub(a, b),
        BinaryOp::Mul => code.ins().imul(a, b),
        BinaryOp::Div | BinaryOp::Rem => divide(code, op, scalar, a, b),
        BinaryOp::And => code.ins().band(a, b),
        BinaryOp::Or => code.ins().bor(a, b),
        BinaryOp::Xor => code.ins().bxor(a, b),
        BinaryOp::Rol => code.ins().rotl(a, b),
        BinaryOp::Ror => code.ins().rotr(a, b),
        BinaryOp::Shl | BinaryOp::Shr => {
            let count = resize(code, b_type, I64, b);
            let shifted = if op == BinaryOp::Shl { code.ins().ishl(a, count) } else { code.ins().ushr(a, count) };
            let within = code.ins().icmp_imm_u(IntCC::UnsignedLessThan, count, i64::from(scalar.bits()));
            let zero = constant(code, scalar, 0);
            code.ins().select(within, shifted, zero)
        }
    }
}

/// The hardware traps on a zero divisor and on the least integer over -1, so 1 stands in for both divisors.
fn divide(code: &mut FunctionBuilder, op: BinaryOp, scalar: Scalar, a: Value, b: Value) -> Value {
    // Cranelift turns a division by a constant into a product only from 32 bits up.
    let wide = if scalar.size() < 4 { I32 } else { machine_type(scalar) };
    let (a, b) = (resize(code, scalar, wide, a), resize(code, scalar, wide, b));
    let one = code.ins().iconst(wide, 1);
    let zero = code.ins().icmp_imm_s(IntCC::Equal, b, 0);
    let result = if scalar.is_signed() {
        let minus_one = code.ins().icmp_imm_s(IntCC::Equal, b, -1);
        let would_trap = code.ins().bor(zero, minus_one);
        let divisor = code.ins().select(would_trap, one, b);
        if op == BinaryOp::Rem {
            code.ins().srem(a, divisor)
        } else {
            let (quotient, negated) = (code.ins().sdiv(a, divisor), code.ins().ineg(a));
            code.ins().select(minus_one, negated, quotient)
        }
    } else {
        let divisor = code.ins().select(zero, one, b);
        if op == BinaryOp::Rem { code.ins().urem(a, divisor) } else { code.ins().udiv(a, divisor) }
    };
    if scalar.size() < 4 { code.ins().ireduce(machine_type(scalar), result) } else { result }
}

pub(super) fn compare(code: &mut FunctionBuilder, op: Comparison, scalar: Scalar, a: Value, b: Value) -> Value {
    let (real, signed) = match op {
        Comparison::Eq => (FloatCC::Equal, IntCC::Equal),
        Comparison::Ne => (FloatCC::NotEqual, IntCC::NotEqual),
        Comparison::Lt => (FloatCC::LessThan, IntCC::SignedLessThan),
        Comparison::Le => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
        Comparison::Gt => (FloatCC::GreaterThan, IntCC::SignedGreaterThan),
        Comparison::Ge => (FloatCC::GreaterThanOrEqual, IntCC::SignedGreaterThanOrEqual),
    };
    match scalar {
        Scalar::F32 | Scalar::F64 => code.ins().fcmp(real, a, b),
        _ => code.ins().icmp(if scalar.is_signed() { signed } else { signed.unsigned() }, a, b),
    }
}

pub(super) fn convert(code: &mut FunctionBuilder, from: Scalar, to: Scalar, value: Value) -> Value {
    let target = machine_type(to);
    match (from, to) {
        _ if from == to => value,
        (_, Scalar::Bool) => {
            let zero = constant(code, from, 0);
            compare(code, Comparison::Ne, from, value, zero)
        }
        (Scalar::F32, Scalar::F64) => code.ins().fpromote(F64, value),
        (Scalar::F64, Scalar::F32) => code.ins().fdemote(F32, value),
        (Scalar::F32 | Scalar::F64, _) => {
            let signed = code.ins().fcvt_to_sint_sat(I64, value);
            if to != Scalar::U64 {
                return resize(code, Scalar::I64, target, signed);
            }
            let (unsigned, zero) = (code.ins().fcvt_to_uint_sat(I64, value), constant(code, from, 0));
            let positive = compare(code, Comparison::Gt, from, value, zero);
            code.ins().select(positive, unsigned, signed)
        }
        (Scalar::U64, Scalar::F32 | Scalar::F64) => code.ins().fcvt_from_uint(target, value),
        (_, Scalar::F32 | Scalar::F64) => {
            let wide = resize(code, from, I64, value);
            code.ins().fcvt_from_sint(target, wide)
        }
        _ => resize(code, from, target, value),
    }
}
