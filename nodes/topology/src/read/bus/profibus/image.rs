//! A DP slave's `receives` and `sends`, joined with the `global` rows that give their other ends.

use fieldsim_core::{Diagnostic, Span};
use fieldsim_fieldbus::Encoding;
use fieldsim_fieldbus::global::Row;
use fieldsim_fieldbus::profibus::{Image, SlaveConfig};

use crate::Tag;
use crate::document::TomlNode;
use crate::read::bus::builder::BusBuilder;
use crate::read::loader::Loader;

/// Which of a slave's two images is meant. What it receives are its master's outputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Receives,
    Sends,
}

impl Direction {
    /// The key that lists the tags of that image.
    fn key(self) -> &'static str {
        match self {
            Self::Receives => "receives",
            Self::Sends => "sends",
        }
    }
}

/// A row of that direction, with the slave's tag in it and where that is named.
struct End {
    row: Row,
    tag: Tag,
    span: Span,
}

/// Lays out one of a slave's images, in the order of `list`. Without a list, the slave's tags lie in the order of their
/// rows. `span` is where the slave is named.
pub(super) fn fill(
    loader: &mut Loader,
    builder: &mut BusBuilder,
    slave: &mut SlaveConfig,
    direction: Direction,
    list: Option<&TomlNode>,
    span: Span,
) -> Option<()> {
    let station = slave.station;
    let name = builder.segment.station(station).name.clone();
    let key = direction.key();
    let (image, named) = match direction {
        Direction::Receives => (&mut slave.outputs, &builder.receivers),
        Direction::Sends => (&mut slave.inputs, &builder.senders),
    };
    let is_own = |row: &Row| station == if direction == Direction::Receives { row.receiver } else { row.sender };
    let rows = builder.segment.rows.iter().zip(named).filter(|(row, _)| is_own(row));
    let mut ends: Vec<End> = rows.map(|(&row, (tag, span))| End { row, tag: tag.clone(), span: *span }).collect();
    // The listed tags come first. Each may be named with or without the slave's name.
    let mut tags: Vec<(Tag, Span)> = Vec::new();
    for item in list.map_or(&[][..], TomlNode::items) {
        let text = loader.diagnostics.report(item.text().map_err(|_| item.mismatch("one of its tags", "\"%IW0\"")))?;
        let unit = builder.units[station.index()];
        let whole = loader.plant.tag(text).ok().filter(|tag| Some(tag.unit) == unit);
        let tag = whole.or_else(|| loader.tag(&format!("{name}.{}", text.trim()), item.span))?;
        if let Some((_, first)) = tags.iter().find(|(other, _)| other.id() == tag.id()) {
            let error = Diagnostic::error(format!("`{text}` is in `{key}` twice")).at(item.span);
            return loader.diagnostics.report(Err(error.related(*first, "first here").hint("keep one")));
        }
        tags.push((tag, item.span));
    }
    // Every tag of a row needs a place in the image.
    for end in &ends {
        if !tags.iter().any(|(tag, _)| tag.id() == end.tag.id()) {
            if list.is_some() {
                let error = Diagnostic::error(format!("`{}` is not in the `{key}` of its slave", end.tag.name));
                let hint = "add it there, at its place in the telegram; a row names the whole of such a tag";
                return loader.diagnostics.report(Err(error.at(end.span).hint(hint)));
            }
            tags.push((end.tag.clone(), end.span));
        }
    }
    for (tag, span) in tags {
        let rows: Vec<Row> = ends.extract_if(.., |end| end.tag.id() == tag.id()).map(|end| end.row).collect();
        let mut source = rows.first().map(|row| row.source);
        let mut targets = rows.iter().map(|row| row.target).collect();
        // A row has its buffers already. A tag without one gets a buffer at the slave's end alone.
        if rows.is_empty() {
            let zero = tag.info.data_type.zero();
            match direction {
                Direction::Sends => source = Some(builder.source(loader, tag.unit, tag.info.slot, zero)),
                Direction::Receives => {
                    loader.claim(&tag, span)?;
                    targets = vec![builder.target(loader, &tag, station, slave.master, zero)];
                }
            }
        }
        image.push(Encoding::customary(&tag.info.data_type), source, targets);
    }
    check_size(loader, image, &name, direction, list.map_or(span, |list| list.span))
}

/// Compares the size of the tags with the size that the slave's configuration announces.
fn check_size(loader: &mut Loader, image: &Image, name: &str, direction: Direction, span: Span) -> Option<()> {
    let (used, size) = (image.used(), image.size());
    let key = direction.key();
    let side = if direction == Direction::Sends { "input" } else { "output" };
    let bytes = if used == 1 { "byte" } else { "bytes" };
    let message = format!("`{name}` {key} {used} {bytes}, and its configuration has {size} of {side}");
    if used > size {
        let hint = "an identifier 0x10 + n gives n + 1 bytes to send, and 0x20 + n as many to receive";
        return loader.diagnostics.report(Err(Diagnostic::error(message).at(span).hint(hint)));
    }
    if used < size {
        let hint = format!("the rest is zero or ignored; list more tags in `{key}` if that is not meant");
        loader.diagnostics.push(Diagnostic::warning(message).at(span).hint(hint));
    }
    Some(())
}
