//! One policy for many subjects or many users.

mod awaiting;
mod blocking;
mod chunks;
mod selecting;
mod sides;
mod translating;

use std::borrow::Borrow;
use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::task::Poll;

use sides::Items;
pub use sides::{ForSubject, ForUser, Side};

use crate::action::{Argument, Arguments};
use crate::cache::{Epoch, Memory, Visit};
use crate::check::{Arena, Check, Detail, ListOptions, Request, Root, Verdict};
use crate::frame::Frame;
use crate::mode::{Errors, Mode};
use crate::plan::{Goal, Plan};
use crate::proposed::is_proposed;
use crate::typed::Typed;
use crate::{Ability, Allowed, Ask, Bound, Decides, Error, ErrorKind, Id, Policy};

/// How many questions go forward together. It bounds the memory that a list needs beside the cache's.
const MAX_QUESTIONS: usize = 1 << 17;

/// So many items go forward together however many abilities are asked about.
const MIN_ITEMS: usize = 1024;

/// Policy `P` for one user and many subjects, from `P::for_user`, or the reverse, from `P::for_subject`.
///
/// All items advance together, so a batch loader is called once for all that need it, with distinct keys
/// that are not cached. Conditions that see only the shared side are preferred. Items may be values,
/// references or pointers, and keep their order.
///
/// If the policy has an `error`, one undecided item fails the whole call. Without one, only a limit or a
/// cycle can leave an item undecided, and it is denied as in a single check.
///
/// ```
#[doc = include_str!("../example.md")]
/// let reports = [report, Report { id: 10, author: 2 }];
/// let list = ReportPolicy::for_user(&cache, &author);
///
/// assert_eq!(list.filter(ReportAbility::Read, &reports).len(), 1);
/// assert_eq!(list.allowed_abilities(&reports)[0].names(), ["read", "edit"]);
///
/// let endless = (100..).map(|id| Report { id, author: id % 3 });
/// assert_eq!(list.filter_iter(ReportAbility::Edit, endless).next().map(|report| report.id), Some(100));
/// ```
#[must_use = "a batch checks nothing until one of its methods is called"]
pub struct Batch<'a, P: Policy + ?Sized, D, C: ?Sized = (), M = <P as Policy>::Mode> {
    ask: Ask<'a, C>,
    side: D,
    options: ListOptions,
    /// Set while several calls make up one answer, to the epoch at which the first began.
    since: Option<Epoch>,
    policy: PhantomData<fn(&P, M)>,
}

/// The cache that a call uses, and its epoch when the call was made.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    memory: &'a Memory,
    epoch: Epoch,
}

impl<'a, P: Policy + ?Sized, D, C: ?Sized, M> Batch<'a, P, D, C, M> {
    #[doc(hidden)]
    pub fn new(ask: Ask<'a, C>, side: D) -> Self {
        Self { ask, side, options: ListOptions::DEFAULT, since: None, policy: PhantomData }
    }

    /// The most keys in one call of a batch loader. The default is 1,000, and `usize::MAX` is no limit.
    ///
    /// # Panics
    /// If `keys` is 0.
    pub fn max_batch(mut self, keys: usize) -> Self {
        assert!(keys > 0, "`max_batch` must be at least 1");
        self.options.max_batch = keys;
        self
    }

    /// The most async functions without a batch loader that run at once. The default is 16.
    ///
    /// # Panics
    /// If `functions` is 0.
    pub fn concurrency(mut self, functions: usize) -> Self {
        assert!(functions > 0, "`concurrency` must be at least 1");
        self.options.concurrency = functions;
        self
    }

    /// The generation for a call that is made now.
    fn epoch(&self) -> Epoch {
        self.since.unwrap_or_else(|| self.ask.epoch())
    }
}

impl<'a, P: Decides<D::User, D::Subject, C> + ?Sized, D: Side, C: ?Sized, M: Mode> Batch<'a, P, D, C, M> {
    /// An async method notes this before it returns its future, because an invalidation may come before that is polled.
    pub(crate) fn now(&self) -> Moment<'a> {
        Moment { memory: self.ask.memory, epoch: self.epoch() }
    }

    /// The answer to each of `goals` for the first item, then for the second, and so on.
    async fn decide<T: Borrow<D::Item>>(
        &self,
        at: Moment<'_>,
        (goals, arguments): (&[&'static Goal], &[Argument<'_>]),
        items: &[T],
    ) -> Result<Vec<bool>, Error> {
        self.ask.memory.note_question();
        let mut answers = vec![false; items.len() * goals.len()];
        let Some(shared) = self.shared_id().filter(|_| !answers.is_empty()) else { return Ok(answers) };
        if is_proposed::<T, D::Item>() && !D::SHARED.has_user() {
            let cause = "only a subject can be `Proposed`, not a user".into();
            return Err(Error::at(ErrorKind::Failed, (P::TABLE.name, "for_subject"), Some(cause)));
        }
        // An ability that lacks its arguments stays denied.
        let plans = goals.iter().map(|goal| Argument::cover(arguments, &goal.arguments).then(|| goal.plan()));
        let (plans, mut visit) = (Vec::from_iter(plans), Visit::new(at.memory, at.epoch));
        let (at, together) = (Moment { epoch: visit.hold(), ..at }, (MAX_QUESTIONS / plans.len()).max(MIN_ITEMS));
        visit.with(|generation| generation.rows.reserve(items.len() + items.len() / 4));
        for (items, answers) in items.chunks(together).zip(answers.chunks_mut(together * plans.len())) {
            self.decide_together(at, (&plans, arguments), Items { side: &self.side, items }, &shared, answers).await?;
        }
        Ok(answers)
    }

    async fn decide_together<'b, T: Borrow<D::Item>>(
        &'b self,
        at: Moment<'b>,
        (plans, arguments): (&[Option<&'static Plan>], &'b [Argument<'b>]),
        items: Items<'b, D, T>,
        shared: &Id,
        answers: &mut [bool],
    ) -> Result<(), Error> {
        let (count, arena, options) =
            (items.items.len(), Arena::default(), ListOptions { fails_whole: M::Errors::FALLIBLE, ..self.options });
        let frame = Typed::<P, _, C>::new(items, self.ask.context, arguments);
        let is_proposed = is_proposed::<T, D::Item>() || self.side.is_proposed() || self.ask.sees_proposal();
        let mut check = Check::new(Request { list: Some(&options), ..self.request(at) }, &arena);
        let mut has_waited = false;
        for item in 0..count {
            let own = if D::SHARED.has_user() { frame.subject_id(item) } else { self.user_id(frame.user(item)) };
            let [user, subject] = if D::SHARED.has_user() { [shared, &own] } else { [&own, shared] };
            for (position, &plan) in (item * plans.len()..).zip(plans) {
                let Some(plan) = plan else { continue };
                let root = Root { plan, item, position: position as u32, user, subject, is_proposed };
                let verdict = poll_fn(|context| Poll::Ready(check.start_item(&root, &frame, context))).await;
                answers[position] = verdict.and_then(Verdict::answer) == Some(true);
                if verdict.is_none() && !std::mem::replace(&mut has_waited, true) {
                    check.reserve(answers.len() - position);
                }
                if check.is_busy() {
                    check.make_room(&frame).await;
                }
                check.failure()?;
            }
        }
        check.finish(&frame).await;
        check.late_verdicts().for_each(|(position, verdict)| answers[position] = verdict.answer() == Some(true));
        check.failure()
    }

    fn user_id(&self, user: Option<&D::User>) -> Id {
        user.map_or_else(Id::nobody, |user| self.ask.believed(user, P::user_id))
    }

    /// The id of the side that all items share. `None` if that is a subject, and it is absent.
    fn shared_id(&self) -> Option<Id> {
        match self.side.shared() {
            (user, _) if D::SHARED.has_user() => Some(self.user_id(user)),
            (_, subject) => subject.map(P::subject_id),
        }
    }

    fn request<'b>(&'b self, Moment { memory, epoch }: Moment<'b>) -> Request<'b> {
        let (asker, preferred) = (self.ask.asker, Some(D::SHARED));
        Request { memory, epoch, asker, preferred, detail: Detail::Answer, is_async: M::ASYNC, list: None }
    }

    async fn kept<T: Borrow<D::Item>>(
        &self,
        at: Moment<'_>,
        (ability, arguments): (&str, impl Arguments),
        mut items: Vec<T>,
    ) -> Result<Vec<T>, Error> {
        let Some(goal) = P::program().ability(ability) else { return Ok(Vec::new()) };
        let mut answers = self.decide(at, (&[goal], arguments.as_slice()), &items).await?.into_iter();
        items.retain(|_| answers.next() == Some(true));
        Ok(items)
    }

    /// For each item, the allowed ones among `goals`.
    pub(crate) async fn allowed<T: Borrow<D::Item>>(
        &self,
        at: Moment<'_>,
        goals: Vec<&'static Goal>,
        items: Vec<T>,
    ) -> Result<Vec<Allowed>, Error> {
        let mut answers = self.decide(at, (&goals, &[]), &items).await?.into_iter();
        let mut allowed =
            || Allowed(goals.iter().filter(|_| answers.next() == Some(true)).map(|goal| goal.name()).collect());
        Ok(items.iter().map(|_| allowed()).collect())
    }

    fn goals(abilities: &[impl Ability]) -> Vec<&'static Goal> {
        abilities.iter().filter_map(|ability| P::program().ability(ability.name())).collect()
    }
}

impl<'a, P: Decides<U, S, C> + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'a, P, ForUser<'a, U, S>, C, M> {
    /// The user, or `None` for an anonymous visitor.
    #[must_use]
    pub fn user(&self) -> Option<&U> {
        self.side.user
    }

    /// The same cache and user with one subject, for code that is generic over policies.
    #[must_use]
    pub fn bind<'b>(&self, subject: &'b S) -> Bound<'b, P, U, S, C, M>
    where
        'a: 'b,
    {
        Bound::new(self.ask.with_context(|it| it), self.side.user, Some(subject), false)
    }

    /// One check, as a part of the call that this batch was made for.
    #[cfg(feature = "serde")]
    pub(crate) async fn authorization(
        &self,
        subject: &S,
        is_proposed: bool,
        ability: &'static str,
    ) -> Result<(), crate::AuthorizeError> {
        let bound =
            Bound::<P, U, S, C, M>::new(self.ask.with_context(|it| it), self.side.user, Some(subject), is_proposed);
        bound
            .check::<crate::bound::report::Authorization>(
                crate::bound::Asked { epoch: self.epoch(), ..bound.ask_by_name(ability) },
                (),
            )
            .await
    }
}

#[cfg(feature = "serde")]
impl<'a, P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'a, P, ForUser<'a, U, S>, C, M> {
    /// Keeps all further calls in one generation of the cache, for as long as the result lives.
    pub(crate) fn hold(&mut self) -> Visit<'a> {
        let mut visit = Visit::new(self.ask.memory, self.epoch());
        self.since = Some(visit.hold());
        visit
    }

    /// The same cache, user and sizes, for another policy or mode.
    pub(crate) fn recast<Q: Policy, T, N>(&self) -> Batch<'a, Q, ForUser<'a, U, T>, C, N> {
        Batch {
            options: self.options,
            since: Some(self.epoch()),
            ..Batch::new(self.ask.with_context(|it| it), ForUser::new(self.side.user))
        }
    }
}

impl<P: Policy + ?Sized, D, C: ?Sized, M> fmt::Debug for Batch<'_, P, D, C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("policy", &P::TABLE.name).field("options", &self.options).finish_non_exhaustive()
    }
}
