//! `--capture` and `decode`.

use std::fs;

use crate::harness::{Folder, three_plcs};

const FAULTS: [&str; 9] = [
    "0,a.sent,21",
    "303,rtu.noise,0.002",
    "405,ring.noise,0.001",
    "500,net.loss,0.05",
    "700,ring.c.cut,1",
    "901,b.sys.power,0",
    "1300,b.sys.power,1",
    "1400,ring.c.cut,0",
    "1500,ring.noise,0",
];

/// A value goes from `a` to `b` on RTU, on to `c` on a ring, and back on TCP.
fn plant() -> Folder {
    let stations = "stations = { a = 1, b = 2, c = 3 }";
    three_plcs(&format!(
        "[bus.rtu]\nkind = 'modbus-rtu'\nmaster = 'a'\n{stations}\nglobal = {{ 'b.wanted' = 'a.sent' }}\n\
         [bus.ring]\nkind = 'profibus'\nbaud = 187500\n{stations}\nglobal = {{ 'c.wanted' = 'b.doubled' }}\n\
         [bus.net]\nkind = 'modbus-tcp'\nmaster = 'a'\n{stations}\nglobal = {{ 'a.got' = 'c.doubled' }}\n"
    ))
}

#[test]
fn a_faulty_run_gives_the_same_trace_and_capture_in_both_layouts_and_without_skipping() {
    let plant = plant();
    let run = |flags: &str| {
        let trace = plant.trace(&format!("--for 3s --capture bus.pcapng {flags}"), &FAULTS, "a.got rtu.* ring.* net.*");
        (trace, fs::read(plant.path("bus.pcapng")).unwrap())
    };
    let single = run("--seed 4 --layout single");
    assert!(single.0.iter().any(|row| row.ends_with(",a.got,84")));
    assert!(single == run("--seed 4 --layout per-plc"));
    assert!(single == run("--seed 4 --no-skip"));
    assert!(single.1 != run("--seed 5").1);
}

#[test]
fn decode_prints_every_frame_that_the_buses_counted_in_the_order_of_time() {
    let plant = plant();
    let trace = plant.trace("--for 2s --capture bus.pcapng", &FAULTS, "*.frames *.errors");
    let text = plant.fieldsim("decode bus.pcapng").ok_without_warnings();
    for bus in ["rtu", "ring", "net"] {
        let total = |tag| trace.iter().rev().find_map(|row| row.split_once(&format!("{bus}.{tag},"))?.1.parse().ok());
        let frames = text.lines().filter(|line| line.split_whitespace().nth(2) == Some(bus));
        assert_eq!(Some(frames.clone().count()), total("frames"), "{bus}");
        assert_eq!(Some(frames.filter(|line| line.ends_with(']')).count()), total("errors"), "{bus}");
    }
    assert!(text.lines().map(|line| line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap()).is_sorted());
}

#[test]
fn a_frame_is_printed_with_the_times_of_its_first_and_last_bit() {
    let plant = plant();
    plant.trace("--for 50ms --capture bus.pcapng", &[], "a.got");
    let text = plant.fieldsim("decode bus.pcapng --bytes").ok();
    // The first scan, 3.5 characters of silence, and then 8 characters of 11 bits at 19200 baud.
    let expected =
        "12.005209     16.588542  rtu  a(1) -> b(2): read 1 input register at 61440  <02 04 F0 00 00 01 02 F9>";
    assert_eq!(text.lines().find(|line| line.contains(" rtu ")).map(str::trim), Some(expected));
}

#[test]
fn a_live_run_captures_what_a_batch_run_does() {
    let plant = plant();
    for command in ["sim plant.toml --capture batch", "run plant.toml --listen 127.0.0.1:0 --speed max --capture live"]
    {
        plant.fieldsim(&format!("{command} --for 1s")).ok();
    }
    assert!(fs::read(plant.path("batch")).unwrap() == fs::read(plant.path("live")).unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_ends_the_run_with_an_error() {
    for length in ["10ms", "8h"] {
        plant()
            .fieldsim(&format!("sim plant.toml --for {length} --capture /dev/full"))
            .exits(1, &["cannot write /dev/full: No space left"]);
    }
}

#[test]
fn a_capture_overwrites_neither_an_input_nor_another_output() {
    for (flags, expected) in [("main.st", "would be overwritten"), ("out --trace ./out", "two flags name that file")] {
        plant().fieldsim(&format!("sim plant.toml --for 1s --capture {flags}")).exits(2, &[expected]);
    }
}

#[test]
fn decode_names_what_is_wrong_with_a_file_and_prints_the_frames_before_that() {
    let plant = plant().and_file("empty", "");
    plant.trace("--for 100ms --capture bus.pcapng", &[], "a.got");
    let (whole, bytes) = (plant.fieldsim("decode bus.pcapng").ok(), fs::read(plant.path("bus.pcapng")).unwrap());
    fs::write(plant.path("cut"), &bytes[..bytes.len() - 5]).unwrap();
    let (all_but_last, count) = (whole.trim_end().rsplit_once('\n').unwrap().0, whole.lines().count());
    for (file, expected) in [
        ("cut", format!("{all_but_last}\nerror: cannot read cut: it ends in the middle of packet {count}")),
        ("main.st", "not a pcapng file".into()),
        ("empty", "not a pcapng file".into()),
        ("missing", "No such file".into()),
    ] {
        let output = plant.fieldsim(&format!("decode {file}")).all_output(2);
        assert!(output.contains(&expected), "{output}");
    }
}
