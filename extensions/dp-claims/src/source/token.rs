//! Tells a token provider that is down from one that says no.

use std::error::Error as StdError;
use std::io;

use crate::error::BoxError;
use crate::{Error, ErrorKind};

pub(super) fn failure(cause: BoxError) -> Error {
    let first: &(dyn StdError + 'static) = &*cause;
    let kind = std::iter::successors(Some(first), |&cause| cause.source()).find_map(kind_of);
    let error = Error::plain(kind.unwrap_or(ErrorKind::Refused), "no authorization could be had").caused_by(cause);
    // It could be either, so the held document is neither served nor dropped.
    if kind.is_none() { error.before_source() } else { error }
}

fn kind_of(cause: &(dyn StdError + 'static)) -> Option<ErrorKind> {
    use io::ErrorKind::{
        BrokenPipe, ConnectionAborted, ConnectionRefused, ConnectionReset, HostUnreachable, NetworkDown,
        NetworkUnreachable, TimedOut,
    };
    if let Some(error) = cause.downcast_ref::<Error>() {
        return Some(error.kind());
    }
    let is_down = if let Some(error) = cause.downcast_ref::<reqwest::Error>() {
        error.is_connect() || error.is_timeout() || error.status().is_some_and(super::http::is_outage)
    } else {
        matches!(
            cause.downcast_ref::<io::Error>()?.kind(),
            BrokenPipe
                | ConnectionAborted
                | ConnectionRefused
                | ConnectionReset
                | HostUnreachable
                | NetworkDown
                | NetworkUnreachable
                | TimedOut
        )
    };
    is_down.then_some(ErrorKind::Unavailable)
}
