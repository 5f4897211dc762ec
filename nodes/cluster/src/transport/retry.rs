//! Connects to an endpoint on the network that may not be there yet.

use std::time::{Duration, Instant};

use zenoh::Session;

use super::session;
use crate::{Access, ClusterError, Endpoint};

const RETRY: Duration = Duration::from_millis(250);
/// After this many failures in a row, the endpoint is taken to refuse us. One is not enough, since a coordinator that
/// is just starting or stopping also takes a connection and drops it.
const REFUSALS_BELIEVED: u32 = 4;
/// A refusal comes at once. An attempt that lasts this long has met a suspended process, whose system still accepts
/// connections for it. With TLS that can't be told from an end that speaks plain TCP, so it counts as a refusal there.
const UNANSWERED: Duration = Duration::from_secs(9);

/// Connects, waiting for as long as nobody answers. If the endpoint has `admitted` us before, it also waits out
/// refusals, which a frozen peer gives too.
pub(crate) fn connect_when_ready(
    endpoint: &Endpoint,
    access: &Access,
    lease: Duration,
    admitted: bool,
) -> Result<Session, ClusterError> {
    let mut refusals = 0;
    let mut has_logged = false;
    loop {
        let started = Instant::now();
        match endpoint.answers().map(|()| session::connect(endpoint, access, lease)) {
            Ok(Ok(session)) => return Ok(session),
            Ok(Err(_)) if !endpoint.tls && started.elapsed() >= UNANSWERED => {
                refusals = 0;
                tracing::info!("waiting for {endpoint}: it takes the connection, but says nothing");
            }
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
                if !has_logged {
                    has_logged = true;
                    tracing::info!("waiting for {endpoint}: {error}");
                }
            }
        }
        std::thread::sleep(RETRY);
    }
}
