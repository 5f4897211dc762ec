//! Tags by name and by pattern, across a plant.

use std::ops::ControlFlow;

use fieldsim_core::{Diagnostic, Role, Subrange, TagId, TagInfo, TagKind, UnitId, Value, name};
use fieldsim_ir::LookupError;
use fieldsim_plc::SystemTag;
use wildmatch::WildMatch;

use crate::{Plant, UnitKind};

/// The most tags that one pattern may match.
const MAX_MATCHES: usize = 1_000_000;
/// How many units are searched for a tag that was given without its unit, to word the hint.
const MAX_UNITS_TRIED: usize = 8;

/// A tag whose name has been resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tag {
    /// The whole name, with its unit's, spelled as it was asked for.
    pub name: String,
    pub unit: UnitId,
    pub info: TagInfo,
}

impl Tag {
    /// What identifies the tag at run time, however it was spelled.
    pub fn id(&self) -> TagId {
        TagId { unit: self.unit, slot: self.info.slot }
    }

    /// Spells a value of this tag as a trace does.
    pub fn format_value(&self, value: &Value) -> String {
        self.info.data_type.format_value(value)
    }

    /// Reads a value for this tag. The caller adds the place to the error.
    pub fn parse(&self, text: &str) -> Result<Value, Diagnostic> {
        let data_type = &self.info.data_type;
        let value = data_type.parse(text).map_err(|_| {
            Diagnostic::error(format!("`{text}` is not a value for `{}`, which is {data_type}", self.name))
                .hint(format!("expected {}", self.expectation()))
        })?;
        self.admit(value)
    }

    /// What a value for this tag looks like, for messages.
    pub fn expectation(&self) -> String {
        match self.info.subrange.as_deref() {
            Some(Subrange { low, high }) => format!("a whole number from {low} to {high}"),
            None => self.info.data_type.expectation(),
        }
    }

    /// Refuses a value that the tag's type has but the tag can't take: one outside its subrange, or a chance above 1.
    pub fn admit(&self, value: Value) -> Result<Value, Diagnostic> {
        if let Some(subrange) = self.info.subrange.as_deref().filter(|subrange| !subrange.contains(&value)) {
            let Self { name, info: TagInfo { data_type, .. }, .. } = self;
            let shown = self.format_value(&value);
            let error =
                Diagnostic::error(format!("{shown} is out of range for `{name}`, which is {data_type} ({subrange})"));
            return Err(error.hint(format!("expected {}", self.expectation())));
        }
        let is_chance = matches!(self.info.kind, TagKind::FrameLoss | TagKind::BitNoise);
        match value {
            Value::Lreal(chance) if is_chance && !(0.0..=1.0).contains(&chance) => {
                let error =
                    Diagnostic::error(format!("{} is out of range for `{}`", self.format_value(&value), self.name));
                Err(error.hint("it is a chance, from 0 to 1: write 0.2 for 20 %"))
            }
            _ => Ok(value),
        }
    }

    /// Refuses a tag that only its unit may set.
    pub fn writable(&self) -> Result<(), Diagnostic> {
        match self.info.role {
            Role::ReadOnly => Err(Diagnostic::error(format!("`{}` is read-only", self.name))
                .hint("it is a constant, or a status that only its unit sets")),
            _ => Ok(()),
        }
    }
}

impl Plant {
    /// Resolves `UNIT.NAME` or `UNIT.ADDRESS`. The caller adds the place to the error.
    pub fn tag(&self, text: &str) -> Result<Tag, Diagnostic> {
        let text = text.trim();
        let found = self.split(text).and_then(|(unit, local)| Ok((unit, self.local_tag(unit, local)?)));
        let (unit, info) = found.map_err(|LookupError { problem, hint }| {
            Diagnostic::error(format!("unknown tag `{text}`: {problem}")).hint(hint)
        })?;
        Ok(Tag { name: text.into(), unit, info: self.relocated(unit, info) })
    }

    /// A tag keeps its slot through an online change, wherever the new program has it in its memory.
    fn relocated(&self, unit: UnitId, info: TagInfo) -> TagInfo {
        match self.unit(unit).controller().and_then(|controller| controller.relocation.as_ref()) {
            Some(relocation) => TagInfo { slot: relocation.to_plant_slot(info.slot), ..info },
            None => info,
        }
    }

    /// Splits a tag into its unit and its name within that unit.
    fn split<'a>(&self, text: &'a str) -> Result<(UnitId, &'a str), LookupError> {
        let names = || self.units.iter().map(|unit| unit.name.as_str());
        let (unit, local) = text.split_once('.').unwrap_or((text, ""));
        match self.unit_named(unit) {
            Some(unit) if !local.is_empty() => Ok((unit, local)),
            Some(_) => {
                Err(LookupError::new("that is a whole unit", format!("name one of its tags, or all with `{unit}.*`")))
            }
            None => Err(match self.iter().take(MAX_UNITS_TRIED).find(|&(id, _)| self.local_tag(id, text).is_ok()) {
                Some((_, owner)) => LookupError::new(
                    "a tag starts with its unit's name",
                    format!("did you mean `{}.{text}`?", owner.name),
                ),
                None => LookupError::new(format!("there is no unit `{unit}`"), name::hint(unit, names())),
            }),
        }
    }

    /// Resolves a name within a unit. A program may have a variable `sys` of its own, but the system tags come first.
    fn local_tag(&self, unit: UnitId, local: &str) -> Result<TagInfo, LookupError> {
        let listed = |tags: Vec<TagInfo>| {
            tags.iter().find(|tag| name::same(&tag.name, local)).cloned().ok_or_else(|| {
                let problem = format!("`{}` has no tag `{local}`", self.unit(unit).name);
                LookupError::new(problem, name::hint(local, tags.iter().map(|tag| &tag.name)))
            })
        };
        match &self.unit(unit).kind {
            UnitKind::Bus(bus) => listed(bus.tags()),
            UnitKind::Plc(controller) | UnitKind::Machine(controller) if name::fold(local).starts_with("sys.") => {
                listed(SystemTag::public().into()).or_else(|error| controller.program.tag(local).map_err(|_| error))
            }
            UnitKind::Plc(controller) | UnitKind::Machine(controller) => controller.program.tag(local),
        }
    }

    /// Visits a unit's tags under their shortest names, along with each one's whole path within the unit.
    pub fn visit_tags<B>(&self, unit: UnitId, mut visit: impl FnMut(Tag, &str) -> ControlFlow<B>) -> ControlFlow<B> {
        let config = self.unit(unit);
        let mut each = |info: TagInfo, path: &str| {
            visit(Tag { name: format!("{}.{}", config.name, info.name), unit, info: self.relocated(unit, info) }, path)
        };
        let listed = match &config.kind {
            UnitKind::Bus(bus) => bus.tags(),
            UnitKind::Plc(controller) | UnitKind::Machine(controller) => {
                controller.program.tags(&mut each)?;
                SystemTag::public().into()
            }
        };
        listed.into_iter().try_for_each(|info| each(info.clone(), &info.name))
    }

    /// The tag of that name, or all whose name, path or address matches a pattern with `*` and `?`. Each is named by
    /// the spelling that matched.
    pub fn matching(&self, pattern: &str) -> Result<Vec<Tag>, Diagnostic> {
        if !pattern.contains(['*', '?']) {
            return Ok(vec![self.tag(pattern)?]);
        }
        let glob = WildMatch::new_case_insensitive(pattern.trim());
        // A pattern that starts with a unit's name needs no walk through the other units.
        let only = pattern.trim().split_once('.').and_then(|(unit, _)| self.unit_named(unit));
        let mut found = Vec::new();
        for (id, unit) in self.iter().filter(|&(id, _)| only.is_none_or(|only| only == id)) {
            let walk = self.visit_tags(id, |tag, path| {
                let spellings = [Some(tag.info.name.as_str()), Some(path), tag.info.address.as_deref()];
                let name = spellings
                    .into_iter()
                    .flatten()
                    .map(|local| format!("{}.{local}", unit.name))
                    .find(|name| glob.matches(name));
                found.extend(name.map(|name| Tag { name, ..tag }));
                if found.len() > MAX_MATCHES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            if walk.is_break() {
                let message = format!("`{pattern}` matches more than the limit of {MAX_MATCHES} tags");
                return Err(Diagnostic::error(message).hint("use a narrower pattern"));
            }
        }
        if found.is_empty() {
            let units = name::hint("", self.units.iter().map(|unit| format!("{}.*", unit.name)));
            return Err(Diagnostic::error(format!("no tag matches `{pattern}`"))
                .hint(format!("for all the tags of a unit, {units}")));
        }
        Ok(found)
    }
}
