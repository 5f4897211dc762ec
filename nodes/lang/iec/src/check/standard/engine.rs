//! The functions that reach the scan engine. Only built-in files and hand-built trees can name the hidden ones.
//!
//! | call | gives or does |
//! | --- | --- |
//! | `__NOW()` | The start of this scan, as a TIME. It keeps the unit awake, so read it only when a timer starts. |
//! | `__REACHED(t)` | Whether `__NOW() >= t`. If not, an idle unit wakes then. |
//! | `__PERIOD()` | The scan time. |
//! | `__HALTED()` | For how long the unit has not been in RUN, in all. |
//! | `__SEED()` | An LWORD that follows from the run's seed and the unit's name. |
//! | `__TICK(watch, since)` | Sets a variable of type `__STOPWATCH` to the time since then. It reads as a TIME. |
//! | `__FAIL('why')` | Stops the PLC with a fault. |

use fieldsim_core::{DataType, Span, from_windows_1252};
use fieldsim_ir::Environment;

use crate::check::Checker;
use crate::check::code::calls::CheckedCall;
use crate::check::standard::table::{Inputs, ONE, TWO};
use crate::typed::{Expr, ExprKind, Stmt, StmtKind};
use crate::types::{BOOL, LINT, TIME, Type};
use crate::{Outcome, hidden};

/// What an engine function does.
#[derive(Clone, Copy)]
pub enum EngineFunction {
    Read(Environment),
    Reached,
    Tick,
    Fail,
}

const NONE: Inputs = Inputs::fixed(&[]);
const FUNCTIONS: [(&str, EngineFunction, Inputs); 8] = [
    (hidden::NOW, EngineFunction::Read(Environment::Now), NONE),
    // CODESYS's clock.
    ("TIME", EngineFunction::Read(Environment::Now), NONE),
    ("__PERIOD", EngineFunction::Read(Environment::Period), NONE),
    ("__HALTED", EngineFunction::Read(Environment::Halted), NONE),
    ("__SEED", EngineFunction::Read(Environment::Seed), NONE),
    ("__REACHED", EngineFunction::Reached, ONE),
    (hidden::TICK, EngineFunction::Tick, TWO),
    ("__FAIL", EngineFunction::Fail, ONE),
];

impl EngineFunction {
    pub fn named(wanted: &str) -> Option<(Self, Inputs)> {
        FUNCTIONS.iter().find(|(name, ..)| *name == wanted).map(|&(_, function, inputs)| (function, inputs))
    }
}

impl Checker<'_> {
    /// Applies an engine function to its inputs, which are in order and complete.
    pub fn engine_function(
        &mut self,
        function: EngineFunction,
        mut values: Vec<Expr>,
        span: Span,
    ) -> Outcome<CheckedCall> {
        let value = |value| Ok((Vec::new(), Some(value)));
        let statement = |kind| Ok((vec![Stmt { kind, span }], None));
        match function {
            EngineFunction::Read(which) => {
                let ty = if which == Environment::Seed { Type::Simple(DataType::Lword) } else { TIME };
                value(Expr::new(ExprKind::Environment(which), LINT, span).convert(&ty))
            }
            EngineFunction::Reached => {
                value(Expr::new(ExprKind::Reached(Box::new(self.coerce(values.remove(0), &TIME)?)), BOOL, span))
            }
            EngineFunction::Tick => match (self.coerce(values.remove(1), &TIME)?, values.remove(0).kind) {
                (since, ExprKind::Load(place)) if matches!(place.ty, Type::Stopwatch) => {
                    statement(StmtKind::Tick(*place, since))
                }
                _ => Err(self.error(span, "__TICK needs a stopwatch", "declare the variable as __STOPWATCH")),
            },
            EngineFunction::Fail => match &values[0].kind {
                ExprKind::Text(units) if values[0].ty.as_text().is_some_and(|(_, wide)| wide) => {
                    statement(StmtKind::Fail(String::from_utf16_lossy(units)))
                }
                ExprKind::Text(units) => statement(StmtKind::Fail(from_windows_1252(
                    &units.iter().map(|&unit| unit as u8).collect::<Vec<_>>(),
                ))),
                _ => Err(self.error(span, "__FAIL needs a message", "give it a string literal")),
            },
        }
    }
}
