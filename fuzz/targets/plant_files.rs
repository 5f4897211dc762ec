//! A topology, and after form feeds a scenario, an input file and a GSD file. Every program that it names is the same
//! small one.
#![no_main]

use std::path::Path;

use fieldsim_core::{Diagnostics, Sources};
use fieldsim_fuzz::{files, load, load_and_run, show};
use fieldsim_plot::PlotOptions;

const PROGRAM: &str = "PROGRAM p VAR i AT %IX0.0 : BOOL; q AT %QX0.0 : BOOL; w AT %IW0 : INT; n AT %QW0 : INT;
    r : REAL; s : STRING[4]; t : TIME; a : ARRAY [1..4] OF INT; END_VAR q := i; n := n + 1; END_PROGRAM";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bundle = files(data, &["plant.toml", "a.test.toml", "in.csv", "d.gsd"]);
    bundle.insert("p.st".into(), PROGRAM.into());
    load_and_run("plant.toml", bundle.clone());

    let loaded = fieldsim_scenario::load(Path::new("a.test.toml"), Sources::from_bundle(bundle.clone()));
    show(&loaded.diagnostics, &loaded.sources);

    let (mut sources, mut diagnostics) = (Sources::from_bundle(bundle.clone()), Diagnostics::new());
    if let Some(plant) = load("p.st", bundle) {
        fieldsim_formats::read_inputs(Path::new("in.csv"), &plant, &mut sources, &mut diagnostics);
        show(&diagnostics, &sources);
    }
    let mut diagnostics = Diagnostics::new();
    fieldsim_plot::plot(Path::new("in.csv"), &PlotOptions::default(), &mut sources, &mut diagnostics);
    show(&diagnostics, &sources);
});
