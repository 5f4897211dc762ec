//! A program made ready to run. All PLCs with the same program share one.

use std::sync::{Arc, OnceLock};

use fieldsim_core::{Sources, deep_stack};
use fieldsim_ir::{FunctionId, Program};

use crate::context::{Context, Halt};
use crate::interpreter::Interpreter;
use crate::layout::MemoryLayout;
use crate::native::Native;

/// Compiling more instructions than this is a wait that people notice, so it is done while the interpreter runs them.
const COMPILED_AT_ONCE: usize = 30_000;

/// Both engines give the same results, faults and probes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Engine {
    /// Machine code. The interpreter steps in where the host has no back end or forbids generated code, and for a
    /// program that is recursive or huge.
    #[default]
    Native,
    Interpreter,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BuildOptions {
    pub engine: Engine,
    /// Keep the probes in every scan, for coverage. Without it, a PLC has them only while they are watched.
    pub probes: bool,
}

enum Code {
    Native(Box<Native>),
    /// Until the machine code is there, if ever. No scan leaves anything in registers, so any scan may be the last.
    Interpreted(Interpreter, Arc<OnceLock<Native>>),
}

impl Code {
    fn new(program: &Arc<Program>, BuildOptions { engine, probes }: BuildOptions) -> Self {
        let later = Arc::new(OnceLock::new());
        if engine == Engine::Native && program.instruction_count() > COMPILED_AT_ONCE {
            let (program, later) = (program.clone(), later.clone());
            let compile = move || Native::compile(&program, probes).map(|native| later.set(native).is_ok());
            _ = deep_stack::thread("compiler").spawn(compile);
        } else if engine == Engine::Native
            && let Some(native) = Native::compile(program, probes)
        {
            return Self::Native(Box::new(native));
        }
        Self::Interpreted(Interpreter::new(program, probes), later)
    }

    fn new_stack(&self) -> Vec<u64> {
        match self {
            Self::Native(_) => Vec::new(),
            Self::Interpreted(interpreter, _) => vec![0; interpreter.stack_size()],
        }
    }
}

pub struct Executable {
    pub(crate) program: Arc<Program>,
    pub(crate) sources: Arc<Sources>,
    pub(crate) layout: MemoryLayout,
    pub(crate) options: BuildOptions,
    code: Code,
    /// The same with probes, made when they are first watched.
    probed: OnceLock<Code>,
}

impl Executable {
    /// `program` must pass [`Program::verify`]. `sources` give faults their file and line.
    pub fn new(program: Arc<Program>, sources: Arc<Sources>, options: BuildOptions) -> Self {
        let (code, probed) = (Code::new(&program, options), OnceLock::new());
        Self { layout: MemoryLayout::of(&program), program, sources, options, code, probed }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The engine that it really runs on, by now.
    pub fn engine(&self) -> Engine {
        match &self.code {
            Code::Interpreted(_, later) if later.get().is_none() => Engine::Interpreter,
            _ => Engine::Native,
        }
    }

    /// Room for the registers of one PLC.
    pub(crate) fn new_stack(&self) -> Vec<u64> {
        self.code.new_stack()
    }

    /// Makes the code for a PLC whose probes are watched, and gives room for that PLC's registers.
    pub(crate) fn prepare_probes(&self) -> Vec<u64> {
        let options = BuildOptions { probes: true, ..self.options };
        let probed = self.probed.get_or_init(|| {
            deep_stack::run_isolated(|| Code::new(&self.program, options))
                .unwrap_or_else(|| Code::Interpreted(Interpreter::new(&self.program, true), Arc::default()))
        });
        probed.new_stack()
    }

    /// `entry` is the program's `start` or `scan`.
    #[inline]
    pub(crate) fn run(
        &self,
        entry: FunctionId,
        memory: &mut [u8],
        stack: &mut [u64],
        context: &mut Context,
    ) -> Result<(), Halt> {
        let code = if context.probes.is_empty() { &self.code } else { self.probed.get().unwrap_or(&self.code) };
        match code {
            Code::Native(native) => native.run(entry, memory, context),
            Code::Interpreted(interpreter, later) => match later.get() {
                Some(native) => native.run(entry, memory, context),
                None => interpreter.run(entry, memory, stack, context),
            },
        }
    }
}
