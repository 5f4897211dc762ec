//! profirust as the DP master of a simulated slave, through a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use profirust::dp::{DiagnosticFlags, DpMaster, Peripheral, PeripheralHandle, PeripheralOptions};
use profirust::fdl::{FdlActiveStation, ParametersBuilder, Telegram};
use profirust::phy::ProfibusPhy;
use profirust::time::{Duration, Instant};

use crate::harness::{Folder, PATIENCE, three_plcs};

const SLAVE: u8 = 8;

/// It waits for each of the slave's replies while profirust's clock stands still, so a busy host causes no timeout.
struct Cable {
    port: File,
    received: Vec<u8>,
}

impl ProfibusPhy for Cable {
    fn poll_transmission(&mut self, _: Instant) -> bool {
        false
    }

    fn transmit_data<F: FnOnce(&mut [u8]) -> (usize, R), R>(&mut self, _: Instant, fill: F) -> R {
        let mut buffer = [0; 256];
        let (length, result) = fill(&mut buffer);
        self.port.write_all(&buffer[..length]).unwrap();
        if matches!(Telegram::deserialize(&buffer[..length]), Some(Ok((Telegram::Data(it), _))) if it.h.da == SLAVE) {
            while Telegram::deserialize(&self.received).is_none() {
                let mut polled = [PollFd::new(self.port.as_fd(), PollFlags::POLLIN)];
                assert_eq!(poll(&mut polled, PollTimeout::try_from(PATIENCE).unwrap()), Ok(1), "no reply");
                let count = self.port.read(&mut buffer).unwrap();
                self.received.extend(&buffer[..count]);
            }
        }
        result
    }

    fn receive_data<F: FnOnce(&[u8]) -> (usize, R), R>(&mut self, _: Instant, take: F) -> R {
        let (taken, result) = take(&self.received);
        self.received.drain(..taken);
        result
    }
}

struct Master {
    fdl: FdlActiveStation,
    dp: DpMaster<'static>,
    slave: PeripheralHandle,
    cable: Cable,
    now: Instant,
}

impl Master {
    fn new(plant: &Folder, config: &'static [u8]) -> Self {
        let (config, user_parameters) = (Some(config), Some(&[][..]));
        let options = PeripheralOptions { ident_number: 0x4224, config, user_parameters, ..Default::default() };
        let mut dp = DpMaster::new(vec![]);
        let slave = dp.add(Peripheral::new(SLAVE, options, vec![0; 2], vec![0; 2]));
        let mut parameters = ParametersBuilder::new(1, profirust::Baudrate::B1500000);
        parameters.slot_bits(4000).highest_station_address(3).watchdog_timeout(Duration::from_secs(600));
        let mut fdl = FdlActiveStation::new(parameters.build_verified(&dp));
        fdl.set_online();
        dp.enter_operate();
        let port = File::options().read(true).write(true).open(plant.path("dp.tty")).unwrap();
        Self { fdl, dp, slave, cable: Cable { port, received: Vec::new() }, now: Instant::ZERO }
    }

    fn run_until(&mut self, what: &str, condition: impl Fn(&Peripheral) -> bool) {
        let started = std::time::Instant::now();
        while !condition(self.dp.get_mut(self.slave)) {
            assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
            self.now += Duration::from_micros(100);
            self.fdl.poll(self.now, &mut self.cable, &mut self.dp);
        }
    }

    fn expect_doubling(&mut self, value: u16) {
        self.dp.get_mut(self.slave).pi_q_mut().copy_from_slice(&value.to_be_bytes());
        self.run_until("the program's answer", |slave| slave.is_running() && slave.pi_i() == (2 * value).to_be_bytes());
    }
}

/// `a` is the slave. `others` are further stations, and so masters.
fn plant(others: &str) -> Folder {
    three_plcs(&format!(
        "[bus.dp]\nkind = 'profibus'\nstations = {{ a = {SLAVE}{others} }}\nport = 'pty:dp.tty'\n\
         [bus.dp.slave.a]\nident = 0x4224\nconfig = [0x21, 0x11]\nreceives = ['wanted']\nsends = ['doubled']"
    ))
}

#[test]
fn profirust_exchanges_data_alone_and_beside_a_ring_and_again_after_the_slave_restarts() {
    for others in ["", ", b = 4, c = 5"] {
        let plant = plant(others);
        let run = plant.run("plant.toml");
        let mut master = Master::new(&plant, &[0x21, 0x11]);
        master.expect_doubling(0x1234);
        run.wait_for_values("a.wanted", "4660");
        run.set("a.sys.power=0");
        run.wait_for_values("dp.a.exchanging", "0");
        run.set("a.sys.power=1");
        // The bus learns of the supply one scan later, and a write returns only once a scan has taken it.
        run.set("a.sent=1");
        master.expect_doubling(77);
    }
}

#[test]
fn profirust_sees_cfg_fault_and_the_log_names_the_byte() {
    let plant = plant("");
    let run = plant.run("plant.toml --layout single");
    let mut master = Master::new(&plant, &[0x21, 0x13]);
    master.run_until("Cfg_Fault", |slave| {
        slave.last_diagnostics().is_some_and(|it| it.flags.contains(DiagnosticFlags::CONFIGURATION_FAULT))
    });
    assert!(run.process.log().contains("a reports Cfg_Fault: in the configuration, byte 2"), "{}", run.process.log());
}
