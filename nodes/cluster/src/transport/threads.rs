//! Which threads zenoh runs on. It takes that only from the environment, when the process first uses it.

use crate::Endpoint;

pub(crate) const VARIABLE: &str = "ZENOH_RUNTIME";
/// One thread does all of zenoh's work. While it is in a callback, nothing is sent or received.
pub(crate) const ONE_THREAD: &str =
    "(app: (worker_threads: 1), rx: (handover: app), tx: (handover: app), acc: (handover: app), net: (handover: app))";

/// Readies zenoh for a link to or from `endpoint`. It must be called before the process opens its first session.
///
/// zenoh 1.10 reads and writes a TLS stream from two threads with no lock between them, which corrupts memory when
/// traffic flows both ways at once (<https://github.com/eclipse-zenoh/zenoh/issues/2557>). So TLS gets one thread.
#[allow(unsafe_code)]
pub(crate) fn prepare_for(endpoint: &Endpoint) {
    if endpoint.tls {
        // SAFETY: Rust's own uses of the environment take a lock, so only C code on another thread could race with
        // this. Both callers are starting up, and no other thread is yet looking up a host name or a time zone.
        unsafe { std::env::set_var(VARIABLE, ONE_THREAD) };
    }
}
