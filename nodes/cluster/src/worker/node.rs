//! A worker that a user starts, on any host. It outlasts links and runs.

use super::exit_on_panic;
use super::protocol::{Worker, WorkerEvent};
use crate::transport::endpoint::random_id;
use crate::transport::retry::connect_when_ready;
use crate::transport::session::ENDLESS_LEASE;
use crate::transport::threads;
use crate::{Access, ClusterError, Endpoint};

/// Runs the units that topologies place on `host`, for one run after another, or with `once` for the first.
pub fn serve_as_node(host: &str, endpoint: &Endpoint, access: &Access, once: bool) -> Result<(), ClusterError> {
    access.check(endpoint, false)?;
    threads::prepare_for(endpoint);
    exit_on_panic();
    let mut admitted = false;
    loop {
        let session = connect_when_ready(endpoint, access, ENDLESS_LEASE, admitted)?;
        let worker = Worker::start(session, Some(host), random_id()?)?;
        admitted = true;
        tracing::info!("connected to {endpoint} as host {host}");
        let mut served = false;
        while worker.is_connected() {
            worker.say_hello();
            match worker.wait_for_event() {
                Some(WorkerEvent::Serving(units)) => {
                    served = true;
                    tracing::info!("running {units}");
                }
                Some(WorkerEvent::Refused(refusal)) if refusal.r#final && !worker.is_serving() => {
                    let problem = format!("the coordinator refused this node: {}", refusal.reason);
                    return Err(ClusterError::usage(problem, "install the same build of fieldsim on every host"));
                }
                Some(WorkerEvent::Refused(refusal)) => {
                    tracing::warn!("the coordinator has no work: {}", refusal.reason)
                }
                Some(WorkerEvent::Released) if once => break,
                Some(WorkerEvent::Released) => tracing::info!("the run is over, or out of reach"),
                Some(WorkerEvent::CoordinatorSilent(patience)) => {
                    // The link may be dead without the system knowing, so only a new one is sure to lead anywhere.
                    tracing::warn!("the coordinator was silent for {patience:?}, so its run is out of reach");
                    break;
                }
                None => {}
            }
        }
        if once && served {
            return Ok(());
        }
    }
}
