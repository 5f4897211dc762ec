//! Whether two programs' values are the same, when their types are not.

use fieldsim_core::{DataType, Scalar, Value};
use fieldsim_topology::Tag;

/// Reals agree if they differ by less than this share of the larger one.
const REAL_PRECISION: f64 = 1e-5;

/// Whether tags of these types can be paired.
pub(crate) fn comparable(a: &DataType, b: &DataType) -> bool {
    a.can_receive(b) || b.can_receive(a) || (a.is_integer() && b.is_integer())
}

/// Whether two values are the same. A Siemens word has no sign or type of its own, so it is read as its counterpart.
pub(crate) fn values_agree(tags: &[Tag; 2], values: &[Value; 2]) -> bool {
    let types = tags.each_ref().map(|tag| &tag.info.data_type);
    let number = |side: usize| {
        let (own, other) = (types[side].scalar()?, types[1 - side].scalar()?);
        let scalar: Scalar = if types[side].is_bit_string() && own.size() == other.size() { other } else { own };
        Some(scalar.decode(values[side].bits()))
    };
    match (number(0), number(1)) {
        (Some(a), Some(b)) if types.iter().any(|data_type| data_type.is_real()) => {
            let (x, y) = (a.as_f64().unwrap_or_default(), b.as_f64().unwrap_or_default());
            x == y || (x.is_nan() && y.is_nan()) || (x - y).abs() < REAL_PRECISION * x.abs().max(y.abs())
        }
        (Some(a), Some(b)) => a.bits() == b.bits(),
        _ => values[0] == values[1],
    }
}
