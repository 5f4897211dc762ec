//! A simple model of what each name of one PLC must hold, through writes, forces, changes of mode and online changes.

use std::collections::{BTreeMap, BTreeSet};

use fieldsim_core::Random;

use crate::live::Quality;

/// The first name is an alarm's operand, so every program has it as a plain INT.
const NAMES: [&str; 6] = ["level", "pump", "heater", "fan", "valve", "mixer"];
/// There are few addresses of each type, so that the names keep taking one another's.
const ADDRESSES_PER_TYPE: usize = NAMES.len();

/// Where a value lives. An address outlives the names that programs give it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    Address(String),
    /// A variable without an address, known by its name and the number of the program that brought it.
    Variable(&'static str, usize),
}

/// A name with a type. A name that gets another type is another variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable {
    pub name: &'static str,
    pub data_type: &'static str,
}

impl Variable {
    pub fn tag(self) -> String {
        format!("plc.{}", self.name)
    }
}

/// A program that only declares its variables, so all their values come from the client.
#[derive(Clone, Default)]
pub struct Program {
    number: usize,
    declarations: Vec<(Variable, Cell)>,
}

impl Program {
    /// Draws the next version, in which variables are reordered, moved, added, dropped and retyped.
    pub fn changed(&self, random: &mut Random) -> Self {
        let mut next = Self { number: self.number + 1, declarations: Vec::new() };
        for name in NAMES {
            let is_fixed = name == NAMES[0];
            if !is_fixed && random.chance(0.15) {
                continue;
            }
            let is_double = !is_fixed && random.chance(0.15);
            let variable = Variable { name, data_type: if is_double { "DINT" } else { "INT" } };
            let cell = if !is_fixed && random.chance(0.7) {
                next.free_address(is_double, random)
            } else {
                let kept = self.cell(variable).filter(|cell| matches!(cell, Cell::Variable(..)));
                kept.cloned().unwrap_or(Cell::Variable(name, next.number))
            };
            let position = random.below(next.declarations.len() as u64 + 1) as usize;
            next.declarations.insert(position, (variable, cell));
        }
        next
    }

    fn free_address(&self, is_double: bool, random: &mut Random) -> Cell {
        loop {
            let number = random.below(ADDRESSES_PER_TYPE as u64);
            let cell = Cell::Address(if is_double { format!("%MD1{number}") } else { format!("%MW{number}") });
            if self.declarations.iter().all(|(_, taken)| *taken != cell) {
                return cell;
            }
        }
    }

    fn cell(&self, variable: Variable) -> Option<&Cell> {
        self.declarations.iter().find(|(declared, _)| *declared == variable).map(|(_, cell)| cell)
    }

    pub fn variables(&self) -> Vec<Variable> {
        self.declarations.iter().map(|&(variable, _)| variable).collect()
    }

    pub fn text(&self) -> String {
        let declare = |(Variable { name, data_type }, cell): &(Variable, Cell)| match cell {
            Cell::Address(address) => format!("VAR {name} AT {address} : {data_type}; END_VAR\n"),
            Cell::Variable(..) => format!("VAR {name} : {data_type}; END_VAR\n"),
        };
        let declarations: String = self.declarations.iter().map(declare).collect();
        let number = self.number;
        format!(
            "PROGRAM main (* version {number} *)\n{declarations}VAR copy : INT; END_VAR\ncopy := level;\nEND_PROGRAM"
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Run,
    Stop,
    Off,
}

/// A write or a force that the next scan will take.
struct Assignment {
    variable: Variable,
    value: i64,
    is_force: bool,
}

#[derive(Default)]
pub struct Model {
    /// The program of the latest online change, in which names are resolved.
    pub current: Program,
    /// The program of the latest scan.
    running: Program,
    pub mode: Mode,
    memory: BTreeMap<Cell, i64>,
    pending: Vec<Assignment>,
    /// The forces, including the pending ones.
    pub forces: BTreeMap<Variable, i64>,
    forced_in_latest_scan: BTreeSet<Variable>,
    /// Every value that each variable has had after a scan.
    past: BTreeSet<(Variable, i64)>,
}

impl Model {
    pub fn write(&mut self, variable: Variable, value: i64) {
        self.pending.push(Assignment { variable, value, is_force: false });
    }

    pub fn force(&mut self, variable: Variable, value: i64) {
        self.pending.push(Assignment { variable, value, is_force: true });
        self.forces.insert(variable, value);
    }

    pub fn change_online(&mut self, program: Program) {
        let old = std::mem::replace(&mut self.current, program);
        let has_moved = |variable| self.current.cell(variable) != old.cell(variable);
        let survives = |variable| self.current.cell(variable).is_some();
        self.forces.retain(|&variable, _| survives(variable));
        self.pending.retain(|it| survives(it.variable) && !(it.is_force && has_moved(it.variable)));
        for (&variable, &value) in self.forces.iter().filter(|&(&variable, _)| has_moved(variable)) {
            self.pending.push(Assignment { variable, value, is_force: true });
        }
    }

    /// Takes a change of mode that comes before all else in its scan.
    pub fn switch(&mut self, mode: Mode) {
        if self.mode == Mode::Off || mode == Mode::Off {
            self.memory.clear();
        }
        self.mode = mode;
    }

    pub fn scan(&mut self) {
        self.running = self.current.clone();
        let assigned = self.pending.drain(..).map(|it| (it.variable, it.value));
        for (variable, value) in assigned.chain(self.forces.clone()) {
            self.memory.insert(self.running.cell(variable).unwrap().clone(), value);
        }
        self.forced_in_latest_scan = self.forces.keys().copied().collect();
        for variable in self.running.variables() {
            self.past.insert((variable, self.value(variable)));
        }
    }

    pub fn awaits_online_change(&self) -> bool {
        self.running.number != self.current.number
    }

    fn value(&self, variable: Variable) -> i64 {
        self.running.cell(variable).and_then(|cell| self.memory.get(cell)).copied().unwrap_or(0)
    }

    /// What a client must see of a variable now. `None` stands for a bad sample, whose value means nothing.
    pub fn expected(&self, variable: Variable) -> Option<(i64, Quality)> {
        if self.mode == Mode::Off || self.running.cell(variable).is_none() {
            return None;
        }
        let unforced = if self.mode == Mode::Stop { Quality::Stale } else { Quality::Good };
        let quality = if self.forced_in_latest_scan.contains(&variable) { Quality::Forced } else { unforced };
        Some((self.value(variable), quality))
    }

    /// Whether the variable has ever had this value. Zero is every variable's before the first scan.
    pub fn has_had(&self, variable: Variable, value: i64) -> bool {
        value == 0 || self.past.contains(&(variable, value))
    }

    pub fn is_level_odd(&self) -> bool {
        self.value(Variable { name: NAMES[0], data_type: "INT" }) % 2 == 1
    }
}
