//! A PLC or machine as a unit: its modes, its process image and its scan.

mod online_change;

use std::borrow::Cow;
use std::sync::Arc;

use fieldsim_core::{Input, Notice, NoticeLevel, Output, Place, SimDuration, SimTime, Slot, Unit, Value};
use fieldsim_ir::{ControllerFamily, StartCause, Trap};

use crate::context::{Context, Halt, ProbeState};
use crate::idle::{self, IdleDetector};
use crate::overlay::Overlay;
use crate::watch::Watches;
use crate::{Executable, Mode, SystemTag, fault};

pub const DEFAULT_SCAN: SimDuration = SimDuration::from_millis(10);
pub const DEFAULT_WATCHDOG: u64 = 100_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub scan: SimDuration,
    /// The most instructions in one scan.
    pub watchdog: u64,
    /// For programs that draw random numbers.
    pub seed: u64,
    /// Leave out scans that would change nothing. The results are the same either way.
    pub skip_idle: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { scan: DEFAULT_SCAN, watchdog: DEFAULT_WATCHDOG, seed: 0, skip_idle: true }
    }
}

/// A control that can be written and forced.
#[derive(Clone, Copy)]
struct Switch {
    position: bool,
    forced: Option<bool>,
}

impl Switch {
    fn is_on(self) -> bool {
        self.forced.unwrap_or(self.position)
    }
}

/// All that tags can show.
struct State {
    executable: Arc<Executable>,
    settings: Settings,
    memory: Vec<u8>,
    /// What the outputs held when they were switched off.
    parked_outputs: Option<Vec<u8>>,
    context: Context,
    mode: Mode,
    power: Switch,
    run: Switch,
    fault: Arc<str>,
    instructions: u64,
}

pub struct Plc {
    state: State,
    stack: Vec<u64>,
    /// Inputs and wired tags, put back before every scan.
    image: Overlay,
    forces: Overlay,
    watches: Watches,
    /// The next scan is the first after a start.
    starting: bool,
    idle: Option<IdleDetector>,
    /// Scans after the one at `context.now` are being left out.
    asleep: bool,
    halted_since: Option<SimTime>,
}

impl Plc {
    pub fn new(executable: Arc<Executable>, settings: Settings) -> Self {
        let memory = executable.program.memory.clone();
        let probes = if executable.options.probes { executable.program.probes.len() } else { 0 };
        let on = Switch { position: true, forced: None };
        Self {
            stack: executable.new_stack(),
            image: Overlay::default(),
            forces: Overlay::default(),
            watches: Watches::default(),
            starting: true,
            idle: settings.skip_idle.then(|| IdleDetector::new(&executable.layout)),
            asleep: false,
            halted_since: None,
            state: State {
                context: Context::new(settings.scan.nanos() as i64, settings.seed as i64, probes),
                executable,
                settings,
                memory,
                parked_outputs: None,
                mode: Mode::Run,
                power: on,
                run: on,
                fault: Arc::default(),
                instructions: 0,
            },
        }
    }

    /// Sets the retentive memory, from bytes as the `retentive` system tag holds them.
    pub fn restore(&mut self, retentive: &[u8]) {
        self.state.restore_retentive(retentive);
    }

    fn take(&mut self, input: &Input) {
        match *input {
            Input::Watch(slot) => {
                self.watches.add(slot);
                self.follow_probes(slot, true);
            }
            Input::Unwatch(slot) => {
                self.watches.remove(slot);
                self.follow_probes(slot, false);
            }
            Input::Write(slot, _) | Input::Drive(slot, _) | Input::Force(slot, _) | Input::Release(slot) => {
                match slot {
                    Slot::System(number) => self.take_system(SystemTag::numbered(number), input),
                    Slot::Memory(place) | Slot::Terminal(place) if place.fits(&self.state.memory) => {
                        self.take_memory(place, input)
                    }
                    Slot::Memory(_) | Slot::Terminal(_) => {}
                }
            }
            Input::Monitor(_) | Input::Port { .. } => {}
        }
    }

    /// The code with probes runs only while they are watched, so they cost other scans nothing.
    fn follow_probes(&mut self, slot: Slot, is_watched: bool) {
        let State { executable, context, .. } = &mut self.state;
        if slot == SystemTag::Probes.slot() && !executable.options.probes {
            self.stack = if is_watched { executable.prepare_probes() } else { executable.new_stack() };
            context.probes.resize(if is_watched { executable.program.probes.len() } else { 0 }, 0);
        }
    }

    fn take_memory(&mut self, place: Place, input: &Input) {
        let State { memory, executable, .. } = &mut self.state;
        let (Input::Write(_, value) | Input::Drive(_, value) | Input::Force(_, value)) = input else {
            // A released input that nothing has ever set goes back to its initial value.
            if executable.layout.inputs.contains(place.range().start) {
                place.write(memory, &place.read(&executable.program.memory));
            }
            return self.forces.release(place);
        };
        place.write(memory, value);
        match input {
            Input::Force(..) => self.forces.hold(place, memory),
            Input::Write(..) if !executable.layout.inputs.contains(place.range().start) => {
                self.image.refresh(place, memory)
            }
            _ => self.image.hold(place, memory),
        }
    }

    fn take_system(&mut self, tag: Option<SystemTag>, input: &Input) {
        let switch = match (tag, input) {
            (Some(SystemTag::Power), _) => &mut self.state.power,
            (Some(SystemTag::Run), _) => &mut self.state.run,
            (Some(SystemTag::Retentive), Input::Write(_, Value::Bytes(bytes))) => return self.restore(bytes),
            _ => return,
        };
        match input {
            Input::Write(_, value) | Input::Drive(_, value) => switch.position = value.is_true(),
            Input::Force(_, value) => switch.forced = Some(value.is_true()),
            _ => switch.forced = None,
        }
        let is_off = matches!(input, Input::Write(_, value) | Input::Drive(_, value) if !value.is_true());
        self.follow_switches(tag == Some(SystemTag::Run) && !is_off);
    }

    /// A PLC that has halted itself under a switch that is forced to RUN stays halted until it is `told_to_run`.
    fn follow_switches(&mut self, told_to_run: bool) {
        let was_off = self.state.mode == Mode::Off;
        if was_off && self.state.power.is_on() {
            // What was written to it while it was off is lost too.
            self.reset(StartCause::Power);
            self.halt(Mode::Stop);
        }
        let state = &mut self.state;
        match (state.power.is_on(), state.run.is_on(), state.mode) {
            (false, _, Mode::Off) => {}
            (false, _, _) => {
                state.run.position = state.run_after_cut();
                self.reset(StartCause::Power);
                self.halt(Mode::Off);
            }
            (true, false, Mode::Run) => self.halt(Mode::Stop),
            (true, true, Mode::Stop | Mode::Fault) if told_to_run || was_off => {
                if !self.starting && (state.mode == Mode::Fault || state.executable.program.restarts_after_stop) {
                    self.reset(StartCause::Switch);
                }
                self.unpark_outputs();
                self.state.mode = Mode::Run;
            }
            _ => {}
        }
    }

    /// Clears all but the retentive memory, and has the next scan run the start-up code.
    fn reset(&mut self, cause: StartCause) {
        self.unpark_outputs();
        let state = &mut self.state;
        let retentive = state.retentive();
        state.memory.copy_from_slice(&state.executable.program.memory);
        state.restore_retentive(&retentive);
        state.context.cause = cause as i64;
        state.fault = Arc::default();
        self.starting = true;
    }

    fn halt(&mut self, mode: Mode) {
        let State { memory, executable, parked_outputs, .. } = &mut self.state;
        let outputs = executable.layout.outputs.iter();
        parked_outputs.get_or_insert_with(|| outputs.clone().flat_map(|range| &memory[range]).copied().collect());
        outputs.for_each(|range| memory[range].fill(0));
        self.state.mode = mode;
        self.state.instructions = 0;
    }

    /// Without a scan, inputs and forces still show, but no output comes on.
    fn hold_halted(&mut self) {
        self.unpark_outputs();
        self.image.apply(&mut self.state.memory);
        self.forces.apply(&mut self.state.memory);
        self.halt(self.state.mode);
    }

    fn unpark_outputs(&mut self) {
        if let Some(parked) = self.state.parked_outputs.take() {
            unpark(&self.state.executable, &parked, &mut self.state.memory);
        }
    }

    /// Runs the program once, and says when it must run again.
    fn scan(&mut self, now: SimTime, outbox: &mut Vec<Output>) -> SimTime {
        let State { executable, memory, context, settings, instructions, .. } = &mut self.state;
        let (program, layout) = (&executable.program, &executable.layout);
        let fuel = settings.watchdog.min(i64::MAX as u64) as i64;
        context.begin_scan(now.nanos() as i64, fuel);
        let starting = std::mem::take(&mut self.starting);
        let on_trial = !starting && self.idle.as_mut().is_some_and(|idle| idle.begin(layout, memory));

        self.image.apply(memory);
        self.forces.apply(memory);
        let mut entries = [program.start.filter(|_| starting), program.scan].into_iter().flatten();
        if let Err(halt) = entries.try_for_each(|entry| executable.run(entry, memory, &mut self.stack, context)) {
            self.stop_on(halt, outbox);
            self.halted_since = Some(now);
            return SimTime::NEVER;
        }
        self.forces.apply(memory);
        *instructions = (fuel - context.fuel) as u64;

        let next = now + settings.scan;
        if on_trial && let Some(idle) = &mut self.idle {
            let may_sleep = context.wake > context.now
                && !self.watches.stopwatches(layout).any(|offset| idle::is_ticking(memory, offset, context.now));
            self.asleep = idle.end(layout, memory, context.now, context.period, may_sleep);
        }
        match context.wake {
            _ if !self.asleep => next,
            i64::MAX => SimTime::NEVER,
            wake => SimTime::from_nanos(wake as u64),
        }
    }

    #[cold]
    fn stop_on(&mut self, halt: Halt, outbox: &mut Vec<Output>) {
        let text = fault::describe(halt, &self.state.executable, self.state.settings.watchdog);
        let (mode, level) = match halt.trap {
            Trap::Stopped => (Mode::Stop, NoticeLevel::Info),
            _ => (Mode::Fault, NoticeLevel::Fault),
        };
        if mode == Mode::Fault {
            self.state.fault = Arc::from(text.as_str());
        }
        self.state.run.position = false;
        self.halt(mode);
        self.hold_halted();
        outbox.push(Output::Notice(Notice { level, text }));
    }

    /// Accounts for the scans up to `time` that were left out.
    fn catch_up(&mut self, time: SimTime) {
        let State { executable, memory, context, .. } = &mut self.state;
        let skipped = (time.nanos() as i64 - context.now) / context.period * context.period;
        if skipped > 0 {
            idle::advance_stopwatches(&executable.layout, memory, context.now, context.now + skipped);
            context.now += skipped;
        }
    }
}

impl State {
    /// A fault doesn't outlast the supply.
    fn run_after_cut(&self) -> bool {
        self.run.position || self.mode == Mode::Fault
    }

    fn retentive(&self) -> Vec<u8> {
        let mut memory = Cow::from(&self.memory);
        if let Some(parked) = &self.parked_outputs {
            unpark(&self.executable, parked, memory.to_mut());
        }
        Vec::from_iter(self.executable.layout.retentive_ranges.iter().map(|run| &memory[run.clone()])).concat()
    }

    fn restore_retentive(&mut self, bytes: &[u8]) {
        let offsets = self.executable.layout.retentive_ranges.iter().cloned().flatten();
        offsets.zip(bytes).for_each(|(offset, &byte)| self.memory[offset] = byte);
    }

    fn read(&self, slot: Slot) -> Value {
        match slot {
            Slot::Memory(place) | Slot::Terminal(place) if !place.fits(&self.memory) => dead(place),
            Slot::Terminal(place) if self.mode != Mode::Run => dead(place),
            Slot::Memory(place) | Slot::Terminal(place) => place.read(&self.memory),
            Slot::System(number) => match SystemTag::numbered(number) {
                Some(SystemTag::Power) => Value::Bool(self.power.is_on()),
                Some(SystemTag::Run) => Value::Bool(self.run.is_on()),
                Some(SystemTag::RunAfterCut) => Value::Bool(self.run_after_cut()),
                Some(SystemTag::Mode) => Value::Int(self.mode as i64),
                Some(SystemTag::Running) => Value::Bool(self.mode == Mode::Run),
                Some(SystemTag::Fault) => Value::Text(self.fault.clone()),
                Some(SystemTag::Instructions) => Value::Uint(self.instructions),
                Some(SystemTag::Retentive) => Value::Bytes(self.retentive().into()),
                Some(SystemTag::Probes) => Value::Bytes(self.context.probes.as_slice().into()),
                Some(SystemTag::OnlineChange) | None => Value::Bool(false),
            },
        }
    }
}

/// An IEC output is a variable like any other, and has its value again. A Siemens output image stays cleared.
fn unpark(executable: &Executable, parked: &[u8], memory: &mut [u8]) {
    if executable.program.family == ControllerFamily::Iec {
        executable.layout.outputs.iter().flatten().zip(parked).for_each(|(offset, &byte)| memory[offset] = byte);
    }
}

/// What a place reads when nothing drives it.
fn dead(place: Place) -> Value {
    Place { offset: 0, ..place }.read(&vec![0; place.format.size() as usize])
}

impl Unit for Plc {
    fn run(&mut self, now: SimTime, inbox: &[Input], outbox: &mut Vec<Output>) -> SimTime {
        if std::mem::take(&mut self.asleep) {
            self.catch_up(now - self.state.settings.scan);
        }
        for input in inbox {
            // What is written to a halted PLC's output waits for the start.
            self.unpark_outputs();
            self.take(input);
        }
        if !self.state.executable.options.probes {
            self.state.context.probes.iter_mut().for_each(|probe| *probe = ProbeState(*probe).aged().0);
        }
        let wake = if self.state.mode == Mode::Run {
            if let Some(since) = self.halted_since.take() {
                self.state.context.halted += (now - since).nanos() as i64;
            }
            self.scan(now, outbox)
        } else {
            self.halted_since.get_or_insert(now);
            self.hold_halted();
            SimTime::NEVER
        };
        // Only an input or a halt can change what a wire sees without changing the memory.
        let state = &self.state;
        self.watches.report(
            &state.memory,
            !inbox.is_empty() || state.mode != Mode::Run,
            |slot| state.read(slot),
            outbox,
        );
        wake
    }

    fn read(&mut self, now: SimTime, slot: Slot) -> Value {
        if self.asleep {
            self.catch_up(now);
        }
        self.state.read(slot)
    }
}
