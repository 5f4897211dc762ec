//! Workers outlast long scans, slow links and suspensions, and those that are really gone are still noticed.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::nodes::start_router;
use super::relay::Relay;
use crate::harness::{Folder, Process, signal};

const LISTEN: &str = "--cluster-listen tcp/127.0.0.1:0";
const COUNTER: &str = "PROGRAM p VAR n : DINT; END_VAR n := n + 1; END_PROGRAM";
const ON_A_NODE: &str = "[plc.plc]\nprogram = 'main.st'\nhost = 'far'\n";
/// zenoh's default lease is 10 s.
const BEYOND_THE_LEASE: Duration = Duration::from_secs(11);
/// By default zenoh closes a link whose queue has had no room for 5 s.
const BEYOND_THE_WAIT_FOR_ROOM: Duration = Duration::from_secs(7);

fn plant_with(program: &str) -> Folder {
    Folder::with(&[("plant.toml", ON_A_NODE), ("main.st", program)])
}

fn start_node(folder: &Folder, host: &str, endpoint: &str) -> Process {
    let authority = if endpoint.starts_with("tls/") { "--cluster-ca ours.pem" } else { "" };
    folder.start(&format!("node --host {host} --connect {endpoint} {authority}"))
}

/// Makes a program that many kilobytes longer.
fn padded(program: &str, kilobytes: usize) -> String {
    format!("(* {} *)\n", "x".repeat(993)).repeat(kilobytes) + program
}

/// Makes a certificate, and gives the flags with which a coordinator listens with it.
fn listen_with_tls(folder: &Folder) -> &'static str {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    folder.write("ours.pem", made.cert.pem());
    folder.write("ours.key", made.signing_key.serialize_pem());
    "--cluster-listen tls/127.0.0.1:0 --cluster-cert ours.pem --cluster-key ours.key"
}

#[test]
fn a_large_plant_crosses_a_slow_tls_link_while_requests_for_more_come_back() {
    let folder = plant_with(&padded(COUNTER, 10_000));
    let run = folder.start(&format!("sim plant.toml --for 30ms --worker-timeout 60s {}", listen_with_tls(&folder)));
    let relay = Relay::start(&run.cluster_endpoint(), |_, _| Duration::from_millis(2));
    let _node = start_node(&folder, "far", &relay.endpoint);
    let log = run.finish().exits(0, &["simulated 30ms"]);
    assert!(!log.contains("did not start"), "{log}");
}

#[test]
fn a_scan_may_outlast_the_timeout_and_the_lease_of_a_router() {
    let (_router, router) = start_router("link: { tx: { lease: 2000, keep_alive: 20 } }");
    let folder = plant_with(
        "PROGRAM p VAR i, n : DINT; x : LREAL; END_VAR
            IF n = 0 THEN FOR i := 1 TO 70_000_000 DO x := SIN(x) + 1.0; END_FOR; END_IF;
            n := n + 1;
        END_PROGRAM",
    );
    folder.write("plant.toml", format!("{ON_A_NODE}watchdog = 100_000_000_000\n"));
    let runs = [LISTEN, listen_with_tls(&folder), &format!("--cluster-router {router}")].map(|flag| {
        let run = folder.start_run(&format!("plant.toml --paused --worker-timeout 2s {flag}"));
        let node = start_node(&folder, "far", &run.cluster_endpoint());
        (folder.when_ready(run), node)
    });
    for (run, _node) in runs {
        run.advance(100);
        assert_eq!(run.read("plc.n"), "10 GOOD", "{}", run.process.log());
    }
}

#[test]
fn a_large_plant_reaches_a_node_over_a_link_that_stalls() {
    let folder = plant_with(&padded(COUNTER, 10_000));
    let run =
        folder.start(&format!("sim plant.toml --for 30ms --watch plc.n --trace t.csv --worker-timeout 60s {LISTEN}"));
    let stall_once = |passed, count| {
        if (passed..passed + count).contains(&100_000) { BEYOND_THE_WAIT_FOR_ROOM } else { Duration::ZERO }
    };
    let relay = Relay::start(&run.cluster_endpoint(), stall_once);
    let _node = start_node(&folder, "far", &relay.endpoint);
    run.finish().ok_without_warnings();
    assert_eq!(folder.read("t.csv"), "time_ms,tag,value\n0,plc.n,1\n10,plc.n,2\n20,plc.n,3\n");
}

#[test]
fn an_order_and_an_answer_may_take_longer_than_the_timeout_beside_a_quick_node() {
    // Each of the 50 texts is doubled to 2^14 characters, so at 250 kB/s they take over 3 s, as 800 kB of program do.
    let program = "PROGRAM p VAR texts : ARRAY[1..50] OF STRING[16384]; i, j, n : DINT; END_VAR
        IF n = 0 THEN FOR i := 1 TO 50 DO
            texts[i] := 'x';
            FOR j := 1 TO 14 DO texts[i] := CONCAT(texts[i], texts[i]); END_FOR;
        END_FOR; END_IF;
        n := n + 1;
    END_PROGRAM";
    let folder = plant_with(program).and_file("quick.st", COUNTER);
    let quick = "[plc.quick]\nprogram = 'quick.st'\nhost = 'near'\n";
    folder.write("plant.toml", format!("{ON_A_NODE}watchdog = 100_000_000\n{quick}"));
    let run = folder.start_run(&format!("plant.toml --paused --worker-timeout 2s {LISTEN}"));
    let relay = Relay::start(&run.cluster_endpoint(), |_, count| Duration::from_micros(4 * count as u64));
    let _nodes = [start_node(&folder, "far", &relay.endpoint), start_node(&folder, "near", &run.cluster_endpoint())];
    let run = folder.when_ready(run);
    run.advance(100);

    let tags = Vec::from_iter((1..=50).map(|index| format!("plc.texts[{index}]")));
    let texts = run.read(&tags.join(" "));
    assert_eq!(texts.matches('x').count(), 50 << 14, "{}", run.process.log());

    run.load(&padded(&program.replace("n + 1", "n + 100"), 800));
    run.advance(100);
    assert_eq!(run.read("plc.n quick.n"), "1010 GOOD, 20 GOOD", "{}", run.process.log());
}

#[test]
fn a_suspended_node_or_coordinator_is_waited_for_as_long_as_the_timeout_says() {
    let folder = plant_with(COUNTER);
    let [(first, first_node), (second, _second_node)] = [(); 2].map(|()| {
        let run = folder.start_run(&format!("plant.toml --paused --worker-timeout 5min {LISTEN}"));
        let node = start_node(&folder, "far", &run.cluster_endpoint());
        let run = folder.when_ready(run);
        run.advance(100);
        (run, node)
    });
    let suspended = [&first_node, &second.process];
    for process in suspended {
        process.signal(Signal::SIGSTOP);
    }
    std::thread::sleep(BEYOND_THE_LEASE);
    for process in suspended {
        process.signal(Signal::SIGCONT);
    }
    for run in [first, second] {
        run.advance(100);
        assert_eq!(run.read("plc.n"), "20 GOOD", "{}", run.process.log());
    }
}

#[test]
fn a_large_order_waits_for_a_suspended_child() {
    let folder = Folder::with(&[("main.st", COUNTER)]);
    let run = folder.run("main.st --paused --worker-timeout 5min");
    run.advance(100);
    let child = run.current_worker("plc");
    signal(child, Signal::SIGSTOP);
    let text = padded(&COUNTER.replace("n + 1", "n + 100"), 10_000);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(BEYOND_THE_LEASE);
            signal(child, Signal::SIGCONT);
        });
        run.load(&text);
        run.advance(100);
    });
    assert_eq!(run.read("plc.n"), "1010 GOOD", "{}", run.process.log());
}

#[test]
fn both_ends_notice_a_link_that_dies_without_closing_and_the_node_joins_again() {
    let folder = plant_with(COUNTER);
    let run = folder.start_run(&format!("plant.toml --worker-timeout 2s {LISTEN}"));
    let relay = Relay::start(&run.cluster_endpoint(), |_, _| Duration::ZERO);
    let node = start_node(&folder, "far", &relay.endpoint);
    let run = folder.when_ready(run);
    run.wait_until_above("plc.n", 0);

    relay.cut();
    assert_eq!(run.process.wait_for_log("was lost: "), "it was silent for 2s");
    node.wait_for_log("the coordinator was silent for 10s");
    node.wait_for_nth_log(2, "running plc");
    run.wait_for_values("plc.sys.power", "1");
}
