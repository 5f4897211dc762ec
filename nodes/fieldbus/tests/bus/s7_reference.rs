//! The requests of five S7 clients and the answers of Snap7's server, from the table that `FIELDSIM_S7_FRAMES` names.

use crate::s7_bench::{S7Bench, hex};

/// Where the data starts in the answer to a read, and where the records start in a status list.
const ITEMS: usize = 21;
const RECORDS: usize = 41;

fn clear_fill_bytes(answer: &mut [u8]) {
    let mut at = ITEMS;
    while at < answer.len() {
        let length = usize::from(u16::from_be_bytes([answer[at + 2], answer[at + 3]]));
        let length = match answer[at + 1] {
            0 => 0,
            4 | 5 => length / 8,
            _ => length,
        };
        at += 4 + length;
        if length % 2 == 1 && at < answer.len() {
            answer[at] = 0;
            at += 1;
        }
    }
}

/// Leaves out what is a server's own: fill bytes, the time, and what it says about itself.
fn masked(name: &str, mut answer: Vec<u8>) -> Vec<u8> {
    let indices =
        |length: usize, count: usize| answer[RECORDS..].chunks(length).take(count).flat_map(|record| &record[..2]);
    // The servers have different numbers of these records, so the lengths differ too.
    let outline = |length, count| answer[17..31].iter().chain(&answer[33..39]).chain(indices(length, count)).copied();
    match name.split_once('.').unwrap().1 {
        "szl-0011" => return outline(28, 3).collect(),
        "szl-001c" => return outline(34, 6).collect(),
        "szl-0131" => answer[RECORDS + 2..RECORDS + 18].fill(0),
        "szl-0232" => answer[RECORDS + 12..].fill(0),
        "szl-0424-run" | "szl-0424-stop" => answer[RECORDS + 12..].fill(0),
        "read-clock" => answer[34..].fill(0),
        // These are the block's two dates and the length of its interface, and its version.
        "block-info" => {
            answer[55..69].fill(0);
            answer[99] = 0;
        }
        _ if answer.len() > ITEMS && answer[8] == 3 && answer[19] == 4 => clear_fill_bytes(&mut answer),
        _ => {}
    }
    answer
}

#[test]
#[ignore = "needs FIELDSIM_S7_FRAMES"]
fn recorded_requests_get_the_answers_of_snap7s_server() {
    let table = std::fs::read_to_string(std::env::var("FIELDSIM_S7_FRAMES").expect("FIELDSIM_S7_FRAMES")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() > 100);
    let mut bench = S7Bench::new();
    let mut differences = Vec::new();
    for [request, response] in rows.as_chunks().0 {
        let name = request[0];
        let (answer, _) = bench.exchange(&hex(request[2]));
        let mut expected = hex(response[2]);
        match name {
            // Snap7 misreads a write without fill bytes, and refuses its second item.
            "st-one-nodes7.write" => *expected.last_mut().unwrap() = 0xFF,
            // That answer is a partner's, whose program receives. A server says that the function is not available.
            "partner.bsend" => expected[24..29].copy_from_slice(&hex("00 00 00 8104")),
            _ => {}
        }
        if masked(name, answer.clone()) != masked(name, expected.clone()) {
            differences.push(format!("{name}\n{answer:02x?}\n{expected:02x?}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
