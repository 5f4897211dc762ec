//! Keys that belong to other kinds of bus. Those that only tune draw a warning, so that changing `kind` is enough to try
//! a plant on another bus. Those that carry data are errors, since that data would not flow.

use fieldsim_core::{Diagnostic, Diagnostics};

use crate::fields::Fields;

const RTU: &[&str] = &["modbus-rtu"];
const TCP: &[&str] = &["modbus-tcp"];
const MODBUS: &[&str] = &["modbus-rtu", "modbus-tcp"];
const TOKEN_RING: &[&str] = &["profibus", "mpi"];

/// The kinds, and the keys that only they have.
const TUNING: [(&[&str], &[&str]); 5] = [
    (RTU, &["parity", "stop_bits", "turnaround"]),
    (TCP, &["latency", "jitter"]),
    (MODBUS, &["master", "interval", "reply_delay", "response_timeout"]),
    (TOKEN_RING, &["tsl", "min_tsdr", "max_tsdr", "tset", "tqui", "ttr", "gap_factor", "hsa", "send_rate"]),
    (&["modbus-rtu", "profibus", "mpi"], &["baud"]),
];

/// The kinds, the key, what it declares, and what to do without it.
const DATA: [(&[&str], &str, &str, &str); 3] = [
    (MODBUS, "poll", "poll table", "write its rows as `global` data"),
    (MODBUS, "outside", "outside slaves", "give them a Modbus bus of their own"),
    (&["profibus"], "slave", "DP slaves", "remove the table and pair the tags in `global` rows"),
];

/// Says whether all the data that the table declares can flow on a bus of that kind.
pub(super) fn check(fields: &mut Fields, kind: &str, diagnostics: &mut Diagnostics) -> bool {
    for (kinds, keys) in TUNING.iter().filter(|(kinds, _)| !kinds.contains(&kind)) {
        pass_over(fields, keys, kinds, diagnostics);
    }
    let errors = diagnostics.error_count();
    for (kinds, key, what, instead) in DATA.iter().filter(|(kinds, ..)| !kinds.contains(&kind)) {
        if let Some(entry) = fields.peek(key) {
            let error = Diagnostic::error(format!("a bus of kind `{kind}` has no {what}, so this data would not flow"));
            diagnostics.push(error.at(entry.key_span).hint(format!("use {}, or {instead}", spell(kinds))));
        }
    }
    diagnostics.error_count() == errors
}

/// Warns of those of `keys` that are there. They belong to `kinds`.
pub(super) fn pass_over(fields: &mut Fields, keys: &[&'static str], kinds: &[&str], diagnostics: &mut Diagnostics) {
    for entry in keys.iter().filter_map(|key| fields.peek(key).and_then(|_| fields.entry(key))) {
        let warning = Diagnostic::warning(format!("`{}` has no effect on this kind of bus", entry.key));
        diagnostics.push(warning.at(entry.key_span).hint(format!("remove it: it belongs to {}", spell(kinds))));
    }
}

fn spell(kinds: &[&str]) -> String {
    format!("kind = \"{}\"", kinds.join("\" or \""))
}
