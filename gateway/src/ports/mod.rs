//! The real sockets and serial ports through which outside masters and slaves join a live run.
//!
//! Each port has a task that carries bytes between it and the plant. `serial` does that for a `pty` or a `device`,
//! `bus_socket` for outside masters of a Modbus TCP bus, and `remote` for outside slaves, whose requests take turns
//! in a `request_queue`. `plc_socket` is a PLC's own Modbus TCP server.
//! Both kinds of socket leave their connections to `clients`.

mod bus_socket;
mod clients;
mod device;
mod plc_socket;
mod pty;
mod remote;
mod request_queue;
mod serial;
mod startup;

use std::fmt::Display;
use std::io;
use std::path::Path;

use fieldsim_core::{Diagnostic, UnitId};
use fieldsim_fieldbus::Port;
use fieldsim_topology::Plant;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use self::device::Device;
use self::pty::{Pty, PtyLink};
use self::remote::Endpoint;
use crate::live::{Live, LiveError};

pub(crate) fn cannot_open(what: impl Display, owner: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot open {what} for {owner}: {error}")).hint(match error.kind() {
        io::ErrorKind::AddrInUse => "another program has that port; stop it, or choose another (0 picks a free one)",
        io::ErrorKind::PermissionDenied => "ports below 1024 and serial devices need rights that this user lacks",
        _ => "mend that key of the topology, or leave it out; `fieldsim sim` opens no ports",
    })
}

/// A port that has been opened, and that no task serves yet.
enum Opened {
    PlcSocket(TcpListener),
    BusSocket(TcpListener),
    Pty(Pty),
    Device(Device),
}

/// All the ports of a plant. Call [`Ports::open`] before the run starts, and [`Ports::serve`] once it has. Dropping
/// this closes the ports and removes the links to its pseudo-terminals.
#[derive(Default)]
pub struct Ports {
    opened: Vec<(UnitId, Opened)>,
    /// The addresses of outside slaves, which are connected to only when a request is due.
    endpoints: Vec<Endpoint>,
    /// A line of the log for each port.
    descriptions: Vec<String>,
    links: Vec<PtyLink>,
    tasks: JoinSet<()>,
}

impl Ports {
    /// Takes hold of every port, so that one that is in use is found before anything starts.
    pub async fn open(plant: &Plant) -> Result<Self, Diagnostic> {
        let mut ports = Self::default();
        for (id, unit) in plant.iter() {
            if let Some(address) = unit.controller().and_then(|controller| controller.modbus.listen.as_ref()) {
                let listener = ports.listen(&format!("{} {}", unit.kind_name(), unit.name), address).await?;
                ports.opened.push((id, Opened::PlcSocket(listener)));
            }
        }
        for (id, bus) in plant.buses() {
            let segment = &bus.config.segment;
            let owner = format!("bus {}", segment.name);
            let failed = |path: &Path, error| cannot_open(path.display(), &owner, &error);
            let opened = match segment.port() {
                None => None,
                Some(Port::Listen(address)) => Some(Opened::BusSocket(ports.listen(&owner, address).await?)),
                Some(Port::Pty(path)) => {
                    ports.links.push(PtyLink::reserve(path).map_err(|error| failed(path, error))?);
                    ports.descriptions.push(format!("{owner}: pseudo-terminal at {}", path.display()));
                    Some(Opened::Pty(Pty::open(path).map_err(|error| failed(path, error))?))
                }
                Some(Port::Device(path)) => {
                    ports.descriptions.push(format!("{owner}: serial device {}", path.display()));
                    Some(Opened::Device(Device::open(path, segment).map_err(|error| failed(path, error))?))
                }
            };
            ports.opened.extend(opened.map(|opened| (id, opened)));
        }
        ports.endpoints = Endpoint::all(plant);
        Ok(ports)
    }

    async fn listen(&mut self, owner: &str, address: &str) -> Result<TcpListener, Diagnostic> {
        let failed = |error| cannot_open(address, owner, &error);
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        let bound = listener.local_addr().map_err(failed)?;
        if !bound.ip().is_loopback() {
            tracing::warn!("{owner}: Modbus has no passwords, so all who can reach {bound} can write its tags");
        }
        self.descriptions.push(format!("{owner}: Modbus TCP on {bound}"));
        Ok(listener)
    }

    /// Joins the ports to the run, and logs the address that each got. Nothing that a bus emits after this is missed.
    pub async fn serve(&mut self, live: &Live) -> Result<(), LiveError> {
        for description in &self.descriptions {
            tracing::info!("{description}");
        }
        for (unit, opened) in self.opened.drain(..) {
            let live = live.clone();
            let tasks = &mut self.tasks;
            let output = async || live.port_output(unit).await;
            match opened {
                Opened::PlcSocket(listener) => tasks.spawn(plc_socket::prepare(listener, live, unit).await?),
                Opened::BusSocket(listener) => tasks.spawn(bus_socket::serve(listener, output().await?, live, unit)),
                Opened::Pty(pty) => tasks.spawn(serial::carry(pty, output().await?, live, unit)),
                Opened::Device(device) => tasks.spawn(serial::carry(device, output().await?, live, unit)),
            };
        }
        for endpoint in self.endpoints.drain(..) {
            endpoint.serve(live, &mut self.tasks).await?;
        }
        Ok(())
    }
}
