//! `fieldsim run` on a site's plant, seen through `get` and `set`.

use nix::sys::signal::Signal;

use crate::cluster::process::{Process, signal};
use crate::cluster::site::Site;

pub struct LiveRun<'a> {
    site: &'a Site,
    pub process: Process,
    gateway: String,
}

impl<'a> LiveRun<'a> {
    pub fn arguments(flags: &str) -> String {
        format!("run plant.toml --listen 127.0.0.1:0 {flags}")
    }

    pub fn start(site: &'a Site, flags: &str) -> Self {
        Self::of(site, site.start(&Self::arguments(flags)))
    }

    /// Waits until it is ready.
    pub fn of(site: &'a Site, process: Process) -> Self {
        Self { site, gateway: format!("http{}", process.after("ready http")), process }
    }

    /// The output of a client command, and then its log.
    #[track_caller]
    pub fn client(&self, arguments: &str) -> String {
        let output = self.site.command(&format!("{arguments} --gateway {}", self.gateway)).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{text}\n{}", self.process.log());
        text
    }

    #[track_caller]
    pub fn get(&self, tags: &str) -> Vec<String> {
        self.client(&format!("get {tags}")).lines().take(tags.split(' ').count()).map(Into::into).collect()
    }

    #[track_caller]
    pub fn number(&self, tag: &str) -> i64 {
        self.get(tag)[0].parse().unwrap()
    }

    /// Waits until the tags have those values, all at once.
    #[track_caller]
    pub fn shows(&self, tags: &str, values: &str) {
        self.process.until(&format!("{tags} to be {values}"), || (self.get(tags).join(" ") == values).then_some(()));
    }

    #[track_caller]
    pub fn exceeds(&self, tag: &str, least: i64) -> i64 {
        self.process.until(&format!("{tag} to pass {least}"), || Some(self.number(tag)).filter(|&value| value > least))
    }

    #[track_caller]
    pub fn stop(self) {
        signal(self.process.id(), Signal::SIGINT);
        self.process.exits(0);
    }
}
