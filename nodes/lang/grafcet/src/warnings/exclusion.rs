//! Warns of alternatives that can be true together. In IEC 60848 both then fire, since a selection of sequences has no
//! priority: it is for the author to make the conditions exclusive.
//!
//! `a . /b` beside `b` passes, and so does `n < 4` beside `n = 4`. `a` beside `b` doesn't. Each condition becomes a
//! formula over unknown numbers, and the values at and beside the limits that they are compared with are tried.

use fieldsim_core::{Diagnostic, name};
use fieldsim_ir::Comparison;
use fieldsim_lang_iec::ast::{Expr, ExprKind, Literal, Operator};
use indexmap::IndexMap;

use crate::chart::{Grafcet, Sampler, SamplerKind, Transition, activity, type_name};

/// How many operations are evaluated for one file. What is undecided by then draws no warning.
const MAX_EFFORT: usize = 5_000_000;
/// Two conditions with more unknowns than this are not compared.
const MAX_UNKNOWNS: usize = 200;

/// An edge depends on two values of its input, which are separate unknowns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum When {
    Now,
    BeforeEdge,
}

/// A condition, reduced to comparisons of unknown numbers with limits.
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

    /// The formula's value when the first unknowns are as `chosen`. It is `None` while it depends on a later one.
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

/// Tries values for the unknowns of two conditions, one unknown after the other, until both conditions hold.
struct Search<'a> {
    grafcet: &'a Grafcet,
    source: &'a str,

    /// The values worth trying for each unknown, by its text and the moment at which it is read.
    unknowns: IndexMap<(String, When), Vec<f64>>,
    /// The operations evaluated so far, which [`MAX_EFFORT`] limits.
    effort: usize,
}

pub(super) fn overlapping_alternatives(grafcet: &Grafcet, source: &str) -> Vec<Diagnostic> {
    let mut search = Search { grafcet, source, unknowns: IndexMap::new(), effort: 0 };
    // For each step, `earlier` has the transitions that leave it and have been looked at.
    let mut earlier = vec![Vec::new(); grafcet.steps.len()];
    let mut warnings = Vec::new();
    for transition in &grafcet.transitions {
        let mut others = transition.from.iter().flat_map(|&step| earlier[step].iter().map(move |&other| (step, other)));
        // Two ways to the same steps do no harm.
        let clashes =
            |&(_, other): &(usize, &Transition)| other.to != transition.to && search.overlap(other, transition);
        if let Some((step, other)) = others.find(clashes) {
            let message =
                format!("two alternatives after step `{}` can be true together", grafcet.steps[step].name.text);
            let hint = "both would fire: add the opposite of one condition to the other, as in `b . /a`";
            let warning = Diagnostic::warning(message).at(transition.condition.span);
            warnings.push(warning.related(other.condition.span, "this is the other").hint(hint));
        }
        if search.effort > MAX_EFFORT {
            break;
        }
        for &step in transition.from.iter() {
            earlier[step].push(transition);
        }
    }
    warnings
}

/// The comparison that gives the same result when its sides are swapped.
fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Lt => Comparison::Gt,
        Comparison::Le => Comparison::Ge,
        Comparison::Gt => Comparison::Lt,
        Comparison::Ge => Comparison::Le,
        Comparison::Eq | Comparison::Ne => comparison,
    }
}

impl Search<'_> {
    /// Whether both conditions can hold while the steps before both transitions are active.
    fn overlap(&mut self, a: &Transition, b: &Transition) -> bool {
        self.unknowns.clear();
        if self.effort > MAX_EFFORT || a.from.len() + b.from.len() > MAX_UNKNOWNS {
            return false;
        }
        let mut both = self.formula(&a.condition, When::Now).and(self.formula(&b.condition, When::Now));
        for &step in a.from.iter().chain(&b.from) {
            both = both.and(self.formula(&activity(&self.grafcet.steps[step].name), When::Now));
        }
        self.unknowns.len() <= MAX_UNKNOWNS && self.can_hold(&both, &mut Vec::new())
    }

    /// Whether some choice of the remaining unknowns makes the formula true.
    fn can_hold(&mut self, formula: &Formula, chosen: &mut Vec<f64>) -> bool {
        if let Some(value) = formula.value(chosen, &mut self.effort) {
            return value;
        }
        self.unknowns[chosen.len()].clone().into_iter().any(|value| {
            chosen.push(value);
            let holds = self.effort <= MAX_EFFORT && self.can_hold(formula, chosen);
            chosen.pop();
            holds
        })
    }

    /// The text by which two mentions of an unknown are recognised as the same.
    fn key(&self, expr: &Expr) -> String {
        let text = expr.path().unwrap_or_else(|| self.source[expr.span.range()].split_whitespace().collect());
        name::fold(&text)
    }

    /// Compares an unknown with a limit, and adds `tried` to the values to try for it.
    fn test(&mut self, unknown: (String, When), comparison: Comparison, limit: f64, tried: &[f64]) -> Formula {
        let entry = self.unknowns.entry(unknown);
        let position = entry.index();
        let values = entry.or_default();
        for value in tried {
            if !values.contains(value) {
                values.push(*value);
            }
        }
        Formula::Test(position, comparison, limit)
    }

    /// An unknown that is either true or false.
    fn flag(&mut self, unknown: (String, When)) -> Formula {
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

    /// The formula for a condition as it is read at `when`. What is not understood becomes an unknown of its own.
    fn formula(&mut self, expr: &Expr, when: When) -> Formula {
        self.effort += 1;
        if let Some(number) = self.number(expr) {
            return Formula::Constant(number != 0.0);
        }
        match &expr.kind {
            ExprKind::Not(inner) => self.formula(inner, when).negated(),
            ExprKind::Binary(Operator::And, left, right) => self.formula(left, when).and(self.formula(right, when)),
            ExprKind::Binary(Operator::Or, left, right) => {
                self.formula(left, when).negated().and(self.formula(right, when).negated()).negated()
            }
            ExprKind::Binary(Operator::Compare(comparison), left, right) => {
                self.compare(*comparison, left, right, when)
            }
            _ => match self.grafcet.sampler_of(expr) {
                Some(at) => self.sampled(&self.grafcet.samplers[at], when),
                None => self.flag((self.key(expr), when)),
            },
        }
    }

    fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr, when: When) -> Formula {
        let order = |side: &Expr| (self.number(side).is_some(), self.key(side));
        // The sides are put in a fixed order, with a number on the right, so that `a < b` and `b > a` share an unknown.
        let (left, right, comparison) =
            if order(left) <= order(right) { (left, right, comparison) } else { (right, left, mirrored(comparison)) };
        let (unknown, limit) = match self.number(right) {
            Some(limit) => (self.key(left), limit),
            None => (format!("{} less {}", self.key(left), self.key(right)), 0.0),
        };
        let tried = match self.grafcet.declaration(left).map(type_name).unwrap_or_default().as_str() {
            "BOOL" if self.number(right).is_some() => vec![0.0, 1.0],
            whole if whole.ends_with("INT") => vec![limit - 1.0, limit, limit + 1.0],
            _ => vec![limit.next_down(), limit, limit.next_up()],
        };
        self.test((unknown, when), comparison, limit, &tried)
    }

    fn sampled(&mut self, sampler: &Sampler, when: When) -> Formula {
        let input = &sampler.input;
        match &sampler.kind {
            SamplerKind::Rise => self.formula(input, When::Now).and(self.formula(input, When::BeforeEdge).negated()),
            SamplerKind::Fall => self.formula(input, When::Now).negated().and(self.formula(input, When::BeforeEdge)),
            // Delays of one input share its elapsed time, so `5s/a` is known to imply `2s/a`.
            SamplerKind::Delay { on, off } if self.number(off) == Some(0.0) => {
                let elapsed = match self.number(on) {
                    Some(limit) => {
                        let unknown = (format!("time of {}", self.key(input)), when);
                        self.test(unknown, Comparison::Ge, limit, &[limit.next_down(), limit])
                    }
                    None => self.flag((name::fold(&sampler.text), when)),
                };
                self.formula(input, when).and(elapsed)
            }
            _ => self.flag((name::fold(&sampler.text), when)),
        }
    }
}
