//! The layout of a listing, printed or typed: it is cut into blocks of lines, and page furniture is dropped.

use fieldsim_core::{Diagnostics, FileId, Span};
use rustc_hash::FxHashSet;

use super::cpu::Cpu;
use super::formal::{self, Formal, MAX_FORMALS};
use super::mnemonics::Dialect;
use super::operand::{Kind, Operand};
use fieldsim_lang_listing::Text;
use fieldsim_lang_listing::symbols::{Symbol, SymbolTable};

/// A printout has its comments further than this from the colon.
const COMMENT_COLUMN: usize = 20;
const MAX_SYMBOL_LENGTH: usize = 24;

const DECLARATION_WORDS: &[&str] = &["DECL", "DES", "BEZ"];
const SEGMENT_WORDS: &[&str] = &["SEGMENT", "SEGMENTO", "NETZWERK", "NETWORK"];
const PAGE_WORDS: &[&str] = &["PAGE", "BLATT", "SEITE", "PAGINA", "PÁGINA", "HOJA"];
const LENGTH_WORDS: &[&str] = &["LEN", "LAE", "LON", "LIB", "BIB"];

pub(super) struct File<'a> {
    pub start: Span,
    pub blocks: Vec<Section<'a>>,
    /// What a `; mnemonics: German` comment says.
    pub dialect: Option<Dialect>,
    legends: Vec<Symbol>,
}

pub(super) struct Section<'a> {
    pub id: Operand,
    pub span: Span,
    pub formals: Vec<Formal>,
    pub lines: Vec<Line<'a>>,
    /// What stands alone in the comment column.
    pub remarks: Vec<Text<'a>>,
}

impl Section<'_> {
    fn new(id: Operand, span: Span) -> Self {
        Self { id, span, formals: Vec::new(), lines: Vec::new(), remarks: Vec::new() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// What stands before the colon, other than an address: a jump label or a parameter's name. In a data block, the
    /// whole line is its body.
    pub label: Option<Text<'a>>,
    pub body: Text<'a>,
    pub segment: u32,
}

pub(super) fn read<'a>(file: FileId, text: &'a str, diagnostics: &mut Diagnostics) -> File<'a> {
    let mut read = File { start: Span::new(file, 0..0), blocks: Vec::new(), dialect: None, legends: Vec::new() };
    let mut segment = 1;
    let symbolic: FxHashSet<&str> = text.split_whitespace().filter_map(|word| word.strip_prefix('-')).collect();
    for whole in Text::lines(file, text) {
        let line = whole.without_comment(&[";", "//"]);
        let is_data = read.blocks.last().is_some_and(|block| block.id.kind == Kind::DB) && line.after("DW").is_some();
        if line.is_empty() {
            read.dialect = declared_dialect(whole, diagnostics).or(read.dialect);
        } else if let Some(id) = block_header(line) {
            // Each page of a printout repeats the header of its block.
            let ended = |block: &Section| block.lines.last().is_some_and(|last| last.body.word().0.is("BE"));
            if read.blocks.last().is_none_or(|block| block.id != id || ended(block)) {
                read.blocks.push(Section::new(id, line.span));
                segment = 1;
            }
        } else if let Some(number) = segment_header(line) {
            segment = number.unwrap_or(segment);
        } else if let Some(symbol) = legend(line, &symbolic).filter(|_| !is_data) {
            read.legends.push(symbol);
        } else if !is_furniture(line) {
            if read.blocks.is_empty() {
                read.blocks.push(Section::new(Operand::new(Kind::OB, 1), line.span));
            }
            let block = read.blocks.last_mut().expect("there is a block");
            let (label, body) = if block.id.kind == Kind::DB { (None, line) } else { split_label(line) };
            let in_head = block.id.kind == Kind::FB && block.lines.is_empty();
            match label {
                Some(word) if in_head && word.is("NAME") => {}
                Some(word) if in_head && word.is_any(DECLARATION_WORDS) => declare(block, body, diagnostics),
                None if body.is_empty() => {}
                _ if body.text.starts_with(' ') => {
                    block.remarks.push(body.trim());
                    block.lines.extend(label.map(|_| Line { label, body: body.split_at(0).0, segment }));
                }
                _ => block.lines.push(Line { label, body, segment }),
            }
            segment = segment.saturating_add(body.text.starts_with("***").into());
        }
    }
    read
}

fn declare(block: &mut Section, text: Text, diagnostics: &mut Diagnostics) {
    let name = text.word().0;
    if block.formals.len() == MAX_FORMALS {
        let message = format!("a function block may have at most {MAX_FORMALS} formal operands");
        diagnostics.push(name.error(message, "pass the others in flags or in a data block"));
    } else if block.formals.iter().any(|formal| name.is(&formal.name)) {
        diagnostics.push(name.error(format!("`{name}` is declared twice"), "give each formal operand its own name"));
    } else {
        block.formals.extend(diagnostics.report(formal::declaration(text)));
    }
}

fn declared_dialect(comment: Text, diagnostics: &mut Diagnostics) -> Option<Dialect> {
    let word = comment.after(";").or(comment.after("//"))?.after("mnemonics")?.after(":")?.word().0;
    let dialect = [Dialect::English, Dialect::German].into_iter().find(|dialect| word.is(dialect.name()));
    if dialect.is_none() {
        diagnostics.push(word.error(format!("unknown set of mnemonics `{word}`"), "write `English` or `German`"));
    }
    dialect
}

fn block_header(line: Text) -> Option<Operand> {
    let (id, rest) = Operand::any_address(line).filter(|(id, _)| id.kind.is_block())?;
    // `PB 1 = NAME` is a legend, and in `PB1 :NOP 0` the first word is a label.
    (rest.after("=").is_none() && rest.after(":").is_none_or(Text::is_blank)).then_some(id)
}

/// With the segment's number, if it has one.
fn segment_header(line: Text) -> Option<Option<u32>> {
    let (word, rest) = line.letters();
    let rest = if word.is_any(SEGMENT_WORDS) { rest } else { line.after("[")? };
    Some(rest.number().map(|(number, _)| number))
}

/// Page numbers, block lengths, the name of the program file, and rules.
fn is_furniture(line: Text) -> bool {
    let (word, rest) = line.letters();
    (word.is_any(PAGE_WORDS) && rest.number().is_some())
        || (word.is_any(LENGTH_WORDS) && rest.after("=").is_some())
        || line.word().0.text.to_ascii_uppercase().ends_with(".S5D")
        || line.text == "]"
        || (line.text.len() > 3 && line.text.chars().all(|c| matches!(c, '-' | '=' | '_')))
}

/// A line below a printed segment, such as `I 0.2 = START    the green button`. `symbolic` are the words that the
/// file has after a `-`.
fn legend(line: Text, symbolic: &FxHashSet<&str>) -> Option<Symbol> {
    // `Z3=0` is a parameter's name.
    let (operand, rest) = Operand::any_address(line).filter(|(_, rest)| rest.text.starts_with(char::is_whitespace))?;
    Cpu::ANY.check_range(operand).ok()?;
    let rest = rest.after("=").or(rest.after("-"))?.trim();
    let gap = [rest.text.find("  "), rest.text.find('\t')].into_iter().flatten().min().unwrap_or(rest.text.len());
    let (name, comment) = if gap <= MAX_SYMBOL_LENGTH { rest.split_at(gap) } else { rest.word() };
    let (address, comment) = (operand.to_string(), comment.trim().text.into());
    // `I 0.0 = Q 4.0` is a faulty statement, and as a legend would hide that output.
    let is_bit = Operand::from_address(name.text).is_some_and(|named| named.kind.has_bit());
    (!name.is_empty() && (!is_bit || symbolic.contains(name.text))).then(|| Symbol {
        name: name.text.into(),
        address,
        comment,
        span: name.span,
    })
}

/// Takes apart `0004 M001 :A I 0.0`, where the address, the label and the colon may each be missing. Only text in
/// the comment column keeps the blanks before it.
fn split_label(line: Text<'_>) -> (Option<Text<'_>>, Text<'_>) {
    let (digits, rest) = line.take(|c| c.is_ascii_hexdigit());
    let is_address = digits.text.starts_with(|c: char| c.is_ascii_digit())
        && rest.text.chars().next().is_none_or(|c| c.is_whitespace() || c == ':');
    let line = if is_address { rest.trim() } else { line };
    match line.split_once(':').map(|(label, body)| (label.trim(), body)) {
        Some((label, body)) if label.word().1.is_empty() => {
            let is_far = body.text.bytes().take_while(|&byte| byte == b' ').count() >= COMMENT_COLUMN;
            let is_field = label.is("NAME") || label.is_any(DECLARATION_WORDS);
            (Some(label).filter(|label| !label.is_empty()), if is_far && !is_field { body } else { body.trim() })
        }
        _ => (None, line),
    }
}

/// A legend names an address unless the symbol table has that name or that address.
pub(super) fn add_legends(files: &[File], symbols: &mut SymbolTable) {
    let mut named: FxHashSet<String> = symbols.iter().map(|symbol| symbol.address.clone()).collect();
    for legend in files.iter().flat_map(|file| &file.legends) {
        if symbols.get(&legend.name).is_none() && named.insert(legend.address.clone()) {
            _ = symbols.add(legend.clone());
        }
    }
}
