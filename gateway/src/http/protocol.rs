//! The rules of the gRPC protocol that the gateway applies itself, because tonic's answers would hide their cause.

use axum::extract::Request;
use axum::http::{HeaderValue, Method, Version, header};
use axum::middleware::Next;
use axum::response::Response;
use tokio::time::{Instant, timeout_at};
use tonic::Status;

use super::refusal;
use crate::grpc::Deadline;

const GRPC_WEB_TYPES: [&str; 4] = [
    "application/grpc-web",
    "application/grpc-web+proto",
    "application/grpc-web-text",
    "application/grpc-web-text+proto",
];

/// Refuses a request for a gRPC method that is neither binary gRPC nor binary gRPC-Web.
pub async fn check_encoding(request: Request, next: Next) -> Response {
    let kind = request.headers().get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default();
    let is_grpc = kind.starts_with("application/grpc") && !kind.contains("-web") && !kind.contains("+json");
    let problem = if !is_grpc && !GRPC_WEB_TYPES.contains(&kind) {
        if kind.is_empty() { "has no content type".into() } else { format!("is `{kind:.100}`") }
    } else if request.method() != Method::POST {
        format!("is a {:.20}, not a POST", request.method().as_str())
    } else if is_grpc && request.version() != Version::HTTP_2 {
        "is gRPC over HTTP/1".into()
    } else {
        return next.run(request).await;
    };
    let path = request.uri().path();
    let json_route = match path.strip_prefix("/fieldsim.v1.Gateway/") {
        Some(call) => format!("; send JSON to /v1/{call:.100}"),
        None => String::new(),
    };
    let message = format!(
        "{path:.100} takes gRPC over HTTP/2 and binary gRPC-Web (application/grpc-web+proto), but this request \
         {problem}{json_route}"
    );
    refusal::wrong_protocol(request.headers(), Status::invalid_argument(message))
}

/// Gives up a call whose deadline passes before its answer begins, and says so in the caller's protocol.
pub async fn enforce_deadline(request: Request, next: Next) -> Response {
    let Some(&Deadline(due)) = request.extensions().get() else { return next.run(request).await };
    let headers = request.headers().clone();
    if Instant::now() < due
        && let Ok(response) = timeout_at(due, next.run(request)).await
    {
        return response;
    }
    refusal::answer(&headers, Deadline::exceeded())
}

/// Undoes the escaping of `?` and `#` in a status's message. gRPC doesn't ask for it, and @grpc/grpc-js would show
/// those two still escaped.
pub async fn unescape_message(mut response: Response) -> Response {
    if let Some(message) = response.headers_mut().get_mut(Status::GRPC_MESSAGE)
        && let Ok(text) = message.to_str()
        && let Ok(plain) = HeaderValue::try_from(text.replace("%3F", "?").replace("%23", "#"))
    {
        *message = plain;
    }
    response
}
