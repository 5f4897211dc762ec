//! Turns the messages on `set` topics into writes, and reports those that are refused.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use fieldsim_core::name;
use rumqttc::{AsyncClient, ClientError, Publish, PublishOptions};
use serde_json::json;
use tokio::sync::{broadcast, mpsc};

use super::payload;
use super::publisher::PublishedTags;
use super::settings::MqttConfig;
use super::sparing_log::SparingLog;
use crate::service::{Assignment, Caller, Operator, TagService, shorten};

const MAX_WAITING_WRITES: usize = 1000;
const MAX_PAYLOAD_BYTES: usize = 64 << 10;
/// Of more refusals than this that wait for the broker, the oldest are dropped.
const MAX_WAITING_REFUSALS: usize = 256;
const LOG_PERIOD: Duration = Duration::from_secs(10);

/// The way from the broker to the plant. A write that has been taken is made even if the connection is then lost.
pub struct Writes {
    config: Arc<MqttConfig>,
    service: TagService,
    published: PublishedTags,
    queue: mpsc::Sender<WaitingWrite>,
    refusals: Arc<Refusals>,
}

struct WaitingWrite {
    topic: String,
    operator: Operator,
    assignment: Assignment,
}

impl Writes {
    pub fn start(config: Arc<MqttConfig>, service: TagService, published: PublishedTags) -> Self {
        let (queue, waiting) = mpsc::channel(MAX_WAITING_WRITES);
        let log = Mutex::new(SparingLog::new(LOG_PERIOD));
        let refusals = Arc::new(Refusals { messages: broadcast::Sender::new(MAX_WAITING_REFUSALS), log });
        tokio::spawn(write_in_order(waiting, refusals.clone()));
        Self { config, service, published, queue, refusals }
    }

    /// Takes a message without waiting. The broker doesn't say who sent it, so the log names the broker's address.
    pub fn take(&self, message: &Publish, broker: Option<SocketAddr>) {
        // An empty payload is how a retained message is removed.
        if message.payload.is_empty() {
            return;
        }
        let topic = String::from_utf8_lossy(&message.topic);
        if let Err(reason) = self.enqueue(&topic, message, broker) {
            self.refusals.report(&topic, &reason);
        }
    }

    fn enqueue(&self, topic: &str, message: &Publish, broker: Option<SocketAddr>) -> Result<(), String> {
        let caller = Caller { address: broker, rights: self.config.rights };
        let operator = self.service.operator(caller).map_err(|_| "this run was started with --mqtt-read-only")?;
        // A broker sets this flag only on what it had stored before the subscription, so once for each connection.
        if message.retain {
            return Err("a message that was left on the broker is not written; send it without the retain flag".into());
        }
        if message.payload.len() > MAX_PAYLOAD_BYTES {
            return Err(format!("a payload may have at most {MAX_PAYLOAD_BYTES} bytes"));
        }
        let tag = topic.strip_suffix("/set").and_then(|topic| self.published.borrow().get(&name::fold(topic)).cloned());
        let tag = tag.ok_or("unknown tag; only the tags that --mqtt-tag publishes can be written")?;
        let value = payload::decode(&tag.info.data_type, &message.payload)?;
        let write = WaitingWrite { topic: topic.into(), operator, assignment: Assignment { tag: tag.name, value } };
        self.queue.try_send(write).map_err(|_| format!("{MAX_WAITING_WRITES} writes are already waiting"))
    }

    /// Publishes the refusals that occur from now on, for as long as the connection lasts.
    pub async fn publish_refusals(&self, client: &AsyncClient) -> Result<(), ClientError> {
        let mut messages = self.refusals.messages.subscribe();
        loop {
            // The sender outlives this loop, so an error only says that some refusals were dropped.
            if let Ok(message) = messages.recv().await {
                client.publish(self.config.topics.error(), message, PublishOptions::at_least_once()).await?;
            }
        }
    }
}

/// Each write waits for its scan, so that a program sees both halves of a button's press.
async fn write_in_order(mut waiting: mpsc::Receiver<WaitingWrite>, refusals: Arc<Refusals>) {
    while let Some(WaitingWrite { topic, operator, assignment }) = waiting.recv().await {
        if let Err(error) = operator.write(vec![assignment]).await {
            refusals.report(&topic, &error.message);
        }
    }
}

struct Refusals {
    messages: broadcast::Sender<String>,
    log: Mutex<SparingLog>,
}

impl Refusals {
    fn report(&self, topic: &str, reason: &str) {
        let (topic, reason) = (shorten(topic), shorten(reason));
        self.log.lock().unwrap_or_else(PoisonError::into_inner).warn(&format!("refused {topic}: {reason}"));
        _ = self.messages.send(json!({ "topic": topic, "error": reason }).to_string());
    }
}
