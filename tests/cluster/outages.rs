//! In a live run a lost worker is a power cut.

use nix::sys::signal::Signal;

use super::nodes::spread_plant;
use super::plant::{counting_plant, live_arguments, run_live};
use crate::harness::{assert_gone, signal};

#[test]
fn ctrl_c_stops_the_workers_and_saves_the_last_scan() {
    let folder = counting_plant();
    let run = folder.when_ready(folder.start_job(&live_arguments("--state state --watch a.FW10 --trace live.csv")));
    let workers = ["a", "b", "c"].map(|unit| run.process.worker(unit, 1));
    run.wait_until_above("floor.QW0", 0);
    run.process.signal_job(Signal::SIGINT);
    let log = run.process.finish().exits(0, &[]);
    assert!(!log.contains("lost"), "{log}");
    assert_gone(&workers);
    folder.fieldsim("sim plant.toml --for 10ms --state state --watch a.FW10 --trace next.csv").ok();
    let count = |name| folder.read(name).trim_end().rsplit(',').next().unwrap().parse::<u32>().unwrap();
    assert_eq!(count("next.csv"), count("live.csv") + 1);
}

#[test]
fn a_killed_or_frozen_worker_comes_back_with_the_retentive_data_of_its_last_scan() {
    let folder = counting_plant();
    let run = run_live(&folder, "--watch a.QW? --watch a.FW10 --watch a.FW200 --watch a.sys.mode --trace t.csv");
    for (count, blow) in [(1, Signal::SIGKILL), (2, Signal::SIGSTOP)] {
        run.wait_until_above("a.FW200", 5);
        let (old, before) = (run.process.worker("a", count), run.get_number("a.FW10"));
        signal(old, blow);
        run.process.worker("a", count + 1);
        assert_gone(&[old]);
        run.wait_until_above("floor.QW0", before + 20);
    }
    run.stop().ok();
    let trace = folder.read("t.csv");
    let values =
        |tag: &str| Vec::from_iter(trace.lines().filter_map(|row| Some(row.split_once(&format!(",{tag},"))?.1)));
    assert_eq!(values("a.sys.mode")[..5], ["RUN", "OFF", "RUN", "OFF", "RUN"]);
    // No scan is lost and none counts twice, while the plain word starts again each time.
    assert!(values("a.FW10").iter().zip(1..).all(|(value, scans)| value.parse() == Ok(scans)), "{trace}");
    assert!(values("a.FW200").iter().filter(|&&value| value == "1").count() >= 3, "{trace}");
}

#[test]
fn a_sleeping_plc_is_missed_too_and_gets_its_inputs_forces_and_switch_back() {
    let folder = counting_plant();
    folder.write(
        "plant.toml",
        "[plc.b]\nprogram = 'relay.s5'\n[plc.c]\nprogram = 'relay.s5'\n[wires]\n'c.IW0' = 'b.QW0'\n",
    );
    folder
        .write("set.csv", "time_ms,tag,value\n0,b.IW0,7\n0,b.FW200,8\n0,b.FW10,9\n0,force c.FW200,4\n50,c.sys.run,0\n");
    let run = run_live(&folder, "--inputs set.csv");
    run.wait_for_values("c.sys.mode c.IW0 b.FW200", "STOP 7 8");
    signal(run.process.worker("b", 1), Signal::SIGSTOP);
    signal(run.process.worker("c", 1), Signal::SIGKILL);
    _ = ["b", "c"].map(|unit| run.process.worker(unit, 2));
    run.wait_for_values("b.sys.mode b.QW0 b.FW200 b.FW10 c.sys.mode c.IW0 c.FW200", "RUN 7 0 9 STOP 7 4");
}

#[test]
fn while_a_node_is_away_its_tags_are_bad_and_its_station_silent_and_then_it_rejoins() {
    let folder = spread_plant();
    let process = folder.start(&live_arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = process.cluster_endpoint();
    let node = |host| folder.start(&format!("node --host {host} --connect {endpoint}"));
    let (north, _south) = (node("north"), node("south"));
    let run = folder.when_ready(process);
    run.wait_for_values("line.c.hears.b", "1");
    let before = run.wait_until_above("a.FW10", 10);

    north.signal(Signal::SIGSTOP);
    run.wait_for_values("a.sys.power a.QW0 b.sys.mode line.c.hears.b c.sys.mode", "0 0 OFF 0 RUN");
    run.client("get a.FW10").exits(0, &["a.FW10 is bad"]);
    run.set("b.IW2=5");
    let kept = run.get_number("a.FW10");
    assert!(kept >= before);

    // It thaws with an order of its old incarnation still to answer.
    north.signal(Signal::SIGCONT);
    run.wait_for_values("a.sys.power line.c.hears.b b.IW2", "1 1 5");
    run.wait_until_above("floor.QW0", kept);

    drop(north);
    run.wait_for_values("a.sys.power", "0");
    let (kept, _spare) = (run.get_number("a.FW10"), node("north"));
    run.wait_until_above("floor.QW0", kept);
    assert!(run.get_number("a.FW200") < run.get_number("a.FW10") - 10);
}

#[test]
fn a_lost_bus_is_silent_and_holds_its_data_until_it_is_back() {
    let folder = spread_plant();
    let process = folder.start(&live_arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = process.cluster_endpoint();
    let node = |host| folder.start(&format!("node --host {host} --connect {endpoint}"));
    let (_north, south) = (node("north"), node("south"));
    let run = folder.when_ready(process);
    let before = run.wait_until_above("c.IW0", 10);
    drop(south);
    run.wait_for_values("line.c.hears.b line.b.cut", "0 1");
    let held = run.get_number("c.IW0");
    run.wait_until_above("b.QW0", held + 100);
    assert!(held >= before && run.get_number("c.IW0") == held);
    let _south = node("south");
    run.wait_for_values("line.c.hears.b line.b.cut", "1 0");
    run.wait_until_above("floor.QW0", held + 100);
}

#[test]
fn a_lost_bus_hears_nothing_of_a_station_that_is_named_like_a_cable_switch() {
    let folder = counting_plant();
    let plcs = ["feed", "cut", "pack"].map(|name| format!("plc.{name}.program = 'relay.s5'\n")).concat();
    let bus = "kind = 'modbus-rtu'\nhost = 'south'\nmaster = 'feed'\nstations = { feed = 1, cut = 2, pack = 3 }";
    folder.write("plant.toml", format!("{plcs}[bus.line]\n{bus}"));
    let process = folder.start(&live_arguments("--cluster-listen 127.0.0.1:0"));
    let node = folder.start(&format!("node --host south --connect {}", process.cluster_endpoint()));
    let run = folder.when_ready(process);
    run.wait_for_values("line.feed.hears.cut line.feed.hears.pack", "1 1");
    drop(node);
    run.wait_for_values("line.feed.hears.cut line.feed.hears.pack line.cut.cut", "0 0 1");
}

#[test]
fn a_node_serves_one_run_after_another() {
    let folder = counting_plant();
    folder.write("plant.toml", "[plc.a]\nprogram = 'counter.s5'\nhost = 'north'\n");
    let first = folder.start(&live_arguments("--cluster-listen 127.0.0.1:0"));
    let endpoint = first.cluster_endpoint();
    let node = folder.start(&format!("node --host north --connect {endpoint}"));
    folder.when_ready(first).wait_until_above("a.FW10", 0);
    folder.fieldsim(&format!("sim plant.toml --for 1s --cluster-listen {endpoint}")).ok();
    node.wait_for_nth_log(2, "running a");
}

#[test]
fn a_signal_ends_the_wait_for_a_host() {
    let folder = spread_plant();
    let run = folder.start_job(&live_arguments("--cluster-listen 127.0.0.1:0"));
    let child = run.worker("c", 1);
    // Not SIGINT, which stays ignored where the tests are a background job of a script.
    run.signal_job(Signal::SIGTERM);
    assert!(!run.finish().stdout.contains("ready"));
    assert_gone(&[child]);
}
