//! `fieldsim schema`.

use crate::failure::Failure;
use crate::output::say;

pub fn run() -> Result<(), Failure> {
    say(fieldsim_topology::json_schema().trim_end());
    Ok(())
}
