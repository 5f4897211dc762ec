//! Tags that the user has chosen for a whole run, by names and patterns that an online change may leave unmatched.

use fieldsim_core::Diagnostic;
use fieldsim_topology::Plant;

use super::error::ServiceError;
use super::{TagService, names};

/// Checks the names and patterns that were given to `flag`, before the run starts.
pub fn check_selection(plant: &Plant, flag: &str, selection: &[String]) -> Result<(), Diagnostic> {
    if selection.is_empty() {
        return Ok(());
    }
    names::find_tags(plant, selection).map(drop).map_err(|error| Diagnostic::error(format!("{flag}: {error}")))
}

impl TagService {
    /// Gives those of the names and patterns that stand for any tag of the current plant.
    pub async fn still_matching(&self, mut selection: Vec<String>) -> Result<Vec<String>, ServiceError> {
        self.inspect(move |plant| {
            selection.retain(|name| plant.matching(name).is_ok());
            Ok(selection)
        })
        .await
    }
}
