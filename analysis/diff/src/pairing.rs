//! Which input and output of one program is which of the other: as the user says, else by name, else by address.

use std::ops::ControlFlow;
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, Role, Slot, UnitId};
use fieldsim_formats::{RowWriter, format_cell};
use fieldsim_topology::{Plant, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::InputChange;
use crate::values::comparable;

/// How many names a warning lists.
const NAMES_SHOWN: usize = 8;
/// No Siemens controller has more bytes of inputs or of outputs.
const IMAGE_BYTES: u32 = 128;

/// An input in each of the two programs. At least one has it.
pub type Pair = [Option<Tag>; 2];

/// The inputs and outputs of two programs, in pairs. No memory of either program is in two pairs.
pub struct Pairing {
    pub plants: [Arc<Plant>; 2],
    pub inputs: Vec<Pair>,
    pub outputs: Vec<[Tag; 2]>,
    /// How many of `inputs` a program names. They come first.
    pub(crate) named_inputs: usize,
    /// The inputs and outputs that each program names.
    named: [FxHashSet<Slot>; 2],
    /// The slots of each side that have been paired, or reported as unpaired.
    taken: [FxHashSet<Slot>; 2],
    /// The position among `inputs` of each slot of the first program.
    positions: FxHashMap<Slot, usize>,
}

/// A tag of a plant with one PLC, whose name may be left out.
fn find_tag(plant: &Plant, name: &str) -> Result<Tag, Diagnostic> {
    plant.tag(name).or_else(|_| plant.tag(&format!("{}.{name}", plant.units[0].name)))
}

fn inputs_and_outputs(plant: &Plant) -> Vec<Tag> {
    let mut found = Vec::new();
    _ = plant.visit_tags(UnitId(0), |tag, _| {
        if matches!(tag.info.role, Role::Input | Role::Output) {
            found.push(tag);
        }
        ControlFlow::<()>::Continue(())
    });
    found
}

/// A tag's address as each family writes it: `I0.1` is `%IX0.1`, and `%QW2` is `AQW4` or `QW2`.
fn address_forms(tag: &Tag) -> Vec<String> {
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
    match (a, b) {
        (Slot::Memory(a), Slot::Memory(b)) => a.overlaps(b),
        _ => a == b,
    }
}

impl Pairing {
    /// `given` has a name in each program for the tags that the user pairs.
    pub fn new(plants: [Arc<Plant>; 2], given: &[(String, String)], diagnostics: &mut Diagnostics) -> Option<Self> {
        if let Some(plant) = plants.iter().find(|plant| plant.units.len() != 1) {
            let error = Diagnostic::error(format!("{} has {}", plant.path.display(), plant.census()));
            return diagnostics.report(Err(error.hint("give a program, or a topology with a single PLC")));
        }
        let listed = plants.each_ref().map(|plant| inputs_and_outputs(plant));
        let named = listed.each_ref().map(|tags| tags.iter().map(|tag| tag.info.slot).collect());
        let mut pairing = Self {
            plants,
            inputs: Vec::new(),
            outputs: Vec::new(),
            named_inputs: 0,
            named,
            taken: Default::default(),
            positions: FxHashMap::default(),
        };
        for (a, b) in given {
            diagnostics.report(pairing.add_given(a, b))?;
        }
        for (side, tags) in listed.iter().enumerate() {
            // A tag without a symbol is named by its address, which must wait until the names have had their turn.
            for tag in tags.iter().filter(|tag| tag.info.address.as_ref() != Some(&tag.info.name)) {
                pairing.pair_by(side, tag, std::slice::from_ref(&tag.info.name));
            }
        }
        for (side, tags) in listed.iter().enumerate() {
            for tag in tags {
                pairing.pair_by(side, tag, &address_forms(tag));
            }
        }
        for (side, tags) in listed.into_iter().enumerate() {
            pairing.add_unpaired(side, tags, diagnostics);
        }
        pairing.named_inputs = pairing.inputs.len();
        for side in 0..2 {
            pairing.add_unlisted(side, diagnostics);
        }
        if pairing.outputs.is_empty() {
            let hint = "give their outputs the same names or addresses, or pair them with --pair A_TAG=B_TAG";
            return diagnostics.report(Err(Diagnostic::error("the two programs have no output in common").hint(hint)));
        }
        Some(pairing)
    }

    fn add_given(&mut self, a: &str, b: &str) -> Result<(), Diagnostic> {
        let tags = [find_tag(&self.plants[0], a)?, find_tag(&self.plants[1], b)?];
        let [first, second] = tags.each_ref().map(|tag| &tag.info);
        if !comparable(&first.data_type, &second.data_type) {
            let message = format!("`{a}` is {} and `{b}` is {}", first.data_type, second.data_type);
            return Err(Diagnostic::error(message).hint("pair tags of one type"));
        }
        let is_output = first.role != Role::Input && second.role != Role::Input;
        self.add(tags, is_output);
        Ok(())
    }

    /// Pairs a tag of that side with its counterpart, if it has one under those names.
    fn pair_by(&mut self, side: usize, tag: &Tag, names: &[String]) {
        if let Some(other) = self.counterpart(side, tag, names) {
            self.add_from(side, tag.clone(), other);
        }
    }

    /// The unpaired tag of the other side that has one of those names, and the same direction and a comparable type. One
    /// that its program uses is preferred.
    fn counterpart(&self, side: usize, tag: &Tag, names: &[String]) -> Option<Tag> {
        if self.taken[side].contains(&tag.info.slot) {
            return None;
        }
        let plant = &self.plants[1 - side];
        let taken = &self.taken[1 - side];
        let fits = |other: &Tag| {
            other.info.role == tag.info.role
                && comparable(&other.info.data_type, &tag.info.data_type)
                && !taken.contains(&other.info.slot)
        };
        let found = names.iter().filter_map(|name| find_tag(plant, name).ok()).filter(fits);
        let is_unused = |other: &Tag| !self.named[1 - side].contains(&other.info.slot);
        found.min_by_key(is_unused)
    }

    /// Pairs by address what a program may reach without naming it: by the byte, or by the bit beside a named one.
    fn add_unlisted(&mut self, side: usize, diagnostics: &mut Diagnostics) {
        let plant = self.plants[side].clone();
        let mut unpaired = Vec::new();
        let prefixes = plant.units[0].controller().into_iter().flat_map(|controller| &controller.program.unlisted);
        for (prefix, number) in prefixes.flat_map(|prefix| (0..IMAGE_BYTES).map(move |number| (prefix, number))) {
            let Ok(whole) = find_tag(&plant, &format!("{prefix}{number}")) else { continue };
            if self.is_free(side, &whole) {
                match self.counterpart(side, &whole, &address_forms(&whole)) {
                    None => {
                        unpaired.push(whole);
                        continue;
                    }
                    Some(other) if self.is_free(1 - side, &other) => {
                        self.add_from(side, whole, other);
                        continue;
                    }
                    Some(_) => {}
                }
            }
            // Part of the byte is paired already on one side, so the rest goes bit by bit.
            let Some(area) = prefix.strip_suffix('B') else { continue };
            for bit in (0..8).filter_map(|bit| find_tag(&plant, &format!("{area}{number}.{bit}")).ok()) {
                if !self.is_free(side, &bit) {
                    continue;
                }
                match self.counterpart(side, &bit, &address_forms(&bit)).filter(|other| self.is_free(1 - side, other)) {
                    Some(other) => self.add_from(side, bit, other),
                    None => unpaired.push(bit),
                }
            }
        }
        self.add_unpaired(side, unpaired, diagnostics);
    }

    /// Whether no part of the tag has been taken yet.
    fn is_free(&self, side: usize, tag: &Tag) -> bool {
        !self.taken[side].iter().any(|&slot| overlap(slot, tag.info.slot))
    }

    /// Pairs `tag` of that side with `other` of the other side.
    fn add_from(&mut self, side: usize, tag: Tag, other: Tag) {
        let is_output = tag.info.role == Role::Output;
        self.add(if side == 0 { [tag, other] } else { [other, tag] }, is_output);
    }

    fn add(&mut self, tags: [Tag; 2], is_output: bool) {
        for (taken, tag) in self.taken.iter_mut().zip(&tags) {
            taken.insert(tag.info.slot);
        }
        if is_output {
            self.outputs.push(tags);
        } else {
            self.positions.insert(tags[0].info.slot, self.inputs.len());
            self.inputs.push(tags.map(Some));
        }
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
            if side == 0 {
                self.positions.insert(tag.info.slot, self.inputs.len());
                self.inputs.push([Some(tag), None]);
            } else {
                self.inputs.push([None, Some(tag)]);
            }
        }
    }

    /// The changes as an input file, with the first program's tags where it has them.
    pub fn csv(&self, changes: &[InputChange]) -> String {
        let mut text = Vec::new();
        let mut writer = RowWriter::new(&mut text).expect("writing to memory cannot fail");
        for InputChange { at, input, value } in changes {
            let Some(tag) = self.inputs[*input].iter().flatten().next() else { continue };
            writer
                .row(*at, &tag.name, &format_cell(&tag.info.data_type, value))
                .expect("writing to memory cannot fail");
        }
        String::from_utf8_lossy(&text).into()
    }

    /// Any tag that an input file sets, with its position among the inputs. It may also be one that only the second
    /// program has.
    pub(crate) fn add_input(&mut self, name: &str) -> Result<(usize, Tag), Diagnostic> {
        let tag = match find_tag(&self.plants[0], name) {
            Ok(tag) => tag,
            Err(unknown) => {
                let tag = find_tag(&self.plants[1], name).map_err(|_| unknown.clone())?;
                let is_it = |pair: &Pair| matches!(pair, [None, Some(own)] if own.info.slot == tag.info.slot);
                return self.inputs.iter().position(is_it).map(|position| (position, tag)).ok_or(unknown);
            }
        };
        if !self.positions.contains_key(&tag.info.slot) {
            let names = [vec![tag.info.name.clone()], address_forms(&tag)].concat();
            let other = self.counterpart(0, &tag, &names).ok_or_else(|| {
                Diagnostic::error(format!("`{name}` is no input of both programs"))
                    .hint("remove its rows, or pair it with --pair A_TAG=B_TAG")
            })?;
            self.add([tag.clone(), other], false);
        }
        Ok((self.positions[&tag.info.slot], tag))
    }
}
