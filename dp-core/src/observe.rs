//! Watching decisions. It needs the feature `observe`; without it, none of this is compiled.
//!
//! An [`AuditLog`] gets the outcome of each decision, and costs little. An [`Observer`] gets the whole
//! [`Explanation`], for coverage and profiles, which takes several times as long as the check. Neither changes the
//! answer, or which conditions run.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::{AuthorizeError, Explanation, Id, Rule};

/// Records each decision about an ability, also for each item of a list.
pub trait AuditLog: Send + Sync {
    /// Called on the deciding thread, before the caller has the answer. The cache is not locked.
    fn record(&self, decision: &Decision<'_>);
}

impl<F: Fn(&Decision<'_>) + Send + Sync> AuditLog for F {
    fn record(&self, decision: &Decision<'_>) {
        self(decision);
    }
}

/// Hears how each decision about an ability came about, also for each item of a list.
pub trait Observer: Send + Sync {
    /// Called on the deciding thread, before the caller has the answer. The cache is not locked.
    fn decided(&self, decision: &Explanation);
}

impl<F: Fn(&Explanation) + Send + Sync> Observer for F {
    fn decided(&self, decision: &Explanation) {
        self(decision);
    }
}

/// The outcome of one check.
#[derive(Clone, Copy)]
pub struct Decision<'a> {
    /// The name of the policy that was asked.
    pub policy: &'static str,
    /// The name of the ability.
    pub ability: &'static str,
    /// Whether the visitor was anonymous.
    pub anonymous: bool,
    /// What `authorize` would have returned.
    pub outcome: &'a Result<(), AuthorizeError>,
    /// The rule that enabled an allowed ability, or that prevented a denied one, if one rule alone did.
    pub rule: Option<&'static Rule>,
    /// Its name after that of its policy.
    #[cfg_attr(not(feature = "tracing"), expect(dead_code, reason = "only events have it"))]
    pub(crate) rule_name: Option<&'static str>,
    /// Those of the user and the subject, made only for a log that wants them.
    pub(crate) ids: &'a dyn Fn() -> (Option<Id>, Option<Id>),
}

impl Decision<'_> {
    /// `None` for an anonymous visitor.
    #[must_use]
    pub fn user(&self) -> Option<Id> {
        (self.ids)().0
    }

    /// `None` if the subject is absent, or the policy has none.
    #[must_use]
    pub fn subject(&self) -> Option<Id> {
        (self.ids)().1
    }
}

impl fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut decision = f.debug_struct("Decision");
        decision.field("policy", &self.policy).field("ability", &self.ability).field("outcome", self.outcome);
        decision.finish_non_exhaustive()
    }
}

pub(crate) static GLOBAL_OBSERVER: OnceLock<Arc<dyn Observer>> = OnceLock::new();
pub(crate) static GLOBAL_LOG: OnceLock<Arc<dyn AuditLog>> = OnceLock::new();

/// Makes `observer` hear of the decisions of every cache in the process, beside each cache's own.
///
/// # Errors
/// Gives it back if one is set already.
pub fn set_global(observer: Arc<dyn Observer>) -> Result<(), Arc<dyn Observer>> {
    GLOBAL_OBSERVER.set(observer)
}

/// Makes `log` record the decisions of every cache in the process, beside each cache's own.
///
/// # Errors
/// Gives it back if one is set already.
pub fn set_global_audit_log(log: Arc<dyn AuditLog>) -> Result<(), Arc<dyn AuditLog>> {
    GLOBAL_LOG.set(log)
}
