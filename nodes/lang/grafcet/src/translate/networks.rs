//! The networks of a translation, in their order.

use fieldsim_core::{Diagnostics, name};
use fieldsim_ir::{Access, Program};
use fieldsim_lang_iec::ast::PouKind;
use indexmap::IndexMap;

use super::Translation;
use super::listing::{Listing, Logic, Operand, instruction};
use super::memory::{Memory, WithCopy, untranslatable};
use super::timers::Timers;
use crate::chart::{Action, ActionKind, Forcing, Grafcet, SamplerKind, Situation, Trigger, activity};

/// The number of the label that each evolution starts at. A timer's label has its timer's number, which is never 0.
const EVOLUTION_LABEL: usize = 0;

/// A stored action that runs on an event.
struct EventAction<'a> {
    step: usize,
    action: &'a Action,
    /// The bit that says whether the event happens in this evolution.
    happens: Operand,
}

/// Appends networks to the listing. [`write`] calls its methods in the order in which the networks run.
pub(super) struct NetworkWriter<'a> {
    pub grafcet: &'a Grafcet,
    pub memory: Memory<'a>,
    pub listing: Listing,
    pub timers: Timers,
    /// The value of each sampler so far.
    pub sampled: Vec<Logic>,
    /// This bit is on when an earlier evolution of the same scan changed something.
    pub again: Operand,
    /// The steps of each group.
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
        diagnostics.push(untranslatable("a function block", grafcet.name.span, "make it a PROGRAM"));
        return None;
    }
    let errors = diagnostics.error_count();
    let mut memory = Memory::new(grafcet, compiled, diagnostics);
    // Each use of a variable that has no place would repeat its error.
    if diagnostics.error_count() > errors {
        return None;
    }
    let again = memory.bit("evolve again", false);
    let timers = Timers::new(grafcet);
    let members = grafcet.members();
    let mut writer = NetworkWriter {
        grafcet,
        memory,
        listing: Listing::default(),
        timers,
        sampled: Vec::new(),
        again,
        members,
        diagnostics,
    };
    let groups = writer.name_groups(compiled);
    let pulses = writer.start();
    writer.begin_evolution(&groups, &pulses);
    let events = writer.evaluate_events();
    writer.change_steps();
    writer.stored_action_networks(&events);
    writer.end_evolution(&events);
    writer.continuous_actions();

    // The first network is written last, since only now is it known how much memory it must clear.
    let NetworkWriter { memory, mut listing, diagnostics, .. } = writer;
    let clearing = diagnostics.report(memory.clearing(grafcet.name.span))?;
    let mut first = Listing::default();
    first.rung(
        "First scan: the initial situation",
        &NetworkWriter::first_scan(),
        [clearing].into_iter().chain(memory.initial.clone()),
    );
    listing.networks.splice(0..0, first.networks);
    Some(Translation { program: listing.text(title), symbols: memory.symbol_table(&listing) })
}

impl<'a> NetworkWriter<'a> {
    pub fn first_scan() -> Logic {
        Operand::new("SM0.1", "first scan").on()
    }

    /// Writes the networks that run a stored action while `when` holds.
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

    /// The stored actions that run at the `wanted` moments, each with its step.
    fn stored_actions(&self, wanted: fn(&Trigger) -> bool) -> Vec<(usize, &'a Action)> {
        let is_wanted = |action: &Action| matches!(&action.kind, ActionKind::Stored { trigger, .. } if wanted(trigger));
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

    /// Writes what runs before the first evolution. Returns, for each sampler, its bit if it is a pulse.
    fn start(&mut self) -> Vec<Option<Operand>> {
        let grafcet = self.grafcet;
        let begun = self.memory.bit("has run before", true);
        let retentive = std::mem::take(&mut self.memory.retentive_initial);
        let has_retentive = !retentive.is_empty();
        self.listing.rung("The very first scan: what is retained", &begun.off(), retentive);
        for (step, action) in self.stored_actions(|trigger| matches!(trigger, Trigger::Entry)) {
            if grafcet.steps[step].initial {
                let retain = grafcet.is_retentive(grafcet.steps[step].group);
                self.stored(step, action, &if retain { begun.off() } else { Self::first_scan() });
            }
        }
        let pulses: Vec<_> = (grafcet.samplers.iter())
            .map(|sampler| matches!(sampler.kind, SamplerKind::Pulse).then(|| self.memory.bit(&sampler.text, false)))
            .collect();
        self.listing.rung(
            "From now on the retained values count",
            &begun.off(),
            has_retentive.then(|| begun.set(true)),
        );
        self.listing.rung("Pulses last one scan", &Logic::always(), pulses.iter().flatten().map(|bit| bit.set(false)));
        pulses
    }

    /// Starts an evolution: copies the situation, and updates the bits of the groups and the samplers.
    fn begin_evolution(&mut self, groups: &[(usize, Operand)], pulses: &[Option<Operand>]) {
        self.listing.label("An evolution starts here", EVOLUTION_LABEL);
        let copies = self.memory.step_bytes.iter().map(|bytes| instruction("MOVB", &[&bytes.now, &bytes.before]));
        self.listing.rung("Copy the situation", &Logic::always(), copies);
        for (group, bit) in groups {
            let any = Logic::Any(self.members[*group].iter().map(|&step| self.memory.steps[step].now.on()).collect());
            self.listing.rung(&bit.meaning, &any, [bit.assign()]);
        }
        for (sampler, pulse) in self.grafcet.samplers.iter().zip(pulses) {
            let value = self.sample(sampler, pulse.as_ref());
            self.sampled.push(self.diagnostics.report(value).unwrap_or_else(Logic::always));
        }
    }

    /// Gives each event a bit, which is evaluated before any step changes.
    fn evaluate_events(&mut self) -> Vec<EventAction<'a>> {
        let mut events = Vec::new();
        for (step, action) in self.grafcet.actions() {
            let ActionKind::Stored { trigger: Trigger::Event(event), .. } = &action.kind else { continue };
            let logic = self.condition(event);
            let bit = self.memory.bit("event", false);
            if let Some(logic) = self.diagnostics.report(logic) {
                self.listing.rung(format!("The event of {}", action.text), &logic, [bit.assign()]);
                events.push(EventAction { step, action, happens: bit });
            }
        }
        events
    }

    /// Gives each transition a bit, then resets steps, then sets them, and lastly applies the forcing orders. Setting
    /// after resetting is IEC 60848's rule 5.
    fn change_steps(&mut self) {
        let grafcet = self.grafcet;
        let mut fired = Vec::new();
        let orders: Vec<_> = grafcet.orders().collect();
        for transition in &grafcet.transitions {
            let condition = self.condition(&transition.condition);
            let Some(condition) = self.diagnostics.report(condition) else { continue };
            let title = transition.title();
            let chart = grafcet.chart_of(transition.group);
            let steps = transition.from.iter().map(|&step| self.memory.steps[step].now.on());
            let unforced = orders
                .iter()
                .filter(|forcing| forcing.chart == chart)
                .map(|forcing| self.memory.steps[forcing.step].now.off());
            let logic = Logic::All(steps.chain(unforced).collect()).and(condition);
            let bit = self.memory.bit(&title, false);
            self.listing.rung(format!("Transition {title}: {}", transition.text), &logic, [bit.assign()]);
            fired.push((transition, bit));
        }
        let steps = &self.memory.steps;
        for (value, verb) in [(false, "Reset"), (true, "Set")] {
            let mut causes = vec![Vec::new(); steps.len()];
            for (transition, bit) in &fired {
                let changed = if value { &transition.to } else { &transition.from };
                for &step in changed {
                    causes[step].push(bit.on());
                }
            }
            for (WithCopy { now: bit, .. }, causes) in steps.iter().zip(causes).filter(|(_, causes)| !causes.is_empty())
            {
                self.listing.rung(format!("{verb} {}", bit.meaning), &Logic::Any(causes), [bit.set(value)]);
            }
        }
        for Forcing { step, chart, order } in orders {
            if matches!(order.situation, Situation::Frozen) {
                continue;
            }
            let coils = self.members[chart].iter().map(|member| steps[*member].now.set(order.active.contains(member)));
            self.listing.rung(
                format!("{} forces {}", steps[step].now.meaning, order.name.text),
                &steps[step].before.on(),
                coils,
            );
        }
    }

    /// Writes the stored actions: those of events, then of the steps that were left, then of those entered.
    fn stored_action_networks(&mut self, events: &[EventAction]) {
        for event in events.iter() {
            self.stored(event.step, event.action, &event.happens.on());
        }
        for (step, action) in self.stored_actions(|trigger| matches!(trigger, Trigger::Exit)) {
            let WithCopy { now, before } = &self.memory.steps[step];
            self.stored(step, action, &before.on().and(now.off()));
        }
        for (step, action) in self.stored_actions(|trigger| matches!(trigger, Trigger::Entry)) {
            let WithCopy { now, before } = &self.memory.steps[step];
            self.stored(step, action, &now.on().and(before.off()));
        }
    }

    /// Ends an evolution with the jump back to its start, which is taken if it changed anything.
    fn end_evolution(&mut self, events: &[EventAction]) {
        let moved = self
            .memory
            .step_bytes
            .iter()
            .map(|bytes| Logic::Compare("B<>".into(), Box::new([bytes.now.clone(), bytes.before.clone()])));
        let changed = Logic::Any(moved.chain(events.iter().map(|event| event.happens.on())).collect());
        let coils = [self.again.assign(), instruction("JMP", &[&Operand::constant(EVOLUTION_LABEL)])];
        self.listing.rung("Evolve again until the situation is stable", &changed, coils);
    }

    /// Writes the continuous actions, with one coil for each variable. A variable that an action's condition reads is
    /// written last, so that all conditions see the value it had.
    fn continuous_actions(&mut self) {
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
        for (held, bit) in late.iter() {
            self.listing.rung(format!("Action {}", bit.meaning), &held.on(), [bit.assign()]);
        }
        self.listing.rung("Analogue outputs", &Logic::always(), self.memory.analogue_outputs.clone());
    }
}
