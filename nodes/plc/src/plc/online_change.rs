//! Puts a changed program in the place of the one that runs, between two scans.

use std::sync::Arc;

use fieldsim_core::{SimTime, Slot};
use fieldsim_ir::CarryOver;

use super::{Plc, State};
use crate::idle::IdleDetector;
use crate::{Executable, Mode};

impl Plc {
    /// The scan at `now` is the new program's first, and no start. The mode, the inputs and the forces stay. The moves
    /// must be sorted. Gives the slots that were watched, and no longer are.
    pub fn apply_online_change(
        &mut self,
        now: SimTime,
        executable: Arc<Executable>,
        carry_over: &CarryOver,
    ) -> Vec<Slot> {
        if std::mem::take(&mut self.asleep) {
            self.catch_up(now - self.state.settings.scan);
        }
        self.unpark_outputs();
        let initial = &executable.program.memory;
        let mut memory = initial.clone();
        for run in &carry_over.moves {
            let size = run.size as usize;
            memory[run.to as usize..][..size].copy_from_slice(&self.state.memory[run.from as usize..][..size]);
        }
        for range in carry_over.renewed.iter().map(|range| range.start as usize..range.end as usize) {
            memory[range.clone()].copy_from_slice(&initial[range]);
        }
        for &offset in &carry_over.instants {
            memory[offset as usize..][..8].copy_from_slice(&now.nanos().to_le_bytes());
        }
        self.image.relocate(&carry_over.moves);
        self.forces.relocate(&carry_over.moves);
        self.stack = executable.new_stack();
        self.idle = self.idle.as_ref().map(|_| IdleDetector::new(&executable.layout));
        let State { context, mode, .. } = &mut self.state;
        context.probes = vec![0; if executable.options.probes { executable.program.probes.len() } else { 0 }];
        let mode = *mode;
        (self.state.memory, self.state.executable) = (memory, executable);
        if mode != Mode::Run {
            self.halt(mode);
        }
        self.watches.take()
    }
}
