//! Plain HTTP against a live run.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::cli::harness::{PATIENCE, Run};

pub struct Answer {
    pub status: u16,
    /// In lower case.
    pub headers: String,
    pub body: BufReader<TcpStream>,
}

impl Answer {
    /// The whole of a call's answer, or the next of a stream's.
    #[track_caller]
    pub fn next(&mut self) -> Value {
        let mut line = String::new();
        self.body.read_line(&mut line).unwrap();
        serde_json::from_str(&line).expect(&line)
    }

    /// The next `count` samples of a subscription, as [`Run::read`] spells them.
    #[track_caller]
    pub fn samples(&mut self, count: usize) -> String {
        let mut samples = Vec::new();
        while samples.len() < count {
            samples.extend(self.next()["samples"].as_array().unwrap().clone());
        }
        spell_samples(&samples.into())
    }

    pub fn text(self) -> String {
        std::io::read_to_string(self.body).unwrap()
    }
}

impl Run<'_> {
    /// `request` is a method and a path. It is HTTP/1.0, whose answers come in no chunks.
    pub fn http(&self, request: &str, headers: &[&str], body: &str) -> Answer {
        let address = self.url.trim_start_matches("http://");
        let host = (!headers.iter().any(|header| header.starts_with("host:"))).then(|| format!("host: {address}\r\n"));
        let headers: String = host.into_iter().chain(headers.iter().map(|header| format!("{header}\r\n"))).collect();
        let mut socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let message = format!("{request} HTTP/1.0\r\n{headers}content-length: {}\r\n\r\n{body}", body.len());
        socket.write_all(message.as_bytes()).unwrap();
        let (mut body, mut headers) = (BufReader::new(socket), String::new());
        while body.read_line(&mut headers).unwrap() > 2 {}
        Answer { status: headers[9..12].parse().unwrap(), headers: headers.to_lowercase(), body }
    }

    pub fn post(&self, call: &str, request: Value) -> Answer {
        self.http(&format!("POST /v1/{call}"), &[], &request.to_string())
    }

    #[track_caller]
    pub fn call(&self, call: &str, request: Value) -> Value {
        let answer = self.post(call, request).next();
        assert!(answer.get("error").is_none(), "{}", answer["error"]["message"].as_str().unwrap());
        answer
    }

    /// Expects a refusal with that code and each of the texts.
    #[track_caller]
    pub fn refuses(&self, call: &str, request: Value, code: &str, texts: &[&str]) {
        let answer = self.post(call, request).next();
        assert_eq!(answer["error"]["code"], code, "{answer}");
        let message = answer["error"]["message"].as_str().unwrap();
        texts.iter().for_each(|text| assert!(message.contains(text), "no `{text}` in:\n{message}"));
    }

    /// Each tag's value and quality, as in `7 FORCED, 0 GOOD`.
    #[track_caller]
    pub fn read(&self, tags: &str) -> String {
        let answer = self.call("Read", json!({ "tags": Vec::from_iter(tags.split(' ')) }));
        spell_samples(&answer["samples"])
    }

    /// Gives `main.st` of the unit `plc` a new text.
    #[track_caller]
    pub fn load(&self, text: &str) {
        self.call("LoadProgram", json!({ "unit": "plc", "files": [{ "path": "main.st", "text": text }] }));
    }

    #[track_caller]
    pub fn advance(&self, millis: u64) {
        self.call("Advance", json!({ "durationNs": millis * 1_000_000 }));
    }
}

fn spell_samples(samples: &Value) -> String {
    columns(samples, &["/text", "/quality"]).replace("QUALITY_", "")
}

/// Those fields of each item of a list, with spaces between fields and commas between items.
pub fn columns(list: &Value, pointers: &[&str]) -> String {
    let spell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let row =
        |item: &Value| Vec::from_iter(pointers.iter().map(|at| item.pointer(at).map_or("-".into(), spell))).join(" ");
    Vec::from_iter(list.as_array().unwrap().iter().map(row)).join(", ")
}
