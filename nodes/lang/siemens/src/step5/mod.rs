//! STEP 5 statement lists, as the S5-100U runs them.

mod check;
mod constant;
mod cpu;
mod data_block;
mod flow;
mod formal;
mod layout;
mod lower;
mod mnemonics;
mod operand;
mod parse;
mod statement;
mod syntax;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_ir::Program;

use cpu::Cpu;
use fieldsim_lang_listing::ListingFiles;
use fieldsim_lang_listing::symbols::SymbolTable;
use operand::Operand;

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
    (diagnostics.error_count() == errors).then_some(())?;
    flow::annotate(&mut listing, diagnostics);
    check::listing(&listing, cpu, files.first()?.start, diagnostics);
    (diagnostics.error_count() == errors).then_some(())?;
    diagnostics.report(lower::program(&listing, cpu, &symbols, files.first()?.start))
}
