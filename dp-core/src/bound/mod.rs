//! A policy with its cache, user and subject.

mod answers;
mod awaiting;
mod blocking;
mod parameters;
pub(crate) mod report;

use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::task::{Context, Poll, Waker};

use answers::Answers;
pub use parameters::{HasContext, MaybeRef, is_proposed, user};
use report::Report;

use crate::action::{Argument, Arguments};
use crate::cache::{Epoch, Visit};
use crate::check::{Arena, Check, Detail, Request, Root, Verdict};
use crate::explain::Explanation;
use crate::mode::{Errors, Fallible, Mode};
use crate::plan::{Goal, Question};
use crate::table::Scope;
use crate::typed::Typed;
use crate::{Allowed, AsCache, Ask, AuthorizeError, Decides, Denial, Error, HasPolicy, Id, Policy, Reason};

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
    /// Taken at once, so that an unsaved record stays one record.
    user_id: Id,
    subject_id: Id,
    is_proposed: bool,
    preferred: Option<Scope>,
    answers: Answers,
    /// The cache's epoch when it was bound.
    bound_at: u64,
    policy: PhantomData<fn(&P, M)>,
}

/// A question, and when it was asked.
#[derive(Clone, Copy)]
pub(crate) struct Asked {
    /// The name of the ability, if no rule has it.
    pub goal: Result<&'static Goal, &'static str>,
    pub epoch: Epoch,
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
    let is_proposed = is_proposed(&subject);
    Bound::new(cache.as_ask(), parameters::user(user), subject.into_ref(), is_proposed)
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
    pub fn new(ask: Ask<'a, C>, user: Option<&'a U>, subject: Option<&'a S>, is_proposed: bool) -> Self {
        Self {
            user_id: user.map_or_else(Id::nobody, |user| ask.believed(user, P::user_id)),
            subject_id: subject.filter(|_| P::TABLE.has_subject).map_or_else(Id::nobody, P::subject_id),
            is_proposed: is_proposed || ask.sees_proposal(),
            preferred: None,
            answers: Answers::new(),
            bound_at: ask.memory.epoch(),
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

    /// A question that is asked now. An async method notes this before it returns its future, because an
    /// invalidation may come before that is polled.
    #[inline]
    fn ask(&self, goal: Result<&'static Goal, &'static str>) -> Asked {
        Asked { goal, epoch: self.ask.epoch() }
    }

    /// The same from an `async fn`, which may have been called at any time since the binding.
    #[inline]
    fn asked_since_binding(&self, mut asked: Asked) -> Asked {
        if !asked.epoch.is_held {
            asked.epoch.number = self.bound_at;
        }
        asked
    }

    #[inline]
    fn ask_by_index(&self, goal: usize) -> Asked {
        self.ask(Ok(P::program().goal(goal)))
    }

    #[inline]
    pub(crate) fn ask_by_name(&self, ability: &'static str) -> Asked {
        self.ask(P::program().ability(ability).ok_or(ability))
    }

    #[inline]
    fn remembered(&self, goal: usize) -> Option<bool> {
        self.answers.get(goal, self.ask.memory.epoch()).filter(|_| !self.ask.memory.watch.is_on())
    }

    async fn decide_all(&self, epoch: Epoch) -> Result<Allowed, Error> {
        self.ask.memory.note_question();
        let (mut visit, mut allowed) = (Visit::new(self.ask.memory, epoch), Vec::new());
        let epoch = visit.hold();
        for goal in Vec::from_iter(P::program().abilities()) {
            match self.check::<report::Answer<Fallible>>(Asked { goal: Ok(goal), epoch }, ()).await {
                Err(error) if M::Errors::FALLIBLE => return Err(error),
                result => allowed.extend(result.is_ok_and(|answer| answer).then(|| goal.name())),
            }
        }
        Ok(Allowed(allowed))
    }

    /// Runs the check, and gives what `R` reads off it.
    #[inline(always)]
    pub(crate) async fn check<R: Report>(&self, asked: Asked, arguments: impl Arguments) -> R::Output {
        let goal = match self.unanswered::<R>(asked, arguments.as_slice()) {
            Ok(goal) => goal,
            Err(output) => return output,
        };
        // Its records are the same whenever it is asked, so for this bound policy a late start is a late call.
        let began = if asked.epoch.is_held { asked.epoch.number } else { self.ask.memory.epoch() };
        let (arena, frame) = (Arena::default(), self.frame(arguments.as_slice()));
        let mut check = Check::new(self.request(asked.epoch, R::DETAIL), &arena);
        let verdict = match poll_fn(|context| Poll::Ready(check.start(&self.root(goal), &frame, context))).await {
            Some(verdict) => verdict,
            None => check.only_verdict(&frame).await,
        };
        self.report::<R>(&mut check, goal, Some(began).filter(|_| arguments.as_slice().is_empty()), verdict)
    }

    /// [`check`](Self::check) for a blocking policy, which needs a future only to wait for another thread.
    #[inline(always)]
    fn check_now<R: Report>(&self, asked: Asked, arguments: impl Arguments) -> R::Output {
        let goal = match self.unanswered::<R>(asked, arguments.as_slice()) {
            Ok(goal) => goal,
            Err(output) => return output,
        };
        let (arena, frame) = (Arena::default(), self.frame(arguments.as_slice()));
        let mut check = Check::new(self.request(asked.epoch, R::DETAIL), &arena);
        let verdict = check.start(&self.root(goal), &frame, &mut Context::from_waker(Waker::noop()));
        let verdict = verdict.unwrap_or_else(|| check.block_for_verdict(&frame));
        self.report::<R>(
            &mut check,
            goal,
            Some(asked.epoch.number).filter(|_| arguments.as_slice().is_empty()),
            verdict,
        )
    }

    /// The goal, or the output if that takes no check.
    #[inline(always)]
    fn unanswered<R: Report>(&self, asked: Asked, arguments: &[Argument<'_>]) -> Result<&'static Goal, R::Output> {
        self.ask.memory.note_question();
        match (asked.goal, self.subject) {
            (Ok(goal), Some(_)) if Argument::cover(arguments, &goal.arguments) => self
                .remembered(goal.index)
                .filter(|_| arguments.is_empty())
                .and_then(R::remembered)
                .map_or(Ok(goal), Err),
            _ => Err(R::refused(self.refuse(asked))),
        }
    }

    #[inline(always)]
    fn frame<'b>(&'b self, arguments: &'b [Argument<'b>]) -> Typed<'b, P, (Option<&'b U>, Option<&'b S>), C> {
        Typed::new((self.user, self.subject), self.ask.context, arguments)
    }

    #[inline(always)]
    fn request(&self, epoch: Epoch, detail: Detail) -> Request<'a> {
        let Ask { memory, asker, .. } = self.ask;
        Request { memory, epoch, asker, preferred: self.preferred, detail, is_async: M::ASYNC, list: None }
    }

    #[inline(always)]
    fn root(&self, goal: &'static Goal) -> Root<'_> {
        Root {
            plan: goal.plan(),
            item: 0,
            position: 0,
            user: &self.user_id,
            subject: &self.subject_id,
            is_proposed: self.is_proposed,
        }
    }

    /// The answer is remembered under `epoch`, if there is one.
    #[inline(always)]
    fn report<R: Report>(
        &self,
        check: &mut Check<'_>,
        goal: &'static Goal,
        epoch: Option<u64>,
        verdict: Verdict,
    ) -> R::Output {
        verdict.answer().zip(epoch).into_iter().for_each(|(answer, epoch)| self.answers.set(goal.index, epoch, answer));
        R::read(check, goal, self.user.is_none(), verdict)
    }

    /// The denial when there is nothing to check: no subject, no rule that names the ability, or no arguments.
    #[cold]
    fn refuse(&self, asked: Asked) -> Explanation {
        let (policy, ability) = (P::TABLE.name, asked.goal.map_or_else(|name| name, Goal::name));
        let reason = match (self.subject, asked.goal) {
            (None, _) => Reason::NoSubject,
            (_, Ok(_)) => Reason::NoArguments,
            (_, Err(_)) => Reason::NotEnabled,
        };
        let outcome = Err(AuthorizeError::Denied(Denial { policy, ability, anonymous: self.user.is_none(), reason }));
        let (user, subject) = (self.user_id.clone().somebody(), self.subject_id.clone().somebody());
        let refusal = Explanation {
            policy,
            ability,
            user,
            subject,
            outcome,
            path: Vec::new(),
            rules: Vec::new(),
            functions: Vec::new(),
        };
        if asked.goal.ok().is_none_or(|goal| matches!(goal.question, Question::Allowed(_))) {
            self.ask.memory.watch.refused(&refusal);
        }
        refusal
    }
}

impl<P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M> fmt::Debug for Bound<'_, P, U, S, C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bound").field("policy", &P::TABLE.name).finish_non_exhaustive()
    }
}
