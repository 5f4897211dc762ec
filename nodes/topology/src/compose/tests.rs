//! Includes, cells, parameters and ranges, from files to a plant.

use std::path::Path;

use fieldsim_core::{Diagnostics, SimDuration, Sources, Value};

use crate::{Plant, UnitKind};

/// The first file is the topology. Each folder has a program `p.s5`.
fn load(files: &[(&str, &str)]) -> Result<Plant, String> {
    let programs = ["p.s5", "sub/p.s5"].map(|path| (path, "A I 0.0\n= Q 0.0\nBE"));
    let bundle = files.iter().chain(&programs).map(|&(path, text)| (path.into(), text.into())).collect();
    let (mut sources, mut diagnostics) = (Sources::from_bundle(bundle), Diagnostics::new());
    crate::load(Path::new(files[0].0), &mut sources, &mut diagnostics)
        .ok_or_else(|| diagnostics.render(&sources, false))
}

fn plant(files: &[(&str, &str)]) -> Plant {
    load(files).unwrap_or_else(|errors| panic!("{errors}"))
}

#[track_caller]
fn one_error(files: &[(&str, &str)], parts: &[&str]) {
    let errors = load(files).err().expect("it should be refused");
    assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
    assert!(parts.iter().all(|part| errors.contains(part)) && errors.contains("hint: "), "{parts:?} in {errors}");
}

fn names(plant: &Plant) -> Vec<&str> {
    plant.units.iter().map(|unit| unit.name.as_str()).collect()
}

fn scan(plant: &Plant, unit: &str) -> SimDuration {
    plant.unit(plant.unit_named(unit).unwrap()).controller().unwrap().scan
}

fn is_wired(plant: &Plant, receiver: &str, sender: &str) -> bool {
    let (to, from) = (plant.tag(receiver).unwrap().id(), plant.tag(sender).unwrap().id());
    let terminal = match from.slot {
        fieldsim_core::Slot::Memory(place) => fieldsim_core::Slot::Terminal(place),
        slot => slot,
    };
    plant.links.iter().any(|link| link.to == to && link.from.unit == from.unit && link.from.slot == terminal)
}

const PAIR: &str = r#"
parameters = { scan = "10ms" }
plc.a = { program = "p.s5", scan = "${scan}" }
plc.b = { program = "p.s5" }
[bus.link]
kind = "modbus-rtu"
master = "a"
stations = { a = 1, b = 2 }
global = { "b.F0.0" = "a.F0.0" }
[wires]
a.I0.0 = "b.Q0.0"
"a.I0.1" = "link.a.hears.b"
"#;

#[test]
fn cells_of_a_file_have_their_own_units_buses_and_parameters() {
    let top = "cell.line = { file = 'sub/pair.toml', count = 2, parameters = { scan = '${5 * index - 1}ms' } }";
    let plant = plant(&[("plant.toml", top), ("sub/pair.toml", PAIR)]);
    assert_eq!(names(&plant), ["line1_a", "line1_b", "line2_a", "line2_b", "line1_link", "line2_link"]);
    assert_eq!([scan(&plant, "line1_a"), scan(&plant, "line2_a")], [4, 9].map(SimDuration::from_millis));
    assert!(is_wired(&plant, "line2_a.I0.0", "line2_b.Q0.0"));
    assert!(is_wired(&plant, "line2_a.I0.1", "line2_link.line2_a.hears.line2_b"));
}

#[test]
fn nested_cells_join_the_bus_and_name_the_units_of_the_cell_around_them() {
    let plant = plant(&[(
        "plant.toml",
        r#"
        [template.station]
        plc.cpu.program = "p.s5"
        bus.net.stations.cpu = "${index + 1}"
        bus.net.global."cpu.F0.0" = "head.F0.${index}"
        wires."cpu.I0.0" = "net.cpu.hears.head"
        [template.hall]
        plc.head.program = "p.s5"
        bus.net = { kind = "modbus-rtu", master = "head", stations = { head = 1 } }
        cell.s = { template = "station", count = 3 }
        [cell.hall]
        template = "hall"
        count = 2
        "#,
    )]);
    assert_eq!(plant.census(), "8 PLCs, 2 buses");
    let UnitKind::Bus(bus) = &plant.unit(plant.unit_named("hall2_net").unwrap()).kind else { panic!() };
    let stations: Vec<_> = bus.config.segment.stations().iter().map(|it| (it.name.as_str(), it.address)).collect();
    assert_eq!(stations, [("hall2_head", 1), ("hall2_s1_cpu", 2), ("hall2_s2_cpu", 3), ("hall2_s3_cpu", 4)]);
    assert!(is_wired(&plant, "hall2_s3_cpu.I0.0", "hall2_net.hall2_s3_cpu.hears.hall2_head"));
}

#[test]
fn the_including_file_overrides_values_and_parameters_and_omits_keys() {
    let top = r#"
        include = "sub/pair.toml"
        omit = ["wires.a.I0.0"]
        parameters.scan = "2ms"
        plc.b.scan = "3ms"
        wires."a.I0.0" = "b.Q0.7"
    "#;
    let plant = plant(&[("plant.toml", top), ("sub/pair.toml", PAIR)]);
    assert_eq!([scan(&plant, "a"), scan(&plant, "b")], [2, 3].map(SimDuration::from_millis));
    assert!(is_wired(&plant, "a.I0.0", "b.Q0.7") && !is_wired(&plant, "a.I0.0", "b.Q0.0"));
}

#[test]
fn a_file_included_along_two_routes_counts_once() {
    let routes = [("plant.toml", "include = ['x.toml', 'y.toml']"), ("pair.toml", PAIR)];
    let plant =
        plant(&[routes[0], routes[1], ("x.toml", "include = 'pair.toml'"), ("y.toml", "include = 'pair.toml'")]);
    assert_eq!(names(&plant), ["a", "b", "link"]);
}

const TWO: &str = "plc.a.program = 'p.s5'\nplc.b.program = 'p.s5'\n";

#[test]
fn ranges_pair_receivers_with_senders_in_order() {
    let rows = "[wires]\n'a.I{0..1}.{0..3}' = 'b.Q0.{7..0}'\n'{a,b}.I5.0' = 'b.Q1.0'\n[constants]\n'a.FW{2,4}' = 7";
    let plant = plant(&[("plant.toml", &format!("{TWO}{rows}"))]);
    assert_eq!(plant.links.len(), 10);
    for (receiver, sender) in [("a.I0.0", "b.Q0.7"), ("a.I1.0", "b.Q0.3"), ("a.I1.3", "b.Q0.0"), ("b.I5.0", "b.Q1.0")] {
        assert!(is_wired(&plant, receiver, sender), "{receiver}");
    }
    assert_eq!(plant.constants[1], (plant.tag("a.FW4").unwrap().id(), Value::Uint(7)));
}

#[test]
fn a_mistake_in_a_cell_or_a_range_is_reported_once_where_it_was_typed() {
    let cells = ("plant.toml", "[cell.c]\nfile = 'c.toml'\ncount = 200\nparameters.t = '${index}xs'");
    let head = "parameters.t = ''\nplc.a.program = 'p.s5'\n";
    for (line, parts) in [
        ("plc.a.scna = '1ms'", ["c.toml:3", "did you mean `scan`"]),
        ("wires.'a.I0.0' = 'a.nothing'", ["c.toml:3", "unknown tag `c1_a.nothing`"]),
        ("wires.'a.I0.{0..20}' = 'a.Q0.0'", ["c.toml:3", "I0.8"]),
        ("plc.a.scan = '${tt}'", ["c.toml:3", "did you mean `t`"]),
        ("plc.a.scan = '${t}'", ["plant.toml:4", "1xs"]),
        ("plc.a.scan = '${t'", ["c.toml:3", "never closed"]),
        ("plc.a.scan = '${index / 2}ms'", ["c.toml:3", "can't work out"]),
        ("plc.a.scan = '${index * 9223372036854775807 * 2}'", ["c.toml:3", "can't work out"]),
        ("format = 2", ["c.toml:3", "format 2"]),
        ("incldue = 'x'", ["c.toml:3", "did you mean `include`"]),
    ] {
        one_error(&[cells, ("c.toml", &format!("{head}{line}"))], &parts);
    }
}

#[test]
fn each_wrong_use_has_its_message() {
    for (lines, part) in [
        ("wires.'a.I0.{0..3}' = 'b.Q0.{0..2}'", "left side names 4 and the right side 3"),
        ("wires.'a.I0.{0...3}' = 'b.Q0.0'", "malformed range"),
        ("wires.'a.I0.{0..3' = 'b.Q0.0'", "malformed range"),
        ("wires.'a.I{0..999}.{0..999}' = 'b.Q0.0'", "limit of 65536"),
        ("constants.'a.FW0' = 70000", "not a value"),
        ("cell.c.template = 'none'", "no template `none`"),
        ("cell.c.count = 2", "either a `template` or a `file`"),
        ("cell.c = { file = 'pair.toml', count = -1 }", "out of range"),
        ("cell.c = { file = 'pair.toml', parameters.scna = 1 }", "did you mean `scan`"),
        ("cell.c.file = 'gone.toml'", "cannot read gone.toml"),
        ("omit = 'bus.line'", "no include or cell has"),
        ("parameters.p = { a = 1 }", "not a plain value"),
    ] {
        one_error(&[("plant.toml", &format!("{TWO}{lines}")), ("pair.toml", PAIR)], &["plant.toml:3", part]);
    }
    let two_senders = "include = 'pair.toml'\nwires.'a.I0.0' = 'b.Q0.1'";
    one_error(&[("plant.toml", two_senders), ("pair.toml", PAIR)], &["two senders", "plant.toml:2", "pair.toml:11"]);
    let clash = [("plant.toml", "include = ['x.toml', 'y.toml']"), ("x.toml", TWO), ("y.toml", "plc.a.program = 'q'")];
    one_error(&clash, &["two includes or cells", "x.toml:1", "y.toml:1"]);
}

#[test]
fn cycles_deep_nests_and_explosions_are_refused() {
    one_error(&[("plant.toml", "include = 'x.toml'"), ("x.toml", "include = 'plant.toml'")], &["x.toml:1", "itself"]);
    one_error(&[("plant.toml", "template.t.cell.c.template = 't'\ncell.c.template = 't'")], &["`t` contains itself"]);

    let nest = |depth: usize, count: usize| {
        let level = |n: usize| format!("template.t{n}.cell.c = {{ template = 't{}', count = {count} }}\n", n + 1);
        let leaf = format!("template.t{depth}.wires.a = '{}'\n", "x".repeat(1 << 20));
        (0..depth).map(level).collect::<String>() + &leaf + "cell.c.template = 't0'"
    };
    one_error(&[("plant.toml", &nest(20, 1))], &["limit of 16"]);
    one_error(&[("plant.toml", &nest(2, 1000))], &["limit of 1000000"]);
}
