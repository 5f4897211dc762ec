//! What a master's writes do to a slave whose program changes the same values, and what its reads then give.

use crate::harness::Folder;

const MASTER: &str = "PROGRAM master
VAR
    and_mask : WORD := 16#7FFF;
    or_mask : WORD := 16#8000;
    five : INT := 5;
    got : INT;
    running, run : BOOL;
    mode : DINT;
END_VAR
    five := 5;
END_PROGRAM";

/// This program counts 200 scans in the low byte of three values, and limits `setpoint` to 3.
pub const COUNTER: &str = "PROGRAM counter
VAR
    status AT %MW0 : WORD;
    setpoint AT %MW1 : INT;
    double AT %MD0 : UDINT;
    long AT %ML0 : ULINT;
    scans : INT;
END_VAR
    IF scans < 200 THEN
        scans := scans + 1;
        status := UINT_TO_WORD(WORD_TO_UINT(status) + 1);
        double := double + 1;
        long := long + 1;
    END_IF;
    setpoint := MIN(setpoint, 3);
END_PROGRAM";

const KINDS: [&str; 2] = ["modbus-rtu", "modbus-tcp"];
const MASK_STATUS: &str = "{ station = 's', function = 22, address = 1024, tags = ['and_mask', 'or_mask'] }";

/// `m` polls `s`, which has the keys `slave`.
fn plant(kind: &str, slave: &str, polls: &str) -> Folder {
    let topology = format!(
        "[plc.m]\nprogram = 'master.st'\n[plc.s]\n{slave}\n\
         [bus.line]\nkind = '{kind}'\nmaster = 'm'\nstations = {{ m = 1, s = 2 }}\npoll = [{polls}]\n"
    );
    Folder::with(&[("plant.toml", &topology), ("master.st", MASTER), ("counter.st", COUNTER)])
}

#[test]
fn repeated_writes_to_parts_of_values_lose_none_of_the_programs_counts() {
    let polls = format!(
        "{MASK_STATUS}, {{ station = 's', function = 6, address = 2048, tags = 'five' }}, \
         {{ station = 's', function = 23, address = 1025, tags = 'got', write_address = 4097, write_tags = 'five' }}"
    );
    let expected = [0x8000 + 200, (5 << 16) + 200, (5 << 32) + 200].map(|value: u64| value.to_string());
    for kind in KINDS {
        for timing in ["", "scan = '13ms'\nphase = '4ms'"] {
            let plant = plant(kind, &format!("program = 'counter.st'\n{timing}"), &polls);
            assert_eq!(plant.final_values(&[], "s.status s.double s.long"), expected, "{kind} {timing}");
        }
    }
}

#[test]
fn a_broadcast_mask_gives_one_trace_in_any_layout() {
    let plant = plant("modbus-rtu", "program = 'counter.st'", &MASK_STATUS.replace("'s'", "0"));
    let trace = plant.trace("--for 3s --layout single", &[], "s.status");
    assert!(trace.last().unwrap().ends_with(&format!(",{}", 0x8000 + 200)), "{trace:?}");
    assert_eq!(plant.trace("--for 3s --layout per-plc", &[], "s.status"), trace);
}

#[test]
fn a_mask_leaves_the_other_byte_of_a_siemens_word() {
    let poll = MASK_STATUS.replace("1024", "5");
    let plant = plant("modbus-rtu", "program = 'counter.s5'", &poll)
        .and_file("counter.s5", ":L FY 11\n:L KF +200\n:>=F\n:BEC\n:L FY 11\n:L KF +1\n:+F\n:T FY 11\n:BE\n");
    assert_eq!(plant.final_values(&[], "s.FY10"), ["128"]);
    // The scan at 1990 ms is the 200th, so none of them was undone.
    assert_eq!(plant.trace("--for 3s", &[], "s.FY11").last().unwrap(), "1990,s.FY11,200");
}

#[test]
fn a_write_reads_back_exactly_until_the_end_of_the_scan_that_takes_it() {
    let polls = "{ station = 's', function = 6, address = 1025, tags = 'five', every = '2s' }, \
                 { station = 's', function = 3, address = 1025, tags = 'got' }";
    for kind in KINDS {
        let plant = plant(kind, "program = 'counter.st'\nscan = '1s'\nphase = '300ms'", polls);
        // The slave answers from the end of its first scan on, so the write at 2 s is the first that it gets. The scan
        // from 2300 to 3300 ms takes it.
        for (inputs, afterwards) in [(&[][..], "3"), (&["0,force s.setpoint,1"], "1")] {
            let trace = plant.trace("--for 3900ms", inputs, "m.got");
            let change = |row: &String| {
                let (time, value) = row.split_once(",m.got,").unwrap();
                (time.parse::<u32>().unwrap() / 100, value.to_owned())
            };
            let changes: Vec<_> = trace.iter().map(change).collect();
            assert!(changes.ends_with(&[(20, "5".into()), (33, afterwards.into())]), "{kind} {trace:?}");
        }
    }
}

#[test]
fn a_write_in_every_cycle_does_not_hide_what_the_program_made_of_it() {
    let polls = "{ station = 's', function = 6, address = 1025, tags = 'five' }, \
                 { station = 's', function = 3, address = 1025, tags = 'got' }";
    let plant = plant("modbus-rtu", "program = 'counter.st'", polls);
    plant.edit("plant.toml", "master = 'm'", "master = 'm'\nreply_delay = '6ms'");
    // A read ends 19.2 ms after the write, so that the scan which takes the write has nearly always ended.
    assert!(plant.trace("--for 1s", &[], "m.got").iter().any(|row| row.ends_with(",3")));
}

#[test]
fn a_master_sees_the_mode_in_stop_and_works_the_run_switch() {
    let slave = "program = 'counter.st'\n\
                 modbus_map = { coils = { 0 = 'sys.run' }, discrete_inputs = { 0 = 's.sys.running' }, \
                 input_registers = { 0 = 'sys.mode' } }";
    let polls = "{ station = 's', function = 5, address = 0, tags = 'run' }, \
                 { station = 's', function = 2, address = 0, tags = 'running' }, \
                 { station = 's', function = 4, address = 0, tags = 'mode' }";
    for kind in KINDS {
        let plant = plant(kind, slave, polls);
        assert_eq!(plant.final_values(&[], "s.sys.mode m.running m.mode"), ["STOP", "0", "1"]);
        assert_eq!(plant.final_values(&["1000,m.run,1"], "s.sys.mode m.running m.mode"), ["RUN", "1", "2"]);
    }
}
