//! Gives a bound policy the `can_*` methods of its base and its delegates.
//!
//! A macro sees one impl block, so it cannot know those abilities. Instead every policy has a wrapper type
//! with its methods, and a bound policy is wrapped in those of all related policies, each dereferencing to
//! the next. They are found breadth first. Policies may form loops, so the search runs on fuel.

use std::marker::PhantomData;

use super::Tables;
use crate::{Action, Bound, Policy};

/// Checks by name, with the return types of the outermost policy.
pub trait Checks {
    type Can<'b>
    where
        Self: 'b;
    type Authorize<'b>
    where
        Self: 'b;

    fn can_named<'b>(&'b self, ability: impl Action + 'b) -> Self::Can<'b>;

    fn authorize_named<'b>(&'b self, ability: impl Action + 'b) -> Self::Authorize<'b>;
}

/// The check of an async policy without `error`, for an `async fn`. Only that can warn of an unused `bool`.
pub trait Lent {
    fn can_since_binding(&self, ability: impl Action) -> impl Future<Output = bool>;
}

/// A [`Bound`] in any number of wrappers.
pub trait Layered {
    type Bound;

    fn bound(&self) -> &Self::Bound;

    fn into_bound(self) -> Self::Bound;
}

/// One policy's wrapper.
pub trait Layer<T> {
    fn wrap(inner: T) -> Self;
}

impl<P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M> Layered for Bound<'_, P, U, S, C, M> {
    type Bound = Self;

    #[inline]
    fn bound(&self) -> &Self {
        self
    }

    #[inline]
    fn into_bound(self) -> Self {
        self
    }
}

/// One more unit of fuel than `F`. None is `()`.
pub struct More<F>(PhantomData<F>);

// Public, or rustdoc spells them out, which nests too deeply for the tools that read its JSON.
pub type Four<F> = More<More<More<More<F>>>>;
pub type Fuel = Four<Four<Four<Four<Four<Four<()>>>>>>;

/// The search from the policies of list `L`, which is `()` or `(PhantomData<Policy>, Rest)`.
pub type Reach<L> = (Fuel, L);

/// `B` in the wrappers of every policy that `L` reaches.
pub type Stacked<L, B> = <Reach<L> as Stack>::Around<B>;

pub trait List {
    type Then<L: List>: List;
}

impl List for () {
    type Then<L: List> = L;
}

impl<P: ?Sized, Rest: List> List for (PhantomData<P>, Rest) {
    type Then<L: List> = (PhantomData<P>, Rest::Then<L>);
}

/// Fuel and a queue of policies.
pub trait Stack {
    type Around<B>;

    const TABLES: Option<&'static Tables>;

    fn wrap<B>(bound: B) -> Self::Around<B>;
}

macro_rules! end_of_search {
    ($([$($generics:tt)*] $state:ty),+) => {$(
        impl<$($generics)*> Stack for $state {
            type Around<B> = B;

            const TABLES: Option<&'static Tables> = None;

            #[inline]
            fn wrap<B>(bound: B) -> B {
                bound
            }
        }
    )+};
}

end_of_search!([L] ((), L), [F] (More<F>, ()));

type Next<F, Rest, P> = (F, <Rest as List>::Then<<P as Policy>::Related>);

impl<F, P: Policy + ?Sized, Rest: List> Stack for (More<F>, (PhantomData<P>, Rest))
where
    Next<F, Rest, P>: Stack,
{
    type Around<B> = P::Layer<<Next<F, Rest, P> as Stack>::Around<B>>;

    const TABLES: Option<&'static Tables> = Some(&Tables { first: P::TABLE, rest: Next::<F, Rest, P>::TABLES });

    #[inline]
    fn wrap<B>(bound: B) -> Self::Around<B> {
        Layer::wrap(Next::<F, Rest, P>::wrap(bound))
    }
}
