//! The networks of a translation, in their order.

use fieldsim_core::{Diagnostics, name};
use fieldsim_ir::{Access, Program};
use indexmap::IndexMap;

use super::Translation;
use super::listing::{Listing, Logic, Operand, line};
use super::memory::{Memory, untranslatable};
use super::timers::Timers;
use crate::chart::{Action, ActionKind, Grafcet, Moment, SamplerKind, Situation, activity};
use fieldsim_lang_iec::ast::PouKind;

/// The label that each evolution starts at. Those of timers have their timer's number.
const EVOLUTION: usize = 0;

pub(super) struct Writer<'a> {
    pub grafcet: &'a Grafcet,
    pub memory: Memory<'a>,
    pub listing: Listing,
    pub timers: Timers,
    /// The value of each sampler so far.
    pub sampled: Vec<Logic>,
    /// An earlier evolution of this scan changed something.
    pub again: Operand,
    members: Vec<Vec<usize>>,
    diagnostics: &'a mut Diagnostics,
}

pub(super) fn write(
    grafcet: &Grafcet,
    compiled: &Program,
    title: &str,
    diagnostics: &mut Diagnostics,
) -> Option<Translation> {
    if grafcet.kind != PouKind::Program {
        return diagnostics.report(Err(untranslatable("a function block", grafcet.name.span, "make it a PROGRAM")));
    }
    let errors = diagnostics.error_count();
    let mut memory = Memory::new(grafcet, compiled, diagnostics);
    // Each use of a variable that has no place would repeat its error.
    if diagnostics.error_count() > errors {
        return None;
    }
    let (again, timers, members) = (memory.bit("evolve again", false), Timers::new(grafcet), grafcet.members());
    let (listing, sampled) = Default::default();
    let mut writer = Writer { grafcet, memory, listing, timers, sampled, again, members, diagnostics };
    let groups = writer.name_groups(compiled);
    let pulses = writer.start();
    writer.observe(&groups, &pulses);
    let events = writer.judge_events();
    writer.change_steps();
    writer.store_all(&events);
    writer.repeat(&events);
    writer.drive();

    let Writer { memory, mut listing, diagnostics, .. } = writer;
    let (clearing, mut first) = (diagnostics.report(memory.clearing(grafcet.name.span))?, Listing::default());
    first.rung(
        "First scan: the initial situation",
        &Writer::first_scan(),
        [clearing].into_iter().chain(memory.initial[0].clone()),
    );
    listing.networks.splice(0..0, first.networks);
    Some(Translation { program: listing.text(title), symbols: memory.symbol_table(&listing) })
}

impl<'a> Writer<'a> {
    pub fn first_scan() -> Logic {
        Operand::new("SM0.1", "first scan").on()
    }

    fn stored(&mut self, step: usize, action: &Action, when: &Logic) {
        if let ActionKind::Stored { target, value, .. } = &action.kind {
            let outcome = self.store(
                &format!("Step {}: {}", self.grafcet.steps[step].name.text, action.text),
                when,
                target,
                value,
            );
            self.diagnostics.report(outcome);
        }
    }

    fn at_moment(&self, wanted: fn(&Moment) -> bool) -> Vec<(usize, &'a Action)> {
        let is_wanted = |action: &Action| matches!(&action.kind, ActionKind::Stored { moment, .. } if wanted(moment));
        self.grafcet.actions().filter(|(_, action)| is_wanted(action)).collect()
    }

    /// A bit for each chart and macro-step whose variable is read.
    fn name_groups(&mut self, compiled: &Program) -> Vec<(usize, Operand)> {
        let mut groups = Vec::new();
        for (position, group) in self.grafcet.groups.iter().enumerate() {
            let Some(variable) = group.name.as_ref().and_then(|name| activity(name).path()) else { continue };
            if compiled
                .references
                .iter()
                .any(|used| used.access == Access::Read && name::same(&used.operand, &variable))
            {
                let bit = self.memory.bit(variable, false);
                self.memory.name(&bit, "");
                groups.push((position, bit));
            }
        }
        groups
    }

    /// Gives the bit of each sampler that is a pulse.
    fn start(&mut self) -> Vec<Option<Operand>> {
        let grafcet = self.grafcet;
        let begun = self.memory.bit("has run before", true);
        let retentive = std::mem::take(&mut self.memory.initial[1]);
        let has_retained = !retentive.is_empty();
        self.listing.rung("The very first scan: what is retained", &begun.off(), retentive);
        for (step, action) in self.at_moment(|moment| matches!(moment, Moment::Entry)) {
            if grafcet.steps[step].initial {
                let retain = grafcet.groups[grafcet.chart_of(grafcet.steps[step].group)].retain;
                self.stored(step, action, &if retain { begun.off() } else { Self::first_scan() });
            }
        }
        let pulses: Vec<_> = (grafcet.samplers.iter())
            .map(|sampler| matches!(sampler.kind, SamplerKind::Pulse).then(|| self.memory.bit(&sampler.text, false)))
            .collect();
        self.listing.rung("From now on the retained values count", &begun.off(), has_retained.then(|| begun.set(true)));
        self.listing.rung("Pulses last one scan", &Logic::always(), pulses.iter().flatten().map(|bit| bit.set(false)));
        pulses
    }

    fn observe(&mut self, groups: &[(usize, Operand)], pulses: &[Option<Operand>]) {
        self.listing.label("An evolution starts here", EVOLUTION);
        let copies = self.memory.step_bytes.iter().map(|bytes| line("MOVB", &bytes.each_ref()));
        self.listing.rung("Copy the situation", &Logic::always(), copies);
        for (group, bit) in groups {
            let any = Logic::Any(self.members[*group].iter().map(|&step| self.memory.steps[step][0].on()).collect());
            self.listing.rung(&bit.meaning, &any, [bit.assign()]);
        }
        for (sampler, pulse) in self.grafcet.samplers.iter().zip(pulses) {
            let value = self.sample(sampler, pulse.as_ref());
            self.sampled.push(self.diagnostics.report(value).unwrap_or_else(Logic::always));
        }
    }

    fn judge_events(&mut self) -> Vec<(usize, &'a Action, Operand)> {
        let mut events = Vec::new();
        for (step, action) in self.grafcet.actions() {
            let ActionKind::Stored { moment: Moment::Event(event), .. } = &action.kind else { continue };
            let (logic, bit) = (self.condition(event), self.memory.bit("event", false));
            if let Some(logic) = self.diagnostics.report(logic) {
                self.listing.rung(format!("The event of {}", action.text), &logic, [bit.assign()]);
                events.push((step, action, bit));
            }
        }
        events
    }

    fn change_steps(&mut self) {
        let (grafcet, mut fired) = (self.grafcet, Vec::new());
        let orders: Vec<_> = grafcet.orders().collect();
        for transition in &grafcet.transitions {
            let condition = self.condition(&transition.condition);
            let Some(condition) = self.diagnostics.report(condition) else { continue };
            let (title, chart) = (transition.title(), grafcet.chart_of(transition.group));
            let steps = transition.from.iter().map(|&step| self.memory.steps[step][0].on());
            let unforced =
                orders.iter().filter(|order| order.1 == chart).map(|order| self.memory.steps[order.0][0].off());
            let logic = Logic::All(steps.chain(unforced).collect()).and(condition);
            let bit = self.memory.bit(&title, false);
            self.listing.rung(format!("Transition {title}: {}", transition.text), &logic, [bit.assign()]);
            fired.push((transition, bit));
        }
        let steps = &self.memory.steps;
        for (value, verb) in [(false, "Reset"), (true, "Set")] {
            let mut causes = vec![Vec::new(); steps.len()];
            for (transition, bit) in &fired {
                (if value { &transition.to } else { &transition.from })
                    .iter()
                    .for_each(|&step| causes[step].push(bit.on()));
            }
            for ([bit, _], causes) in steps.iter().zip(causes).filter(|(_, causes)| !causes.is_empty()) {
                self.listing.rung(format!("{verb} {}", bit.meaning), &Logic::Any(causes), [bit.set(value)]);
            }
        }
        for (step, chart, order) in
            orders.into_iter().filter(|(.., order)| !matches!(order.situation, Situation::Frozen))
        {
            let coils = self.members[chart].iter().map(|member| steps[*member][0].set(order.active.contains(member)));
            self.listing.rung(
                format!("{} forces {}", steps[step][0].meaning, order.name.text),
                &steps[step][1].on(),
                coils,
            );
        }
    }

    fn store_all(&mut self, events: &[(usize, &Action, Operand)]) {
        events.iter().for_each(|(step, action, bit)| self.stored(*step, action, &bit.on()));
        for (step, action) in self.at_moment(|moment| matches!(moment, Moment::Exit)) {
            let [now, before] = &self.memory.steps[step];
            self.stored(step, action, &before.on().and(now.off()));
        }
        for (step, action) in self.at_moment(|moment| matches!(moment, Moment::Entry)) {
            let [now, before] = &self.memory.steps[step];
            self.stored(step, action, &now.on().and(before.off()));
        }
    }

    fn repeat(&mut self, events: &[(usize, &Action, Operand)]) {
        let moved = self.memory.step_bytes.iter().map(|bytes| Logic::Compare("B<>".into(), Box::new(bytes.clone())));
        let changed = Logic::Any(moved.chain(events.iter().map(|(.., bit)| bit.on())).collect());
        let coils = [self.again.assign(), line("JMP", &[&Operand::constant(EVOLUTION)])];
        self.listing.rung("Evolve again until the situation is stable", &changed, coils);
    }

    /// A variable that an action's condition reads is written last, so that all see the value it had.
    fn drive(&mut self) {
        let mut targets: IndexMap<String, (Operand, Vec<Logic>)> = IndexMap::new();
        for (_, action) in self.grafcet.actions() {
            let read = match &action.kind {
                ActionKind::Continuous { target, condition } => {
                    self.bit(target).and_then(|bit| Ok((bit, self.condition(condition)?)))
                }
                ActionKind::Call { .. } => {
                    Err(untranslatable("a call", action.span, "use Grafcet's own delays and stored actions"))
                }
                _ => continue,
            };
            if let Some((bit, logic)) = self.diagnostics.report(read) {
                targets.entry(bit.address.clone()).or_insert((bit, Vec::new())).1.push(logic);
            }
        }
        let mut late = Vec::new();
        for (bit, terms) in targets.values() {
            let is_read = targets.values().flat_map(|(_, terms)| terms).any(|term| term.reads(bit));
            let held = is_read.then(|| self.memory.bit(format!("next {}", bit.meaning), false));
            self.listing.rung(
                format!("Action {}", bit.meaning),
                &Logic::Any(terms.clone()),
                [held.as_ref().unwrap_or(bit).assign()],
            );
            late.extend(held.map(|held| (held, bit)));
        }
        late.iter()
            .for_each(|(held, bit)| self.listing.rung(format!("Action {}", bit.meaning), &held.on(), [bit.assign()]));
        self.listing.rung("Analogue outputs", &Logic::always(), self.memory.analogue_outputs.clone());
    }
}
