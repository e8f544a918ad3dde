//! A policy with its cache, user and subject.

mod answers;
mod arguments;
mod awaiting;
mod blocking;

use std::fmt;
use std::marker::PhantomData;

use answers::Answers;
pub use arguments::{HasContext, MaybeRef};

use crate::cache::Token;
use crate::check::{Arena, Check, Request, Typed, Verdict, quick};
use crate::explain::Explanation;
use crate::mode::{Errors, Mode};
use crate::plan::{Goal, Question};
use crate::table::Scope;
use crate::{Allowed, AsCache, Ask, AuthorizeError, Decides, Denial, Error, HasPolicy, Policy, Reason};

/// Policy `P` for one user and one subject. Each policy's `bind` returns a wrapper that adds the `can_*`
/// methods and dereferences to this.
///
/// Its methods are plain or async, and give a `Result` or not, as the policy's header says.
///
/// ```
#[doc = include_str!("../example.md")]
/// let policy = ReportPolicy::bind(&cache, &suspended_author, &report);
/// assert!(policy.can("read".parse::<ReportAbility>()?));
/// assert!(policy.authorize(ReportAbility::Edit).is_err());
/// assert_eq!(policy.allowed_abilities().names(), ["read"]);
/// # Ok::<(), dp_core::UnknownAbility>(())
/// ```
pub struct Bound<'a, P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized = (), M = <P as Policy>::Mode> {
    ask: Ask<'a, C>,
    user: Option<&'a U>,
    subject: Option<&'a S>,
    /// Taken at once, so that an unsaved record stays one record. `None` if the cache has to intern the id.
    user_token: Option<Token>,
    subject_token: Option<Token>,
    preferred: Option<Scope>,
    answers: Answers,
    policy: PhantomData<fn(&P, M)>,
}

/// Binds the policy that the subject's type names, for code that is generic over subjects.
///
/// ```
/// use dp_core::{Ability, Cache, Decides, HasPolicy, mode::Blocking};
/// # use dp_core::{PolicySubject, Rule, policy};
/// # #[derive(PolicySubject)] struct User { id: u64 }
///
/// fn keep_allowed<S>(cache: &Cache, user: &User, ability: impl Ability, subjects: &mut Vec<S>)
/// where
///     S: HasPolicy<Policy: Decides<User, S, Mode = Blocking>>,
/// {
///     subjects.retain(|subject| dp_core::bind(cache, user, subject).can(ability));
/// }
///
/// #[derive(PolicySubject)]
/// #[subject(policy = NotePolicy)]
/// struct Note { id: u64, public: bool }
/// # struct NotePolicy;
/// # #[policy(user = User, subject = Note)]
/// # impl NotePolicy {
/// #     #[condition] fn public(note: &Note) -> bool { note.public }
/// #     #[rule(enable(read))] const PUBLIC: Rule = public;
/// # }
///
/// let mut notes = vec![Note { id: 1, public: true }, Note { id: 2, public: false }];
/// keep_allowed(&Cache::new(), &User { id: 1 }, NoteAbility::Read, &mut notes);
/// assert_eq!(notes.len(), 1);
/// ```
pub fn bind<'a, U, S, K>(
    cache: &'a K,
    user: impl MaybeRef<'a, U>,
    subject: impl MaybeRef<'a, S>,
) -> Bound<'a, S::Policy, U, S, K::Context>
where
    U: ?Sized,
    S: HasPolicy<Policy: Decides<U, S, K::Context>> + ?Sized,
    K: AsCache + ?Sized,
{
    Bound::new(cache.as_ask(), user.into_ref(), subject.into_ref())
}

impl<'a, P, U, S, C, M> Bound<'a, P, U, S, C, M>
where
    P: Decides<U, S, C> + ?Sized,
    U: ?Sized,
    S: ?Sized,
    C: ?Sized,
    M: Mode,
{
    #[doc(hidden)]
    #[inline]
    pub fn new(ask: Ask<'a, C>, user: Option<&'a U>, subject: Option<&'a S>) -> Self {
        Self {
            user_token: user.map_or(Some(Token::NOBODY), |user| Token::of(&P::user_id(user))),
            subject_token: subject
                .filter(|_| P::TABLE.has_subject)
                .map_or(Some(Token::NOBODY), |it| Token::of(&P::subject_id(it))),
            preferred: None,
            answers: Answers::default(),
            policy: PhantomData,
            ask,
            user,
            subject,
        }
    }

    /// Tries conditions of `scope` sooner, because other checks will share their answers: [`Scope::User`]
    /// for one user and many subjects, [`Scope::Subject`] for the reverse. It changes no answer.
    #[must_use]
    pub fn prefer(self, scope: Scope) -> Self {
        Self { preferred: Some(scope), ..self }
    }

    /// `None` if the subject is absent.
    #[inline(always)]
    fn request(&self, epoch: u64) -> Option<(Request<'a>, Typed<'a, P, U, S, C>)> {
        self.ask.memory.note_question();
        let (user, subject, Ask { memory, trail, context }) = (self.user, self.subject?, &self.ask);
        let user_token = self.user_token.or_else(|| user.map(|user| memory.token(P::user_id(user))));
        let request = Request {
            memory,
            trail: *trail,
            epoch,
            user: user_token.unwrap_or(Token::NOBODY),
            subject: self.subject_token.unwrap_or_else(|| memory.token(P::subject_id(subject))),
            preferred: self.preferred,
            is_async: M::ASYNC,
        };
        Some((request, Typed::new(user, Some(subject), context)))
    }

    #[inline]
    fn remembered(&self, goal: usize) -> Option<bool> {
        self.answers.get(goal, self.ask.memory.epoch()).filter(|_| !self.ask.memory.is_watched())
    }

    /// The answer, unless it takes a full check.
    #[inline(always)]
    fn decide_quickly(&self, goal: usize, epoch: u64) -> Option<Result<bool, Error>> {
        let plan = P::program().goal(goal).first_plan();
        let (request, root) = self.request(epoch).filter(|_| !self.ask.memory.is_watched())?;
        let result = quick::decide(&request, plan, |function| root.run_plain(function))?;
        Some(result.inspect(|&answer| self.answers.set(goal, epoch, answer)))
    }

    async fn decide_fully(&self, goal: usize, epoch: u64) -> Result<bool, Error> {
        let verdict = self.check(Ok(P::program().goal(goal)), epoch, false, |_, result| result).await.transpose()?;
        self.answers.set(goal, epoch, verdict == Some(Verdict::Allowed));
        Ok(verdict == Some(Verdict::Allowed))
    }

    async fn decide(&self, goal: usize, epoch: u64) -> Result<bool, Error> {
        match self.remembered(goal).map(Ok).or_else(|| self.decide_quickly(goal, epoch)) {
            Some(result) => result,
            None => self.decide_fully(goal, epoch).await,
        }
    }

    async fn decide_by_name(&self, ability: &'static str) -> Result<bool, Error> {
        match P::program().ability(ability) {
            Some(goal) => self.decide(goal.index, self.ask.epoch()).await,
            None => Ok(self.authorization(ability).await.is_ok()),
        }
    }

    async fn decide_all(&self) -> Result<Allowed, Error> {
        let (mut allowed, epoch) = (Vec::new(), self.ask.epoch());
        for goal in Vec::from_iter(P::program().abilities()) {
            match self.decide(goal.index, epoch).await {
                Err(error) if M::Errors::FALLIBLE => return Err(error),
                result => allowed.extend(result.is_ok_and(|answer| answer).then(|| goal.name())),
            }
        }
        Ok(Allowed(allowed))
    }

    pub(crate) async fn authorization(&self, ability: &'static str) -> Result<(), AuthorizeError> {
        let (goal, epoch) = (P::program().ability(ability), self.ask.epoch());
        let quickly =
            |goal: &Goal| self.remembered(goal.index).map(Ok).or_else(|| self.decide_quickly(goal.index, epoch));
        if goal.and_then(quickly).transpose()? == Some(true) {
            return Ok(());
        }
        let checked = self.check(goal.ok_or(ability), epoch, false, |check, result| check.authorization(result)).await;
        checked.unwrap_or_else(|| Err(self.refusal(ability)))
    }

    async fn explanation(&self, ability: &'static str) -> Explanation {
        let explained =
            self.check(P::program().ability(ability).ok_or(ability), self.ask.epoch(), true, |check, result| {
                check.explanation(result)
            });
        explained.await.unwrap_or_else(|| self.explained_refusal(ability))
    }

    /// `goal` is the name of an ability if no rule names it. `None` then, and without a subject.
    async fn check<T>(
        &self,
        goal: Result<&'static Goal, &'static str>,
        epoch: u64,
        journal: bool,
        report: fn(&Check<'_>, Result<Verdict, Error>) -> T,
    ) -> Option<T> {
        let arena = Arena::default();
        let (Some((request, root)), Ok(goal)) = (self.request(epoch), goal) else {
            if let Err(ability) | Ok(&Goal { question: Question::Ability(ability), .. }) = goal {
                self.ask.memory.tell_watchers(|| self.explained_refusal(ability));
            }
            return None;
        };
        let mut check = Check::new(request, goal, &arena);
        if journal {
            check.keep_journal();
        }
        let result = check.finish(&root).await;
        Some(report(&check, result))
    }

    /// The denial when there is nothing to check: no subject, or no rule that names the ability.
    fn refusal(&self, ability: &'static str) -> AuthorizeError {
        let reason = if self.subject.is_some() { Reason::NotEnabled } else { Reason::NoSubject };
        AuthorizeError::Denied(Denial { policy: P::TABLE.name, ability, anonymous: self.user.is_none(), reason })
    }

    fn explained_refusal(&self, ability: &'static str) -> Explanation {
        Explanation {
            policy: P::TABLE.name,
            ability,
            user: self.user.map(P::user_id),
            subject: self.subject.filter(|_| P::TABLE.has_subject).map(P::subject_id),
            outcome: Err(self.refusal(ability)),
            rules: Vec::new(),
            functions: Vec::new(),
        }
    }
}

impl<P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M> fmt::Debug for Bound<'_, P, U, S, C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bound").field("policy", &P::TABLE.name).finish_non_exhaustive()
    }
}
