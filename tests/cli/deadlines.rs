//! Calls whose caller has gone, or whose deadline has passed.

use std::io::Write;
use std::net::TcpStream;

use fieldsim_proto::v1::AdvanceRequest;
use prost::Message;
use serde_json::json;

use super::run::COUNTER;
use crate::harness::{Folder, LiveRun, wait_until};

/// About three years, which the counter would take hours to run.
const ENDLESS_NS: u64 = 100_000_000_000_000_000;

fn is_paused(run: &LiveRun) -> bool {
    run.call("GetClock", json!({}))["paused"] == true
}

/// Sends a request whose body need not be text, and leaves the answer unread.
fn send(run: &LiveRun, path: &str, headers: &str, body: &[u8]) -> TcpStream {
    let address = run.url.trim_start_matches("http://");
    let mut socket = TcpStream::connect(address).unwrap();
    write!(socket, "POST {path} HTTP/1.1\r\nhost: {address}\r\n{headers}content-length: {}\r\n\r\n", body.len())
        .unwrap();
    socket.write_all(body).unwrap();
    socket
}

#[test]
fn an_advance_stops_when_its_caller_hangs_up() {
    let folder = Folder::with(&[("counter.s5", COUNTER)]);
    let run = folder.run("counter.s5 --layout single --paused");
    let caller = send(&run, "/v1/Advance", "", json!({ "durationNs": ENDLESS_NS }).to_string().as_bytes());
    wait_until("the advance to begin", || !is_paused(&run));
    drop(caller);
    wait_until("the advance to stop", || is_paused(&run));
    run.advance(10);
}

#[test]
fn an_expired_deadline_stops_an_advance_and_is_told_in_grpc_web_with_cors_headers() {
    let folder = Folder::with(&[("counter.s5", COUNTER)]);
    let run = folder.run("counter.s5 --layout single --paused --allow-origin http://hmi.example");
    let message = AdvanceRequest { duration_ns: ENDLESS_NS }.encode_to_vec();
    let frame = [&[0, 0, 0, 0, message.len() as u8], &message[..]].concat();
    for timeout in ["1n", "2m", "100m"] {
        let headers = format!(
            "content-type: application/grpc-web+proto\r\norigin: http://hmi.example\r\nconnection: close\r\n\
             grpc-timeout: {timeout}\r\n"
        );
        let answer = std::io::read_to_string(send(&run, "/fieldsim.v1.Gateway/Advance", &headers, &frame)).unwrap();
        for header in [
            "grpc-status: 4\r",
            "content-type: application/grpc-web+proto",
            "access-control-allow-origin: http://hmi.example",
        ] {
            assert!(answer.contains(header), "{answer}");
        }
        wait_until("the advance to stop", || is_paused(&run));
    }
}

#[test]
fn an_expired_deadline_ends_a_json_call_or_stream() {
    let folder = Folder::with(&[("counter.s5", COUNTER)]);
    let run = folder.run("counter.s5 --layout single --paused");
    let stream = run.http("GET /v1/Subscribe?tags=plc.FW10", &["grpc-timeout: 300m"], "").text();
    assert!(stream.lines().last().unwrap().contains("DEADLINE_EXCEEDED"), "{stream}");
    let request = json!({ "durationNs": ENDLESS_NS }).to_string();
    let mut answer = run.http("POST /v1/Advance", &["grpc-timeout: 50m"], &request);
    assert_eq!((answer.status, &answer.next()["error"]["code"]), (504, &json!("DEADLINE_EXCEEDED")));
}
