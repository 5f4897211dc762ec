//! Ranges in rows and in lists of tags: `I0.{0..7}` and `{start,stop}`.

use fieldsim_core::{Diagnostic, Span};

use crate::document::{Entry, Item, TomlNode};
use crate::keys::Shape;

/// The most tags that one side of a row may stand for.
const MAX_TAGS: usize = 65_536;

/// `room` is how many more values the topology may have.
pub(super) fn write_out(node: &mut TomlNode, shape: Shape, room: &mut usize, problems: &mut Vec<Diagnostic>) {
    let is_ranged = node.items().iter().any(has_range);
    match (shape, &mut node.value) {
        (Shape::Rows(_), Item::Table(_)) => {
            let rows = node.rows().unwrap_or_default().into_iter();
            let rows = rows.flat_map(|row| rows_of(row, room).map_err(|problem| problems.push(problem)));
            node.value = Item::Table(rows.flatten().collect());
        }
        (Shape::List(Shape::Tag), _) if is_ranged => {
            let items = node.items().iter();
            let items = items.flat_map(|item| values_of(item, room).map_err(|problem| problems.push(problem)));
            node.value = Item::List(items.flatten().collect());
        }
        (Shape::List(item), Item::List(items)) => {
            items.iter_mut().for_each(|node| write_out(node, *item, room, problems));
        }
        (_, Item::Table(entries)) => {
            entries.iter_mut().for_each(|entry| write_out(&mut entry.node, shape.of(&entry.key), room, problems));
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
    let (receivers, senders) = (spell_out(&row.key, row.key_span, room)?, values_of(&row.node, room)?);
    if senders.len() != 1 && senders.len() != receivers.len() {
        let (receivers, senders) = (receivers.len(), senders.len());
        return Err(Diagnostic::error(format!("the left side names {receivers} and the right side {senders} tags"))
            .at(row.key_span.to(row.node.span))
            .hint("give both sides as many, or name a single sender; a range includes both of its ends"));
    }
    let pairs = receivers.into_iter().zip(senders.iter().cycle());
    Ok(pairs.map(|(key, node)| Entry { key, key_span: row.key_span, node: node.clone() }).collect())
}

/// Of several ranges in one text, the last varies fastest.
fn spell_out(text: &str, span: Span, room: &mut usize) -> Result<Vec<String>, Diagnostic> {
    let malformed = || {
        Diagnostic::error(format!("`{text:.60}` has a malformed range"))
            .at(span)
            .hint("write whole numbers as {0..7}, or names as {start,stop}")
    };
    let too_many = || {
        Diagnostic::error(format!("this stands for more than the limit of {MAX_TAGS} tags")).at(span).hint("split it")
    };
    let (mut pieces, mut rest, mut count) = (Vec::new(), text, 1);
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
        count = Some(choices.len().saturating_mul(count)).filter(|&count| count <= MAX_TAGS).ok_or_else(too_many)?;
        pieces.push((before, choices));
        rest = after;
    }
    let cost = count.saturating_mul(1 + text.len() / 64);
    *room = room.checked_sub(cost).ok_or_else(|| super::too_large().at(span))?;
    let spell = |position: usize| {
        let (mut text, mut stride) = (String::new(), count);
        for (before, choices) in &pieces {
            stride /= choices.len();
            text.extend([before, choices[position / stride % choices.len()].as_str()]);
        }
        text + rest
    };
    Ok((0..count).map(spell).collect())
}
