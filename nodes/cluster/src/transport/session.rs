//! zenoh sessions as fieldsim uses them: named endpoints only, no scouting, and one ordered stream a link.
//!
//! zenoh has two clocks that close a link, and neither may overrule the timeout that the user set. One is the lease:
//! each end announces for how long the other is to bear its silence. The other runs while a sender waits for room in
//! the link's queue (`wait_before_close`, 5 s), so no more is under way to a worker, or from it, than that queue holds.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::time::Duration;

use prost::Message;
use serde_json::json;
use zenoh::key_expr::KeyExpr;
use zenoh::qos::CongestionControl;
use zenoh::sample::{Sample, SampleKind};
use zenoh::{Config, Session, Wait};

use crate::error::reason;
use crate::{Access, ClusterError, Endpoint, MAX_WORKERS};

/// The version of fieldsim, which must be the same at both ends.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The key on which all workers say hello.
pub(crate) const HELLO: &str = "fieldsim/hello";
/// The prefix of the key on which a worker takes orders. [`key`] adds the worker's id.
pub(crate) const ORDER: &str = "fieldsim/order";
/// The prefix of the key on which a run takes answers.
pub(crate) const ANSWER: &str = "fieldsim/answer";
/// The prefixes of the liveliness tokens, which disappear when their worker or run does.
pub(crate) const WORKER_TOKEN: &str = "fieldsim/worker";
pub(crate) const RUN_TOKEN: &str = "fieldsim/run";

const USER: &str = "fieldsim";

/// The lease of workers and of a listening coordinator, which is too long to matter. Hellos and heartbeats tell of a
/// loss instead: a lease is fixed before a node knows the run's timeout, and runs out even when it is the receiving
/// process that was suspended or busy.
pub(crate) const ENDLESS_LEASE: Duration = Duration::from_secs(30 * 24 * 3600);
/// An idle link is written to this often, so that the system finds and closes one whose other end has vanished.
const KEEP_ALIVE: Duration = Duration::from_millis(2500);
/// As in zenoh's defaults, a lease outlasts this many periods of keep-alives at least.
const FEWEST_KEEP_ALIVES: u32 = 4;
/// How many batches a link's queue holds, which is the most that zenoh allows. A message that is sent at once takes a
/// batch to itself.
pub(super) const QUEUE_BATCHES: usize = 16;

/// How a coordinator meets its nodes.
#[derive(Clone, Debug)]
pub enum CoordinatorEndpoint {
    /// The coordinator listens, and the nodes connect to it.
    Listen(Endpoint),
    /// Both connect to a zenoh router.
    Router(Endpoint),
}

impl CoordinatorEndpoint {
    /// Whether nodes must scan outside zenoh's callback, although the handover costs more than most scans.
    ///
    /// zenoh reads nothing during a callback, so after a long one it finds that a router's lease has run out. With TLS
    /// it has a single thread, and would not send the node's hellos either.
    pub(crate) fn needs_handover(&self) -> bool {
        match self {
            Self::Listen(endpoint) => endpoint.tls,
            Self::Router(_) => true,
        }
    }
}

/// The key of one worker or run under a prefix.
pub(crate) fn key(prefix: &str, id: u64) -> String {
    format!("{prefix}/{id:x}")
}

/// The lease that a coordinator announces to a router. It outlasts the timeout, but it must end: a router won't take
/// the coordinator back while it holds on to its dead link.
pub(crate) fn lease_at_router(timeout: Duration) -> Duration {
    (timeout + KEEP_ALIVE).clamp(KEEP_ALIVE * FEWEST_KEEP_ALIVES, ENDLESS_LEASE)
}

/// Opens a session that others connect to, and gives its endpoint with the port filled in.
pub(crate) fn listen(endpoint: &Endpoint, access: &Access) -> Result<(Session, Endpoint), ClusterError> {
    let mut config = base_config(access, ENDLESS_LEASE);
    config["mode"] = json!("router");
    config["listen"] = json!({ "endpoints": [endpoint.to_string()] });
    // zenoh names the port that it chose only in its admin space.
    config["adminspace"] = json!({ "enabled": endpoint.port == 0 });
    if let Some((certificate, key)) = &access.certificate {
        let tls = json!({ "listen_certificate": certificate.to_str(), "listen_private_key": key.to_str() });
        config["transport"]["link"]["tls"] = tls;
    }
    // zenoh takes the passwords that it accepts only from a file. A pipe keeps them off the disk.
    let pipe_failed = |error| ClusterError::Failed(format!("cannot make a pipe: {error}"));
    let (dictionary, mut writer) = std::io::pipe().map_err(pipe_failed)?;
    if let Some(secret) = &access.secret {
        writeln!(writer, "{USER}:{}", secret.0).map_err(pipe_failed)?;
        let path = format!("/dev/fd/{}", dictionary.as_raw_fd());
        config["transport"]["auth"]["usrpwd"]["dictionary_file"] = json!(path);
    }
    drop(writer);
    let session = open(&config).map_err(|error| {
        let (problem, hint) = match reason(&error) {
            why if why.contains("in use") => ("the port is in use".into(), "choose another with --cluster-listen"),
            why => (why, "check --cluster-listen: it takes an address of this host"),
        };
        ClusterError::usage(format!("cannot listen on {endpoint}: {problem}"), hint)
    })?;
    let mut bound = endpoint.clone();
    if bound.port == 0 {
        bound.port = chosen_port(&session).ok_or_else(|| ClusterError::Failed("zenoh did not name its port".into()))?;
    }
    Ok((session, bound))
}

/// Asks the session's admin space for its first locator, such as `tcp/127.0.0.1:40123`, and takes the port from it.
fn chosen_port(session: &Session) -> Option<u16> {
    let reply = session.get(format!("@/{}/router", session.zid())).wait().ok()?.recv().ok()?;
    let report: serde_json::Value = serde_json::from_slice(&reply.result().ok()?.payload().to_bytes()).ok()?;
    report["locators"][0].as_str()?.split(['?', '#']).next()?.rsplit(':').next()?.parse().ok()
}

/// Opens a session to `endpoint`, trying once. If the link breaks later, zenoh makes it again.
pub(crate) fn connect(endpoint: &Endpoint, access: &Access, lease: Duration) -> zenoh::Result<Session> {
    let mut config = base_config(access, lease);
    config["mode"] = json!("client");
    let retry = json!({ "period_init_ms": 200, "period_max_ms": 1000, "period_increase_factor": 2 });
    config["connect"] = json!({ "endpoints": [endpoint.to_string()], "retry": retry });
    if let Some(authority) = &access.authority {
        config["transport"]["link"]["tls"] = json!({ "root_ca_certificate": authority.to_str() });
    }
    open(&config)
}

/// The error for an endpoint that takes connections, but not ours.
pub(crate) fn refused(endpoint: &Endpoint) -> ClusterError {
    let hint = if endpoint.tls {
        "both ends need the same secret, or none; its certificate must bear that host name and be signed by the \
         authority in --cluster-ca"
    } else {
        "both ends need the same secret, or none, and both must say tcp/ or both tls/"
    };
    ClusterError::usage(format!("{endpoint} refused the connection"), hint)
}

/// The settings that listening and connecting ends share.
fn base_config(access: &Access, lease: Duration) -> serde_json::Value {
    let mut config = json!({
        "scouting": { "delay": 0, "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "timestamping": { "enabled": false },
        "transport": {
            // Without priorities a worker's subscription is sure to arrive before its first hello.
            "unicast": { "qos": { "enabled": false }, "accept_pending": 4 * MAX_WORKERS, "max_sessions": 40_000 },
            "link": {
                "tx": {
                    "lease": lease.as_millis() as u64,
                    "keep_alive": (lease.as_millis() / KEEP_ALIVE.as_millis()) as u64,
                    "queue": { "size": { "data": QUEUE_BATCHES } },
                },
            },
        },
    });
    if let Some(secret) = &access.secret {
        config["transport"]["auth"] = json!({ "usrpwd": { "user": USER, "password": secret.0 } });
    }
    config
}

fn open(config: &serde_json::Value) -> zenoh::Result<Session> {
    zenoh::open(Config::from_json5(&config.to_string())?).wait()
}

/// How a message takes its place in a link's queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// It leaves at once. It is lost only with its link, and the other end's token or silence tells of that.
    Immediate,
    /// It is as sure to arrive, but shares a batch with others, so that many of them don't fill the queue.
    Batched,
    /// It shares a batch, and is dropped if the queue is full. This suits a sign of life, which is soon repeated.
    Droppable,
}

/// Sends messages on one key, in order.
pub(crate) struct Publisher {
    session: Session,
    key: KeyExpr<'static>,
}

impl Publisher {
    /// Declares the key, so that messages bear a number in its place.
    pub fn new(session: &Session, key: String) -> zenoh::Result<Self> {
        Ok(Self { key: session.declare_keyexpr(key).wait()?, session: session.clone() })
    }

    /// Makes a publisher for a single message, for which a declaration would not pay.
    pub fn undeclared(session: &Session, key: String) -> zenoh::Result<Self> {
        Ok(Self { key: key.try_into()?, session: session.clone() })
    }

    pub fn send(&self, message: &impl Message, delivery: Delivery) {
        self.send_encoded(message.encode_to_vec(), delivery);
    }

    pub fn send_encoded(&self, bytes: Vec<u8>, delivery: Delivery) {
        let when_full = match delivery {
            Delivery::Immediate | Delivery::Batched => CongestionControl::Block,
            Delivery::Droppable => CongestionControl::Drop,
        };
        let put = self.session.put(&self.key, bytes).express(delivery == Delivery::Immediate);
        if let Err(error) = put.congestion_control(when_full).wait() {
            tracing::debug!("cannot send to {}: {error}", self.key);
        }
    }
}

/// Calls `take` on one of zenoh's threads for each well-formed message, until the session closes. Nothing
/// more is read from the link until `take` returns.
pub(crate) fn receive<M: Message + Default>(
    session: &Session,
    key: String,
    take: impl Fn(M) + Send + Sync + 'static,
) -> zenoh::Result<()> {
    let decode = move |sample: Sample| {
        if let Ok(message) = M::decode(&*sample.payload().to_bytes()) {
            take(message);
        }
    };
    session.declare_subscriber(key).callback(decode).background().wait()
}

/// Calls `gone` with the id of each token under `prefix` that disappears.
pub(crate) fn on_departure(
    session: &Session,
    prefix: &str,
    gone: impl Fn(u64) + Send + Sync + 'static,
) -> zenoh::Result<()> {
    let notice = move |sample: Sample| {
        let id = sample.key_expr().rsplit('/').next().and_then(|id| u64::from_str_radix(id, 16).ok());
        if sample.kind() == SampleKind::Delete
            && let Some(id) = id
        {
            gone(id);
        }
    };
    session.liveliness().declare_subscriber(format!("{prefix}/*")).history(true).callback(notice).background().wait()
}
