//! Resolves names and types, lays out the memory, and turns the syntax tree into the typed one.
//!
//! Start at [`library()`]. One [`Checker`] does the work, and its methods are grouped by job:
//!
//! | module | job |
//! | --- | --- |
//! | `names` | Finds types, POUs and globals, and resolves each when it is first needed. |
//! | `declarations` | Gives types and variables their layout, memory and initial values. |
//! | `code` | Checks statements and expressions, in a `scope`. |
//! | `standard` | Knows the standard functions. Its `mod.rs` says how to add one. |
//! | `tasks` | Instantiates the programs, and writes the scan that calls them. |
//! | `rules` | Checks what only the whole program shows: recursion, and outputs with two writers. |
//! | `reporting` | Reports errors, each once. |
//! | `formula` | Checks a single expression over tags, in place of a library. |

mod code;
mod declarations;
mod formula;
mod names;
mod reporting;
mod rules;
mod scope;
mod standard;
mod tasks;

use std::collections::VecDeque;

use declarations::ResolvedType;
pub use declarations::initializers::write_text;
use declarations::memory::Memory;
use declarations::pous::UncheckedPou;
use fieldsim_core::{Diagnostics, Sources, Span, name};
use fieldsim_ir::{ControllerFamily, Program};
pub use formula::{CheckedFormula, FormulaName, formula};
use names::{Lazy, Names};
use rules::call_graph::Call;
use rules::outputs::Outputs;
use rustc_hash::FxHashSet;
use scope::Scope;
pub use standard::table::{is_standard_function, is_untyped_call};

use super::Outcome;
use super::ast::{Declaration, Library, Name, Pou, PouKind, Section};
use super::limits::MAX_DEPTH;
use super::typed::{Checked, Routine};

/// The state of checking one PLC's program.
///
/// It resolves all declarations, then checks the POUs' bodies and writes the scan, and [`Checker::finish`] gives the
/// result. A method that fails has reported why, and its caller goes on with the next declaration or statement.
struct Checker<'a> {
    /// The source files. A built-in file joins them when the program first uses it.
    sources: &'a mut Sources,
    diagnostics: &'a mut Diagnostics,
    /// The IR so far: its memory, probes and references, and its functions without their bodies.
    program: Program,
    names: Names,
    memory: Memory,
    bodies: Bodies,
    scope: Scope,
    /// The last variable that was declared, with its type and initial value. In `a, b : T;` the next one shares them,
    /// so that an error in `T` is reported once.
    last_declaration: Option<(Declaration, Outcome<ResolvedType>)>,
    /// The levels of recursion that are open. See [`Checker::deeper`].
    depth: usize,
}

/// The code of the POUs: what is still to be checked, and what has been found in the rest.
#[derive(Default)]
struct Bodies {
    /// The POUs that are declared, and whose bodies are still to be checked.
    unchecked: VecDeque<UncheckedPou>,
    /// The checked bodies.
    routines: Vec<Routine>,
    /// Each call of a declared POU.
    calls: Vec<Call>,
    /// The last write of each output.
    outputs: Outputs,
    /// The number of the newest temporary or label.
    last_id: u32,
}

/// Checks all that the files of a PLC declare. The result means nothing if an error was reported.
pub fn library(library: Library, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Checked {
    let Library { types, mut pous, mut globals, global_lists, configurations, lost_names, views, .. } = library;
    let mut checker = Checker::new(sources, diagnostics);
    checker.program.views = views;
    checker.lay_out_areas();
    checker.names.global_lists.extend(global_lists.iter().map(|list| name::fold(list)));
    checker.names.lost.extend(lost_names.iter().map(|lost| name::fold(lost)));
    for pou in &mut pous {
        globals.extend(pou.variables.extract_if(.., |variable| variable.section == Section::Global));
    }
    // A POU may be tried out alone, without the configuration that declares what it refers to.
    if globals.is_empty() && configurations.is_empty() {
        globals = globals_for_externals(&pous);
    }
    let programs = pous.iter().filter(|pou| pou.kind == PouKind::Program).map(|pou| pou.name.clone()).collect();
    checker.add_items(Library { types, pous, ..Library::default() }, false);
    for global in globals {
        checker.add_global(global.name.clone(), Lazy::Pending(Box::new(global)));
    }
    // What nothing uses is resolved too, so that its errors show.
    let item_names: Vec<Name> = checker.names.items.values().map(|(name, _)| name.clone()).collect();
    for name in &item_names {
        checker.item(name);
    }
    let global_names: Vec<Name> = checker.names.globals.values().map(|(name, _)| name.clone()).collect();
    for name in &global_names {
        checker.global(name);
    }
    checker.configure(&configurations, programs);
    checker.check_bodies();
    checker.check_calls();
    checker.finish()
}

/// Declares a global for each name in a VAR_EXTERNAL, unless it is a constant, whose value nothing would give.
fn globals_for_externals(pous: &[Pou]) -> Vec<Declaration> {
    let externals = pous.iter().flat_map(|pou| &pou.variables).filter(|variable| variable.section == Section::External);
    let mut seen = FxHashSet::default();
    let first_uses = externals.filter(|external| !external.constant && seen.insert(external.name.key()));
    first_uses.map(|external| Declaration { section: Section::Global, ..external.clone() }).collect()
}

impl<'a> Checker<'a> {
    fn new(sources: &'a mut Sources, diagnostics: &'a mut Diagnostics) -> Self {
        Self {
            sources,
            diagnostics,
            program: Program::new(ControllerFamily::Iec),
            names: Names::default(),
            memory: Memory::default(),
            bodies: Bodies::default(),
            scope: Scope::default(),
            last_declaration: None,
            depth: 0,
        }
    }

    fn finish(self) -> Checked {
        let globals = self.names.globals.into_values().filter_map(|(_, global)| match global {
            Lazy::Ready(Ok(field)) => Some(field),
            _ => None,
        });
        let variables = globals.chain(self.memory.addresses.into_variables()).collect();
        Checked { program: self.program, routines: self.bodies.routines, variables }
    }

    /// Does `work` one level of recursion deeper, or reports that the stack's limit is reached. A chain of
    /// declarations that depend on each other can be far deeper than any one text is nested.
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
}
