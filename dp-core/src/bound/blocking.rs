use super::Bound;
use super::report::{Answer, Authorization, Report};
use crate::action::Arguments;
use crate::blocking::block_on;
use crate::explain::Explanation;
use crate::mode::{Blocking, Errors};
use crate::private::Checks;
use crate::{Action, Allowed, AuthorizeError, Decides};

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
    pub fn can(&self, ability: impl Action) -> E::Answer<bool> {
        let (ability, arguments) = ability.__parts();
        self.by_name::<Answer<E>>(ability, arguments)
    }

    /// [`can`](Self::can), with the reason for a "no".
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn authorize(&self, ability: impl Action) -> Result<(), AuthorizeError> {
        let (ability, arguments) = ability.__parts();
        self.by_name::<Authorization>(ability, arguments)
    }

    /// Makes the same check as [`can`](Self::can), and tells how it went.
    pub fn explain(&self, ability: impl Action) -> Explanation {
        let (ability, arguments) = ability.__parts();
        self.by_name::<Explanation>(ability, arguments)
    }

    /// Every allowed ability.
    #[must_use]
    pub fn allowed_abilities(&self) -> E::Answer<Allowed> {
        E::answer(block_on(self.decide_all(self.ask.epoch())))
    }

    #[doc(hidden)]
    #[inline]
    pub fn __answer(&self, goal: usize, arguments: impl Arguments) -> E::Answer<bool> {
        let remembered = self.remembered(goal).filter(|_| arguments.as_slice().is_empty());
        remembered.map_or_else(|| self.decide_anew(goal, arguments), |answer| E::answer(Ok(answer)))
    }

    #[doc(hidden)]
    #[inline(never)]
    pub fn __authorize(&self, goal: usize, arguments: impl Arguments) -> Result<(), AuthorizeError> {
        self.check_now::<Authorization>(self.ask_by_index(goal), arguments)
    }

    fn by_name<R: Report>(&self, ability: &'static str, arguments: impl Arguments) -> R::Output {
        self.check_now::<R>(self.ask_by_name(ability), arguments)
    }

    #[inline(never)]
    fn decide_anew(&self, goal: usize, arguments: impl Arguments) -> E::Answer<bool> {
        self.check_now::<Answer<E>>(self.ask_by_index(goal), arguments)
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

    fn can_named<'b>(&'b self, ability: impl Action + 'b) -> E::Answer<bool> {
        self.can(ability)
    }

    fn authorize_named<'b>(&'b self, ability: impl Action + 'b) -> Result<(), AuthorizeError> {
        self.authorize(ability)
    }
}
