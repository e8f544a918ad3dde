//! An error response, in the form of RFC 9457.

use std::borrow::Cow;
use std::error::Error;
use std::fmt;

use dp_core::BoxError;
use http::StatusCode;
use serde_json::json;

/// An error response in no framework's types. Each framework's `Problem` holds one.
///
/// ```
/// let refusal = dp_http::Refusal::unavailable("db-7 is down");
/// assert_eq!(refusal.body(), r#"{"status":503,"title":"Service Unavailable"}"#);
/// assert_eq!(refusal.causes().as_deref(), Some("db-7 is down"));
/// ```
#[derive(Debug)]
#[must_use]
pub struct Refusal {
    status: StatusCode,
    detail: Option<Cow<'static, str>>,
    pub(crate) fields: Vec<String>,
    cause: Option<BoxError>,
}

impl Refusal {
    /// A response that tells the client nothing but `status`.
    pub fn new(status: StatusCode) -> Self {
        Self { status, detail: None, fields: Vec::new(), cause: None }
    }

    /// A 503 with this cause.
    pub fn unavailable(cause: impl Into<BoxError>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE).with_cause(cause)
    }

    /// A 500 for a mistake in the application.
    pub fn mistake(cause: impl Into<BoxError>) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR).with_cause(cause)
    }

    /// Adds a text for the client.
    pub fn with_detail(self, detail: impl Into<Cow<'static, str>>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }

    /// Adds an error for the log.
    pub fn with_cause(self, cause: impl Into<BoxError>) -> Self {
        Self { cause: Some(cause.into()), ..self }
    }

    /// The status of the response.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The text for the client.
    #[must_use]
    pub fn detail(&self) -> Option<&str> {
        self.detail.as_deref()
    }

    /// The name and value of each header of the response.
    pub fn headers(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        let challenge = (self.status == StatusCode::UNAUTHORIZED).then_some(("www-authenticate", "Bearer"));
        // A shared cache may keep a 404 by default, and this one holds for one user only.
        [("content-type", "application/problem+json"), ("cache-control", "no-store")].into_iter().chain(challenge)
    }

    /// The body of the response. The cause is never part of it.
    #[must_use]
    pub fn body(&self) -> String {
        let title = self.status.canonical_reason().unwrap_or("Error");
        let mut body = json!({"status": self.status.as_u16(), "title": title});
        if let Some(detail) = self.detail() {
            body["detail"] = detail.into();
        }
        if !self.fields.is_empty() {
            body["fields"] = self.fields.as_slice().into();
        }
        body.to_string()
    }

    /// The cause and its sources in one line, for the log.
    #[must_use]
    pub fn causes(&self) -> Option<String> {
        let chain = std::iter::successors(Some(self.source()?), |&it| it.source());
        Some(Vec::from_iter(chain.map(ToString::to_string)).join(": "))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)?;
        self.detail.iter().try_for_each(|detail| write!(f, " ({detail})"))
    }
}

impl Error for Refusal {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(self.cause.as_deref()?)
    }
}
