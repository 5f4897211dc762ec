//! An outside RTU master on a bus's pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{self, InputFlags, LocalFlags, OutputFlags, SetArg, SpecialCharacterIndices};
use tokio_modbus::prelude::*;
use tokio_serial::{Parity, SerialStream};

use super::sockets::use_every_function;
use crate::harness::{Folder, PATIENCE, three_plcs, wait_until};

fn plant() -> Folder {
    three_plcs("[bus.line]\nkind = 'modbus-rtu'\nbaud = 115200\nstations = { a = 1, b = 2 }\nport = 'pty:line.tty'")
}

fn receive(port: &mut File) -> Vec<u8> {
    let mut polled = [PollFd::new(port.as_fd(), PollFlags::POLLIN)];
    assert_eq!(poll(&mut polled, PollTimeout::try_from(PATIENCE).unwrap()), Ok(1), "no reply");
    let mut reply = [0; 256];
    let count = port.read(&mut reply).unwrap();
    reply[..count].into()
}

#[tokio::test]
async fn tokio_modbus_uses_every_function_and_reopens_the_port_with_parity() {
    let plant = plant();
    let run = plant.run("plant.toml");
    for (address, plc) in [(1, "a"), (2, "b"), (1, "a")] {
        let settings = tokio_serial::new(plant.path("line.tty").to_string_lossy(), 115_200).parity(Parity::Even);
        let mut client = rtu::attach_slave(SerialStream::open(&settings.exclusive(false)).unwrap(), Slave(address));
        use_every_function(&mut client).await;
        run.wait_for_values(&format!("{plc}.doubled"), "46");
    }
}

#[test]
fn a_request_that_comes_before_the_first_scan_has_ended_is_answered() {
    let plant = plant();
    let _run = plant.run("plant.toml --layout single --speed 0.02");
    let mut port = File::options().read(true).write(true).open(plant.path("line.tty")).unwrap();
    port.write_all(&[2, 3, 0x23, 0x28, 0, 1, 0x0F, 0xB5]).unwrap();
    assert_eq!(receive(&mut port), [2, 0x83, 2, 0x30, 0xF1]);
}

#[test]
fn a_client_gets_neither_the_reply_nor_the_harm_that_the_one_before_left_behind() {
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    let open = || File::options().read(true).write(true).open(plant.path("line.tty")).unwrap();
    let mut vanishing = open();
    vanishing.write_all(&[1, 3, 0, 0, 0, 1, 0x84, 0x0A]).unwrap();
    run.wait_for_values("line.frames", "2");
    vanishing.write_all(&[0xFF, 0xFE, 1, 16, 0, 0, 0, 100, 200]).unwrap();
    drop(vanishing);
    // The port has long seen it go when the bus misses it.
    run.wait_for_values("line.a.hears.outside", "0");
    let mut next = open();
    next.write_all(&[2, 3, 0x23, 0x28, 0, 1, 0x0F, 0xB5]).unwrap();
    assert_eq!(receive(&mut next), [2, 0x83, 2, 0x30, 0xF1]);
}

#[test]
fn a_client_finds_the_terminal_raw_whatever_the_one_before_has_set_and_the_log_says_to_use_no_parity() {
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    run.process.wait_for_log("with no parity");
    let open = || File::options().read(true).write(true).open(plant.path("line.tty")).unwrap();
    let raw = termios::tcgetattr(open()).unwrap();
    let mut cooked = raw.clone();
    cooked.input_flags |= InputFlags::ICRNL | InputFlags::IXON;
    cooked.output_flags |= OutputFlags::OPOST;
    cooked.local_flags |= LocalFlags::ICANON | LocalFlags::ECHO;
    cooked.control_chars[SpecialCharacterIndices::VMIN as usize] = 0;
    termios::tcsetattr(open(), SetArg::TCSANOW, &cooked).unwrap();
    let modes = |it: &termios::Termios| (it.input_flags, it.output_flags, it.local_flags, it.control_chars);
    wait_until("a raw terminal", || modes(&termios::tcgetattr(open()).unwrap()) == modes(&raw));

    // A client that has come before the reset gets its reply all the same.
    let mut port = open();
    termios::tcsetattr(&port, SetArg::TCSANOW, &cooked).unwrap();
    port.write_all(&[2, 3, 0x23, 0x28, 0, 1, 0x0F, 0xB5]).unwrap();
    assert_eq!(receive(&mut port), [2, 0x83, 2, 0x30, 0xF1]);
}

#[test]
fn the_link_replaces_only_that_of_a_killed_run_and_goes_with_its_own() {
    const BRIEFLY: &str = "run plant.toml --for 20ms --layout single --listen 127.0.0.1:0";
    let plant = plant();
    let run = plant.run("plant.toml --layout single");
    plant.fieldsim(BRIEFLY).exits(2, &["another run is using it"]);
    drop(run);
    plant.fieldsim(BRIEFLY).ok();
    assert!(plant.path("line.tty").symlink_metadata().is_err());

    let plant = plant.and_file("line.tty", "notes");
    plant.fieldsim(BRIEFLY).exits(2, &["line.tty"]);
    assert_eq!(std::fs::read_to_string(plant.path("line.tty")).unwrap(), "notes");
}
