//! Boolean Structured Text expressions over a plant's tags, for scenarios and alarms.

use std::sync::Arc;

use fieldsim_core::{DataType, Diagnostics, Input, Output, Place, SimTime, Slot, Sources, Span, Unit, Value};
use fieldsim_ir::LookupError;
use fieldsim_plc::{Executable, Plc, Settings, SystemTag};

use crate::document::TomlNode;
use crate::{Plant, Tag, tag_name};

/// A compiled expression. It runs on the scan engine, so it computes exactly as a PLC's program would.
///
/// A condition never changes and can be shared. To evaluate it, make an [`Evaluator`], or a [`Workspace`] where a
/// borrow would be in the way, and give that the values of the [`Condition::operands`].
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
        // An error can point into the expression only if the file has it letter for letter. It may not: with escapes,
        // with parameters, or with a cell's own names for its units. The error then points at the whole value.
        let start = sources.text(node.span).find(text).map(|offset| node.span.start + offset as u32);
        let span = start.map_or(node.span, |start| Span { start, end: start + text.len() as u32, ..node.span });
        let mut resolve = |name: &str| {
            let found = plant.tag(name).map(|tag| tag.info.data_type);
            found.map_err(|error| LookupError::new(error.message, error.hint.unwrap_or_default()))
        };
        let units = |rest: &str| tag_name::leading_units(plant, rest);
        let mut found = Diagnostics::new();
        let formula =
            fieldsim_lang::iec::compile_formula(text, span, Some(&DataType::Bool), &units, &mut resolve, &mut found);
        if start.is_none() {
            found.amend(|diagnostic| diagnostic.span = Some(span));
        }
        diagnostics.absorb(found, span);
        let formula = formula?;
        Some(Self {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            span,
            operands: formula.operands.iter().map(|operand| plant.tag(&operand.name).ok()).collect::<Option<_>>()?,
            inputs: formula.operands.iter().map(|operand| operand.place).collect(),
            result: formula.result,
            executable: Arc::new(Executable::for_condition(Arc::new(formula.program), Arc::new(sources.clone()))),
        })
    }

    /// The expression on one line, for messages.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where the expression was typed.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The tags that the expression reads.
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

impl<'a> Evaluator<'a> {
    pub fn condition(&self) -> &'a Condition {
        self.condition
    }

    /// Evaluates the condition. The error is a run-time fault in the expression, such as a division by zero.
    pub fn holds(&mut self, value_of: impl FnMut(&Tag) -> Value) -> Result<bool, String> {
        self.workspace.holds(self.condition, value_of)
    }
}

impl Workspace {
    /// As [`Evaluator::holds`]. `condition` must be the one that made this.
    pub fn holds(&mut self, condition: &Condition, mut value_of: impl FnMut(&Tag) -> Value) -> Result<bool, String> {
        let Condition { operands, inputs, result, .. } = condition;
        self.inbox.clear();
        // A fault in an earlier evaluation has turned the engine's switch to STOP.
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
