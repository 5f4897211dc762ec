//! Places the watchdog's charges. They are instructions of their own, so every engine stops at the same point.

use crate::{Function, Instruction, Op};

/// Charges a function's length on entry, and a loop's length at the head of each pass. Between two charges control
/// only moves forward, so no scan can run long without paying for it.
pub(crate) fn add_charges(function: &mut Function) {
    let mut bound_at = vec![None; function.labels as usize];
    let mut loop_charges = vec![None; function.labels as usize];
    let mut length: u32 = 0;
    for instruction in &function.body {
        length += u32::from(!matches!(instruction.op, Op::Label(_) | Op::Probe { .. }));
        if let Op::Label(label) = instruction.op {
            bound_at[label.0 as usize] = Some(length);
        } else if let Some(label) = instruction.op.target()
            && let Some(head) = bound_at[label.0 as usize]
        {
            loop_charges[label.0 as usize] = Some(Instruction { op: Op::Spend(length - head), span: instruction.span });
        }
    }
    // A backward jump closes a loop. Of several to one label, the last spans the most, and has set the charge.
    let entry = Instruction { op: Op::Spend(length), span: function.body[0].span };
    for instruction in std::mem::replace(&mut function.body, vec![entry]) {
        let charge = if let Op::Label(label) = instruction.op { loop_charges[label.0 as usize].take() } else { None };
        function.body.push(instruction);
        function.body.extend(charge);
    }
}
