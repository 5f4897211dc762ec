//! In a live run a lost worker is a power cut.

use nix::sys::signal::Signal;

use crate::cluster::live::LiveRun;
use crate::cluster::nodes::{endpoint_of, spread_site};
use crate::cluster::orphans::assert_gone;
use crate::cluster::process::signal;
use crate::cluster::site::Site;

#[test]
fn ctrl_c_stops_the_workers_and_saves_the_last_scan() {
    let site = Site::new();
    let run = LiveRun::start(&site, "--state state --watch a.FW10 --trace live.csv");
    let workers = ["a", "b", "c"].map(|unit| run.process.worker(unit, 1));
    run.exceeds("floor.QW0", 0);
    signal(-run.process.id(), Signal::SIGINT);
    let log = run.process.exits(0);
    assert!(!log.contains("lost"), "{log}");
    assert_gone(&workers);
    site.start("sim plant.toml --for 10ms --state state --watch a.FW10 --trace next.csv").exits(0);
    let count = |name| site.read(name).trim_end().rsplit(',').next().unwrap().parse::<u32>().unwrap();
    assert_eq!(count("next.csv"), count("live.csv") + 1);
}

#[test]
fn a_killed_or_frozen_worker_comes_back_with_the_retentive_data_of_its_last_scan() {
    let site = Site::new();
    let run = LiveRun::start(&site, "--watch a.QW? --watch a.FW10 --watch a.FW200 --watch a.sys.mode --trace t.csv");
    for (count, blow) in [(1, Signal::SIGKILL), (2, Signal::SIGSTOP)] {
        run.exceeds("a.FW200", 5);
        let (old, before) = (run.process.worker("a", count), run.number("a.FW10"));
        signal(old, blow);
        run.process.worker("a", count + 1);
        assert_gone(&[old]);
        run.exceeds("floor.QW0", before + 20);
    }
    run.stop();
    let trace = site.read("t.csv");
    let values =
        |tag: &str| Vec::from_iter(trace.lines().filter_map(|row| Some(row.split_once(&format!(",{tag},"))?.1)));
    assert_eq!(values("a.sys.mode")[..5], ["RUN", "OFF", "RUN", "OFF", "RUN"]);
    // No scan is lost and none counts twice, while the plain word starts again each time.
    assert!(values("a.FW10").iter().zip(1..).all(|(value, scans)| value.parse() == Ok(scans)), "{trace}");
    assert!(values("a.FW200").iter().filter(|&&value| value == "1").count() >= 3, "{trace}");
}

#[test]
fn a_sleeping_plc_is_missed_too_and_gets_its_inputs_forces_and_switch_back() {
    let site = Site::new();
    site.write(
        "plant.toml",
        "[plc.b]\nprogram = 'relay.s5'\n[plc.c]\nprogram = 'relay.s5'\n[wires]\n'c.IW0' = 'b.QW0'\n",
    );
    site.write("set.csv", "time_ms,tag,value\n0,b.IW0,7\n0,b.FW200,8\n0,b.FW10,9\n0,force c.FW200,4\n50,c.sys.run,0\n");
    let run = LiveRun::start(&site, "--inputs set.csv");
    run.shows("c.sys.mode c.IW0 b.FW200", "STOP 7 8");
    signal(run.process.worker("b", 1), Signal::SIGSTOP);
    signal(run.process.worker("c", 1), Signal::SIGKILL);
    _ = ["b", "c"].map(|unit| run.process.worker(unit, 2));
    run.shows("b.sys.mode b.QW0 b.FW200 b.FW10 c.sys.mode c.IW0 c.FW200", "RUN 7 0 9 STOP 7 4");
}

#[test]
fn while_a_node_is_away_its_tags_are_bad_and_its_station_silent_and_then_it_rejoins() {
    let site = spread_site();
    let process = site.start(&LiveRun::arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = endpoint_of(&process);
    let node = |host| site.start(&format!("node --host {host} --connect {endpoint}"));
    let (north, _south) = (node("north"), node("south"));
    let run = LiveRun::of(&site, process);
    run.shows("line.c.hears.b", "1");
    let before = run.exceeds("a.FW10", 10);

    signal(north.id(), Signal::SIGSTOP);
    run.shows("a.sys.power a.QW0 b.sys.mode line.c.hears.b c.sys.mode", "0 0 OFF 0 RUN");
    assert!(run.client("get a.FW10").contains("a.FW10 is bad"));
    run.client("set b.IW2=5");
    let kept = run.number("a.FW10");
    assert!(kept >= before);

    // It thaws with an order of its old incarnation still to answer.
    signal(north.id(), Signal::SIGCONT);
    run.shows("a.sys.power line.c.hears.b b.IW2", "1 1 5");
    run.exceeds("floor.QW0", kept);

    drop(north);
    run.shows("a.sys.power", "0");
    let (kept, _spare) = (run.number("a.FW10"), node("north"));
    run.exceeds("floor.QW0", kept);
    assert!(run.number("a.FW200") < run.number("a.FW10") - 10);
}

#[test]
fn a_lost_bus_is_silent_and_holds_its_data_until_it_is_back() {
    let site = spread_site();
    let process = site.start(&LiveRun::arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = endpoint_of(&process);
    let node = |host| site.start(&format!("node --host {host} --connect {endpoint}"));
    let (_north, south) = (node("north"), node("south"));
    let run = LiveRun::of(&site, process);
    let before = run.exceeds("c.IW0", 10);
    drop(south);
    run.shows("line.c.hears.b line.b.cut", "0 1");
    let held = run.number("c.IW0");
    run.exceeds("b.QW0", held + 100);
    assert!(held >= before && run.number("c.IW0") == held);
    let _south = node("south");
    run.shows("line.c.hears.b line.b.cut", "1 0");
    run.exceeds("floor.QW0", held + 100);
}

#[test]
fn a_node_serves_one_run_after_another() {
    let site = Site::new();
    site.write("plant.toml", "[plc.a]\nprogram = 'counter.s5'\nhost = 'north'\n");
    let first = site.start(&LiveRun::arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = endpoint_of(&first);
    let node = site.start(&format!("node --host north --connect {endpoint}"));
    LiveRun::of(&site, first).exceeds("a.FW10", 0);
    site.start(&format!("sim plant.toml --for 1s --cluster-listen {endpoint}")).exits(0);
    node.after_nth(2, "running a");
}

#[test]
fn a_signal_ends_the_wait_for_a_host() {
    let site = spread_site();
    let run = site.start(&LiveRun::arguments("--cluster-listen 127.0.0.1:0"));
    let child = run.worker("c", 1);
    // Not SIGINT, which stays ignored where the tests are a background job of a script.
    signal(-run.id(), Signal::SIGTERM);
    assert!(!run.finish().1.contains("ready"));
    assert_gone(&[child]);
}
