//! The `[wires]` and `[constants]` tables, and the rules for any row that copies one tag to another.

use std::collections::BTreeMap;

use fieldsim_core::{DataType, Diagnostic, Place, Role, Slot, Span, TagId, UnitId, Value};

use crate::checks::Row;
use crate::document::{Entry, Item, TomlNode};
use crate::read::loader::Loader;
use crate::{Link, LinkMode, Tag};

/// The size of the longest scalar, in bytes.
const LONGEST_SCALAR: usize = 8;

/// The tags that have a sender, by unit and first byte.
#[derive(Default)]
pub(crate) struct Receivers {
    memory: BTreeMap<(UnitId, usize), Vec<(Place, Claim)>>,
    system: BTreeMap<TagId, Claim>,
}

/// The row that sets a tag, and how it spells that tag.
#[derive(Clone)]
struct Claim {
    name: String,
    span: Span,
}

impl Receivers {
    /// Claims `tag`, or gives the earlier claim that covers any of its bits.
    fn claim(&mut self, tag: &Tag, span: Span) -> Option<Claim> {
        let claim = Claim { name: tag.name.clone(), span };
        let (Slot::Memory(place) | Slot::Terminal(place)) = tag.info.slot else {
            return self.system.insert(tag.id(), claim);
        };
        // Only scalars can overlap without starting at the same byte.
        let near = (tag.unit, place.range().start.saturating_sub(LONGEST_SCALAR - 1))..(tag.unit, place.range().end);
        let earlier = self.memory.range(near).flat_map(|(_, claims)| claims).find(|(other, _)| other.overlaps(place));
        let earlier = earlier.map(|(_, claim)| claim.clone());
        if earlier.is_none() {
            self.memory.entry((tag.unit, place.range().start)).or_default().push((place, claim));
        }
        earlier
    }
}

impl Loader<'_> {
    /// Adds a link for each row of `[wires]`.
    pub fn read_wires(&mut self, wires: &TomlNode) {
        for row in self.diagnostics.report(wires.rows()).unwrap_or_default() {
            if let Some((receiver, sender)) = self.row(&row) {
                // Whatever a wire leads from is a terminal, and dead while its PLC is stopped. Inputs are the field's.
                let slot = match sender.info.slot {
                    Slot::Memory(place) if sender.info.role != Role::Input => Slot::Terminal(place),
                    slot => slot,
                };
                self.link(TagId { slot, ..sender.id() }, receiver.id(), LinkMode::Held);
            }
            self.drop_repeated_diagnostics();
        }
    }

    /// Adds a constant for each row of `[constants]`.
    pub fn read_constants(&mut self, constants: &TomlNode) {
        for row in self.diagnostics.report(constants.rows()).unwrap_or_default() {
            let constant = self.constant(&row);
            self.plant.constants.extend(constant);
            self.drop_repeated_diagnostics();
        }
    }

    fn constant(&mut self, row: &Entry) -> Option<(TagId, Value)> {
        let tag = self.tag(&row.key, row.key_span)?;
        let value = match &row.node.value {
            Item::Text(text) => tag.parse(text),
            Item::Integer(number) => tag.parse(&number.to_string()),
            Item::Float(number) => tag.parse(&format!("{number:?}")),
            Item::Boolean(value) => tag.parse(&value.to_string()),
            Item::List(_) | Item::Table(_) => Err(row.node.mismatch("one value", "2.5, true or \"T#3s\"")),
        };
        let value = self.diagnostics.report(value.map_err(|error| error.at(row.node.span)))?;
        self.diagnostics.report(tag.writable().map_err(|error| error.at(row.key_span)))?;
        self.claim(&tag, row.key_span)?;
        Some((tag.id(), value))
    }

    /// Checks a `receiver = sender` row, claims the receiver, and gives both in that order.
    pub fn row(&mut self, row: &Entry) -> Option<(Tag, Tag)> {
        let receiver = self.tag(&row.key, row.key_span);
        let sender = self
            .diagnostics
            .report(row.node.text().map_err(|_| row.node.mismatch("the sending tag", "\"floor.sensor\"")))?;
        // Both sides are resolved before either fails the row, so that both mistakes are reported.
        let sender = self.tag(sender, row.node.span)?;
        let receiver = receiver?;
        self.diagnostics
            .report(check_pair(&receiver, &sender).map_err(|error| error.at(row.key_span.to(row.node.span))))?;
        self.reserve(&receiver, row.key_span)?;
        let span = row.key_span.to(row.node.span);
        self.rows.push(Row { receiver: receiver.clone(), sender: Some(sender.clone()), span });
        Some((receiver, sender))
    }

    /// Resolves a tag that is named at `span`. The tags of a unit that had a mistake give no further error.
    pub fn tag(&mut self, text: &str, span: Span) -> Option<Tag> {
        if text.split_once('.').is_some_and(|(unit, _)| self.is_broken(unit)) {
            return None;
        }
        self.diagnostics.report(self.plant.tag(text).map_err(|error| error.at(span)))
    }

    /// Makes the line at `span`, which names no sending tag, the only sender of `receiver`.
    pub fn claim(&mut self, receiver: &Tag, span: Span) -> Option<()> {
        self.reserve(receiver, span)?;
        self.rows.push(Row { receiver: receiver.clone(), sender: None, span });
        Some(())
    }

    /// Refuses a receiver that is read-only or has a sender already, and keeps later rows from it.
    fn reserve(&mut self, receiver: &Tag, span: Span) -> Option<()> {
        let writable =
            receiver.writable().map_err(|error| error.at(span).hint("rows read receiver = sender; swap the two sides"));
        self.diagnostics.report(writable)?;
        let Some(earlier) = self.receivers.claim(receiver, span) else { return Some(()) };
        let error = Diagnostic::error(format!("`{}` has two senders", receiver.name)).at(span);
        let error = error.related(earlier.span, format!("this row already sets it, as `{}`", earlier.name));
        self.diagnostics.report(Err(
            error.hint("rows read receiver = sender; keep one of them, or combine the senders in a program")
        ))
    }

    /// Adds a link without any check.
    pub fn link(&mut self, from: TagId, to: TagId, mode: LinkMode) {
        self.plant.links.push(Link { from, to, mode });
    }
}

fn check_pair(receiver: &Tag, sender: &Tag) -> Result<(), Diagnostic> {
    let (ours, theirs) = (&receiver.info.data_type, &sender.info.data_type);
    if receiver.id() == sender.id() {
        return Err(
            Diagnostic::error(format!("`{}` is its own sender", receiver.name)).hint("name another tag on one side")
        );
    }
    if ours.can_receive(theirs) {
        return Ok(());
    }
    let hint = match (ours, theirs) {
        (DataType::Bool, word) | (word, DataType::Bool) if word.is_integer() || word.is_bit_string() => {
            "give both the same type, or name one bit of the word, as in `status.0`"
        }
        _ => "give both the same type, or convert the value in one of the programs",
    };
    Err(Diagnostic::error(format!(
        "type mismatch: `{}` is {ours}, but its sender `{}` is {theirs}",
        receiver.name, sender.name
    ))
    .hint(hint))
}
