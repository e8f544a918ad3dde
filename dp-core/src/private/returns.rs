//! The return types that a policy's functions may have.

use super::{Found, Outcome};
use crate::BoxError;

#[diagnostic::on_unimplemented(
    message = "a condition returns `bool`, not `{Self}`",
    label = "expected `bool`",
    note = "for a `Result`, add `error = YourError` to `#[policy(..)]`; for another value, use `#[fact]`"
)]
pub trait Condition {
    fn outcome(self) -> Outcome;
}

impl Condition for bool {
    #[inline]
    fn outcome(self) -> Outcome {
        Ok(Found::Truth(self))
    }
}

#[diagnostic::on_unimplemented(
    message = "a condition returns `bool` or `Result<bool, {E}>`, not `{Self}`",
    label = "expected `bool` or a `Result` of `bool`",
    note = "for another value, use `#[fact]`"
)]
pub trait FallibleCondition<E> {
    fn outcome(self) -> Outcome;
}

impl<E> FallibleCondition<E> for bool {
    #[inline]
    fn outcome(self) -> Outcome {
        Ok(Found::Truth(self))
    }
}

impl<E: Into<BoxError>, F: Into<E>> FallibleCondition<E> for Result<bool, F> {
    #[inline]
    fn outcome(self) -> Outcome {
        failure::<E, _, _>(self).map(Found::Truth)
    }
}

/// Turns a function's error into the header's `E`, as `?` would.
#[inline]
pub fn failure<E: Into<BoxError>, T, F: Into<E>>(result: Result<T, F>) -> Result<T, BoxError> {
    result.map_err(|error| error.into().into())
}
