//! Describes a POU's charts for the IR, once their steps have a place in its record.

use std::collections::BTreeMap;
use std::sync::Arc;

use fieldsim_core::name;
use fieldsim_ir::{Chart, ChartStep, ChartTransition};

use crate::ast::{ChartOutline, StepOutline};
use crate::partition::Partition;
use crate::types::{Fields, Storage, Type};

/// Gives a chart for each connected part of the outline. There is no result if a step's declaration had an error.
pub fn describe(outline: &ChartOutline, fields: &Fields) -> Option<Vec<Arc<Chart>>> {
    let mut partition = Partition::new(outline.steps.len());
    for ChartTransition { from, to } in &outline.transitions {
        for pair in [&from[..], &to[..]].concat().windows(2) {
            partition.join(pair[0], pair[1]);
        }
    }
    let mut parts: BTreeMap<usize, Chart> = BTreeMap::new();
    // The position of each step within its own part.
    let mut positions = Vec::new();
    for (position, step) in outline.steps.iter().enumerate() {
        let part = parts.entry(partition.representative(position));
        let chart = part.or_insert_with(|| Chart::new(outline.language, Vec::new(), Vec::new()));
        positions.push(chart.steps.len());
        chart.steps.push(describe_step(step, fields)?);
    }
    let renumber = |steps: &[usize]| steps.iter().map(|&step| positions[step]).collect();
    for ChartTransition { from, to } in &outline.transitions {
        if let Some(&step) = from.first().or(to.first()) {
            let chart = parts.get_mut(&partition.representative(step))?;
            chart.transitions.push(ChartTransition { from: renumber(from), to: renumber(to) });
        }
    }
    Some(parts.into_values().map(Arc::new).collect())
}

fn describe_step(step: &StepOutline, fields: &Fields) -> Option<ChartStep> {
    Some(ChartStep {
        name: step.name.text.clone(),
        initial: step.initial,
        flag: offset_of(&step.flag, fields)?,
        entry_request: offset_of(step.entry_request.as_slice(), fields),
        span: step.name.span,
    })
}

/// How many bytes into a record the member lies to which those names lead.
fn offset_of(path: &[String], fields: &Fields) -> Option<u32> {
    let (first, rest) = path.split_first()?;
    let field = fields.get(&name::fold(first))?;
    let Storage::Member(offset) = field.storage else { return None };
    match &field.ty {
        Type::Record(record) => Some(offset + offset_of(rest, &record.fields)?),
        _ => Some(offset),
    }
}
