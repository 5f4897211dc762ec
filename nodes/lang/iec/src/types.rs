//! Types as the checker resolves them, with their layout in memory.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use fieldsim_core::{DataType, Format, Role, STOPWATCH_SIZE, Scalar, Span, Subrange, name};
use fieldsim_ir::{Chart, ClockReading, FunctionId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::ast::{PouKind, Section};
use super::hidden;

/// The type of a variable or of a value.
#[derive(Clone, Debug)]
pub enum Type {
    /// The type of a variable whose declaration had an error. Using such a variable gives no second error.
    Invalid,
    /// An elementary type, a string or an enumeration.
    Simple(DataType),
    /// An integer type with its least and greatest allowed value.
    Subrange(DataType, i128, i128),
    /// A TIME that a timer or a step advances.
    Stopwatch,
    Array(Rc<Array>),
    /// A structure, or an instance of a POU.
    Record(Rc<Record>),
    /// A whole number that takes the type of what it meets, such as `5` or `LEN(s)`. Until then it is a LINT.
    AnyInt,
    /// A real number that takes the type of what it meets, such as `1.5`. Until then it is an LREAL.
    AnyReal,
    /// The name of a member that several enumerations have. The type that it meets decides between them.
    Member(Rc<str>),
}

pub const BOOL: Type = Type::Simple(DataType::Bool);
pub const DINT: Type = Type::Simple(DataType::Dint);
pub const LINT: Type = Type::Simple(DataType::Lint);
pub const ULINT: Type = Type::Simple(DataType::Ulint);
pub const LREAL: Type = Type::Simple(DataType::Lreal);
pub const TIME: Type = Type::Simple(DataType::Time);
/// The type of an address, which is an offset into the PLC's memory.
pub const POINTER: Type = Type::Simple(DataType::Udint);

/// An array type. Its elements lie in row-major order.
#[derive(Debug)]
pub struct Array {
    /// The least and greatest index of each dimension.
    pub bounds: Vec<(i64, i64)>,
    pub element: Type,
    /// The number of elements in all dimensions together.
    pub count: u32,
}

/// Variables by their folded names, in order.
pub type Fields = IndexMap<String, Rc<Field>, FxBuildHasher>;

/// A structure, or the variables of a POU.
#[derive(Debug)]
pub struct Record {
    pub name: String,
    /// Whether it is one of the compiler's own types, such as that of a step. See [`hidden`].
    pub is_hidden: bool,
    pub fields: Fields,
    /// The inputs, in-outs and outputs, as they are declared. EN and ENO are left out.
    pub parameters: Vec<Rc<Field>>,
    /// The parameters that are passed by address, and that every call must therefore give.
    pub in_outs: Vec<Rc<Field>>,
    pub size: u32,
    pub alignment: u32,
    /// How many levels of arrays and records it has, counting itself.
    pub depth: u32,
    /// How many variables a walk over all its levels meets.
    pub leaves: u64,
    /// The code of a POU. A structure has none.
    pub code: Option<Code>,
    /// The charts whose steps are among its fields.
    pub charts: Vec<Arc<Chart>>,
}

/// What a call of a POU needs to know.
#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub kind: PouKind,
    pub function: FunctionId,
    pub built_in: bool,
    /// A function's memory. Blocks and programs have instances instead.
    pub frame: Option<Frame>,
}

/// The fixed memory of a function. No POU calls itself, so one frame serves all calls.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The offset of the function's variables.
    pub variables: u32,
    /// The offset of their initial values, which each call copies over the variables.
    pub initial_values: u32,
}

/// A declared variable: a global, a variable of a POU, or a member of a structure.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// See [`Variable::stable_name`](fieldsim_ir::Variable::stable_name).
    pub stable_name: Option<String>,
    /// Whether the compiler or the built-in library keeps it to itself. See [`hidden`].
    pub is_hidden: bool,
    pub section: Section,
    pub ty: Type,
    pub storage: Storage,
    pub constant: bool,
    /// A scalar constant's value, in register form.
    pub value: Option<u64>,
    pub role: Role,
    /// Whether it is declared RETAIN or NON_RETAIN, if it is either.
    pub retain: Option<bool>,
    /// What it holds, if it is declared with one of the types of [`crate::clock_readings`].
    pub clock_reading: Option<ClockReading>,
    /// The direct address of a located variable, in its standard spelling.
    pub address: Option<String>,
    pub comment: String,
    /// Whether the compiler supplied it, as it does ENO. Such a variable is no tag.
    pub implicit: bool,
    pub span: Span,
}

/// Where a variable lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// The variable lies that many bytes into its record.
    Member(u32),
    /// The variable is a VAR_IN_OUT, whose address lies that many bytes into its record.
    Pointer(u32),
    /// The variable lies at that offset in memory, for all instances alike.
    Fixed(u32),
}

impl Field {
    pub fn new(name: impl Into<String>, section: Section, ty: Type, storage: Storage, span: Span) -> Self {
        let name = name.into();
        Self {
            is_hidden: hidden::is_hidden(&name),
            name,
            stable_name: None,
            section,
            ty,
            storage,
            constant: false,
            value: None,
            role: Role::Internal,
            retain: None,
            clock_reading: None,
            address: None,
            comment: String::new(),
            implicit: false,
            span,
        }
    }
}

/// The names that CODESYS gives to inputs of the standard blocks.
const ALIASES: [(&str, &[&str]); 5] =
    [("reset", &["r"]), ("load", &["ld"]), ("set1", &["s1"]), ("set", &["s"]), ("reset1", &["r1"])];

impl Record {
    /// The field of that name. In a built-in block, the names that CODESYS uses work too.
    pub fn field(&self, wanted: &str) -> Option<&Rc<Field>> {
        let key = name::fold(wanted);
        if let Some(field) = self.fields.get(&key) {
            return Some(field);
        }
        if !self.code.is_some_and(|code| code.built_in) {
            return None;
        }
        let (_, names) = ALIASES.iter().find(|(alias, _)| *alias == key)?;
        names.iter().find_map(|name| self.fields.get(*name))
    }

    /// The names of the fields that a hint may suggest.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.values().filter(|field| !field.implicit && !field.is_hidden).map(|field| field.name.as_str())
    }
}

impl Type {
    /// A STRING, or if `wide` a WSTRING, with room for that many characters, up to the limit.
    pub fn text(capacity: usize, wide: bool) -> Self {
        Self::Simple(DataType::String { capacity: capacity.min(super::limits::MAX_STRING_LENGTH.into()) as u16, wide })
    }

    /// The elementary type or enumeration whose values it has.
    pub fn data_type(&self) -> Option<&DataType> {
        match self {
            Self::Simple(data_type) | Self::Subrange(data_type, ..) => Some(data_type),
            Self::Stopwatch => Some(&DataType::Time),
            _ => None,
        }
    }

    /// The type of what is read from a variable of this type.
    pub fn of_value(&self) -> Self {
        self.data_type().map_or_else(|| self.clone(), |data_type| Self::Simple(data_type.clone()))
    }

    pub fn is(&self, wanted: &DataType) -> bool {
        self.data_type() == Some(wanted)
    }

    pub fn is_bool(&self) -> bool {
        self.is(&DataType::Bool)
    }

    /// Whether it holds whole numbers: an integer or a bit string (ANY_INT, or ANY_BIT without BOOL).
    pub fn is_whole(&self) -> bool {
        matches!(self, Self::AnyInt)
            || self.data_type().is_some_and(|known| known.is_integer() || known.is_bit_string())
    }

    pub fn is_bit_string(&self) -> bool {
        self.data_type().is_some_and(DataType::is_bit_string)
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Self::AnyReal) || self.data_type().is_some_and(DataType::is_real)
    }

    pub fn is_number(&self) -> bool {
        self.is_whole() || self.is_real()
    }

    /// Whether it is a duration, a date or a time of day.
    pub fn is_temporal(&self) -> bool {
        use DataType::*;
        matches!(self.data_type(), Some(Time | Date | TimeOfDay | DateAndTime))
    }

    pub fn is_enumeration(&self) -> bool {
        matches!(self, Self::Simple(DataType::Enum(_)))
    }

    /// A string's capacity, and whether it is wide.
    pub fn as_text(&self) -> Option<(usize, bool)> {
        match self {
            &Self::Simple(DataType::String { capacity, wide }) => Some((capacity.into(), wide)),
            _ => None,
        }
    }

    /// Whether both are STRINGs or both are WSTRINGs, of any capacities.
    pub fn is_text_like(&self, other: &Self) -> bool {
        self.as_text().zip(other.as_text()).is_some_and(|((_, wide), (_, other_wide))| wide == other_wide)
    }

    /// The record and code of a POU.
    pub fn as_instance(&self) -> Option<(&Rc<Record>, Code)> {
        match self {
            Self::Record(record) => Some((record, record.code?)),
            _ => None,
        }
    }

    /// The type of the register that holds its values. Strings, arrays and records fit no register.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::AnyInt => Some(Scalar::I64),
            Self::AnyReal => Some(Scalar::F64),
            _ => self.data_type()?.scalar(),
        }
    }

    /// The least and greatest value of a whole type.
    pub fn range(&self) -> (i128, i128) {
        match *self {
            Self::Subrange(_, low, high) => (low, high),
            _ => self.scalar().map_or((0, 0), Scalar::range),
        }
    }

    /// The limits of a subrange, or of the elements of an array of them.
    pub fn subrange(&self) -> Option<Subrange> {
        match self {
            &Self::Subrange(_, low, high) => Some(Subrange { low, high }),
            Self::Array(array) => array.element.subrange(),
            _ => None,
        }
    }

    /// How a value is stored in memory. Arrays and records have no format of their own.
    pub fn format(&self) -> Option<Format> {
        match self {
            Self::Stopwatch => Some(Format::Stopwatch),
            _ => self.data_type().map(Format::of),
        }
    }

    pub fn alignment(&self) -> u32 {
        match self {
            Self::Array(array) => array.element.alignment(),
            Self::Record(record) => record.alignment,
            // A string starts with two 16-bit numbers: its capacity and its length.
            _ => self.scalar().map_or(2, Scalar::size),
        }
    }

    /// The size in bytes, which is a multiple of the alignment.
    pub fn size(&self) -> u32 {
        match self {
            Self::Array(array) => array.element.size() * array.count,
            Self::Record(record) => record.size,
            Self::Stopwatch => STOPWATCH_SIZE,
            _ => self.format().map_or(0, Format::size).next_multiple_of(self.alignment()),
        }
    }

    /// How many levels of arrays and records it has.
    pub fn depth(&self) -> u32 {
        match self {
            Self::Array(array) => array.element.depth() + 1,
            Self::Record(record) => record.depth,
            _ => 0,
        }
    }

    /// How many variables a walk over all its levels meets.
    pub fn leaves(&self) -> u64 {
        match self {
            Self::Array(array) => array.element.leaves().saturating_mul(array.count.into()),
            Self::Record(record) => record.leaves,
            _ => 1,
        }
    }

    /// Whether the two have the same values and layout.
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array(a), Self::Array(b)) => a.bounds == b.bounds && a.element.same(&b.element),
            (Self::Record(a), Self::Record(b)) => Rc::ptr_eq(a, b),
            (Self::AnyInt, Self::AnyInt) | (Self::AnyReal, Self::AnyReal) => true,
            _ => self.data_type().is_some() && self.data_type() == other.data_type(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid => f.write_str("an invalid type"),
            Self::Simple(DataType::String { wide, .. }) => f.write_str(if *wide { "WSTRING" } else { "STRING" }),
            Self::Simple(data_type) => write!(f, "{data_type}"),
            Self::Subrange(data_type, low, high) => write!(f, "{data_type} ({low}..{high})"),
            Self::Stopwatch => f.write_str("TIME"),
            Self::Array(array) => {
                let bounds: Vec<String> = array.bounds.iter().map(|(low, high)| format!("{low}..{high}")).collect();
                match &array.element {
                    Self::Simple(element) => write!(f, "ARRAY [{}] OF {element}", bounds.join(", ")),
                    element => write!(f, "ARRAY [{}] OF {element}", bounds.join(", ")),
                }
            }
            Self::Record(record) => f.write_str(hidden::without_prefix(&record.name)),
            Self::AnyInt => f.write_str("a whole number"),
            Self::AnyReal => f.write_str("a real number"),
            Self::Member(name) => write!(f, "`{name}` of several enumerations"),
        }
    }
}
