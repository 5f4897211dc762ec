//! A gRPC status as an HTTP answer, in the protocol of the request.

use axum::Json;
use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use tonic::{Code, Status};

/// A code's name, and its HTTP status as google.rpc.Code gives it.
fn describe(code: Code) -> (&'static str, StatusCode) {
    match code {
        Code::InvalidArgument => ("INVALID_ARGUMENT", StatusCode::BAD_REQUEST),
        Code::OutOfRange => ("OUT_OF_RANGE", StatusCode::BAD_REQUEST),
        Code::FailedPrecondition => ("FAILED_PRECONDITION", StatusCode::BAD_REQUEST),
        Code::Unauthenticated => ("UNAUTHENTICATED", StatusCode::UNAUTHORIZED),
        Code::PermissionDenied => ("PERMISSION_DENIED", StatusCode::FORBIDDEN),
        Code::NotFound => ("NOT_FOUND", StatusCode::NOT_FOUND),
        Code::Aborted => ("ABORTED", StatusCode::CONFLICT),
        Code::ResourceExhausted => ("RESOURCE_EXHAUSTED", StatusCode::TOO_MANY_REQUESTS),
        Code::DeadlineExceeded => ("DEADLINE_EXCEEDED", StatusCode::GATEWAY_TIMEOUT),
        Code::Unimplemented => ("UNIMPLEMENTED", StatusCode::NOT_IMPLEMENTED),
        Code::Unavailable => ("UNAVAILABLE", StatusCode::SERVICE_UNAVAILABLE),
        _ => ("INTERNAL", StatusCode::INTERNAL_SERVER_ERROR),
    }
}

/// The JSON object that stands for a status.
pub fn body(status: &Status) -> serde_json::Value {
    json!({ "error": { "code": describe(status.code()).0, "message": status.message() } })
}

/// Refuses a request in JSON.
pub fn json(status: Status) -> Response {
    let mut response = (describe(status.code()).1, Json(body(&status))).into_response();
    if status.code() == Code::Unauthenticated {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}

/// The request's content type, if that is gRPC or gRPC-Web.
fn grpc_type(request: &HeaderMap) -> Option<&HeaderValue> {
    request.get(header::CONTENT_TYPE).filter(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

/// Refuses a request in gRPC if it came so, and otherwise in JSON.
pub fn answer(request: &HeaderMap, status: Status) -> Response {
    let Some(kind) = grpc_type(request) else { return json(status) };
    let mut response = status.into_http::<Body>();
    response.headers_mut().insert(header::CONTENT_TYPE, kind.clone());
    response
}

/// Refuses a request that is in a protocol which the gateway doesn't speak. A client of the Connect protocol looks for
/// the code and the message at the top of the object, so they are there too.
pub fn wrong_protocol(request: &HeaderMap, status: Status) -> Response {
    if grpc_type(request).is_some() {
        return answer(request, status);
    }
    let (code, http_status) = describe(status.code());
    let mut body = body(&status);
    body["code"] = code.to_lowercase().into();
    body["message"] = status.message().into();
    (http_status, Json(body)).into_response()
}

pub async fn not_found(request: Request) -> Response {
    let code = if grpc_type(request.headers()).is_some() { Code::Unimplemented } else { Code::NotFound };
    answer(request.headers(), Status::new(code, format!("there is nothing at {:.200}", request.uri().path())))
}
