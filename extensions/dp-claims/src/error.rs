//! Why rules could not be had.

use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

pub(crate) type BoxError = Box<dyn StdError + Send + Sync>;

/// Rules could not be read or fetched. Nothing of the file or response in question is used.
///
/// The message names the place. An underlying I/O or network error is the [`source`](StdError::source).
///
/// ```
/// use dp_claims::{ClaimPermissions, ErrorKind};
///
/// let error = ClaimPermissions::from_json(r#"{ "id": 7 }"#).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Invalid);
/// assert_eq!(error.to_string(), "id: expected a string, found a number");
/// ```
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Arc<dyn StdError + Send + Sync>>,
    #[cfg(feature = "cache")]
    is_before_source: bool,
}

/// What went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a response or a setting is not well formed.
    Invalid,
    /// A file or a response passed one of the [`limits`](crate::limits).
    Limit,
    /// The source is down: it could not be read, timed out or reported a fault of its own.
    /// Only this kind is covered by a cache's grace period.
    Unavailable,
    /// The source turned the request away, or its credentials could not be had.
    Refused,
}

impl Error {
    /// An error for a source of your own to return.
    pub fn new(kind: ErrorKind, cause: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Self::plain(kind, "the source of claims failed").caused_by(cause)
    }

    /// What went wrong.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn plain(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            source: None,
            #[cfg(feature = "cache")]
            is_before_source: false,
        }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::plain(ErrorKind::Invalid, message)
    }

    pub(crate) fn caused_by(self, cause: impl Into<BoxError>) -> Self {
        Self { source: Some(cause.into().into()), ..self }
    }

    /// Marks a failure that came before the source was asked, and so says nothing against a document that is held.
    #[cfg(feature = "http")]
    pub(crate) fn before_source(self) -> Self {
        Self { is_before_source: true, ..self }
    }

    #[cfg(feature = "cache")]
    pub(crate) fn is_before_source(&self) -> bool {
        self.is_before_source
    }

    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(self.source.as_deref()?)
    }
}
