//! `${name}` in keys and values, with sums and products of whole numbers such as `${2 * index + 10}`.

use fieldsim_core::{Diagnostic, Span, name};
use indexmap::IndexMap;

use crate::document::{Entry, Item, TomlNode};

/// The longest text that filling in may give, and the most items in a parameter that is a list.
const MAX_LENGTH: usize = 4096;

/// The parameters in scope, by their folded names.
#[derive(Clone, Default)]
pub(super) struct Parameters(IndexMap<String, TomlNode>);

impl Parameters {
    /// These parameters, and the defaults that they don't override. A default may use those before it.
    pub fn with_defaults(&self, defaults: &[Entry]) -> Result<Self, Diagnostic> {
        let mut all = self.clone();
        for (position, entry) in defaults.iter().enumerate() {
            check(entry, &defaults[..position])?;
            if !all.0.contains_key(&name::fold(&entry.key)) {
                all.0.insert(name::fold(&entry.key), all.fill(&entry.node)?);
            }
        }
        Ok(all)
    }

    /// The parameters that a cell gets: `own`, which are `cell` and `index`, and its `arguments`. An argument may use
    /// `own` and the parameters around the cell.
    pub fn for_cell(&self, own: [(&str, TomlNode); 2], arguments: &[Entry]) -> Result<Self, Diagnostic> {
        let mut given = Self(own.into_iter().map(|(key, node)| (key.to_owned(), node)).collect());
        let mut scope = self.clone();
        scope.0.extend(given.0.clone());
        for (position, entry) in arguments.iter().enumerate() {
            check(entry, &arguments[..position])?;
            given.0.insert(name::fold(&entry.key), scope.fill(&entry.node)?);
        }
        Ok(given)
    }

    /// A copy of `node` with its parameters filled in, or the first mistake.
    pub fn fill(&self, node: &TomlNode) -> Result<TomlNode, Diagnostic> {
        let mut node = node.clone();
        let mut problems = Vec::new();
        self.fill_tree(&mut node, &mut problems);
        problems.into_iter().next().map_or(Ok(node), Err)
    }

    /// Fills in the parameters of all keys and values under `node`, and collects the mistakes.
    pub fn fill_tree(&self, node: &mut TomlNode, problems: &mut Vec<Diagnostic>) {
        match &mut node.value {
            Item::Text(text) if text.contains("${") => {
                // A value that is one parameter takes its type and its place, so a path is relative to where it was
                // typed.
                let whole =
                    text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}')).filter(|it| !it.contains('}'));
                let filled = match whole {
                    Some(expression) => self.evaluate(expression, node.span),
                    None => self
                        .fill_text(text, node.span)
                        .map(|text| TomlNode { value: Item::Text(text), span: node.span }),
                };
                match filled {
                    Ok(filled) => *node = filled,
                    Err(problem) => problems.push(problem),
                }
            }
            Item::List(items) => {
                // A parameter that is a list is spliced into the list that names it.
                for mut item in std::mem::take(items) {
                    let was_text = matches!(item.value, Item::Text(_));
                    self.fill_tree(&mut item, problems);
                    match item.value {
                        Item::List(inner) if was_text && items.len() + inner.len() <= MAX_LENGTH => items.extend(inner),
                        Item::List(_) if was_text => {
                            problems.push(too_long(node.span));
                            return;
                        }
                        _ => items.push(item),
                    }
                }
            }
            Item::Table(entries) => {
                for entry in entries {
                    if entry.key.contains("${") {
                        match self.fill_text(&entry.key, entry.key_span) {
                            Ok(key) => entry.key = key,
                            Err(problem) => problems.push(problem),
                        }
                    }
                    self.fill_tree(&mut entry.node, problems);
                }
            }
            _ => {}
        }
    }

    fn fill_text(&self, text: &str, span: Span) -> Result<String, Diagnostic> {
        let mut filled = String::new();
        let mut rest = text;
        while let Some((before, after)) = rest.split_once("${") {
            filled += before;
            // `$${` stands for the characters `${`.
            if before.ends_with('$') {
                filled.push('{');
                rest = after;
                continue;
            }
            let (expression, after) = after.split_once('}').ok_or_else(|| {
                Diagnostic::error("`${` is never closed")
                    .at(span)
                    .hint("write ${name}, or $${ for the characters themselves")
            })?;
            filled += &match self.evaluate(expression, span)?.value {
                Item::Text(text) => text,
                Item::Integer(number) => number.to_string(),
                Item::Float(number) => format!("{number:?}"),
                Item::Boolean(value) => value.to_string(),
                Item::List(_) | Item::Table(_) => {
                    let error = Diagnostic::error(format!("`{expression}` is a list, and can't be part of a text"));
                    return Err(error.at(span).hint("let it stand alone between the quotes"));
                }
            };
            if filled.len() > MAX_LENGTH {
                return Err(too_long(span));
            }
            rest = after;
        }
        Ok(filled + rest)
    }

    /// The value of what stands between `${` and `}`: one parameter of any type, or a sum of products.
    fn evaluate(&self, expression: &str, span: Span) -> Result<TomlNode, Diagnostic> {
        let expression = expression.trim();
        if is_name(expression) {
            return self.get(expression, span).cloned();
        }
        let wrong = || {
            Diagnostic::error(format!("can't work out `${{{expression}}}`"))
                .at(span)
                .hint("use a parameter, or whole numbers and parameters with +, - and *, as in ${2 * index + 1}")
        };
        // `a - b` is read as `a + -b`. A leading minus then leaves an empty first term, which is skipped.
        let mut sum = 0i64;
        for term in expression.replace('-', "+-").split('+').skip(usize::from(expression.starts_with('-'))) {
            let (sign, term) = term.strip_prefix('-').map_or((1, term), |term| (-1, term));
            let product = term.split('*').map(str::trim).try_fold(sign, |product: i64, factor| {
                let number = match is_name(factor).then(|| self.get(factor, span)).transpose()? {
                    Some(TomlNode { value: Item::Integer(number), .. }) => Some(*number),
                    Some(other) => return Err(other.mismatch("a whole number to calculate with", "3")),
                    None => factor.parse().ok(),
                };
                number.and_then(|number| product.checked_mul(number)).ok_or_else(wrong)
            })?;
            sum = sum.checked_add(product).ok_or_else(wrong)?;
        }
        Ok(TomlNode { value: Item::Integer(sum), span })
    }

    fn get(&self, wanted: &str, span: Span) -> Result<&TomlNode, Diagnostic> {
        self.0.get(&name::fold(wanted)).ok_or_else(|| {
            let hint = match name::closest(wanted, self.0.keys()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "declare it, with a default, under the `parameters` of this file or template".into(),
            };
            Diagnostic::error(format!("there is no parameter `{wanted}`")).at(span).hint(hint)
        })
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// Checks the declaration of a parameter that follows the `earlier` ones.
fn check(entry: &Entry, earlier: &[Entry]) -> Result<(), Diagnostic> {
    const MAX_PARAMETERS: usize = 256;
    let key = &entry.key;
    let (problem, hint) = if !is_name(key) {
        (format!("`{key}` can't name a parameter"), "start with a letter, and use letters, digits and `_`")
    } else if earlier.iter().any(|other| name::same(&other.key, key)) {
        (format!("parameter `{key}` is given twice"), "names match in any letter case; keep one")
    } else if earlier.len() >= MAX_PARAMETERS {
        (format!("there are more parameters than the limit of {MAX_PARAMETERS}"), "split the template")
    } else if entry.node.items().iter().any(|item| matches!(item.value, Item::Table(_) | Item::List(_))) {
        (format!("parameter `{key}` is not a plain value"), "use a text, a number, a Boolean, or a list of those")
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(problem).at(entry.key_span).hint(hint))
}

fn too_long(span: Span) -> Diagnostic {
    Diagnostic::error(format!("with its parameters filled in, this is longer than the limit of {MAX_LENGTH}"))
        .at(span)
        .hint("use shorter values")
}
