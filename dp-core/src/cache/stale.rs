use std::any::TypeId;

use super::state::Heap;
use super::{Job, Key, Slot, State, Token, Value};
use crate::plan::{Program, Shelf};
use crate::table::{Scope, Table};
use crate::{Id, PolicyFunction, PolicySubject};

/// How many invalidations a cache remembers. A check that more of them have overtaken caches nothing further.
const RECENT: usize = 32;

/// What [`Cache::invalidate`](crate::Cache::invalidate) is to forget.
///
/// ```
/// # use dp_core::{Cache, PolicySubject, Rule, Stale, policy};
/// # #[derive(PolicySubject)] struct User { id: u64 }
/// # struct SitePolicy;
/// # #[policy(user = User)]
/// # impl SitePolicy {
/// #     #[condition] fn admin(user: &User) -> bool { user.id == 1 }
/// #     #[rule(enable(configure))] const ADMIN: Rule = admin;
/// # }
/// # let (cache, user) = (Cache::new(), User { id: 1 });
/// cache.invalidate(Stale::function(SiteFunction::Admin).about(&user))?;
/// cache.invalidate(Stale::function(SiteFunction::Admin))?;
/// cache.invalidate(Stale::record(&user))?;
/// cache.invalidate(Stale::everything())?;
/// # Ok::<(), dp_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use = "pass it to `Cache::invalidate`"]
pub struct Stale {
    pub(super) function: Option<Located>,
    pub(super) record: Option<(TypeId, Id)>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Located {
    pub table: &'static Table,
    pub index: usize,
    /// `None` for a generic policy, which has a program for each instance.
    pub program: Option<fn() -> &'static Program>,
}

impl Stale {
    /// Everything. This also frees the cache's memory.
    pub fn everything() -> Self {
        Self { function: None, record: None }
    }

    /// Every result whose key holds `record`, as the user or as the subject.
    pub fn record<T: PolicySubject + ?Sized>(record: &T) -> Self {
        Self::everything().about(record)
    }

    /// One condition, fact or delegate under every key, and whatever takes it as a fact.
    pub fn function<F: PolicyFunction>(function: F) -> Self {
        Self { function: Some(Located { table: F::TABLE, index: function.index(), program: F::PROGRAM }), record: None }
    }

    /// Only where the key holds `record`. A function that sees nothing of that type is forgotten whole.
    pub fn about<T: PolicySubject + ?Sized>(self, record: &T) -> Self {
        Self { record: Some((T::record_type(), record.identity())), ..self }
    }

    /// Returns what must be dropped outside the lock.
    pub(super) fn apply(&self, state: &mut State) -> (Vec<Value>, Option<Box<Heap>>) {
        let mut removed = Vec::new();
        if self.function.is_none() && self.record.is_none() {
            return (removed, state.clear());
        }
        let mask_of = self.masks(state);
        for slot in 0..state.entries.len() as Slot {
            let mask = mask_of(state.entry(slot).key);
            if mask != 0 {
                state.forget(slot, mask, &mut removed);
            }
        }
        state.forget_rows(&mut removed);
        let recent = state.recent();
        recent.truncate(RECENT - 1);
        recent.push_front(self.clone());
        (removed, None)
    }

    /// Whether one of the last `count` invalidations would have forgotten this result, or may have.
    #[cold]
    pub(crate) fn any_recent_names(state: &mut State, count: u64, Job { key, bit }: Job) -> bool {
        let recent = Vec::from_iter(state.recent().iter().take(count.min(RECENT as u64) as usize).cloned());
        (recent.len() as u64) < count || recent.iter().any(|stale| stale.masks(state)(key) & bit != 0)
    }

    /// For each key, the bits of the functions that are stale under it.
    fn masks(&self, state: &State) -> impl Fn(Key) -> u64 + use<'_> {
        let token = self.record.as_ref().and_then(|(_, id)| state.find_token(id));
        let affected = self.function.map(|function| (function.table, function.table.with_dependents(function.index)));
        move |key| {
            let named = match &affected {
                _ if !self.covers(key, token) => 0,
                None => u64::MAX,
                Some((table, functions)) if std::ptr::eq(*table, key.shelf.table) => key.shelf.mask(functions),
                Some(_) => 0,
            };
            let copies = key.shelf.holding.iter().filter(|(target, mask)| *mask != 0 && self.concerns(target()));
            copies.fold(named | key.shelf.asking, |all, (_, mask)| all | mask)
        }
    }

    /// Whether a subject of `program` may have changed, so that a loaded copy of one cannot be trusted.
    fn concerns(&self, program: &Program) -> bool {
        match (self.function, &self.record) {
            (Some(Located { table, index, .. }), _) => {
                table.functions[index].scope.has_subject()
                    && program.levels.iter().any(|it| std::ptr::eq(it.table, table))
            }
            (None, record) => record.as_ref().is_some_and(|(record_type, _)| *record_type == program.subject_type),
        }
    }

    /// Whether the record's type is that of the user, and of the subject, among the sides that matter.
    pub(super) fn sides(&self, shelf: &Shelf) -> (bool, bool) {
        let Some((record_type, _)) = self.record else { return (false, false) };
        let scope = match self.function {
            Some(function) => function.table.functions[function.index].scope,
            None => Scope::Both,
        };
        (scope.has_user() && shelf.user_type == record_type, scope.has_subject() && shelf.subject_type == record_type)
    }

    fn covers(&self, key: Key, record: Option<Token>) -> bool {
        // An unsaved record cannot be told from another of its type.
        let is_record = |token: Token| record.is_some_and(|it| it == token || it.is_unsaved() && token.is_unsaved());
        match self.sides(key.shelf) {
            (false, false) => self.function.is_some(),
            (user, subject) => user && is_record(key.user) || subject && is_record(key.subject),
        }
    }
}
