//! `fieldsim run`.

use std::io::{self, Write};
use std::time::Instant;

use fieldsim_cluster::OnWorkerLoss;
use fieldsim_core::{Diagnostic, SimDuration, SimTime};
use fieldsim_gateway::live::{Live, LiveError, Speed};
use fieldsim_gateway::{Listener, Ports, Server};
use fieldsim_topology::{Plant, UnitKind};
use tokio::runtime::Runtime;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::failure::Failure;
use crate::launch;

/// A larger plant is reported by its census alone.
const MAX_UNITS_LISTED: usize = 40;

#[derive(clap::Args)]
pub struct Args {
    /// End after the scans that start before this time: 250ms, 1.5s, 2min, 8h or T#1m30s
    #[arg(long = "for", value_name = "DURATION")]
    duration: Option<SimDuration>,

    /// Virtual seconds per second of the wall clock, or max
    #[arg(long, value_name = "N|max", default_value = "1", allow_negative_numbers = true)]
    speed: Speed,

    /// Wait at time zero until a client resumes, steps or advances the clock
    #[arg(long)]
    paused: bool,

    #[command(flatten)]
    launch: launch::Args,

    #[command(flatten)]
    gateway: fieldsim_gateway::Settings,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let launch = args.launch.check()?;
    let listener = Listener::bind(&args.gateway).map_err(|problem| Failure::BadInput(Some(problem)))?;
    let runtime = runtime().map_err(broke)?;
    let mut ports = runtime.block_on(Ports::open(&launch.plant)).map_err(|problem| Failure::BadInput(Some(problem)))?;
    let end = args.duration.map(|duration| SimTime::ZERO + duration);
    let (live, running) = Live::start(launch.start(OnWorkerLoss::PowerCut)?, args.speed, end).map_err(broke)?;
    let started = Instant::now();
    let served = runtime.block_on(serve(args, listener, &mut ports, &live));
    live.stop();
    let (mut simulation, ran) = running.join();
    runtime.shutdown_background();
    served?;
    ran?;
    let reached = SimDuration::from_micros(simulation.horizon().nanos() / 1000);
    crate::sim::summarise(&simulation, reached, started.elapsed());
    crate::sim::summarise_buses(&mut simulation)?;
    launch::verdict(&simulation)
}

/// However busy its clients keep it, the gateway leaves half of the cores to the plant.
fn runtime() -> io::Result<Runtime> {
    let threads = std::thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 4));
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    // Programs are compiled on these threads, and the limits on nesting assume the stack of a main thread.
    builder
        .worker_threads(threads)
        .max_blocking_threads(threads + 3)
        .thread_stack_size(fieldsim_core::deep_stack::SIZE);
    builder.thread_name("gateway").enable_all().build()
}

async fn serve(args: &Args, listener: Listener, ports: &mut Ports, live: &Live) -> Result<(), Failure> {
    // Until now a signal has ended the process at once, as it should while hosts are awaited.
    let mut signals = Signals::install().map_err(broke)?;
    let hangup = hangup().map_err(broke)?;
    let url = listener.url();
    let server = Server::start(listener, live.clone()).await.map_err(broke)?;
    report(args, live.plant());
    tracing::info!("open {url} in a browser to see the plant");
    if let Err(LiveError::Limit(limit)) = ports.serve(live).await {
        return Err(Failure::bad_input(format!("cannot serve every `modbus_tcp` socket: {limit}")));
    }
    _ = writeln!(io::stdout(), "ready {url}");
    if !args.paused {
        // It fails only if the run has already ended.
        _ = live.resume().await;
    }
    tokio::select! {
        () = live.ended() => {}
        () = signals.next() => {}
        () = hangup => {}
    }
    live.stop();
    // A terminal that closes may hang up twice, so that is no call for haste.
    tokio::select! {
        biased;
        () = live.ended() => {}
        () = signals.next() => std::process::exit(130),
    }
    server.finish().await;
    Ok(())
}

fn report(args: &Args, plant: &Plant) {
    let pace = if args.paused { "with the clock paused".into() } else { args.speed.to_string() };
    tracing::info!("running {} ({}) {pace}; Ctrl-C stops it", plant.path.display(), plant.census());
    for unit in plant.units.iter().filter(|_| plant.units.len() <= MAX_UNITS_LISTED) {
        match &unit.kind {
            UnitKind::Bus(bus) => tracing::info!("{bus}"),
            UnitKind::Plc(controller) | UnitKind::Machine(controller) => {
                tracing::info!("{} {}: scan {}", unit.kind_name(), unit.name, controller.scan);
            }
        }
    }
}

fn broke(error: io::Error) -> Failure {
    Failure::Failed(Some(Diagnostic::error(format!("cannot start: {error}"))))
}

/// Waits for SIGHUP, unless that is ignored, as under nohup. Where the system doesn't tell, it is left as it is.
fn hangup() -> io::Result<impl Future<Output = ()>> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let is_heeded = ignored.is_some_and(|mask| mask >> (SignalKind::hangup().as_raw_value() - 1) & 1 == 0);
    let hangup = is_heeded.then(|| signal(SignalKind::hangup())).transpose()?;
    Ok(async {
        match hangup {
            Some(mut hangup) => _ = hangup.recv().await,
            None => std::future::pending().await,
        }
    })
}

/// Ctrl-C and SIGTERM. The second one ends a run that is stuck in its stopping.
struct Signals([Signal; 2]);

impl Signals {
    fn install() -> io::Result<Self> {
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}
