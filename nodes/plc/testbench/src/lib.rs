//! One PLC on a test bench, for the tests of the languages. Its methods panic on a wrong name or value.

use std::sync::Arc;

use fieldsim_core::{Input, Output, SimDuration, SimTime, Sources, TagInfo, Unit};
use fieldsim_ir::Program;
use fieldsim_plc::{BuildOptions, DEFAULT_SCAN, Engine, Executable, Plc, ProbeState, Settings, SystemTag};

/// Runs the program twice over, interpreted with every scan and as native code with idle scans left out, and insists
/// that both agree on all that is read. So each test of a language also tests the engines on its code.
pub struct Bench {
    program: Arc<Program>,
    scan: SimDuration,
    plain: Plc,
    skipping: Plc,
    skipping_wakes: SimTime,
    scans: u64,
    skipped: u64,
    inbox: Vec<Input>,
    notice: Option<String>,
}

impl Bench {
    /// The scan time is the program's task interval, else 10 ms. No scan has run yet.
    pub fn new(program: Program, sources: Sources) -> Self {
        let (program, sources) = (Arc::new(program), Arc::new(sources));
        let scan = program.interval.unwrap_or(DEFAULT_SCAN);
        let plc = |engine: Engine, skip_idle: bool| {
            let executable =
                Executable::new(program.clone(), sources.clone(), BuildOptions { probes: !skip_idle, engine });
            Plc::new(Arc::new(executable), Settings { scan, skip_idle, watchdog: 2_000_000, seed: 0 })
        };
        let (plain, skipping) = (plc(Engine::Interpreter, false), plc(Engine::Native, true));
        Self {
            program,
            scan,
            plain,
            skipping,
            skipping_wakes: SimTime::ZERO,
            scans: 0,
            skipped: 0,
            inbox: Vec::new(),
            notice: None,
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    #[track_caller]
    fn tag(&self, name: &str) -> TagInfo {
        let system = SystemTag::public().into_iter().find(|tag| tag.name == name);
        system.unwrap_or_else(|| self.program.tag(name).expect("the tag exists"))
    }

    /// Sets a tag before the next scan, to a value as a trace spells it.
    #[track_caller]
    pub fn set(&mut self, name: &str, value: impl ToString) -> &mut Self {
        let tag = self.tag(name);
        self.send(Input::Write(tag.slot, tag.data_type.parse(&value.to_string()).expect("the value suits the tag")))
    }

    pub fn send(&mut self, input: Input) -> &mut Self {
        self.inbox.push(input);
        self
    }

    /// Runs one scan. The first is at time zero.
    pub fn scan(&mut self) -> &mut Self {
        let now = SimTime::ZERO + self.scan * self.scans;
        let mut outbox = Vec::new();
        if now >= self.skipping_wakes || !self.inbox.is_empty() {
            self.skipping_wakes = self.skipping.run(now, &self.inbox, &mut outbox);
        } else {
            self.skipped += 1;
        }
        self.plain.run(now, &self.inbox, &mut outbox);
        for output in outbox {
            if let Output::Notice(notice) = output {
                self.notice = Some(notice.text);
            }
        }
        self.inbox.clear();
        self.scans += 1;
        self
    }

    /// Runs as many scans as fill a duration such as `1.5s`.
    #[track_caller]
    pub fn run_for(&mut self, duration: &str) -> &mut Self {
        let duration: SimDuration = duration.parse().expect("a duration");
        for _ in 0..duration.nanos().div_ceil(self.scan.nanos()) {
            self.scan();
        }
        self
    }

    /// A tag's value after the last scan, as a trace spells it.
    #[track_caller]
    pub fn get(&mut self, name: &str) -> String {
        let (tag, now) = (self.tag(name), SimTime::ZERO + self.scan * self.scans.saturating_sub(1));
        let value = self.plain.read(now, tag.slot);
        assert_eq!(
            self.skipping.read(now, tag.slot),
            value,
            "{name} at {now} differs in native code with idle scans left out"
        );
        tag.data_type.format_value(&value)
    }

    /// The message of the last fault or stop.
    pub fn fault(&self) -> Option<&str> {
        self.notice.as_deref()
    }

    /// How many scans were left out as idle.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// The state of each of the program's probes.
    pub fn probes(&mut self) -> Vec<ProbeState> {
        match self.plain.read(SimTime::ZERO, SystemTag::Probes.slot()) {
            fieldsim_core::Value::Bytes(bytes) => bytes.iter().map(|&byte| ProbeState(byte)).collect(),
            _ => Vec::new(),
        }
    }
}
