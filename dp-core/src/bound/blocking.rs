use super::Bound;
use crate::check::{Arena, Check, Verdict, drive};
use crate::explain::Explanation;
use crate::mode::{Blocking, Errors};
use crate::plan::Goal;
use crate::private::Checks;
use crate::{Ability, Allowed, AuthorizeError, Decides, Error};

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
        let explained =
            self.check(P::program().ability(ability.name()), true, |check, result| check.explanation(result));
        explained.unwrap_or_else(|| self.explained_refusal(ability.name()))
    }

    /// Every allowed ability.
    #[must_use]
    pub fn allowed_abilities(&self) -> E::Answer<Allowed> {
        let allowed = P::program().abilities().filter_map(|goal| match self.decide(goal.index) {
            Ok(allowed) => allowed.then(|| Ok(goal.name())),
            Err(error) => Some(Err(error)),
        });
        E::answer(allowed.collect::<Result<_, _>>().map(Allowed))
    }

    #[doc(hidden)]
    #[inline]
    pub fn __answer(&self, goal: usize) -> E::Answer<bool> {
        E::answer(self.decide(goal))
    }

    #[inline]
    fn decide(&self, goal: usize) -> Result<bool, Error> {
        let epoch = self.ask.memory.epoch();
        self.answers.get(goal, epoch).map_or_else(|| self.decide_anew(goal, epoch), Ok)
    }

    #[inline(never)]
    fn decide_anew(&self, goal: usize, epoch: u64) -> Result<bool, Error> {
        let goal = P::program().goal(goal);
        let answer = self.decide_quickly(goal).unwrap_or_else(|| self.decide_fully(goal))?;
        self.answers.set(goal.index, epoch, answer);
        Ok(answer)
    }

    #[inline(never)]
    fn decide_fully(&self, goal: &'static Goal) -> Result<bool, Error> {
        Ok(self.check(Some(goal), false, |_, result| result).transpose()? == Some(Verdict::Allowed))
    }

    /// `None` without a goal or a subject.
    #[inline]
    fn check<T>(
        &self,
        goal: Option<&'static Goal>,
        journal: bool,
        finish: impl FnOnce(&mut Check<'_>, Result<Verdict, Error>) -> T,
    ) -> Option<T> {
        let arena = Arena::default();
        let (request, root) = self.request()?;
        let mut check = Check::new(request, goal?, &arena);
        if journal {
            check.keep_journal();
        }
        let result = drive::blocking(&mut check, &root);
        Some(finish(&mut check, result))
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
        E::answer(P::program().ability(ability).map_or(Ok(false), |goal| self.decide(goal.index)))
    }

    fn authorize_named(&self, ability: &'static str) -> Result<(), AuthorizeError> {
        let goal = P::program().ability(ability);
        if self.is_remembered_as_allowed(goal) {
            return Ok(());
        }
        self.check(goal, false, |check, result| check.authorization(result))
            .unwrap_or_else(|| Err(self.refusal(ability)))
    }
}
