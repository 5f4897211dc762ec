//! A chart never gains a token from an online change or a saved state.
//!
//! A chart is given here as transitions such as `*a>b b>c,d?`. A `*` marks an initial step. A transition with a `?`
//! never fires, and any other fires at once.

use std::collections::BTreeSet;

use serde_json::json;

use crate::harness::Folder;

struct Change {
    before: &'static str,
    after: &'static str,
    /// The steps that are active afterwards.
    active: &'static str,
    /// A part of the warning in the log, or nothing if no chart may be warned of.
    warning: &'static str,
}

const fn change(before: &'static str, after: &'static str, active: &'static str, warning: &'static str) -> Change {
    Change { before, after, active, warning }
}

const CHANGES: [Change; 11] = [
    // The initial step is renamed, while it is inactive and while it is active.
    change("*a>b b>a?", "*z>b? b>z?", "b", ""),
    change("*a>b? b>a?", "*z>b? b>z?", "z", "goes on in `z`"),
    // Another step becomes initial, or one is put in front.
    change("*a>b b>c? c>a?", "a>b? b>c? *c>a?", "b", ""),
    change("*a>b? b>a?", "*z>a? a>b? b>z?", "a", ""),
    // The active step is removed, or renamed.
    change("*a>b b>c? c>a?", "*a>c? c>a?", "", "has no active step"),
    change("*a>b b>a?", "*a>z? z>a?", "", "has no active step"),
    // A parallel section gains and loses a branch.
    change("*a>b,c b,c>a?", "*a>b,c,d? b,c,d>a?", "b c", "don't lead to"),
    change("*a>b,c,d b,c,d>a?", "*z>b,c? b,c>z?", "b c", "no step `d`"),
    // A chart of its own is added.
    change("*a>b b>a?", "*a>b? b>a? *p>q? q>p?", "b p", ""),
    // Of two sequences that meet, one waits in its initial step, which is renamed.
    change("*a>b b,*p>a,q? q>p?", "*a>b? b,*z>a,q? q>z?", "b z", "goes on in `z`"),
    // A chart that has run to its end doesn't start again.
    change("*a>b b>c", "*z>b? b>c?", "c", ""),
];

fn steps(chart: &str) -> BTreeSet<&str> {
    chart.split(|c: char| !c.is_alphabetic()).filter(|step| !step.is_empty()).collect()
}

/// A language, with the place of a chart in its program.
#[derive(Clone, Copy, Debug)]
enum Form {
    Grafcet,
    SfcInArray,
}

impl Form {
    fn file(self) -> &'static str {
        match self {
            Self::Grafcet => "main.grafcet",
            Self::SfcInArray => "main.st",
        }
    }

    fn tag(self, step: &str) -> String {
        match self {
            Self::Grafcet => format!("plc.X{step}"),
            Self::SfcInArray => format!("plc.cells[2].{step}.X"),
        }
    }

    fn text(self, chart: &str) -> String {
        let mut text = String::new();
        for step in steps(chart) {
            text += &match (self, chart.contains(&format!("*{step}"))) {
                (Self::Grafcet, true) => format!("STEP {step} INITIAL\n"),
                (Self::Grafcet, false) => format!("STEP {step}\n"),
                (Self::SfcInArray, true) => format!("INITIAL_STEP {step}: END_STEP\n"),
                (Self::SfcInArray, false) => format!("STEP {step}: END_STEP\n"),
            };
        }
        for transition in chart.replace('*', "").split(' ') {
            let (from, to) = transition.trim_end_matches('?').split_once('>').unwrap();
            let condition = if transition.ends_with('?') { "never" } else { "NOT never" };
            text += &match self {
                Self::Grafcet => format!("{from} -> {to}: {condition}\n"),
                Self::SfcInArray => format!("TRANSITION FROM ({from}) TO ({to}) := {condition}; END_TRANSITION\n"),
            };
        }
        match self {
            Self::Grafcet => format!("INPUT never\nGRAFCET G RETAIN\n{text}"),
            Self::SfcInArray => format!(
                "FUNCTION_BLOCK cell VAR never : BOOL; END_VAR\n{text}END_FUNCTION_BLOCK
                 PROGRAM main VAR RETAIN cells : ARRAY [1..2] OF cell; END_VAR cells[1](); cells[2](); END_PROGRAM"
            ),
        }
    }
}

impl Change {
    #[track_caller]
    fn check(&self, form: Form, is_active: impl Fn(&str) -> bool, log: &str) {
        let active = Vec::from_iter(steps(self.after).into_iter().filter(|step| is_active(&form.tag(step))));
        let case = format!("{form:?}, from {} to {}:\n{log}", self.before, self.after);
        assert_eq!(active.join(" "), self.active, "{case}");
        assert!(log.contains(self.warning) && !(self.warning.is_empty() && log.contains("the chart of")), "{case}");
    }
}

#[test]
fn a_saved_state_gives_no_chart_another_token() {
    for form in [Form::Grafcet, Form::SfcInArray] {
        for change in &CHANGES {
            let folder = Folder::with(&[(form.file(), &form.text(change.before))]);
            let command = format!("sim {} --for 50ms --state s --watch plc.*", form.file());
            folder.fieldsim(&command).ok();
            folder.write(form.file(), form.text(change.after));
            let outcome = folder.fieldsim(&command);
            change.check(form, |tag| outcome.stdout.contains(&format!("0,{tag},1")), &outcome.stderr);
            outcome.ok();
        }
    }
}

#[test]
fn an_online_change_gives_no_chart_another_token_and_foretells_where_one_would_be_stuck() {
    for form in [Form::Grafcet, Form::SfcInArray] {
        for change in &CHANGES {
            let folder = Folder::with(&[(form.file(), &form.text(change.before))]);
            let run = folder.run(&format!("{} --paused", form.file()));
            run.advance(50);
            folder.write(form.file(), form.text(change.after));
            let answer = run.call("LoadProgram", json!({ "unit": "plc" }));
            if ["has no active step", "don't lead to"].contains(&change.warning) {
                assert!(answer["warnings"].as_str().unwrap().contains(change.warning), "{answer}");
            }
            run.advance(50);
            run.process.wait_for_log(change.warning);
            change.check(form, |tag| run.read(tag) == "1 GOOD", &run.process.log());
        }
    }
}

#[test]
fn a_token_stays_in_a_macro_step_and_a_new_partial_grafcet_runs_its_first_actions_once() {
    let grafcet = |first: &str, more: &str| {
        format!(
            "INPUT never\nVAR RETAIN starts := 0\nGRAFCET G RETAIN\nSTEP {first} INITIAL\n{first} -> M1: 1\n\
             M1 -> {first}: never\nMACRO M1\nSTEP 20 ENTRY\n20 -> 29: never\nSTEP 29 EXIT\n{more}"
        )
    };
    let before = grafcet("idle", "");
    let after = grafcet("ready", "GRAFCET H RETAIN\nSTEP 50 INITIAL: starts := starts + 1\n50 -> 51: never\nSTEP 51\n");
    // With a second token, `ready` would pass it on at once, so the first is moved out of the entry step.
    let folder = Folder::with(&[("main.grafcet", &before)]);
    let tags = "plc.Xready plc.X20 plc.X29 plc.X50 plc.starts";
    for is_online in [true, false] {
        folder.write("main.grafcet", &before);
        let command = format!("main.grafcet --paused --state {is_online}");
        let mut run = folder.run(&command);
        run.advance(50);
        run.set("plc.X20=0 plc.X29=1");
        run.advance(50);
        folder.write("main.grafcet", &after);
        if is_online {
            run.call("LoadProgram", json!({ "unit": "plc" }));
        } else {
            run.stop().ok();
            run = folder.run(&command);
        }
        run.advance(50);
        assert_eq!(run.get(tags), "0 0 1 1 1", "online: {is_online}");
    }
}

#[test]
fn a_step_that_is_added_to_a_grafcet_gives_no_false_edge_and_restarts_no_delay() {
    let grafcet = "INPUT box, never\nSTEP 1\n-> 1: ↑box\n1 -> 2: 1s/X1\nSTEP 2\n2 ->: never\n";
    let folder = Folder::with(&[("main.grafcet", grafcet)]);
    let run = folder.run("main.grafcet --paused");
    run.advance(10);
    run.set("plc.box=1");
    run.advance(600);
    for (more, millis) in [("2 -> 3: never\nSTEP 3\n", 500), ("2 -> 3: never\nSTEP 3\n3 -> 4: never\nSTEP 4\n", 50)] {
        folder.write("main.grafcet", format!("{grafcet}{more}"));
        run.call("LoadProgram", json!({ "unit": "plc" }));
        run.advance(millis);
        assert_eq!(run.get("plc.X1 plc.X2"), "0 1");
    }
}
