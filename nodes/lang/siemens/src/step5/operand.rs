//! Operands, and how addresses are spelled in both sets of mnemonics.

use std::fmt;

use super::mnemonics::Dialect;
use fieldsim_lang_listing::Text;

/// Named as in the English manual.
#[allow(clippy::upper_case_acronyms)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[rustfmt::skip]
pub(super) enum Kind {
    Nothing, Number, Label, Formal,
    I, Q, F, IB, QB, FY, IW, QW, FW, PY, PW,
    T, C, DL, DR, DW, DataBit, TimerBit, CounterBit,
    OB, PB, SB, FB, DB,
    KB, KF, KH, KM, KY, KS, KT, KC, BF,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Operand {
    pub kind: Kind,
    /// An address, a constant's word, a formal operand's position, or the statement that a label marks.
    pub number: u32,
    pub bit: u32,
}

/// The English and German prefix of each kind, and a number for hints. Of two rows, the first is the one shown.
#[rustfmt::skip]
const PREFIXES: &[(&str, &str, Kind, &str)] = {
    use Kind::*;
    &[
        ("I", "E", I, "0.0"), ("Q", "A", Q, "4.0"), ("F", "M", F, "0.0"),
        ("IB", "EB", IB, "0"), ("QB", "AB", QB, "4"), ("FY", "MB", FY, "0"),
        ("IW", "EW", IW, "0"), ("QW", "AW", QW, "4"), ("FW", "MW", FW, "10"),
        ("PY", "PY", PY, "0"), ("PW", "PW", PW, "0"),
        ("T", "T", T, "1"), ("C", "Z", C, "1"),
        ("DL", "DL", DL, "0"), ("DR", "DR", DR, "0"), ("DW", "DW", DW, "0"),
        ("D", "D", DataBit, "0.15"), ("T", "T", TimerBit, "1.0"), ("C", "Z", CounterBit, "1.0"),
        ("OB", "OB", OB, "1"), ("PB", "PB", PB, "1"), ("SB", "SB", SB, "1"), ("FB", "FB", FB, "1"),
        ("DB", "DB", DB, "10"),
        ("KB", "KB", KB, "255"), ("KF", "KF", KF, "+100"), ("KH", "KH", KH, "00FF"),
        ("KM", "KM", KM, "00000000 11111111"), ("KY", "KY", KY, "1,2"), ("KS", "KC", KS, "AB"),
        ("KT", "KT", KT, "050.1"), ("KC", "KZ", KC, "010"), ("BF", "BF", BF, "-5"), ("BN", "BF", BF, "-5"),
    ]
};

impl Kind {
    pub fn is_constant(self) -> bool {
        self >= Self::KB
    }

    pub fn is_block(self) -> bool {
        (Self::OB..=Self::DB).contains(&self)
    }

    pub fn is_data(self) -> bool {
        (Self::DL..=Self::DataBit).contains(&self)
    }

    pub fn has_bit(self) -> bool {
        matches!(self, Self::I | Self::Q | Self::F | Self::DataBit | Self::TimerBit | Self::CounterBit)
    }

    /// The kinds that `letters` can start.
    pub fn named(letters: Text<'_>, dialect: Dialect) -> impl Iterator<Item = Self> {
        PREFIXES.iter().filter(move |row| letters.is(dialect.pick(row.0, row.1))).map(|row| row.2)
    }

    pub fn prefix(self, dialect: Dialect) -> &'static str {
        PREFIXES.iter().find(|row| row.2 == self).map_or("", |row| dialect.pick(row.0, row.1))
    }

    pub fn example(self, dialect: Dialect) -> String {
        match PREFIXES.iter().find(|row| row.2 == self) {
            Some(row) => format!("{} {}", self.prefix(dialect), row.3),
            None if self == Self::Label => "=M001".into(),
            None if self == Self::Number => "1".into(),
            None => String::new(),
        }
    }
}

impl Operand {
    pub const NOTHING: Self = Self::new(Kind::Nothing, 0);

    pub const fn new(kind: Kind, number: u32) -> Self {
        Self { kind, number, bit: 0 }
    }

    /// Reads the address that `text` starts with, whatever its range, and gives what follows it.
    pub fn address(text: Text<'_>, dialect: Dialect) -> Option<(Self, Text<'_>)> {
        let (letters, rest) = text.letters();
        let (number, rest) = rest.number()?;
        let bit = rest.text.starts_with('.').then(|| rest.split_at(1).1.number()).flatten();
        let kind = Kind::named(letters, dialect).find(|kind| !kind.is_constant() && kind.has_bit() == bit.is_some())?;
        let (bit, rest) = bit.unwrap_or((0, rest));
        (!rest.text.starts_with(|c: char| c.is_alphanumeric() || c == '.' || c == '_'))
            .then_some((Self { kind, number, bit }, rest))
    }

    /// The two sets share no prefix with different meanings, so an address alone needs no dialect.
    pub fn any_address(text: Text<'_>) -> Option<(Self, Text<'_>)> {
        Self::address(text, Dialect::English).or_else(|| Self::address(text, Dialect::German))
    }

    /// Reads a text that is nothing but an address.
    pub fn from_address(text: &str) -> Option<Self> {
        Self::any_address(Text::detached(text)).filter(|(_, rest)| rest.is_blank()).map(|(operand, _)| operand)
    }

    /// Older programmers print a flag byte as `FB` and a peripheral byte as `PB`, just like the blocks.
    pub fn as_one_of(self, kinds: &[Kind]) -> Option<Self> {
        let byte = match self.kind {
            Kind::FB => Kind::FY,
            Kind::PB => Kind::PY,
            kind => kind,
        };
        [self.kind, byte].into_iter().find(|kind| kinds.contains(kind)).map(|kind| Self { kind, ..self })
    }

    /// As a listing prints a block: `PB 1`.
    pub fn spaced(self) -> String {
        format!("{} {}", self.kind.prefix(Dialect::English), self.number)
    }
}

/// As a tag is named.
impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.kind.prefix(Dialect::English), self.number)?;
        if self.kind.has_bit() { write!(f, ".{}", self.bit) } else { Ok(()) }
    }
}
