//! A mock MQTT 3.1.1 broker for one client at a time, which a test can look into and make misbehave.
//!
//! It shares no code with the client's library.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use serde_json::Value;
use tokio_rustls::rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::harness::{wait_for, wait_until};

const POLL: Duration = Duration::from_millis(5);
// The types of packet, as the upper half of the first byte has them.
const CONNECT: u8 = 1;
const PUBLISH: u8 = 3;
const SUBSCRIBE: u8 = 8;
const PINGREQ: u8 = 12;
const DISCONNECT: u8 = 14;
const NOT_AUTHORIZED: u8 = 5;

/// It serves until it is dropped.
pub struct Broker {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
pub struct State {
    pub retained: BTreeMap<String, String>,
    /// The topic and payload of all that the client has published.
    pub received: Vec<(String, String)>,
    /// The user and password without which a client is refused.
    pub login: Option<(String, String)>,
    /// While this is set, the broker reads but acknowledges no message.
    pub is_stalled: bool,
    pub refuses_subscriptions: bool,
    /// The bytes that are to go to the client.
    pub outbox: Vec<u8>,
    pub disconnects: usize,
    withheld: Vec<u8>,
    will: Option<(String, String)>,
    must_hang_up: bool,
}

impl Broker {
    pub fn start() -> Self {
        Self::on(TcpListener::bind("127.0.0.1:0").unwrap(), None)
    }

    pub fn on(listener: TcpListener, tls: Option<ServerConfig>) -> Self {
        let broker = Self { address: listener.local_addr().unwrap(), state: Arc::default() };
        let (state, tls) = (Arc::downgrade(&broker.state), tls.map(Arc::new));
        listener.set_nonblocking(true).unwrap();
        std::thread::spawn(move || {
            while state.strong_count() > 0 {
                let Ok((socket, _)) = listener.accept() else {
                    std::thread::sleep(POLL);
                    continue;
                };
                socket.set_read_timeout(Some(POLL)).unwrap();
                socket.set_nodelay(true).unwrap();
                _ = match tls.clone() {
                    Some(tls) => serve(StreamOwned::new(ServerConnection::new(tls).unwrap(), socket), &state),
                    None => serve(socket, &state),
                };
                if let Some(state) = state.upgrade() {
                    state.lock().unwrap().end_connection();
                }
            }
        });
        broker
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Passes on a message of another client's.
    pub fn send(&self, topic: &str, payload: impl AsRef<[u8]>) {
        self.state().outbox.extend(publish_packet(topic, payload.as_ref(), false));
    }

    /// Drops the connection, and forgets the retained messages.
    pub fn restart(&self) {
        self.state().must_hang_up = true;
        wait_until("the broker to hang up", || !self.state().must_hang_up);
    }

    #[track_caller]
    pub fn wait_for_status(&self, status: &str) {
        wait_until(status, || self.state().retained.get("fieldsim/status").is_some_and(|found| found == status));
    }

    /// The retained message of a tag of the unit `plc`, or null.
    pub fn tag(&self, name: &str) -> Value {
        let text = self.state().retained.get(&format!("fieldsim/plc/{name}")).cloned();
        text.map_or(Value::Null, |text| serde_json::from_str(&text).unwrap())
    }

    #[track_caller]
    pub fn wait_for_value(&self, name: &str, value: impl Into<Value>) {
        let value = value.into();
        wait_until(&format!("{name} to be {value}"), || self.tag(name)["value"] == value);
    }

    /// All that the client has published on that topic.
    pub fn messages(&self, topic: &str) -> Vec<Value> {
        let state = self.state();
        let on_topic = state.received.iter().filter(|(found, _)| found == topic);
        on_topic.map(|(_, payload)| serde_json::from_str(payload).unwrap()).collect()
    }

    /// Waits for the `nth` refusal, counting from 1.
    #[track_caller]
    pub fn refusal(&self, nth: usize) -> Value {
        wait_for("a refusal", || self.messages("fieldsim/error").get(nth - 1).cloned())
    }
}

fn serve(mut stream: impl Read + Write, state: &Weak<Mutex<State>>) -> io::Result<()> {
    let mut input = Vec::new();
    let mut chunk = [0; 4096];
    loop {
        match stream.read(&mut chunk) {
            Ok(0) => return Ok(()),
            Ok(count) => input.extend(&chunk[..count]),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Err(error) => return Err(error),
        }
        let Some(state) = state.upgrade() else { return Ok(()) };
        let mut state = state.lock().unwrap();
        if state.must_hang_up {
            return Ok(());
        }
        while let Some((first, body)) = take_packet(&mut input) {
            state.handle(first, &body);
        }
        let mut output = std::mem::take(&mut state.outbox);
        if !state.is_stalled {
            output.append(&mut state.withheld);
        }
        drop(state);
        if !output.is_empty() {
            stream.write_all(&output)?;
        }
    }
}

impl State {
    fn handle(&mut self, first: u8, mut body: &[u8]) {
        match first >> 4 {
            CONNECT => self.connect(body),
            PUBLISH => {
                let topic = take_text(&mut body);
                assert!(!topic.contains(['+', '#']), "{topic}");
                if first & 0b110 != 0 {
                    self.withheld.extend([0x40, 2, body[0], body[1]]);
                    body = &body[2..];
                }
                let payload = String::from_utf8(body.into()).unwrap();
                if first & 1 != 0 {
                    self.retained.insert(topic.clone(), payload.clone());
                }
                self.received.push((topic, payload));
            }
            SUBSCRIBE => {
                self.outbox.extend([0x90, 3, body[0], body[1], if self.refuses_subscriptions { 0x80 } else { 0 }]);
                for (topic, payload) in self.retained.iter().filter(|(topic, _)| topic.ends_with("/set")) {
                    self.outbox.extend(publish_packet(topic, payload.as_bytes(), true));
                }
            }
            PINGREQ => self.outbox.extend([0xD0, 0]),
            DISCONNECT => {
                self.will = None;
                self.disconnects += 1;
            }
            other => panic!("a packet of type {other}"),
        }
    }

    fn connect(&mut self, mut body: &[u8]) {
        assert_eq!(take_text(&mut body), "MQTT");
        let flags = body[1];
        body = &body[4..];
        let _client_id = take_text(&mut body);
        let mut pair_if = |bits: u8| (flags & bits == bits).then(|| (take_text(&mut body), take_text(&mut body)));
        // The first bits ask for a retained will, and the second announce a user and a password.
        let will = pair_if(0b0010_0100);
        let is_admitted = pair_if(0b1100_0000) == self.login;
        self.will = will.filter(|_| is_admitted);
        self.outbox = vec![0x20, 2, 0, if is_admitted { 0 } else { NOT_AUTHORIZED }];
    }

    fn end_connection(&mut self) {
        self.withheld.clear();
        self.retained.extend(self.will.take());
        if std::mem::take(&mut self.must_hang_up) {
            self.retained.clear();
        }
    }
}

/// Takes a whole packet off the input. Its length has seven bits in each byte, the lowest first.
fn take_packet(input: &mut Vec<u8>) -> Option<(u8, Vec<u8>)> {
    let start = input.iter().skip(1).position(|byte| byte & 0x80 == 0)? + 2;
    let length = input[1..start].iter().rev().fold(0, |length, byte| length << 7 | usize::from(byte & 0x7F));
    let packet = (input[0], input.get(start..start + length)?.to_vec());
    input.drain(..start + length);
    Some(packet)
}

fn take_text(body: &mut &[u8]) -> String {
    let (text, rest) = body[2..].split_at(u16::from_be_bytes([body[0], body[1]]).into());
    *body = rest;
    String::from_utf8(text.into()).unwrap()
}

fn publish_packet(topic: &str, payload: &[u8], is_retained: bool) -> Vec<u8> {
    let mut packet = vec![PUBLISH << 4 | u8::from(is_retained)];
    let mut length = 2 + topic.len() + payload.len();
    while length > 0x7F {
        packet.push(length as u8 | 0x80);
        length >>= 7;
    }
    packet.push(length as u8);
    [&packet[..], &(topic.len() as u16).to_be_bytes(), topic.as_bytes(), payload].concat()
}
