//! Gives each variable and step its place in an S7-200.

use fieldsim_core::{Diagnostic, Diagnostics, Span, name};
use fieldsim_ir::Program;
use fieldsim_lang_iec::ast::{Declaration, Expr, ExprKind, Literal, Section};
use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{Listing, Operand, instruction};
use super::{Translated, Translation};
use crate::chart::{Grafcet, activity, initial_literal, type_name};

/// The bytes of M that no CPU keeps through a power cut.
const MARKER_BYTES: usize = 14;
/// The bytes in each of the input and output images.
const IMAGE_BYTES: usize = 16;
const ANALOGUE_CHANNELS: usize = 32;
/// The bytes of V that are cleared at each start, and as many after them that are not. The smallest CPU has 2,048.
const REGION_BYTES: usize = 500;

/// Where a variable lies: a BOOL is a bit, and an INT a word.
#[derive(Clone)]
pub enum Cell {
    Bit(Operand),
    Word(Operand),
}

/// One of the two parts of V memory, which is given out from its start.
#[derive(Default)]
struct Region {
    bytes: usize,
    /// The next free bit of a byte that has some left, counted in bits from V0.0.
    next_bit: Option<usize>,
}

/// The bit of a step or a byte of such bits, with its copy from the start of the evolution.
#[derive(Clone)]
pub struct WithCopy {
    pub now: Operand,
    pub before: Operand,
}

/// A byte whose bits are being given to steps.
#[derive(Clone, Copy)]
struct StepByte {
    area: &'static str,
    byte: usize,
    /// The byte of V that holds its copy.
    copy: usize,
    next_bit: u8,
}

/// Gives out the addresses of a translation. No address is ever freed.
pub struct Memory<'a> {
    compiled: &'a Program,
    /// The places given out so far, by folded name and by IEC address.
    cells: FxHashMap<String, Cell>,
    /// The inputs and outputs in use.
    taken: FxHashSet<String>,
    /// The part of V that is cleared at each start, and then the retentive part.
    regions: [Region; 2],
    /// The rows of the symbol table, each with its comment.
    symbols: Vec<(Operand, String)>,
    /// The bit of each step.
    pub steps: Vec<WithCopy>,
    /// The bytes that hold those bits.
    pub step_bytes: Vec<WithCopy>,
    /// The instructions that give initial values at each start.
    pub initial: Vec<String>,
    /// The instructions that give retentive memory its initial values, at the very first start.
    pub retentive_initial: Vec<String>,
    /// An analogue output can't be read, so the program works on a word of V. These instructions copy it out.
    pub analogue_outputs: Vec<String>,
}

/// The error for `what` an S7-200 has no equivalent of.
pub fn untranslatable(what: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} can't be translated for an S7-200")).at(span).hint(hint)
}

pub fn word_constant(number: i128, span: Span) -> Translated<Operand> {
    let number =
        i16::try_from(number).map_err(|_| untranslatable("a number beyond INT", span, "use -32768 to 32767"))?;
    Ok(Operand::constant(format!("{number:+}")))
}

/// The S7-200's name for an IEC input or output, if it has one: `%IX0.1` is `I0.1`, and `%IW1` is `AIW2`.
fn terminal(address: &str) -> Option<String> {
    let area = address.get(1..2)?;
    let number = address.get(3..)?;
    if area == "M" {
        return None;
    }
    match (address.get(2..3)?, number.split_once('.')) {
        ("X", Some((byte, bit))) => {
            let exists = byte.parse::<usize>().ok()? < IMAGE_BYTES && bit.parse::<u8>().ok()? < 8;
            exists.then(|| format!("{area}{number}"))
        }
        ("W", None) => {
            let channel: usize = number.parse().ok()?;
            (channel < ANALOGUE_CHANNELS).then(|| format!("A{area}W{}", 2 * channel))
        }
        _ => None,
    }
}

impl<'a> Memory<'a> {
    /// Places the variables and the steps, and reports each variable that has no place.
    pub fn new(grafcet: &Grafcet, compiled: &'a Program, diagnostics: &mut Diagnostics) -> Self {
        let mut memory = Self {
            compiled,
            cells: FxHashMap::default(),
            taken: FxHashSet::default(),
            regions: Default::default(),
            symbols: Vec::new(),
            steps: Vec::new(),
            step_bytes: Vec::new(),
            initial: Vec::new(),
            retentive_initial: Vec::new(),
            analogue_outputs: Vec::new(),
        };
        let declared = grafcet.variables.iter().filter_map(|variable| Some(variable.address.as_ref()?.text.as_str()));
        let used = compiled.references.iter().map(|reference| reference.operand.as_str());
        memory.taken = declared.chain(used).filter_map(|text| terminal(&memory.standard(text)?)).collect();
        for variable in grafcet.variables.iter().filter(|variable| !variable.constant) {
            diagnostics.report(memory.declare(variable));
        }
        memory.place_steps(grafcet);
        memory
    }

    /// The standard spelling of an IEC address.
    fn standard(&self, address: &str) -> Option<String> {
        Some(self.compiled.addresses.resolve(address)?.ok()?.name)
    }

    /// Takes `count` bytes of V, aligned to their size, and returns the number of the first.
    fn bytes(&mut self, count: usize, retain: bool) -> usize {
        let region = &mut self.regions[usize::from(retain)];
        region.bytes = region.bytes.next_multiple_of(count) + count;
        usize::from(retain) * REGION_BYTES + region.bytes - count
    }

    /// Takes a bit of V.
    pub fn bit(&mut self, meaning: impl ToString, retain: bool) -> Operand {
        let at = self.regions[usize::from(retain)].next_bit.unwrap_or_else(|| 8 * self.bytes(1, retain));
        self.regions[usize::from(retain)].next_bit = Some(at + 1).filter(|next| next % 8 != 0);
        Operand::new(format!("V{}.{}", at / 8, at % 8), meaning)
    }

    /// Takes a word of V.
    pub fn word(&mut self, meaning: impl ToString, retain: bool) -> Operand {
        Operand::new(format!("VW{}", self.bytes(2, retain)), meaning)
    }

    /// A double word, and its less significant word.
    pub fn long(&mut self, meaning: &str) -> [Operand; 2] {
        let at = self.bytes(4, false);
        [format!("VD{at}"), format!("VW{}", at + 2)].map(|address| Operand::new(address, meaning))
    }

    /// Lets conditions and the symbol table know a bit by its meaning.
    pub fn name(&mut self, bit: &Operand, comment: &str) {
        self.cells.insert(name::fold(&bit.meaning), Cell::Bit(bit.clone()));
        self.symbols.push((bit.clone(), comment.into()));
    }

    fn add_initial(&mut self, instruction: String, retain: bool) {
        if retain {
            self.retentive_initial.push(instruction);
        } else {
            self.initial.push(instruction);
        }
    }

    /// Steps have bytes to themselves, so that a byte's move copies them and a byte's comparison finds a change.
    fn place_steps(&mut self, grafcet: &Grafcet) {
        let mut markers = 0..MARKER_BYTES;
        // The byte that is being filled with steps that are not retentive, and then the one for those that are.
        let mut open: [Option<StepByte>; 2] = [None, None];
        for step in &grafcet.steps {
            let retain = grafcet.is_retentive(step.group);
            let place = open[usize::from(retain)].unwrap_or_else(|| {
                let marker = if retain { None } else { markers.next() };
                let (area, byte) = marker.map_or_else(|| ("V", self.bytes(1, retain)), |byte| ("M", byte));
                let copy = self.bytes(1, false);
                self.step_bytes.push(WithCopy {
                    now: Operand::new(format!("{area}B{byte}"), "steps"),
                    before: Operand::new(format!("VB{copy}"), "their copy"),
                });
                StepByte { area, byte, copy, next_bit: 0 }
            });
            let StepByte { area, byte, copy, next_bit: bit } = place;
            open[usize::from(retain)] = (bit < 7).then_some(StepByte { next_bit: bit + 1, ..place });
            let variable = activity(&step.name).path().unwrap_or_default();
            let now = Operand::new(format!("{area}{byte}.{bit}"), &variable);
            self.name(&now, &step.comment);
            if step.initial {
                self.add_initial(now.set(true), retain);
            }
            self.steps
                .push(WithCopy { now, before: Operand::new(format!("V{copy}.{bit}"), format!("{variable} before")) });
        }
    }

    /// The input or output of a variable, if it is one. One without an address gets the first that is free.
    fn terminal_of(&mut self, variable: &Declaration, is_bit: bool) -> Translated<Option<String>> {
        let hint = "its inputs and outputs are bits 0.0 to 15.7, and words %IW0 to %IW31 and %QW0 to %QW31";
        let area = match (&variable.address, variable.section) {
            (Some(address), _) if address.text.starts_with("%M") => return Ok(None),
            (Some(address), _) => {
                let found = self.standard(&address.text).as_deref().and_then(terminal);
                return found.map(Some).ok_or_else(|| untranslatable("this address", address.span, hint));
            }
            (None, Section::Input) => 'I',
            (None, Section::Output) => 'Q',
            (None, _) => return Ok(None),
        };
        let spell = |at: usize| if is_bit { format!("%{area}X{}.{}", at / 8, at % 8) } else { format!("%{area}W{at}") };
        let free =
            (0..).map(spell).map_while(|address| terminal(&address)).find(|found| self.taken.insert(found.clone()));
        free.map(Some).ok_or_else(|| untranslatable("one more input or output", variable.name.span, hint))
    }

    fn declare(&mut self, variable: &Declaration) -> Translated<()> {
        let name = &variable.name;
        let retain = variable.retain == Some(true);
        let is_bit = type_name(variable) == "BOOL";
        if !is_bit && type_name(variable) != "INT" {
            return Err(untranslatable(
                "a variable of this type",
                name.span,
                "use BOOL or INT, or a CONSTANT for a time",
            ));
        }
        let terminal = self.terminal_of(variable, is_bit)?.map(|address| Operand::new(address, &name.text));
        if retain && is_bit && terminal.is_some() {
            return Err(untranslatable("a retentive input or output", name.span, "store it in a VAR RETAIN"));
        }
        let address = variable.address.as_ref().and_then(|address| self.standard(&address.text));
        let cell = match (address.as_ref().and_then(|address| self.cells.get(address)).cloned(), terminal.clone()) {
            // Two variables at one address share their place.
            (Some(shared), _) => shared,
            (_, Some(bit)) if is_bit => Cell::Bit(bit),
            (_, None) if is_bit => Cell::Bit(self.bit(&name.text, retain)),
            (_, Some(input)) if input.address.starts_with("AI") => Cell::Word(input),
            (_, output) => {
                let word = self.word(&name.text, retain);
                self.analogue_outputs.extend(output.map(|output| instruction("MOVW", &[&word, &output])));
                Cell::Word(word)
            }
        };
        let (Cell::Bit(own) | Cell::Word(own)) = &cell;
        let start = match (initial_literal(variable), &variable.initial) {
            (_, None) | (Some(Literal::Bool(false) | Literal::Integer(0)), _) => None,
            (Some(Literal::Bool(_) | Literal::Integer(_)), _) if variable.section != Section::Input && is_bit => {
                Some(own.set(true))
            }
            (Some(Literal::Integer(number)), _) if variable.section != Section::Input => {
                Some(instruction("MOVW", &[&word_constant(*number, name.span)?, own]))
            }
            _ => {
                return Err(untranslatable(
                    "this initial value",
                    name.span,
                    "give a plain value, and none to an input",
                ));
            }
        };
        if let Some(instruction) = start {
            self.add_initial(instruction, retain);
        }
        self.symbols.push((terminal.unwrap_or(Operand::new(&own.address, &name.text)), variable.comment.clone()));
        self.cells.extend(address.into_iter().chain([name.key()]).map(|key| (key, cell.clone())));
        Ok(())
    }

    /// The place of a variable, or of a bit's address that stands for itself.
    pub fn cell(&mut self, expr: &Expr) -> Option<Cell> {
        let address = match &expr.kind {
            ExprKind::Name(text) => return self.cells.get(&name::fold(text)).cloned(),
            ExprKind::Address(text) => self.standard(text)?,
            _ => return None,
        };
        if !self.cells.contains_key(&address) && address.contains('X') {
            let bit = if address.starts_with("%M") {
                self.bit(&address, false)
            } else {
                Operand::constant(terminal(&address)?)
            };
            self.cells.insert(address.clone(), Cell::Bit(bit));
        }
        self.cells.get(&address).cloned()
    }

    /// The instruction that clears the words of V that are in use and not retentive. Call it once all are given out.
    pub fn clearing(&self, span: Span) -> Translated<String> {
        if self.regions.iter().any(|region| region.bytes > REGION_BYTES) {
            let what = format!("a grafcet that needs more than {REGION_BYTES} bytes");
            return Err(untranslatable(&what, span, "split it over several PLCs"));
        }
        let words = Operand::constant(self.regions[0].bytes.div_ceil(2));
        Ok(instruction("FILL", &[&Operand::constant("+0"), &Operand::new("VW0", "working memory"), &words]))
    }

    /// The text of the symbol table. A name that the listing has as an address, such as `T37`, is left out: it would
    /// hide that address.
    pub fn symbol_table(&self, listing: &Listing) -> String {
        let addresses: FxHashSet<String> = listing.operands().map(name::fold).collect();
        let rows = self.symbols.iter().filter(|(operand, _)| !addresses.contains(&name::fold(&operand.meaning)));
        let rows = rows.map(|(Operand { address, meaning }, comment)| {
            format!("{meaning}\t{address}\t{}\r\n", comment.replace('"', "'"))
        });
        format!("{}\r\nSymbol\tAddress\tComment\r\n{}", Translation::SYMBOLS_MARK, rows.collect::<String>())
    }
}
