//! Where coordinators and nodes meet, and what they must show to do so.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::net::{IpAddr, TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use crate::ClusterError;

const SECRET_LENGTHS: std::ops::RangeInclusive<usize> = 8..=1024;
/// How much of a certificate or key is searched for its PEM heading.
const MAX_PEM_BYTES: u64 = 1 << 20;
const MAKE_A_SECRET: &str = "make one with `head -c 24 /dev/urandom | base64 > secret`, and give every host a copy";

/// `tcp/HOST:PORT` or `tls/HOST:PORT`, as zenoh spells them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub(crate) tls: bool,
    host: String,
    pub(crate) port: u16,
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let expected = || "expected tcp/HOST:PORT or tls/HOST:PORT, such as tcp/192.168.1.10:8471".to_owned();
        let (tls, address) = match text.split_once('/') {
            Some(("tcp", address)) => (false, address),
            Some(("tls", address)) => (true, address),
            Some(_) => return Err(expected()),
            None => (false, text),
        };
        let (host, port) = address.rsplit_once(':').ok_or_else(expected)?;
        let is_name = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        let endpoint = Self { tls, host: host.into(), port: port.parse().map_err(|_| expected())? };
        if is_name || (host.starts_with('[') && endpoint.ip().is_some()) { Ok(endpoint) } else { Err(expected()) }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}:{}", if self.tls { "tls" } else { "tcp" }, self.host, self.port)
    }
}

impl Endpoint {
    /// Plain TCP on loopback. Port 0 picks a free one.
    pub fn loopback(port: u16) -> Self {
        Self { tls: false, host: "127.0.0.1".into(), port }
    }

    fn ip(&self) -> Option<IpAddr> {
        self.host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(&self.host).parse().ok()
    }

    fn is_loopback(&self) -> bool {
        self.ip().map_or(self.host == "localhost", |ip| ip.is_loopback())
    }

    /// The endpoint as another host would name it, for messages.
    pub(crate) fn seen_from_outside(&self) -> Self {
        let anywhere = self.ip().is_some_and(|ip| ip.is_unspecified());
        Self { host: if anywhere { "THIS-HOST".into() } else { self.host.clone() }, ..self.clone() }
    }

    /// Whether anything accepts connections there. zenoh gives the same error for silence as for a refusal.
    pub(crate) fn answers(&self) -> std::io::Result<()> {
        let mut outcome = Err(std::io::ErrorKind::AddrNotAvailable.into());
        for address in format!("{}:{}", self.host, self.port).to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, Duration::from_secs(1)).map(drop));
        }
        outcome
    }
}

/// One line of text that every process of a cluster knows.
#[derive(Clone)]
pub struct Secret(pub(crate) String);

impl Secret {
    /// Checks a secret's text. `origin` names where it came from, for errors.
    pub fn new(text: &str, origin: &str) -> Result<Self, ClusterError> {
        let text = text.trim_start_matches('\u{feff}').trim();
        if !SECRET_LENGTHS.contains(&text.len()) || text.contains(char::is_control) {
            let (least, most) = SECRET_LENGTHS.into_inner();
            let problem = format!("the secret in {origin} must be one line of {least} to {most} characters");
            return Err(ClusterError::usage(problem, MAKE_A_SECRET));
        }
        Ok(Self(text.into()))
    }

    /// Reads a secret from a file that holds nothing else.
    pub fn read(path: &Path) -> Result<Self, ClusterError> {
        let mut text = String::new();
        File::open(path)
            .and_then(|file| file.take(4 * *SECRET_LENGTHS.end() as u64).read_to_string(&mut text))
            .map_err(|error| ClusterError::usage(format!("cannot read {}: {error}", path.display()), MAKE_A_SECRET))?;
        Self::new(&text, &path.display().to_string())
    }

    pub(crate) fn random() -> Result<Self, ClusterError> {
        Ok(Self(format!("{:016x}{:016x}", random_id()?, random_id()?)))
    }
}

/// An id for a run or a worker. It is never zero, which a hello could not tell from a field that was left out.
pub(crate) fn random_id() -> Result<u64, ClusterError> {
    getrandom::u64().map(|id| id | 1).map_err(|error| ClusterError::Failed(format!("no random numbers: {error}")))
}

/// The credentials of one end. The files are PEM.
#[derive(Clone, Default)]
pub struct Access {
    /// The shared secret, which only an endpoint on loopback can do without.
    pub secret: Option<Secret>,
    /// The certificate that a listening end shows, and its private key.
    pub certificate: Option<(PathBuf, PathBuf)>,
    /// The certificate of the authority that a connecting end trusts.
    pub authority: Option<PathBuf>,
}

impl Access {
    pub(crate) fn with_secret(secret: Secret) -> Self {
        Self { secret: Some(secret), ..Self::default() }
    }

    /// Checks that these are enough, and none too many, to listen on or connect to `endpoint`.
    pub(crate) fn check(&self, endpoint: &Endpoint, listens: bool) -> Result<(), ClusterError> {
        if self.secret.is_none() && !endpoint.is_loopback() {
            let problem = format!("{endpoint} is not on loopback, so it needs a shared secret");
            return Err(ClusterError::usage(problem, format!("name it with --secret-file; {MAKE_A_SECRET}")));
        }
        let files: Vec<&PathBuf> = self.certificate.iter().flat_map(|(a, b)| [a, b]).chain(&self.authority).collect();
        if !endpoint.tls && !files.is_empty() {
            let hint = format!("write it as {}", Endpoint { tls: true, ..endpoint.clone() });
            return Err(ClusterError::usage(format!("certificates were given, but {endpoint} is not TLS"), hint));
        }
        if endpoint.tls && listens && self.certificate.is_none() {
            let problem = format!("listening on {endpoint} needs a certificate");
            return Err(ClusterError::usage(problem, "name its PEM files with --cluster-cert and --cluster-key"));
        }
        for path in files {
            let mut start = Vec::new();
            let problem = match File::open(path).and_then(|file| file.take(MAX_PEM_BYTES).read_to_end(&mut start)) {
                Err(error) => format!("cannot read {}: {error}", path.display()),
                Ok(_) if String::from_utf8_lossy(&start).contains("-----BEGIN ") => continue,
                Ok(_) => format!("{} holds no certificate or key", path.display()),
            };
            return Err(ClusterError::usage(problem, "name a file in PEM form"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_is_tcp_unless_it_says_tls() {
        for (text, spelled) in [("cell-b:1", "tcp/cell-b:1"), ("tls/[::1]:8471", "tls/[::1]:8471")] {
            assert_eq!(text.parse::<Endpoint>().unwrap().to_string(), spelled);
        }
        for text in ["", "udp/a:1", "tcp/a", "tcp/:1", "tcp/a:70000", "tcp/a:1#iface=eth0", "http://a:1", "::1:5"] {
            assert!(text.parse::<Endpoint>().is_err(), "{text}");
        }
    }

    #[test]
    fn only_loopback_goes_without_a_secret() {
        let check = |text: &str| Access::default().check(&text.parse().unwrap(), true).is_ok();
        assert!(["127.0.0.1:1", "[::1]:1", "localhost:1"].into_iter().all(check));
        assert!(!["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "localhost.example:1"].into_iter().any(check));
    }

    #[test]
    fn a_secret_is_the_same_whatever_editor_saved_it() {
        assert_eq!(Secret::new("\u{feff}open sesame\r\n", "f").unwrap().0, "open sesame");
        assert!(["", "short", "two long\nlines here"].iter().all(|text| Secret::new(text, "f").is_err()));
    }
}
