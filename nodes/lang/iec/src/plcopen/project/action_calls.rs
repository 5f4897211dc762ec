//! In CODESYS a POU may call its own actions like subroutines. Each such call is replaced by the action's code.

use fieldsim_core::{Span, name};
use roxmltree::Node;

use crate::ast::{Expr, ExprKind, Pou, Stmt, StmtKind};
use crate::limits::{MAX_NESTING, XML_BYTES_PER_WORK};
use crate::plcopen::Reader;
use crate::plcopen::project::pou::code_in;
use crate::plcopen::xml::{XmlNode, attribute_of, tag};

/// An action that has been called.
pub enum CalledAction {
    /// The action is being read, so a call of it now is a recursion.
    Reading,
    /// Its code, and the work that reading it took, which each further call counts again.
    Read { body: Vec<Stmt>, work: usize },
}

impl Reader<'_> {
    /// Replaces each call of an action among the statements. `code` is the element that they were read from.
    pub fn inline_calls(&mut self, statements: &mut [Stmt], code: Node, pou: &mut Pou) {
        for statement in statements {
            let inner: Vec<&mut Vec<Stmt>> = match &mut statement.kind {
                StmtKind::Evaluate(Expr { kind: ExprKind::Call(callee, arguments), .. }) if arguments.is_empty() => {
                    let called = callee.path().and_then(|name| self.called_action(&name, statement.span, code, pou));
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
            for body in inner {
                self.inline_calls(body, code, pou);
            }
        }
    }

    /// The code of the action of that name, if the POU around `caller` has one.
    pub fn called_action(&mut self, wanted: &str, span: Span, caller: Node, pou: &mut Pou) -> Option<Stmt> {
        let mut actions = caller.ancestors().find(|node| tag(*node) == "pou")?.listed("actions", "action");
        let action =
            actions.find(|action| attribute_of(*action, "name").is_some_and(|known| name::same(known, wanted)))?;
        let open = self.called_actions.values().filter(|known| matches!(known, CalledAction::Reading)).count();
        let body = match self.called_actions.get(&action.id()) {
            Some(CalledAction::Read { body, work }) => {
                let work = *work;
                // Past the limit, no more copies are made.
                let body = if self.has_work_left_for(work) { body.clone() } else { Vec::new() };
                self.count_work(work, span);
                body
            }
            None if open < MAX_NESTING => {
                self.called_actions.insert(action.id(), CalledAction::Reading);
                let before = self.work;
                self.count_work(action.range().len() / XML_BYTES_PER_WORK, span);
                let body = action.child("body").and_then(code_in).map(|code| self.statements(code, pou));
                let body = body.unwrap_or_default();
                self.called_actions
                    .insert(action.id(), CalledAction::Read { body: body.clone(), work: self.work - before });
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
