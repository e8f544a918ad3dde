//! How the `error` of a policy is kept in dp's own.

use std::any::Any;
use std::error::Error;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use crate::BoxError;

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the `error` of a policy",
    label = "needs `std::error::Error + Send + Sync + 'static`"
)]
pub trait Failure: Sized {
    fn boxed<T>(result: Result<T, Self>) -> Result<T, BoxError>;
}

#[diagnostic::do_not_recommend]
impl<E: Into<BoxError>> Failure for E {
    #[inline]
    fn boxed<T>(result: Result<T, E>) -> Result<T, BoxError> {
        result.map_err(E::into)
    }
}

/// An error that holds another, as those of `anyhow` and `eyre` do. Their conversion to a box hides what they hold.
pub trait Report: AsRef<dyn Error + Send + Sync> + fmt::Debug + Any + Send + Sync {}

impl<E: AsRef<dyn Error + Send + Sync> + fmt::Debug + Any + Send + Sync> Report for E {}

/// `Boxing::<E>::NEW.boxer(..)` gives the function that keeps a `Report` whole, and for any other error its argument.
pub struct Boxing<E>(PhantomData<fn(E)>);

/// Where the search for `boxer` goes on.
pub struct Plainly;

type Boxer<T, E> = fn(Result<T, E>) -> Result<T, BoxError>;

impl<E> Boxing<E> {
    pub const NEW: Self = Self(PhantomData);
}

impl<E: Report> Boxing<E> {
    #[inline(always)]
    pub fn boxer<T>(&self, _: Boxer<T, E>) -> Boxer<T, E> {
        |result| result.map_err(|report| Box::new(Reported(Box::new(report))) as BoxError)
    }
}

impl Plainly {
    #[inline(always)]
    pub fn boxer<T, E>(&self, plain: Boxer<T, E>) -> Boxer<T, E> {
        plain
    }
}

impl<E> Deref for Boxing<E> {
    type Target = Plainly;

    #[inline(always)]
    fn deref(&self) -> &Plainly {
        &Plainly
    }
}

/// A report on its way into an [`Error`](crate::Error), which takes it out again.
pub(crate) struct Reported(Box<dyn Report>);

impl Reported {
    pub fn held(&self) -> &(dyn Error + 'static) {
        (*self.0).as_ref()
    }

    pub fn whole(&self) -> &dyn Any {
        &*self.0
    }
}

impl fmt::Debug for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.held(), f)
    }
}

impl Error for Reported {}
