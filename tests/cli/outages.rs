//! Lost workers, scan by scan on a paused clock.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::harness::{Folder, LiveRun, PATIENCE, wait_until};

/// Runs the plant until the unit `plc` has power again.
fn bring_back(run: &LiveRun) {
    wait_until("the PLC to be back", || {
        run.advance(10);
        run.get("plc.sys.power") == "1"
    });
}

#[test]
fn a_read_between_a_loss_and_the_next_scan_is_bad() {
    let folder = Folder::with(&[("main.st", "PROGRAM main VAR level : INT; END_VAR level := 42; END_PROGRAM")]);
    let run = folder.run("main.st --paused");
    run.advance(50);
    run.kill_worker("plc");
    assert_eq!(run.read("plc.level plc.sys.mode"), "0 BAD, OFF GOOD");
    bring_back(&run);
    assert_eq!(run.read("plc.level"), "42 GOOD");
}

#[test]
fn a_request_that_is_crossing_a_bus_when_its_host_is_lost_gets_exception_0b() {
    let plant = "[plc.plc]\nprogram = 'main.st'\n[bus.net]\nkind = 'modbus-tcp'\nhost = 'north'\nlatency = '200ms'\n\
                 stations = { plc = 2 }\nport = '127.0.0.1:0'\n";
    let program = "PROGRAM main VAR word AT %MW0 : INT := 7; END_VAR ; END_PROGRAM";
    let folder = Folder::with(&[("plant.toml", plant), ("main.st", program)]);
    let process = folder.start_run("plant.toml --paused --cluster-listen 127.0.0.1:0");
    let endpoint = process.cluster_endpoint();
    let start_node = || folder.start(&format!("node --host north --connect {endpoint}"));
    let node = start_node();
    let run = folder.when_ready(process);
    run.advance(10);

    let mut client = TcpStream::connect(run.modbus_socket("bus net")).unwrap();
    client.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut ask = |count: u32| {
        client.write_all(&[0, 1, 0, 0, 0, 6, 2, 3, 4, 0, 0, 1]).unwrap();
        let taken = format!("fieldsim_inputs_total {count}\n");
        wait_until("the request", || run.http("GET /metrics", &[], "").text().contains(&taken));
        client.try_clone().unwrap()
    };
    let mut reply = [0; 11];
    let mut first = ask(1);
    run.advance(100);
    drop(node);
    run.wait_for_values("net.plc.cut", "1");
    run.advance(10);
    first.read_exact(&mut reply[..9]).unwrap();
    assert_eq!(reply[..9], [0, 1, 0, 0, 0, 3, 2, 0x83, 0x0B]);

    let _node = start_node();
    wait_until("the bus to be back", || {
        run.advance(10);
        run.get("net.plc.cut") == "0"
    });
    let mut second = ask(2);
    run.advance(1000);
    second.read_exact(&mut reply).unwrap();
    assert_eq!(reply[7..], [3, 2, 0, 7]);
}

#[test]
fn a_plc_that_halted_itself_comes_back_from_a_lost_worker_as_from_a_power_cut() {
    let stop = ("main.s5", "OB 1\n :AN I 0.0\n :BEC\n :STP\n :BE\n", "I0.0");
    let fault =
        ("main.st", "PROGRAM main VAR zero : BOOL; q : INT; END_VAR q := 1 / SEL(zero, 1, 0); END_PROGRAM", "zero");
    for ((file, text, cause), afterwards, expected) in [
        (stop, "", "STOP 0"),
        (stop, "plc.sys.run=1", "RUN 1"),
        (fault, "", "RUN 1"),
        (fault, "plc.sys.run=0", "RUN 1"),
    ] {
        for is_killed in [false, true] {
            let folder = Folder::with(&[(file, text)]);
            let run = folder.run(&format!("{file} --paused"));
            for assignments in [format!("plc.sys.run=1 plc.{cause}=1"), format!("plc.{cause}=0 {afterwards}")] {
                run.set(&assignments);
                run.advance(10);
            }
            if is_killed {
                run.kill_worker("plc")
            } else {
                run.set("plc.sys.power=0");
                run.set("plc.sys.power=1")
            }
            bring_back(&run);
            assert_eq!(run.get("plc.sys.mode plc.sys.run"), expected, "{file}, `{afterwards}`, killed: {is_killed}");
        }
    }
}
