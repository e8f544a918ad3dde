use super::Bound;
use super::report::{Answer, Authorization};
use crate::action::Arguments;
use crate::explain::Explanation;
use crate::mode::{Async, Errors, Infallible};
use crate::private::{Checks, Lent};
use crate::store::BoxFuture;
use crate::{Action, Allowed, AuthorizeError, Decides};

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
    pub fn can(&self, ability: impl Action) -> impl Future<Output = E::Answer<bool>> + Send {
        let (ability, arguments) = ability.__parts();
        self.check::<Answer<E>>(self.ask_by_name(ability), arguments)
    }

    /// [`can`](Self::can), with the reason for a "no".
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn authorize(&self, ability: impl Action) -> impl Future<Output = Result<(), AuthorizeError>> + Send {
        let (ability, arguments) = ability.__parts();
        self.check::<Authorization>(self.ask_by_name(ability), arguments)
    }

    /// Makes the same check as [`can`](Self::can), and tells how it went.
    pub fn explain(&self, ability: impl Action) -> impl Future<Output = Explanation> + Send {
        let (ability, arguments) = ability.__parts();
        self.check::<Explanation>(self.ask_by_name(ability), arguments)
    }

    /// Every allowed ability.
    pub fn allowed_abilities(&self) -> impl Future<Output = E::Answer<Allowed>> + Send {
        let decided = self.decide_all(self.ask.epoch());
        async move { E::answer(decided.await) }
    }
}

/// These ask for no `Sync`, so that a policy whose types lack it gets one error, at its header.
#[doc(hidden)]
impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, E: Errors> Bound<'_, P, U, S, C, Async<E>> {
    pub fn __answer(&self, goal: usize, arguments: impl Arguments) -> impl Future<Output = E::Answer<bool>> {
        let asked = self.ask_by_index(goal);
        // Without `error` the caller is an `async fn`, because only that can warn of an unused `bool`.
        self.check::<Answer<E>>(if E::FALLIBLE { asked } else { self.asked_since_binding(asked) }, arguments)
    }

    #[inline]
    pub fn __authorize(
        &self,
        goal: usize,
        arguments: impl Arguments,
    ) -> impl Future<Output = Result<(), AuthorizeError>> {
        self.check::<Authorization>(self.ask_by_index(goal), arguments)
    }
}

impl<P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized> Lent for Bound<'_, P, U, S, C, Async<Infallible>> {
    fn can_since_binding(&self, ability: impl Action) -> impl Future<Output = bool> {
        let (ability, arguments) = ability.__parts();
        self.check::<Answer<Infallible>>(self.asked_since_binding(self.ask_by_name(ability)), arguments)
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

    fn can_named<'b>(&'b self, ability: impl Action + 'b) -> Self::Can<'b> {
        Box::pin(self.can(ability))
    }

    fn authorize_named<'b>(&'b self, ability: impl Action + 'b) -> Self::Authorize<'b> {
        Box::pin(self.authorize(ability))
    }
}
