//! How generated code enters the subjects of a relation or a delegate.

use super::{Call, Delegated};
use crate::Decides;
use crate::typed::{Slice, Typed};

/// The other methods take [`enter`](Self::enter) only to agree with it on the subject's type.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit as the policy of this relation or delegate",
    label = "its `user` or `context` is not this policy's",
    note = "it needs `user = {U}`; if it has a `context`, give this policy the same"
)]
pub trait Target<U: ?Sized, S: ?Sized, C: ?Sized> {
    fn enter<'a, Outer: ?Sized>(call: &Call<'a, U, Outer, C>, subject: &'a S) -> Delegated<'a>
    where
        Self: 'a,
        U: Sync,
        S: Sync,
        C: Sync;

    /// The policy without a subject.
    fn enter_any<'a, Outer: ?Sized>(call: &Call<'a, U, Outer, C>, _: Enter<'a, U, Outer, S, C>) -> Delegated<'a>
    where
        Self: 'a,
        U: Sync,
        S: Sync + 'a,
        C: Sync;

    /// `subject` takes an item out of its pointer, if it has one.
    fn enter_slice<'a, Outer: ?Sized, T: Sync>(
        call: &Call<'a, U, Outer, C>,
        _: Enter<'a, U, Outer, S, C>,
        items: &'a [T],
        subject: fn(&'a T) -> &'a S,
    ) -> Option<Delegated<'a>>
    where
        Self: 'a,
        U: Sync,
        C: Sync;

    fn enter_each<'a, Outer: ?Sized, T>(
        call: &Call<'a, U, Outer, C>,
        _: Enter<'a, U, Outer, S, C>,
        items: impl IntoIterator<Item = T>,
        subject: fn(T) -> &'a S,
    ) -> Option<Delegated<'a>>
    where
        Self: 'a,
        U: Sync,
        S: Sync,
        C: Sync;
}

type Enter<'a, U, Outer, S, C> = fn(&Call<'a, U, Outer, C>, &'a S) -> Delegated<'a>;

#[diagnostic::do_not_recommend]
impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Target<U, S, C> for P {
    #[inline]
    fn enter<'a, Outer: ?Sized>(call: &Call<'a, U, Outer, C>, subject: &'a S) -> Delegated<'a>
    where
        Self: 'a,
        U: Sync,
        S: Sync,
        C: Sync,
    {
        Box::new(Typed::<P, _, C>::new((call.user, Some(subject)), call.context, call.arguments))
    }

    fn enter_any<'a, Outer: ?Sized>(call: &Call<'a, U, Outer, C>, _: Enter<'a, U, Outer, S, C>) -> Delegated<'a>
    where
        Self: 'a,
        U: Sync,
        S: Sync + 'a,
        C: Sync,
    {
        Box::new(Typed::<P, _, C>::new((call.user, None::<&S>), call.context, call.arguments))
    }

    #[inline]
    fn enter_slice<'a, Outer: ?Sized, T: Sync>(
        call: &Call<'a, U, Outer, C>,
        _: Enter<'a, U, Outer, S, C>,
        items: &'a [T],
        subject: fn(&'a T) -> &'a S,
    ) -> Option<Delegated<'a>>
    where
        Self: 'a,
        U: Sync,
        C: Sync,
    {
        let pairs = Slice { user: call.user, items, subject };
        (!items.is_empty()).then(|| Box::new(Typed::<P, _, C>::new(pairs, call.context, call.arguments)) as _)
    }

    #[inline]
    fn enter_each<'a, Outer: ?Sized, T>(
        call: &Call<'a, U, Outer, C>,
        _: Enter<'a, U, Outer, S, C>,
        items: impl IntoIterator<Item = T>,
        subject: fn(T) -> &'a S,
    ) -> Option<Delegated<'a>>
    where
        Self: 'a,
        U: Sync,
        S: Sync,
        C: Sync,
    {
        let subjects = Vec::from_iter(items.into_iter().map(subject));
        (!subjects.is_empty())
            .then(|| Box::new(Typed::<P, _, C>::new((call.user, subjects), call.context, call.arguments)) as _)
    }
}
