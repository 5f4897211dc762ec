//! A worker that a user starts, on any host. It outlasts links and runs.

use std::time::Duration;

use zenoh::Session;

use crate::endpoint::random_id;
use crate::session::{self, Lease};
use crate::worker::{News, Worker, exit_on_panic};
use crate::{Access, ClusterError, Endpoint};

const RETRY: Duration = Duration::from_millis(250);
/// A coordinator that is just starting or stopping also takes a connection and drops it.
const REFUSALS_BELIEVED: u32 = 4;

/// Runs the units that topologies place on `host`, for one run after another, or with `once` for the first.
pub fn serve_as_node(host: &str, endpoint: &Endpoint, access: &Access, once: bool) -> Result<(), ClusterError> {
    access.check(endpoint, false)?;
    exit_on_panic();
    let mut admitted = false;
    loop {
        let mut worker = Worker::start(reach(endpoint, access, admitted)?, host, random_id()?)?;
        admitted = true;
        tracing::info!("connected to {endpoint} as host {host}");
        let mut served = false;
        while worker.is_connected() {
            worker.say_hello();
            match worker.rest() {
                Some(News::Serving(units)) => {
                    served = true;
                    tracing::info!("running {units}");
                }
                Some(News::Refused(refusal)) if refusal.r#final && !worker.is_serving() => {
                    let problem = format!("the coordinator refused this node: {}", refusal.reason);
                    return Err(ClusterError::usage(problem, "install the same build of fieldsim on every host"));
                }
                Some(News::Refused(refusal)) => tracing::warn!("the coordinator has no work: {}", refusal.reason),
                Some(News::Released) if once => break,
                Some(News::Released) => tracing::info!("the run is over, or out of reach"),
                None => {}
            }
        }
        if once && served {
            return Ok(());
        }
    }
}

/// Waits for as long as nobody answers. Once `admitted`, it also waits out refusals, which a frozen peer gives too.
pub(crate) fn reach(endpoint: &Endpoint, access: &Access, admitted: bool) -> Result<Session, ClusterError> {
    let (mut refusals, mut told) = (0, false);
    loop {
        match endpoint.answers().map(|()| session::connect(endpoint, access, Lease::Network)) {
            Ok(Ok(session)) => return Ok(session),
            Ok(Err(_)) => {
                refusals += 1;
                match refusals {
                    REFUSALS_BELIEVED if admitted => tracing::warn!("{}; still trying", session::refused(endpoint)),
                    REFUSALS_BELIEVED => return Err(session::refused(endpoint)),
                    _ => {}
                }
            }
            Err(error) => {
                refusals = 0;
                if !std::mem::replace(&mut told, true) {
                    tracing::info!("waiting for {endpoint}: {error}");
                }
            }
        }
        std::thread::sleep(RETRY);
    }
}
