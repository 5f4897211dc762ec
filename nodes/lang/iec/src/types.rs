//! Types as the checker resolves them, with their layout in memory.

use std::fmt;
use std::rc::Rc;

use fieldsim_core::{DataType, Format, Role, STOPWATCH_SIZE, Scalar, Span, name};
use fieldsim_ir::{ClockReading, FunctionId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::ast::{PouKind, Section};

#[derive(Clone, Debug)]
pub enum Type {
    /// Its declaration had an error.
    Invalid,
    Simple(DataType),
    Subrange(DataType, i128, i128),
    /// A TIME that a timer or a step advances.
    Stopwatch,
    Array(Rc<Array>),
    Record(Rc<Record>),
    /// A whole number that takes the type of what it meets, such as `5` or `LEN(s)`. Until then it is a LINT.
    AnyInt,
    /// The same for a real, which is an LREAL until then.
    AnyReal,
    /// A name that several enumerations have. What it meets decides between them.
    Member(Rc<str>),
}

pub const BOOL: Type = Type::Simple(DataType::Bool);
pub const DINT: Type = Type::Simple(DataType::Dint);
pub const LINT: Type = Type::Simple(DataType::Lint);
pub const ULINT: Type = Type::Simple(DataType::Ulint);
pub const LREAL: Type = Type::Simple(DataType::Lreal);
pub const TIME: Type = Type::Simple(DataType::Time);
/// An offset into the memory.
pub const POINTER: Type = Type::Simple(DataType::Udint);

#[derive(Debug)]
pub struct Array {
    pub bounds: Vec<(i64, i64)>,
    pub element: Type,
    pub count: u32,
}

/// Variables by their folded names, in order.
pub type Fields = IndexMap<String, Rc<Field>, FxBuildHasher>;

/// A structure, or the variables of a POU.
#[derive(Debug)]
pub struct Record {
    pub name: String,
    pub fields: Fields,
    /// The inputs, in-outs and outputs, as they are declared. EN and ENO are left out.
    pub parameters: Vec<Rc<Field>>,
    pub in_outs: Vec<Rc<Field>>,
    pub size: u32,
    pub alignment: u32,
    pub depth: u32,
    /// How many leaves a walk over it meets.
    pub leaves: u64,
    pub code: Option<Code>,
}

#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub kind: PouKind,
    pub function: FunctionId,
    pub built_in: bool,
    /// For a function: where its variables lie, and where a copy of their initial values does. No POU calls itself,
    /// so one frame serves all calls.
    pub frame: Option<(u32, u32)>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub section: Section,
    pub ty: Type,
    pub storage: Storage,
    pub constant: bool,
    /// A scalar constant's value, in register form.
    pub value: Option<u64>,
    pub role: Role,
    pub retain: Option<bool>,
    pub clock_reading: Option<ClockReading>,
    pub address: Option<String>,
    pub comment: String,
    /// Whether the compiler supplied it, as it does ENO. Such a variable is no tag.
    pub implicit: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// That many bytes into its record.
    Member(u32),
    /// Its address is that many bytes into its record.
    Pointer(u32),
    Fixed(u32),
}

impl Field {
    pub fn new(name: impl Into<String>, section: Section, ty: Type, storage: Storage, span: Span) -> Self {
        Self {
            name: name.into(),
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
    pub fn field(&self, wanted: &str) -> Option<&Rc<Field>> {
        let key = name::fold(wanted);
        self.fields.get(&key).or_else(|| {
            let (_, names) = ALIASES.iter().find(|(alias, _)| *alias == key)?;
            names.iter().find_map(|name| self.fields.get(*name)).filter(|_| self.code.is_some_and(|code| code.built_in))
        })
    }

    /// The names to suggest.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.values().filter(|field| !field.implicit && !field.name.starts_with("__")).map(|f| f.name.as_str())
    }
}

impl Type {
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

    /// An integer or a bit string.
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

    /// A duration, a date or a time of day.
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

    /// The record and code of a function block or program.
    pub fn as_instance(&self) -> Option<(&Rc<Record>, Code)> {
        match self {
            Self::Record(record) => Some((record, record.code?)),
            _ => None,
        }
    }

    /// None for what doesn't fit a register: strings, arrays and records.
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
            _ => self.scalar().map_or(2, Scalar::size),
        }
    }

    /// A multiple of its alignment.
    pub fn size(&self) -> u32 {
        match self {
            Self::Array(array) => array.element.size() * array.count,
            Self::Record(record) => record.size,
            Self::Stopwatch => STOPWATCH_SIZE,
            _ => self.format().map_or(0, Format::size).next_multiple_of(self.alignment()),
        }
    }

    pub fn depth(&self) -> u32 {
        match self {
            Self::Array(array) => array.element.depth() + 1,
            Self::Record(record) => record.depth,
            _ => 0,
        }
    }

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
            Self::Record(record) => f.write_str(record.name.trim_start_matches("__")),
            Self::AnyInt => f.write_str("a whole number"),
            Self::AnyReal => f.write_str("a real number"),
            Self::Member(name) => write!(f, "`{name}` of several enumerations"),
        }
    }
}
