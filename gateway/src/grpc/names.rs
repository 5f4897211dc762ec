//! From the names in a request to tags and units.

use fieldsim_core::{Diagnostic, UnitId, name};
use fieldsim_topology::{Plant, Tag};
use tonic::{Code, Status};

use super::Api;
use super::status::refuse;

/// The most tags in one request, once patterns are expanded.
const MAX_TAGS: usize = 20_000;
/// Each pattern costs a walk over the plant.
const MAX_PATTERNS: usize = 100;
const MAX_NAME_BYTES: usize = 1024;

pub fn check_count(count: usize) -> Result<(), Status> {
    match count {
        0 => Err(Status::invalid_argument("the request names no tag")),
        1..=MAX_TAGS => Ok(()),
        _ => Err(Status::resource_exhausted(format!("a request may have at most {MAX_TAGS} tags"))),
    }
}

pub fn check_length(name: &str) -> Result<(), Status> {
    match name.len() {
        0..=MAX_NAME_BYTES => Ok(()),
        _ => Err(Status::invalid_argument(format!(
            "`{name:.60}...` is over the limit of {MAX_NAME_BYTES} bytes for a name"
        ))),
    }
}

pub fn tag(plant: &Plant, name: &str) -> Result<Tag, Status> {
    check_length(name)?;
    plant.tag(name).map_err(|problem| refuse(Code::NotFound, problem))
}

pub fn unit(plant: &Plant, wanted: &str) -> Result<UnitId, Status> {
    check_length(wanted)?;
    plant.unit_named(wanted.trim()).ok_or_else(|| {
        let hint = name::hint(wanted, plant.units.iter().map(|unit| &unit.name));
        refuse(Code::NotFound, Diagnostic::error(format!("there is no unit `{wanted}`")).hint(hint))
    })
}

impl Api {
    /// Runs work that grows with the plant off the threads that serve connections.
    pub(super) async fn with_plant<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Plant) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let plant = self.live.current().plant;
        tokio::task::spawn_blocking(move || work(&plant)).await.map_err(|error| Status::internal(error.to_string()))?
    }

    /// The tags that names and patterns stand for, in order.
    pub(super) async fn expand(&self, patterns: Vec<String>) -> Result<Vec<Tag>, Status> {
        check_count(patterns.len())?;
        if patterns.iter().filter(|pattern| pattern.contains(['*', '?'])).count() > MAX_PATTERNS {
            return Err(Status::resource_exhausted(format!("a request may have at most {MAX_PATTERNS} patterns")));
        }
        self.with_plant(move |plant| {
            let mut tags = Vec::new();
            for pattern in &patterns {
                check_length(pattern)?;
                tags.extend(plant.matching(pattern).map_err(|problem| refuse(Code::NotFound, problem))?);
                check_count(tags.len())?;
            }
            Ok(tags)
        })
        .await
    }
}
