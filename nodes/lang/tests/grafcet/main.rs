//! Grafcet, run on the test bench. Expected values follow from the rules of IEC 60848.

mod actions;
mod conditions;
mod evolution;
mod mistakes;
mod translation;

use fieldsim_core::{Diagnostics, Severity, Sources};
use fieldsim_lang::{Language, Request, compile};
use fieldsim_testbench::TestPlc;

/// The first line of every chart.
const VARIABLES: &str = "INPUT a, b, c\n";

#[track_caller]
fn bench_of(files: &[(&str, Language)]) -> TestPlc {
    let mut sources = Sources::new();
    let mut diagnostics = Diagnostics::new();
    let files = files.iter().map(|&(text, language)| (sources.add("p", text), language)).collect();
    let program = compile(&Request { files, ..Request::default() }, &mut sources, &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{}", diagnostics.render(&sources, false));
    TestPlc::new(program.unwrap(), sources)
}

/// A chart with the inputs a, b and c, the outputs p and q, and an INT n. Each `|` ends a line.
fn whole(chart: &str) -> String {
    format!("{VARIABLES}{}\nOUTPUT p, q\nVAR n : INT\n", chart.replace('|', "\n"))
}

#[track_caller]
fn bench(chart: &str) -> TestPlc {
    bench_of(&[(&whole(chart), Language::Grafcet)])
}

/// Gives each input a digit of its pattern in each scan of 10 ms, and collects a tag's values.
#[track_caller]
fn waveform(chart: &str, inputs: &[(&str, &str)], tag: &str) -> String {
    let mut bench = bench(chart);
    let scan = |at: usize| {
        for (input, pattern) in inputs {
            bench.set(input, &pattern[at..=at]);
        }
        bench.scan().get(tag)
    };
    (0..inputs[0].1.len()).map(scan).collect()
}

/// The steps from 0 to 9 that are active.
fn situation(bench: &mut TestPlc) -> String {
    let steps: Vec<u8> = (0..10).filter(|step| bench.program().tag(&format!("X{step}")).is_ok()).collect();
    steps.into_iter().filter(|step| bench.get(&format!("X{step}")) == "1").map(|step| step.to_string()).collect()
}

/// Each error or warning as `line: severity: message (hint)`, in the order of the text.
fn describe(diagnostics: &Diagnostics, sources: &Sources) -> Vec<String> {
    let mut found: Vec<_> = diagnostics.iter().collect();
    found.sort_by_key(|diagnostic| diagnostic.span);
    let describe = |diagnostic: &fieldsim_core::Diagnostic| {
        let span = diagnostic.span.expect("it has a place");
        let hint = diagnostic.hint.as_deref().expect("it has a hint");
        let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
        format!("{}: {severity}: {} ({hint})", sources.file(span.file).line(span.start), diagnostic.message)
    };
    found.into_iter().map(describe).collect()
}

/// The errors and warnings that a whole file gives, as `describe` writes them.
fn reports(text: &str) -> Vec<String> {
    let mut sources = Sources::new();
    let mut diagnostics = Diagnostics::new();
    let files = vec![(sources.add("p.grafcet", text), Language::Grafcet)];
    compile(&Request { files, ..Request::default() }, &mut sources, &mut diagnostics);
    describe(&diagnostics, &sources)
}
