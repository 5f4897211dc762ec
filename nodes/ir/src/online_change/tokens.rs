//! Which steps of a changed chart are active, after an online change or a start from a saved state.
//!
//! A chart never gains a token. A step that the chart had before stays as it was, whether or not it is initial now. Any
//! other step starts inactive, but for two cases:
//!
//! - A chart that has none of the earlier steps is a new one, and starts in its initial steps.
//! - A step that has become initial takes the token of an active step that is gone, if the chart can be in the
//!   situation that results. So a chart that waits in its initial step goes on waiting when that is renamed.
//!
//! For example, the chart `idle -> fill -> idle` is changed:
//!
//! | active before | change                 | active after          |
//! | ------------- | ---------------------- | --------------------- |
//! | `fill`        | `idle` becomes `ready` | `fill`                |
//! | `idle`        | `idle` becomes `ready` | `ready`               |
//! | `fill`        | `fill` becomes `pour`  | none, with a warning  |

use crate::{Chart, ChartInstance};

/// What is known of a step that the chart had before the change.
#[derive(Clone, Copy, Debug)]
pub struct KeptStep {
    pub is_active: bool,
    pub was_initial: bool,
}

/// The steps of a changed chart that are active, by their positions.
#[derive(Debug)]
pub struct Tokens {
    /// All the active steps, in ascending order.
    active: Vec<usize>,
    /// The active steps that were not active before.
    pub started: Vec<usize>,
    /// Whether the chart's transitions could not have led to these steps, so that it may never move on.
    pub is_astray: bool,
}

impl Tokens {
    /// The tokens of a chart that is new.
    pub fn initial(chart: &Chart) -> Self {
        let initial: Vec<usize> = (0..chart.steps.len()).filter(|&step| chart.steps[step].initial).collect();
        Self { active: initial.clone(), started: initial, is_astray: false }
    }

    /// The tokens of a chart that has some of its earlier steps. `kept` has an entry for each step, which is `None` for
    /// a new one. `lost` is the number of active steps that are gone.
    pub fn after_change(chart: &Chart, kept: &[Option<KeptStep>], lost: usize) -> Self {
        let active: Vec<usize> =
            (0..kept.len()).filter(|&step| kept[step].is_some_and(|kept| kept.is_active)).collect();
        let situations = chart.situations();
        let needs_tokens = lost > 0 && (active.is_empty() || !situations.contains(&active));
        let may_start = |step: usize| chart.steps[step].initial && !kept[step].is_some_and(|kept| kept.was_initial);
        if needs_tokens && (0..kept.len()).any(may_start) {
            let sizes = active.len() + 1..=active.len() + lost;
            for situation in situations.list.iter().filter(|situation| sizes.contains(&situation.len())) {
                let started: Vec<usize> = situation.iter().filter(|step| !active.contains(step)).copied().collect();
                if situation.len() == active.len() + started.len() && started.iter().all(|&step| may_start(step)) {
                    return Self { active: situation.clone(), started, is_astray: false };
                }
            }
        }
        let is_astray = situations.rules_out(&active) || (active.is_empty() && lost > 0);
        Self { active, started: Vec::new(), is_astray }
    }

    /// The offset and the new value of each BOOL that must be set in the instance.
    pub fn flags(&self, instance: &ChartInstance) -> Vec<(u32, bool)> {
        let steps = &instance.chart.steps;
        let flags = (0..steps.len()).map(|step| (instance.flag(step), self.active.binary_search(&step).is_ok()));
        let requests = self.started.iter().filter_map(|&step| steps[step].entry_request);
        flags.chain(requests.map(|request| (instance.offset + request, true))).collect()
    }

    /// What the user must be told about a chart that was already running, in words that follow "the chart".
    pub fn outcome(&self, chart: &Chart) -> Option<String> {
        if !self.started.is_empty() {
            Some(format!("goes on in {}, in place of an active step that is gone", chart.list(&self.started)))
        } else if !self.is_astray {
            None
        } else if self.active.is_empty() {
            Some("has no active step, and waits until one is set by writing its X".into())
        } else {
            Some(format!(
                "is in {}, a situation that its transitions don't lead to, and may wait for ever or run twice over \
                 until its steps are set by writing their X",
                chart.list(&self.active)
            ))
        }
    }

    /// The warning about a chart that was already running in the instance of that name, if it needs one.
    pub fn warning(&self, chart: &Chart, instance: &str) -> Option<String> {
        let first = chart.steps.iter().position(|step| step.initial).unwrap_or(0);
        Some(format!("the chart of `{instance}` that begins at {} {}", chart.list(&[first]), self.outcome(chart)?))
    }
}
