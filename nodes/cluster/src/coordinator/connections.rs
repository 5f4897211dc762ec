//! The coordinator's sessions and its supervisor, from their start to their end.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use fieldsim_proto::cluster::v1::{self as message, Answer, Assignment};
use zenoh::liveliness::LivelinessToken;
use zenoh::{Session, Wait};

use super::placement::Placement;
use super::supervisor::{ChildSession, Signal, Supervised, Supervisor};
use super::worker_table::WorkerTable;
use crate::transport::endpoint::random_id;
use crate::transport::hello::Hello;
use crate::transport::session::{self, ANSWER, HELLO, RUN_TOKEN, WORKER_TOKEN};
use crate::transport::{retry, threads};
use crate::{Access, ClusterError, CoordinatorEndpoint, Endpoint, Secret, Settings};

/// Owns the sessions and the supervisor's thread. Dropping it ends the children and frees the nodes.
pub(crate) struct Connections {
    /// The id of this run, drawn at random.
    pub run: u64,
    pub table: Arc<WorkerTable>,
    signals: Sender<Signal>,
    /// Each session, with the token that shows its workers that the run goes on.
    sessions: Vec<(Session, LivelinessToken)>,
    supervisor: Option<JoinHandle<()>>,
}

impl Connections {
    /// Opens the sessions that the placements need, and starts the supervisor. It does not wait for workers.
    pub fn open(placements: &[Placement], assignment: Assignment, settings: &Settings) -> Result<Self, ClusterError> {
        let (signals, inbox) = channel();
        let table = Arc::new(WorkerTable::new(placements.len()));
        let mut connections = Self { run: random_id()?, table, signals, sessions: Vec::new(), supervisor: None };
        // Children have a session of their own, which no node and no other run can enter. That of the nodes is
        // opened first, since it decides which threads zenoh runs on.
        let has_nodes = placements.iter().any(|placement| placement.host.is_some());
        let has_children = placements.iter().any(|placement| placement.host.is_none());
        let network = if has_nodes { Some(connections.connect_nodes(placements, settings)?) } else { None };
        let children = if has_children { Some(connections.listen_for_children()?) } else { None };
        let supervised = placements.iter().cloned().enumerate();
        let supervisor = Supervisor {
            run: connections.run,
            assignment,
            supervised: supervised.map(|(index, placement)| Supervised::new(index, placement)).collect(),
            table: connections.table.clone(),
            children,
            network,
            nodes_hand_over: settings.endpoint.needs_handover(),
            on_loss: settings.on_loss,
            timeout: settings.timeout,
            started: false,
            refused: Default::default(),
        };
        let thread = std::thread::Builder::new().name("supervisor".into()).spawn(move || supervisor.run(&inbox));
        connections.supervisor = Some(thread.map_err(|error| ClusterError::Failed(format!("no thread: {error}")))?);
        Ok(connections)
    }

    fn listen_for_children(&mut self) -> Result<ChildSession, ClusterError> {
        let secret = Secret::random()?;
        let (session, endpoint) = session::listen(&Endpoint::loopback(0), &Access::with_secret(secret.clone()))?;
        self.subscribe(&session, false)?;
        Ok(ChildSession { session, endpoint, secret })
    }

    /// Opens the session for nodes, and tells the user how to start each of them.
    fn connect_nodes(&mut self, placements: &[Placement], settings: &Settings) -> Result<Session, ClusterError> {
        let (CoordinatorEndpoint::Listen(endpoint) | CoordinatorEndpoint::Router(endpoint)) = &settings.endpoint;
        threads::prepare_for(endpoint);
        let (session, endpoint) = match &settings.endpoint {
            CoordinatorEndpoint::Listen(endpoint) => {
                settings.access.check(endpoint, true)?;
                session::listen(endpoint, &settings.access)?
            }
            CoordinatorEndpoint::Router(endpoint) => {
                settings.access.check(endpoint, false)?;
                let lease = session::lease_at_router(settings.timeout);
                (retry::connect_when_ready(endpoint, &settings.access, lease, false)?, endpoint.clone())
            }
        };
        self.subscribe(&session, true)?;
        let endpoint = endpoint.seen_from_outside();
        let secret = if settings.access.secret.is_some() { " --secret-file FILE" } else { "" };
        for (placement, host) in placements.iter().filter_map(|placement| Some((placement, placement.host.as_ref()?))) {
            let command = format!("fieldsim node --host {host} --connect {endpoint}{secret}");
            tracing::info!("waiting for host {host}, which runs {}: {command}", placement.unit_names);
        }
        Ok(session)
    }

    /// Announces the run on a session, and routes what its workers send. Hellos count only if they come from the kind
    /// of worker that the session is for.
    fn subscribe(&mut self, session: &Session, for_nodes: bool) -> Result<(), ClusterError> {
        let token = session.liveliness().declare_token(session::key(RUN_TOKEN, self.run)).wait()?;
        self.sessions.push((session.clone(), token));
        let table = self.table.clone();
        let signals = self.signals.clone();
        session::receive(session, session::key(ANSWER, self.run), move |answer: Answer| {
            if let Some(transfer) = answer.transfer {
                _ = signals.send(Signal::Transfer { incarnation: answer.incarnation, transfer });
            } else if let Some(answer) = table.deliver(answer) {
                _ = signals.send(Signal::Answer(answer));
            }
        })?;
        let signals = self.signals.clone();
        session::on_departure(session, WORKER_TOKEN, move |worker| _ = signals.send(Signal::Departed(worker)))?;
        let signals = self.signals.clone();
        session::receive(session, HELLO.into(), move |hello: message::Hello| {
            let hello = Hello::from(hello);
            if hello.host.is_some() == for_nodes {
                _ = signals.send(Signal::Hello(hello));
            }
        })?;
        Ok(())
    }
}

impl Drop for Connections {
    fn drop(&mut self) {
        _ = self.signals.send(Signal::Stop);
        if let Some(supervisor) = self.supervisor.take() {
            _ = supervisor.join();
        }
        for (session, token) in self.sessions.drain(..) {
            drop(token);
            _ = session.close().wait();
        }
    }
}
