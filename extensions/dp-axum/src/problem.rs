//! An error response, in the form of RFC 9457.

use std::borrow::Cow;
use std::error::Error;
use std::fmt;

use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use dp_core::BoxError;
use serde_json::json;

/// The error of a handler. It answers with `application/problem+json`, and logs its cause.
///
/// | `?` on | Gives |
/// |---|---|
/// | a denial, where the subject is absent or after [`or_not_found`](crate::OrNotFound) | 404 |
/// | a denial for an anonymous visitor | 401 |
/// | any other denial | 403 |
/// | a check that could not be decided | 503 |
/// | [`ForbiddenFields`](dp_core::ForbiddenFields) | 403, with their names as `fields` |
///
/// The client sees the status and the detail, which for a denial is the rule's `public` text. The cause goes only
/// to `tracing`, with the target `dp_axum`: as an error for a 5xx, and otherwise as information.
///
/// ```
/// use axum::{http::StatusCode, response::IntoResponse};
/// use dp_axum::Problem;
///
/// let problem = Problem::new(StatusCode::CONFLICT).with_detail("The name is taken.").with_cause("users_name_key");
/// assert_eq!(problem.into_response().headers()["content-type"], "application/problem+json");
/// ```
#[derive(Debug)]
#[must_use]
pub struct Problem {
    status: StatusCode,
    detail: Option<Cow<'static, str>>,
    pub(crate) fields: Vec<String>,
    cause: Option<BoxError>,
}

impl Problem {
    /// A response that tells the client nothing but `status`.
    pub fn new(status: StatusCode) -> Self {
        Self { status, detail: None, fields: Vec::new(), cause: None }
    }

    /// A 503 with this cause, for `map_err` on a query.
    pub fn unavailable(cause: impl Into<BoxError>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE).with_cause(cause)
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

    fn log(&self) {
        let Some(first) = self.source() else { return };
        let chain = || Vec::from_iter(std::iter::successors(Some(first), |&it| it.source()).map(ToString::to_string));
        let status = self.status.as_u16();
        if self.status.is_server_error() {
            tracing::error!(target: "dp_axum", status, cause = chain().join(": "), "request failed");
        } else {
            tracing::info!(target: "dp_axum", status, cause = chain().join(": "), "request refused");
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.log();
        let Self { status, detail, fields, .. } = self;
        let mut body = json!({"status": status.as_u16(), "title": status.canonical_reason().unwrap_or("Error")});
        if let Some(detail) = detail {
            body["detail"] = detail.into();
        }
        if !fields.is_empty() {
            body["fields"] = fields.into();
        }
        // A shared cache may keep a 404 by default, and this one holds for one user only.
        let headers = [(CONTENT_TYPE, "application/problem+json"), (CACHE_CONTROL, "no-store")];
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))]);
        (status, headers, challenge, body.to_string()).into_response()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)?;
        self.detail.iter().try_for_each(|detail| write!(f, " ({detail})"))
    }
}

impl Error for Problem {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(self.cause.as_deref()?)
    }
}
