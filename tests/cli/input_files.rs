//! Input files as spreadsheets and historians save them.

use crate::harness::{Folder, Outcome};

const PROGRAM: &str = "PROGRAM main VAR level : REAL; run : BOOL; delay : TIME; list : ARRAY[1..2, 1..2] OF INT; \
                       END_VAR ; END_PROGRAM";

fn play(file: &str, flags: &str) -> Outcome {
    Folder::with(&[("p.st", PROGRAM), ("in.csv", file)]).fieldsim(&format!("sim p.st --inputs in.csv {flags}"))
}

/// The changes of `level`, as `time=value`, and all that was logged.
#[track_caller]
fn levels(file: &str) -> (String, String) {
    let outcome = play(file, "--for 1000h --watch plc.level");
    assert_eq!(outcome.status, Some(0), "{file}\n{outcome:?}");
    let changes: Vec<String> = outcome.stdout.lines().skip(1).map(|row| row.replace(",plc.level,", "=")).collect();
    (changes.join(" "), outcome.stderr)
}

#[track_caller]
fn assert_silent(file: &str, expected: &str) {
    let (changes, log) = levels(file);
    assert_eq!(changes, expected, "{file}");
    assert!(!log.contains("warning"), "{file}\n{log}");
}

#[track_caller]
fn assert_warned(file: &str, expected: &str, warning: &str) {
    let (changes, log) = levels(file);
    assert_eq!(changes, expected, "{file}");
    assert!(log.contains(warning) && log.contains("in.csv"), "{file}\n{log}");
}

#[test]
fn dates_and_clock_times_count_from_the_first_row() {
    for (first, second, millis) in [
        ("2026-03-04T08:00:00Z", "2026-03-04T08:00:01.250Z", 1250),
        ("2026-03-04T08:00:00+01:00", "2026-03-04T07:00:02Z", 2000),
        ("2026-03-04 23:59:59", "2026-03-05 00:00:01", 2000),
        ("2026/02/28", "2026/03/01", 86_400_000),
        ("2026-03-04-08:00:00", "DT#2026-03-04-08:00:03", 3000),
        ("04.03.2026 08:00:00", "05.03.2026 08:00:00,5", 86_400_500),
        ("04.03.26 08:00:00:000", "04.03.26 08:00:00:250", 250),
        ("3/4/26 8:00", "3/4/26 8:01", 60_000),
        ("3/4/2026 11:59:00 AM", "3/4/2026 12:01:00 PM", 120_000),
        ("3/12/2026 11:59 PM", "3/13/2026 12:00 AM", 60_000),
        ("12/03/2026 8:00", "13/03/2026 8:00", 86_400_000),
        ("04-Mar-26 08:00:00", "05-Mar-26 08:00:00", 86_400_000),
        ("Mar 4, 2026 8:00:00 AM", "Mar 4, 2026 8:00:01 AM", 1000),
        ("2026-03-29 01:59:59 CET", "2026-03-29 03:00:01 CEST", 2000),
        ("0 days 23:59:59", "1 days 00:00:01.500000", 2500),
        ("08:00:00", "08:00:01", 1000),
        ("0:00:00", "25:00:00", 90_000_000),
        ("00:00.0", "01:30.5", 90_500),
    ] {
        assert_silent(
            &format!("time;tag;value\n{first};plc.level;1\n{second};plc.level;2"),
            &format!("0=1 {millis}=2"),
        );
    }
}

#[test]
fn a_log_with_the_newest_row_first_counts_from_its_earliest() {
    assert_silent("Timestamp,plc.level\n2026-03-04 08:00:02,2\n2026-03-04 08:00:00,1", "0=1 2000=2");
    assert_silent("time,plc.level\n08:00:10,3\n08:00:10,2\n08:00:00,1", "0=1 10000=3");
}

#[test]
fn the_header_gives_the_unit_of_the_times_and_the_order_of_a_date() {
    for (heading, first, second, millis) in [
        ("Time (s)", "0", "1.5", 1500),
        ("time_s", "0", "2", 2000),
        ("t [min]", "0", "0.5", 30_000),
        ("Zeit in h", "0", "1", 3_600_000),
        ("seconds", "0", "1e1", 10_000),
        ("Time (µs)", "0", "20000", 20),
        ("Time (s)", "0", "250ms", 250),
        ("Time (unix ms)", "1772611200000", "1772611201000", 1000),
        ("Time (unix s)", "1772611200", "1772611200.5", 500),
        ("Time (excel)", "46085.3333333333", "46085.3333449074", 1000),
        ("Time (mm:ss)", "8:00", "8:05", 5000),
        ("Time (hh:mm)", "8:00", "8:05", 300_000),
        ("Time (dd/mm/yyyy)", "3/4/26 8:00", "4/4/26 8:00", 86_400_000),
        ("Time (yy/mm/dd)", "26/03/04", "26/03/05", 86_400_000),
        ("Time (mm/dd/yyyy)", "3/4/26 8:00", "3/5/26 8:00", 86_400_000),
    ] {
        let expected = format!("0=1 {millis}=2");
        assert_silent(&format!("{heading},Tag,Value\n{first},plc.level,1\n{second},plc.level,2"), &expected);
        assert_silent(&format!("{heading},plc.level\n{first},1\n{second},2"), &expected);
    }
}

#[test]
fn the_logs_of_historians_and_panels_load() {
    for file in [
        "Tagname,TimeStamp,Value,DataQuality\nplc.level,3/4/26 8:00:00,1,Good\nplc.level,3/4/26 8:00:01,2,Good",
        "\"VarName\";\"TimeString\";\"VarValue\";\"Validity\";\"Time_ms\"\n\
         \"plc.level\";\"04.03.2026 08:00:00\";1;1;46085333333,3333\n\
         \"$RT_OFF$\";\"04.03.2026 08:00:00\";0;2;46085333333,3333\n\
         \"plc.level\";\"04.03.2026 08:00:01\";2;1;46085333344,9074\n\"$RT_COUNT$\";4;;;;",
        "Date,Time,Millitm,Marker,plc.level\n03/04/2026,08:00:00,500,B,1\n03/04/2026,08:00:01,500,E,2",
        "Day,Time,Milliseconds,Tag,Value\n2026-03-04,23:59:59,900,plc.level,1\n2026-03-05,00:00:00,900,plc.level,2",
        "Datum;Uhrzeit;plc.level [m]\n04.03.2026;23:59:59;1,0\n05.03.2026;00:00:00;2,0",
        ",time_ms,plc.level,comment\n0,0,1,start\n1,1000,2,",
        "Line 3, night shift\nSample,plc.level (m)\n0,1\n1000,2",
        "time_ms,tag,value,timestamp\n0,plc.level,1,2026-03-04 08:00\n1000,plc.level,2,2026-03-04 09:00",
    ] {
        assert_silent(file, "0=1 1000=2");
    }
}

#[test]
fn each_tag_may_have_a_column_in_which_an_empty_cell_changes_nothing() {
    let file = "time_ms;plc.run;plc.list[2,1];plc.delay (s)\n0;1,00;7;1,5\n10;;8;\n20;0,00;;2\n30;-1";
    let trace = play(file, "--for 1s --watch plc.run --watch plc.list[2,1] --watch plc.delay").ok_without_warnings();
    let rows = "0,plc.run,1\n0,\"plc.list[2,1]\",7\n0,plc.delay,1500\n10,\"plc.list[2,1]\",8\n20,plc.run,0\n\
                20,plc.delay,2000\n30,plc.run,1\n";
    assert_eq!(trace, format!("time_ms,tag,value\n{rows}"));
}

#[test]
fn a_column_of_units_applies_to_a_time() {
    let file = "time_ms,tag,value,unit\n0,plc.delay,5,s\n0,plc.level,2,m";
    let trace = play(file, "--for 1s --watch plc.delay --watch plc.level").ok_without_warnings();
    assert_eq!(trace, "time_ms,tag,value\n0,plc.delay,5000\n0,plc.level,2\n");
}

#[test]
fn a_bad_sample_is_skipped_and_counted() {
    for (heading, good, bad) in [
        ("quality", "Good", "Bad_NotConnected"),
        ("Quality", "192", "0"),
        ("Quality", "0", "2147483648"),
        ("StatusCode", "0", "0x80310000"),
        ("Validity", "1", "0"),
        ("Good", "True", "False"),
        ("Quality,OPCQuality", "0,192", "1,24"),
    ] {
        let long =
            format!("time_ms,tag,value,{heading}\n0,plc.level,1,{good}\n10,plc.level,,{bad}\n20,plc.level,2,{good}");
        assert_warned(&long, "0=1 20=2", "1 sample of bad quality");
    }
    for header in ["plc.level,Quality,plc.run,Quality", "plc.level,plc.level quality,plc.run,plc.run.Quality"] {
        assert_warned(&format!("time_ms,{header}\n0,1,Good,1,Bad\n10,0,Bad,1,Good"), "0=1", "2 samples of bad quality");
    }
    assert_warned("time_ms,tag,value,quality\n0,plc.level,1,0", "0=1", "the quality `0` is not understood");
}

#[test]
fn a_guess_is_said_aloud() {
    assert_warned("time,tag,value\n0,plc.level,1\n0.5,plc.level,2\n1.5,plc.level,3", "0=1 10=3", "names no unit");
    assert_warned("0,plc.level,1\n1,plc.level,2\n2,plc.level,3", "0=1 10=3", "names no unit");
    assert_warned("time_ms;tag;value\n0;plc.level;0.25\n12.000;plc.level;1", "0=0.25 20=1", "taken as 12 ms");
    assert_warned("time,plc.level\n8:00,1\n8:05,2", "0=1 300000=2", "taken as hours and minutes");
    assert_warned("time,plc.level\n23:59:59,1\n00:00:01,2", "0=1 2000=2", "on the next day");
    assert_warned("time,tag,value\n1772611200000,plc.level,1", "0=0", "no row of in.csv is applied");
    assert_warned("Timestamp,plc.level\n46085.5,1\n46086,2", "0=1 43200000=2", "a spreadsheet's day number");
    assert_warned("Timestamp,plc.level\n1772611200,1\n1772611201,2", "0=1 1000=2", "Unix time in seconds");
    assert_warned("time,plc.level\n59:58.0,1\n59:59.0,2\n00:01.0,3", "0=3 3597000=1 3598000=2", "the time goes back");
    assert_warned("plc.level,time\n1,0\n#1 pump,100", "0=1", "taken for a comment");
    assert_warned("time_ms,Operator,plc.level\n0,early shift,1", "0=1", "`Operator` names no tag");
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause_and_line() {
    for (file, line, cause) in [
        ("time,plc.level\n3/4/26 8:00,1\n3/5/26 8:00,2", 3, "can be read two ways"),
        ("time,plc.level\n26/03/04,1\n26/03/05,2", 3, "its year may come first or last"),
        ("Timestamp,plc.level,Timestamp,plc.run\n08:00:00,1,08:00:02,1", 1, "times for each tag"),
        ("Time,plc.level,Time.1,plc.run\n0,1,2000,1", 1, "times for each tag"),
        ("plc.level Time;plc.level ValueY\n04.03.2026 08:00:00;1,5", 1, "times for each tag"),
        ("time,plc.level\n13/4/26 8:00,1\n4/13/26 8:00,2", 3, "in another order"),
        ("time,plc.level\n23:59:59,1\n00:00:01,2\n23:59:59,3", 3, "can be read two ways"),
        ("time,plc.level\n2026-03-04 08:00:00,1\n08:00:01,2", 3, "has no date"),
        ("time,plc.level\n08:00:00,1\n1500,2", 3, "not a date or a clock time"),
        ("time,plc.level\n0,1\n08:00:00,2", 3, "so every row must"),
        ("time,plc.level\n2026-02-30 08:00:00,1", 2, "is not a time"),
        ("Time (unix),plc.level\n1772611200,1", 1, "in seconds or in milliseconds"),
        ("when,tag,value\n0,plc.level,1", 1, "no column for the time"),
        ("time,value\n0,1", 1, "no column for the tag"),
        ("quand,quoi,combien\n0,plc.level,1", 1, "names are not recognised"),
        ("0,12.5,1\n10,13.5,0", 1, "has no header"),
        ("time_ms,plc.levle\n0,1\n10,2", 1, "did you mean `level`?"),
        ("time_ms,plc.run\n0,0.5", 2, "is not a value for `plc.run`"),
    ] {
        let log = play(file, "--for 1s").exits(2, &[cause, &format!("in.csv:{line}:")]);
        assert_eq!(log.matches("error").count(), 1, "{log}");
    }
}
