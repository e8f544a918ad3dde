//! One policy for many subjects or many users.

mod awaiting;
mod blocking;
mod chunks;
mod cohorts;
mod columns;
mod sides;
mod translating;
mod waves;

use std::borrow::Borrow;
use std::fmt;
use std::marker::PhantomData;

use cohorts::Cohorts;
use columns::Columns;
pub use sides::{ForSubject, ForUser, Side};
use waves::{Item, waves};

use crate::cache::{Memory, Token};
use crate::check::{Arena, Check, Request, Typed};
use crate::mode::{Errors, Mode};
use crate::plan::{Goal, Knowledge, Linked, Plan};
use crate::{Ability, Allowed, Ask, Bound, Decides, Error, Policy};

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
    sizes: Sizes,
    /// Set while several calls make up one answer, to the epoch at which the first began.
    since: Option<u64>,
    policy: PhantomData<fn(&P, M)>,
}

#[derive(Debug, Clone, Copy)]
struct Sizes {
    max_batch: usize,
    concurrency: usize,
}

impl<'a, P: Policy + ?Sized, D, C: ?Sized, M> Batch<'a, P, D, C, M> {
    #[doc(hidden)]
    pub fn new(ask: Ask<'a, C>, side: D) -> Self {
        Self { ask, side, sizes: Sizes { max_batch: 1000, concurrency: 16 }, since: None, policy: PhantomData }
    }

    /// The most keys in one call of a batch loader. The default is 1,000, and `usize::MAX` is no limit.
    ///
    /// # Panics
    /// If `keys` is 0.
    pub fn max_batch(mut self, keys: usize) -> Self {
        assert!(keys > 0, "`max_batch` must be at least 1");
        self.sizes.max_batch = keys;
        self
    }

    /// The most async functions without a batch loader that run at once. The default is 16.
    ///
    /// # Panics
    /// If `functions` is 0.
    pub fn concurrency(mut self, functions: usize) -> Self {
        assert!(functions > 0, "`concurrency` must be at least 1");
        self.sizes.concurrency = functions;
        self
    }
}

impl<P: Decides<D::User, D::Subject, C> + ?Sized, D: Side, C: ?Sized, M: Mode> Batch<'_, P, D, C, M> {
    /// The answer to each of `goals` for the first item, then for the second, and so on.
    async fn decide(&self, memory: &Memory, goals: &[&'static Goal], items: &[&D::Item]) -> Result<Vec<bool>, Error> {
        self.ask.memory.note_question();
        let (count, first) = (items.len() * goals.len(), self.request(memory));
        let Some(tokens) = self.tokens(memory, items) else { return Ok(vec![false; count]) };
        let request = |item: usize| Request { user: tokens[item].0, subject: tokens[item].1, ..first };
        let root = |item: usize| {
            let (user, subject) = self.side.pair(items[item]);
            Typed::<P, _, _, _>::new(user, subject, self.ask.context)
        };

        let plans = Vec::from_iter(goals.iter().map(|goal| goal.first_plan()));
        let answers = if self.ask.trail.is_none()
            && !memory.is_watched()
            && plans.iter().all(|plan| columns::fits(plan, D::SHARED))
        {
            Columns::new(Cohorts::new(request(0), &plans, &tokens), root).decide(self.sizes.max_batch).await?
        } else {
            vec![None; count]
        };

        let left =
            Vec::from_iter((0..count).filter(|&position| answers[position].is_none()).map(|it| (it, Arena::default())));
        let mut waves = waves(answers, self.sizes, M::Errors::FALLIBLE);
        for (position, arena) in &left {
            let (item, goal) = (position / goals.len(), goals[position % goals.len()]);
            let (mut check, root) = (Check::new(request(item), goal, arena), root(item));
            let step = check.begin(&root);
            waves.add(Item { check, root, position: *position }, step)?;
            if waves.is_busy() {
                waves.make_room().await?;
            }
        }
        Ok(waves.finish().await?.into_iter().map(|answer| answer == Some(true)).collect())
    }

    /// Each item's user and subject. `None` without items or without a subject.
    fn tokens(&self, memory: &Memory, items: &[&D::Item]) -> Option<Vec<(Token, Token)>> {
        let user = |item: &D::Item| self.side.pair(item).0.map_or(Token::NOBODY, |user| memory.token(P::user_id(user)));
        let subject = |item: &D::Item| self.side.pair(item).1.map(|subject| memory.token(P::subject_id(subject)));
        // Taken once, so that an unsaved record stays one record.
        let first = items.first().and_then(|first| Some((user(first), subject(first)?)))?;
        let tokens = |item: &&D::Item| {
            Some(if D::SHARED.has_user() { (first.0, subject(item)?) } else { (user(item), first.1) })
        };
        items.iter().map(tokens).collect()
    }

    /// Without a user or a subject.
    fn request<'b>(&'b self, memory: &'b Memory) -> Request<'b> {
        let (trail, user, subject) = (self.ask.trail, Token::NOBODY, Token::NOBODY);
        let epoch = self.since.or(trail.map(|trail| trail.epoch)).unwrap_or_else(|| memory.epoch());
        Request { memory, trail, epoch, user, subject, preferred: Some(D::SHARED), is_async: M::ASYNC }
    }

    async fn answers<T: Borrow<D::Item>>(
        &self,
        memory: &Memory,
        ability: &str,
        items: &[T],
    ) -> Result<Vec<bool>, Error> {
        let Some(goal) = P::program().ability(ability) else { return Ok(vec![false; items.len()]) };
        self.decide(memory, &[goal], &Vec::from_iter(items.iter().map(T::borrow))).await
    }

    async fn kept<T: Borrow<D::Item>>(
        &self,
        memory: &Memory,
        ability: &str,
        mut items: Vec<T>,
    ) -> Result<Vec<T>, Error> {
        let mut answers = self.answers(memory, ability, &items).await?.into_iter();
        items.retain(|_| answers.next() == Some(true));
        Ok(items)
    }

    /// For each item, the allowed ones among `goals`.
    pub(crate) async fn allowed<T: Borrow<D::Item>>(
        &self,
        goals: Vec<&'static Goal>,
        items: Vec<T>,
    ) -> Result<Vec<Allowed>, Error> {
        let mut answers =
            self.decide(self.ask.memory, &goals, &Vec::from_iter(items.iter().map(T::borrow))).await?.into_iter();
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
        Bound::new(self.ask.with_context(|it| it), self.side.user, Some(subject))
    }
}

/// The loader to call next: the one that the fewest items still waiting for another may come to need, so that
/// it runs only once. Each of `waiting` is a loader, how far some items have got, and how many they are.
fn least_awaited(waiting: &[(&'static Linked, &Plan, &Knowledge, usize)]) -> Option<&'static Linked> {
    let mut latecomers: Vec<(&Linked, usize)> = Vec::new();
    for &(loader, ..) in waiting {
        if latecomers.iter().all(|(known, _)| !std::ptr::eq(*known, loader)) {
            latecomers.push((loader, 0));
        }
    }
    if let [(only, _)] = latecomers[..] {
        return Some(only);
    }
    for &(awaited, plan, knowledge, items) in waiting {
        let open = Vec::from_iter(plan.still_open(knowledge).map(|atom| std::ptr::from_ref(atom.function)));
        for (loader, count) in &mut latecomers {
            *count +=
                if !std::ptr::eq(*loader, awaited) && open.contains(&std::ptr::from_ref(*loader)) { items } else { 0 };
        }
    }
    latecomers.into_iter().min_by_key(|(_, count)| *count).map(|(loader, _)| loader)
}

#[cfg(feature = "serde")]
impl<'a, P: Policy + ?Sized, U: ?Sized, S: ?Sized, C: ?Sized, M: Mode> Batch<'a, P, ForUser<'a, U, S>, C, M> {
    /// The same cache, user and sizes, for another policy or mode.
    pub(crate) fn recast<Q: Policy, T, N>(&self) -> Batch<'a, Q, ForUser<'a, U, T>, C, N> {
        let since = self.since.or_else(|| Some(self.ask.epoch()));
        Batch { sizes: self.sizes, since, ..Batch::new(self.ask.with_context(|it| it), ForUser::new(self.side.user)) }
    }
}

impl<P: Policy + ?Sized, D, C: ?Sized, M> fmt::Debug for Batch<'_, P, D, C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("policy", &P::TABLE.name).field("sizes", &self.sizes).finish_non_exhaustive()
    }
}
