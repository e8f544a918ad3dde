//! What `bind` accepts.

use std::borrow::Borrow;
use std::rc::Rc;
use std::sync::Arc;

use crate::Proposed;

/// A user or subject for `bind`: a reference, a reference to a pointer, or an `Option`. A subject may
/// also be [`Proposed`].
///
/// No user is an anonymous visitor. No subject denies everything. No other type implements this.
#[diagnostic::on_unimplemented(message = "expected `&{T}` or `Option<&{T}>`, found `{Self}`", label = "not a `&{T}`")]
pub trait MaybeRef<'a, T: ?Sized> {
    #[doc(hidden)]
    const __IS_PROPOSED: bool = false;

    #[doc(hidden)]
    fn into_ref(self) -> Option<&'a T>;
}

#[diagnostic::do_not_recommend]
impl<'a, T: ?Sized, R: MaybeRef<'a, T>> MaybeRef<'a, T> for Proposed<R> {
    const __IS_PROPOSED: bool = true;

    #[inline]
    fn into_ref(self) -> Option<&'a T> {
        self.0.into_ref()
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T> MaybeRef<'a, T> for &'a Proposed<T> {
    const __IS_PROPOSED: bool = true;

    #[inline]
    fn into_ref(self) -> Option<&'a T> {
        Some(&self.0)
    }
}

/// Whether a subject for `bind` is [`Proposed`].
#[inline(always)]
pub fn is_proposed<'a, T: ?Sized, R: MaybeRef<'a, T>>(_: &R) -> bool {
    R::__IS_PROPOSED
}

/// A user for `bind`.
#[inline(always)]
pub fn user<'a, T: ?Sized, R: MaybeRef<'a, T>>(user: R) -> Option<&'a T> {
    const { assert!(!R::__IS_PROPOSED, "only a subject can be `Proposed`, not a user") };
    user.into_ref()
}

macro_rules! references {
    ($($pointer:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a, T: ?Sized> MaybeRef<'a, T> for $pointer {
            #[inline]
            fn into_ref(self) -> Option<&'a T> {
                Some(self)
            }
        }
    )+};
}

references!(&'a T, &'a mut T, &'a &T, &'a &mut T, &'a Box<T>, &'a Rc<T>, &'a Arc<T>, &'a &Arc<T>);

#[diagnostic::do_not_recommend]
impl<'a, T: ?Sized> MaybeRef<'a, T> for Option<&'a T> {
    #[inline]
    fn into_ref(self) -> Self {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T> MaybeRef<'a, T> for &'a Option<T> {
    #[inline]
    fn into_ref(self) -> Option<&'a T> {
        self.as_ref()
    }
}

/// A cache's context that gives the `T` of `context = T`: whatever implements [`Borrow<T>`].
#[diagnostic::on_unimplemented(
    message = "this policy needs the context `{T}`, and the cache has `{Self}`",
    note = "give `Cache::with_context` the `{T}`, or a reference or an `Arc` of it; a policy also needs the `context` of its base and delegates"
)]
pub trait HasContext<T: ?Sized> {
    /// It has no receiver, or it would hide `Cache::context` behind a pointer.
    #[doc(hidden)]
    fn context(this: &Self) -> &T;
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized, C: Borrow<T> + ?Sized> HasContext<T> for C {
    #[inline]
    fn context(this: &Self) -> &T {
        this.borrow()
    }
}
