//! Sends the chosen tags' values and the run's status, and follows online changes.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use fieldsim_core::{SimTime, name};
use fieldsim_topology::Tag;
use rumqttc::{AsyncClient, ClientError, PublishOptions, QoS};
use rustc_hash::FxHashMap;
use tokio::sync::watch;
use tokio::time::sleep;

use super::payload;
use super::settings::MqttConfig;
use super::sparing_log::SparingLog;
use super::topics::{OFFLINE, ONLINE};
use crate::live::Update;
use crate::service::{ErrorKind, ServiceError, SubscribeOptions, TagService, TagSubscription};

/// How often a quiet plant is asked whether it has had an online change.
const VERSION_POLL: Duration = Duration::from_millis(200);
/// How long to wait when the service refuses the subscription, as when all its streams are taken.
const RETRY: Duration = Duration::from_secs(1);
const LOG_PERIOD: Duration = Duration::from_secs(600);
/// The acknowledgements of QoS 1 are what holds the publisher to the broker's pace.
const RETAINED: PublishOptions = PublishOptions::at_least_once().retained();

/// The tags that are being published, by their topics as [`name::fold`] spells them.
pub type PublishedTags = watch::Receiver<FxHashMap<String, Tag>>;

/// It outlives the connections, since it must remember what it has left on the broker.
pub struct Publisher {
    config: Arc<MqttConfig>,
    service: TagService,
    end: watch::Receiver<bool>,
    published: watch::Sender<FxHashMap<String, Tag>>,
    /// Every topic that has had a value in this run.
    used_topics: BTreeSet<String>,
    log: SparingLog,
}

/// The chosen tags in one version of the plant.
#[derive(Default)]
struct Feed {
    /// There is none if online changes have dropped every chosen tag.
    subscription: Option<TagSubscription>,
    /// The topic of each tag of the subscription, or `None` if an earlier pattern has that tag too.
    topics: Vec<Option<String>>,
}

impl Publisher {
    pub fn new(config: Arc<MqttConfig>, service: TagService, end: watch::Receiver<bool>) -> Self {
        let published = watch::Sender::default();
        Self { config, service, end, published, used_topics: BTreeSet::new(), log: SparingLog::new(LOG_PERIOD) }
    }

    pub fn published(&self) -> PublishedTags {
        self.published.subscribe()
    }

    /// Publishes every value, and then the changes until the run has ended. It then takes leave of the broker.
    pub async fn serve(&mut self, client: &AsyncClient) -> Result<(), ClientError> {
        let status = self.config.topics.status();
        let mut is_online = false;
        loop {
            let version = self.service.plant_version();
            let mut feed = match self.open_feed().await {
                Ok(feed) => feed,
                Err(error) if error.kind == ErrorKind::Ended => break,
                Err(error) => {
                    self.log.warn(&format!("cannot follow the tags of --mqtt-tag: {error}; trying again"));
                    if std::mem::take(&mut is_online) {
                        client.publish(status.as_str(), OFFLINE, RETAINED).await?;
                    }
                    sleep(RETRY).await;
                    continue;
                }
            };
            self.publish_snapshot(client, &mut feed).await?;
            // A client that sees `online` can count on fresh values, and on its writes being heard.
            if !std::mem::replace(&mut is_online, true) {
                client.subscribe(self.config.topics.set_filter(), QoS::AtLeastOnce).await?;
                client.publish(status.as_str(), ONLINE, RETAINED).await?;
            }
            if !self.publish_changes(client, &mut feed, version).await? {
                break;
            }
        }
        // A broker sends no will after an orderly end.
        _ = client.publish_tracked(status, OFFLINE, RETAINED).await?.wait_async().await;
        client.disconnect().await
    }

    async fn open_feed(&mut self) -> Result<Feed, ServiceError> {
        let names = self.service.still_matching(self.config.tags.clone()).await?;
        if let Some(lost) = self.config.tags.iter().find(|name| !names.contains(name)) {
            tracing::warn!("MQTT: since an online change, nothing is published for `{lost}`");
        }
        let mut feed = Feed::default();
        let mut published = FxHashMap::default();
        if !names.is_empty() {
            let min_interval = Some(self.config.min_interval).filter(|interval| !interval.is_zero());
            let options = SubscribeOptions { min_interval, ..SubscribeOptions::default() };
            let subscription = feed.subscription.insert(self.service.subscribe(names, options).await?);
            for tag in subscription.tags() {
                let topic = self.config.topics.of_tag(&tag.name);
                let is_first = published.insert(name::fold(&topic), tag.clone()).is_none();
                feed.topics.push(is_first.then_some(topic));
            }
        }
        self.published.send_replace(published);
        Ok(feed)
    }

    /// Publishes every tag, and marks the dropped ones, whose retained values would otherwise pass for good.
    async fn publish_snapshot(&mut self, client: &AsyncClient, feed: &mut Feed) -> Result<(), ClientError> {
        let current: BTreeSet<String> = feed.topics.iter().flatten().cloned().collect();
        let dropped: Vec<String> = self.used_topics.difference(&current).cloned().collect();
        self.used_topics.extend(current);
        if let Some(subscription) = &mut feed.subscription
            && let Some(snapshot) = subscription.next().await
        {
            feed.publish(client, snapshot).await?;
        }
        if !dropped.is_empty() {
            let time = self.service.clock().await.map_or(SimTime::ZERO, |clock| clock.time);
            for topic in dropped {
                client.publish(topic, payload::encode_dropped(time), RETAINED).await?;
            }
        }
        Ok(())
    }

    /// Publishes changes for as long as the plant has that version. Says whether the run goes on.
    async fn publish_changes(&self, client: &AsyncClient, feed: &mut Feed, version: u64) -> Result<bool, ClientError> {
        let mut end = self.end.clone();
        while self.service.plant_version() == version {
            let next = async {
                match &mut feed.subscription {
                    Some(subscription) => subscription.next().await,
                    None => {
                        _ = end.wait_for(|&has_ended| has_ended).await;
                        None
                    }
                }
            };
            match tokio::time::timeout(VERSION_POLL, next).await {
                Ok(Some(update)) => feed.publish(client, update).await?,
                Ok(None) => return Ok(false),
                Err(_) => {}
            }
        }
        Ok(true)
    }
}

impl Feed {
    async fn publish(&self, client: &AsyncClient, update: Update) -> Result<(), ClientError> {
        let tags = self.subscription.as_ref().map_or(&[][..], TagSubscription::tags);
        for (position, sample) in update.samples {
            if let Some(topic) = &self.topics[position] {
                client.publish(topic, payload::encode(&tags[position].info.data_type, &sample), RETAINED).await?;
            }
        }
        Ok(())
    }
}
