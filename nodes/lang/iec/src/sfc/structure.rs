//! Warns of charts that can't work whatever their conditions are, by playing their tokens as in a Petri net.
//!
//! `a -> (b, c)` followed by `(b, c) -> a` passes. With `b -> a` and `c -> a` in place of the join, the chart is what
//! IEC 61131-3 calls unsafe. With `a -> b` and `a -> c` in place of the fork, the join is never reached.

use fieldsim_core::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use crate::ast::Name;
use crate::partition::Partition;

/// How much playing is spent on one chart. A larger chart is judged by what was found until then.
const EFFORT: usize = 200_000;

/// A chart's steps and links. Transitions name steps by their position.
#[derive(Clone, Debug, Default)]
pub struct Net {
    /// Each step, and whether it is initial.
    pub steps: Vec<(Name, bool)>,
    /// The steps before and after each transition, without repeats.
    pub transitions: Vec<(Vec<usize>, Vec<usize>, Span)>,
}

/// Gives the warnings about a chart's structure.
pub fn check_structure(net: &Net) -> Vec<Diagnostic> {
    // The transitions after each step.
    let mut after = vec![Vec::new(); net.steps.len()];
    for (transition, (from, ..)) in net.transitions.iter().enumerate() {
        for &step in from {
            after[step].push(transition);
        }
    }
    let mut warnings = unreachable_steps(net, &after);
    if net.transitions.iter().any(|(from, to, _)| from.len() > 1 || to.len() > 1) {
        warnings.extend(mismatched_branches(net, &after));
    }
    warnings
}

fn initial_steps(net: &Net) -> impl Iterator<Item = usize> {
    (0..net.steps.len()).filter(|&step| net.steps[step].1)
}

/// Warns of the steps that no path leads to. A transition is passed once all the steps before it have been reached.
fn unreachable_steps(net: &Net, after: &[Vec<usize>]) -> Vec<Diagnostic> {
    let mut reached = vec![false; net.steps.len()];
    let mut waiting: Vec<usize> = net.transitions.iter().map(|(from, ..)| from.len()).collect();
    let sources = net.transitions.iter().filter(|(from, ..)| from.is_empty()).flat_map(|(_, to, _)| to);
    let mut pending: Vec<usize> = initial_steps(net).chain(sources.copied()).collect();
    while let Some(step) = pending.pop() {
        if !std::mem::replace(&mut reached[step], true) {
            for &transition in &after[step] {
                waiting[transition] -= 1;
                pending.extend(net.transitions[transition].1.iter().filter(|_| waiting[transition] == 0));
            }
        }
    }
    let warn = |(name, _): &(Name, bool)| {
        Diagnostic::warning(format!("step `{}` is unreachable", name.text))
            .at(name.span)
            .hint("no transition leads to it from an initial step")
    };
    net.steps.iter().zip(reached).filter(|(_, reached)| !reached).map(|(step, _)| warn(step)).collect()
}

/// The initial steps of each connected part. Playing the parts apart keeps their states from multiplying.
fn initial_markings(net: &Net) -> Vec<Vec<usize>> {
    let mut parts = Partition::new(net.steps.len());
    for (from, to, _) in &net.transitions {
        for pair in [&from[..], &to[..]].concat().windows(2) {
            parts.join(pair[0], pair[1]);
        }
    }
    let mut markings = vec![Vec::new(); net.steps.len()];
    for step in initial_steps(net) {
        markings[parts.representative(step)].push(step);
    }
    markings.retain(|marking| !marking.is_empty());
    markings
}

/// Visits every marking, which is a set of steps that can be active together. Warns of the first step that gets a
/// second token, or else of the first join that never fires.
fn mismatched_branches(net: &Net, after: &[Vec<usize>]) -> Option<Diagnostic> {
    let mut pending = initial_markings(net);
    let mut seen: FxHashSet<Vec<usize>> = pending.iter().cloned().collect();
    let mut marked = vec![false; net.steps.len()];
    let mut fired = vec![false; net.transitions.len()];
    let mut effort = 0;
    while let Some(marking) = pending.pop() {
        for &step in &marking {
            marked[step] = true;
        }
        for &transition in marking.iter().flat_map(|&step| &after[step]) {
            let (from, to, span) = &net.transitions[transition];
            effort += marking.len() * (from.len() + to.len());
            if effort > EFFORT {
                return None;
            }
            if !from.iter().all(|step| marking.contains(step)) {
                continue;
            }
            fired[transition] = true;
            let mut next: Vec<usize> = marking.iter().copied().filter(|step| !from.contains(step)).collect();
            if let Some(&step) = to.iter().find(|step| next.contains(step)) {
                let name = &net.steps[step].0.text;
                let message = format!(
                    "simultaneous branches are closed as alternatives: `{name}` can be entered while it is active"
                );
                return Some(
                    Diagnostic::warning(message)
                        .at(*span)
                        .hint("join them in one transition from all their last steps"),
                );
            }
            next.extend(to);
            next.sort_unstable();
            if seen.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    let is_dead = |from: &[usize], fired: bool| !fired && from.len() > 1 && from.iter().all(|&step| marked[step]);
    let ((.., span), _) = net.transitions.iter().zip(fired).find(|((from, ..), fired)| is_dead(from, *fired))?;
    let message = "alternative branches are closed by a simultaneous join: its steps are never active together";
    Some(Diagnostic::warning(message).at(*span).hint("give each branch a transition of its own to the next step"))
}
