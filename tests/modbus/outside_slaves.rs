//! A simulated master that polls tokio-modbus servers.

use std::future::{self, Ready};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering};

use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio_modbus::prelude::*;
use tokio_modbus::server::{Service, rtu, tcp};
use tokio_serial::{SerialPort, SerialStream};

use crate::harness::{Folder, LiveRun, three_plcs};

/// Unit 7, whose input register is one more than what was last written to it.
#[derive(Clone, Default)]
struct Meter(Arc<AtomicU16>);

impl Service for Meter {
    type Request = SlaveRequest<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Self::Request) -> Self::Future {
        future::ready(match (request.slave, request.request) {
            (7, Request::ReadInputRegisters(30, 1)) => {
                Ok(Response::ReadInputRegisters(vec![self.0.load(Ordering::SeqCst) + 1]))
            }
            (7, Request::WriteSingleRegister(40, value)) => {
                self.0.store(value, Ordering::SeqCst);
                Ok(Response::WriteSingleRegister(40, value))
            }
            _ => Err(ExceptionCode::IllegalDataAddress),
        })
    }
}

fn plant(keys: &str) -> Folder {
    three_plcs(&format!(
        "[bus.line]\n{keys}\nmaster = 'a'\nstations = {{ a = 1, b = 2 }}\nglobal = {{ 'b.got' = 'a.got' }}\ntimeout = '2s'\n\
         poll = [{{ station = 'meter', function = 6, address = 40, tags = 'sent' }},\n\
         {{ station = 'meter', function = 4, address = 30, tags = 'got' }}]"
    ))
}

fn expect_round_trip(run: &LiveRun, value: u16) {
    run.set(&format!("a.sent={value}"));
    run.wait_for_values("b.got", &(value + 1).to_string());
    run.wait_for_values("line.a.hears.meter", "1");
}

/// It serves until the runtime is dropped.
fn serve_tcp(address: &str) -> (Runtime, SocketAddr) {
    let runtime = Runtime::new().unwrap();
    let listener = runtime.block_on(TcpListener::bind(address)).unwrap();
    let (address, meter) = (listener.local_addr().unwrap(), Meter::default());
    runtime.spawn(async move {
        let connected = |stream, _| future::ready(Ok(Some((meter.clone(), stream))));
        tcp::Server::new(listener).serve(&connected, |_| {}).await
    });
    (runtime, address)
}

#[test]
fn over_tcp_and_again_after_the_slave_restarts() {
    let (server, address) = serve_tcp("127.0.0.1:0");
    let plant =
        plant(&format!("kind = 'modbus-tcp'\noutside.meter = {{ address = 3, connect = '{address}', unit = 7 }}"));
    let run = plant.run("plant.toml");
    expect_round_trip(&run, 41);
    drop(server);
    run.wait_for_values("line.a.hears.meter", "0");
    let _server = serve_tcp(&address.to_string());
    expect_round_trip(&run, 51);
    assert_eq!(run.process.log().matches("can't be reached").count(), 1, "{}", run.process.log());
}

#[test]
fn over_a_serial_device() {
    let runtime = Runtime::new().unwrap();
    let (ours, theirs) = runtime.block_on(async { SerialStream::pair().unwrap() });
    runtime.spawn(rtu::Server::new(ours).serve_forever(Meter::default()));
    let plant =
        plant(&format!("kind = 'modbus-rtu'\nport = '{}'\noutside.meter = {{ address = 7 }}", theirs.name().unwrap()));
    expect_round_trip(&plant.run("plant.toml"), 41);
}

/// A serial device that is at `link` until it is dropped. No child inherits it.
#[cfg(target_os = "linux")]
fn plug_in(link: &std::path::Path) -> nix::pty::PtyMaster {
    use nix::fcntl::OFlag;
    let device =
        nix::pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK).unwrap();
    nix::pty::unlockpt(&device).unwrap();
    std::os::unix::fs::symlink(nix::pty::ptsname_r(&device).unwrap(), link).unwrap();
    device
}

#[test]
#[cfg(target_os = "linux")]
fn a_device_must_be_there_at_the_start_and_is_opened_again_after_it_was_unplugged() {
    use std::io::Read;
    let plant = plant("kind = 'modbus-rtu'\nport = 'adapter'\noutside.meter = { address = 7 }");
    plant.fieldsim("run plant.toml --listen 127.0.0.1:0").exits(2, &["cannot open adapter for bus line"]);
    let expect_request = |mut device: nix::pty::PtyMaster| {
        let mut request = [0; 64];
        crate::harness::wait_until("a request", || device.read(&mut request).is_ok());
        assert_eq!(request[..4], [7, 6, 0, 40]);
        std::fs::remove_file(plant.path("adapter")).unwrap();
    };
    let device = plug_in(&plant.path("adapter"));
    let run = plant.run("plant.toml --layout single");
    expect_request(device);
    expect_request(plug_in(&plant.path("adapter")));
    assert_eq!(run.process.log().matches("adapter is back").count(), 1, "{}", run.process.log());
}
