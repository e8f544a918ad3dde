use super::Bound;
use super::report::{Answer, Authorization};
use crate::explain::Explanation;
use crate::mode::{Async, Errors};
use crate::private::Checks;
use crate::store::BoxFuture;
use crate::{Ability, Allowed, AuthorizeError, Decides};

impl<P, U, S, C, E> Bound<'_, P, U, S, C, Async<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: Sync + ?Sized,
    S: Sync + ?Sized,
    C: Sync + ?Sized,
    E: Errors,
{
    /// Whether an ability that is chosen at run time is allowed.
    ///
    /// It may be one of the base's or a delegate's. One that none of them names is denied.
    pub fn can(&self, ability: impl Ability) -> impl Future<Output = E::Answer<bool>> + Send {
        self.check::<Answer<E>>(self.ask_by_name(ability.name()))
    }

    /// [`can`](Self::can), with the reason for a "no".
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn authorize(&self, ability: impl Ability) -> impl Future<Output = Result<(), AuthorizeError>> + Send {
        self.check::<Authorization>(self.ask_by_name(ability.name()))
    }

    /// Makes the same check as [`can`](Self::can), and tells how it went.
    pub fn explain(&self, ability: impl Ability) -> impl Future<Output = Explanation> + Send {
        self.check::<Explanation>(self.ask_by_name(ability.name()))
    }

    /// Every allowed ability.
    pub fn allowed_abilities(&self) -> impl Future<Output = E::Answer<Allowed>> + Send {
        let decided = self.decide_all(self.ask.epoch());
        async move { E::answer(decided.await) }
    }

    #[doc(hidden)]
    pub fn __answer(&self, goal: usize) -> impl Future<Output = E::Answer<bool>> + Send {
        let mut asked = self.ask_by_index(goal);
        // The caller is then an `async fn`, which may have been called at any time since the binding.
        if !E::FALLIBLE && !asked.epoch.is_held {
            asked.epoch.number = self.bound_at;
        }
        self.check::<Answer<E>>(asked)
    }

    #[doc(hidden)]
    #[inline]
    pub fn __authorize(&self, goal: usize) -> impl Future<Output = Result<(), AuthorizeError>> + Send {
        self.check::<Authorization>(self.ask_by_index(goal))
    }
}

impl<P, U, S, C, E> Checks for Bound<'_, P, U, S, C, Async<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: Sync + ?Sized,
    S: Sync + ?Sized,
    C: Sync + ?Sized,
    E: Errors,
{
    type Can<'b>
        = BoxFuture<'b, E::Answer<bool>>
    where
        Self: 'b;
    type Authorize<'b>
        = BoxFuture<'b, Result<(), AuthorizeError>>
    where
        Self: 'b;

    fn can_named(&self, ability: &'static str) -> Self::Can<'_> {
        Box::pin(self.check::<Answer<E>>(self.ask_by_name(ability)))
    }

    fn authorize_named(&self, ability: &'static str) -> Self::Authorize<'_> {
        Box::pin(self.check::<Authorization>(self.ask_by_name(ability)))
    }
}
