//! Units and stations that are named like the words of Structured Text.

use crate::harness::Folder;

const MAIN: &str = "PROGRAM main VAR n : INT; on : BOOL; END_VAR n := 7; on := TRUE; END_PROGRAM";
const WORDS: &str = "do if then else case of for to by while repeat until return and or xor not mod true FALSE \
    and_then or_else function function_block program var var_input end_if initial_step with t time tod d dt int bool \
    string min abs e5 __own 16";

fn scenario(conditions: impl Iterator<Item = String>) -> String {
    let steps: String = conditions.map(|text| format!("[[step]]\nexpect = '{text}'\nwithin = '1s'\n")).collect();
    format!("plant = 'plant.toml'\n{steps}")
}

/// The unit stands first, after an operator, after NOT and a sign, and in brackets and arguments.
fn condition(unit: &str) -> String {
    format!("{unit}.n MOD {unit}.n = 0 AND NOT (NOT {unit}.on) AND MAX(-{unit}.n, {unit}.n) = 7 AND {unit}.on")
}

#[test]
fn a_word_before_a_dot_is_a_unit_in_scenarios_and_alarms() {
    let unit = |word| format!("[plc.{word}]\nprogram = 'main.st'\n[alarm.{word}]\ncondition = '{}'\n", condition(word));
    let plant: String = WORDS.split(' ').map(unit).collect();
    let test = scenario(WORDS.split(' ').map(condition));
    Folder::with(&[("main.st", MAIN), ("plant.toml", &plant), ("a.test.toml", &test)])
        .fieldsim("test a.test.toml")
        .ok();
}

#[test]
fn a_cell_and_a_bus_take_such_names_too() {
    let cell = format!(
        "[plc.if]\nprogram = 'main.st'\n[plc.not]\nprogram = 'main.st'\n\
         [bus.and]\nkind = 'profibus'\nstations = {{ if = 1, not = 2 }}\n\
         [alarm.a]\ncondition = '{} AND NOT and.if.cut AND and.if.hears.not'\n",
        condition("not")
    );
    let plant = format!("{cell}[cell.end]\nfile = 'cell.toml'\n");
    let conditions = [condition("end_if"), "NOT and.not.cut".into(), "NOT end_and.end_if.cut".into()];
    let test = scenario(conditions.into_iter());
    let files = [("main.st", MAIN), ("cell.toml", &cell), ("plant.toml", &plant), ("a.test.toml", &test)];
    Folder::with(&files).fieldsim("test a.test.toml").ok();
}
