//! From the names in a request to tags and units, and the limits on those names.

use fieldsim_core::{Diagnostic, UnitId, name};
use fieldsim_topology::{Controller, Plant, Tag};

use super::error::{ErrorKind, ServiceError};

/// The most tags in one request, once patterns are expanded.
pub(super) const MAX_TAGS: usize = 20_000;
/// Each pattern costs a walk over the plant.
const MAX_PATTERNS: usize = 100;
const MAX_NAME_BYTES: usize = 1024;

pub(super) fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?'])
}

pub(super) fn check_tag_count(count: usize) -> Result<(), ServiceError> {
    match count {
        0 => Err(ServiceError::new(ErrorKind::Invalid, "the request names no tag")),
        1..=MAX_TAGS => Ok(()),
        _ => Err(ServiceError::new(ErrorKind::Limit, format!("a request may have at most {MAX_TAGS} tags"))),
    }
}

/// Refuses a name that is too long to be looked up, or to be quoted in a message.
pub fn check_name_length(name: &str) -> Result<(), ServiceError> {
    if name.len() > MAX_NAME_BYTES {
        let message = format!("`{name:.60}...` is over the limit of {MAX_NAME_BYTES} bytes for a name");
        return Err(ServiceError::new(ErrorKind::Invalid, message));
    }
    Ok(())
}

pub(super) fn not_found(problem: Diagnostic) -> ServiceError {
    ServiceError::from_diagnostic(ErrorKind::NotFound, problem)
}

pub(super) fn find_tag(plant: &Plant, name: &str) -> Result<Tag, ServiceError> {
    check_name_length(name)?;
    plant.tag(name).map_err(not_found)
}

/// Gives the tags that names and patterns stand for, in order. There is at least one.
pub(super) fn find_tags(plant: &Plant, names: &[String]) -> Result<Vec<Tag>, ServiceError> {
    check_tag_count(names.len())?;
    if names.iter().filter(|name| is_pattern(name)).count() > MAX_PATTERNS {
        return Err(ServiceError::new(ErrorKind::Limit, format!("a request may have at most {MAX_PATTERNS} patterns")));
    }
    let mut tags = Vec::new();
    for name in names {
        check_name_length(name)?;
        tags.extend(plant.matching(name).map_err(not_found)?);
        check_tag_count(tags.len())?;
    }
    Ok(tags)
}

pub(super) fn find_unit(plant: &Plant, wanted: &str) -> Result<UnitId, ServiceError> {
    check_name_length(wanted)?;
    plant.unit_named(wanted.trim()).ok_or_else(|| {
        let hint = name::hint(wanted, plant.units.iter().map(|unit| &unit.name));
        not_found(Diagnostic::error(format!("there is no unit `{wanted}`")).hint(hint))
    })
}

/// Finds a PLC or a machine, for a call that is about its program.
pub fn find_controller<'a>(plant: &'a Plant, wanted: &str) -> Result<(UnitId, &'a Controller), ServiceError> {
    let unit = find_unit(plant, wanted)?;
    match plant.unit(unit).controller() {
        Some(controller) => Ok((unit, controller)),
        None => Err(ServiceError::new(ErrorKind::Invalid, format!("`{wanted}` is a bus, which has no program"))),
    }
}
