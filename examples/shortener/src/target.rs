//! Decides which URLs a link may point to.

use axum::http::{HeaderValue, Uri};
use url::Url;

/// Turns a request body into the `Location` header of a redirect, or says why it cannot be one.
///
/// The URL is stored as it was sent, so it must suit every client. `Url` checks the host and the
/// port as a browser does, and `Uri` refuses the slips that only a browser would mend.
pub fn parse(body: &[u8]) -> Result<HeaderValue, String> {
    // Both parsers let some other bytes through.
    let text = std::str::from_utf8(body.trim_ascii())
        .ok()
        .filter(|text| text.bytes().all(|byte| byte.is_ascii_graphic()))
        .ok_or("the URL must be visible ASCII: percent-encode spaces and other characters")?;
    let uri = Uri::try_from(text).map_err(|cause| format!("the body is not a URL: {cause}"))?;
    if !matches!(uri.scheme_str(), Some("http" | "https")) {
        return Err("the URL must start with http:// or https://".to_owned());
    }
    if uri.host().is_none_or(str::is_empty) {
        return Err("the URL has no host".to_owned());
    }
    Url::parse(text).map_err(|cause| format!("the body is not a URL: {cause}"))?;
    HeaderValue::from_str(text).map_err(|_| "the URL cannot be sent in a header".to_owned())
}
