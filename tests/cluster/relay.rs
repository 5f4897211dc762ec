//! A link that is slow, stalls or dies, made of a relay on loopback.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

/// Gives the pause before some bytes are passed on, from how many went that way before and how many these are.
pub type Pace = fn(usize, usize) -> Duration;

pub struct Relay {
    /// Where to connect in place of the target.
    pub endpoint: String,
    cuts: Arc<AtomicUsize>,
}

impl Relay {
    pub fn start(target: &str, pace: Pace) -> Self {
        let (protocol, target) = target.split_once('/').unwrap();
        let target = target.to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { endpoint: format!("{protocol}/{}", listener.local_addr().unwrap()), cuts: Arc::default() };
        let cuts = relay.cuts.clone();
        thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(&target) else { continue };
                for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                    let cuts = cuts.clone();
                    thread::spawn(move || pass_on(from, to, pace, &cuts));
                }
            }
        });
        relay
    }

    /// Makes the present connections swallow everything, without closing them. New ones work.
    pub fn cut(&self) {
        self.cuts.fetch_add(1, Ordering::Relaxed);
    }
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, pace: Pace, cuts: &AtomicUsize) {
    let cuts_at_start = cuts.load(Ordering::Relaxed);
    let is_whole = || cuts.load(Ordering::Relaxed) == cuts_at_start;
    let mut buffer = [0; 16 << 10];
    let mut passed = 0;
    to.set_nodelay(true).unwrap();
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        thread::sleep(pace(passed, count));
        passed += count;
        if is_whole() && to.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    if is_whole() {
        _ = to.shutdown(Shutdown::Both);
    }
}
