//! The flags that say in which processes, and on which hosts, the units run.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::ValueEnum;
use fieldsim_cluster::{
    Access, Cluster, CoordinatorEndpoint, Endpoint, MAX_WORKERS, OnWorkerLoss, ProcessLayout, Secret, Settings,
};
use fieldsim_core::SimDuration;
use fieldsim_sim::{Factory, Workers};

use crate::failure::Failure;

const NODE_PORT: u16 = 8471;
const SECRET_VARIABLE: &str = "FIELDSIM_SECRET";
/// A live plant stands still while it waits for a worker, so it gives up soon. A batch has more to lose than time.
const LIVE_TIMEOUT: Duration = Duration::from_secs(1);
const BATCH_TIMEOUT: Duration = Duration::from_secs(10);
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Everything in this process, whatever hosts the topology names
    Single,
    /// A process for each PLC, and the units that name a host on that host
    PerPlc,
}

#[derive(clap::Args)]
#[group(id = "processes")]
#[command(next_help_heading = "Processes and hosts")]
pub struct Args {
    /// Where the units run; the results are the same [default: per-plc for run, single for sim]
    #[arg(long, value_name = "LAYOUT")]
    layout: Option<Kind>,

    /// As per-plc, but pack the PLCs into at most this many processes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_WORKERS as i64))]
    workers: Option<u16>,

    /// Give up on a worker that is silent for this long [default: 1s for run, 10s for sim]
    #[arg(long, value_name = "DURATION", value_parser = timeout)]
    worker_timeout: Option<Duration>,

    /// Where nodes connect, as tcp/ADDRESS:PORT or tls/ADDRESS:PORT [default: tcp/127.0.0.1:8471]
    #[arg(long, value_name = "ENDPOINT")]
    cluster_listen: Option<Endpoint>,

    /// Meet the nodes at this zenoh router instead
    #[arg(long, value_name = "ENDPOINT", conflicts_with = "cluster_listen")]
    cluster_router: Option<Endpoint>,

    /// The certificate to show nodes on a tls/ endpoint
    #[arg(long, value_name = "F.pem", requires_all = ["cluster_key", "cluster_listen"])]
    cluster_cert: Option<PathBuf>,

    /// The private key of that certificate
    #[arg(long, value_name = "F.pem", requires = "cluster_cert")]
    cluster_key: Option<PathBuf>,

    #[command(flatten)]
    credentials: Credentials,
}

/// What `node` needs too.
#[derive(clap::Args)]
pub struct Credentials {
    /// The secret that all hosts share, needed beyond loopback; or put it in FIELDSIM_SECRET
    #[arg(long, value_name = "F")]
    secret_file: Option<PathBuf>,

    /// The authority that signed the certificate of the tls/ endpoint to connect to
    #[arg(long, value_name = "F.pem")]
    cluster_ca: Option<PathBuf>,
}

fn timeout(text: &str) -> Result<Duration, String> {
    let timeout = Duration::from(text.parse::<SimDuration>()?);
    if timeout < SHORTEST_TIMEOUT { Err(format!("use at least {SHORTEST_TIMEOUT:?}")) } else { Ok(timeout) }
}

impl Credentials {
    pub fn access(&self) -> Result<Access, Failure> {
        let secret = match (&self.secret_file, std::env::var(SECRET_VARIABLE)) {
            (Some(path), _) => Some(Secret::read(path)?),
            (None, Ok(text)) if !text.is_empty() => Some(Secret::new(&text, SECRET_VARIABLE)?),
            (None, _) => None,
        };
        Ok(Access { secret, certificate: None, authority: self.cluster_ca.clone() })
    }
}

impl Args {
    /// The secrets, keys and certificates that these flags name.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let Credentials { secret_file, cluster_ca } = &self.credentials;
        [&self.cluster_cert, &self.cluster_key, secret_file, cluster_ca].into_iter().filter_map(|path| path.as_deref())
    }

    /// Starts the workers, if the layout has any, and waits until all are ready.
    pub fn start(
        &self,
        factory: &Arc<Factory>,
        seed: u64,
        on_loss: OnWorkerLoss,
    ) -> Result<Option<Box<dyn Workers>>, Failure> {
        let live = on_loss == OnWorkerLoss::PowerCut;
        let endpoint = self
            .cluster_listen
            .clone()
            .map(CoordinatorEndpoint::Listen)
            .or(self.cluster_router.clone().map(CoordinatorEndpoint::Router));
        let wants_workers = endpoint.is_some() || self.workers.is_some();
        let layout = match self.layout {
            Some(Kind::Single) if wants_workers => {
                return Err(Failure::bad_input("--layout single has no workers: leave out it, or the flags for them"));
            }
            Some(Kind::Single) => ProcessLayout::Single,
            None if !live && !wants_workers => ProcessLayout::Single,
            _ => ProcessLayout::Workers(self.workers.map_or(MAX_WORKERS, usize::from)),
        };
        if endpoint.is_some() && factory.plant().units.iter().all(|unit| unit.host.is_none()) {
            return Err(Failure::bad_input("no unit names a host, so no node could join: add host = \"NAME\" to one"));
        }
        let certificate = self.cluster_cert.clone().zip(self.cluster_key.clone());
        let settings = Settings {
            layout,
            on_loss,
            timeout: self.worker_timeout.unwrap_or(if live { LIVE_TIMEOUT } else { BATCH_TIMEOUT }),
            endpoint: endpoint.unwrap_or(CoordinatorEndpoint::Listen(Endpoint::loopback(NODE_PORT))),
            access: Access { certificate, ..self.credentials.access()? },
        };
        Ok(Cluster::start(factory.clone(), seed, &settings)?.map(|cluster| Box::new(cluster) as _))
    }
}
