//! `fieldsim sim`.

use std::time::{Duration, Instant};

use fieldsim_cluster::OnWorkerLoss;
use fieldsim_core::{SimDuration, SimTime};
use fieldsim_sim::{SimError, Simulation};
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::Failure;
use crate::launch;

/// A run that takes longer than this shows a progress bar.
const PATIENCE: Duration = Duration::from_millis(500);
const PROGRESS_STEPS: u64 = 10_000;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    launch: launch::Args,

    /// Run the scans that start before this time: 250ms, 1.5s, 2min, 8h or T#1m30s
    #[arg(long = "for", value_name = "DURATION", help_heading = None, display_order = 0)]
    duration: SimDuration,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let mut simulation = args.launch.check(Some(args.duration), &[])?.start(OnWorkerLoss::Fail)?;
    let started = Instant::now();
    let ran = run_with_progress(&mut simulation, args.duration, started);
    ran.and(simulation.finish())?;
    summarise(&simulation, args.duration, started.elapsed());
    summarise_buses(&mut simulation)?;
    launch::verdict(&simulation)
}

fn run_with_progress(simulation: &mut Simulation, duration: SimDuration, started: Instant) -> Result<(), SimError> {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg} simulated, {eta} to go");
    // It draws nothing unless standard error is a terminal, and clears itself when dropped.
    let bar = ProgressBar::new(PROGRESS_STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if bar.is_hidden() {
        return simulation.run_until(SimTime::ZERO + duration);
    }
    for step in 1..=PROGRESS_STEPS {
        let reached = (u128::from(duration.nanos()) * u128::from(step) / u128::from(PROGRESS_STEPS)) as u64;
        simulation.run_until(SimTime::from_nanos(reached))?;
        if started.elapsed() > PATIENCE {
            bar.set_message(SimDuration::from_secs(reached / 1_000_000_000).to_string());
            bar.set_position(step);
        }
    }
    Ok(())
}

/// Logs how much was simulated, how fast, and with how many faults.
pub fn summarise(simulation: &Simulation, duration: SimDuration, elapsed: Duration) {
    let census = simulation.plant().census();
    let seconds = elapsed.as_secs_f64();
    let pace = duration.as_secs_f64() / seconds.max(1e-6);
    let faults = match simulation.faults() {
        0 => "no faults".into(),
        1 => "1 fault".into(),
        count => format!("{count} faults"),
    };
    tracing::info!("simulated {duration} of {census} in {seconds:.2} s ({pace:.0}x real time), {faults}");
}

/// Logs a line of statistics for each bus.
pub fn summarise_buses(simulation: &mut Simulation) -> Result<(), SimError> {
    for (unit, bus) in simulation.plant().clone().buses() {
        let values = simulation.read(&bus.statistics(unit))?;
        tracing::info!("{}", bus.summary(&values));
    }
    Ok(())
}
