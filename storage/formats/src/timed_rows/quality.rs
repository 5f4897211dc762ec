//! Leaves out the samples that a historian has marked as bad. Their value is usually a zero that was never measured.

use std::path::Path;

use fieldsim_core::table::{Row, Table, column_name};
use fieldsim_core::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

use super::columns::{Columns, ValueColumn};
use super::heading::QualityCodes;

/// How the words for a sample that can be used start. An uncertain value was still measured.
const USABLE: &[&str] = &["good", "ok", "valid", "true", "uncertain", "gut", "wahr", "unsicher", "buen", "inciert"];
const BAD: &[&str] = &["bad", "error", "invalid", "false", "schlecht", "falsch", "fehler", "mal"];

/// Judges each sample by its column of qualities, and keeps count for the warnings.
pub(super) struct QualityFilter {
    /// What the numbers stand for in each column whose heading doesn't tell.
    guessed_codes: FxHashMap<usize, QualityCodes>,
    left_out: usize,
    first_left_out: Option<Span>,
    first_unknown: Option<(Span, String)>,
}

impl QualityFilter {
    /// Zero is bad in OPC Classic and good in OPC UA, so the column's other numbers must tell which it holds.
    pub fn new(table: &Table, columns: &Columns) -> Self {
        let qualities = columns.values.iter().flat_map(|column| column.qualities.iter().copied());
        let positions: Vec<usize> =
            qualities.filter(|(_, codes)| *codes == QualityCodes::Unknown).map(|(at, _)| at).collect();
        let mut guessed_codes = FxHashMap::default();
        if !positions.is_empty() {
            for row in table.rows().flatten() {
                for &position in &positions {
                    match row.get(position).and_then(|cell| code(&cell.text)) {
                        Some(0xC0..=0xFF) => _ = guessed_codes.entry(position).or_insert(QualityCodes::OpcClassic),
                        Some(0x4000_0000..) => _ = guessed_codes.insert(position, QualityCodes::OpcUa),
                        _ => {}
                    }
                }
            }
        }
        Self { guessed_codes, left_out: 0, first_left_out: None, first_unknown: None }
    }

    /// Whether the value of that row and column is to be used. It is unless one of its qualities is known to be bad.
    pub fn admits(&mut self, row: &Row, column: &ValueColumn) -> bool {
        let mut unknown = None;
        let mut is_understood = false;
        for &(position, codes) in &column.qualities {
            let Some(cell) = row.get(position) else { continue };
            match is_usable(&cell.text, self.guessed_codes.get(&position).copied().unwrap_or(codes)) {
                Some(true) => is_understood = true,
                Some(false) => {
                    self.left_out += 1;
                    self.first_left_out.get_or_insert(cell.span);
                    return false;
                }
                None => unknown = Some(cell),
            }
        }
        if let Some(cell) = unknown.filter(|_| !is_understood) {
            self.first_unknown.get_or_insert_with(|| (cell.span, cell.text.to_string()));
        }
        true
    }

    pub fn report(self, path: &Path, diagnostics: &mut Diagnostics) {
        if let Some(span) = self.first_left_out {
            let samples = if self.left_out == 1 { "1 sample".into() } else { format!("{} samples", self.left_out) };
            let warning = Diagnostic::warning(format!("{} has {samples} of bad quality, skipped", path.display()));
            diagnostics.push(warning.at(span).hint("a tag keeps its value meanwhile; remove the column to apply them"));
        }
        if let Some((span, text)) = self.first_unknown {
            let warning = Diagnostic::warning(format!("the quality `{text}` is not understood, and is passed over"));
            diagnostics.push(warning.at(span).hint("such samples are applied; write Good or Bad to decide that"));
        }
    }
}

fn code(text: &str) -> Option<u32> {
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        // Some tools write OPC UA's codes as signed numbers.
        None => text.parse().ok().or_else(|| text.parse().ok().map(i32::cast_unsigned)),
    }
}

fn is_usable(text: &str, codes: QualityCodes) -> Option<bool> {
    let Some(code) = code(text) else {
        let word = column_name(text);
        let starts_as = |words: &[&str]| words.iter().any(|start| word.starts_with(start));
        return if starts_as(BAD) { Some(false) } else { starts_as(USABLE).then_some(true) };
    };
    match codes {
        QualityCodes::Validity => (code <= 1).then_some(code == 1),
        // In both, the top two bits say whether the value is good, uncertain or bad.
        QualityCodes::OpcUa => Some(code >> 31 == 0),
        QualityCodes::OpcClassic => Some(code & 0xC0 != 0),
        QualityCodes::Unknown => None,
    }
}
