//! Which response each of dp's errors becomes.

use std::any::type_name;

use dp_core::{AuthorizeError, BoxError, CommitError, Denial, ForbiddenFields, Reason};
use http::StatusCode;

use crate::Refusal;

impl Refusal {
    /// The 404 for a record that does not exist.
    pub fn missing() -> Self {
        Self::new(StatusCode::NOT_FOUND)
    }

    /// The response of [`missing`](Self::missing) for every denial. An undecided check stays a 503.
    pub fn hiding(error: AuthorizeError) -> Self {
        match error {
            AuthorizeError::Denied(denial) => Self::missing().with_cause(denial),
            AuthorizeError::Undecided(error) => error.into(),
        }
    }

    /// The 500 for a request that has no cache with the context `C`.
    pub fn no_cache<C>() -> Self {
        Self::mistake(format!("this route has no `CacheLayer` with the context `{}`", type_name::<C>()))
    }
}

impl From<AuthorizeError> for Refusal {
    fn from(error: AuthorizeError) -> Self {
        match error {
            AuthorizeError::Denied(denial) => denial.into(),
            AuthorizeError::Undecided(error) => error.into(),
        }
    }
}

impl From<Denial> for Refusal {
    fn from(denial: Denial) -> Self {
        let refusal = Self::new(match denial {
            Denial { reason: Reason::NoSubject, .. } => StatusCode::NOT_FOUND,
            Denial { anonymous: true, .. } => StatusCode::UNAUTHORIZED,
            _ => StatusCode::FORBIDDEN,
        });
        denial.public_reason().into_iter().fold(refusal, Self::with_detail).with_cause(denial)
    }
}

impl From<dp_core::Error> for Refusal {
    fn from(error: dp_core::Error) -> Self {
        Self::unavailable(error)
    }
}

/// A 503 invites the client to try again, so a write that is committed must not get one.
impl<E: Into<BoxError>> From<CommitError<E>> for Refusal {
    fn from(error: CommitError<E>) -> Self {
        match error {
            CommitError::Database(error) => Self::unavailable(error),
            CommitError::Store(error) => Self::new(StatusCode::INTERNAL_SERVER_ERROR)
                .with_detail("The change is saved, but may take a while to take effect.")
                .with_cause(error),
        }
    }
}

impl From<ForbiddenFields> for Refusal {
    fn from(forbidden: ForbiddenFields) -> Self {
        let action = if forbidden.is_query() { "sort or filter by" } else { "change" };
        let mut refusal = Self::new(StatusCode::FORBIDDEN).with_detail(format!("You may not {action} these fields."));
        refusal.fields = forbidden.keys().to_vec();
        refusal.with_cause(forbidden)
    }
}

/// A 503 if a condition failed. Any other error is a mistake in the forms, and a 500.
#[cfg(feature = "sql")]
impl From<dp_sql::Error> for Refusal {
    fn from(error: dp_sql::Error) -> Self {
        match error {
            dp_sql::Error::Undecided(error) => error.into(),
            mistake => Self::mistake(mistake),
        }
    }
}
