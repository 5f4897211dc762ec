//! Numbers as ProtoJSON spells them, bare or in quotes. They are read from their digits, since a detour through a
//! double would round a 64-bit integer.

/// No integer field holds a number with more digits than this.
const MAX_DIGITS: i64 = 20;

/// Why a text is not a value of a numeric field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberError {
    Malformed,
    Fraction,
    OutOfRange,
}

/// A decimal number, whose value is `digits` times ten to the power of `exponent`.
struct Decimal {
    is_negative: bool,
    /// The digits have no zero at either end, so zero itself has none.
    digits: String,
    exponent: i64,
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn decimal(text: &str) -> Result<Decimal, NumberError> {
    let (is_negative, unsigned) = split_sign(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (is_exponent_negative, exponent) = split_sign(exponent);
    let digits = format!("{whole}{fraction}");
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(&digits) || !is_digits(exponent) {
        return Err(NumberError::Malformed);
    }
    // No request is long enough for its digits to make up for a larger exponent.
    let exponent = i64::from(exponent.parse().unwrap_or(u32::MAX));
    let exponent = if is_exponent_negative { -exponent } else { exponent };
    let significant = digits.trim_end_matches('0');
    Ok(Decimal {
        is_negative,
        digits: significant.trim_start_matches('0').into(),
        exponent: exponent - fraction.len() as i64 + (digits.len() - significant.len()) as i64,
    })
}

/// Reads an integer. It may have a point and an exponent, as long as its value is whole.
pub fn integer<T: TryFrom<i128>>(text: &str) -> Result<T, NumberError> {
    let Decimal { is_negative, digits, exponent } = decimal(text)?;
    let magnitude = if digits.is_empty() {
        0
    } else if exponent < 0 {
        return Err(NumberError::Fraction);
    } else if digits.len() as i64 + exponent > MAX_DIGITS {
        return Err(NumberError::OutOfRange);
    } else {
        digits.parse::<i128>().map_err(|_| NumberError::Malformed)? * 10_i128.pow(exponent as u32)
    };
    T::try_from(if is_negative { -magnitude } else { magnitude }).map_err(|_| NumberError::OutOfRange)
}

/// Reads the nearest double. Only the three special names give one that is not finite.
pub fn double(text: &str) -> Result<f64, NumberError> {
    match text {
        "NaN" => return Ok(f64::NAN),
        "Infinity" => return Ok(f64::INFINITY),
        "-Infinity" => return Ok(f64::NEG_INFINITY),
        _ => decimal(text)?,
    };
    let number: f64 = text.parse().map_err(|_| NumberError::Malformed)?;
    if number.is_finite() { Ok(number) } else { Err(NumberError::OutOfRange) }
}

#[cfg(test)]
mod tests {
    use super::NumberError::{Fraction, Malformed, OutOfRange};
    use super::*;

    #[test]
    fn an_integer_is_exact_in_any_notation() {
        for (text, value) in [
            ("1e2", 100),
            ("1.50E+1", 15),
            ("1200e-2", 12),
            ("-0.0", 0),
            ("0e99999999999", 0),
            ("9007199254740993.0", (1 << 53) + 1),
            ("9.223372036854775807e18", i64::MAX),
            ("-9223372036854775808", i64::MIN),
        ] {
            assert_eq!(integer(text), Ok(value), "{text}");
        }
        assert_eq!(integer("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn an_integer_is_neither_clamped_nor_rounded() {
        for (text, error) in [
            ("-9223372036854775809", OutOfRange),
            ("9223372036854775808.0", OutOfRange),
            ("1e99999999999", OutOfRange),
            ("1.00000000000000000001", Fraction),
            ("1e-400", Fraction),
            ("", Malformed),
            (" 1", Malformed),
            ("1e", Malformed),
            ("0x10", Malformed),
            ("NaN", Malformed),
        ] {
            assert_eq!(integer::<i64>(text), Err(error), "{text}");
        }
        assert_eq!(integer::<u64>("18446744073709551616"), Err(OutOfRange));
        assert_eq!(integer::<u32>("-1"), Err(OutOfRange));
    }

    #[test]
    fn a_double_is_infinite_only_by_name() {
        assert_eq!(double("-Infinity"), Ok(f64::NEG_INFINITY));
        assert_eq!(double("1.7976931348623157e308"), Ok(f64::MAX));
        assert_eq!(double("1.8e308"), Err(OutOfRange));
        assert_eq!(double("inf"), Err(Malformed));
    }
}
