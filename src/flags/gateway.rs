//! The flags that say where the gateway listens and who may use it.

use std::path::{Path, PathBuf};

use fieldsim_core::Diagnostic;
use fieldsim_gateway::service::check_selection;
use fieldsim_gateway::{Settings, TlsFiles};
use fieldsim_topology::Plant;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Gateway")]
pub struct Args {
    /// Where the gateway listens; port 0 picks a free one. Any address but loopback needs a token
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8470")]
    listen: String,

    /// A secret that lets a client read and change everything. Once any token is set, every client needs one
    #[arg(long, value_name = "TOKEN", env = "FIELDSIM_OPERATOR_TOKEN", hide_env_values = true)]
    operator_token: Option<String>,

    /// A secret that lets a client read, but change nothing
    #[arg(long, value_name = "TOKEN", env = "FIELDSIM_READ_TOKEN", hide_env_values = true)]
    read_token: Option<String>,

    /// Serve TLS with this certificate chain
    #[arg(long, value_name = "F.pem", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The certificate's private key
    #[arg(long, value_name = "F.pem", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    /// Another name by which clients reach this computer; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,

    /// Let the pages of this site use the gateway, such as http://localhost:5173; may be repeated
    #[arg(long, value_name = "URL")]
    allow_origin: Vec<String>,

    /// A tag or a pattern whose values /metrics is to carry; may be repeated
    #[arg(long, value_name = "PATTERN")]
    metrics_tag: Vec<String>,
}

impl Args {
    /// The certificate and the key that these flags name.
    pub fn files(&self) -> Vec<&Path> {
        [&self.tls_cert, &self.tls_key].into_iter().filter_map(|path| path.as_deref()).collect()
    }

    pub fn check_metrics(&self, plant: &Plant) -> Result<(), Diagnostic> {
        check_selection(plant, "--metrics-tag", &self.metrics_tag)
    }

    pub fn settings(&self) -> Settings {
        let tls_files = self.tls_cert.clone().zip(self.tls_key.clone());
        Settings {
            listen: self.listen.clone(),
            operator_token: self.operator_token.clone(),
            read_token: self.read_token.clone(),
            tls: tls_files.map(|(certificate_chain, private_key)| TlsFiles { certificate_chain, private_key }),
            allowed_hosts: self.allow_host.clone(),
            allowed_origins: self.allow_origin.clone(),
            metrics_tags: self.metrics_tag.clone(),
        }
    }
}
