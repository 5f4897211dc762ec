//! The part of a plant that one core runs in a stage: its units, and the delivery of their changes.

use fieldsim_core::{Input, Output, SimTime, TagId, Unit, UnitId};
use fieldsim_topology::LinkMode;

use crate::agenda::{Agenda, Letter, Origin};
use crate::calendar::Round;
use crate::routes::Routes;
use crate::seating::{Seat, Seating};
use crate::timetable::Timetable;
use crate::{Event, Job, Report};

/// What all sections read, and none changes.
pub(crate) struct Layout {
    pub timetable: Timetable,
    pub seating: Seating,
}

struct Member {
    id: UnitId,
    /// None if a worker hosts it.
    local: Option<Box<dyn Unit>>,
}

/// The alignment keeps two cores from writing to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Section {
    members: Vec<Member>,
    pub agenda: Agenda,
    /// Those of its own units' tags.
    pub routes: Routes,
    /// The units of the stage at hand.
    due: Vec<Seat>,
    inbox: Vec<Input>,
    outbox: Vec<Output>,
    /// What that stage has left for units of other sections, and for observers.
    pub mail: Vec<(UnitId, Letter)>,
    pub events: Vec<Event>,
}

impl Section {
    /// Gives the next seat to a unit.
    pub fn add(&mut self, id: UnitId, local: Option<Box<dyn Unit>>, timetable: &Timetable) {
        self.members.push(Member { id, local });
        self.agenda.add(timetable.beat(id));
    }

    pub fn local(&mut self, seat: Seat) -> Option<&mut Box<dyn Unit>> {
        self.members[seat.index()].local.as_mut()
    }

    /// Begins a stage, and says how many of its units are due.
    #[inline]
    pub fn begin(&mut self, round: Round) -> usize {
        self.due.clear();
        if self.agenda.peek() == Some(round) {
            self.agenda.take_due(&mut self.due);
        }
        self.due.len()
    }

    /// Adds a job for each due unit that a worker hosts.
    pub fn hand_out(&mut self, now: SimTime, jobs: &mut Vec<Job>) {
        for &seat in &self.due {
            if let Member { id: unit, local: None } = self.members[seat.index()] {
                let mut inbox = Vec::new();
                self.agenda.collect(seat, now, &mut inbox);
                jobs.push(Job { unit, inbox });
            }
        }
    }

    /// Runs the other due units.
    #[inline]
    pub fn run(&mut self, round @ (now, _): Round, layout: &Layout) {
        // In this order their letters need no sorting.
        if !self.due.is_sorted() {
            self.due.sort_unstable();
        }
        for position in 0..self.due.len() {
            let seat = self.due[position];
            let Member { id, local: Some(unit) } = &mut self.members[seat.index()] else { continue };
            self.agenda.collect(seat, now, &mut self.inbox);
            let (id, wake) = (*id, unit.run(now, &self.inbox, &mut self.outbox));
            self.inbox.clear();
            self.agenda.book(seat, now, wake);
            if !self.outbox.is_empty() {
                self.deliver(id, round, layout);
            }
        }
    }

    pub fn take_report(&mut self, mut report: Report, round: Round, layout: &Layout) {
        self.agenda.book(layout.seating.place(report.unit).1, round.0, report.wake);
        self.outbox.append(&mut report.outbox);
        self.deliver(report.unit, round, layout);
    }

    fn deliver(&mut self, unit: UnitId, (now, stage): Round, Layout { timetable, seating }: &Layout) {
        let (here, origin) = (seating.place(unit).0, Origin::Unit(now, stage, unit));
        let mut post = |to: UnitId, input: Input| {
            let letter = Letter { at: timetable.arrival(unit, to, now), origin, input };
            match seating.place(to) {
                (section, seat) if section == here => self.agenda.post(seat, letter),
                _ => self.mail.push((to, letter)),
            }
        };
        for output in self.outbox.drain(..) {
            match &output {
                Output::Change(slot, value) => {
                    let Some(route) = self.routes.get(TagId { unit, slot: *slot }) else { continue };
                    for &(to, mode) in &route.targets {
                        let input = if mode == LinkMode::Held { Input::Drive } else { Input::Write };
                        post(to.unit, input(to.slot, value.clone()));
                    }
                    if route.observers == 0 {
                        continue;
                    }
                }
                Output::Write(to, value) => {
                    post(to.unit, Input::Write(to.slot, value.clone()));
                    continue;
                }
                Output::Notice(_) | Output::Frame(_) | Output::Port { .. } => {}
            }
            self.events.push(Event { unit, output });
        }
    }
}
