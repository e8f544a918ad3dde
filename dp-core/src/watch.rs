//! Who watches one cache. Without the feature `observe`, nobody can.

#[cfg(feature = "observe")]
use std::sync::Arc;

use crate::Explanation;
#[cfg(feature = "observe")]
use crate::observe::{AuditLog, Decision, GLOBAL_LOG, GLOBAL_OBSERVER, Observer};

#[derive(Clone)]
pub(crate) struct Watch {
    #[cfg(feature = "observe")]
    pub observer: Option<Arc<dyn Observer>>,
    #[cfg(feature = "observe")]
    pub log: Option<Arc<dyn AuditLog>>,
    #[cfg(feature = "tracing")]
    pub logs_ids: bool,
}

impl Watch {
    pub const NONE: Self = Self {
        #[cfg(feature = "observe")]
        observer: None,
        #[cfg(feature = "observe")]
        log: None,
        #[cfg(feature = "tracing")]
        logs_ids: false,
    };

    #[inline]
    pub fn wants_explanations(&self) -> bool {
        cfg_select! {
            feature = "observe" => { self.observer.is_some() || GLOBAL_OBSERVER.get().is_some() }
            _ => { false }
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        #[cfg(feature = "tracing")]
        if tracing::event_enabled!(target: "dp::decision", tracing::Level::INFO) {
            return true;
        }
        #[cfg(feature = "observe")]
        if self.log.is_some() || GLOBAL_LOG.get().is_some() {
            return true;
        }
        self.wants_explanations()
    }

    /// Tells everyone of a denial for which no rule was looked at.
    pub fn refused(&self, refusal: &Explanation) {
        #[cfg(feature = "observe")]
        {
            let Explanation { policy, ability, user, subject, outcome, .. } = refusal;
            let (anonymous, ids) = (user.is_none(), || (user.clone(), subject.clone()));
            self.record(&Decision { policy, ability, anonymous, outcome, rule: None, rule_name: None, ids: &ids });
            self.explain(|| refusal.clone());
        }
        #[cfg(not(feature = "observe"))]
        let _ = refusal;
    }

    #[cfg(feature = "observe")]
    pub fn explain(&self, explanation: impl FnOnce() -> Explanation) {
        if self.wants_explanations() {
            let explanation = explanation();
            self.observer.iter().chain(GLOBAL_OBSERVER.get()).for_each(|observer| observer.decided(&explanation));
        }
    }

    #[cfg(feature = "observe")]
    #[inline]
    pub fn record(&self, decision: &Decision<'_>) {
        self.log.iter().chain(GLOBAL_LOG.get()).for_each(|log| log.record(decision));
        #[cfg(feature = "tracing")]
        self.emit_event(decision);
    }

    #[cfg(feature = "tracing")]
    fn emit_event(&self, decision: &Decision<'_>) {
        use tracing::field::display;

        use crate::AuthorizeError::{Denied, Undecided};

        let (outcome, error) = match decision.outcome {
            Ok(()) => ("allowed", None),
            Err(Denied(_)) => ("denied", None),
            Err(Undecided(error)) => ("undecided", Some(display(error))),
        };
        tracing::info!(
            target: "dp::decision",
            policy = decision.policy,
            ability = decision.ability,
            outcome,
            rule = decision.rule_name,
            anonymous = decision.anonymous,
            user = self.logs_ids.then(|| decision.user()).flatten().map(display),
            subject = self.logs_ids.then(|| decision.subject()).flatten().map(display),
            error,
        );
    }
}
