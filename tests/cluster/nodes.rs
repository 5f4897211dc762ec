//! Units on other hosts, all of which are this one.

use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{Hello, Order};
use prost::Message;
use zenoh::Wait;

use super::plant::counting_plant;
use crate::harness::{Folder, Process};

const TRACED: &str = "sim plant.toml --for 2s --inputs loss.csv --watch *.QW0 --watch line.*";

/// Every kind of unit is placed, and `c` stays a child of the coordinator.
pub fn spread_plant() -> Folder {
    let folder = counting_plant();
    let mut plant = folder.read("plant.toml");
    for (table, host) in
        [("[plc.a]", "north"), ("[plc.b]", "north"), ("[machine.floor]", "South"), ("[bus.line]", "south")]
    {
        plant = plant.replace(table, &format!("{table}\nhost = '{host}'"));
    }
    folder.write("plant.toml", &plant);
    folder.write("secret", "correct horse\n");
    folder.write("wrong", "battery staple\n");
    folder.write("loss.csv", "time_ms,tag,value\n0,line.loss,0.1\n");
    folder
}

/// Runs the plant in one process and with two nodes, which have none of its files, and compares the traces.
fn assert_same_trace(folder: &Folder, coordinator: &str, node: &str) {
    folder.fieldsim(&format!("{TRACED} --trace single.csv")).ok();
    let run = folder.start(&format!("{TRACED} --trace spread.csv {coordinator}"));
    let (endpoint, elsewhere) = (run.cluster_endpoint(), tempfile::tempdir().unwrap());
    let start = |host| {
        let mut command = folder.command(&format!("node --once --host {host} --connect {endpoint} {node}"));
        command.current_dir(elsewhere.path());
        Process::spawn(command)
    };
    let north = start("north");
    run.wait_for_log("still waiting for South");
    let south = start("SOUTH");
    run.finish().ok();
    north.finish().exits(0, &["running a, b"]);
    south.finish().exits(0, &["running floor, line"]);
    assert_eq!(folder.read("spread.csv"), folder.read("single.csv"));
}

fn open_zenoh(settings: &str) -> zenoh::Session {
    let quiet = "scouting: { delay: 0, multicast: { enabled: false }, gossip: { enabled: false } }";
    zenoh::open(zenoh::Config::from_json5(&format!("{{ {quiet}, {settings} }}")).unwrap()).wait().unwrap()
}

/// Starts a zenoh router with these `transport` settings, and gives its endpoint too.
pub fn start_router(transport: &str) -> (zenoh::Session, String) {
    let router = open_zenoh(&format!(
        "mode: 'router', listen: {{ endpoints: ['tcp/127.0.0.1:0'] }}, adminspace: {{ enabled: true }},
         transport: {{ {transport} }}"
    ));
    let reply = router.get(format!("@/{}/router", router.zid())).wait().unwrap().recv().unwrap();
    let report = reply.result().unwrap().payload().try_to_string().unwrap().into_owned();
    let port = report.split("tcp/127.0.0.1:").nth(1).unwrap().split('"').next().unwrap();
    (router, format!("tcp/127.0.0.1:{port}"))
}

#[test]
fn nodes_give_the_trace_of_a_single_process() {
    assert_same_trace(&spread_plant(), "--cluster-listen tcp/127.0.0.1:0", "");
}

#[test]
fn nodes_join_over_tls_and_refuse_a_certificate_that_they_cannot_trace() {
    let folder = spread_plant();
    for name in ["ours", "other"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        folder.write(&format!("{name}.pem"), made.cert.pem());
        folder.write(&format!("{name}.key"), made.signing_key.serialize_pem());
    }
    let listen = "--cluster-listen tls/127.0.0.1:0 --cluster-cert ours.pem --cluster-key ours.key --secret-file secret";
    let (secret, authority) = (folder.path("secret"), folder.path("ours.pem"));
    assert_same_trace(
        &folder,
        listen,
        &format!("--secret-file {} --cluster-ca {}", secret.display(), authority.display()),
    );

    let run = folder.start(&format!("{TRACED} {listen}"));
    let doubter =
        format!("node --host north --connect {} --secret-file secret --cluster-ca other.pem", run.cluster_endpoint());
    folder.fieldsim(&doubter).exits(2, &["refused the connection"]);
}

#[test]
fn nodes_join_through_a_router() {
    let folder = spread_plant();
    folder.write("users", "fieldsim:correct horse\n");
    let transport = format!("auth: {{ usrpwd: {{ dictionary_file: {:?} }} }}", folder.path("users"));
    let (_router, endpoint) = start_router(&transport);
    let secret = format!("--secret-file {}", folder.path("secret").display());
    assert_same_trace(&folder, &format!("--cluster-router {endpoint} {secret}"), &secret);
}

#[test]
fn a_node_without_the_secret_or_with_another_name_gets_nothing() {
    let folder = spread_plant();
    let run = folder.start(&format!("{TRACED} --cluster-listen tcp/127.0.0.1:0 --secret-file secret"));
    let node = |flags| folder.start(&format!("node --connect {} {flags}", run.cluster_endpoint()));
    for refused in [node("--host north --secret-file wrong"), node("--host north")] {
        let log = refused.finish().exits(2, &[]);
        assert!(
            log.contains("refused the connection") && log.contains("same secret") && !log.contains("running"),
            "{log}"
        );
    }
    let stranger = node("--host west --secret-file secret");
    assert_eq!(stranger.wait_for_log("has no work: "), "the topology places nothing there; its hosts are north, South");
    assert!(!run.log().contains("host north runs"));
}

#[test]
fn another_version_is_refused_with_both_numbers() {
    let folder = spread_plant();
    let run = folder.start(&format!("{TRACED} --cluster-listen tcp/127.0.0.1:0"));
    let node = open_zenoh(&format!("mode: 'client', connect: {{ endpoints: ['{}'] }}", run.cluster_endpoint()));
    let orders = node.declare_subscriber("fieldsim/order/7").wait().unwrap();
    let hello = Hello { version: "0.0.1".into(), host: "north".into(), worker: 7, ..Hello::default() };
    let order = run.wait_for("an order", || {
        node.put("fieldsim/hello", hello.encode_to_vec()).wait().unwrap();
        orders.try_recv().unwrap()
    });
    let Some(Body::Refusal(refusal)) = Order::decode(&*order.payload().to_bytes()).unwrap().body else { panic!() };
    assert!(refusal.r#final);
    assert_eq!(refusal.reason, format!("it runs fieldsim 0.0.1, and the coordinator {}", env!("CARGO_PKG_VERSION")));
    assert_eq!(run.wait_for_log("refused a node for host north: "), refusal.reason);
}

#[test]
fn mistakes_in_the_flags_are_named_before_anything_starts() {
    let folder = spread_plant();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap();
    for (flags, told) in [
        ("--cluster-listen tcp/0.0.0.0:0".to_owned(), "needs a shared secret".to_owned()),
        (format!("--cluster-listen {taken}"), format!("cannot listen on tcp/{taken}: the port is in use")),
        ("--cluster-listen tls/127.0.0.1:0".into(), "needs a certificate".into()),
        (
            "--cluster-listen tls/127.0.0.1:0 --cluster-cert secret --cluster-key secret".into(),
            "holds no certificate".into(),
        ),
        ("--cluster-listen 127.0.0.1:0 --secret-file missing".into(), "cannot read missing".into()),
        ("--layout single --workers 2".into(), "has no workers".into()),
    ] {
        folder.fieldsim(&format!("sim plant.toml --for 1s {flags}")).exits(2, &[&told]);
    }
}
