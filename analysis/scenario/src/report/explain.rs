//! Puts a failure into words: the step and the time, the tags with their last changes, and the last frames.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;
use std::sync::mpsc;

use fieldsim_core::{Frame, Input, Output, SimDuration, SimTime, UnitId};
use fieldsim_sim::{Event, Factory, Recorder, SimError};
use fieldsim_topology::{Condition, Plant};

use crate::play::{Cause, Failure, History, Player};
use crate::scenario::{Fault, Scenario, Timing};

const FRAMES_SHOWN: usize = 8;
const BUSES_SHOWN: usize = 4;
/// How long before the failure the buses are listened to.
const LISTENING: SimDuration = SimDuration::from_secs(2);

/// Explains a failure of the scenario under its own faults and `extra_faults`. The first line says what failed.
pub(crate) fn explain(
    scenario: &Scenario,
    factory: &Factory,
    extra_faults: &[Fault],
    failure: &Failure,
    history: &History,
) -> String {
    let plant = &scenario.plant;
    let mut text = headline(scenario, failure) + "\n";
    let (condition, units): (Option<&Condition>, BTreeSet<UnitId>) = match failure.cause {
        Cause::Invariant(condition) | Cause::Expectation(condition, _) | Cause::ConditionFault(condition, _) => {
            (Some(condition), condition.operands().iter().map(|tag| tag.unit).collect())
        }
        Cause::PlcFault(unit, _) => (None, [unit].into()),
        Cause::Simulation(_) => return text,
    };
    if let Some(condition) = condition {
        _ = writeln!(text, "  --> {}", scenario.sources.location(condition.span()));
    }
    if let Some((number, began)) = failure.step {
        let step = &scenario.steps[number];
        let name = step.name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        _ = writeln!(
            text,
            "  in step {}{name} at {}, which began at {began}",
            number + 1,
            scenario.sources.location(step.span)
        );
    }
    if let Some(condition) = condition {
        text += &values(condition, history);
    }
    let faults: Vec<String> =
        scenario.faults.iter().chain(extra_faults).map(|fault| format!("    {}\n", fault.describe(plant))).collect();
    if !faults.is_empty() {
        _ = write!(text, "\n  faults:\n{}", faults.concat());
    }
    for (bus, frames) in last_frames(scenario, factory, extra_faults, &buses_near(plant, units), failure.at) {
        let Some(decoder) = plant.unit(bus).bus().map(|bus| bus.config.decoder()) else { continue };
        _ = writeln!(text, "\n  last frames on {}:", plant.unit(bus).name);
        if frames.is_empty() {
            _ = writeln!(text, "    none in the last {LISTENING}");
        }
        for frame in frames {
            _ = writeln!(text, "    {:>12.6}s  {}", frame.start.since_start().as_secs_f64(), decoder.describe(&frame));
        }
    }
    text
}

fn headline(scenario: &Scenario, failure: &Failure) -> String {
    let at = failure.at;
    match &failure.cause {
        Cause::Invariant(condition) => format!("at {at}, `{}` stopped holding, but must always hold", condition.text()),
        Cause::Expectation(condition, timing) => match timing {
            Timing::Now => format!("at {at}, `{}` did not hold", condition.text()),
            Timing::Within(length) => format!("at {at}, `{}` had not come true within {length}", condition.text()),
            Timing::Throughout(length) => {
                format!("at {at}, `{}` did not hold, but had to throughout {length}", condition.text())
            }
        },
        Cause::ConditionFault(condition, problem) => {
            format!("at {at}, `{}` could not be worked out: {problem}", condition.text())
        }
        Cause::PlcFault(unit, problem) => {
            format!("at {at}, {} stopped on a fault: {problem}", scenario.plant.unit(*unit).name)
        }
        Cause::Simulation(error) => format!("at {at}, the run broke off: {error}"),
    }
}

/// The value and the last changes of each tag that the condition names.
fn values(condition: &Condition, history: &History) -> String {
    let mut text = String::new();
    for tag in condition.operands() {
        let changes: Vec<String> = history
            .changes(tag.id())
            .iter()
            .map(|(time, value)| format!("{} at {time}", tag.format_value(value)))
            .collect();
        let past =
            if changes.len() > 1 { format!("last changes: {}", changes.join(", ")) } else { "never changed".into() };
        _ = write!(text, "\n  {} = {}\n    {past}", tag.name, tag.format_value(history.value(tag.id())));
    }
    text + "\n"
}

/// The buses worth showing: those among `units` or linked to them; failing that, those of the units that they are wired to.
fn buses_near(plant: &Plant, mut units: BTreeSet<UnitId>) -> Vec<UnitId> {
    let mut buses = Vec::new();
    // The first pass looks one link away, and the second two, as from a machine through its PLC to the bus.
    for _ in 0..2 {
        let links = plant.links.iter().map(|link| [link.from.unit, link.to.unit]);
        let neighbours: Vec<UnitId> =
            links.filter(|ends| ends.iter().any(|end| units.contains(end))).flatten().collect();
        units.extend(neighbours);
        buses.extend(units.iter().filter(|&&unit| plant.unit(unit).bus().is_some()).take(BUSES_SHOWN));
        if !buses.is_empty() {
            break;
        }
    }
    buses
}

/// Passes on the frames of the monitored buses.
struct FrameCollector(mpsc::Sender<(UnitId, Frame)>);

impl Recorder for FrameCollector {
    fn record(&mut self, _: SimTime, events: &[Event]) -> Result<(), SimError> {
        for event in events {
            if let Output::Frame(frame) = &event.output {
                _ = self.0.send((event.unit, frame.clone()));
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), SimError> {
        Ok(())
    }
}

/// The last frames on each of the buses before `end`. Keeping frames would slow every run, so a failed one is played
/// again with the buses monitored, and goes the same way.
fn last_frames(
    scenario: &Scenario,
    factory: &Factory,
    extra_faults: &[Fault],
    buses: &[UnitId],
    end: SimTime,
) -> BTreeMap<UnitId, VecDeque<Frame>> {
    let mut frames: BTreeMap<UnitId, VecDeque<Frame>> = buses.iter().map(|&bus| (bus, VecDeque::new())).collect();
    if buses.is_empty() {
        return frames;
    }
    let mut player = Player::new(scenario, factory, extra_faults);
    for &bus in buses {
        player.simulation.send(end - LISTENING, bus, Input::Monitor(true));
    }
    let (sender, heard) = mpsc::channel();
    player.simulation.add_recorder(Box::new(FrameCollector(sender)));
    _ = player.play();
    for (bus, frame) in heard.try_iter() {
        let kept = frames.entry(bus).or_default();
        if kept.len() == FRAMES_SHOWN {
            kept.pop_front();
        }
        kept.push_back(frame);
    }
    frames
}
