//! `fieldsim get`, `set` and `watch`.

use crate::harness::{Folder, RELAY, wait_until};

fn relay() -> Folder {
    Folder::with(&[("relay.s5", RELAY), ("slow.toml", "[plc.plc]\nprogram = \"relay.s5\"\nscan = \"200ms\"\n")])
}

#[test]
fn a_get_right_after_a_set_sees_the_value_and_what_the_scan_made_of_it() {
    let folder = relay();
    let run = folder.run("slow.toml");
    for value in ["1", "2", "3"] {
        run.set(&format!("plc.IW0={value}"));
        assert_eq!(run.get("plc.IW0 PLC.aw0"), format!("{value} {value}"));
    }
    assert_eq!(run.client("get plc.sys.r*").ok(), "plc.sys.run=1\nplc.sys.running=1\n");
}

#[test]
fn a_mistake_names_its_tag_and_sets_nothing() {
    let folder = relay();
    let run = folder.run("relay.s5 --layout single");
    run.client("get plc.sys.pwer").exits(2, &["unknown tag `plc.sys.pwer`", "sys.power"]);
    run.client("watch nobody.*").exits(2, &["no tag matches `nobody.*`"]);
    run.client("set plc.IW0=1 plc.I4.0=maybe").exits(2, &["`maybe` is not a value for `plc.I4.0`", "0, 1"]);
    run.client("set plc.IW0=1 plc.IW2=70000").exits(2, &["`plc.IW2`", "65535"]);
    run.client("set plc.IW0=1 plc.sys.mode=STOP").exits(2, &["`plc.sys.mode` is read-only"]);
    run.client("set plc.IW0").exits(2, &["TAG=VALUE"]);
    run.set("plc.IW2=1");
    assert_eq!(run.get("plc.IW0"), "0");
}

#[test]
fn with_nobody_listening_the_address_is_named() {
    // A socket that is bound but doesn't listen refuses connections, and keeps the port ours.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    for command in ["get plc.x", "set plc.x=1", "watch plc.x"] {
        relay()
            .fieldsim(&format!("{command} --gateway {url}"))
            .exits(2, &[&format!("no gateway answers at {url}"), "fieldsim run"]);
    }
}

#[test]
fn watch_prints_a_trace_until_the_run_ends() {
    let folder = relay();
    let run = folder.run("relay.s5");
    let watch = run.start_client("watch plc.QW0");
    wait_until("the snapshot", || watch.stdout().contains("plc.QW0"));
    run.set("plc.IW0=7");
    run.set("plc.IW0=8");
    run.stop().ok();
    let rows = watch.finish().ok();
    let rest: Vec<&str> = rows.lines().map(|row| row.split_once(',').unwrap().1).collect();
    assert_eq!(rest, ["tag,value", "plc.QW0,0", "plc.QW0,7", "plc.QW0,8"]);
}

#[test]
fn a_force_holds_against_writes_until_it_is_released() {
    let folder = relay();
    let run = folder.run("relay.s5");
    run.set("--force plc.IW0=5");
    run.set("plc.IW0=6");
    assert_eq!(run.get("plc.QW0"), "5");
    run.client("get plc.IB1").exits(0, &["plc.IB1 is forced"]);
    run.set("--release plc.IW0");
    assert_eq!(run.get("plc.QW0"), "6");
    assert_eq!(run.client("get plc.IW0").exits(0, &[]), "");
}

#[test]
fn a_force_holds_while_its_plc_is_stopped() {
    let folder = relay();
    let run = folder.run("relay.s5 --layout single");
    run.set("plc.IW0=6 plc.sys.run=0");
    run.set("--force plc.IW0=5");
    assert_eq!(run.get("plc.IW0 plc.QW0"), "5 0");
}
