//! Five kinds of flaw that a plant hides until a fault comes. Each must be found, and shrunk to one fault.

use fieldsim_scenario::Fault;

use crate::{counterexample, sound};

const BUS: &str = "[bus.link]\nkind = 'modbus-rtu'\nbaud = 19200\nmaster = 'a'";

/// `programs` are the declarations and statements of PLCs `a`, `b` and so on. Gives the tag that the fault holds.
#[track_caller]
fn culprit(programs: &[(&str, &str)], rows: &str, scenario: &str) -> String {
    let names = &["a", "b", "c"][..programs.len()];
    let mut plant: String = names.iter().map(|name| format!("plc.{name}.program = '{name}.st'\n")).collect();
    let stations: Vec<String> = names.iter().zip(1..).map(|(name, address)| format!("{name} = {address}")).collect();
    plant += &format!("{BUS}\nstations = {{ {} }}\n[bus.link.global]\n{rows}", stations.join(", "));
    let texts = names.iter().zip(programs).map(|(name, (variables, body))| {
        (format!("{name}.st"), format!("PROGRAM p VAR {variables} END_VAR {body} END_PROGRAM"))
    });
    let texts: Vec<(String, String)> = texts.chain([("plant.toml".into(), plant)]).collect();
    let files: Vec<(&str, &str)> = texts.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect();
    match &counterexample(&sound(scenario, &files), 2).faults[..] {
        [Fault::Force { tag, .. }] => tag.name.clone(),
        faults => panic!("{faults:?}"),
    }
}

#[test]
fn a_lost_pulse() {
    let sender = (
        "beat : TON; pulse : TP; sent : INT;",
        "beat(IN := NOT beat.Q AND sent < 5, PT := T#4s); pulse(IN := beat.Q, PT := T#150ms);
         IF beat.Q THEN sent := sent + 1; END_IF;",
    );
    let receiver = ("seen : BOOL; counter : CTU;", "counter(CU := seen, PV := 100);");
    let scenario = "step = [{ wait = '25s' }, { expect = 'b.counter.CV = a.sent' }]\nexplore.faults = ['loss']";
    assert_eq!(culprit(&[sender, receiver], "'b.seen' = 'a.pulse.Q'", scenario), "link.loss");
}

#[test]
fn a_double_count_after_a_retry() {
    let sender = (
        "pending, request, ack : BOOL; beat, patience, pause : TON; sent : INT;",
        "beat(IN := NOT pending AND NOT ack, PT := T#2s);
         IF beat.Q THEN pending := TRUE; sent := sent + 1; END_IF;
         pending := pending AND NOT ack;
         patience(IN := pending AND NOT pause.Q, PT := T#400ms);
         pause(IN := patience.Q, PT := T#300ms);
         request := pending AND NOT patience.Q;",
    );
    let receiver = ("request, ack : BOOL; counter : CTU;", "counter(CU := request, PV := 100); ack := request;");
    let scenario = "always = ['b.counter.CV <= a.sent']\nstep = [{ wait = '20s' }]\nexplore.faults = ['cut']";
    let tag = culprit(&[sender, receiver], "'b.request' = 'a.request'\n'a.ack' = 'b.ack'", scenario);
    assert!(tag.ends_with(".cut"), "{tag}");
}

#[test]
fn a_deadlock_after_a_restart() {
    let sender = ("number, ack : INT;", "IF ack = number THEN number := number + 1; END_IF;");
    let receiver = ("number, ack, taken : INT;", "IF number = ack + 1 THEN ack := number; taken := taken + 1; END_IF;");
    let scenario = "step = [{ wait = '10s' }, { set = { 'b.taken' = 0 } }, { expect = 'b.taken > 3', within = '5s' }]
        explore = { faults = ['cut', 'loss', 'power'], until = '9s' }";
    let tag = culprit(&[sender, receiver], "'b.number' = 'a.number'\n'a.ack' = 'b.ack'", scenario);
    assert!(tag.ends_with(".sys.power"), "{tag}");
}

#[test]
fn stale_data_after_a_cut() {
    let tank = (
        "filling : BOOL; level : INT; beat : TON;",
        "beat(IN := NOT beat.Q, PT := T#100ms);
         IF beat.Q THEN level := MAX(0, level + SEL(filling, -2, 1)); END_IF;",
    );
    let pump = ("level : INT; pump : BOOL;", "pump := level < 20 OR (pump AND level < 80);");
    let scenario = "always = ['a.level < 100']\nstep = [{ wait = '30s' }]\nexplore.faults = ['cut']";
    let tag = culprit(&[tank, pump], "'b.level' = 'a.level'\n'a.filling' = 'b.pump'", scenario);
    assert!(tag.ends_with(".cut"), "{tag}");
}

#[test]
fn two_values_read_from_different_moments() {
    let mixer = (
        "recipe, dose, last, used_recipe, used_dose : INT; settle : TON;",
        "settle(IN := recipe = last, PT := T#600ms); last := recipe;
         IF settle.Q THEN used_recipe := recipe; used_dose := dose; END_IF;",
    );
    let maker = (
        "recipe : INT; beat : TON;",
        "beat(IN := NOT beat.Q, PT := T#4s); IF beat.Q THEN recipe := recipe + 1; END_IF;",
    );
    let scales = ("recipe, dose : INT;", "dose := recipe * 10;");
    let rows = "'a.recipe' = 'b.recipe'\n'c.recipe' = 'b.recipe'\n'a.dose' = 'c.dose'";
    let scenario = "always = ['a.used_dose = a.used_recipe * 10']\nstep = [{ wait = '20s' }]\nexplore.faults = ['cut']";
    let tag = culprit(&[mixer, maker, scales], rows, scenario);
    assert!(tag.ends_with(".cut"), "{tag}");
}
