//! An error response, in the form of RFC 9457.

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use dp_http::{Refusal, log_refusal, wrap_refusal};

/// The error of a handler. It answers with `application/problem+json`, and logs its cause.
///
/// | `?` on | Gives |
/// |---|---|
/// | a denial, where the subject is absent or after [`or_not_found`](crate::OrNotFound) | 404 |
/// | a denial for an anonymous visitor | 401 |
/// | any other denial | 403 |
/// | a check that could not be decided | 503 |
/// | [`ForbiddenFields`](dp_core::ForbiddenFields) | 403, with their names as `fields` |
/// | [`CommitError`](dp_core::CommitError) | 503 if the commit failed, and 500 if only the store did |
/// | an error of `dp-sql` (feature `sql`) | 503 if a condition failed, and otherwise 500 |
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
pub struct Problem(pub(crate) Refusal);

wrap_refusal!(Problem);

impl Problem {
    /// A response that tells the client nothing but `status`.
    pub fn new(status: StatusCode) -> Self {
        Self(Refusal::new(status))
    }

    /// The status of the response.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        self.0.status()
    }

    pub(crate) fn respond(&self) -> Response {
        log_refusal!("dp_axum", &self.0);
        let mut response = Response::new(Body::from(self.0.body()));
        *response.status_mut() = self.status();
        for (name, value) in self.0.headers() {
            response.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.respond()
    }
}
