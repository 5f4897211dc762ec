//! Which way a log runs.
//!
//! A historian writes each tag's samples oldest first or newest first. If they go both ways, the clock that stamped them
//! has probably wrapped: at the full hour, at noon, or at the end of summer time.

use fieldsim_core::table::Table;
use fieldsim_core::{Diagnostic, Diagnostics, SimTime};
use rustc_hash::FxHashMap;

use super::columns::Columns;

/// Says whether the log has its newest rows first, and warns if its times go both ways.
pub(super) fn is_newest_first(
    table: &Table,
    columns: &Columns,
    times: &[Option<SimTime>],
    diagnostics: &mut Diagnostics,
) -> bool {
    // Where each tag has a column, no row names one, and all share the entry for none.
    let mut latest: FxHashMap<Option<String>, SimTime> = FxHashMap::default();
    let mut goes_forward = false;
    let mut first_step_back = None;
    for (row, &at) in table.rows().flatten().zip(times) {
        let Some(at) = at else { continue };
        let tag = columns.tag_position().and_then(|position| row.get(position)).map(|tag| tag.text.to_string());
        let Some(before) = latest.insert(tag, at) else { continue };
        goes_forward |= at > before;
        if at < before && first_step_back.is_none() {
            first_step_back = row.get(columns.time.position).map(|cell| cell.span);
        }
    }
    let Some(span) = first_step_back else { return false };
    if goes_forward {
        let warning = Diagnostic::warning("the time goes back here, so the rows are not applied in the file's order");
        let hint = "if the clock wrapped, at the hour, at noon or for summer time, give whole dates, times and zones";
        diagnostics.push(warning.at(span).hint(hint));
    }
    !goes_forward
}
