use super::rows::RowKey;
use crate::identity::RecordType;
use crate::layout::{Bits, PolicyKey};
use crate::table::{Function, Table};
use crate::{Id, PolicySubject};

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
    pub(super) function: Option<Named>,
    pub(super) record: Option<(RecordType, Id)>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Named {
    pub table: &'static Table,
    pub index: usize,
    /// `None` for a generic policy, which has a key for each instance.
    pub policy: Option<fn() -> &'static PolicyKey>,
}

/// The enum of conditions, facts and delegates that `#[policy]` generates: `ReportFunction` for
/// `ReportPolicy`. It names what to invalidate. Only the macro implements this.
pub trait PolicyFunction: Copy {
    /// The policy's table.
    const TABLE: &'static Table;

    /// `None` for a generic policy.
    #[doc(hidden)]
    const KEY: Option<fn() -> &'static PolicyKey>;

    /// The function's index in [`Table::functions`].
    fn index(self) -> usize;
}

impl Stale {
    /// Everything. This also frees the cache's memory.
    pub fn everything() -> Self {
        Self { function: None, record: None }
    }

    /// Every result whose key holds `record`: as the user, as the subject, or inside the id of either.
    pub fn record<T: PolicySubject + ?Sized>(record: &T) -> Self {
        Self::everything().about(record)
    }

    /// One condition, fact or delegate under every key, and whatever takes it as a fact.
    pub fn function<F: PolicyFunction>(function: F) -> Self {
        Self { function: Some(Named { table: F::TABLE, index: function.index(), policy: F::KEY }), record: None }
    }

    /// Only where the key holds `record`. A function that sees nothing of that type is forgotten whole.
    pub fn about<T: PolicySubject + ?Sized>(self, record: &T) -> Self {
        Self { record: Some((T::record_type(), record.identity())), ..self }
    }

    pub(super) fn is_everything(&self) -> bool {
        self.function.is_none() && self.record.is_none()
    }

    /// Whether it is about this very function, or about everything.
    pub(crate) fn names(&self, function: &Function) -> bool {
        self.is_everything() || self.function.is_some_and(|it| std::ptr::eq(&it.table.functions[it.index], function))
    }

    /// For each row, the functions that are stale in it.
    pub(super) fn functions(&self) -> impl Fn(&RowKey) -> Bits {
        let dependents = self.function.map(|named| (named.table, PolicyKey::dependents(named.table, named.index)));
        move |key| {
            let named = match &dependents {
                None => Bits::MAX,
                Some((table, marked)) if std::ptr::eq(*table, key.group.policy.table) => {
                    key.group.bits(|it| marked[it])
                }
                Some(_) => 0,
            };
            named & self.about_record(key) | key.group.volatile
        }
    }

    /// Whether it is limited to the keys that hold its record, among those of `policy`.
    pub(super) fn is_narrowed(&self, policy: &PolicyKey) -> bool {
        let Some((record_type, _)) = self.record else { return false };
        self.function.is_none_or(|Named { table, index, .. }| {
            let scope = table.functions[index].scope;
            scope.has_user() && policy.user_type.is(record_type)
                || scope.has_subject() && policy.subject_type.is(record_type)
        })
    }

    /// The functions of the row whose key holds the record, or all if it is not about a record.
    fn about_record(&self, RowKey { group, user, subject }: &RowKey) -> Bits {
        if !self.is_narrowed(group.policy) || self.is_in(group.policy.subject_type, subject) {
            Bits::MAX
        } else if self.is_in(group.policy.user_type, user) {
            group.per_user
        } else {
            0
        }
    }

    fn is_in(&self, its_type: RecordType, id: &Id) -> bool {
        let Some((record_type, record)) = &self.record else { return false };
        // An unsaved id tells neither which record it is, nor which others it was made of.
        let may_be_it = !id.is_saved() && (!record.is_saved() || its_type.is_open());
        its_type.may_stand_for(*record_type) && (may_be_it || id == record || id.nested().contains(record))
    }
}
