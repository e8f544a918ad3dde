use std::fmt;
use std::ops::Deref;
use std::sync::OnceLock;

use super::{Cache, Epoch, Job, Memory};
use crate::{Error, Id};

/// A function's way to the cache that is running it. Take it as a parameter, and `bind` any policy to it.
///
/// `C` is the policy's `context`. If a check made this way cannot be decided, the function fails too,
/// whatever it returns. Every invalidation forgets the results of functions that ask.
///
/// ```
/// # use dp_core::{Ask, Cache, PolicySubject, Rule, policy};
/// # #[derive(PolicySubject)] struct User { id: u64 }
/// #[derive(PolicySubject)]
/// struct Task { id: u64, owner: u64, subtasks: Vec<Task> }
///
/// struct TaskPolicy;
///
/// #[policy(user = User, subject = Task)]
/// impl TaskPolicy {
///     #[condition]
///     fn owner(user: &User, task: &Task) -> bool { task.owner == user.id }
///
///     #[condition]
///     fn subtasks_deletable(ask: &Ask<'_>, user: &User, task: &Task) -> bool {
///         task.subtasks.iter().all(|subtask| Self::bind(ask, user, subtask).can_delete())
///     }
///
///     #[rule(enable(delete))]
///     const OWNS_ALL: Rule = owner & subtasks_deletable;
/// }
///
/// let task = Task { id: 1, owner: 7, subtasks: vec![Task { id: 2, owner: 8, subtasks: vec![] }] };
/// assert!(!TaskPolicy::bind(&Cache::new(), &User { id: 7 }, &task).can_delete());
/// ```
pub struct Ask<'a, C: ?Sized = ()> {
    pub(crate) memory: &'a Memory,
    pub(crate) asker: Option<&'a Asker<'a>>,
    pub(crate) context: &'a C,
}

/// A running function that may ask, and the chain of those that asked for it.
pub(crate) struct Asker<'a> {
    pub memory: &'a Memory,
    pub job: Job,
    pub parent: Option<&'a Asker<'a>>,
    pub depth: usize,
    /// Whether it sees an argument or a proposed subject, so that whatever it asks about is proposed too.
    pub sees_proposal: bool,
    /// Where the user of its own check is in memory, if that user's id is believed.
    pub user: Option<usize>,
    /// That of the outermost check, from whose records those of the inner checks may come.
    pub epoch: Epoch,
    /// The first check that it asked for and that could not be decided.
    pub failure: OnceLock<Error>,
}

impl Asker<'_> {
    /// Whether the id of the user at this address is believed. Any other than its own may come from the proposal.
    pub fn believes(&self, user: usize) -> bool {
        !self.sees_proposal || self.user == Some(user)
    }

    /// The functions in `memory` that cannot end before a check that this one asks for.
    pub fn holding(&self, memory: &Memory) -> Vec<Job> {
        let chain = std::iter::successors(Some(self), |asker| asker.parent);
        chain.filter(|asker| std::ptr::eq(asker.memory, memory)).map(|asker| asker.job).collect()
    }
}

/// What `bind` accepts: a [`Cache`], an [`Ask`], or any pointer to one. No other type implements it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a cache", label = "expected a `Cache` or an `Ask`")]
pub trait AsCache {
    /// The type of the cache's context.
    type Context: ?Sized;

    #[doc(hidden)]
    fn as_ask(&self) -> Ask<'_, Self::Context>;
}

impl<C> AsCache for Cache<C> {
    type Context = C;

    #[inline]
    fn as_ask(&self) -> Ask<'_, C> {
        Ask { memory: &self.memory, asker: None, context: &self.context }
    }
}

impl<C: ?Sized> AsCache for Ask<'_, C> {
    type Context = C;

    #[inline]
    fn as_ask(&self) -> Ask<'_, C> {
        self.with_context(|context| context)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Deref<Target: AsCache>> AsCache for T {
    type Context = <T::Target as AsCache>::Context;

    #[inline]
    fn as_ask(&self) -> Ask<'_, Self::Context> {
        (**self).as_ask()
    }
}

impl<'a, C: ?Sized> Ask<'a, C> {
    /// The epoch for a check that begins now.
    #[inline]
    pub(crate) fn epoch(&self) -> Epoch {
        self.asker.map_or_else(|| self.memory.now(), |asker| asker.epoch)
    }

    /// The user's id if it is believed, and else one that shares nothing.
    #[inline]
    pub(crate) fn believed<U: ?Sized>(&self, user: &U, id: impl FnOnce(&U) -> Id) -> Id {
        let is_believed = self.asker.is_none_or(|asker| asker.believes(std::ptr::from_ref(user).addr()));
        if is_believed { id(user) } else { Id::unsaved() }
    }

    #[inline]
    pub(crate) fn sees_proposal(&self) -> bool {
        self.asker.is_some_and(|asker| asker.sees_proposal)
    }

    #[doc(hidden)]
    #[inline]
    pub fn with_context<D: ?Sized>(&self, narrow: impl FnOnce(&'a C) -> &'a D) -> Ask<'a, D> {
        Ask { memory: self.memory, asker: self.asker, context: narrow(self.context) }
    }
}

impl<C: ?Sized> fmt::Debug for Ask<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ask").finish_non_exhaustive()
    }
}
