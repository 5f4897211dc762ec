//! Clients that misbehave, and ports that can't be had.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use super::client::*;
use crate::harness::{Folder, RELAY};

fn is_closed(stream: &mut TcpStream) -> bool {
    stream.read(&mut [0]).map_or_else(|error| error.kind() == std::io::ErrorKind::ConnectionReset, |count| count == 0)
}

#[test]
fn garbage_half_frames_and_idle_or_deaf_clients_hold_nobody_up() {
    let plant = served("main.s5", RELAY, "");
    let run = plant.run("plant.toml");
    let address = socket(&run, "plc");
    let mut good = Client::connect(&run, "plc");
    let mut browser = open(address);
    browser.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert!(is_closed(&mut browser));
    run.process.wait_for_log("is disconnected: it doesn't speak ISO on TCP");

    let read = request(1, &item(4, M, 0, 250), &[]);
    let mut slow = Client::connect(&run, "plc");
    slow.0.write_all(&read[..9]).unwrap();
    Client::connect(&run, "plc").0.write_all(&read[..9]).unwrap();
    // This client asks until the socket takes no more, and reads no answer.
    let mut deaf = Client::connect(&run, "plc");
    deaf.0.set_nonblocking(true).unwrap();
    while deaf.0.write_all(&read.repeat(100)).is_ok() {}
    let mut idle: Vec<TcpStream> = (0..200).map(|_| open(address)).collect();

    assert_eq!(Client::connect(&run, "plc").write(I, 0, &[0, 5]), DONE);
    run.wait_for_values("plc.QW0", "5");
    assert_eq!(good.read(I, 0, 2), [0, 5]);
    assert_eq!(slow.exchange(&read[9..])[21], DONE);
    assert!(is_closed(&mut idle[0]));
}

#[test]
fn a_plc_without_power_drops_its_clients_and_answers_again_with_it() {
    let plant = served("main.s5", RELAY, "");
    let run = plant.run("plant.toml --paused");
    let mut client = Client::connect(&run, "plc");
    run.set("plc.sys.power=0");
    run.advance(20);
    client.0.write_all(&request(1, &item(4, M, 0, 1), &[])).unwrap();
    assert!(is_closed(&mut client.0));
    run.set("plc.sys.power=1");
    run.advance(20);
    assert!(Client::connect(&run, "plc").is_running());
}

#[test]
fn the_clock_moves_with_the_plants_time() {
    let plant = served("main.s5", RELAY, "");
    let run = plant.run("plant.toml --paused");
    let mut client = Client::connect(&run, "plc");
    let function = |subfunction| [0, 1, 0x12, 4, 0x11, 0x47, subfunction, 0];
    client.exchange(&request(7, &function(2), &[0xFF, 9, 0, 10, 0, 0x19, 0x99, 0x12, 0x31, 0x23, 0x59, 0x59, 0, 0]));
    run.advance(3500);
    assert_eq!(client.exchange(&request(7, &function(1), &[0x0A, 0, 0, 0]))[34..41], [0x20, 0, 1, 1, 0, 0, 2]);
}

#[test]
fn a_port_in_use_is_named_and_sim_does_not_need_it() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let topology = format!("[plc.a]\nprogram = 'main.s5'\ns7_tcp = '{address}'");
    let plant = Folder::with(&[("plant.toml", &topology), ("main.s5", RELAY)]);
    let message = format!("cannot open {address} for the `s7_tcp` of plc a");
    plant.fieldsim("run plant.toml --for 1s --listen 127.0.0.1:0").exits(2, &[&message, "127.0.0.2"]);
    plant.fieldsim("sim plant.toml --for 1s").ok();
}
