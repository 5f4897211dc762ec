//! Takes names, numbers and IEC text out of XML elements, and reports what is missing or malformed.

use std::str::FromStr;

use fieldsim_core::{Diagnostic, Span};
use roxmltree::Node;

use super::Reader;
use super::text::Text;
use crate::ast::{Expr, ExprKind, Name};
use crate::limits::MAX_DIAGRAM_WORK;
use crate::{Outcome, Parser};

/// Namespaces are judged at the root alone: CODESYS leaves them out inside `addData`.
pub fn tag<'input>(node: Node<'_, 'input>) -> &'input str {
    node.tag_name().name()
}

pub trait Element: Sized {
    fn elements(self) -> impl DoubleEndedIterator<Item = Self>;

    fn all(self, name: &'static str) -> impl DoubleEndedIterator<Item = Self>;

    fn child(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    /// The items in its lists: `pou.listed("actions", "action")`.
    fn listed(self, list: &'static str, item: &'static str) -> impl Iterator<Item = Self> {
        self.all(list).flat_map(move |list| list.all(item))
    }

    /// The contents of its `addData`.
    fn extensions(self) -> impl Iterator<Item = Self> {
        self.listed("addData", "data").flat_map(Self::elements)
    }
}

impl Element for Node<'_, '_> {
    fn elements(self) -> impl DoubleEndedIterator<Item = Self> {
        self.children().filter(Node::is_element)
    }

    fn all(self, name: &'static str) -> impl DoubleEndedIterator<Item = Self> {
        self.elements().filter(move |child| tag(*child) == name)
    }
}

/// An empty attribute counts as none.
pub fn given<'a>(node: Node<'a, '_>, attribute: &str) -> Option<&'a str> {
    node.attribute(attribute).map(str::trim).filter(|value| !value.is_empty())
}

pub fn invalid(span: Span) -> Expr {
    Expr { kind: ExprKind::Invalid, span }
}

impl Reader<'_> {
    /// Its start tag.
    pub(super) fn span(&self, node: Node) -> Span {
        let range = node.range();
        let length = self.text[range.clone()].find('>').map_or(0, |at| at + 1);
        Span::new(self.file, range.start..range.start + length)
    }

    pub(super) fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(message).at(span).hint(hint));
    }

    pub(super) fn warn(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(Diagnostic::warning(message).at(span).hint(hint));
    }

    pub(super) fn refuse(&mut self, node: Node, what: &str, hint: &str) {
        self.error(self.span(node), format!("{what} not supported"), hint);
    }

    pub(super) fn malformed(&mut self, node: Node, problem: &str) {
        self.error(
            self.span(node),
            format!("this <{}> {problem}", tag(node)),
            "mend it in the editor, and export again",
        );
    }

    /// Counts work that can grow faster than the file does. False once there has been too much.
    pub(super) fn spend(&mut self, work: usize, span: Span) -> bool {
        let before = self.work;
        self.work = before.saturating_add(work);
        if before <= MAX_DIAGRAM_WORK && self.work > MAX_DIAGRAM_WORK {
            let message =
                format!("the diagrams of this file take more than the limit of {MAX_DIAGRAM_WORK} operations");
            self.error(span, message, "store what many elements share in a variable");
        }
        self.work <= MAX_DIAGRAM_WORK
    }

    /// All the text inside it.
    pub(super) fn content(&self, node: Node) -> Text {
        Text::decode(self.file, self.text, node.range())
    }

    pub(super) fn optional(&self, node: Node, attribute: &str) -> Option<Text> {
        let found = given(node, attribute).and(node.attribute_node(attribute))?;
        Some(Text::decode(self.file, self.text, found.range_value()))
    }

    pub(super) fn required(&mut self, node: Node, attribute: &str) -> Option<Text> {
        let text = self.optional(node, attribute);
        if text.is_none() {
            self.malformed(node, &format!("has no `{attribute}`"));
        }
        text
    }

    pub(super) fn required_child<'a, 'i>(&mut self, node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
        let child = node.child(name);
        if child.is_none() {
            self.malformed(node, &format!("has no <{name}>"));
        }
        child
    }

    /// The value that an attribute's word stands for. The first is the default.
    pub(super) fn choice<T: Copy>(&mut self, node: Node, attribute: &str, choices: &[(&str, T)]) -> T {
        let Some(word) = self.optional(node, attribute) else { return choices[0].1 };
        let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(word.text.trim()));
        if found.is_none() {
            let hint = fieldsim_core::name::hint(&word.text, choices.iter().map(|(known, _)| known));
            self.error(word.span(), format!("`{attribute}` can't be `{:.40}`", word.text), hint);
        }
        found.unwrap_or(&choices[0]).1
    }

    pub(super) fn flag(&mut self, node: Node, attribute: &str) -> bool {
        self.choice(node, attribute, &[("false", false), ("true", true), ("0", false), ("1", true)])
    }

    pub(super) fn number<T: FromStr>(&mut self, node: Node, attribute: &str) -> Option<T> {
        let digits = self.optional(node, attribute)?;
        let number = digits.text.trim().parse().ok();
        if number.is_none() {
            self.error(digits.span(), format!("`{attribute}` can't be `{:.40}`", digits.text), "write a whole number");
        }
        number
    }

    /// Reads all of a text as one part of the IEC syntax.
    pub(super) fn parse<T>(&mut self, text: &Text, part: impl FnOnce(&mut Parser) -> Outcome<T>) -> Option<T> {
        let lost = &mut self.library.lost_names;
        Parser::mapped(&text.text, |range| text.locate(range), self.diagnostics).whole(|parser| {
            let read = part(parser);
            lost.append(&mut parser.lost_names);
            read
        })
    }

    pub(super) fn expression(&mut self, text: &Text) -> Expr {
        self.parse(text, |parser| parser.expression()).unwrap_or_else(|| invalid(text.span()))
    }

    pub(super) fn name(&mut self, node: Node, attribute: &str) -> Option<Name> {
        let text = self.required(node, attribute)?;
        let name = self.parse(&text, |parser| parser.name("a name"));
        if name.is_none() {
            self.library.lost_names.push(text.text);
        }
        name
    }

    /// Its `documentation`, on one line.
    pub(super) fn comment(&self, node: Node) -> String {
        node.child("documentation").map(|words| self.content(words).one_line()).unwrap_or_default()
    }
}
