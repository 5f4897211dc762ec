//! How `get`, `set` and `watch` reach a gateway, and how they report what it refuses.

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use fieldsim_core::Diagnostic;
use fieldsim_proto::v1::Quality;
use fieldsim_proto::v1::gateway_client::GatewayClient;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status};

use crate::failure::Failure;

/// A gateway that takes longer than this to accept a connection or to answer a ping counts as gone.
const TIMEOUT: Duration = Duration::from_secs(10);

// The flags that say which gateway to call. A doc comment here would become the commands' help text.
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The address that `fieldsim run` printed
    #[arg(long, value_name = "URL", env = "FIELDSIM_GATEWAY", default_value = "http://127.0.0.1:8470")]
    gateway: String,

    /// The token, if the gateway needs one
    #[arg(long, value_name = "TOKEN", env = "FIELDSIM_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// The certificate by which to trust an https gateway: its own, or its authority's
    #[arg(long, value_name = "F.pem", env = "FIELDSIM_TLS_CA")]
    tls_ca: Option<PathBuf>,
}

/// A connection to a gateway.
pub type Client = GatewayClient<InterceptedService<Channel, Token>>;

/// Adds the `authorization` header to each request, if the user has given a token.
pub struct Token(Option<MetadataValue<Ascii>>);

impl Interceptor for Token {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert("authorization", token.clone());
        }
        Ok(request)
    }
}

/// The innermost cause is the one that tells a user something.
fn cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}

/// Gives what is wrong with a certificate, and a hint. The fault is known only by rustls's words for it.
fn certificate_fault(fault: &str) -> (&str, &'static str) {
    let has = |words: &[&str]| words.iter().any(|word| fault.contains(word));
    if has(&["CaUsedAsEndEntity"]) {
        (
            "it is an authority's (CA:TRUE), which a server may not use as its own",
            "make it again, giving `openssl req -x509` also `-addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:NAME,IP:ADDRESS`",
        )
    } else if has(&["UnknownIssuer", "BadSignature"]) {
        (
            "it is neither the one in --tls-ca nor signed by it",
            "give --tls-ca the gateway's --tls-cert file, or its authority's certificate",
        )
    } else if has(&["not valid for name", "NotValidForName"]) {
        (fault, "use a name from its subjectAltName in --gateway, or make one that has this name there")
    } else {
        (fault, "give the gateway a valid one with --tls-cert, and check this computer's date")
    }
}

impl Args {
    /// Connects, and makes the calls of `work`.
    pub fn call<T>(&self, work: impl AsyncFnOnce(Client) -> Result<T, Status>) -> Result<T, Failure> {
        let endpoint = self.endpoint()?;
        let token = self.token.as_ref().map(|token| format!("Bearer {}", token.trim()).parse()).transpose();
        let token =
            token.map_err(|_| Failure::with_hint("the token has characters that none can have", "copy it again"))?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Failure::Failed(Some(Diagnostic::error(error.to_string()))))?;
        runtime.block_on(async {
            let channel = endpoint.connect().await.map_err(|error| self.unreachable(&cause(&error)))?;
            let client = GatewayClient::with_interceptor(channel, Token(token)).max_decoding_message_size(usize::MAX);
            work(client).await.map_err(|status| self.refused(&status))
        })
    }

    /// Checks the URL, and that there is a certificate exactly if the URL is https.
    fn endpoint(&self) -> Result<Endpoint, Failure> {
        let given = self.gateway.trim();
        let url = if given.contains("://") { given.into() } else { format!("http://{given}") };
        let endpoint = Endpoint::from_shared(url)
            .ok()
            .filter(|endpoint| matches!(endpoint.uri().scheme_str(), Some("http" | "https")));
        let endpoint = endpoint.ok_or_else(|| {
            Failure::with_hint(format!("`{given}` is not a gateway's URL"), "write it as in http://127.0.0.1:8470")
        })?;
        let endpoint = endpoint.connect_timeout(TIMEOUT).http2_keep_alive_interval(TIMEOUT).keep_alive_timeout(TIMEOUT);
        match (&self.tls_ca, endpoint.uri().scheme_str()) {
            (None, Some("http")) => Ok(endpoint),
            (None, _) => Err(Failure::with_hint(
                format!("there is no certificate by which to trust {given}"),
                "name one with --tls-ca",
            )),
            (Some(_), Some("http")) => Err(Failure::with_hint(
                format!("{given} is not secured, but --tls-ca is given"),
                "start the URL with https://",
            )),
            (Some(path), _) => {
                let unusable = |why: String| {
                    Failure::with_hint(
                        format!("cannot use {}: {why}", path.display()),
                        "it must be a certificate in PEM form",
                    )
                };
                let pem = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
                let tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)).timeout(TIMEOUT);
                endpoint.tls_config(tls).map_err(|error| unusable(cause(&error)))
            }
        }
    }

    /// Explains why no call got through.
    fn unreachable(&self, why: &str) -> Failure {
        if let Some((_, fault)) = why.split_once("invalid peer certificate: ") {
            let (fault, hint) = certificate_fault(fault);
            return Failure::with_hint(format!("the certificate of {} is refused: {fault}", self.gateway), hint);
        }
        Failure::with_hint(
            format!("no gateway answers at {}: {why}", self.gateway),
            "start one with `fieldsim run FILE`, and give --gateway the address that it prints",
        )
    }

    /// Explains a call that failed. The gateway puts its hint after the last semicolon of its message.
    fn refused(&self, status: &Status) -> Failure {
        let (message, hint) = status
            .message()
            .rsplit_once("; ")
            .map_or((status.message(), None), |(message, hint)| (message, Some(hint)));
        match status.code() {
            // A status with a cause was made on this side, by the transport.
            _ if status.source().is_some() => self.unreachable(&cause(status)),
            Code::Unimplemented | Code::Unknown | Code::Internal | Code::Cancelled => {
                self.unreachable(status.message())
            }
            Code::Unauthenticated => Failure::with_hint(message, "give it with --token, or in FIELDSIM_TOKEN"),
            _ => Failure::BadInput(Some(Diagnostic { hint: hint.map(Into::into), ..Diagnostic::error(message) })),
        }
    }
}

/// What to tell a user about a value that is not simply good.
pub fn caveat(quality: Quality) -> Option<&'static str> {
    match quality {
        Quality::Unspecified | Quality::Good => None,
        Quality::Stale => Some("stale: its PLC is stopped, or its sender is not heard"),
        Quality::Forced => Some("forced"),
        Quality::Bad => Some("bad: its PLC has no power, or the program that runs doesn't have it"),
    }
}
