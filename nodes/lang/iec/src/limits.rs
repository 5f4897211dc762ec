//! The limits on what an IEC program may hold. `docs/reference/limits.md` lists them.

/// The words, numbers and signs of one text.
pub const MAX_TOKENS: usize = 3_000_000;
/// Brackets, statements and types inside one another.
pub const MAX_NESTING: usize = 100;
/// Operators, arguments and selectors in one expression.
pub const MAX_OPERATIONS: usize = 2000;
/// The depth of any tree that is checked, including one that was not parsed from text.
pub const MAX_DEPTH: usize = MAX_OPERATIONS + 5 * MAX_NESTING;
/// Arrays, structures and function blocks inside one another.
pub const MAX_TYPE_DEPTH: u32 = 32;
/// The inputs of an extensible function such as ADD.
pub const MAX_INPUTS: usize = 256;
/// The characters of a name.
pub const MAX_NAME_LENGTH: usize = 255;
/// The characters of a string.
pub const MAX_STRING_LENGTH: u16 = i16::MAX as u16;
/// The bytes of all declared types and initial values together.
pub const MAX_DECLARED_BYTES: u64 = 4 * fieldsim_ir::MAX_MEMORY as u64;
/// Elements in series in one network of Ladder or FBD.
pub const MAX_SERIES: usize = 2000;
/// The wires that are followed for one XML file. One that several coils share counts for each.
pub const MAX_DIAGRAM_WORK: usize = 2_000_000;
