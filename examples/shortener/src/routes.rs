//! The HTTP interface: which request gets which status.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::{StatusCode, header::LOCATION};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};

use crate::links::{Links, Outcome};
use crate::{counters, target};

const MAX_BODY_BYTES: usize = 2048;

pub fn router(links: Links) -> Router {
    Router::new()
        .route("/links", post(shorten))
        .route("/stats", get(counters::report))
        .route("/{code}", get(follow))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::from_fn(counters::count))
        .with_state(Arc::new(links))
}

async fn shorten(State(links): State<Arc<Links>>, body: Bytes) -> Response {
    let target = match target::parse(&body) {
        Ok(target) => target,
        Err(cause) => return line(StatusCode::BAD_REQUEST, &cause),
    };
    let (status, code) = match links.shorten(target) {
        Outcome::Created(code) => (StatusCode::CREATED, code),
        Outcome::Known(code) => (StatusCode::OK, code),
        Outcome::Full => return line(StatusCode::INSUFFICIENT_STORAGE, "the table is full"),
    };
    ([(LOCATION, format!("/{code}"))], line(status, &code)).into_response()
}

async fn follow(State(links): State<Arc<Links>>, Path(code): Path<String>) -> Response {
    match links.resolve(&code) {
        Some(target) => (StatusCode::FOUND, [(LOCATION, target)]).into_response(),
        None => line(StatusCode::NOT_FOUND, "no link has this code"),
    }
}

fn line(status: StatusCode, text: &str) -> Response {
    (status, format!("{text}\n")).into_response()
}
