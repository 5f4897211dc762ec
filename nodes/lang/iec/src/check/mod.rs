//! Resolves names and types, lays out the memory, and turns the syntax tree into the typed one.
//!
//! Types, POUs and globals are resolved when they are first needed, so their order in the files doesn't matter.

#[path = "declarations/addresses.rs"]
mod addresses;
#[path = "code/calls.rs"]
mod calls;
#[path = "standard/conversions.rs"]
mod conversions;
#[path = "code/expressions.rs"]
mod expressions;
mod formula;
#[path = "standard/apply.rs"]
mod functions;
#[path = "declarations/initializers.rs"]
mod initializers;
#[path = "standard/engine.rs"]
mod intrinsics;
#[path = "code/operators.rs"]
mod operators;
#[path = "rules/outputs.rs"]
mod outputs;
#[path = "code/places.rs"]
mod places;
#[path = "declarations/pous.rs"]
mod pous;
#[path = "standard/table.rs"]
mod standard;
#[path = "code/statements.rs"]
mod statements;
#[path = "standard/strings.rs"]
mod strings;
mod tasks;
#[path = "code/type_rules.rs"]
mod type_rules;
#[path = "declarations/type_specs.rs"]
mod type_specs;
#[path = "declarations/variables.rs"]
mod variables;

use std::rc::Rc;
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, Enumeration, Sources, Span, name};
use fieldsim_ir::{ControllerFamily, FunctionId, Program};
pub use formula::formula;
use indexmap::IndexMap;
pub use initializers::write_text;
use rustc_hash::{FxHashMap, FxHashSet};
pub use standard::is_standard_function;

use super::ast::{self, Declaration, Library, Name, Section, TimeUnit};
use super::limits::MAX_DEPTH;
use super::typed::{Checked, Place, Routine};
use super::types::{Field, Fields, Type};
use super::{Outcome, Reported, library};

/// A type, and the bytes that a variable of it starts with.
#[derive(Clone)]
struct Defined {
    ty: Type,
    image: Rc<Vec<u8>>,
}

enum Lazy<Source, T> {
    Pending(Source),
    Resolving,
    Ready(Outcome<T>),
}

type Declared<Source, T> = (Name, Lazy<Box<Source>, T>);

enum Item {
    Type(ast::TypeDeclaration),
    Pou(ast::Pou),
}

/// What the code that is being checked can see, and what has been met in it so far.
#[derive(Default)]
struct Scope {
    built_in: bool,
    time_unit: TimeUnit,
    /// The name of the POU.
    owner: String,
    function: Option<FunctionId>,
    fields: Fields,
    /// Where the fields lie, if not in an instance.
    frame: Option<u32>,
    temporaries: FxHashMap<ast::Temporary, Outcome<Place>>,
    /// What the names of R_EDGE and F_EDGE inputs stand for.
    edges: FxHashMap<String, Place>,
    /// A call that is being checked, and the type that its value is to have.
    wanted: Option<(Span, Type)>,
    flow: statements::Flow,
    /// Unknown names are reported once.
    unknown: FxHashSet<String>,
}

struct Checker<'a> {
    sources: &'a mut Sources,
    diagnostics: &'a mut Diagnostics,
    program: Program,
    /// Types and POUs, by whether they are built in and by folded name.
    items: IndexMap<(bool, String), Declared<Item, Defined>>,
    globals: IndexMap<String, Declared<Declaration, Rc<Field>>>,
    global_lists: FxHashSet<String>,
    lost_names: FxHashSet<String>,
    /// The enumerations that have a member of each folded name, with its value and whether they are built in.
    members: FxHashMap<String, Vec<(Arc<Enumeration>, i32, bool)>>,
    addresses: addresses::Addresses,
    /// The start and end of each constant that lies at a fixed place in memory.
    constants: std::collections::BTreeMap<u32, u32>,
    /// The POUs whose bodies are still to be checked.
    unchecked: std::collections::VecDeque<pous::Unchecked>,
    routines: Vec<Routine>,
    calls: Vec<(FunctionId, FunctionId, Span)>,
    instances: tasks::Instances,
    outputs: outputs::Outputs,
    scope: Scope,
    /// The last declaration's type and initial value, which the next one may share.
    shared: Option<(Declaration, Outcome<Defined>)>,
    depth: usize,
    declared_bytes: u64,
    /// Counts the temporaries and labels.
    serial: u32,
}

/// The result means nothing if an error was reported.
pub fn library(library: Library, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Checked {
    let Library { types, mut pous, mut globals, global_lists, configurations, lost_names, views, .. } = library;
    let mut checker = Checker::new(sources, diagnostics);
    checker.program.views = views;
    checker.lay_out_areas();
    checker.global_lists.extend(global_lists.iter().map(|list| name::fold(list)));
    checker.lost_names.extend(lost_names.iter().map(|lost| name::fold(lost)));
    for pou in &mut pous {
        globals.extend(pou.variables.extract_if(.., |variable| variable.section == Section::Global));
    }
    // A POU may be tried out alone, without the configuration that declares what it refers to.
    if globals.is_empty() && configurations.is_empty() {
        let externals =
            pous.iter().flat_map(|pou| &pou.variables).filter(|variable| variable.section == Section::External);
        let mut seen = FxHashSet::default();
        let first_uses = externals.filter(|external| !external.constant && seen.insert(external.name.key()));
        globals.extend(first_uses.map(|external| Declaration { section: Section::Global, ..external.clone() }));
    }
    let programs = pous.iter().filter(|pou| pou.kind == ast::PouKind::Program).map(|pou| pou.name.clone()).collect();
    checker.add_items(Library { types, pous, ..Library::default() }, false);
    for global in globals {
        checker.add_global(global.name.clone(), Lazy::Pending(Box::new(global)));
    }
    let item_names: Vec<Name> = checker.items.values().map(|(name, _)| name.clone()).collect();
    item_names.iter().for_each(|name| _ = checker.item(name));
    let global_names: Vec<Name> = checker.globals.values().map(|(name, _)| name.clone()).collect();
    global_names.iter().for_each(|name| _ = checker.global(name));
    checker.configure(&configurations, programs);
    checker.check_bodies();
    checker.check_calls();
    checker.finish()
}

impl<'a> Checker<'a> {
    fn new(sources: &'a mut Sources, diagnostics: &'a mut Diagnostics) -> Self {
        Self {
            sources,
            diagnostics,
            program: Program::new(ControllerFamily::Iec),
            items: IndexMap::new(),
            globals: IndexMap::new(),
            global_lists: FxHashSet::default(),
            lost_names: FxHashSet::default(),
            members: FxHashMap::default(),
            addresses: Default::default(),
            constants: Default::default(),
            unchecked: Default::default(),
            routines: Vec::new(),
            calls: Vec::new(),
            instances: Default::default(),
            outputs: Default::default(),
            scope: Scope::default(),
            shared: None,
            depth: 0,
            declared_bytes: 0,
            serial: 0,
        }
    }

    fn finish(self) -> Checked {
        let globals = self.globals.into_values().filter_map(|(_, global)| match global {
            Lazy::Ready(Ok(field)) => Some(field),
            _ => None,
        });
        let variables = globals.chain(self.addresses.into_variables()).collect();
        Checked { program: self.program, routines: self.routines, variables }
    }

    fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(message).at(span).hint(hint))
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.scope.built_in {
            self.diagnostics.push(warning);
        }
    }

    /// Searching for a near miss is slow, and only the first errors are shown.
    fn is_hint_shown(&self) -> bool {
        self.diagnostics.error_count() < 100
    }

    /// Reports a name that nothing declares, unless that follows from an earlier error.
    fn unknown(
        &mut self,
        name: &Name,
        message: String,
        known: impl FnOnce(&Self) -> Vec<String>,
        otherwise: &str,
    ) -> Reported {
        if self.lost_names.contains(&name.key()) || !self.scope.unknown.insert(name.key()) {
            return Reported;
        }
        let near = self.is_hint_shown().then(|| name::closest(&name.text, known(self))).flatten();
        self.error(name.span, message, near.map_or(otherwise.into(), |near| format!("did you mean `{near}`?")))
    }

    fn declared_twice(&mut self, second: &Name, first: Span) -> Reported {
        let error = Diagnostic::error(format!("`{}` is declared twice", second.text)).at(second.span);
        self.report(
            error.related(first, "first declared here").hint("rename one; letter case doesn't tell names apart"),
        )
    }

    /// Takes one more level of a recursion.
    fn deeper<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_DEPTH {
            let message = format!("this depends on more than the limit of {MAX_DEPTH} levels of other things");
            return Err(self.error(span, message, "break the chain with a variable"));
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    fn allocate(&mut self, size: u32, span: Span) -> Outcome<u32> {
        // An empty block still gets a place of its own, and a place is aligned for its size.
        self.program.allocate(size.max(1).into()).map_err(|error| match self.scope.unknown.insert(String::new()) {
            true => self.report(error.at(span)),
            false => Reported,
        })
    }

    fn add_items(&mut self, library: Library, built_in: bool) {
        let types = library.types.into_iter().map(|declared| (declared.name.clone(), Item::Type(declared)));
        for (name, item) in types.chain(library.pous.into_iter().map(|pou| (pou.name.clone(), Item::Pou(pou)))) {
            match self.items.get(&(built_in, name.key())) {
                Some((first, _)) => _ = self.declared_twice(&name, first.span),
                None => _ = self.items.insert((built_in, name.key()), (name, Lazy::Pending(Box::new(item)))),
            }
        }
    }

    fn add_global(&mut self, name: Name, global: Lazy<Box<Declaration>, Rc<Field>>) {
        match self.globals.get(&name.key()) {
            Some((first, _)) => _ = self.declared_twice(&name, first.span),
            None => _ = self.globals.insert(name.key(), (name, global)),
        }
    }

    /// The type or POU of that name. A user's own hides a built-in one, except from built-in code.
    fn item(&mut self, name: &Name) -> Option<Outcome<Defined>> {
        let own = (!self.scope.built_in).then(|| self.items.get_index_of(&(false, name.key()))).flatten();
        match own {
            Some(index) => Some(self.resolve_item(index, name)),
            None => self.built_in_item(name),
        }
    }

    fn built_in_item(&mut self, name: &Name) -> Option<Outcome<Defined>> {
        let key = (true, name.key());
        if !self.items.contains_key(&key) {
            let read = library::read(&key.1, self.sources, self.diagnostics)?;
            self.add_items(read, true);
        }
        Some(self.resolve_item(self.items.get_index_of(&key)?, name))
    }

    fn resolve_item(&mut self, index: usize, used_as: &Name) -> Outcome<Defined> {
        let built_in = self.items.get_index(index).is_some_and(|((built_in, _), _)| *built_in);
        let defined = match std::mem::replace(&mut self.items[index].1, Lazy::Resolving) {
            Lazy::Ready(defined) => defined,
            Lazy::Resolving => {
                let message = format!("`{}` contains itself", used_as.text);
                return Err(self.error(used_as.span, message, "a type or block can't be part of its own declaration"));
            }
            Lazy::Pending(item) => self.within(Scope { built_in, ..Scope::default() }, |checker| {
                checker.deeper(used_as.span, |checker| match *item {
                    Item::Type(declared) => {
                        checker.define(&declared.spec, declared.initial.as_ref(), Some(&declared.name))
                    }
                    Item::Pou(pou) => checker.declare_pou(pou),
                })
            }),
        };
        self.items[index].1 = Lazy::Ready(defined.clone());
        defined
    }

    fn global(&mut self, name: &Name) -> Option<Outcome<Rc<Field>>> {
        let index = self.globals.get_index_of(&name.key()).filter(|_| !self.scope.built_in)?;
        let field = match std::mem::replace(&mut self.globals[index].1, Lazy::Resolving) {
            Lazy::Ready(field) => field,
            Lazy::Resolving => {
                let message = format!("`{}` depends on itself", name.text);
                return Some(Err(self.error(name.span, message, "give it a type and a value that don't refer to it")));
            }
            Lazy::Pending(declaration) => self.within(Scope::default(), |checker| {
                checker.deeper(name.span, |checker| checker.declare_global(&declaration).map(Rc::new))
            }),
        };
        self.globals[index].1 = Lazy::Ready(field.clone());
        Some(field)
    }

    /// The names of types and POUs, to suggest.
    fn item_names(&self) -> Vec<String> {
        let own = self.items.iter().filter(|((built_in, _), _)| !built_in).map(|(_, (name, _))| name.text.clone());
        own.chain(library::names().map(String::from)).collect()
    }
}
