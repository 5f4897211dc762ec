//! The S7comm servers of a live run, one for each unit that has `s7_tcp`.
//!
//! This file opens their sockets. `server` carries a client's packets to the codec in `fieldsim_fieldbus::s7`, and
//! `cpu` answers the codec's questions from the tag service.

mod cpu;
mod server;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use fieldsim_core::Diagnostic;
use fieldsim_topology::Plant;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use self::server::Server;
use crate::ports::cannot_open;
use crate::service::{ServiceError, TagService};

/// A socket that has been opened, and that no task serves yet.
struct Opened {
    unit: String,
    /// The unit as the log names it, as in `plc filler`.
    owner: String,
    listener: TcpListener,
    bound: SocketAddr,
}

/// All the S7comm servers of a plant. Call [`S7Servers::open`] before the run starts, and [`S7Servers::serve`] once it
/// has. Dropping this closes them.
#[derive(Default)]
pub struct S7Servers {
    opened: Vec<Opened>,
    tasks: JoinSet<()>,
}

impl S7Servers {
    /// Takes hold of every socket, so that one that can't be had is found before anything starts.
    pub async fn open(plant: &Plant) -> Result<Self, Diagnostic> {
        let mut servers = Self::default();
        for unit in &plant.units {
            let Some(address) = unit.controller().and_then(|controller| controller.s7.listen.as_ref()) else {
                continue;
            };
            let owner = format!("{} {}", unit.kind_name(), unit.name);
            let failed = |error| cannot_listen(address, &owner, &error);
            let listener = TcpListener::bind(address).await.map_err(failed)?;
            let bound = listener.local_addr().map_err(failed)?;
            if !bound.ip().is_loopback() {
                tracing::warn!("{owner}: S7comm has no passwords, so all who can reach {bound} can write and stop it");
            }
            servers.opened.push(Opened { unit: unit.name.clone(), owner, listener, bound });
        }
        Ok(servers)
    }

    /// Joins the servers to the run, and logs how to reach each.
    pub async fn serve(&mut self, service: &TagService) -> Result<(), ServiceError> {
        for Opened { unit, owner, listener, bound } in self.opened.drain(..) {
            let memory = service.s7_memory(&unit).await?;
            tracing::info!("{owner}: S7comm, for any rack and slot, on {bound}");
            self.tasks.spawn(Arc::new(Server::new(service.clone(), memory, unit, owner)).serve(listener));
        }
        Ok(())
    }
}

fn cannot_listen(address: &str, owner: &str, error: &io::Error) -> Diagnostic {
    let problem = cannot_open(address, &format!("the `s7_tcp` of {owner}"), error);
    match error.kind() {
        io::ErrorKind::PermissionDenied => problem.hint(
            "a port below 1024 needs a right that this user lacks; use one such as 1102, or grant the right with \
             `sudo setcap cap_net_bind_service=+ep $(which fieldsim)`",
        ),
        io::ErrorKind::AddrInUse => {
            problem.hint("another unit or program has that port; choose another, or another address such as 127.0.0.2")
        }
        _ => problem,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_that_needs_rights_is_named_with_both_ways_out() {
        let problem = cannot_listen("127.0.0.1:102", "plc a", &io::ErrorKind::PermissionDenied.into());
        assert!(problem.message.contains("127.0.0.1:102 for the `s7_tcp` of plc a"), "{}", problem.message);
        assert!(problem.hint.is_some_and(|hint| hint.contains("1102") && hint.contains("setcap")));
    }
}
