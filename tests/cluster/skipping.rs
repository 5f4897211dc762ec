//! Every example gives the same trace, capture and bus statistics with skipping on and off.

use crate::harness::Folder;

/// A capture keeps a bus from sleeping, so the long run has none.
fn assert_alike(example: &str, events: &str, duration: &str) {
    let folder = Folder::empty();
    folder.write("plant.toml", format!("include = '{}/topologies/{example}.toml'", env!("CARGO_MANIFEST_DIR")));
    folder.write("events.csv", format!("time_ms,tag,value\n{events}"));
    let [skipping, playing] = ["", "--no-skip"].map(|flag| {
        let run = format!("sim plant.toml --seed 4 --inputs events.csv {flag}");
        let log = folder.fieldsim(&format!("{run} --for {duration} --trace trace.csv")).exits(0, &[]);
        folder.fieldsim(&format!("{run} --for 5s --capture bus.pcapng")).ok();
        let statistics: Vec<String> = log.lines().filter(|line| line.contains(": load ")).map(String::from).collect();
        (statistics, folder.read("trace.csv"), std::fs::read(folder.path("bus.pcapng")).unwrap())
    });
    assert!(!skipping.0.is_empty());
    assert_eq!(skipping.0, playing.0);
    assert!(skipping == playing);
}

#[test]
fn the_keg_line_on_either_bus() {
    let events = "2000,line.noise,0.001\n4000,line.noise,0\n100003,line.filler.cut,1\n130000,line.filler.cut,0\n\
                  200000,washer.sys.power,0\n203000,washer.sys.power,1\n";
    assert_alike("keg-line/plant", events, "6min");
    assert_alike("keg-line/profibus", events, "6min");
}

#[test]
fn the_brewery() {
    let events = "3000,ring.noise,0.001\n4000,ring.noise,0\n\
                  8000,fermenter1_plc.sys.power,0\n19000,fermenter1_plc.sys.power,1\n";
    assert_alike("brewery/plant", events, "2min");
}

#[test]
fn the_handshake() {
    assert_alike("handshake/plant", "", "2min");
}
