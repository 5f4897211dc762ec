//! Tells short-lived registers from those that carry a value along several paths.

use fieldsim_ir::{Function, Op, Reg};

/// How one register is used within its function.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lifetime {
    /// The stretch of code between two labels in which the register was last assigned.
    assigned_in: Option<u32>,
    /// The position of the last instruction that reads or assigns the register.
    pub last_use: usize,
    pub reads: u32,
    /// The register may be read before it is assigned, or on another path, and so must start at zero and be kept.
    pub crosses_labels: bool,
}

/// The lifetime of each register, by its number.
pub(crate) fn lifetimes(function: &Function) -> Vec<Lifetime> {
    let mut lifetimes = vec![Lifetime::default(); function.registers.len()];
    let mut stretch = 0;
    for (position, instruction) in function.body.iter().enumerate() {
        stretch += u32::from(matches!(instruction.op, Op::Label(_)));
        for Reg(input) in instruction.op.inputs() {
            let lifetime = &mut lifetimes[input as usize];
            lifetime.crosses_labels |= lifetime.assigned_in != Some(stretch);
            lifetime.reads += 1;
            lifetime.last_use = position;
        }
        if let Some(Reg(output)) = instruction.op.output() {
            let lifetime = &mut lifetimes[output as usize];
            lifetime.crosses_labels |= lifetime.assigned_in.is_some_and(|earlier| earlier != stretch);
            lifetime.assigned_in = Some(stretch);
            lifetime.last_use = position;
        }
    }
    lifetimes
}
