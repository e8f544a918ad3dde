use super::Bound;
use crate::check::{Arena, Check, Verdict, drive};
use crate::explain::Explanation;
use crate::mode::{Async, Errors};
use crate::plan::Goal;
use crate::private::Checks;
use crate::store::BoxFuture;
use crate::{Ability, Allowed, AuthorizeError, Decides, Error};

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
        self.can_by_name(ability.name())
    }

    /// [`can`](Self::can), with the reason for a "no".
    ///
    /// # Errors
    /// If the ability is denied, or could not be decided.
    pub fn authorize(&self, ability: impl Ability) -> impl Future<Output = Result<(), AuthorizeError>> + Send {
        self.authorize_by_name(ability.name())
    }

    /// Makes the same check as [`can`](Self::can), and tells how it went.
    pub fn explain(&self, ability: impl Ability) -> impl Future<Output = Explanation> + Send {
        let ability = ability.name();
        async move {
            let explained = self.check(P::program().ability(ability), true, |check, result| check.explanation(result));
            explained.await.unwrap_or_else(|| self.explained_refusal(ability))
        }
    }

    /// Every allowed ability.
    pub fn allowed_abilities(&self) -> impl Future<Output = E::Answer<Allowed>> + Send {
        let goals: Vec<&Goal> = P::program().abilities().collect();
        async move {
            let mut allowed = Vec::new();
            for goal in goals {
                match self.decide(goal.index).await {
                    Ok(true) => allowed.push(goal.name()),
                    Ok(false) => {}
                    Err(error) => return E::answer(Err(error)),
                }
            }
            E::answer(Ok(Allowed(allowed)))
        }
    }

    #[doc(hidden)]
    pub fn __answer(&self, goal: usize) -> impl Future<Output = E::Answer<bool>> + Send {
        let decided = self.decide(goal);
        async move { E::answer(decided.await) }
    }

    async fn can_by_name(&self, ability: &'static str) -> E::Answer<bool> {
        match P::program().ability(ability) {
            Some(goal) => self.__answer(goal.index).await,
            None => E::answer(Ok(false)),
        }
    }

    async fn authorize_by_name(&self, ability: &'static str) -> Result<(), AuthorizeError> {
        let goal = P::program().ability(ability);
        if self.is_remembered_as_allowed(goal) {
            return Ok(());
        }
        let checked = self.check(goal, false, |check, result| check.authorization(result)).await;
        checked.unwrap_or_else(|| Err(self.refusal(ability)))
    }

    async fn decide(&self, goal: usize) -> Result<bool, Error> {
        let epoch = self.ask.memory.epoch();
        if let Some(answer) = self.answers.get(goal, epoch) {
            return Ok(answer);
        }
        let goal = P::program().goal(goal);
        let answer = match self.decide_quickly(goal) {
            Some(answer) => answer?,
            None => self.check(Some(goal), false, |_, result| result).await.transpose()? == Some(Verdict::Allowed),
        };
        self.answers.set(goal.index, epoch, answer);
        Ok(answer)
    }

    /// `None` without a goal or a subject.
    async fn check<T>(
        &self,
        goal: Option<&'static Goal>,
        journal: bool,
        finish: fn(&mut Check<'_>, Result<Verdict, Error>) -> T,
    ) -> Option<T> {
        let arena = Arena::default();
        let (request, root) = self.request()?;
        let mut check = Check::new(request, goal?, &arena);
        if journal {
            check.keep_journal();
        }
        let result = drive::awaiting(&mut check, &root).await;
        Some(finish(&mut check, result))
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
        Box::pin(self.can_by_name(ability))
    }

    fn authorize_named(&self, ability: &'static str) -> Self::Authorize<'_> {
        Box::pin(self.authorize_by_name(ability))
    }
}
