//! Counts requests per route, in a `QuadMap` that learns each route on its first request.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use axum::extract::{MatchedPath, Request};
use axum::middleware::Next;
use axum::response::Response;
use quadmap::{FastHashBuilder, QuadMap};

#[derive(Default)]
struct Counters {
    requests: AtomicU64,
    refused: AtomicU64,
}

/// The keys are route patterns, never what a client sent: nothing leaves an insert-only map.
/// For the same reason the hasher need not resist flooding.
static ROUTES: QuadMap<String, Counters, FastHashBuilder> =
    QuadMap::with_hasher(FastHashBuilder::new());

/// Middleware that counts a request, and then its answer if that is an error.
pub async fn count(request: Request, next: Next) -> Response {
    let matched = request.extensions().get();
    let route = matched.map_or("other", MatchedPath::as_str);
    let counters = ROUTES.get_or_insert_ref(route, Counters::default);
    counters.requests.fetch_add(1, Relaxed);

    // `counters` is a plain reference, not a guard. It blocks no one while a slow client sends
    // its body, and stays good if the map grows or this task moves to another thread.
    let response = next.run(request).await;

    if response.status().as_u16() >= 400 {
        counters.refused.fetch_add(1, Relaxed);
    }
    response
}

/// One `route<TAB>requests<TAB>refused` line per route, in order.
pub async fn report() -> String {
    let mut lines = Vec::new();
    for (route, counters) in &ROUTES {
        let requests = counters.requests.load(Relaxed);
        let refused = counters.refused.load(Relaxed);
        lines.push(format!("{route}\t{requests}\t{refused}\n"));
    }
    lines.sort_unstable();
    lines.concat()
}
