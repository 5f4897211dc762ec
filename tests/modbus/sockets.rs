//! A PLC's own Modbus TCP socket and a bus's, with tokio-modbus and with clients that misbehave.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use tokio_modbus::client::Context;
use tokio_modbus::prelude::*;

use super::slave_writes::COUNTER;
use crate::harness::{Folder, PATIENCE, three_plcs, wait_until};

/// `c` has a socket of its own, and `a` and `b` are behind that of a bus.
fn plant() -> Folder {
    three_plcs(
        "modbus_tcp = '127.0.0.1:0'\n[bus.net]\nkind = 'modbus-tcp'\nstations = { a = 1, b = 2 }\nport = '127.0.0.1:0'",
    )
}

fn connect(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}

fn frame(transaction: u8, unit: u8, pdu: &[u8]) -> Vec<u8> {
    [&[0, transaction, 0, 0, 0, pdu.len() as u8 + 1, unit], pdu].concat()
}

fn receive(stream: &mut TcpStream) -> Vec<u8> {
    let mut frame = vec![0; 6];
    stream.read_exact(&mut frame).unwrap();
    frame.resize(6 + usize::from(frame[5]), 0);
    stream.read_exact(&mut frame[6..]).unwrap();
    frame
}

/// Checks that the reply echoes the header, and gives its PDU.
fn ask(stream: &mut TcpStream, unit: u8, pdu: &[u8]) -> Vec<u8> {
    stream.write_all(&frame(9, unit, pdu)).unwrap();
    let reply = receive(stream);
    assert_eq!(reply, frame(9, unit, &reply[7..]));
    reply[7..].to_vec()
}

const READ_DOUBLED: [u8; 5] = [3, 0, 0, 0, 1];

/// Leaves 23 in `wanted`.
pub async fn use_every_function(client: &mut Context) {
    tokio::time::timeout(PATIENCE, converse(client)).await.expect("a reply is missing").unwrap();
}

async fn converse(client: &mut Context) -> Result<(), Box<dyn std::error::Error>> {
    client.write_single_coil(3, true).await??;
    client.write_multiple_coils(5, &[true, false, true]).await??;
    assert_eq!(client.read_coils(3, 5).await??, [true, false, true, false, true]);
    assert_eq!(client.read_discrete_inputs(0, 2000).await??, [false; 2000]);
    assert_eq!(client.read_input_registers(899, 125).await??, [0; 125]);
    client.write_single_register(1024, 0x12).await??;
    client.masked_write_register(1024, 0xF2, 0x25).await??;
    client.write_multiple_registers(2047, &[1, 2, 3]).await??;
    assert_eq!(client.read_write_multiple_registers(2047, 3, 2048, &[9]).await??, [1, 9, 3]);
    assert_eq!(client.read_holding_registers(1024, 1).await??, [0x17]);
    assert_eq!(client.read_holding_registers(8191, 2).await?, Err(ExceptionCode::IllegalDataAddress));
    Ok(())
}

#[tokio::test]
async fn tokio_modbus_uses_every_function_on_both_sockets() {
    let plant = plant();
    let run = plant.run("plant.toml");
    for (owner, plc) in [("plc c", "c"), ("bus net", "b")] {
        let mut client = tcp::connect_slave(run.modbus_socket(owner), Slave(2)).await.unwrap();
        use_every_function(&mut client).await;
        run.wait_for_values(&format!("{plc}.doubled"), "46");
        run.wait_for_values(&format!("{plc}.%MD0"), &0x0009_0003.to_string());
    }
}

#[test]
fn split_and_outstanding_requests_are_each_answered_and_other_protocols_are_passed_over() {
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    for owner in ["plc c", "bus net"] {
        let mut stream = connect(run.modbus_socket(owner));
        for byte in frame(1, 1, &READ_DOUBLED) {
            stream.write_all(&[byte]).unwrap();
            std::thread::sleep(Duration::from_millis(2));
        }
        let foreign = vec![0, 7, 0, 5, 0, 2, 1, 3];
        stream.write_all(&[frame(2, 1, &[0x41]), foreign, frame(3, 1, &[3, 0, 0, 0, 126])].concat()).unwrap();
        let expected = [frame(1, 1, &[3, 2, 0, 0]), frame(2, 1, &[0xC1, 1]), frame(3, 1, &[0x83, 3])];
        assert_eq!([(); 3].map(|()| receive(&mut stream)), expected);
    }
}

#[test]
fn a_plc_answers_any_unit_and_a_bus_routes_by_unit() {
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    run.set("a.wanted=1 b.wanted=2 c.wanted=3");
    let (mut plc, mut bus) = (connect(run.modbus_socket("plc c")), connect(run.modbus_socket("bus net")));
    for (unit, through_bus) in [(0, 2), (255, 2), (1, 2), (2, 4)] {
        wait_until("the PLC's value", || ask(&mut plc, unit, &READ_DOUBLED) == [3, 2, 0, 6]);
        wait_until("the station's value", || ask(&mut bus, unit, &READ_DOUBLED) == [3, 2, 0, through_bus]);
    }
    assert_eq!(ask(&mut bus, 3, &READ_DOUBLED), [0x83, 0x0A]);
    run.set("net.b.cut=1");
    assert_eq!(ask(&mut bus, 2, &READ_DOUBLED), [0x83, 0x0B]);
    run.set("c.sys.power=0");
    plc.write_all(&frame(1, 1, &READ_DOUBLED)).unwrap();
    assert_eq!(plc.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_client_reads_back_each_write_until_the_program_changes_it() {
    let plant = plant();
    let run = plant.run("plant.toml");
    let mut stream = connect(run.modbus_socket("plc c"));
    for value in 0..3000u16 {
        let [high, low] = value.to_be_bytes();
        ask(&mut stream, 1, &[6, 4, 0, high, low]);
        assert_eq!(ask(&mut stream, 1, &[3, 4, 0, 0, 1]), [3, 2, high, low]);
    }
    run.wait_for_values("c.wanted", "2999");
    ask(&mut stream, 1, &[6, 4, 1, 0, 5]);
    wait_until("the program to clear %MW1", || ask(&mut stream, 1, &[3, 4, 1, 0, 1]) == [3, 2, 0, 0]);
}

#[test]
fn garbage_half_frames_and_idle_deaf_or_vanishing_clients_starve_nobody() {
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    for (owner, plc) in [("plc c", "c"), ("bus net", "a")] {
        let address = run.modbus_socket(owner);
        let (mut polite, mut deaf, mut garbler) = (connect(address), connect(address), connect(address));
        ask(&mut polite, 1, &READ_DOUBLED);
        deaf.set_write_timeout(Some(Duration::from_millis(200))).unwrap();
        _ = deaf.write_all(&frame(1, 1, &[3, 0, 0, 0, 125]).repeat(50_000));
        garbler.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
        assert_eq!(garbler.read(&mut [0]).unwrap_or(0), 0);
        connect(address).write_all(&frame(1, 1, &READ_DOUBLED)).unwrap();
        let mut idle: Vec<TcpStream> = (0..200).map(|_| connect(address)).collect();
        idle[199].write_all(&[0, 1, 0, 0, 0, 200, 1]).unwrap();
        assert_eq!(idle[0].read(&mut [0]).unwrap_or(0), 0, "the oldest idle client has made room");
        ask(&mut polite, 1, &[6, 4, 0, 0, 4]);
        assert_eq!(ask(&mut connect(address), 1, &[3, 4, 0, 0, 1]), [3, 2, 0, 4]);
        run.wait_for_values(&format!("{plc}.doubled"), "8");
    }
}

#[test]
fn a_port_in_use_is_named_and_sim_does_not_need_it() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let plant = three_plcs(&format!("modbus_tcp = '{address}'"));
    plant
        .fieldsim("run plant.toml --for 1s --listen 127.0.0.1:0")
        .exits(2, &[&format!("cannot open {address} for plc c")]);
    plant.fieldsim("sim plant.toml --for 1s").ok();
}

/// `a` has a socket of its own and is behind that of a bus. It counts in `status` and `double`.
fn counter_with_gaps() -> Folder {
    let topology = "[plc.a]\nprogram = 'counter.st'\nmodbus_tcp = '127.0.0.1:0'\n\
        [plc.a.modbus_map]\nholding_registers = { 0 = ['status', 'double'], 5 = 'setpoint' }\n\
        coils = { 0 = ['sys.run', 'sys.running'] }\ninput_registers = { 0 = 'sys.mode' }\n\
        [bus.net]\nkind = 'modbus-tcp'\nstations = { a = 1 }\nport = '127.0.0.1:0'";
    Folder::with(&[("plant.toml", topology), ("counter.st", COUNTER)])
}

#[test]
fn clients_that_keep_writing_parts_of_values_undo_no_count_and_their_recording_replays() {
    let plant = counter_with_gaps();
    let run = plant.run("plant.toml --record in.csv --trace live.csv --watch a.status --watch a.double");
    let mut clients = ["plc a", "bus net"].map(|owner| connect(run.modbus_socket(owner)));
    let mut high_word = 0;
    wait_until("the 200th scan", || {
        high_word = high_word % 100 + 1;
        ask(&mut clients[0], 1, &[6, 0, 1, 0, high_word]);
        ask(&mut clients[0], 1, &[22, 0, 0, 0x7F, 0xFF, 0x80, 0]);
        ask(&mut clients[1], 1, &[22, 0, 0, 0xBF, 0xFF, 0x40, 0]);
        run.get("a.scans") == "200"
    });
    run.wait_for_values("a.status a.double", &format!("{} {}", 0xC000 + 200, (u32::from(high_word) << 16) + 200));
    run.stop().ok();
    let live = plant.read("live.csv");
    let (end, _) = live.lines().last().unwrap().split_once(',').unwrap();
    let replay = "--inputs in.csv --trace replay.csv --watch a.status --watch a.double";
    plant.fieldsim(&format!("sim plant.toml --for {}ms {replay}", end.parse::<u32>().unwrap() + 1000)).ok();
    assert_eq!(plant.read("replay.csv"), live);
}

#[test]
fn a_client_stops_a_plc_reads_its_mode_and_starts_it_again() {
    let plant = counter_with_gaps();
    let run = plant.run("plant.toml --layout single");
    for owner in ["plc a", "bus net"] {
        let mut stream = connect(run.modbus_socket(owner));
        for (switch, coils, mode) in [(0, 0b00, 1), (0xFF, 0b11, 2)] {
            ask(&mut stream, 1, &[5, 0, 0, switch, 0]);
            assert_eq!(ask(&mut stream, 1, &[1, 0, 0, 0, 1]), [1, 1, coils & 1]);
            wait_until("the new mode", || ask(&mut stream, 1, &[4, 0, 0, 0, 2]) == [4, 4, 0, 0, 0, mode]);
            assert_eq!(ask(&mut stream, 1, &[1, 0, 0, 0, 2]), [1, 1, coils]);
        }
    }
}

#[test]
fn gaps_read_as_zero_and_the_log_names_each_cause_once() {
    let plant = counter_with_gaps();
    let run = plant.run("plant.toml --layout single");
    for owner in ["plc a", "bus net"].repeat(3) {
        let address = run.modbus_socket(owner);
        let mut stream = connect(address);
        assert_eq!(ask(&mut stream, 1, &[6, 0, 4, 0, 2]), [0x86, 2]);
        ask(&mut stream, 1, &[6, 0, 5, 0, 2]);
        assert_eq!(ask(&mut stream, 1, &[3, 0, 0, 0, 6])[8..], [0, 0, 0, 0, 0, 2]);
        ask(&mut stream, 9, &READ_DOUBLED);
        // As Modbus TCP, these would be a wrong length, a whole frame and the start of one.
        for [count, crc @ ..] in [[1, 0x84, 0x0A], [2, 0xC4, 0x0B], [10, 0xC5, 0xCD]] {
            let mut stream = connect(address);
            stream.write_all(&[1, 3, 0, 0, 0, count, crc[0], crc[1]]).unwrap();
            assert_eq!(stream.read(&mut [0]).unwrap(), 0);
        }
    }
    let log = run.stop().exits(0, &[]);
    for (text, count) in [
        ("exception 02 (illegal data address): the register map has no tag at address 4 of the holding registers", 2),
        ("makes its first write, to holding registers 5 to 5 of unit 1", 2),
        ("is disconnected: it sends Modbus RTU frames", 2),
        ("no simulated station has the address 9", 1),
    ] {
        assert_eq!(log.matches(text).count(), count, "{text}\n{log}");
    }
}
