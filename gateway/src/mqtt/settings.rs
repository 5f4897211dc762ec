//! What the user says about MQTT, and its check before the run starts.

use std::path::PathBuf;
use std::time::Duration;

use fieldsim_core::Diagnostic;
use fieldsim_topology::Plant;

use super::broker::Broker;
use super::topics::Topics;
use crate::service::{Rights, check_selection};

/// The settings as the user gave them.
pub struct MqttSettings {
    /// The broker's `HOST:PORT`.
    pub broker: String,
    /// The names and patterns of the tags to publish. No other tag can be written.
    pub tags: Vec<String>,
    /// The first levels of every topic.
    pub prefix: String,
    /// The least wall time between two values of a tag. With zero, every change is sent while the broker keeps up.
    pub min_interval: Duration,
    /// What the broker's clients may do. They hold none of the gateway's tokens.
    pub rights: Rights,
    pub login: Option<MqttLogin>,
    /// A PEM file of the authorities that may vouch for the broker. With it the client speaks TLS.
    pub authority: Option<PathBuf>,
}

/// Who the client is to the broker.
#[derive(Clone)]
pub struct MqttLogin {
    pub user: String,
    pub password: Option<Vec<u8>>,
}

/// Settings that have been checked.
pub struct MqttConfig {
    pub(super) broker: Broker,
    pub(super) topics: Topics,
    pub(super) tags: Vec<String>,
    pub(super) min_interval: Duration,
    pub(super) rights: Rights,
}

impl MqttSettings {
    /// Finds every mistake that can be found without the broker.
    pub fn check(self, plant: &Plant) -> Result<MqttConfig, Diagnostic> {
        let Self { broker, tags, prefix, min_interval, rights, login, authority } = self;
        check_selection(plant, "--mqtt-tag", &tags)?;
        let topics = Topics::new(&prefix)?;
        let broker = Broker::new(&broker, login, authority.as_deref())?;
        Ok(MqttConfig { broker, topics, tags, min_interval, rights })
    }
}

impl MqttConfig {
    /// Says how to reach the plant, and who may write.
    pub(super) fn summary(&self) -> String {
        let prefix = self.topics.prefix();
        let writes = match self.rights {
            Rights::Read => "writes are refused".into(),
            Rights::Operate => format!("whoever may publish to {prefix}/UNIT/NAME/set writes them, with no token"),
        };
        format!("subscribe to {prefix}/# at {} for {}; {writes}", self.broker, self.tags.join(" "))
    }
}
