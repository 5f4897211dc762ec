//! Warns of alternatives that can be true together, in which case both fire.
//!
//! `a . /b` beside `b` passes, and so does `n < 4` beside `n = 4`. `a` beside `b` doesn't. Each condition becomes a
//! formula over unknown numbers, and the values at and beside the limits that they are compared with are tried.

use fieldsim_core::{Diagnostic, name};
use fieldsim_ir::Comparison;
use indexmap::IndexMap;

use super::chart::{Grafcet, Sampler, SamplerKind, Transition, activity, sampler_of, type_name};
use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Operator};

/// How many operations are evaluated for one file. What is undecided by then draws no warning.
const EFFORT: usize = 5_000_000;
/// Two conditions with more unknowns than this are not compared.
const MAX_UNKNOWNS: usize = 200;

enum Formula {
    Constant(bool),
    /// An unknown, by its position, against a limit.
    Test(usize, Comparison, f64),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
}

impl Formula {
    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    fn and(self, other: Self) -> Self {
        Self::And(Box::new([self, other]))
    }

    /// None while it depends on an unknown past those `chosen`.
    fn value(&self, chosen: &[f64], effort: &mut usize) -> Option<bool> {
        *effort += 1;
        match self {
            Self::Constant(value) => Some(*value),
            Self::Test(unknown, comparison, limit) => chosen.get(*unknown).map(|value| match comparison {
                Comparison::Eq => value == limit,
                Comparison::Ne => value != limit,
                Comparison::Lt => value < limit,
                Comparison::Le => value <= limit,
                Comparison::Gt => value > limit,
                Comparison::Ge => value >= limit,
            }),
            Self::Not(inner) => inner.value(chosen, effort).map(|value| !value),
            Self::And(sides) => match sides.each_ref().map(|side| side.value(chosen, effort)) {
                [Some(false), _] | [_, Some(false)] => Some(false),
                [left, right] => left.and(right),
            },
        }
    }
}

struct Search<'a> {
    grafcet: &'a Grafcet,
    source: &'a str,

    /// The values worth trying for each unknown, by its text.
    unknowns: IndexMap<String, Vec<f64>>,
    effort: usize,
}

pub(super) fn overlapping_alternatives(grafcet: &Grafcet, source: &str) -> Vec<Diagnostic> {
    let mut search = Search { grafcet, source, unknowns: IndexMap::new(), effort: 0 };
    let (mut earlier, mut warnings) = (vec![Vec::new(); grafcet.steps.len()], Vec::new());
    for transition in &grafcet.transitions {
        let mut rivals = transition.from.iter().flat_map(|&step| earlier[step].iter().map(move |&rival| (step, rival)));
        // Two ways to the same steps do no harm.
        let clashes =
            |&(_, rival): &(usize, &Transition)| rival.to != transition.to && search.overlap(rival, transition);
        if let Some((step, rival)) = rivals.find(clashes) {
            let message =
                format!("two alternatives after step `{}` can be true together", grafcet.steps[step].name.text);
            let hint = "both would fire: add the opposite of one condition to the other, as in `b . /a`";
            let warning = Diagnostic::warning(message).at(transition.condition.span);
            warnings.push(warning.related(rival.condition.span, "this is the other").hint(hint));
        }
        if search.effort > EFFORT {
            break;
        }
        transition.from.iter().for_each(|&step| earlier[step].push(transition));
    }
    warnings
}

impl Search<'_> {
    fn overlap(&mut self, a: &Transition, b: &Transition) -> bool {
        self.unknowns.clear();
        if self.effort > EFFORT || a.from.len() + b.from.len() > MAX_UNKNOWNS {
            return false;
        }
        let mut both = self.formula(&a.condition, "").and(self.formula(&b.condition, ""));
        for &step in a.from.iter().chain(&b.from) {
            both = both.and(self.formula(&activity(&self.grafcet.steps[step].name), ""));
        }
        self.unknowns.len() <= MAX_UNKNOWNS && self.can_hold(&both, &mut Vec::new())
    }

    fn can_hold(&mut self, formula: &Formula, chosen: &mut Vec<f64>) -> bool {
        if let Some(value) = formula.value(chosen, &mut self.effort) {
            return value;
        }
        self.unknowns[chosen.len()].clone().into_iter().any(|value| {
            chosen.push(value);
            let holds = self.effort <= EFFORT && self.can_hold(formula, chosen);
            chosen.pop();
            holds
        })
    }

    fn key(&self, expr: &Expr) -> String {
        let text = expr.path().unwrap_or_else(|| self.source[expr.span.range()].split_whitespace().collect());
        name::fold(&text)
    }

    fn test(&mut self, unknown: String, comparison: Comparison, limit: f64, tried: &[f64]) -> Formula {
        let entry = self.unknowns.entry(unknown);
        let (position, values) = (entry.index(), entry.or_default());
        for value in tried {
            values.extend((!values.contains(value)).then_some(value));
        }
        Formula::Test(position, comparison, limit)
    }

    fn flag(&mut self, unknown: String) -> Formula {
        self.test(unknown, Comparison::Ne, 0.0, &[0.0, 1.0])
    }

    fn number(&self, expr: &Expr) -> Option<f64> {
        match self.grafcet.literal(expr)? {
            Literal::Bool(value) => Some(f64::from(*value)),
            Literal::Integer(value) => Some(*value as f64),
            Literal::Real(value) => Some(*value),
            Literal::Time(_, nanos) => Some(*nanos as f64),
            Literal::Text { .. } => None,
        }
    }

    /// `when` sets the values before an edge apart from those of now.
    fn formula(&mut self, expr: &Expr, when: &str) -> Formula {
        self.effort += 1;
        match &expr.kind {
            _ if self.number(expr).is_some() => Formula::Constant(self.number(expr) != Some(0.0)),
            ExprKind::Not(inner) => self.formula(inner, when).negated(),
            ExprKind::Binary(Operator::And, left, right) => self.formula(left, when).and(self.formula(right, when)),
            ExprKind::Binary(Operator::Or, left, right) => {
                self.formula(left, when).negated().and(self.formula(right, when).negated()).negated()
            }
            ExprKind::Binary(Operator::Compare(comparison), left, right) => {
                self.compare(*comparison, left, right, when)
            }
            _ => match sampler_of(expr) {
                Some(at) => self.sampled(&self.grafcet.samplers[at], when),
                None => self.flag(self.key(expr) + when),
            },
        }
    }

    fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr, when: &str) -> Formula {
        let order = |side: &Expr| (self.number(side).is_some(), self.key(side));
        let (left, right, comparison) = match comparison {
            _ if order(left) <= order(right) => (left, right, comparison),
            Comparison::Lt => (right, left, Comparison::Gt),
            Comparison::Le => (right, left, Comparison::Ge),
            Comparison::Gt => (right, left, Comparison::Lt),
            Comparison::Ge => (right, left, Comparison::Le),
            Comparison::Eq | Comparison::Ne => (right, left, comparison),
        };
        let (unknown, limit) = match self.number(right) {
            Some(limit) => (self.key(left), limit),
            None => (format!("{} less {}", self.key(left), self.key(right)), 0.0),
        };
        let tried = match self.grafcet.declaration(left).map(type_name).unwrap_or_default().as_str() {
            "BOOL" if self.number(right).is_some() => vec![0.0, 1.0],
            whole if whole.ends_with("INT") => vec![limit - 1.0, limit, limit + 1.0],
            _ => vec![limit.next_down(), limit, limit.next_up()],
        };
        self.test(unknown + when, comparison, limit, &tried)
    }

    fn sampled(&mut self, sampler: &Sampler, when: &str) -> Formula {
        let input = &sampler.input;
        match &sampler.kind {
            SamplerKind::Rise => self.formula(input, "").and(self.formula(input, " before").negated()),
            SamplerKind::Fall => self.formula(input, "").negated().and(self.formula(input, " before")),
            SamplerKind::Delay { on, off } if self.number(off) == Some(0.0) => {
                let elapsed = match self.number(on) {
                    Some(limit) => {
                        let unknown = format!("time of {}{when}", self.key(input));
                        self.test(unknown, Comparison::Ge, limit, &[limit.next_down(), limit])
                    }
                    None => self.flag(name::fold(&sampler.text) + when),
                };
                self.formula(input, when).and(elapsed)
            }
            _ => self.flag(name::fold(&sampler.text) + when),
        }
    }
}
