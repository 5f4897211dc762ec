//! Every call of the API as JSON at /v1/CALL. It is translated by the protos' descriptors and handed to the gRPC
//! service, so the two can't differ.

mod number;
mod request;

use std::convert::Infallible;
use std::sync::LazyLock;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{Path, Request, State};
use axum::http::uri::PathAndQuery;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use fieldsim_core::name;
use fieldsim_proto::PUBLIC_DESCRIPTORS;
use fieldsim_proto::v1::gateway_server::{GatewayServer, SERVICE_NAME};
use futures::StreamExt;
use prost::Message;
use prost_reflect::{
    DescriptorPool, DynamicMessage, MessageDescriptor, MethodDescriptor, SerializeOptions, ServiceDescriptor,
};
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

use super::refusal;
use crate::grpc::GrpcAdapter;

/// The largest request, in gRPC or JSON. It leaves room for a program file of the largest size.
pub const MAX_REQUEST_BYTES: usize = 20 << 20;
/// The number of protobuf's `MethodOptions.IdempotencyLevel.NO_SIDE_EFFECTS`.
const NO_SIDE_EFFECTS: i32 = 1;

static SERVICE: LazyLock<ServiceDescriptor> = LazyLock::new(|| {
    let pool = DescriptorPool::decode(PUBLIC_DESCRIPTORS).expect("the descriptors are built in");
    pool.get_service_by_name(SERVICE_NAME).expect("they hold the gateway")
});

pub fn routes(gateway: GatewayServer<GrpcAdapter>) -> Router {
    Router::new().route("/v1", get(index)).route("/v1/{call}", get(serve).post(serve)).with_state(gateway)
}

/// Lists the calls.
async fn index() -> String {
    let line = |call: MethodDescriptor| {
        format!("{:<11} /v1/{}\n", if only_reads(&call) { "GET or POST" } else { "POST" }, call.name())
    };
    SERVICE.methods().map(line).collect()
}

/// Whether the proto marks the call as free of side effects, which makes it safe for GET.
fn only_reads(call: &MethodDescriptor) -> bool {
    call.method_descriptor_proto().options.as_ref().and_then(|options| options.idempotency_level)
        == Some(NO_SIDE_EFFECTS)
}

fn internal(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}

async fn serve(
    State(gateway): State<GatewayServer<GrpcAdapter>>,
    Path(wanted): Path<String>,
    request: Request,
) -> Response {
    let Some(call) = SERVICE.methods().find(|call| call.name().eq_ignore_ascii_case(&wanted)) else {
        let wanted = format!("{wanted:.100}");
        let hint = name::hint(&wanted, SERVICE.methods().map(|call| call.name().to_owned()));
        return refusal::json(Status::not_found(format!("there is no call `{wanted}`; {hint}")));
    };
    if request.method() != Method::POST && !only_reads(&call) {
        let refusal =
            refusal::json(Status::invalid_argument(format!("{} changes the plant, so it needs POST", call.name())));
        return (StatusCode::METHOD_NOT_ALLOWED, [(header::ALLOW, "POST")], refusal).into_response();
    }
    relay(gateway, call, request).await.unwrap_or_else(refusal::json)
}

/// Makes the gRPC call in this process, and gives its answer as JSON: one line, or a line for each answer of a stream.
async fn relay(
    gateway: GatewayServer<GrpcAdapter>,
    call: MethodDescriptor,
    request: Request,
) -> Result<Response, Status> {
    let (parts, body) = request.into_parts();
    let body = axum::body::to_bytes(body, MAX_REQUEST_BYTES).await.map_err(|_| {
        Status::out_of_range(format!("the request broke off, or is over the limit of {} MiB", MAX_REQUEST_BYTES >> 20))
    })?;
    let input = call.input();
    let message =
        tokio::task::spawn_blocking(move || request::parse(&input, &parts.uri, &body)).await.map_err(internal)??;
    let mut request = tonic::Request::new(message);
    // The extensions carry the caller.
    *request.extensions_mut() = parts.extensions;

    let path = PathAndQuery::try_from(format!("/{SERVICE_NAME}/{}", call.name())).map_err(internal)?;
    let mut client = tonic::client::Grpc::new(gateway).max_decoding_message_size(usize::MAX);
    // On the wire a single answer is a stream of one, so this serves for both kinds of call.
    let mut answers = client.server_streaming(request, path, DynamicCodec(call.output())).await?.into_inner();
    let (kind, body) = if call.is_server_streaming() {
        let lines = answers.map(|answer| {
            let line = answer.and_then(|answer| line(&answer));
            Ok::<_, Infallible>(line.unwrap_or_else(|status| format!("{}\n", refusal::body(&status)).into()))
        });
        ("application/x-ndjson", Body::from_stream(lines))
    } else {
        let answer = answers.message().await?.ok_or_else(|| internal("the call gave no answer"))?;
        ("application/json", Body::from(line(&answer)?))
    };
    Ok(([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "no-store")], body).into_response())
}

/// Fields are written even when they are false, zero or empty, so that a reader needs no knowledge of defaults.
fn line(message: &DynamicMessage) -> Result<Bytes, Status> {
    let mut json = serde_json::Serializer::new(Vec::new());
    message.serialize_with_options(&mut json, &SerializeOptions::new().skip_default_fields(false)).map_err(internal)?;
    let mut bytes = json.into_inner();
    bytes.push(b'\n');
    Ok(bytes.into())
}

/// A codec that sends any message, and receives those of one type.
#[derive(Clone)]
struct DynamicCodec(MessageDescriptor);

impl Codec for DynamicCodec {
    type Encode = DynamicMessage;
    type Decode = DynamicMessage;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        self.clone()
    }

    fn decoder(&mut self) -> Self {
        self.clone()
    }
}

impl Encoder for DynamicCodec {
    type Item = DynamicMessage;
    type Error = Status;

    fn encode(&mut self, message: DynamicMessage, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        message.encode(buffer).map_err(internal)
    }
}

impl Decoder for DynamicCodec {
    type Item = DynamicMessage;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<DynamicMessage>, Status> {
        DynamicMessage::decode(self.0.clone(), buffer).map(Some).map_err(internal)
    }
}
