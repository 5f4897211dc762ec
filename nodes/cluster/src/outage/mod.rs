//! A lost worker as a power cut: what runs in place of its units, and how they are brought back.
//!
//! A unit's memory dies with its worker, as a PLC's does with its supply. So the coordinator keeps only what a power
//! cut would leave, in a [`RestartState`], and while the worker is away runs an [`OfflineUnit`] that is switched off.
//! Both are built from ordinary inputs, so PLCs and buses know nothing of outages.
//!
//! # Example
//!
//! The PLC `filler` scans every 10 ms in worker 2. It has a retentive counter, and a user has forced one input.
//!
//! 1. After each run, the coordinator notes in the restart state what reached the PLC (the force, the latest value
//!    on each wire, the watches) and what it reported (its retentive memory, with the counter at 41).
//! 2. Worker 2 is killed during the scan at 500 ms. No answer comes, so that scan has never happened.
//! 3. The coordinator builds a new `filler` of its own, and gives it [`RestartState::switched_off`]: the noted inputs,
//!    the retentive memory, and `sys.power` forced to false. This offline unit runs the job of 500 ms. Its outputs
//!    drop, and its bus stops hearing it. Inputs that arrive from now on are noted as before.
//! 4. Meanwhile the supervisor starts another worker, which builds a third `filler`. Say it is ready at 800 ms.
//! 5. The next job goes to that worker, with [`RestartState::switched_on`] ahead of its inbox: all of step 3, and then
//!    the release of `sys.power`. The PLC starts as after a power cut, with the counter at 41 and the input forced.
//! 6. When the answer to that job arrives, the offline unit is dropped.
//!
//! A bus has no supply, so it is switched off by cutting the cable of every station.

mod late_start;
mod offline_unit;
mod restart_state;

pub(crate) use late_start::build;
pub(crate) use offline_unit::OfflineUnit;
pub(crate) use restart_state::RestartState;
