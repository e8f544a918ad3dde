//! The return types that a policy's header selects.
//!
//! These markers matter only to code that is generic over policies.

use std::marker::PhantomData;

use crate::Error;

/// Checks return at once. The header has no `async`.
#[derive(Debug)]
pub struct Blocking<E = Infallible>(PhantomData<E>);

/// Checks return futures. The header has `async`.
#[derive(Debug)]
pub struct Async<E = Infallible>(PhantomData<E>);

/// Checks give their answer as it is. The header has no `error`.
#[derive(Debug)]
pub struct Infallible;

/// Checks give a `Result`. The header has `error`.
#[derive(Debug)]
pub struct Fallible;

/// [`Infallible`] or [`Fallible`].
pub trait Errors: sealed::Sealed + Send + Sync + 'static {
    /// `T`, or `Result<T, Error>`.
    type Answer<T>;

    #[doc(hidden)]
    const FALLIBLE: bool;

    /// `T::default()` must allow nothing.
    #[doc(hidden)]
    fn answer<T: Default>(result: Result<T, Error>) -> Self::Answer<T>;

    /// The same for one item of a filtered sequence.
    #[doc(hidden)]
    fn item<T>(result: Result<T, Error>) -> Option<Self::Answer<T>>;
}

impl Errors for Infallible {
    type Answer<T> = T;
    const FALLIBLE: bool = false;

    #[inline]
    fn answer<T: Default>(result: Result<T, Error>) -> T {
        result.unwrap_or_default()
    }

    fn item<T>(result: Result<T, Error>) -> Option<T> {
        result.ok()
    }
}

impl Errors for Fallible {
    type Answer<T> = Result<T, Error>;
    const FALLIBLE: bool = true;

    #[inline]
    fn answer<T: Default>(result: Result<T, Error>) -> Result<T, Error> {
        result
    }

    fn item<T>(result: Result<T, Error>) -> Option<Result<T, Error>> {
        Some(result)
    }
}

/// [`Blocking`] or [`Async`].
pub trait Mode: sealed::Sealed {
    /// Whether checks give a `Result`.
    type Errors: Errors;

    #[doc(hidden)]
    const ASYNC: bool;
}

impl<E: Errors> Mode for Blocking<E> {
    type Errors = E;
    const ASYNC: bool = false;
}

impl<E: Errors> Mode for Async<E> {
    type Errors = E;
    const ASYNC: bool = true;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Infallible {}
    impl Sealed for super::Fallible {}
    impl<E> Sealed for super::Blocking<E> {}
    impl<E> Sealed for super::Async<E> {}
}
