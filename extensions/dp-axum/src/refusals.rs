//! Which response each of dp's errors becomes.

use axum::http::StatusCode;
use dp_core::{AuthorizeError, Denial, ForbiddenFields, Reason};

use crate::Problem;

/// Hides whether a record exists: a missing record and a denied one get the same 404, byte for byte.
///
/// Check `read` this way before any other ability, since a 403 tells that there is something to forbid.
///
/// ```
/// # use dp_core::{Cache, PolicySubject, Rule, policy};
/// # #[derive(PolicySubject)] struct Note { id: u64 }
/// # struct NotePolicy;
/// # #[policy(user = u64, subject = Note, abilities(read, edit))] impl NotePolicy {}
/// use dp_axum::{OrNotFound, Problem};
///
/// fn edit(cache: &Cache, user: &u64, found: Option<Note>) -> Result<(), Problem> {
///     let note = found.or_not_found()?;
///     let policy = NotePolicy::bind(cache, user, &note);
///     policy.authorize_read().or_not_found()?;
///     Ok(policy.authorize_edit()?)
/// }
///
/// assert_eq!(edit(&Cache::new(), &1, None).unwrap_err().status(), 404);
/// assert_eq!(edit(&Cache::new(), &1, Some(Note { id: 9 })).unwrap_err().status(), 404);
/// ```
pub trait OrNotFound<T>: sealed::Sealed {
    /// The value, or the 404.
    ///
    /// # Errors
    /// A 404 for `None` and for every denial, also of an anonymous visitor. An undecided check stays a 503.
    fn or_not_found(self) -> Result<T, Problem>;
}

impl<T> OrNotFound<T> for Option<T> {
    fn or_not_found(self) -> Result<T, Problem> {
        self.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND))
    }
}

impl<T> OrNotFound<T> for Result<T, AuthorizeError> {
    fn or_not_found(self) -> Result<T, Problem> {
        self.map_err(|error| match error {
            AuthorizeError::Denied(denial) => Problem::new(StatusCode::NOT_FOUND).with_cause(denial),
            AuthorizeError::Undecided(error) => error.into(),
        })
    }
}

impl From<AuthorizeError> for Problem {
    fn from(error: AuthorizeError) -> Self {
        match error {
            AuthorizeError::Denied(denial) => denial.into(),
            AuthorizeError::Undecided(error) => error.into(),
        }
    }
}

impl From<Denial> for Problem {
    fn from(denial: Denial) -> Self {
        let problem = Self::new(match denial {
            Denial { reason: Reason::NoSubject, .. } => StatusCode::NOT_FOUND,
            Denial { anonymous: true, .. } => StatusCode::UNAUTHORIZED,
            _ => StatusCode::FORBIDDEN,
        });
        denial.public_reason().into_iter().fold(problem, Self::with_detail).with_cause(denial)
    }
}

impl From<dp_core::Error> for Problem {
    fn from(error: dp_core::Error) -> Self {
        Self::unavailable(error)
    }
}

impl From<ForbiddenFields> for Problem {
    fn from(forbidden: ForbiddenFields) -> Self {
        let action = if forbidden.is_query() { "sort or filter by" } else { "change" };
        let mut problem = Self::new(StatusCode::FORBIDDEN).with_detail(format!("You may not {action} these fields."));
        problem.fields = forbidden.keys().to_vec();
        problem.with_cause(forbidden)
    }
}

/// A 503 if a condition failed. Any other error is a mistake in the forms, and a 500.
#[cfg(feature = "sql")]
impl From<dp_sql::Error> for Problem {
    fn from(error: dp_sql::Error) -> Self {
        match error {
            dp_sql::Error::Undecided(error) => error.into(),
            mistake => Self::new(StatusCode::INTERNAL_SERVER_ERROR).with_cause(mistake),
        }
    }
}

mod sealed {
    pub trait Sealed {}

    impl<T> Sealed for Option<T> {}
    impl<T> Sealed for Result<T, dp_core::AuthorizeError> {}
}
