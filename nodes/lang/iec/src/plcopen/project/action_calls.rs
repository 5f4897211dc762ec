//! In CODESYS a POU may call its own actions like subroutines. Each such call is replaced by the action's code.

use fieldsim_core::{Span, name};
use roxmltree::Node;

use super::Reader;
use super::pou::code_in;
use super::xml::{Element, given, tag};
use crate::ast::{Expr, ExprKind, Pou, Stmt, StmtKind};
use crate::limits::MAX_NESTING;

/// An action's code and the work that it stands for. None while it is being read.
pub type Subroutine = Option<(Vec<Stmt>, usize)>;

impl Reader<'_> {
    /// `code` is the element that the statements were read from.
    pub(super) fn inline_calls(&mut self, statements: &mut [Stmt], code: Node, pou: &mut Pou) {
        for statement in statements {
            let inner: Vec<&mut Vec<Stmt>> = match &mut statement.kind {
                StmtKind::Evaluate(Expr { kind: ExprKind::Call(callee, arguments), .. }) if arguments.is_empty() => {
                    let called = callee.path().and_then(|name| self.subroutine(&name, statement.span, code, pou));
                    if let Some(called) = called {
                        statement.kind = called.kind;
                    }
                    continue;
                }
                StmtKind::If { arms, otherwise } => arms.iter_mut().map(|(_, body)| body).chain([otherwise]).collect(),
                StmtKind::Case { arms, otherwise, .. } => {
                    arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]).collect()
                }
                StmtKind::For { body, .. } | StmtKind::While(_, body) | StmtKind::Repeat(body, _) => vec![body],
                _ => continue,
            };
            inner.into_iter().for_each(|body| self.inline_calls(body, code, pou));
        }
    }

    /// The code of the action of that name, if the POU around `caller` has one.
    pub(super) fn subroutine(&mut self, wanted: &str, span: Span, caller: Node, pou: &mut Pou) -> Option<Stmt> {
        let mut actions = caller.ancestors().find(|node| tag(*node) == "pou")?.listed("actions", "action");
        let action = actions.find(|action| given(*action, "name").is_some_and(|known| name::same(known, wanted)))?;
        let is_too_deep = self.subroutines.values().filter(|known| known.is_none()).count() == MAX_NESTING;
        let body = match self.subroutines.get(&action.id()).map(|known| known.as_ref().map(|(_, work)| *work)) {
            Some(Some(work)) if self.spend(work, span) => self.subroutines[&action.id()].clone()?.0,
            Some(Some(_)) => Vec::new(),
            None if !is_too_deep => {
                self.subroutines.insert(action.id(), None);
                let before = self.work;
                self.spend(action.range().len() / 16, span);
                let body = action.child("body").and_then(code_in).map(|code| self.statements(code, pou));
                let body = body.unwrap_or_default();
                self.subroutines.insert(action.id(), Some((body.clone(), self.work - before)));
                body
            }
            _ => {
                let message = format!("the action `{wanted}` calls itself, or is {MAX_NESTING} calls deep");
                self.error(span, message, "use a loop");
                Vec::new()
            }
        };
        Some(Stmt { kind: StmtKind::Block(body), span })
    }
}
