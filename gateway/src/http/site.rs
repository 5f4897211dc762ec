//! The Host and Origin checks, which keep other web pages out, and CORS for the sites that the user lets in.
//!
//! Any page in the user's browser can send requests to a port on loopback. The Origin check refuses those. The Host
//! check refuses a page that has pointed its own name at this computer (DNS rebinding), and so seems to be of this
//! site.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::uri::Authority;
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use fieldsim_core::Diagnostic;
use tonic::Status;
use tonic::codegen::Service;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::refusal;
use super::settings::Settings;

/// How long a browser may remember the answer to a preflight request.
const PREFLIGHT_MAX_AGE: Duration = Duration::from_secs(600);

/// The origin of a page that was opened from disk. Any site can make a sandboxed frame that has it too, so it is never
/// let in.
const NULL_ORIGIN: &str = "null";
const SERVE_THE_PAGE: &str =
    "serve the page over HTTP, as with `python3 -m http.server 8000`, and add --allow-origin http://localhost:8000";

/// The names by which the gateway may be reached, and the other sites that may use it. All are in lower case.
pub struct SitePolicy {
    listens_on_loopback: bool,
    hosts: Vec<String>,
    origins: Vec<String>,
}

/// Where a request that has passed the checks comes from.
enum Site {
    /// The request is from the gateway's own pages, or from a client that is no browser.
    Own,
    /// The request is from a page of another site, which the user has allowed.
    Allowed,
}

/// The host of `HOST` or `HOST:PORT`, in lower case and without the brackets of IPv6.
fn host_of(authority: &str) -> Option<String> {
    if authority.contains('@') {
        return None;
    }
    let authority: Authority = authority.parse().ok()?;
    Some(authority.host().trim_matches(['[', ']']).trim_end_matches('.').to_lowercase())
}

/// An origin as a browser writes it: the scheme and the host, and the port unless it is the scheme's own.
fn origin_of(url: &str) -> Option<String> {
    let url: Uri = url.trim().to_lowercase().parse().ok()?;
    let scheme = url.scheme_str()?;
    let default_port = match scheme {
        "http" => ":80",
        "https" => ":443",
        _ => return None,
    };
    if url.path() != "/" {
        return None;
    }
    let authority = url.authority()?.as_str();
    Some(format!("{scheme}://{}", authority.strip_suffix(default_port).unwrap_or(authority)))
}

/// A header that is not text counts as an empty one, which matches nothing.
fn header_text(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}

impl SitePolicy {
    /// Checks the hosts and origins of a gateway that is to listen on `ip`.
    pub fn new(settings: &Settings, ip: IpAddr) -> Result<Self, Diagnostic> {
        let mut hosts = vec!["localhost".into()];
        hosts.extend(host_of(settings.listen.trim()));
        for host in &settings.allowed_hosts {
            hosts.push(host_of(host.trim()).ok_or_else(|| {
                Diagnostic::error(format!("`{host}` is not a host name"))
                    .hint("write it as in --allow-host plant.example")
            })?);
        }
        let mut origins = Vec::new();
        for origin in &settings.allowed_origins {
            origins.push(origin_of(origin).ok_or_else(|| {
                if origin.trim() == NULL_ORIGIN || origin.trim().starts_with("file:") {
                    let problem = format!("`{origin}` can't be allowed, since any site can pass for a page from disk");
                    return Diagnostic::error(problem).hint(SERVE_THE_PAGE);
                }
                Diagnostic::error(format!("`{origin}` is not an origin"))
                    .hint("write it as in --allow-origin http://localhost:5173")
            })?);
        }
        Ok(Self { listens_on_loopback: ip.is_loopback(), hosts, origins })
    }

    /// An address needs no permission: a page can point a name of its own at this computer, but not an address.
    fn knows_host(&self, authority: &str) -> bool {
        let Some(host) = host_of(authority) else { return false };
        self.hosts.contains(&host)
            || host.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback() || !self.listens_on_loopback)
    }

    fn check(&self, request: &Request) -> Result<Site, Status> {
        // HTTP/2 names the host in the URI and HTTP/1 in a header. If a request has both, both must be known.
        let named = [request.uri().authority().map(Authority::as_str), header_text(request, header::HOST)];
        let host = named.iter().flatten().next().ok_or_else(|| Status::permission_denied("the request has no Host"))?;
        if let Some(foreign) = named.iter().flatten().find(|host| !self.knows_host(host)) {
            let message =
                format!("`{foreign:.100}` is not a name of this gateway; `fieldsim run --allow-host` adds one");
            return Err(Status::permission_denied(message));
        }
        let Some(origin) = header_text(request, header::ORIGIN).map(str::to_lowercase) else { return Ok(Site::Own) };
        // Either scheme will do, since a proxy in front may be the one that speaks TLS.
        if ["http", "https"].iter().any(|scheme| origin_of(&format!("{scheme}://{host}")).as_ref() == Some(&origin)) {
            Ok(Site::Own)
        } else if self.origins.contains(&origin) {
            Ok(Site::Allowed)
        } else if origin_of(&origin).is_none() {
            let problem = format!("pages from `{origin:.100}`, such as one that was opened from disk, are refused");
            Err(Status::permission_denied(format!("{problem}; {SERVE_THE_PAGE}")))
        } else {
            let message = format!("pages from `{origin:.100}` are refused; `fieldsim run --allow-origin` lets them in");
            Err(Status::permission_denied(message))
        }
    }
}

/// Puts `routes` behind the policy. CORS only tells a browser what a page may read, so the policy does the refusing,
/// and only the requests of allowed sites pass through the CORS layer.
pub fn guard(routes: Router, policy: Arc<SitePolicy>) -> Router {
    let cors = CorsLayer::new()
        .allow_origin(AllowOrigin::mirror_request())
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([Status::GRPC_STATUS, Status::GRPC_MESSAGE])
        .max_age(PREFLIGHT_MAX_AGE)
        .vary([header::ORIGIN]);
    let with_cors = Router::new().fallback_service(routes.clone()).layer(cors);
    Router::new().fallback_service(routes).layer(from_fn_with_state((policy, with_cors), check_site))
}

async fn check_site(
    State((policy, mut with_cors)): State<(Arc<SitePolicy>, Router)>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match policy.check(&request) {
        Err(status) => return refusal::answer(request.headers(), status),
        Ok(Site::Own) => next.run(request).await,
        Ok(Site::Allowed) => {
            let is_preflight = request.method() == Method::OPTIONS;
            let Ok(mut response) = with_cors.call(request).await;
            if is_preflight {
                *response.status_mut() = StatusCode::NO_CONTENT;
            }
            response
        }
    };
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // A page in another's frame could be clicked on unawares.
    headers.insert(header::X_FRAME_OPTIONS, HeaderValue::from_static("SAMEORIGIN"));
    response
}

#[cfg(test)]
mod tests {
    use axum::body::Body;
    use axum::routing::post;

    use super::*;

    async fn send(method: Method, origin: &str) -> Response {
        let hosts = vec!["localhost".into()];
        let policy = SitePolicy { listens_on_loopback: true, hosts, origins: vec!["http://hmi.example".into()] };
        let mut router = guard(Router::new().route("/call", post("done")), Arc::new(policy));
        let request = Request::builder()
            .method(method)
            .uri("/call")
            .header(header::HOST, "localhost")
            .header(header::ORIGIN, origin)
            .header(header::ACCESS_CONTROL_REQUEST_HEADERS, "authorization");
        router.call(request.body(Body::empty()).unwrap()).await.unwrap()
    }

    #[tokio::test]
    async fn an_allowed_site_may_send_its_token_and_read_the_status() {
        let preflight = send(Method::OPTIONS, "http://hmi.example").await;
        assert_eq!(preflight.status(), StatusCode::NO_CONTENT);
        assert_eq!(preflight.headers()[header::ACCESS_CONTROL_ALLOW_ORIGIN], "http://hmi.example");
        assert_eq!(preflight.headers()[header::ACCESS_CONTROL_ALLOW_HEADERS], "authorization");
        let answer = send(Method::POST, "http://hmi.example").await;
        assert_eq!(answer.status(), StatusCode::OK);
        assert_eq!(answer.headers()[header::ACCESS_CONTROL_EXPOSE_HEADERS], "grpc-status,grpc-message");
    }

    #[tokio::test]
    async fn no_other_site_gets_cors_headers() {
        for (method, origin, status) in [
            (Method::OPTIONS, "http://other.example", StatusCode::FORBIDDEN),
            (Method::POST, "http://other.example", StatusCode::FORBIDDEN),
            (Method::POST, "http://localhost", StatusCode::OK),
        ] {
            let answer = send(method, origin).await;
            assert_eq!(answer.status(), status);
            assert!(!answer.headers().contains_key(header::ACCESS_CONTROL_ALLOW_ORIGIN));
        }
    }
}
