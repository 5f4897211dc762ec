//! The flags that connect a live run to an MQTT broker.

use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use fieldsim_core::{Diagnostic, SimDuration};
use fieldsim_gateway::service::Rights;
use fieldsim_gateway::{MqttConfig, MqttLogin, MqttSettings};
use fieldsim_topology::Plant;

/// The password has no flag, since every user of a computer can read a command line.
const PASSWORD_VARIABLE: &str = "FIELDSIM_MQTT_PASSWORD";

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "MQTT")]
pub struct Args {
    /// Publish tags to this MQTT broker. Its clients can write those tags, and need no token
    #[arg(long, value_name = "HOST:PORT", requires = "mqtt_tag")]
    mqtt: Option<String>,

    /// A tag or a pattern to publish; may be repeated
    #[arg(long, value_name = "PATTERN", requires = "mqtt")]
    mqtt_tag: Vec<String>,

    /// What every topic starts with
    #[arg(long, value_name = "TOPIC", default_value = "fieldsim", requires = "mqtt")]
    mqtt_prefix: String,

    /// Publish a tag at most this often, always ending on its latest value; 0ms sends every change
    #[arg(long, value_name = "DURATION", default_value = "100ms", requires = "mqtt")]
    mqtt_every: SimDuration,

    /// Refuse every write that comes through the broker
    #[arg(long, requires = "mqtt")]
    mqtt_read_only: bool,

    /// Log in as this user, with the password of --mqtt-password-file or else of FIELDSIM_MQTT_PASSWORD
    #[arg(long, value_name = "NAME", requires = "mqtt")]
    mqtt_user: Option<String>,

    /// A file that holds the user's password
    #[arg(long, value_name = "FILE", requires = "mqtt_user")]
    mqtt_password_file: Option<PathBuf>,

    /// Speak TLS, and trust only a broker whose certificate this authority has signed
    #[arg(long, value_name = "F.pem", requires = "mqtt")]
    mqtt_ca: Option<PathBuf>,
}

impl Args {
    /// The password's file and the certificate that these flags name.
    pub fn files(&self) -> Vec<&Path> {
        [&self.mqtt_password_file, &self.mqtt_ca].into_iter().filter_map(|path| path.as_deref()).collect()
    }

    /// Gives `None` if no broker is named.
    pub fn check(&self, plant: &Plant) -> Result<Option<MqttConfig>, Diagnostic> {
        let Some(broker) = self.mqtt.clone() else { return Ok(None) };
        let settings = MqttSettings {
            broker,
            tags: self.mqtt_tag.clone(),
            prefix: self.mqtt_prefix.clone(),
            min_interval: Duration::from_nanos(self.mqtt_every.nanos()),
            rights: if self.mqtt_read_only { Rights::Read } else { Rights::Operate },
            login: self.login()?,
            authority: self.mqtt_ca.clone(),
        };
        settings.check(plant).map(Some)
    }

    fn login(&self) -> Result<Option<MqttLogin>, Diagnostic> {
        let password = match &self.mqtt_password_file {
            Some(path) => Some(read_password(path)?),
            None => std::env::var_os(PASSWORD_VARIABLE).filter(|text| !text.is_empty()).map(OsStringExt::into_vec),
        };
        match self.mqtt_user.clone() {
            None if password.is_some() => {
                Err(Diagnostic::error(format!("{PASSWORD_VARIABLE} is set, but MQTT takes no password without a user"))
                    .hint("add --mqtt-user NAME, or unset the variable"))
            }
            user => Ok(user.map(|user| MqttLogin { user, password })),
        }
    }
}

/// The line end that an editor adds is no part of the password, but blanks are.
fn read_password(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let unusable = |why: String| Diagnostic::error(format!("cannot read a password from {}: {why}", path.display()));
    let mut password = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
    while password.pop_if(|last| matches!(last, b'\r' | b'\n')).is_some() {}
    if password.is_empty() { Err(unusable("it is empty".into())) } else { Ok(password) }
}
