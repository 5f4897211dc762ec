//! The example plants give the same trace in one process and in a process per PLC.

use crate::harness::Folder;

/// The trace of every tag, and the log of the run with a process per PLC.
fn in_both_layouts(example: &str, events: &str, duration: &str) -> (String, String) {
    let folder = Folder::empty();
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/topologies");
    folder.write("plant.toml", format!("include = '{examples}/{example}/plant.toml'"));
    folder.write("events.csv", format!("time_ms,tag,value\n{events}"));
    let [_, log] = ["single", "per-plc"].map(|layout| {
        let run = format!("sim plant.toml --for {duration} --seed 4 --inputs events.csv");
        folder.fieldsim(&format!("{run} --layout {layout} --trace {layout}.csv")).exits(0, &[])
    });
    let trace = folder.read("single.csv");
    assert!(trace == folder.read("per-plc.csv"));
    (trace, log)
}

#[test]
fn the_keg_line_fills_a_keg_alike() {
    let (trace, _) = in_both_layouts("keg-line", "100000,line.loss,0.2\n130000,line.loss,0\n", "6min");
    assert!(trace.contains("kegs_filled,1\n"));
}

#[test]
fn the_brewery_rides_out_a_fault_on_each_bus_alike() {
    let events = "3000,ring.noise,0.001\n3000,mpi.loss,0.1\n3000,drives.loss,0.1\n3000,backbone.loss,0.1\n\
                  8000,fermenter1_plc.sys.power,0\n9000,fermenter1_plc.sys.power,1\n";
    let (trace, log) = in_both_layouts("brewery", events, "30s");
    assert!(trace.contains("water_valve,1\n") && trace.contains("fermenter1_plc.sys.power,0\n"));
    assert!(log.matches("(process ").count() >= 13, "{log}");
}
