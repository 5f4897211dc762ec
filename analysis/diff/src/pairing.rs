//! Which input and output of one program is which of the other: as the user says, else by name, else by address.

use std::ops::ControlFlow;
use std::sync::Arc;

use fieldsim_core::{DataType, Diagnostic, Diagnostics, Format, Role, Scalar, Slot, UnitId, Value};
use fieldsim_topology::{Plant, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Setting;

/// Reals agree if they differ by less than this share of the larger one.
const REAL_PRECISION: f64 = 1e-5;
/// How many names a warning lists.
const NAMES_SHOWN: usize = 8;
/// No Siemens controller has more bytes of inputs or of outputs.
const IMAGE_BYTES: u32 = 128;

/// An input in each of the two programs. At least one has it.
pub type Pair = [Option<Tag>; 2];

pub struct Pairing {
    pub plants: [Arc<Plant>; 2],
    pub inputs: Vec<Pair>,
    pub outputs: Vec<[Tag; 2]>,
    /// How many of `inputs` a program names. They come first.
    pub(super) named_inputs: usize,
    /// The inputs and outputs that each program names.
    named: [FxHashSet<Slot>; 2],
    taken: [FxHashSet<Slot>; 2],
    /// The position among `inputs` of each slot of the first program.
    positions: FxHashMap<Slot, usize>,
}

fn local(plant: &Plant, name: &str) -> Result<Tag, Diagnostic> {
    plant.tag(name).or_else(|_| plant.tag(&format!("{}.{name}", plant.units[0].name)))
}

fn terminals(plant: &Plant) -> Vec<Tag> {
    let mut found = Vec::new();
    _ = plant.visit_tags(UnitId(0), |tag, _| {
        found.extend(matches!(tag.info.role, Role::Input | Role::Output).then_some(tag));
        ControlFlow::<()>::Continue(())
    });
    found
}

/// An address as the other families spell it: `I0.1` is `%IX0.1`, and `%QW2` is `AQW4` or `QW2`.
fn spellings(tag: &Tag) -> Vec<String> {
    let Some(address) = &tag.info.address else { return Vec::new() };
    let other = match address.strip_prefix('%') {
        Some(iec) => iec.replacen('X', "", 1),
        None if address.contains('.') => format!("%{}X{}", &address[..1], &address[1..]),
        None => format!("%{address}"),
    };
    let channel = |(iec, s7): (&str, &str)| {
        let number = |prefix| address.strip_prefix(prefix)?.parse::<u32>().ok();
        number(iec).map(|word| format!("{s7}{}", 2 * word)).or(number(s7).map(|byte| format!("{iec}{}", byte / 2)))
    };
    let analogue = [("%IW", "AIW"), ("%QW", "AQW")].into_iter().find_map(channel);
    [Some(address.clone()), analogue, Some(other)].into_iter().flatten().collect()
}

fn overlap(a: Slot, b: Slot) -> bool {
    let (Slot::Memory(a), Slot::Memory(b)) = (a, b) else { return a == b };
    match (a.format, b.format) {
        (Format::Bit(_), Format::Bit(_)) => a == b,
        _ => a.range().start < b.range().end && b.range().start < a.range().end,
    }
}

fn comparable(a: &DataType, b: &DataType) -> bool {
    a.can_receive(b) || b.can_receive(a) || (a.is_integer() && b.is_integer())
}

/// Whether two values are the same. A Siemens word has no sign or type of its own, so it is read as its counterpart.
pub(super) fn agree(tags: &[Tag; 2], values: &[Value; 2]) -> bool {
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

impl Pairing {
    /// `given` has a name in each program for the tags that the user pairs.
    pub fn new(plants: [Arc<Plant>; 2], given: &[(String, String)], diagnostics: &mut Diagnostics) -> Option<Self> {
        if let Some(plant) = plants.iter().find(|plant| plant.units.len() != 1) {
            let error = Diagnostic::error(format!("{} has {}", plant.path.display(), plant.census()));
            return diagnostics.report(Err(error.hint("give a program, or a topology with a single PLC")));
        }
        let (inputs, outputs, taken, positions) = Default::default();
        let listed = plants.each_ref().map(|plant| terminals(plant));
        let named = listed.each_ref().map(|tags| tags.iter().map(|tag| tag.info.slot).collect());
        let mut pairing = Self { plants, inputs, outputs, named_inputs: 0, named, taken, positions };
        for (a, b) in given {
            diagnostics.report(pairing.add_given(a, b))?;
        }
        for (side, by_address) in [(0, false), (1, false), (0, true), (1, true)] {
            for tag in &listed[side] {
                let names = if by_address { spellings(tag) } else { vec![tag.info.name.clone()] };
                // A tag without a symbol is named by its address, which must wait until the names have had their turn.
                if (by_address || tag.info.address.as_ref() != Some(&tag.info.name))
                    && let Some(other) = pairing.counterpart(side, tag, &names)
                {
                    pairing.add_from(side, tag.clone(), other);
                }
            }
        }
        listed.into_iter().enumerate().for_each(|(side, tags)| pairing.add_unpaired(side, tags, diagnostics));
        pairing.named_inputs = pairing.inputs.len();
        (0..2).for_each(|side| pairing.add_unlisted(side, diagnostics));
        if pairing.outputs.is_empty() {
            let hint = "give their outputs the same names or addresses, or pair them with --pair A_TAG=B_TAG";
            return diagnostics.report(Err(Diagnostic::error("the two programs have no output in common").hint(hint)));
        }
        Some(pairing)
    }

    fn add_given(&mut self, a: &str, b: &str) -> Result<(), Diagnostic> {
        let tags = [local(&self.plants[0], a)?, local(&self.plants[1], b)?];
        let [first, second] = tags.each_ref().map(|tag| &tag.info);
        if !comparable(&first.data_type, &second.data_type) {
            let message = format!("`{a}` is {} and `{b}` is {}", first.data_type, second.data_type);
            return Err(Diagnostic::error(message).hint("pair tags of one type"));
        }
        let is_output = first.role != Role::Input && second.role != Role::Input;
        self.add(tags, is_output);
        Ok(())
    }

    fn counterpart(&self, side: usize, tag: &Tag, names: &[String]) -> Option<Tag> {
        let (plant, taken) = (&self.plants[1 - side], &self.taken[1 - side]);
        let fits = |other: &Tag| {
            other.info.role == tag.info.role
                && comparable(&other.info.data_type, &tag.info.data_type)
                && !taken.contains(&other.info.slot)
        };
        let found = names.iter().filter_map(|name| local(plant, name).ok()).filter(fits);
        let is_unused = |other: &Tag| !self.named[1 - side].contains(&other.info.slot);
        (!self.taken[side].contains(&tag.info.slot)).then(|| found.min_by_key(is_unused))?
    }

    /// Pairs by address what a program may reach without naming it: by the byte, or by the bit beside a named one.
    fn add_unlisted(&mut self, side: usize, diagnostics: &mut Diagnostics) {
        let (plant, mut unpaired) = (self.plants[side].clone(), Vec::<Tag>::new());
        let prefixes = plant.units[0].controller().into_iter().flat_map(|controller| &controller.program.unlisted);
        for (prefix, number) in prefixes.flat_map(|prefix| (0..IMAGE_BYTES).map(move |number| (prefix, number))) {
            let Ok(whole) = local(&plant, &format!("{prefix}{number}")) else { continue };
            let bits =
                (0..8).filter_map(|bit| local(&plant, &format!("{}{number}.{bit}", prefix.strip_suffix('B')?)).ok());
            let other = self.counterpart(side, &whole, &spellings(&whole));
            let is_free = self.is_free(side, &whole) && other.is_none_or(|other| self.is_free(1 - side, &other));
            for tag in if is_free { vec![whole] } else { bits.filter(|bit| self.is_free(side, bit)).collect() } {
                match self.counterpart(side, &tag, &spellings(&tag)).filter(|other| self.is_free(1 - side, other)) {
                    Some(other) => self.add_from(side, tag, other),
                    None => unpaired.push(tag),
                }
            }
        }
        self.add_unpaired(side, unpaired, diagnostics);
    }

    fn is_free(&self, side: usize, tag: &Tag) -> bool {
        !self.taken[side].iter().any(|&slot| overlap(slot, tag.info.slot))
    }

    fn add_from(&mut self, side: usize, tag: Tag, other: Tag) {
        let is_output = tag.info.role == Role::Output;
        self.add(if side == 0 { [tag, other] } else { [other, tag] }, is_output);
    }

    fn add(&mut self, tags: [Tag; 2], is_output: bool) {
        self.taken.iter_mut().zip(&tags).for_each(|(taken, tag)| _ = taken.insert(tag.info.slot));
        if is_output {
            return self.outputs.push(tags);
        }
        self.positions.insert(tags[0].info.slot, self.inputs.len());
        self.inputs.push(tags.map(Some));
    }

    /// An input that only one program has is still driven there.
    fn add_unpaired(&mut self, side: usize, mut tags: Vec<Tag>, diagnostics: &mut Diagnostics) {
        tags.retain(|tag| self.taken[side].insert(tag.info.slot));
        for (role, fate) in [
            (Role::Input, "such inputs are set in that program alone"),
            (Role::Output, "such outputs are not compared"),
        ] {
            let mut all = tags.iter().filter(|tag| tag.info.role == role).map(|tag| tag.info.name.as_str());
            let mut names: Vec<&str> = all.by_ref().take(NAMES_SHOWN).collect();
            names.extend(all.next().map(|_| "..."));
            if !names.is_empty() {
                let message = format!("only {} has {}", self.plants[side].path.display(), names.join(", "));
                diagnostics
                    .push(Diagnostic::warning(message).hint(format!("{fate}; pair tags with --pair A_TAG=B_TAG")));
            }
        }
        for tag in tags.into_iter().filter(|tag| tag.info.role == Role::Input) {
            self.positions.extend((side == 0).then_some((tag.info.slot, self.inputs.len())));
            self.inputs.push(if side == 0 { [Some(tag), None] } else { [None, Some(tag)] });
        }
    }

    /// The settings as an input file, with the first program's tags where it has them.
    pub fn csv(&self, settings: &[Setting]) -> String {
        let quoted = |cell: &str| {
            if cell.contains([',', '"', '\n']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.into() }
        };
        let rows = settings.iter().filter_map(|Setting { at, input, value }| {
            let tag = self.inputs[*input].iter().flatten().next()?;
            Some(format!("{},{},{}\n", at.format_millis(), quoted(&tag.name), quoted(&tag.format_value(value))))
        });
        std::iter::once("time_ms,tag,value\n".to_owned()).chain(rows).collect()
    }

    /// Any tag that an input file sets, with its position among the inputs. It may also be one that only the second
    /// program has.
    pub(super) fn add_input(&mut self, name: &str) -> Result<(usize, Tag), Diagnostic> {
        let tag = match local(&self.plants[0], name) {
            Ok(tag) => tag,
            Err(unknown) => {
                let tag = local(&self.plants[1], name).map_err(|_| unknown.clone())?;
                let is_it = |pair: &Pair| matches!(pair, [None, Some(own)] if own.info.slot == tag.info.slot);
                return self.inputs.iter().position(is_it).map(|position| (position, tag)).ok_or(unknown);
            }
        };
        if !self.positions.contains_key(&tag.info.slot) {
            let names = [vec![tag.info.name.clone()], spellings(&tag)].concat();
            let other = self.counterpart(0, &tag, &names).ok_or_else(|| {
                Diagnostic::error(format!("`{name}` is no input of both programs"))
                    .hint("remove its rows, or pair it with --pair A_TAG=B_TAG")
            })?;
            self.add([tag.clone(), other], false);
        }
        Ok((self.positions[&tag.info.slot], tag))
    }
}
