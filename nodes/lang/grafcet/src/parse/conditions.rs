//! Reads conditions in Grafcet's own algebra: `a . /b + ↑c + 5s/X2 + [level > 3]`.
//!
//! The notation is that of IEC 60848: `+` is OR, `.` is AND, an arrow is an edge, `t1/a/t2` is a time condition, and
//! square brackets hold a predicate, which is read as Structured Text. A leading `/` stands for the bar of negation.
//! AND binds before OR, so the parser descends through `sum`, `product` and `factor`.

use fieldsim_core::{DataType, DurationError, SimDuration, Span, name};
use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Name};
use fieldsim_lang_iec::limits::{MAX_NESTING, MAX_OPERATIONS};

use super::Reader;
use super::cursor::{Cursor, Parsed, is_word_character};
use crate::chart::{Sampler, SamplerKind, sampled};

const OR: [&str; 2] = ["+", "OR"];
const AND: [&str; 5] = [".", "*", "·", "&", "AND"];
const NOT: [&str; 2] = ["/", "NOT"];
const COMPARISONS: [&str; 6] = ["<=", ">=", "<>", "<", ">", "="];
/// Signs that could be arithmetic when they stand beside a comparison.
const ARITHMETIC: [&str; 4] = ["+", "-", "*", "/"];
const HINT: &str = "write a condition like `a . /b + c`, `RISE(a)`, `5s/X2`, `[level > 3]`, or `1` for always";

/// A TIME literal.
pub(super) fn time(duration: SimDuration, span: Span) -> Expr {
    Expr::literal(Literal::Time(DataType::Time, duration.nanos() as i64), span)
}

/// Takes a name, a number, a duration or an address. A dot belongs to it only before a digit, as it may mean AND.
fn take_value<'a>(text: &mut Cursor<'a>) -> Cursor<'a> {
    let rest = text.rest();
    let has_fraction = !rest.starts_with(is_word_character) || rest.starts_with(char::is_numeric) || is_typed(*text);
    let belongs = |(at, c): (usize, char)| match c {
        '%' | '-' => at == 0,
        '.' => has_fraction && at > 0 && rest[at + 1..].starts_with(char::is_numeric),
        _ => is_word_character(c) || c == '#',
    };
    text.take(rest.char_indices().find(|&next| !belongs(next)).map_or(rest.len(), |(at, _)| at))
}

/// Reads one of an operator's `spellings`, if it is next, and tells whether that spelling is among [`ARITHMETIC`].
fn eat_operator(text: &mut Cursor, spellings: &[&str]) -> Option<bool> {
    let could_be_arithmetic = text.sees(&ARITHMETIC);
    text.eat(spellings).then_some(could_be_arithmetic)
}

/// Whether a literal with a type's prefix is next, as in `T#5s`.
fn is_typed(text: Cursor) -> bool {
    text.rest()[text.word().len()..].starts_with('#')
}

/// Reads `5s`, `1.5 min` or `T#5s`, if one is next.
pub(super) fn duration_literal(text: &mut Cursor) -> Parsed<Option<Expr>> {
    let mut after = *text;
    let value = take_value(&mut after).rest();
    let is_number = value.starts_with(char::is_numeric) && !value.contains('#');
    let has_unit = value.ends_with(char::is_alphabetic) || (is_number && after.eat(&["ms", "s", "min", "h"]));
    if !has_unit || !(is_number || (text.sees(&["T", "TIME"]) && is_typed(*text))) {
        return Ok(None);
    }
    let written = after.since(*text);
    let duration = SimDuration::parse(written.rest()).map_err(|error| match error {
        DurationError::Malformed(_) => written.error(error.problem(), error.hint()),
        DurationError::TooLong(_) => written.error(error.problem(), "shorten it"),
    })?;
    *text = after;
    Ok(Some(time(duration, written.span())))
}

/// Reads a duration, or the name of a TIME.
pub(super) fn duration(text: &mut Cursor) -> Parsed<Expr> {
    match duration_literal(text)? {
        Some(literal) => Ok(literal),
        None => text
            .name("a duration", "write it with its unit, like 250ms, 1.5s or 2min")
            .map(|name| Expr::name(name.text, name.span)),
    }
}

impl Reader<'_> {
    /// Reads all of `text` as one condition. Afterwards `self.edges` tells how many edges it has.
    pub(super) fn whole_condition(&mut self, mut text: Cursor) -> Parsed<Expr> {
        self.depth = 0;
        self.operations = 0;
        self.edges = 0;
        // Drawings write a condition that is always true as `=1`.
        if text.rest().split_whitespace().collect::<String>() == "=1" {
            return Ok(Expr::boolean(true, text.span()));
        }
        let condition = self.sum(&mut text)?;
        text.finish("join conditions with `.` for AND and `+` for OR, and put arithmetic in `[ ]`")?;
        Ok(condition)
    }

    /// Adds a sampler, and returns the variable that holds its value. Samplers that are written alike are shared.
    pub(super) fn sample(&mut self, kind: SamplerKind, input: Expr, text: String, span: Span) -> Expr {
        let key = text.split_whitespace().collect::<Vec<_>>().join(" ");
        // Letter case counts within a string.
        let key = if key.contains(['\'', '"']) { key } else { name::fold(&key) };
        if let Some(&position) = self.known_samplers.get(&key) {
            return sampled(position, span);
        }
        let position = self.grafcet.samplers.len();
        let variable = sampled(position, span);
        self.known_samplers.insert(key, position);
        self.grafcet.samplers.push(Sampler { kind, input, text, span });
        self.grafcet.sampler_positions.insert(variable.path().expect("a sampler's variable is a name"), position);
        variable
    }

    fn sum(&mut self, text: &mut Cursor) -> Parsed<Expr> {
        let mut sum = self.product(text, false)?;
        while let Some(is_sign) = eat_operator(text, &OR) {
            sum = sum.or(self.product(text, is_sign)?);
        }
        Ok(sum)
    }

    /// Reads factors joined by AND. `after_sign` says that one of [`ARITHMETIC`] stands just before them.
    fn product(&mut self, text: &mut Cursor, after_sign: bool) -> Parsed<Expr> {
        let mut product = self.factor(text, after_sign)?;
        while let Some(is_sign) = eat_operator(text, &AND) {
            product = product.and(self.factor(text, is_sign)?);
        }
        Ok(product)
    }

    fn factor(&mut self, text: &mut Cursor, after_sign: bool) -> Parsed<Expr> {
        self.depth += 1;
        self.operations += 1;
        if self.depth > MAX_NESTING || self.operations > MAX_OPERATIONS {
            let limits = format!("{MAX_NESTING} levels or {MAX_OPERATIONS} operations");
            return Err(text.error(format!("this condition passes the limit of {limits}"), "split it"));
        }
        let start = *text;
        let factor = if let Some(is_sign) = eat_operator(text, &NOT) {
            self.factor(text, is_sign)?.inverted()
        } else if text.eat(&["↑", "RISE"]) {
            self.edge(SamplerKind::Rise, text, start)?
        } else if text.eat(&["↓", "FALL"]) {
            self.edge(SamplerKind::Fall, text, start)?
        } else if let Some(comparison) = self.comparison(text, after_sign)? {
            comparison
        } else {
            self.timed(text)?
        };
        self.depth -= 1;
        Ok(Expr { span: text.since(start).span(), ..factor })
    }

    /// Reads what follows the sign of an edge, which stands at `start`.
    fn edge(&mut self, kind: SamplerKind, text: &mut Cursor, start: Cursor) -> Parsed<Expr> {
        let edges = self.edges;
        let input = if text.sees(&["("]) { self.operand(text)? } else { self.factor(text, false)? };
        let written = text.since(start);
        if self.edges > edges {
            return Err(written.error("an edge can't have an edge of its own", "keep one of the two"));
        }
        self.edges += 1;
        Ok(self.sample(kind, input, written.on_one_line(), written.span()))
    }

    /// Reads a comparison of two plain values, if one is next. It needs no square brackets.
    fn comparison(&mut self, text: &mut Cursor, after_sign: bool) -> Parsed<Option<Expr>> {
        let start = *text;
        let mut after = *text;
        if take_value(&mut after).is_empty() || !after.eat(&COMPARISONS) {
            return Ok(None);
        }
        if take_value(&mut after).is_empty() {
            return Err(after.expected("a value", "compare with =, <>, <, <=, > or >=, and put arithmetic in `[ ]`"));
        }
        let written = after.since(start);
        if after_sign || after.sees(&ARITHMETIC) {
            let hint = "write `[a + 1 > b]` for arithmetic, or `a + [b > 1]` for logic";
            return Err(written.error("the sign beside this comparison could be arithmetic or logic", hint));
        }
        *text = after;
        Ok(Some(self.structured_text(written)))
    }

    /// Reads an operand with the delays around it, if any: `5s/a`, `5s/a/2s` or `a/2s`.
    fn timed(&mut self, text: &mut Cursor) -> Parsed<Expr> {
        let start = *text;
        let edges = self.edges;
        let mut after = *text;
        // In `pause/a` the name is a delay, but in `a/2s` it is the operand.
        let is_name =
            !take_value(&mut after).is_empty() && after.eat(&["/"]) && duration_literal(&mut after)?.is_none();
        let on = if is_name { Some(duration(text)?) } else { duration_literal(text)? };
        if let Some(on) = &on {
            text.expect("/", "a time runs from a step or a condition, as in `5s/X2`")?;
            if start.sees(&["t"]) && !is_typed(start) && self.grafcet.declaration(on).is_none() {
                let old = text.since(start);
                return Err(old.error("`t/X2/5s` is the notation of 1988", "write the time first: `5s/X2`"));
            }
        }
        let input = self.operand(text)?;
        let off = if text.eat(&["/"]) { Some(duration(text)?) } else { None };
        if on.is_none() && off.is_none() {
            return Ok(input);
        }
        let written = text.since(start);
        if self.edges > edges {
            return Err(
                written.error("an edge lasts no time, so it can't be delayed", "time the step that it leads to")
            );
        }
        let [on, off] = [on, off].map(|delay| delay.unwrap_or(time(SimDuration::ZERO, written.span())));
        Ok(self.sample(SamplerKind::Delay { on, off }, input, written.on_one_line(), written.span()))
    }

    /// Reads a bracket, a predicate, a constant, an address or a name.
    fn operand(&mut self, text: &mut Cursor) -> Parsed<Expr> {
        let start = *text;
        if text.eat(&["("]) {
            let inner = self.sum(text)?;
            text.expect(")", "close the bracket; arithmetic goes in `[ ]`")?;
            return Ok(inner);
        }
        if text.eat(&["["]) {
            let inside = text.take_until(|_, after| after.starts_with(']'));
            text.expect("]", "close the square bracket")?;
            return Ok(self.structured_text(inside));
        }
        for (words, value) in [(["1", "TRUE"], true), (["0", "FALSE"], false)] {
            if text.eat(&words) {
                return Ok(Expr::boolean(value, text.since(start).span()));
            }
        }
        if text.sees(&["%"]) {
            let address = take_value(text);
            return Ok(self.structured_text(address));
        }
        let name: Name = text.name("a condition", HINT)?;
        self.mentions.push(name.clone());
        Ok(Expr { kind: ExprKind::Name(name.text), span: name.span })
    }
}
