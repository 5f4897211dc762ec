//! Boolean Structured Text expressions over a plant's tags, for scenarios and alarms.

use std::sync::Arc;

use fieldsim_core::{DataType, Diagnostics, Input, Output, Place, SimTime, Slot, Sources, Span, Unit, Value, name};
use fieldsim_ir::LookupError;
use fieldsim_plc::{BuildOptions, Engine, Executable, Plc, Settings, SystemTag};

use crate::document::TomlNode;
use crate::{Plant, Tag, UnitKind};

/// It runs on the scan engine, so it computes exactly as a PLC's program would.
#[derive(Clone)]
pub struct Condition {
    text: String,
    span: Span,
    operands: Vec<Tag>,
    /// Where each operand goes, and where the result appears.
    inputs: Vec<Place>,
    result: Place,
    executable: Arc<Executable>,
}

/// A [`Condition`] with its working memory.
pub struct Evaluator<'a> {
    condition: &'a Condition,
    workspace: Workspace,
}

/// The working memory of a [`Condition`].
pub struct Workspace {
    engine: Plc,
    inbox: Vec<Input>,
}

impl Condition {
    /// Compiles the text of a TOML value.
    pub fn read(node: &TomlNode, plant: &Plant, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Self> {
        let text = diagnostics
            .report(node.text().map_err(|_| node.mismatch("an expression", "\"tank.level > 10\", in quotes")))?;
        // The file may have it otherwise: with escapes, with parameters, or with a cell's own names for its units.
        let start = sources.text(node.span).find(text).map(|offset| node.span.start + offset as u32);
        let span = start.map_or(node.span, |start| Span { start, end: start + text.len() as u32, ..node.span });
        let mut resolve = |name: &str| {
            let found = plant.tag(name).map(|tag| tag.info.data_type);
            found.map_err(|error| LookupError::new(error.message, error.hint.unwrap_or_default()))
        };
        let (mut found, units) = (Diagnostics::new(), |rest: &str| leading_units(plant, rest));
        let formula =
            fieldsim_lang::iec::compile_formula(text, span, Some(&DataType::Bool), &units, &mut resolve, &mut found);
        if start.is_none() {
            found.amend(|diagnostic| diagnostic.span = Some(span));
        }
        diagnostics.absorb(found, span);
        let formula = formula?;
        let options = BuildOptions { engine: Engine::Interpreter, probes: false };
        Some(Self {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            span,
            operands: formula.operands.iter().map(|operand| plant.tag(&operand.name).ok()).collect::<Option<_>>()?,
            inputs: formula.operands.iter().map(|operand| operand.place).collect(),
            result: formula.result,
            executable: Arc::new(Executable::new(Arc::new(formula.program), Arc::new(sources.clone()), options)),
        })
    }

    /// On one line.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn operands(&self) -> &[Tag] {
        &self.operands
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { condition: self, workspace: self.workspace() }
    }

    pub fn workspace(&self) -> Workspace {
        let engine = Plc::new(self.executable.clone(), Settings { skip_idle: false, ..Settings::default() });
        Workspace { engine, inbox: Vec::new() }
    }
}

/// The length of the unit's name that starts a tag, with the stations after a bus's, as in `line.keg-a.hears.keg-b`.
/// These may hold a `-` or start with a digit, so Structured Text alone would not take them for names.
fn leading_units(plant: &Plant, text: &str) -> Option<usize> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (unit, rest) = text.split_at(text.find(|c| !is_in_word(c) && c != '-')?);
    let is_number = unit.starts_with(|c: char| c.is_ascii_digit())
        && rest.strip_prefix('.')?.starts_with(|c: char| c.is_ascii_digit());
    let kind = &plant.unit(plant.unit_named(unit).filter(|_| rest.starts_with('.') && !is_number)?).kind;
    let UnitKind::Bus(bus) = kind else { return Some(unit.len()) };
    let parts = || bus.config.segment.stations().iter().map(|station| station.name.as_str()).chain(["hears"]);
    let mut end = unit.len();
    while let Some(rest) = text[end..].strip_prefix('.') {
        let leads = |part: &&str| {
            rest.split_at_checked(part.len())
                .is_some_and(|(head, tail)| name::same(head, part) && !tail.starts_with(is_in_word))
        };
        let Some(length) = parts().filter(leads).map(str::len).max() else { break };
        end += 1 + length;
    }
    Some(end)
}

impl<'a> Evaluator<'a> {
    pub fn condition(&self) -> &'a Condition {
        self.condition
    }

    /// The error is a run-time fault in the expression, such as a division by zero.
    pub fn holds(&mut self, value_of: impl FnMut(&Tag) -> Value) -> Result<bool, String> {
        self.workspace.holds(self.condition, value_of)
    }
}

impl Workspace {
    /// As [`Evaluator::holds`]. `condition` must be the one that made this.
    pub fn holds(&mut self, condition: &Condition, mut value_of: impl FnMut(&Tag) -> Value) -> Result<bool, String> {
        let Condition { operands, inputs, result, .. } = condition;
        self.inbox.clear();
        self.inbox.push(Input::Write(SystemTag::Run.slot(), Value::Bool(true)));
        self.inbox
            .extend(operands.iter().zip(inputs).map(|(tag, &place)| Input::Write(Slot::Memory(place), value_of(tag))));
        let mut outbox = Vec::new();
        self.engine.run(SimTime::ZERO, &self.inbox, &mut outbox);
        match outbox.pop() {
            Some(Output::Notice(notice)) => Err(notice.text),
            _ => Ok(self.engine.read(SimTime::ZERO, Slot::Memory(*result)).is_true()),
        }
    }
}
