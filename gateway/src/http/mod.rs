//! The gateway's one port, which serves gRPC, gRPC-Web, JSON, the metrics and the HMI.
//!
//! `listener` binds it and `connection` accepts clients. A request then passes the Host and Origin checks of `site`,
//! and the check of its `token` unless it is for the HMI's files or the health service. `protocol` checks its encoding
//! and its deadline. `json` turns a JSON call into a gRPC call, so all three forms of the API end in the gRPC adapter.

mod connection;
mod hmi;
mod json;
mod listener;
mod metrics;
mod protocol;
mod refusal;
mod settings;
mod site;
mod token;

use std::time::Duration;

use axum::Router;
use axum::middleware::{from_fn, from_fn_with_state, map_response};
use axum::routing::get;
use fieldsim_proto::PUBLIC_DESCRIPTORS;
use fieldsim_proto::v1::gateway_server::GatewayServer;
use tokio::task::JoinHandle;
use tonic::service::{InterceptorLayer, LayerExt, Routes};
use tonic_web::GrpcWebLayer;

use self::json::MAX_REQUEST_BYTES;
pub use self::listener::Listener;
pub use self::settings::{Settings, TlsFiles};
use crate::grpc::{Deadline, GrpcAdapter};
use crate::live::Live;
use crate::service::TagService;

/// How long open calls get to finish once the run has ended.
const GRACE: Duration = Duration::from_secs(1);
const MAX_CALLS_PER_CONNECTION: u32 = 512;

/// The task that serves the port until the run ends.
pub struct Server(JoinHandle<()>);

impl Server {
    /// Serves the API from `service`. The metrics, and the end of the run, come from `live`.
    pub async fn start(listener: Listener, service: TagService, live: Live) -> std::io::Result<Self> {
        let routes = routes(&listener, service, live.clone()).await;
        let incoming = listener.incoming()?;
        let mut server = tonic::transport::Server::builder()
            .accept_http1(true)
            .max_concurrent_streams(MAX_CALLS_PER_CONNECTION)
            .layer(InterceptorLayer::new(Deadline::stamp));
        let serving =
            server.add_routes(routes.into()).serve_with_incoming_shutdown(incoming, async move { live.ended().await });
        Ok(Self(tokio::spawn(async move {
            if let Err(error) = serving.await {
                tracing::error!("the gateway stopped: {error}");
            }
        })))
    }

    /// Lets the last answers go out. Call it after the run has ended.
    pub async fn finish(self) {
        _ = tokio::time::timeout(GRACE, self.0).await;
    }
}

async fn routes(listener: &Listener, service: TagService, live: Live) -> Router {
    let gateway = GatewayServer::new(GrpcAdapter::new(service.clone())).max_decoding_message_size(MAX_REQUEST_BYTES);
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<GatewayServer<GrpcAdapter>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(PUBLIC_DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    // gRPC-Web wraps the services alone: over the whole router it would turn every other URL into an error.
    let web = GrpcWebLayer::new();
    let guarded = Routes::from(Router::new())
        .add_service(web.named_layer(gateway.clone()))
        .add_service(reflection().build_v1().expect("the descriptors are built in"))
        .add_service(reflection().build_v1alpha().expect("the descriptors are built in"))
        .into_axum_router()
        .route_layer(from_fn(protocol::check_encoding))
        .merge(json::routes(gateway))
        .route("/metrics", get(metrics::serve).with_state((live, service, listener.metrics_tags.clone())))
        .route_layer(from_fn_with_state(listener.tokens.clone(), token::check_token));
    // What needs no token tells nothing about the plant.
    let open = Routes::from(Router::new())
        .add_service(web.named_layer(health))
        .into_axum_router()
        .route_layer(from_fn(protocol::check_encoding))
        .merge(hmi::routes());
    // The deadline is enforced inside the guard, so that its refusal gets CORS headers as any other answer does.
    let all = guarded.merge(open).fallback(refusal::not_found).layer(from_fn(protocol::enforce_deadline));
    site::guard(all, listener.site_policy.clone()).layer(map_response(protocol::unescape_message))
}
