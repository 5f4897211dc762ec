//! Reads the actions of a step.

use fieldsim_core::SimDuration;
use fieldsim_lang_iec::ast::{Expr, ExprKind, Name, Operator};

use super::conditions::{duration, time};
use super::cursor::{Cursor, Parsed, is_word_character};
use super::{Reader, steps};
use crate::chart::{Action, ActionKind, ForcingOrder, SamplerKind, Situation, Trigger, activity};

const HINT: &str = "write an action like `motor`, `heat IF cold`, `horn AFTER 2s`, `horn FOR 2s`, `bell PULSE`, \
                    `n := n + 1` or `G2{INIT}`, with commas between them";

fn starts_with_word(text: &str, words: &[&str]) -> bool {
    let first = text.split(|c| !is_word_character(c)).next().unwrap_or_default();
    words.iter().any(|word| word.eq_ignore_ascii_case(first))
}

impl Reader<'_> {
    pub(super) fn action(&mut self, mut text: Cursor, step: &Name) -> Parsed<Action> {
        let whole = text;
        let active = activity(step);
        let mut ahead = text;
        ahead.take_while(is_word_character);
        let kind = if ahead.sees(&["{"]) {
            ActionKind::Force(order(text)?)
        } else {
            let target = self.target(&mut text)?;
            if text.eat(&[":="]) { self.stored(target, text, active)? } else { self.continuous(target, text, active)? }
        };
        Ok(Action { kind, text: whole.on_one_line(), span: whole.span() })
    }

    /// Reads a variable or a call.
    fn target(&mut self, text: &mut Cursor) -> Parsed<Expr> {
        if !text.sees(&["%"]) {
            text.clone().name("an action", HINT)?;
        }
        let is_end = |before: &str, after: &str| {
            let is_word =
                after.starts_with(is_word_character) && before.ends_with(|c: char| c.is_whitespace() || c == ')');
            is_word || !after.starts_with(|c: char| is_word_character(c) || c.is_whitespace() || "%.[(".contains(c))
        };
        let written = text.take_until(is_end);
        Ok(self.structured_text(written))
    }

    /// Reads what follows the `:=` of a stored action. Without `ON`, it runs on the step's activation.
    fn stored(&mut self, target: Expr, mut text: Cursor, active: Expr) -> Parsed<ActionKind> {
        let written = text.take_until(|_, after| starts_with_word(after, &["ON", "IF", "AFTER", "FOR", "PULSE"]));
        let hint = "a value is stored `ON ENTRY`, `ON EXIT`, or on an event such as `ON RISE(a) . b`";
        if written.is_empty() {
            return Err(text.expected("a value", "write a stored action like `n := n + 1` or `motor := 1`"));
        }
        let trigger = if !text.eat(&["ON"]) || text.eat(&["ENTRY"]) {
            text.finish(hint)?;
            Trigger::Entry
        } else if text.eat(&["EXIT"]) {
            text.finish(hint)?;
            Trigger::Exit
        } else {
            let event = self.whole_condition(text)?;
            if !self.is_event(&event) {
                return Err(text.error("this is a state, not an event", hint));
            }
            Trigger::Event(active.and(event))
        };
        Ok(ActionKind::Stored { target, value: self.structured_text(written), trigger })
    }

    /// Whether a condition can be true only at an edge. IEC 60848 requires that of the event of a stored action.
    fn is_event(&self, condition: &Expr) -> bool {
        match &condition.kind {
            ExprKind::Binary(Operator::And, left, right) => self.is_event(left) || self.is_event(right),
            ExprKind::Binary(Operator::Or, left, right) => self.is_event(left) && self.is_event(right),
            // Its mistake has been reported already.
            ExprKind::Invalid => true,
            _ => self
                .grafcet
                .sampler_of(condition)
                .is_some_and(|at| !matches!(self.grafcet.samplers[at].kind, SamplerKind::Delay { .. })),
        }
    }

    /// Reads what follows the target of a continuous action or a call: `PULSE`, `AFTER t` or `FOR t`, and then `IF`.
    /// Each narrows the condition `active`, which is the step's variable.
    fn continuous(&mut self, target: Expr, mut text: Cursor, active: Expr) -> Parsed<ActionKind> {
        let start = text;
        let step = active.path().unwrap_or_default();
        let is_pulse = text.eat(&["PULSE"]);
        let is_limited = text.sees(&["FOR"]);
        let mut condition = active.clone();
        if !is_pulse && text.eat(&["AFTER", "FOR"]) {
            let before = text;
            let on = duration(&mut text)?;
            let written = text.since(before);
            let kind = SamplerKind::Delay { on, off: time(SimDuration::ZERO, written.span()) };
            let elapsed = self.sample(kind, active, format!("{}/{step}", written.on_one_line()), written.span());
            condition = condition.and(if is_limited { elapsed.inverted() } else { elapsed });
        }
        if text.eat(&["IF"]) {
            condition = condition.and(self.whole_condition(text)?);
            if self.edges > 0 {
                let hint = "write `PULSE IF a` for one scan at each edge, or store a value `ON RISE(a)`";
                return Err(text.error("an edge lasts no time, so a continuous action can't depend on one", hint));
            }
        } else {
            text.finish(if text.sees(&["="]) { "store a value with `:=`" } else { HINT })?;
        }
        if is_pulse {
            condition =
                self.sample(SamplerKind::Pulse, condition, format!("{step} {}", start.on_one_line()), start.span());
        }
        Ok(match target.kind {
            ExprKind::Call(..) => ActionKind::Call { call: target, condition },
            _ => ActionKind::Continuous { target, condition },
        })
    }
}

/// Reads a forcing order. `link` resolves its names.
fn order(mut text: Cursor) -> Parsed<ForcingOrder> {
    let hint = "write a forcing order like `G2{INIT}`, `G2{8, 9}`, `G2{}` or `G2{*}`";
    let name = text.label("a chart", hint)?;
    text.expect("{", hint)?;
    let situation = if text.eat(&["*"]) {
        Situation::Frozen
    } else if text.eat(&["INIT"]) {
        Situation::Initial
    } else {
        Situation::Steps(steps(&mut text, &["}"])?)
    };
    text.expect("}", hint)?;
    text.finish("a forcing order holds for as long as its step is active, and takes no condition")?;
    Ok(ForcingOrder { name, situation, chart: None, active: Vec::new() })
}
