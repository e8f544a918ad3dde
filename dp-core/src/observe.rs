//! Watching decisions, for audit, coverage and profiles. It needs the feature `observe`.
//!
//! A watched check gives the same answer and runs the same conditions, but takes the slower path that an
//! explanation takes. Without the feature, none of this is compiled.

use std::sync::{Arc, OnceLock};

use crate::{Cache, Explanation};

/// Hears of each decision about an ability, also for each item of a list.
pub trait Observer: Send + Sync {
    /// Called on the deciding thread, before the caller has the answer. The cache is not locked.
    fn decided(&self, decision: &Explanation);
}

impl<F: Fn(&Explanation) + Send + Sync> Observer for F {
    fn decided(&self, decision: &Explanation) {
        self(decision);
    }
}

static GLOBAL: OnceLock<Arc<dyn Observer>> = OnceLock::new();

/// Makes `observer` hear of the decisions of every cache in the process, beside each cache's own.
///
/// # Errors
/// Gives it back if one is set already.
pub fn set_global(observer: Arc<dyn Observer>) -> Result<(), Arc<dyn Observer>> {
    GLOBAL.set(observer)
}

/// Who watches one cache.
#[derive(Clone)]
pub(crate) struct Watch {
    observer: Option<Arc<dyn Observer>>,
    #[cfg(feature = "tracing")]
    logs_ids: bool,
}

impl<C> Cache<C> {
    /// Tells `observer` of each decision that is made with this cache. It replaces an earlier one.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use dp_core::{Cache, Explanation};
    ///
    /// let cache = Cache::new().with_observer(Arc::new(|decision: &Explanation| eprintln!("{decision}")));
    /// # assert!(cache.keys().is_empty());
    /// ```
    #[must_use]
    pub fn with_observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.memory.watch.observer = Some(observer);
        self
    }

    /// Adds the ids of the user and the subject to this cache's `tracing` events. They may be personal data.
    #[cfg(feature = "tracing")]
    #[must_use]
    pub fn with_ids_in_events(mut self) -> Self {
        self.memory.watch.logs_ids = true;
        self
    }
}

impl Watch {
    pub const NONE: Self = Self {
        observer: None,
        #[cfg(feature = "tracing")]
        logs_ids: false,
    };

    #[inline]
    pub fn is_on(&self) -> bool {
        #[cfg(feature = "tracing")]
        if tracing::event_enabled!(target: "dp::decision", tracing::Level::INFO) {
            return true;
        }
        self.observer.is_some() || GLOBAL.get().is_some()
    }

    pub fn tell(&self, decision: &Explanation) {
        self.observer.iter().chain(GLOBAL.get()).for_each(|observer| observer.decided(decision));
        #[cfg(feature = "tracing")]
        self.log(decision);
    }

    #[cfg(feature = "tracing")]
    fn log(&self, decision: &Explanation) {
        use tracing::field::display;

        use crate::AuthorizeError::{Denied, Undecided};

        let (outcome, error) = match &decision.outcome {
            Ok(()) => ("allowed", None),
            Err(Denied(_)) => ("denied", None),
            Err(Undecided(error)) => ("undecided", Some(display(error))),
        };
        let [user, subject] = [&decision.user, &decision.subject].map(|id| id.as_ref().filter(|_| self.logs_ids));
        tracing::info!(
            target: "dp::decision",
            policy = decision.policy,
            ability = decision.ability,
            outcome,
            rule = decision.deciding_rule().map(|rule| format!("{}::{}", rule.policy, rule.name)),
            anonymous = decision.user.is_none(),
            user = user.map(display),
            subject = subject.map(display),
            error,
        );
    }
}
