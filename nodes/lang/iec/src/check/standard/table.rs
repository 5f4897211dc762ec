//! The table of standard functions: their names and their inputs.

use fieldsim_ir::{BinaryOp, Comparison, Math};

use super::conversions::Conversion;
use super::intrinsics::Primitive;
use super::strings::TextFunction;
use super::type_specs::elementary;
use crate::ast::{Name, Operator};
use crate::limits::MAX_INPUTS;
use crate::types::Type;

#[derive(Clone)]
pub(super) enum Function {
    Operator(Operator),
    Not,
    Move,
    Abs,
    Sqrt,
    Math(Math),
    Shift(BinaryOp),
    Select,
    Multiplex,
    /// MAX or MIN: the comparison by which a later input replaces the best so far.
    Extreme(Comparison),
    Limit,
    Text(TextFunction),
    Convert(Conversion),
    Primitive(Primitive),
}

/// The names of a function's inputs. If it is extensible, numbered inputs from that number follow them.
#[derive(Clone, Copy)]
pub struct Inputs(pub &'static [&'static str], pub Option<usize>);

pub const ONE: Inputs = Inputs(&["IN"], None);
pub const TWO: Inputs = Inputs(&["IN1", "IN2"], None);
pub const MANY: Inputs = Inputs(&[], Some(1));
const SHIFTED: Inputs = Inputs(&["IN", "N"], None);

const fn comparing(comparison: Comparison) -> Function {
    Function::Operator(Operator::Compare(comparison))
}

const FUNCTIONS: &[(&str, Function, Inputs)] = &[
    ("ADD", Function::Operator(Operator::Add), MANY),
    ("MUL", Function::Operator(Operator::Mul), MANY),
    ("SUB", Function::Operator(Operator::Sub), TWO),
    ("DIV", Function::Operator(Operator::Div), TWO),
    ("MOD", Function::Operator(Operator::Mod), TWO),
    ("EXPT", Function::Operator(Operator::Power), TWO),
    ("AND", Function::Operator(Operator::And), MANY),
    ("OR", Function::Operator(Operator::Or), MANY),
    ("XOR", Function::Operator(Operator::Xor), MANY),
    ("GT", comparing(Comparison::Gt), MANY),
    ("GE", comparing(Comparison::Ge), MANY),
    ("EQ", comparing(Comparison::Eq), MANY),
    ("LE", comparing(Comparison::Le), MANY),
    ("LT", comparing(Comparison::Lt), MANY),
    ("NE", comparing(Comparison::Ne), TWO),
    ("ADD_TOD_TIME", Function::Operator(Operator::Add), TWO),
    ("ADD_DT_TIME", Function::Operator(Operator::Add), TWO),
    ("SUB_DATE_DATE", Function::Operator(Operator::Sub), TWO),
    ("SUB_TOD_TIME", Function::Operator(Operator::Sub), TWO),
    ("SUB_TOD_TOD", Function::Operator(Operator::Sub), TWO),
    ("SUB_DT_TIME", Function::Operator(Operator::Sub), TWO),
    ("SUB_DT_DT", Function::Operator(Operator::Sub), TWO),
    ("MULTIME", Function::Operator(Operator::Mul), TWO),
    ("MUL_TIME", Function::Operator(Operator::Mul), TWO),
    ("DIVTIME", Function::Operator(Operator::Div), TWO),
    ("DIV_TIME", Function::Operator(Operator::Div), TWO),
    ("NOT", Function::Not, ONE),
    ("MOVE", Function::Move, ONE),
    ("ABS", Function::Abs, ONE),
    ("SQRT", Function::Sqrt, ONE),
    ("LN", Function::Math(Math::Ln), ONE),
    ("LOG", Function::Math(Math::Log10), ONE),
    ("EXP", Function::Math(Math::Exp), ONE),
    ("SIN", Function::Math(Math::Sin), ONE),
    ("COS", Function::Math(Math::Cos), ONE),
    ("TAN", Function::Math(Math::Tan), ONE),
    ("ASIN", Function::Math(Math::Asin), ONE),
    ("ACOS", Function::Math(Math::Acos), ONE),
    ("ATAN", Function::Math(Math::Atan), ONE),
    ("SHL", Function::Shift(BinaryOp::Shl), SHIFTED),
    ("SHR", Function::Shift(BinaryOp::Shr), SHIFTED),
    ("ROL", Function::Shift(BinaryOp::Rol), SHIFTED),
    ("ROR", Function::Shift(BinaryOp::Ror), SHIFTED),
    ("SEL", Function::Select, Inputs(&["G", "IN0", "IN1"], None)),
    ("MUX", Function::Multiplex, Inputs(&["K"], Some(0))),
    ("MAX", Function::Extreme(Comparison::Gt), MANY),
    ("MIN", Function::Extreme(Comparison::Lt), MANY),
    ("LIMIT", Function::Limit, Inputs(&["MN", "IN", "MX"], None)),
    ("CONCAT_DATE_TOD", Function::Text(TextFunction::Concat), TWO),
];

pub struct Standard {
    pub(super) function: Function,
    pub(super) inputs: Inputs,
    /// The type that a name such as ADD_INT fixes.
    pub(super) typed: Option<Type>,
}

pub fn is_standard_function(name: &str) -> bool {
    Standard::named(name).is_some()
}

impl Standard {
    pub fn named(wanted: &str) -> Option<Self> {
        let wanted = wanted.to_ascii_uppercase();
        let listed = |wanted: &str| {
            FUNCTIONS.iter().find(|(name, ..)| *name == wanted).map(|(_, function, inputs)| (function.clone(), *inputs))
        };
        let plain = listed(&wanted)
            .or_else(|| TextFunction::named(&wanted).map(|(function, inputs)| (Function::Text(function), inputs)))
            .or_else(|| Conversion::named(&wanted).map(|conversion| (Function::Convert(conversion), ONE)))
            .or_else(|| Primitive::named(&wanted).map(|(primitive, inputs)| (Function::Primitive(primitive), inputs)));
        if let Some((function, inputs)) = plain {
            return Some(Self { function, inputs, typed: None });
        }
        let (stem, suffix) = wanted.split_once('_')?;
        listed(stem).zip(elementary(suffix)).map(|((function, inputs), ty)| Self { function, inputs, typed: Some(ty) })
    }

    pub fn names() -> impl Iterator<Item = String> {
        FUNCTIONS
            .iter()
            .map(|(name, ..)| *name)
            .chain(TextFunction::names())
            .map(String::from)
            .chain(Conversion::names())
    }
}

impl Inputs {
    pub(super) fn position(self, wanted: &Name) -> Option<usize> {
        let Self(fixed, first) = self;
        let numbered = || {
            Some(
                fixed.len()
                    + wanted.key().strip_prefix("in")?.parse::<usize>().ok()?.checked_sub(first?)?.min(MAX_INPUTS),
            )
        };
        fixed.iter().position(|known| wanted.is(known)).or_else(numbered)
    }

    pub(super) fn name(self, position: usize) -> String {
        self.0
            .get(position)
            .map_or_else(|| format!("IN{}", position - self.0.len() + self.1.unwrap_or(0)), |name| name.to_string())
    }

    pub(super) fn least(self) -> usize {
        self.0.len() + if self.1.is_some() { 2 } else { 0 }
    }
}
