//! What a program and a client see of polls that fail, and slaves that share a gateway.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::harness::three_plcs;

#[test]
fn a_wire_brings_a_polls_status_to_the_program_and_a_stopped_slaves_tags_stay_at_zero() {
    let plant = three_plcs(
        "[bus.line]\nkind = 'modbus-rtu'\nmaster = 'a'\nstations = { a = 1, b = 2 }\non_loss = 'zero'\nheartbeat = true\n\
         poll = [{ name = 'level', station = 'b', function = 3, address = 1024, tags = 'got' },\n\
         { station = 'b', function = 3, address = 9000, tags = 'sent' }]\n\
         [wires]\n'a.%MW9' = 'line.b.poll2.status'\n'a.linked' = 'line.b.level.fresh'",
    );
    assert_eq!(plant.final_values(&[], "a.%MW9 a.linked line.b.level.status"), ["2", "1", "0"]);
    let inputs = ["0,b.wanted,42", "1000,b.sys.run,0"];
    let rows = plant.trace("--for 4s", &inputs, "a.got");
    let values: Vec<&str> = rows.iter().filter_map(|row| row.rsplit(',').next()).collect();
    assert_eq!(values, ["0", "42", "0"]);
    assert_eq!(plant.final_values(&inputs, "a.linked line.b.level.status"), ["0", &0x105.to_string()]);
}

/// A gateway that serves one connection at a time. Each register holds its unit, and unit 9 is silent.
#[derive(Default)]
struct Gateway {
    connections: AtomicUsize,
    refuses_register_1: AtomicBool,
}

fn start_gateway() -> (Arc<Gateway>, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let gateway = Arc::new(Gateway::default());
    let shared = gateway.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            shared.connections.fetch_add(1, Ordering::SeqCst);
            let mut request = [0; 12];
            while stream.read_exact(&mut request).is_ok() {
                let unit = request[6];
                let is_refused = request[9] == 1 && shared.refuses_register_1.load(Ordering::SeqCst);
                let rest = if is_refused { vec![0, 3, unit, 0x83, 4] } else { vec![0, 5, unit, 3, 2, 0, unit] };
                if unit != 9 {
                    _ = stream.write_all(&[&request[..4], &rest].concat());
                }
            }
        }
    });
    (gateway, address)
}

#[test]
fn units_of_two_buses_share_a_gateways_one_connection_and_a_silent_one_does_not_end_it() {
    let (gateway, at) = start_gateway();
    let plant = three_plcs(&format!(
        "[bus.x]\nkind = 'modbus-tcp'\nmaster = 'a'\nstations = {{ a = 1 }}\n\
         outside.u = {{ address = 5, connect = '{at}' }}\noutside.dead = {{ address = 9, connect = '{at}' }}\n\
         poll = [{{ station = 'u', function = 3, address = 0, tags = 'got' }},\n\
         {{ station = 'dead', function = 3, address = 0, tags = 'sent' }}]\n\
         [bus.y]\nkind = 'modbus-tcp'\nmaster = 'b'\nstations = {{ b = 1 }}\n\
         outside.v = {{ address = 5, unit = 6, connect = '{at}' }}\n\
         poll = [{{ station = 'v', function = 3, address = 0, tags = 'got' }}]"
    ));
    let run = plant.run("plant.toml --layout single");
    run.wait_for_values("a.got b.got x.dead.poll2.status", "5 6 256");
    run.process.wait_for_log("dead does not answer poll 2");
    assert_eq!(gateway.connections.load(Ordering::SeqCst), 1);
}

#[test]
fn a_refused_polls_tag_is_stale_while_its_slave_is_heard_and_the_run_replays() {
    let (gateway, at) = start_gateway();
    let plant = three_plcs(&format!(
        "[bus.x]\nkind = 'modbus-tcp'\nmaster = 'a'\nstations = {{ a = 1 }}\noutside.u = {{ address = 5, connect = '{at}' }}\n\
         poll = [{{ station = 'u', function = 3, address = 0, tags = 'got' }},\n\
         {{ station = 'u', function = 3, address = 1, tags = 'sent' }}]"
    ));
    let run = plant.run("plant.toml --layout single --record in.csv");
    run.wait_for_values("a.got a.sent", "5 5");
    gateway.refuses_register_1.store(true, Ordering::SeqCst);
    run.wait_for_values("x.u.poll2.status x.u.poll2.fresh x.a.hears.u", "4 0 1");
    assert!(run.client("get a.sent").all_output(0).contains("stale"));
    run.stop().ok();
    let replay = plant.fieldsim("sim plant.toml --for 60s --inputs in.csv --watch x.u.poll2.status").ok();
    assert!(replay.contains(",x.u.poll2.status,0\n") && replay.contains(",x.u.poll2.status,4\n"), "{replay}");
}

#[test]
fn all_polls_of_a_slave_that_is_off_show_no_reply_and_a_rare_write_does_until_its_next_turn() {
    for kind in ["modbus-rtu", "modbus-tcp"] {
        let plant = three_plcs(&format!(
            "[bus.line]\nkind = '{kind}'\nmaster = 'a'\nstations = {{ a = 1, b = 2 }}\nheartbeat = true\n\
             poll = [{{ name = 'refused', station = 'b', function = 3, address = 9000, tags = 'got' }},\n\
             {{ name = 'rare', station = 'b', function = 6, address = 1024, tags = 'sent', every = '8s' }}]"
        ));
        let statuses = |length: &str, poll: &str| -> Vec<String> {
            let inputs = ["1000,b.sys.power,0", "5000,b.sys.power,1"];
            let rows = plant.trace(&format!("--for {length}"), &inputs, &format!("line.b.{poll}.status"));
            rows.iter().filter_map(|row| row.rsplit(',').next()).skip_while(|&it| it == "260").map(Into::into).collect()
        };
        assert_eq!(statuses("7s", "refused"), ["2", "256", "2"], "{kind}");
        assert_eq!(statuses("7s", "rare"), ["0", "256"], "{kind}");
        assert_eq!(statuses("9s", "rare"), ["0", "256", "0"], "{kind}");
    }
}
