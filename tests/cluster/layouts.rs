//! Where a unit runs makes no difference to what it does.

use nix::sys::signal::Signal;

use super::plant::counting_plant;
use crate::harness::{Process, signal};

const EVENTS: &str = "time_ms,tag,value
0,line.loss,0.2
500,b.sys.power,0
800,b.sys.power,1
1200,line.b.cut,1
2000,line.b.cut,0
2200,a.sys.run,0
2500,a.sys.run,1
";
const TRACED: &str = "sim plant.toml --for 3s --inputs events.csv --watch *.QW0 --watch *.sys.mode --watch line.*";

#[test]
fn every_layout_gives_the_same_trace() {
    let folder = counting_plant();
    folder.write("events.csv", EVENTS);
    folder.fieldsim(&format!("{TRACED} --seed 5 --trace single.csv")).ok();
    let single = folder.read("single.csv");
    assert!(single.matches("floor.QW0").count() > 10, "{single}");
    for (layout, workers) in [("--layout per-plc", 3), ("--workers 2", 2), ("--workers 1 --no-skip", 1)] {
        let log = folder.fieldsim(&format!("{TRACED} --seed 5 --trace spread.csv {layout}")).exits(0, &[]);
        assert_eq!(log.matches("(process ").count(), workers, "{log}");
        assert_eq!(folder.read("spread.csv"), single, "{layout}");
    }
}

#[test]
fn a_plant_that_is_cut_into_sections_gives_one_trace_on_any_number_of_cores_and_workers() {
    let folder = counting_plant();
    // Each cell's count goes on into the next, so that wires cross wherever the cuts fall.
    folder.write(
        "large.toml",
        "[cell.x]\nfile = 'plant.toml'\ncount = 110\n[wires]\n'x{2..110}_c.IW2' = 'x{1..109}_a.QW0'\n",
    );
    let watches: String = (2..=110).map(|cell| format!(" --watch x{cell}_c.IW2")).collect();
    let trace = |threads: &str, layout: &str| {
        let mut command = folder.command(&format!("sim large.toml --for 1s --watch *.QW0 {watches} {layout}"));
        command.env("RAYON_NUM_THREADS", threads);
        Process::spawn(command).finish().ok()
    };
    let alone = trace("1", "");
    assert!((2..=110).all(|cell| alone.contains(&format!("\n990,x{cell}_c.IW2,99\n"))));
    assert!(trace("5", "") == alone && trace("2", "--workers 2") == alone);
}

#[test]
fn megabytes_of_program_and_of_changes_reach_the_other_side() {
    let folder = counting_plant();
    let body = "FOR i := 1 TO LAST DO cells[i] := cells[i] + 16#7123456789ABCDEF; END_FOR;";
    let program = format!("PROGRAM main VAR i : DINT; cells : ARRAY[1..LAST] OF LINT; END_VAR {body} END_PROGRAM");
    // The one answer is as large as may be sent directly, and the other several times zenoh's queue.
    for last in ["8000", "80000"] {
        folder.write("big.st", format!("(* {} *) {}", "padding ".repeat(300_000), program.replace("LAST", last)));
        for layout in ["single", "per-plc"] {
            folder.fieldsim(&format!("sim big.st --for 20ms --layout {layout} --trace {layout}.csv")).ok();
        }
        assert!(folder.read("single.csv") == folder.read("per-plc.csv"));
    }
}

#[test]
fn two_runs_side_by_side_do_not_meet() {
    let folder = counting_plant();
    folder.write("events.csv", EVENTS);
    let start =
        |seed, layout| folder.start(&format!("{TRACED} --seed {seed} --layout {layout} --trace {layout}{seed}.csv"));
    for run in [start(1, "per-plc"), start(2, "per-plc"), start(1, "single"), start(2, "single")] {
        run.finish().ok();
    }
    assert_ne!(folder.read("single1.csv"), folder.read("single2.csv"));
    assert_eq!(folder.read("per-plc1.csv"), folder.read("single1.csv"));
    assert_eq!(folder.read("per-plc2.csv"), folder.read("single2.csv"));
}

#[test]
fn a_fault_in_a_worker_names_its_line_and_a_long_scan_is_no_silence() {
    let folder = counting_plant();
    folder.write("loop.s5", "OB 1\n :JU FB 1\nNAME :SPIN\n :BE\nFB 1\nNAME :SPIN\nM1 :JU =M1\n :BE\n");
    folder.write("plant.toml", "[plc.a]\nprogram = 'loop.s5'\nwatchdog = 300_000_000\n");
    let log = folder
        .fieldsim("sim plant.toml --for 1s --layout per-plc --engine interpreter --worker-timeout 1s")
        .exits(1, &[]);
    assert!(log.contains("a stopped at 0ms") && log.contains("loop.s5:7") && !log.contains("lost"), "{log}");
}

#[test]
fn in_a_batch_a_killed_or_frozen_worker_is_an_error() {
    for (blow, flags, told) in
        [(Signal::SIGKILL, "", ""), (Signal::SIGSTOP, "--worker-timeout 2s", "it was silent for 2s")]
    {
        let folder = counting_plant();
        let run = folder.start(&format!("sim plant.toml --for 1000h --layout per-plc {flags}"));
        let workers = ["a", "b", "c"].map(|unit| run.worker(unit, 1));
        signal(workers[1], blow);
        run.finish().exits(1, &[&format!("error: worker 2 (b) was lost: {told}")]);
    }
}
