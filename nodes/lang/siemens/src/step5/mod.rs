//! STEP 5 statement lists, as the S5-100U runs them.
//!
//! An S5 has no logic stack. Bit operations work on the result of logic operation (RLO), and word operations on two
//! accumulators. Besides the passes that the crate's documentation describes, `flow` resolves each block's jumps before
//! the checks, `cpu` has the limits of each model, and `formal` the parameters of function blocks.

mod check;
mod cpu;
mod flow;
mod formal;
mod lower;
mod mnemonics;
mod operand;
mod parse;
mod syntax;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_ir::Program;
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::symbols::SymbolTable;

use cpu::Cpu;
use operand::Operand;
use parse::layout;

/// Compiles a STEP 5 program, within the limits of the `cpu` that the topology names. Returns `None` if an error was
/// reported.
pub fn compile(
    files: &ListingFiles,
    cpu: Option<&str>,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Option<Program> {
    let errors = diagnostics.error_count();
    let cpu = diagnostics.report(Cpu::named(cpu))?;
    let address = |text: &str| {
        let operand = Operand::from_address(text)?;
        Some(Cpu::ANY.check_range(operand).map(|()| operand.to_string()))
    };
    let mut symbols = SymbolTable::read(&files.symbols, sources, &address, diagnostics)?;
    let files: Vec<layout::File> =
        files.programs.iter().map(|&file| layout::read(file, &sources.file(file).text, diagnostics)).collect();
    layout::add_legends(&files, &mut symbols);
    let mut listing = parse::listing(&files, &symbols, diagnostics);
    if diagnostics.error_count() > errors {
        return None;
    }
    flow::annotate(&mut listing, diagnostics);
    check::listing(&listing, cpu, files.first()?.start, diagnostics);
    if diagnostics.error_count() > errors {
        return None;
    }
    diagnostics.report(lower::program(&listing, cpu, &symbols, files.first()?.start))
}
