//! Reads the variables after INPUT, OUTPUT, VAR and CONSTANT.

use std::rc::Rc;

use fieldsim_lang_iec::Parser;
use fieldsim_lang_iec::ast::{Declaration, ExprKind, Initializer, Literal, Name, Section, TypeKind, TypeSpec};

use super::Reader;
use super::conditions::duration_literal;
use super::cursor::{Cursor, Parsed, is_word_character};
use crate::chart::type_name;

const HINT: &str = "write a variable like `start`, `start AT I0.0` or `count : INT := 0`, with commas between them";

/// The letters of Siemens bit addresses, in both languages, and what IEC 61131-3 calls them.
const SIEMENS_AREAS: [(char, &str); 5] = [('I', "%IX"), ('E', "%IX"), ('Q', "%QX"), ('A', "%QX"), ('M', "%MX")];
/// The type that each size letter of an IEC address implies.
const WIDTHS: [(char, &str); 4] = [('B', "BYTE"), ('W', "INT"), ('D', "DINT"), ('L', "LINT")];

impl Reader<'_> {
    /// Reads the variables after one heading. One with a mistake is reported and left out.
    pub(super) fn declarations(&mut self, mut text: Cursor, section: Section, constant: bool) -> Parsed<()> {
        let retain = text.eat(&["RETAIN"]);
        text.eat(&[":"]);
        let whole = text;
        // The item before this one, if it was a name and nothing else.
        let mut bare_name = None;
        for item in text.items() {
            // In Structured Text `a, b : INT` makes two INTs, and here the first would be a BOOL.
            let between = |bare_name: Cursor| {
                let start = whole.span().start;
                &whole.rest()[(bare_name.span().end - start) as usize..(item.span().start - start) as usize]
            };
            let neighbour = bare_name.take().filter(|&bare_name| between(bare_name).trim_matches([' ', '\t']) == ",");
            bare_name = Some(item).filter(|item| item.word() == item.rest());
            match self.declaration(item, section, constant) {
                Ok(read) => {
                    let has_type = read.spec.span != read.name.span && type_name(&read) != "BOOL";
                    if let Some(neighbour) = neighbour.filter(|_| has_type && !constant) {
                        let message = format!("it is unclear whether `{}` has the type that follows", neighbour.rest());
                        self.diagnostics.push(neighbour.error(message, "give it a type or a line of its own"));
                        self.grafcet.variables.pop_if(|last| last.name.span == neighbour.span());
                        self.note_lost_names(neighbour);
                    }
                    self.grafcet.variables.push(Declaration { retain: retain.then_some(true), ..read });
                }
                Err(error) => {
                    self.diagnostics.push(error);
                    self.note_lost_names(item);
                }
            }
        }
        Ok(())
    }

    fn declaration(&mut self, mut text: Cursor, section: Section, constant: bool) -> Parsed<Declaration> {
        let name = text.name("a variable's name", HINT)?;
        let address = if text.eat(&["AT"]) { Some(address(&mut text, section)?) } else { None };
        let mut spec = None;
        if !text.sees(&[":="]) && text.eat(&[":"]) {
            let written = text.take_until(|_, after| after.starts_with(":="));
            let read = Parser::new(written.rest(), written.span(), self.diagnostics).whole(Parser::type_spec);
            spec = Some(read.unwrap_or(TypeSpec { kind: TypeKind::Invalid, span: written.span() }));
        }
        let mut initial = None;
        if text.eat(&[":="]) {
            let mut after = text;
            initial = match duration_literal(&mut after) {
                Ok(Some(duration)) if after.is_empty() => Some(Initializer::Value(duration)),
                _ => Parser::new(text.rest(), text.span(), self.diagnostics).whole(Parser::initializer),
            };
            // An initial value with a mistake implies no type.
            if spec.is_none() && initial.is_none() {
                spec = Some(TypeSpec { kind: TypeKind::Invalid, span: name.span });
            }
        } else if constant {
            return Err(text.expected("`:=`", "give the constant its value, as in `pause := 5s`"));
        } else {
            text.finish(HINT)?;
        }
        let spec = spec.unwrap_or_else(|| TypeSpec::named(implied_type(address.as_ref(), initial.as_ref()), name.span));
        let initial = initial.map(Rc::new);
        let comment = self.comment(&name);
        Ok(Declaration { address, initial, constant, comment, ..Declaration::new(name, section, spec) })
    }
}

/// Reads an address in Siemens or IEC notation, and returns it in that of IEC 61131-3.
fn address(text: &mut Cursor, section: Section) -> Parsed<Name> {
    let start = *text;
    let written = text.take_while(|c| is_word_character(c) || c == '%' || c == '.');
    let upper = written.rest().to_uppercase();
    let is_bit = |rest: &&str| rest.split_once('.').is_some_and(|(byte, _)| byte.parse::<u32>().is_ok());
    let siemens = SIEMENS_AREAS
        .iter()
        .find_map(|(letter, area)| Some(format!("{area}{}", upper.strip_prefix(*letter).filter(is_bit)?)));
    let Some(address) = siemens.or(upper.starts_with('%').then_some(upper)) else {
        return Err(start.expected("an address", "write a bit like I0.0, Q0.1 or %IX0.0, and a word like %IW0"));
    };
    match section {
        Section::Input if !address.starts_with("%I") => {
            Err(written.error(format!("`{}` is not an input's address", written.rest()), "use one such as I0.0"))
        }
        Section::Output if !address.starts_with("%Q") => {
            Err(written.error(format!("`{}` is not an output's address", written.rest()), "use one such as Q0.0"))
        }
        _ => Ok(Name::new(address, written.span())),
    }
}

/// The type of a variable that is declared without one: that of its address, else of its initial value, else BOOL.
fn implied_type(address: Option<&Name>, initial: Option<&Initializer>) -> &'static str {
    if let Some(address) = address {
        let width = address.text.chars().nth(2);
        return WIDTHS.iter().find(|(letter, _)| Some(*letter) == width).map_or("BOOL", |(_, name)| name);
    }
    match initial {
        Some(Initializer::Value(value)) => match value.kind {
            ExprKind::Literal(Literal::Integer(number)) if i16::try_from(number).is_err() => "DINT",
            ExprKind::Literal(Literal::Integer(_)) => "INT",
            ExprKind::Literal(Literal::Real(_)) | ExprKind::Negate(_) => "REAL",
            ExprKind::Literal(Literal::Time(..)) => "TIME",
            _ => "BOOL",
        },
        _ => "BOOL",
    }
}
