//! Reads one statement in a given set of mnemonics. A printout has comments after it with nothing to mark them.

use fieldsim_core::{Diagnostic, name};

use super::constant;
use super::formal::Formal;
use super::mnemonics::{Dialect, FORMS, Form, RAW_MEMORY};
use super::operand::{Kind, Operand};
use fieldsim_lang_listing::Text;
use fieldsim_lang_listing::symbols::SymbolTable;

/// After an operation that may stand alone, text beyond this many columns is a comment.
const WIDE_GAP: usize = 12;
/// The most words that a symbol may have.
const SYMBOL_WORDS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub dialect: Dialect,
    pub symbols: &'a SymbolTable,
    pub formals: &'a [Formal],
}

pub(super) struct Parsed<'t> {
    pub form: &'static Form,
    pub operand: Operand,
    /// The name that a jump goes to.
    pub label: Option<Text<'t>>,
    /// Without its comment.
    pub text: Text<'t>,
}

/// The width of the blanks that `text` starts with.
fn gap(text: Text) -> usize {
    text.text.chars().take_while(|c| c.is_whitespace()).map(|c| if c == '\t' { 4 } else { 1 }).sum()
}

fn split_mnemonic(line: Text<'_>) -> (String, Text<'_>) {
    let (letters, rest) = line.letters();
    let rest = if !letters.is_empty() {
        rest.after("(").filter(|_| gap(rest) <= 1).unwrap_or(rest)
    } else if let Some(rest) = [")", "***", "="].into_iter().find_map(|mark| line.after(mark)) {
        rest
    } else {
        match line.take(|c| "!=<>+- ".contains(c)) {
            (signs, _) if signs.is_empty() => line.word().1,
            (_, rest) => rest.letters().1,
        }
    };
    (line.before(rest).text.split_whitespace().collect::<String>().to_ascii_uppercase(), rest)
}

fn forms(mnemonic: &str, dialect: Dialect) -> Vec<&'static Form> {
    FORMS.iter().filter(|form| form.mnemonic(dialect) == mnemonic).collect()
}

impl Reader<'_> {
    pub fn statement<'t>(&self, line: Text<'t>) -> Result<Parsed<'t>, Diagnostic> {
        let (parsed, rest) = self.first_statement(line)?;
        self.check_comment(rest).map(|()| parsed)
    }

    /// Reads the statement that `line` starts with, and gives what follows it.
    fn first_statement<'t>(&self, line: Text<'t>) -> Result<(Parsed<'t>, Text<'t>), Diagnostic> {
        let (mnemonic, rest) = split_mnemonic(line);
        let forms = forms(&mnemonic, self.dialect);
        if forms.is_empty() {
            return Err(self.unknown(&mnemonic, line.before(rest)));
        }
        let taking = |kind: Kind| forms.iter().copied().find(|form| form.operands.contains(&kind));
        let done = |form, operand, label, rest| Ok((Parsed { form, operand, label, text: line.before(rest) }, rest));
        let misfit = |rest: Text| self.misfit(&mnemonic, &forms, line.before(rest));
        if let Some(form) = taking(Kind::Nothing).filter(|_| self.stands_alone(rest, forms.len() > 1)) {
            return done(form, Operand::NOTHING, None, rest);
        }
        if let Some(form) = taking(Kind::Number) {
            let (number, rest) = constant::signed(rest).ok_or_else(|| misfit(rest.word().1))?;
            let (low, high) = match form.english {
                "NOP" => (0, 1),
                "SLW" | "SRW" => (0, 15),
                "JUR" => (-32768, 32767),
                _ => (0, 255),
            };
            if !(low..=high).contains(&number) {
                let (text, hint) = (line.before(rest), format!("{mnemonic} takes a number from {low} to {high}"));
                return Err(text.error(format!("`{text}` is out of range"), hint));
            }
            return done(form, Operand::new(Kind::Number, number as u32), None, rest);
        }
        if let Some((name, rest)) = rest.after("=").map(Text::word) {
            if let Some(form) = taking(Kind::Label).filter(|_| !name.is_empty()) {
                return done(form, Operand::new(Kind::Label, 0), Some(name), rest);
            }
            let Some(position) = self.formals.iter().position(|formal| name.is(&formal.name)) else {
                let hint = name::hint(name.text, self.formals.iter().map(|formal| &formal.name));
                return Err(name.error(format!("this block has no formal operand `{name}`"), hint));
            };
            let form = taking(self.formals[position].kinds[0]).ok_or_else(|| misfit(rest))?;
            return done(form, Operand::new(Kind::Formal, position as u32), None, rest);
        }
        if rest.is_blank() {
            return Err(misfit(rest));
        }
        let (operand, rest) = self.operand(rest)?;
        let exact = taking(operand.kind).map(|form| (form, operand));
        let fitting = exact.or_else(|| forms.iter().find_map(|&form| Some((form, operand.as_one_of(form.operands)?))));
        let (form, operand) = fitting.ok_or_else(|| misfit(rest))?;
        done(form, operand, None, rest)
    }

    /// Whether what follows an operation that needs no operand is just a comment or the printed bracket depth.
    fn stands_alone(&self, rest: Text, may_have_operand: bool) -> bool {
        if rest.is_blank() || is_depth(rest) {
            return true;
        }
        let (letters, after) = rest.letters();
        let like_address = letters.text.len() <= 2 && after.number().is_some_and(|(_, rest)| rest.after(".").is_some());
        match self.operand(rest) {
            Ok((_, after)) => gap(rest) >= WIDE_GAP && !(may_have_operand && (after.is_blank() || like_address)),
            Err(_) => !may_have_operand || (gap(rest) >= WIDE_GAP && !like_address),
        }
    }

    /// Reads an address, a constant or a symbol, and gives what follows it.
    pub fn operand<'t>(&self, text: Text<'t>) -> Result<(Operand, Text<'t>), Diagnostic> {
        let text = text.trim_start();
        let marked = text.after("-").or(text.after("\""));
        let symbol = self.symbol(marked.unwrap_or(text));
        if let Some((address, rest)) = Operand::address(text, self.dialect) {
            // A symbol comes first if it spells the whole address: `T1` does, but `T` doesn't hide `T  1`.
            let named = self.symbols.get(text.before(rest).text).and_then(|same| Operand::from_address(&same.address));
            let longer = symbol.filter(|(_, after)| after.text.len() < rest.text.len());
            return Ok(longer.unwrap_or((named.unwrap_or(address), rest)));
        }
        if let Some(found) = symbol {
            return Ok(found);
        }
        let prefix = text.split_at(text.text.floor_char_boundary(2));
        let constant_of = |dialect| Kind::named(prefix.0, dialect).find(|kind| kind.is_constant());
        if let Some(kind) = constant_of(self.dialect) {
            let (word, rest) = constant::read(kind, prefix.1, self.dialect)?;
            return Ok((Operand::new(kind, word.into()), rest));
        }
        let (letters, after) = text.letters();
        let shown = text.before(if after.number().is_some() { after.word().1 } else { text.word().1 });
        let foreign = Operand::any_address(text).map(|(operand, _)| operand.kind).or(constant_of(self.dialect.other()));
        Err(if let Some(kind) = foreign {
            shown.error(format!("`{shown}` is {}", self.foreign()), format!("write `{}`", kind.prefix(self.dialect)))
        } else if letters.is_any(&["RS", "BS"]) && after.number().is_some() {
            raw_memory(shown)
        } else if let Some(kind) = Kind::named(letters, self.dialect).next() {
            shown.error(format!("`{shown}` is no address"), format!("write it like `{}`", kind.example(self.dialect)))
        } else {
            let hint = self.symbols.hint(shown.text.trim_matches(['-', '"']), &Kind::I.example(self.dialect));
            shown.error(format!("unknown {} `{shown}`", if marked.is_some() { "symbol" } else { "operand" }), hint)
        })
    }

    /// The longest symbol that `text` starts with. A symbol may hold single blanks.
    fn symbol<'t>(&self, text: Text<'t>) -> Option<(Operand, Text<'t>)> {
        let mut found = None;
        let mut rest = text;
        for _ in 0..SYMBOL_WORDS {
            rest = rest.trim_start().take(|c| !c.is_whitespace() && c != '"').1;
            if let Some(symbol) = self.symbols.get(text.before(rest).text) {
                found = Some((Operand::from_address(&symbol.address)?, rest));
            }
            if gap(rest) != 1 {
                break;
            }
        }
        let (operand, rest) = found?;
        // More words after a single blank may be the misspelt end of a longer symbol, so they are no comment.
        let ends = gap(rest) != 1 || is_depth(rest);
        ends.then(|| (operand, rest.after("\"").filter(|_| gap(rest) == 0).unwrap_or(rest)))
    }

    /// Refuses a comment that is more likely the rest of the operand, or a second statement.
    pub fn check_comment(&self, rest: Text) -> Result<(), Diagnostic> {
        let comment = rest.trim();
        if comment.is_empty() || is_depth(rest) {
            return Ok(());
        }
        let (mnemonic, after) = split_mnemonic(comment);
        let runs_on = match gap(rest) {
            0 => true,
            1 => {
                comment.text.starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c))
                    || (!forms(&mnemonic, self.dialect).is_empty() && self.operand(after).is_ok())
            }
            _ => false,
        };
        if runs_on || self.is_statement(comment.after(":").unwrap_or(comment).trim()) {
            let hint = "write one statement on a line, and start a comment with `;`";
            return Err(comment.error(format!("unexpected `{comment}` after the statement"), hint));
        }
        Ok(())
    }

    /// Whether text in a comment's place is a statement, unlike `BE CAREFUL` or a printed symbol `-F`.
    pub fn is_statement(&self, text: Text) -> bool {
        let is_whole = |(parsed, rest): (Parsed, Text)| {
            rest.is_blank() || gap(rest) > 1 || (gap(rest) == 1 && parsed.operand.kind > Kind::Formal)
        };
        let is_banner = text.text.starts_with("***") && text.text.len() > 3;
        !is_banner
            && self.first_statement(text).is_ok_and(is_whole)
            && text.after("-").and_then(|name| self.symbol(name)).is_none()
    }

    fn foreign(&self) -> String {
        format!("{}, but this file has {} mnemonics", self.dialect.other().name(), self.dialect.name())
    }

    fn unknown(&self, mnemonic: &str, text: Text) -> Diagnostic {
        if RAW_MEMORY.contains(&mnemonic) {
            return raw_memory(text);
        }
        if let Some(form) = forms(mnemonic, self.dialect.other()).first() {
            let hint = format!("write `{}`", form.mnemonic(self.dialect));
            return text.error(format!("`{mnemonic}` is {}", self.foreign()), hint);
        }
        let hint = match name::closest(mnemonic, FORMS.iter().map(|form| form.mnemonic(self.dialect))) {
            Some(near) => format!("did you mean `{near}`? A comment starts with `;`"),
            None => "write an operation of the S5-100U, or start a comment with `;`".into(),
        };
        text.error(format!("unknown instruction `{text}`"), hint)
    }

    fn misfit(&self, mnemonic: &str, forms: &[&Form], text: Text) -> Diagnostic {
        let kinds = forms.iter().flat_map(|form| form.operands).filter(|&&kind| kind != Kind::Nothing);
        let examples: Vec<String> = kinds.take(6).map(|kind| format!("`{}`", kind.example(self.dialect))).collect();
        let hint = match examples.is_empty() {
            true => format!("{mnemonic} stands alone; start a comment with `;`"),
            false => {
                format!("with {} mnemonics, {mnemonic} takes one like {}", self.dialect.name(), examples.join(", "))
            }
        };
        text.error(format!("`{text}` has a wrong or missing operand"), hint)
    }
}

/// A printout shows the bracket depth as `01` to `06`.
fn is_depth(text: Text) -> bool {
    matches!(text.word().0.text.as_bytes(), [b'0', b'0'..=b'9'])
}

fn raw_memory(text: Text) -> Diagnostic {
    text.error(
        format!("`{text}` works on the CPU's raw memory, which is not simulated"),
        "keep the data in flags or a data block, and index it with DO FW or DO DW",
    )
}
