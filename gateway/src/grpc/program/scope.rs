//! From the names in a view to the tags of one instance of its POU.

use fieldsim_core::name;
use fieldsim_ir::view::View;
use fieldsim_ir::{Program, RecordKind};
use fieldsim_proto::v1 as pb;
use rustc_hash::{FxHashMap, FxHashSet};

/// The operands that one line or condition shows.
const MAX_OPERANDS: usize = 12;

/// The paths of the instances of each POU, by its name.
pub fn instances(program: &Program) -> FxHashMap<String, Vec<String>> {
    let (mut instances, mut seen) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
    program.records(|path, record, offset| {
        // A global is met again under each VAR_EXTERNAL.
        if record.kind != RecordKind::Structure
            && !path.contains("__")
            && seen.insert((std::ptr::from_ref(record), offset))
        {
            instances.entry(record.type_name.clone()).or_default().push(path.into());
        }
    });
    instances
}

pub struct Scope<'a> {
    unit: &'a str,
    pub program: &'a Program,
    /// It has POUs, so its text is that of an IEC language.
    pub is_iec: bool,
    instance: Option<&'a str>,
    /// Folded names. Asking for a tag that doesn't exist is slow, so these are asked first.
    members: FxHashSet<String>,
    globals: FxHashSet<String>,
}

impl<'a> Scope<'a> {
    pub fn new(unit: &'a str, program: &'a Program, view: &View, instance: Option<&'a str>) -> Self {
        let mut members = FxHashSet::default();
        program.records(|path, record, _| {
            members.extend(record.members.iter().filter(|_| Some(path) == instance).map(|it| name::fold(&it.name)));
        });
        let mut globals: FxHashSet<String> = program.variables.iter().map(|global| name::fold(&global.name)).collect();
        for hiding in view.owner.iter().flat_map(|owner| &owner.variables) {
            globals.remove(&name::fold(hiding));
        }
        Self { unit, program, is_iec: view.owner.is_some(), instance, members, globals }
    }

    /// Empty unless the path names one value that has a tag.
    pub fn tag(&self, path: &str) -> String {
        let first = name::fold(path.split(['.', '[']).next().unwrap_or_default());
        let local = match self.instance.filter(|_| self.members.contains(&first)) {
            Some(instance) => format!("{instance}.{path}"),
            None if !self.is_iec || path.starts_with('%') || self.globals.contains(&first) => path.into(),
            None => return String::new(),
        };
        self.program.tag(&local).map(|_| format!("{}.{local}", self.unit)).unwrap_or_default()
    }

    /// Adds what a name stands for, once.
    pub fn add_operand(&self, operands: &mut Vec<pb::Operand>, name: &str) {
        // In Grafcet a dot after a plain variable is an AND.
        match name.split_once('.').filter(|_| self.is_iec && self.tag(name).is_empty()) {
            Some((first, _)) if !self.tag(first).is_empty() => {
                name.split('.').for_each(|term| self.add(operands, term))
            }
            _ => self.add(operands, name),
        }
    }

    fn add(&self, operands: &mut Vec<pb::Operand>, name: &str) {
        if operands.len() < MAX_OPERANDS && !operands.iter().any(|known| name::same(&known.name, name)) {
            let tag = Some(self.tag(name)).filter(|tag| !tag.is_empty());
            operands.extend(tag.map(|tag| pb::Operand { name: name.into(), tag }));
        }
    }
}
