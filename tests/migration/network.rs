//! NETR and NETW between S7-200 PLCs on a token bus.

use crate::harness::Folder;

/// Writes IW0 to VW50 of station 3 and reads that station's VW52 into QW0, again and again.
const CLIENT: &str = "LD SM0.1\nMOVB 2, SMB30
    MOVB 3, VB101\nMOVD &VB50, VD102\nMOVB 2, VB106
    MOVB 3, VB201\nMOVD &VB52, VD202\nMOVB 2, VB206
    LD V200.7\nMOVB VB200, MB0\nAN V200.5\nMOVW VW207, QW0
    LD SM0.0\nMOVW IW0, VW107\nNETW VB100, 0\nNETR VB200, 0\n";
const DOUBLER: &str = "LD SM0.0\nMOVW VW50, VW52\n*I 2, VW52\n";

/// The changes of a tag, as time and value.
fn changes(client: &str, bus: &str, inputs: &str, tag: &str) -> Vec<(u64, u64)> {
    let plant = format!(
        "format = 1\n[plc.a]\nprogram = 'a.awl'\n[plc.b]\nprogram = 'b.awl'\n[plc.c]\nprogram = 'a.awl'\n\
         [bus.ppi]\n{bus}\nstations = {{ a = 2, b = 3, c = 4 }}\n"
    );
    let inputs = format!("time_ms,tag,value\n{inputs}");
    let folder = Folder::with(&[("a.awl", client), ("b.awl", DOUBLER), ("plant.toml", &plant), ("in.csv", &inputs)]);
    let command = format!("sim plant.toml --for 15s --inputs in.csv --watch {tag}");
    let trace = folder.fieldsim(&command).ok_without_warnings();
    assert_eq!(folder.fieldsim(&format!("{command} --no-skip --engine interpreter")).ok_without_warnings(), trace);
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        (cells[0].parse().unwrap(), cells[2].parse().unwrap())
    };
    trace.lines().skip(1).map(row).collect()
}

fn values(changes: Vec<(u64, u64)>) -> Vec<u64> {
    changes.into_iter().map(|(_, value)| value).collect()
}

const MPI: &str = "kind = 'mpi'";
const BOTH_SEND_21: &str = "5000,a.IW0,21\n5000,c.IW0,21\n";

#[test]
fn two_clients_write_and_read_a_third_plc_and_a_slow_bus_takes_longer() {
    let [fast, slow] = [MPI, "kind = 'profibus'\nbaud = 9600"].map(|bus| changes(CLIENT, bus, BOTH_SEND_21, "a.QW0"));
    assert_eq!([fast.last().unwrap().1, slow.last().unwrap().1], [42, 42]);
    assert!(5000 < fast[1].0 && fast[1].0 < 5300 && fast[1].0 < slow[1].0, "{fast:?} {slow:?}");
}

#[test]
fn a_cut_cable_or_a_stopped_cpu_is_error_1_until_it_is_back() {
    for (tag, off) in [("ppi.b.cut", 1), ("ppi.a.cut", 1), ("b.sys.run", 0)] {
        let inputs = format!("2000,{tag},{off}\n14000,{tag},{}\n", 1 - off);
        assert_eq!(values(changes(CLIENT, MPI, &inputs, "a.MB0")), [0, 0x80, 0xA1, 0x80], "{tag}");
    }
}

#[test]
fn a_faulty_table_gives_its_error() {
    for (good, bad, status) in [
        ("2, VB206", "17, VB206", 0xA6),
        ("&VB52", "&SMB0", 0xA6),
        ("&VB52", "&MB31", 0xA9),
        ("3, VB201", "9, VB201", 0xA1),
    ] {
        assert_eq!(values(changes(&CLIENT.replace(good, bad), MPI, "", "a.MB0")), [0, status], "{bad}");
    }
}

#[test]
fn a_ninth_job_overflows_the_queue() {
    let job = |n: u32| format!("MOVB 3, VB{n}01\nMOVD &VB0, VD{n}02\nMOVB 1, VB{n}06\nNETR VB{n}00, 0\n");
    let client = format!("LD SM0.1\nMOVB 2, SMB30\n{}", (1..=9).map(job).collect::<String>());
    assert_eq!(values(changes(&client, MPI, "", "a.VB800")), [0x40, 0x80]);
    assert_eq!(values(changes(&client, MPI, "", "a.VB900")), [0xA4]);
}
