//! Leaving out idle scans.

use fieldsim_core::{DataType, Format, Role, Scalar};
use fieldsim_ir::{Addr, Comparison};
use fieldsim_testbench::TestPlc;

use crate::test_program::TestProgram;

/// A stopwatch that runs from time zero, and `done` once it shows 1 s.
fn timer(load_the_time: bool) -> TestPlc {
    let mut draft = TestProgram::new();
    let elapsed = draft.declare("elapsed", DataType::Time, Format::Stopwatch, Role::Internal);
    let done = draft.declare("done", DataType::Bool, Format::Little(Scalar::Bool), Role::Output);
    let code = &mut draft.code;
    let (zero, second) = (code.number(Scalar::I64, 0), code.number(Scalar::I64, 1_000_000_000));
    code.tick(Addr::fixed(elapsed.offset), zero);
    let reached = if load_the_time {
        let time = code.load_place(elapsed);
        code.compare(Comparison::Ge, time, second)
    } else {
        code.stopwatch_reached(Addr::fixed(elapsed.offset), second)
    };
    code.store_place(done, reached);
    draft.start()
}

#[test]
fn a_waiting_program_sleeps_and_its_stopwatch_stays_exact() {
    let mut plc = timer(false);
    assert_eq!(plc.run_for("500ms").get("elapsed"), "490");
    assert_eq!(plc.run_for("500ms").get("done"), "0");
    assert_eq!([plc.scan().get("done"), plc.get("elapsed")], ["1", "1000"]);
    assert_eq!(plc.skipped(), 98, "all scans but the first two and the one at 1 s");
}

#[test]
fn a_program_that_reads_a_running_stopwatch_stays_awake() {
    let mut plc = timer(true);
    assert_eq!(plc.run_for("1010ms").get("done"), "1");
    assert_eq!(plc.skipped(), 0);
}
