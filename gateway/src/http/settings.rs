//! Where the gateway listens, and who may use it.

use std::path::PathBuf;

/// The settings as the user gave them. [`Listener::bind`](crate::Listener::bind) checks them.
#[derive(Clone)]
pub struct Settings {
    /// `HOST:PORT`, where port 0 picks a free one. Any address but loopback needs a token.
    pub listen: String,
    /// The secret that lets a client read and change everything.
    pub operator_token: Option<String>,
    /// The secret that lets a client read, but change nothing.
    pub read_token: Option<String>,
    /// With these files the port speaks TLS.
    pub tls: Option<TlsFiles>,
    /// The names by which clients reach this computer, besides `localhost` and the one in `listen`.
    pub allowed_hosts: Vec<String>,
    /// The other sites whose pages may use the gateway, such as `http://localhost:5173`.
    pub allowed_origins: Vec<String>,
    /// The names and patterns of the tags that the metrics carry.
    pub metrics_tags: Vec<String>,
}

/// The PEM files with which a server proves who it is.
#[derive(Clone)]
pub struct TlsFiles {
    pub certificate_chain: PathBuf,
    pub private_key: PathBuf,
}
