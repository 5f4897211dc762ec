//! Why a program has no native code.

use std::fmt;

use fieldsim_ir::MAX_CALL_DEPTH;

use super::MAX_INSTRUCTIONS;

/// The reason why the interpreter runs a program for which native code was asked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NativeError {
    TooLarge {
        instructions: usize,
    },
    UnsupportedHost,
    /// The program breaks a rule of the IR, which is a fault of its front end.
    Unverified(String),
    CallsTooDeep,
    /// Cranelift or the operating system refused, for instance to make memory executable.
    Backend(String),
}

impl NativeError {
    pub fn backend(cause: impl fmt::Display) -> Self {
        Self::Backend(cause.to_string())
    }
}

impl fmt::Display for NativeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge { instructions } => {
                write!(f, "it has {instructions} instructions, and the limit for native code is {MAX_INSTRUCTIONS}")
            }
            Self::UnsupportedHost => f.write_str("native code needs a 64-bit little-endian processor"),
            Self::Unverified(message) => f.write_str(message),
            Self::CallsTooDeep => write!(f, "its calls are recursive, or may nest more than {MAX_CALL_DEPTH} deep"),
            Self::Backend(cause) => write!(f, "the code generator failed: {cause}"),
        }
    }
}
