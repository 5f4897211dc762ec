//! Units on other hosts, all of which are this one.

use fieldsim_proto::cluster::v1::order::Body;
use fieldsim_proto::cluster::v1::{Hello, Order};
use prost::Message;
use zenoh::Wait;

use crate::cluster::process::Process;
use crate::cluster::site::Site;

const TRACED: &str = "sim plant.toml --for 2s --inputs loss.csv --watch *.QW0 --watch line.*";

/// Every kind of unit is placed, and `c` stays a child of the coordinator.
pub fn spread_site() -> Site {
    let site = Site::new();
    let mut plant = site.read("plant.toml");
    for (table, host) in
        [("[plc.a]", "north"), ("[plc.b]", "north"), ("[machine.floor]", "South"), ("[bus.line]", "south")]
    {
        plant = plant.replace(table, &format!("{table}\nhost = '{host}'"));
    }
    site.write("plant.toml", &plant).write("secret", "correct horse\n").write("wrong", "battery staple\n");
    site.write("loss.csv", "time_ms,tag,value\n0,line.loss,0.1\n");
    site
}

pub fn endpoint_of(run: &Process) -> String {
    run.after("--connect ").split(' ').next().unwrap().into()
}

/// Runs the plant in one process and with two nodes, which have none of its files, and compares the traces.
fn assert_same_trace(site: &Site, coordinator: &str, node: &str) {
    site.start(&format!("{TRACED} --trace single.csv")).exits(0);
    let run = site.start(&format!("{TRACED} --trace spread.csv {coordinator}"));
    let (endpoint, elsewhere) = (endpoint_of(&run), tempfile::tempdir().unwrap());
    let start = |host| {
        let mut command = site.command(&format!("node --once --host {host} --connect {endpoint} {node}"));
        command.current_dir(elsewhere.path());
        Process::start(command)
    };
    let north = start("north");
    run.after("still waiting for South");
    let south = start("SOUTH");
    run.exits(0);
    assert!(north.exits(0).contains("running a, b") && south.exits(0).contains("running floor, line"));
    assert_eq!(site.read("spread.csv"), site.read("single.csv"));
}

fn open_zenoh(settings: &str) -> zenoh::Session {
    let quiet = "scouting: { delay: 0, multicast: { enabled: false }, gossip: { enabled: false } }";
    zenoh::open(zenoh::Config::from_json5(&format!("{{ {quiet}, {settings} }}")).unwrap()).wait().unwrap()
}

#[test]
fn nodes_give_the_trace_of_a_single_process() {
    assert_same_trace(&spread_site(), "--cluster-listen tcp/127.0.0.1:0", "");
}

#[test]
fn nodes_join_over_tls_and_refuse_a_certificate_that_they_cannot_trace() {
    let site = spread_site();
    for name in ["ours", "other"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        site.write(&format!("{name}.pem"), &made.cert.pem())
            .write(&format!("{name}.key"), &made.signing_key.serialize_pem());
    }
    let listen = "--cluster-listen tls/127.0.0.1:0 --cluster-cert ours.pem --cluster-key ours.key --secret-file secret";
    let (secret, authority) = (site.path("secret"), site.path("ours.pem"));
    assert_same_trace(
        &site,
        listen,
        &format!("--secret-file {} --cluster-ca {}", secret.display(), authority.display()),
    );

    let run = site.start(&format!("{TRACED} {listen}"));
    let doubter =
        format!("node --host north --connect {} --secret-file secret --cluster-ca other.pem", endpoint_of(&run));
    assert!(site.start(&doubter).exits(2).contains("refused the connection"));
}

#[test]
fn nodes_join_through_a_router() {
    let site = spread_site();
    site.write("users", "fieldsim:correct horse\n");
    let router = open_zenoh(&format!(
        "mode: 'router', listen: {{ endpoints: ['tcp/127.0.0.1:0'] }}, adminspace: {{ enabled: true }},
         transport: {{ auth: {{ usrpwd: {{ dictionary_file: {:?} }} }} }}",
        site.path("users")
    ));
    let reply = router.get(format!("@/{}/router", router.zid())).wait().unwrap().recv().unwrap();
    let report = reply.result().unwrap().payload().try_to_string().unwrap().into_owned();
    let port = report.split("tcp/127.0.0.1:").nth(1).unwrap().split('"').next().unwrap();
    let secret = format!("--secret-file {}", site.path("secret").display());
    assert_same_trace(&site, &format!("--cluster-router tcp/127.0.0.1:{port} {secret}"), &secret);
}

#[test]
fn a_node_without_the_secret_or_with_another_name_gets_nothing() {
    let site = spread_site();
    let run = site.start(&format!("{TRACED} --cluster-listen tcp/127.0.0.1:0 --secret-file secret"));
    let node = |flags| site.start(&format!("node --connect {} {flags}", endpoint_of(&run)));
    for refused in [node("--host north --secret-file wrong"), node("--host north")] {
        let log = refused.exits(2);
        assert!(
            log.contains("refused the connection") && log.contains("same secret") && !log.contains("running"),
            "{log}"
        );
    }
    let stranger = node("--host west --secret-file secret");
    assert_eq!(stranger.after("has no work: "), "the topology places nothing there; its hosts are north, South");
    assert!(!run.log().contains("host north runs"));
}

#[test]
fn another_version_is_refused_with_both_numbers() {
    let site = spread_site();
    let run = site.start(&format!("{TRACED} --cluster-listen tcp/127.0.0.1:0"));
    let node = open_zenoh(&format!("mode: 'client', connect: {{ endpoints: ['{}'] }}", endpoint_of(&run)));
    let orders = node.declare_subscriber("fieldsim/order/7").wait().unwrap();
    let hello = Hello { version: "0.0.1".into(), host: "north".into(), worker: 7, ..Hello::default() };
    let order = run.until("an order", || {
        node.put("fieldsim/hello", hello.encode_to_vec()).wait().unwrap();
        orders.try_recv().unwrap()
    });
    let Some(Body::Refusal(refusal)) = Order::decode(&*order.payload().to_bytes()).unwrap().body else { panic!() };
    assert!(refusal.r#final);
    assert_eq!(refusal.reason, format!("it runs fieldsim 0.0.1, and the coordinator {}", env!("CARGO_PKG_VERSION")));
    assert_eq!(run.after("refused a node for host north: "), refusal.reason);
}

#[test]
fn mistakes_in_the_flags_are_named_before_anything_starts() {
    let site = spread_site();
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
        let log = site.start(&format!("sim plant.toml --for 1s {flags}")).exits(2);
        assert!(log.contains(&told), "{log}");
    }
}
