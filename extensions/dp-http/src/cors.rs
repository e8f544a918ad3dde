//! The headers by which a CORS middleware answers a preflight.

/// Whether a browser, or a cache before it, reads this header in the answer to a preflight. `name` is in lower case.
#[must_use]
pub fn is_preflight_header(name: &str) -> bool {
    name == "vary" || is_grant(name)
}

/// Whether this header shows a CORS middleware at work. One that refuses an origin may send only `Vary: Origin`.
pub(crate) fn shows_cors(name: &str, value: &[u8]) -> bool {
    let mut items = value.split(|&byte| byte == b',');
    is_grant(name) || (name == "vary" && items.any(|item| item.trim_ascii().eq_ignore_ascii_case(b"origin")))
}

fn is_grant(name: &str) -> bool {
    name.starts_with("access-control-allow-") || name == "access-control-max-age"
}
