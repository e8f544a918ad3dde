//! An error response, in the form of RFC 9457.

use actix_web::http::StatusCode;
use actix_web::{HttpResponse, ResponseError};
use dp_http::{Refusal, log_refusal, wrap_refusal};

/// The error of a handler. It answers with `application/problem+json`, and logs its cause.
///
/// `?` makes one of a denial, an undecided check, [`ForbiddenFields`](dp_core::ForbiddenFields) or a
/// [`CommitError`](dp_core::CommitError), with the status that `dp-axum` gives. The client sees only the status and the
/// detail, which for a denial is the rule's `public` text. The cause goes to `tracing`, with the target `dp_actix`.
///
/// ```
/// use actix_web::{ResponseError, http::StatusCode};
/// use dp_actix::Problem;
///
/// let problem = Problem::new(StatusCode::CONFLICT).with_detail("The name is taken.").with_cause("users_name_key");
/// assert_eq!(problem.error_response().headers().get("content-type").unwrap(), "application/problem+json");
/// ```
#[derive(Debug)]
#[must_use]
pub struct Problem(pub(crate) Refusal);

wrap_refusal!(Problem);

impl Problem {
    /// A response that tells the client nothing but `status`.
    pub fn new(status: StatusCode) -> Self {
        // actix has another major version of `http`. Both take every number from 100 to 999.
        Self(dp_http::StatusCode::from_u16(status.as_u16()).map_or_else(Refusal::mistake, Refusal::new))
    }

    /// The status of the response.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.0.status().as_u16()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

impl ResponseError for Problem {
    fn status_code(&self) -> StatusCode {
        self.status()
    }

    fn error_response(&self) -> HttpResponse {
        log_refusal!("dp_actix", &self.0);
        let mut response = HttpResponse::build(self.status());
        for header in self.0.headers() {
            response.insert_header(header);
        }
        response.body(self.0.body())
    }
}
