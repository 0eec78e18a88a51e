//! Decides which URLs a link may point to.

use axum::http::{HeaderValue, Uri};

/// Turns a request body into the `Location` header of a redirect, or says why it cannot be one.
pub fn parse(body: &[u8]) -> Result<HeaderValue, &'static str> {
    let url: &[u8] = body.trim_ascii();
    // `Uri` skips the fragment unread, so every byte is checked here first.
    if !url.iter().all(u8::is_ascii_graphic) {
        return Err("the URL must be visible ASCII: percent-encode spaces and other characters");
    }
    let uri: Uri = Uri::try_from(url).map_err(|_| "the body is not a URL")?;
    if !matches!(uri.scheme_str(), Some("http" | "https")) {
        return Err("the URL must start with http:// or https://");
    }
    if uri.host().is_none_or(str::is_empty) {
        return Err("the URL has no host");
    }
    HeaderValue::from_bytes(url).map_err(|_| "the URL cannot be sent in a header")
}
