//! Users' files. `source` reads them and keeps their text, which `encoding` has decoded. `diagnostic` reports a mistake
//! at its place in one.

pub(crate) mod diagnostic;
pub(crate) mod encoding;
pub(crate) mod source;
