//! The HMI's files, from within the binary. They hold nothing of the plant, so they need no token.

use axum::Router;
use axum::http::header;
use axum::routing::get;
use include_dir::{Dir, include_dir};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/hmi/www");

/// Only these files can run, and nothing is loaded from elsewhere, whatever a mimic holds.
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

pub fn routes() -> Router {
    add(Router::new(), &FILES)
}

/// Adds a route for each file in `folder` and below it. A folder's index.html is served under the folder's own path.
fn add(mut router: Router, folder: &'static Dir) -> Router {
    for subfolder in folder.dirs() {
        router = add(router, subfolder);
    }
    for file in folder.files() {
        let path = file.path().to_string_lossy();
        let content_type = match path.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => continue,
        };
        let headers = [
            (header::CONTENT_TYPE, content_type),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::CACHE_CONTROL, "no-cache"),
        ];
        router = router.route(&format!("/{}", path.trim_end_matches("index.html")), get((headers, file.contents())));
    }
    router
}
