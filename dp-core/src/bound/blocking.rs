use super::Bound;
use super::report::{Answer, Authorization};
use crate::blocking::block_on;
use crate::explain::Explanation;
use crate::mode::{Blocking, Errors};
use crate::private::Checks;
use crate::{Ability, Allowed, AuthorizeError, Decides};

impl<P, U, S, C, E> Bound<'_, P, U, S, C, Blocking<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: ?Sized,
    S: ?Sized,
    C: ?Sized,
    E: Errors,
{
    /// Whether an ability that is chosen at run time is allowed.
    ///
    /// It may be one of the base's or a delegate's. One that none of them names is denied.
    #[must_use]
    pub fn can(&self, ability: impl Ability) -> E::Answer<bool> {
        self.can_named(ability.name())
    }

    /// [`can`](Self::can), with the reason for a "no".
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn authorize(&self, ability: impl Ability) -> Result<(), AuthorizeError> {
        self.authorize_named(ability.name())
    }

    /// Makes the same check as [`can`](Self::can), and tells how it went.
    pub fn explain(&self, ability: impl Ability) -> Explanation {
        self.check_now::<Explanation>(self.ask_by_name(ability.name()))
    }

    /// Every allowed ability.
    #[must_use]
    pub fn allowed_abilities(&self) -> E::Answer<Allowed> {
        E::answer(block_on(self.decide_all(self.ask.epoch())))
    }

    #[doc(hidden)]
    #[inline]
    pub fn __answer(&self, goal: usize) -> E::Answer<bool> {
        self.remembered(goal).map_or_else(|| self.decide_anew(goal), |answer| E::answer(Ok(answer)))
    }

    #[doc(hidden)]
    #[inline(never)]
    pub fn __authorize(&self, goal: usize) -> Result<(), AuthorizeError> {
        self.check_now::<Authorization>(self.ask_by_index(goal))
    }

    #[inline(never)]
    fn decide_anew(&self, goal: usize) -> E::Answer<bool> {
        self.check_now::<Answer<E>>(self.ask_by_index(goal))
    }
}

impl<P, U, S, C, E> Checks for Bound<'_, P, U, S, C, Blocking<E>>
where
    P: Decides<U, S, C> + ?Sized,
    U: ?Sized,
    S: ?Sized,
    C: ?Sized,
    E: Errors,
{
    type Can<'b>
        = E::Answer<bool>
    where
        Self: 'b;
    type Authorize<'b>
        = Result<(), AuthorizeError>
    where
        Self: 'b;

    fn can_named(&self, ability: &'static str) -> E::Answer<bool> {
        self.check_now::<Answer<E>>(self.ask_by_name(ability))
    }

    fn authorize_named(&self, ability: &'static str) -> Result<(), AuthorizeError> {
        self.check_now::<Authorization>(self.ask_by_name(ability))
    }
}
