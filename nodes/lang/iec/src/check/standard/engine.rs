//! The functions that reach the engine. Only built-in files and hand-built trees can name those with underscores.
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

use super::Checker;
use super::calls::Called;
use super::standard::{Inputs, ONE, TWO};
use crate::Outcome;
use crate::typed::{Expr, ExprKind, Stmt, StmtKind};
use crate::types::{BOOL, LINT, TIME, Type};

#[derive(Clone, Copy)]
pub enum Primitive {
    Read(Environment),
    Reached,
    Tick,
    Fail,
}

const NONE: Inputs = Inputs(&[], None);
const PRIMITIVES: [(&str, Primitive, Inputs); 8] = [
    ("__NOW", Primitive::Read(Environment::Now), NONE),
    // CODESYS's clock.
    ("TIME", Primitive::Read(Environment::Now), NONE),
    ("__PERIOD", Primitive::Read(Environment::Period), NONE),
    ("__HALTED", Primitive::Read(Environment::Halted), NONE),
    ("__SEED", Primitive::Read(Environment::Seed), NONE),
    ("__REACHED", Primitive::Reached, ONE),
    ("__TICK", Primitive::Tick, TWO),
    ("__FAIL", Primitive::Fail, ONE),
];

impl Primitive {
    pub fn named(wanted: &str) -> Option<(Self, Inputs)> {
        PRIMITIVES.iter().find(|(name, ..)| *name == wanted).map(|&(_, primitive, inputs)| (primitive, inputs))
    }
}

impl Checker<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, mut values: Vec<Expr>, span: Span) -> Outcome<Called> {
        let value = |value| Ok((Vec::new(), Some(value)));
        let statement = |kind| Ok((vec![Stmt { kind, span }], None));
        match primitive {
            Primitive::Read(which) => {
                let ty = if which == Environment::Seed { Type::Simple(DataType::Lword) } else { TIME };
                value(Expr::new(ExprKind::Environment(which), LINT, span).convert(&ty))
            }
            Primitive::Reached => {
                value(Expr::new(ExprKind::Reached(Box::new(self.coerce(values.remove(0), &TIME)?)), BOOL, span))
            }
            Primitive::Tick => match (self.coerce(values.remove(1), &TIME)?, values.remove(0).kind) {
                (since, ExprKind::Load(place)) if matches!(place.ty, Type::Stopwatch) => {
                    statement(StmtKind::Tick(*place, since))
                }
                _ => Err(self.error(span, "__TICK needs a stopwatch", "declare the variable as __STOPWATCH")),
            },
            Primitive::Fail => match &values[0].kind {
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
