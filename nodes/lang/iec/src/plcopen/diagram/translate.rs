//! Turns a diagram into statements. Coils, variables and jumps act in their order, and each first runs the blocks that
//! it depends on. A block or an edge is evaluated once, however many wires leave it.

use fieldsim_core::Span;
use fieldsim_ir::ProbeKind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Diagram, Kind, Link, Modifier, Operand, Pin};
use super::xml::invalid;
use super::{Dialect, Reader, order};
use crate::ast::{
    Declaration, Edge, Expr, ExprKind, Name, Pou, PouKind, Probe, Section, Stmt, StmtKind, Temporary, TypeSpec,
};
use crate::limits::MAX_SERIES;

#[derive(Default)]
pub struct Lowered {
    pub statements: Vec<Stmt>,
    /// The value of each transition's condition, by the transition's place.
    pub conditions: FxHashMap<Span, Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    Running,
    Done,
}

pub struct Network<'a, 'r> {
    pub reader: &'a mut Reader<'r>,
    pub diagram: &'a Diagram,
    pub pou: &'a mut Pou,
    pub lowered: Lowered,
    pub progress: Vec<Progress>,
    /// The outputs of the functions that have run, and the in-outs of all blocks.
    pub results: FxHashMap<Link, Expr>,
    /// The ENO of each block that has run and whose EN is connected.
    pub enabled: FxHashMap<usize, Expr>,
    /// The variables that keep a function's output for a wire that reads it before the function runs.
    pub memories: FxHashMap<Link, Expr>,
    /// The outputs of contacts, coils and variables that are known.
    flows: FxHashMap<usize, Expr>,
    pulses: FxHashMap<(Span, bool), Expr>,
    /// The elements whose blocks have been run, and those whose value is being worked out.
    prepared: FxHashSet<usize>,
    open: FxHashSet<usize>,
    /// How many wires leave each element.
    readers: Vec<usize>,
    has_layout: bool,
    /// The element whose turn it is.
    turn: usize,
    depth: usize,
}

impl Reader<'_> {
    pub(super) fn lower(&mut self, diagram: &Diagram, pou: &mut Pou) -> Lowered {
        let mut readers = vec![0; diagram.len()];
        let links = diagram.iter().flat_map(|element| &element.inputs).flat_map(|pin| &pin.links);
        links.for_each(|link| readers[link.element] += 1);
        let (lowered, results, enabled, memories, flows, pulses, prepared, open) = Default::default();
        let (progress, has_layout) = (vec![Progress::Waiting; diagram.len()], order::has_layout(diagram));
        let mut network = Network {
            reader: self,
            diagram,
            pou,
            lowered,
            progress,
            results,
            enabled,
            memories,
            flows,
            pulses,
            prepared,
            open,
            readers,
            has_layout,
            turn: 0,
            depth: 0,
        };
        network.run_all();
        network.lowered
    }
}

fn as_bool(value: Expr) -> Expr {
    Expr { span: value.span, kind: ExprKind::Typed(Name::new("BOOL", value.span), Box::new(value)) }
}

fn shown(value: Expr, span: Span) -> Expr {
    value.probed(Probe::new(ProbeKind::PowerFlow, span))
}

impl Network<'_, '_> {
    /// A jump or return takes effect once the rest of its network has run.
    fn run_all(&mut self) {
        let (order, networks) =
            (order::execution_order(self.diagram, self.reader.is_editor_4), order::networks(self.diagram));
        let last: FxHashMap<usize, usize> = order.iter().map(|&at| (networks[at], at)).collect();
        let mut transfers: FxHashMap<usize, Vec<Stmt>> = FxHashMap::default();
        for at in order {
            self.turn = at;
            let element = &self.diagram[at];
            let kind = match &element.kind {
                Kind::Jump(label) => Some(StmtKind::Jump(label.clone())),
                Kind::Return => Some(StmtKind::Return),
                _ => None,
            };
            match kind {
                Some(kind) => {
                    let (span, pin) = (element.span, &element.inputs[0]);
                    self.prepare(pin);
                    let condition = self.input(pin).unwrap_or_else(|| Expr::boolean(true, span));
                    let condition = self.hold(as_bool(condition).probed(Probe::new(ProbeKind::Branch, span)));
                    transfers.entry(networks[at]).or_default().push(Stmt::when(condition, vec![Stmt { kind, span }]));
                }
                None => self.run(at),
            }
            if last[&networks[at]] == at {
                self.lowered.statements.extend(transfers.remove(&networks[at]).unwrap_or_default());
            }
        }
    }

    pub fn emit(&mut self, statement: Stmt) {
        self.lowered.statements.push(statement);
    }

    pub fn hold(&mut self, value: Expr) -> Expr {
        let temporary = Temporary::fresh().at(value.span);
        self.emit(Stmt::assign(temporary.clone(), value));
        temporary
    }

    pub fn hidden_variable(&mut self, spec: TypeSpec) -> Expr {
        // Numbered among themselves, so that they keep their values when a program with other variables is loaded.
        let last = self.pou.variables.iter().rev().find_map(|it| it.name.text.strip_prefix("__diagram")?.parse().ok());
        let name = Name::new(format!("__diagram{}", last.map_or(0, |last: usize| last + 1)), spec.span);
        self.pou.variables.push(Declaration::new(name.clone(), Section::Local, spec));
        Expr::name(name.text, name.span)
    }

    /// Follows one more wire, unless that is past a limit.
    fn deeper<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth == MAX_SERIES && self.reader.spend(0, span) {
            let message = format!("this depends on more than the limit of {MAX_SERIES} elements in series");
            self.reader.error(span, message, "break the chain with a variable");
            self.reader.work = usize::MAX;
        }
        if !self.reader.spend(1, span) {
            return None;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        Some(result)
    }

    pub fn run(&mut self, at: usize) {
        if self.progress[at] != Progress::Waiting {
            return;
        }
        self.progress[at] = Progress::Running;
        let element = &self.diagram[at];
        // A block with an explicit order takes the outputs of other blocks as they are.
        if !element.is_block() || element.order.is_none() {
            element.inputs.iter().for_each(|pin| self.prepare(pin));
        }
        match &element.kind {
            Kind::Block(type_name, instance) => self.call(at, type_name, instance.as_ref()),
            Kind::Execute(_, statements) => self.execute(at, statements),
            Kind::Label(label) => self.emit(Stmt { kind: StmtKind::Label(label.clone()), span: label.span }),
            Kind::Variable(_) if element.inputs[0].links.is_empty() && self.readers[at] > 0 => {}
            Kind::Coil(operand, _) | Kind::Variable(operand) if element.inputs[0].links.is_empty() => {
                let message = format!("no wire leads to `{}`, so it is not written", operand.text);
                self.reader.warn(element.span, message, "connect it, or remove it");
            }
            Kind::Coil(operand, modifier) => {
                let power = self.value(Link { element: at, pin: 0 }).unwrap_or_else(|| invalid(element.span));
                let value = self.modify(power, *modifier, (operand.expr.span, true));
                let write = self.write(operand, value, modifier.storage);
                self.emit(write);
            }
            Kind::Variable(operand) => self.assign(operand, &element.inputs[0]),
            Kind::Condition => {
                let condition = self.input(&element.inputs[0]).map(|value| self.hold(as_bool(value)));
                self.lowered
                    .conditions
                    .extend(condition.map(|value| (element.span, Expr { span: element.span, ..value })));
            }
            _ => {}
        }
        self.progress[at] = Progress::Done;
        // Beremiz reads the contacts anew for each coil, so a later one sees what an earlier one wrote.
        if self.reader.dialect == Dialect::Beremiz && !self.flows.is_empty() {
            self.flows = FxHashMap::default();
        }
    }

    fn write(&mut self, target: &Operand, value: Expr, storage: Option<bool>) -> Stmt {
        let span = target.expr.span;
        let value = Expr { span, ..value }.probed(Probe { kind: ProbeKind::Rung, span, name: target.text.clone() });
        match storage {
            Some(stored) => Stmt::when(value, vec![Stmt::assign(target.expr.clone(), Expr::boolean(stored, span))]),
            None => Stmt::assign(target.expr.clone(), value),
        }
    }

    /// A variable keeps its value while the block that feeds it is not enabled.
    fn assign(&mut self, target: &Operand, pin: &Pin) {
        let Some(value) = self.input(pin) else { return };
        let write = self.write(target, value, pin.modifier.storage);
        let body = vec![Stmt::probe(Probe::new(ProbeKind::Statement, target.expr.span), None), write];
        let guard = match pin.links[..] {
            [link] if !self.diagram[link.element].outputs[link.pin].is("ENO") => self.enabled.get(&link.element),
            _ => None,
        };
        match guard.cloned() {
            Some(enabled) => self.emit(Stmt::when(enabled, body)),
            None => self.lowered.statements.extend(body),
        }
    }

    /// Runs the blocks that feed an input.
    fn prepare(&mut self, pin: &Pin) {
        for link in &pin.links {
            let (at, element) = (link.element, &self.diagram[link.element]);
            self.deeper(element.span, |network| match element.kind {
                // Without a layout, a loop is cut at its variable, or else before the block that the file lists first.
                Kind::Variable(_) if element.inputs.is_empty() || network.has_layout || network.waits_for(at, None) => {
                }
                Kind::Block(..) if !network.has_layout && network.waits_for(at, Some(network.turn)) => {}
                Kind::Block(..) | Kind::Execute(..) | Kind::Variable(_) => network.run(at),
                _ if network.prepared.insert(at) => element.inputs.iter().for_each(|pin| network.prepare(pin)),
                _ => {}
            });
        }
    }

    /// What reaches an input, if anything does.
    pub fn input(&mut self, pin: &Pin) -> Option<Expr> {
        let mut joined: Option<Expr> = None;
        for &link in &pin.links {
            let Some(value) = self.value(link) else { continue };
            joined = Some(match joined {
                Some(earlier) => self.hold(as_bool(earlier).or(as_bool(value))),
                None => value,
            });
        }
        joined.map(|value| self.modify(value, pin.modifier, (pin.span, true)))
    }

    /// `key` tells one edge from another: its place, and whether it is at an input.
    fn modify(&mut self, value: Expr, modifier: Modifier, key: (Span, bool)) -> Expr {
        let (span, value) = (key.0, if modifier.negated { value.inverted() } else { value });
        let Some(edge) = modifier.edge else { return value };
        if let Some(pulse) = self.pulses.get(&key) {
            return pulse.clone();
        }
        if self.pou.kind == PouKind::Function {
            self.reader.error(span, "a function has no memory, so it can't sense an edge", "make it a function block");
        }
        let level = self.hold(if edge == Edge::Rising { as_bool(value) } else { as_bool(value).inverted() });
        let memory = self.hidden_variable(TypeSpec::named("BOOL", span));
        let pulse = self.hold(level.clone().and(memory.clone().inverted()));
        self.emit(Stmt::assign(memory, level));
        self.pulses.insert(key, pulse.clone());
        pulse
    }

    fn value(&mut self, link: Link) -> Option<Expr> {
        let (at, span) = (link.element, self.diagram[link.element].span);
        if let Some(known) = self.flows.get(&at) {
            return Some(known.clone());
        }
        if !self.open.insert(at) {
            let hint = "a loop needs a block or a variable in it";
            self.reader.error(span, "the wires from this element lead back to it", hint);
            return Some(invalid(span));
        }
        let value = self.deeper(span, |network| network.evaluate(link)).unwrap_or_else(|| Some(invalid(span)));
        self.open.remove(&at);
        value
    }

    fn evaluate(&mut self, link: Link) -> Option<Expr> {
        let (at, element) = (link.element, &self.diagram[link.element]);
        let (span, output) = (element.span, &element.outputs[link.pin]);
        let value = match &element.kind {
            Kind::Rail => return Some(Expr::boolean(true, span)),
            Kind::Wire => return self.input(&element.inputs[0]),
            Kind::Block(..) | Kind::Execute(..) => {
                let value = self.block_output(link)?;
                return Some(shown(self.modify(value, output.modifier, (output.span, false)), output.span));
            }
            Kind::Variable(Operand { expr, .. }) => {
                let value = shown(self.modify(expr.clone(), output.modifier, (span, false)), span);
                let is_shared = self.readers[at] > 1 && element.inputs.is_empty() && expr.path().is_some();
                if !is_shared || self.reader.dialect == Dialect::Beremiz || self.has_layout {
                    return Some(value);
                }
                value
            }
            Kind::Coil(..) => shown(self.power(at), span),
            Kind::Contact(Operand { expr, .. }, modifier) => {
                if element.inputs[0].links.is_empty() {
                    self.reader.warn(span, "no wire leads to this contact, so it has no power", "connect it");
                }
                let power = self.power(at);
                let closed = self.modify(as_bool(expr.clone()), *modifier, (expr.span, false));
                shown(power.and(shown(closed, expr.span)), span)
            }
            _ => return Some(invalid(span)),
        };
        let held = Expr { span, ..self.hold(value) };
        self.flows.insert(at, held.clone());
        Some(held)
    }

    fn power(&mut self, at: usize) -> Expr {
        let pin = &self.diagram[at].inputs[0];
        self.input(pin).map_or(Expr::boolean(false, pin.span), |power| as_bool(Expr { span: pin.span, ..power }))
    }
}
