//! Rungs, and their text as networks of STL.

use fieldsim_core::{Diagnostic, Span};

use super::Translated;

/// The bits of the S7-200's logic stack.
const STACK_DEPTH: usize = 9;

/// An address or a constant, with what it stands for.
#[derive(Clone, Debug)]
pub struct Operand {
    pub address: String,
    pub meaning: String,
}

/// The contacts of a rung.
#[derive(Clone, Debug)]
pub enum Logic {
    Contact(Operand),
    /// What follows `LD`, `A` or `O` in the mnemonic, such as `W>=`, and the two sides.
    Compare(String, Box<[Operand; 2]>),
    Not(Box<Logic>),
    /// Terms in series. With none, it is always true.
    All(Vec<Logic>),
    /// Terms in parallel. With none, it is always false.
    Any(Vec<Logic>),
}

impl Operand {
    pub fn new(address: impl ToString, meaning: impl ToString) -> Self {
        Self { address: address.to_string(), meaning: meaning.to_string() }
    }

    pub fn constant(value: impl ToString) -> Self {
        Self::new(value, "")
    }

    /// A normally open contact of this bit.
    pub fn on(&self) -> Logic {
        Logic::Contact(self.clone())
    }

    /// A normally closed contact of this bit.
    pub fn off(&self) -> Logic {
        self.on().negated()
    }

    /// The instruction that gives this bit the rung's value.
    pub fn assign(&self) -> String {
        instruction("=", &[self])
    }

    /// The instruction that sets or resets this bit while the rung is on.
    pub fn set(&self, value: bool) -> String {
        instruction(if value { "S" } else { "R" }, &[self, &Self::constant(1)])
    }
}

/// One instruction as text, with the meanings of its operands as a comment.
pub fn instruction(mnemonic: &str, operands: &[&Operand]) -> String {
    let addresses: Vec<&str> = operands.iter().map(|operand| operand.address.as_str()).collect();
    let meanings: Vec<&str> =
        operands.iter().map(|operand| operand.meaning.as_str()).filter(|text| !text.is_empty()).collect();
    let code = format!("{mnemonic:<6} {}", addresses.join(", "));
    if meanings.is_empty() { code.trim_end().into() } else { format!("{code:<24} // {}", meanings.join(", ")) }
}

impl Logic {
    pub fn always() -> Self {
        Operand::new("SM0.0", "always").on()
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn and(self, other: Self) -> Self {
        let terms = |logic| if let Self::All(terms) = logic { terms } else { vec![logic] };
        Self::All([self, other].into_iter().flat_map(terms).collect())
    }

    pub fn or(self, other: Self) -> Self {
        let terms = |logic| if let Self::Any(terms) = logic { terms } else { vec![logic] };
        Self::Any([self, other].into_iter().flat_map(terms).collect())
    }

    pub fn reads(&self, bit: &Operand) -> bool {
        match self {
            Self::Contact(operand) => operand.address == bit.address,
            Self::Compare(..) => false,
            Self::Not(inner) => inner.reads(bit),
            Self::All(terms) | Self::Any(terms) => terms.iter().any(|term| term.reads(bit)),
        }
    }

    /// The one instruction that loads or combines this logic, if it is that simple. `verb` is `LD`, `A` or `O`.
    fn contact(&self, verb: &str) -> Option<String> {
        match self {
            Self::Contact(operand) => Some(instruction(verb, &[operand])),
            Self::Compare(suffix, sides) => Some(instruction(&format!("{verb}{suffix}"), &sides.each_ref())),
            Self::Not(inner) => match &**inner {
                Self::Contact(operand) => Some(instruction(&format!("{verb}N"), &[operand])),
                _ => None,
            },
            _ => None,
        }
    }

    /// Writes the instructions that push this logic's value, and returns how many bits of the stack they take.
    fn load(&self, out: &mut Vec<String>) -> usize {
        let (terms, verb) = match self {
            Self::All(terms) if terms.is_empty() => return Self::always().load(out),
            Self::Any(terms) if terms.is_empty() => return Self::always().negated().load(out),
            Self::All(terms) => (terms, "A"),
            Self::Any(terms) => (terms, "O"),
            Self::Not(inner) if self.contact("LD").is_none() => {
                let depth = inner.load(out);
                out.push("NOT".into());
                return depth;
            }
            _ => {
                out.extend(self.contact("LD"));
                return 1;
            }
        };
        let mut depth = terms[0].load(out);
        for term in &terms[1..] {
            let joined = term.contact(verb).unwrap_or_else(|| {
                depth = depth.max(1 + term.load(out));
                format!("{verb}LD")
            });
            out.push(joined);
        }
        depth
    }
}

pub struct Network {
    title: String,
    lines: Vec<String>,
}

/// The main program, as far as it has been written.
#[derive(Default)]
pub struct Listing {
    pub networks: Vec<Network>,
}

impl Listing {
    /// Adds a network, unless it has no coils. The caller makes sure with [`check_stack_depth`] that `logic` fits the
    /// stack.
    pub fn rung(&mut self, title: impl Into<String>, logic: &Logic, coils: impl IntoIterator<Item = String>) {
        let mut lines = Vec::new();
        logic.load(&mut lines);
        let contacts = lines.len();
        lines.extend(coils);
        if lines.len() > contacts {
            self.networks.push(Network { title: title.into(), lines });
        }
    }

    pub fn label(&mut self, title: &str, number: usize) {
        self.networks
            .push(Network { title: title.into(), lines: vec![instruction("LBL", &[&Operand::constant(number)])] });
    }

    /// Every address and constant that the instructions name.
    pub fn operands(&self) -> impl Iterator<Item = &str> {
        let lines = self.networks.iter().flat_map(|network| &network.lines);
        lines.flat_map(|line| line.split([' ', ',']).skip(1).take_while(|word| *word != "//"))
    }

    /// The program as a Micro/WIN export. `title` is the name of the grafcet's file.
    pub fn text(&self, title: &str) -> String {
        let mut text = format!("ORGANIZATION_BLOCK MAIN:OB1\nTITLE=Translated from {title}\nBEGIN\n");
        for (number, Network { title, lines }) in (1..).zip(&self.networks) {
            text += &format!("Network {number} // {title}\n{}\n", lines.join("\n"));
        }
        // Micro/WIN is a Windows program from before Unicode.
        let signs = [("↑", "RISE "), ("↓", "FALL "), ("·", "."), ("\n", "\r\n")];
        signs.iter().fold(text + "END_ORGANIZATION_BLOCK\n", |text, (sign, plain)| text.replace(sign, plain))
    }
}

/// Refuses a condition that, as one term of a rung, would overflow the logic stack.
pub fn check_stack_depth(logic: Logic, span: Span) -> Translated<Logic> {
    // Two bits are left for the rest of the rung.
    if logic.load(&mut Vec::new()) + 2 <= STACK_DEPTH {
        return Ok(logic);
    }
    let error = Diagnostic::error("this condition is nested too deep for the S7-200's logic stack").at(span);
    Err(error.hint("use fewer levels of brackets"))
}
