//! A STRING as a cell of a trace, such that it reads back the same and no spreadsheet runs it.
//!
//! | the string | its cell |
//! | --- | --- |
//! | `ready` | `ready` |
//! | `-K1`, which a spreadsheet would take for a formula | `'-K1` |
//! | `OK` and a carriage return, which no text file keeps | `STRING#'OK$0D'` |

use std::fmt::Write;

use fieldsim_core::{DataType, Value, decode_text};

/// The two IEC literals: how each starts, how it ends, and how many hexadecimal digits follow a `$`.
const LITERALS: [(&str, char, usize); 2] = [("STRING#'", '\'', 2), ("WSTRING#\"", '"', 4)];

/// A value as the cell of a trace.
pub fn format_cell(data_type: &DataType, value: &Value) -> String {
    match value {
        Value::Text(text) => format_text_cell(text),
        _ => data_type.format_value(value),
    }
}

/// The cell for a string.
pub fn format_text_cell(text: &str) -> String {
    if !survives_in_a_file(text) || read_literal(text).is_some() {
        write_literal(text)
    } else if is_formula(text) {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// The string that a cell stands for. This undoes [`format_text_cell`].
pub(crate) fn read(cell: &str) -> String {
    read_literal(cell).unwrap_or_else(|| cell.strip_prefix('\'').filter(|text| is_formula(text)).unwrap_or(cell).into())
}

/// Whether a spreadsheet would run the text, were it not for any apostrophes before it. A signed number is safe.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'').trim_start();
    let is_number = text.parse::<f64>().is_ok() && text.contains(|c: char| c.is_ascii_digit());
    text.starts_with(['=', '@']) || (text.starts_with(['+', '-']) && !is_number)
}

/// Reading a file changes its line ends and joins accents to their letters, and editors drop control characters.
fn survives_in_a_file(text: &str) -> bool {
    let has_controls = text.contains(|c: char| c.is_control() && c != '\n' && c != '\t');
    !has_controls && (text.is_ascii() || decode_text(text.as_bytes()).is_ok_and(|read| read == text))
}

/// Writes a STRING literal if that can hold the text, or else a WSTRING literal that has only ASCII in it.
fn write_literal(text: &str) -> String {
    let printable: String = text.chars().filter(|c| !c.is_control()).collect();
    let is_narrow = survives_in_a_file(&printable) && text.chars().all(|c| u32::from(c) <= 0xFF);
    let (start, end, digits) = LITERALS[usize::from(!is_narrow)];
    let mut cell = String::from(start);
    for c in text.chars() {
        if c == '$' || c == end {
            cell.extend(['$', c]);
        } else if c.is_control() || !(is_narrow || c.is_ascii()) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                _ = write!(cell, "${unit:0digits$X}");
            }
        } else {
            cell.push(c);
        }
    }
    cell.push(end);
    cell
}

fn read_literal(cell: &str) -> Option<String> {
    let (body, digits) = LITERALS
        .iter()
        .find_map(|&(start, end, digits)| Some((cell.strip_prefix(start)?.strip_suffix(end)?, digits)))?;
    let mut units: Vec<u16> = Vec::new();
    let mut characters = body.chars();
    while let Some(c) = characters.next() {
        let plain = match c {
            '$' => match characters.next()?.to_ascii_uppercase() {
                'L' | 'N' => '\n',
                'P' => '\u{C}',
                'R' => '\r',
                'T' => '\t',
                quoted @ ('$' | '\'' | '"') => quoted,
                first => {
                    let number: String = std::iter::once(first).chain(characters.by_ref().take(digits - 1)).collect();
                    units.push(u16::from_str_radix(&number, 16).ok().filter(|_| number.len() == digits)?);
                    continue;
                }
            },
            _ => c,
        };
        units.extend(plain.encode_utf16(&mut [0; 2]).iter());
    }
    String::from_utf16(&units).ok()
}
