//! Checks the rules of the IR, so that an engine may rely on them. A failure is a fault of a front end.

use fieldsim_core::{Diagnostic, Format, STOPWATCH_SIZE, Scalar};

use crate::{Addr, Function, FunctionId, Op, Program, Reg};

impl Program {
    pub fn verify(&self) -> Result<(), Diagnostic> {
        let internal = |what: String| {
            Diagnostic::error(format!("internal compiler error: {what}"))
                .hint("please report this, along with the program")
        };
        if ![self.scan, self.start].into_iter().flatten().all(|entry| self.is_defined(entry)) {
            return Err(internal("an entry point has no body".into()));
        }
        for function in &self.functions {
            let mut bindings = vec![0u32; function.labels as usize];
            for instruction in &function.body {
                if let Op::Label(label) = instruction.op
                    && let Some(count) = bindings.get_mut(label.0 as usize)
                {
                    *count += 1;
                }
            }
            if let Some(wrong) =
                function.body.iter().find(|instruction| !self.is_sound(function, &bindings, &instruction.op))
            {
                let types: Vec<_> = (wrong.op.output().into_iter().chain(wrong.op.inputs()))
                    .map(|register| function.registers.get(register.0 as usize))
                    .collect();
                return Err(internal(format!("{:?} on {types:?} in {}", wrong.op, function.name)).at(wrong.span));
            }
        }
        Ok(())
    }

    fn is_defined(&self, id: FunctionId) -> bool {
        let last = self.functions.get(id.0 as usize).and_then(|function| function.body.last());
        last.is_some_and(|last| last.op == Op::Return)
    }

    fn is_sound(&self, function: &Function, bindings: &[u32], op: &Op) -> bool {
        let known = |register: Reg| (register.0 as usize) < function.registers.len();
        if !op.inputs().chain(op.output()).all(known) || op.output() == Some(Function::INSTANCE) {
            return false;
        }
        let of = |register: Reg| function.type_of(register);
        let reaches = |addr: Addr, size: u32| match addr.base {
            Some(base) => of(base) == Scalar::U32,
            None => addr.offset as usize + size as usize <= self.memory.len(),
        };
        let holds = |addr: Addr, format: Format, register: Reg| {
            let plain = matches!(format, Format::Bit(0..8) | Format::Little(_) | Format::Big(_));
            plain && format.scalar() == Some(of(register)) && reaches(addr, format.size())
        };
        let bound = |label: crate::Label| bindings.get(label.0 as usize) == Some(&1);
        match *op {
            Op::Const { dst, bits } => of(dst).wrap(bits) == bits,
            Op::Move { dst, src } => of(dst) == of(src),
            Op::Load { dst, from, format } => holds(from, format, dst),
            Op::Store { to, format, src } => holds(to, format, src),
            Op::Copy { to, from, size } => reaches(to, size) && reaches(from, size),
            Op::Unary { op, dst, src } => of(dst) == of(src) && op.accepts(of(src)),
            Op::Binary { op, dst, left, right } => {
                let right_fits = if op.is_shift() { op.accepts(of(right)) } else { of(right) == of(left) };
                of(dst) == of(left) && op.accepts(of(left)) && right_fits
            }
            Op::Compare { dst, left, right, .. } => of(dst) == Scalar::Bool && of(left) == of(right),
            Op::Reinterpret { dst, src } => of(dst).bits() == of(src).bits(),
            Op::Select { dst, condition, if_true, if_false } => {
                of(condition) == Scalar::Bool && of(dst) == of(if_true) && of(dst) == of(if_false)
            }
            Op::Intrinsic { which, dst, ref arguments } => {
                let (parameters, result) = which.signature();
                dst.map(of) == result && arguments.iter().map(|&argument| of(argument)).eq(parameters.iter().copied())
            }
            Op::Environment { dst, .. } => of(dst) == Scalar::I64,
            Op::Reached { dst, deadline } => of(dst) == Scalar::Bool && of(deadline) == Scalar::I64,
            Op::Tick { cell, since: time } | Op::Stopwatch { dst: time, cell } => {
                of(time) == Scalar::I64 && reaches(cell, STOPWATCH_SIZE)
            }
            Op::StopwatchReached { dst, cell, limit } => {
                of(dst) == Scalar::Bool && of(limit) == Scalar::I64 && reaches(cell, STOPWATCH_SIZE)
            }
            Op::Label(label) | Op::Jump(label) => bound(label),
            Op::Branch { condition, to, .. } => of(condition) == Scalar::Bool && bound(to),
            Op::Call { function, instance } => {
                self.is_defined(function) && instance.is_none_or(|base| of(base) == Scalar::U32)
            }
            Op::CheckRange { value, .. } => of(value) == Scalar::I64,
            Op::Probe { id, value } => {
                (id.0 as usize) < self.probes.len() && value.is_none_or(|value| of(value) == Scalar::Bool)
            }
            Op::Convert { .. } | Op::Return | Op::Fail(_) | Op::Stop | Op::Spend(_) => true,
        }
    }
}
