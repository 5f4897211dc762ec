//! The coordinator's sessions and its supervisor, from their start to their end.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use fieldsim_proto::cluster::v1::{Assignment, Hello};
use zenoh::liveliness::LivelinessToken;
use zenoh::{Session, Wait};

use crate::endpoint::random_id;
use crate::placement::Seat;
use crate::roster::Roster;
use crate::session::{self, ANSWER, HELLO, Lease, RUN_TOKEN, WORKER_TOKEN};
use crate::supervisor::{Nursery, Post, Signal, Supervisor};
use crate::{Access, ClusterError, CoordinatorEndpoint, Endpoint, Secret, Settings, node};

/// Dropping it ends the children and frees the nodes.
pub(crate) struct Switchboard {
    pub run: u64,
    pub roster: Arc<Roster>,
    signals: Sender<Signal>,
    sessions: Vec<(Session, LivelinessToken)>,
    supervisor: Option<JoinHandle<()>>,
}

impl Switchboard {
    pub fn open(seats: &[Seat], assignment: Assignment, settings: &Settings) -> Result<Self, ClusterError> {
        let (signals, inbox) = channel();
        let roster = Arc::new(Roster::new(seats.len()));
        let mut board = Self { run: random_id()?, roster, signals, sessions: Vec::new(), supervisor: None };
        // Children have a session of their own, which no node and no other run can enter.
        let network = seats.iter().any(|seat| seat.host.is_some()).then(|| board.meet_nodes(seats, settings));
        let network = network.transpose()?;
        let nursery = seats.iter().any(|seat| seat.host.is_none()).then(|| board.open_nursery()).transpose()?;
        let supervisor = Supervisor {
            run: board.run,
            assignment,
            posts: seats.iter().cloned().enumerate().map(|(index, seat)| Post::new(index, seat)).collect(),
            roster: board.roster.clone(),
            nursery,
            network,
            on_loss: settings.on_loss,
            timeout: settings.timeout,
            started: false,
            refused: Default::default(),
        };
        let thread = std::thread::Builder::new().name("supervisor".into()).spawn(move || supervisor.run(&inbox));
        board.supervisor = Some(thread.map_err(|error| ClusterError::Failed(format!("no thread: {error}")))?);
        Ok(board)
    }

    fn open_nursery(&mut self) -> Result<Nursery, ClusterError> {
        let secret = Secret::random()?;
        let (session, endpoint) =
            session::listen(&Endpoint::loopback(0), &Access::with_secret(secret.clone()), Lease::SameHost)?;
        self.attend(&session, false)?;
        Ok(Nursery { session, endpoint, secret })
    }

    fn meet_nodes(&mut self, seats: &[Seat], settings: &Settings) -> Result<Session, ClusterError> {
        let (session, endpoint) = match &settings.meeting {
            CoordinatorEndpoint::Listen(endpoint) => {
                settings.access.check(endpoint, true)?;
                session::listen(endpoint, &settings.access, Lease::Network)?
            }
            CoordinatorEndpoint::Router(endpoint) => {
                settings.access.check(endpoint, false)?;
                (node::reach(endpoint, &settings.access, false)?, endpoint.clone())
            }
        };
        self.attend(&session, true)?;
        let endpoint = endpoint.seen_from_outside();
        let secret = if settings.access.secret.is_some() { " --secret-file FILE" } else { "" };
        for (seat, host) in seats.iter().filter_map(|seat| Some((seat, seat.host.as_ref()?))) {
            let command = format!("fieldsim node --host {host} --connect {endpoint}{secret}");
            tracing::info!("waiting for host {host}, which runs {}: {command}", seat.contents);
        }
        Ok(session)
    }

    fn attend(&mut self, session: &Session, for_nodes: bool) -> Result<(), ClusterError> {
        let token = session.liveliness().declare_token(session::key(RUN_TOKEN, self.run)).wait()?;
        self.sessions.push((session.clone(), token));
        let (roster, signals) = (self.roster.clone(), self.signals.clone());
        session::receive(session, session::key(ANSWER, self.run), move |answer| {
            if let Some(answer) = roster.deliver(answer) {
                _ = signals.send(Signal::Answer(answer));
            }
        })?;
        let signals = self.signals.clone();
        session::on_departure(session, WORKER_TOKEN, move |worker| _ = signals.send(Signal::Departed(worker)))?;
        let signals = self.signals.clone();
        session::receive(session, HELLO.into(), move |hello: Hello| {
            if hello.host.is_empty() != for_nodes {
                _ = signals.send(Signal::Hello(hello));
            }
        })?;
        Ok(())
    }
}

impl Drop for Switchboard {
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
