//! Ranges in rows and in lists of tags: `I0.{0..7}` and `{start,stop}`.

use fieldsim_core::{Diagnostic, Span};

use super::BYTES_PER_NODE;
use crate::document::{Entry, Item, TomlNode};
use crate::keys::Shape;

/// The most tags that one side of a row may stand for.
const MAX_TAGS: usize = 65_536;

/// Replaces each row or tag that holds a range by all those that it stands for. `room` is how many more values the
/// topology may have.
pub(super) fn write_out(node: &mut TomlNode, shape: Shape, room: &mut usize, problems: &mut Vec<Diagnostic>) {
    let is_ranged = node.items().iter().any(has_range);
    match (shape, &mut node.value) {
        (Shape::Rows(_), Item::Table(_)) => {
            let mut rows = Vec::new();
            for row in node.rows().unwrap_or_default() {
                match rows_of(row, room) {
                    Ok(written) => rows.extend(written),
                    Err(problem) => problems.push(problem),
                }
            }
            node.value = Item::Table(rows);
        }
        (Shape::List(Shape::Tag), _) if is_ranged => {
            let mut items = Vec::new();
            for item in node.items() {
                match values_of(item, room) {
                    Ok(written) => items.extend(written),
                    Err(problem) => problems.push(problem),
                }
            }
            node.value = Item::List(items);
        }
        (Shape::List(item), Item::List(items)) => {
            for node in items {
                write_out(node, *item, room, problems);
            }
        }
        (_, Item::Table(entries)) => {
            for entry in entries {
                write_out(&mut entry.node, shape.of(&entry.key), room, problems);
            }
        }
        _ => {}
    }
}

fn has_range(node: &TomlNode) -> bool {
    matches!(&node.value, Item::Text(text) if text.contains('{'))
}

fn values_of(node: &TomlNode, room: &mut usize) -> Result<Vec<TomlNode>, Diagnostic> {
    match &node.value {
        Item::Text(text) if has_range(node) => {
            let texts = spell_out(text, node.span, room)?.into_iter();
            Ok(texts.map(|text| TomlNode { value: Item::Text(text), span: node.span }).collect())
        }
        _ => Ok(vec![node.clone()]),
    }
}

/// Pairs the receivers with the senders in their order. A single sender feeds them all.
fn rows_of(row: Entry, room: &mut usize) -> Result<Vec<Entry>, Diagnostic> {
    if !row.key.contains('{') && !has_range(&row.node) {
        return Ok(vec![row]);
    }
    let receivers = spell_out(&row.key, row.key_span, room)?;
    let senders = values_of(&row.node, room)?;
    if senders.len() != 1 && senders.len() != receivers.len() {
        let (receivers, senders) = (receivers.len(), senders.len());
        return Err(Diagnostic::error(format!("the left side names {receivers} and the right side {senders} tags"))
            .at(row.key_span.to(row.node.span))
            .hint("give both sides as many, or name a single sender; a range includes both of its ends"));
    }
    let pairs = receivers.into_iter().zip(senders.iter().cycle());
    Ok(pairs.map(|(key, node)| Entry { key, key_span: row.key_span, node: node.clone() }).collect())
}

/// All the texts that one with ranges stands for. The last range varies fastest, so `I{0,1}.{0,1}` gives `I0.0`,
/// `I0.1`, `I1.0` and `I1.1`.
fn spell_out(text: &str, span: Span, room: &mut usize) -> Result<Vec<String>, Diagnostic> {
    let malformed = || {
        Diagnostic::error(format!("`{text:.60}` has a malformed range"))
            .at(span)
            .hint("write whole numbers as {0..7}, or names as {start,stop}")
    };
    let too_many = || {
        Diagnostic::error(format!("this stands for more than the limit of {MAX_TAGS} tags")).at(span).hint("split it")
    };
    // Each piece is the plain text before a range, and that range's choices.
    let mut pieces = Vec::new();
    let mut rest = text;
    let mut count = 1;
    while let Some((before, after)) = rest.split_once('{') {
        let (range, after) = after.split_once('}').filter(|(range, _)| !range.contains('{')).ok_or_else(malformed)?;
        let choices: Vec<String> = match range.split_once("..") {
            Some((first, last)) => {
                let [first, last] = [first, last].map(|end| end.trim().parse::<i32>().map_err(|_| malformed()));
                match (first?, last?) {
                    (first, last) if first.abs_diff(last) as usize >= MAX_TAGS => return Err(too_many()),
                    (first, last) if first <= last => (first..=last).map(|number| number.to_string()).collect(),
                    (first, last) => (last..=first).rev().map(|number| number.to_string()).collect(),
                }
            }
            None if range.contains(',') => range.split(',').map(|choice| choice.trim().to_owned()).collect(),
            None => return Err(malformed()),
        };
        count = choices.len().saturating_mul(count);
        if count > MAX_TAGS {
            return Err(too_many());
        }
        pieces.push((before, choices));
        rest = after;
    }
    let cost = count.saturating_mul(1 + text.len() / BYTES_PER_NODE);
    *room = room.checked_sub(cost).ok_or_else(|| super::too_large().at(span))?;
    // A position is read as a number with one digit for each range.
    let spell = |position: usize| {
        let mut text = String::new();
        let mut stride = count;
        for (before, choices) in &pieces {
            stride /= choices.len();
            text.extend([before, choices[position / stride % choices.len()].as_str()]);
        }
        text + rest
    };
    Ok((0..count).map(spell).collect())
}
