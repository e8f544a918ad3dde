//! The return types that a policy's functions may have.
//!
//! Generated code names these traits on the user's own type, so that is where the compiler reports a misfit.

use super::{Found, Outcome};

#[diagnostic::on_unimplemented(
    message = "a condition returns `bool`, not `{Self}`",
    label = "expected `bool`",
    note = "for a `Result`, add `error = YourError` to `#[policy(..)]`; for another value, use `#[fact]`"
)]
pub trait Condition {
    fn truth(self) -> bool;
}

#[diagnostic::do_not_recommend]
impl Condition for bool {
    #[inline]
    fn truth(self) -> bool {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "a condition here returns `bool` or `Result<bool, {E}>`, not `{Self}`",
    label = "expected `bool` or a `Result` of `bool`",
    note = "another error type needs `Into<{E}>`; for another value, use `#[fact]`"
)]
pub trait FallibleCondition<E> {
    fn result(self) -> Result<bool, E>;
}

#[diagnostic::do_not_recommend]
impl<E> FallibleCondition<E> for bool {
    #[inline]
    fn result(self) -> Result<bool, E> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl<E, F: Into<E>> FallibleCondition<E> for Result<bool, F> {
    #[inline]
    fn result(self) -> Result<bool, E> {
        self.map_err(F::into)
    }
}

#[diagnostic::on_unimplemented(
    message = "a function that can fail here returns `Result<_, {E}>`, not `{Self}`",
    label = "expected a `Result` with the policy's `error`",
    note = "another error type needs `Into<{E}>`; if this is a plain value, give it an alias that does not end in `Result`"
)]
pub trait FallibleValue<T, E> {
    fn result(self) -> Result<T, E>;
}

#[diagnostic::do_not_recommend]
impl<T, E, F: Into<E>> FallibleValue<T, E> for Result<T, F> {
    #[inline]
    fn result(self) -> Result<T, E> {
        self.map_err(F::into)
    }
}

#[diagnostic::on_unimplemented(
    message = "the cache cannot keep a `{Self}`",
    label = "needs `Send + Sync + 'static`",
    note = "threads may share a cache; use `Arc` for `Rc`, and `Mutex` for `RefCell`"
)]
pub trait Fact {
    fn outcome(self) -> Outcome;
}

#[diagnostic::do_not_recommend]
impl<T: Send + Sync + 'static> Fact for T {
    #[inline]
    fn outcome(self) -> Outcome {
        Ok(Found::value(self))
    }
}

#[diagnostic::on_unimplemented(
    message = "an async policy shares `{Self}` between threads, so it has to be `Sync`",
    label = "not `Sync`",
    note = "use `Mutex` for `RefCell`, an atomic for `Cell`, and `Arc` for `Rc`"
)]
pub trait Shared {
    fn assert() {}
}

#[diagnostic::do_not_recommend]
impl<T: Sync + ?Sized> Shared for T {}
