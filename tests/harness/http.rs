//! The gateway's API as JSON over plain HTTP, against a live run.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use super::{LiveRun, PATIENCE};

/// An HTTP response whose body is still to be read, since a subscription's body has no end.
pub struct Answer {
    pub status: u16,
    /// The status line and the headers, in lower case.
    pub headers: String,
    pub body: BufReader<TcpStream>,
}

impl Answer {
    /// Reads one JSON message: the whole answer to a call, or the next message of a subscription.
    #[track_caller]
    pub fn next(&mut self) -> Value {
        let mut line = String::new();
        self.body.read_line(&mut line).unwrap();
        serde_json::from_str(&line).expect(&line)
    }

    /// Reads the next `count` samples of a subscription, and writes them as [`LiveRun::read`] does.
    #[track_caller]
    pub fn samples(&mut self, count: usize) -> String {
        let mut samples = Vec::new();
        while samples.len() < count {
            samples.extend(self.next()["samples"].as_array().unwrap().clone());
        }
        format_samples(&samples.into())
    }

    /// Reads the rest of the body.
    pub fn text(self) -> String {
        std::io::read_to_string(self.body).unwrap()
    }
}

impl LiveRun<'_> {
    /// Sends a request, which is a method and a path. It uses HTTP/1.0, so that the answer does not come in chunks.
    pub fn http(&self, request: &str, headers: &[&str], body: &str) -> Answer {
        let address = self.url.trim_start_matches("http://");
        let has_host = headers.iter().any(|header| header.starts_with("host:"));
        let host = if has_host { String::new() } else { format!("host: {address}\r\n") };
        let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
        let mut socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let message = format!("{request} HTTP/1.0\r\n{host}{headers}content-length: {}\r\n\r\n{body}", body.len());
        socket.write_all(message.as_bytes()).unwrap();
        let mut body = BufReader::new(socket);
        let mut headers = String::new();
        // The headers end with a line that has only CR and LF.
        while body.read_line(&mut headers).unwrap() > 2 {}
        Answer { status: headers[9..12].parse().unwrap(), headers: headers.to_lowercase(), body }
    }

    /// Posts to the call of that name, such as `Subscribe`, and leaves the answer unread.
    pub fn post(&self, call: &str, request: Value) -> Answer {
        self.http(&format!("POST /v1/{call}"), &[], &request.to_string())
    }

    /// Makes a call that must succeed, and gives its answer.
    #[track_caller]
    pub fn call(&self, call: &str, request: Value) -> Value {
        let answer = self.post(call, request).next();
        assert!(answer.get("error").is_none(), "{}", answer["error"]["message"].as_str().unwrap());
        answer
    }

    /// Makes a call that must be refused with that code, and with each of `texts` in the message.
    #[track_caller]
    pub fn refuses(&self, call: &str, request: Value, code: &str, texts: &[&str]) {
        let answer = self.post(call, request).next();
        assert_eq!(answer["error"]["code"], code, "{answer}");
        let message = answer["error"]["message"].as_str().unwrap();
        for text in texts {
            assert!(message.contains(text), "no `{text}` in:\n{message}");
        }
    }

    /// Gives each tag's value and quality, as in `7 FORCED, 0 GOOD`.
    #[track_caller]
    pub fn read(&self, tags: &str) -> String {
        let answer = self.call("Read", json!({ "tags": Vec::from_iter(tags.split(' ')) }));
        format_samples(&answer["samples"])
    }

    /// Loads a new text for `main.st` into the unit `plc`.
    #[track_caller]
    pub fn load(&self, text: &str) {
        self.call("LoadProgram", json!({ "unit": "plc", "files": [{ "path": "main.st", "text": text }] }));
    }

    /// Runs a paused plant for that many milliseconds of simulated time.
    #[track_caller]
    pub fn advance(&self, millis: u64) {
        self.call("Advance", json!({ "durationNs": millis * 1_000_000 }));
    }
}

fn format_samples(samples: &Value) -> String {
    columns(samples, &["/text", "/quality"]).replace("QUALITY_", "")
}

/// Writes chosen fields of each item of a JSON list as one short text, which a test can compare at a glance.
///
/// JSON pointers name the fields. Spaces part the fields and commas the items, and a missing field is `-`.
pub fn columns(list: &Value, pointers: &[&str]) -> String {
    let field = |item: &Value, pointer: &str| match item.pointer(pointer) {
        None => "-".to_owned(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    };
    let row = |item: &Value| Vec::from_iter(pointers.iter().map(|pointer| field(item, pointer))).join(" ");
    Vec::from_iter(list.as_array().unwrap().iter().map(row)).join(", ")
}
