//! The right answers, by the definition of a policy: no cache, no order and no library.

use crate::model::{Case, Check, Effect, Expr, Policy, Request};
use crate::world::{holds, parent};

impl Case {
    /// The answer to each check of these requests, in order.
    pub fn answers(&self, requests: &[Request]) -> Vec<bool> {
        Vec::from_iter(requests.iter().flat_map(|request| request.checks.iter().map(|it| self.answer(request, it))))
    }

    fn answer(&self, request: &Request, check: &Check) -> bool {
        let policy = &self.policies[check.policy];
        Pair { case: self, world: request.world, policy, user: check.user, subject: check.subject }.can(check.ability)
    }
}

#[derive(Clone, Copy)]
struct Pair<'a> {
    case: &'a Case,
    world: u32,
    policy: &'a Policy,
    user: u64,
    subject: u32,
}

impl Pair<'_> {
    fn can(self, ability: usize) -> bool {
        let enables = |effect: &Effect| matches!(effect, Effect::Enable(abilities) if abilities.contains(&ability));
        let prevents = |effect: &Effect| match effect {
            Effect::Enable(_) => false,
            Effect::Prevent(abilities) => abilities.contains(&ability),
            Effect::PreventAll => true,
        };
        self.any_rule(ability, &enables) && !self.any_rule(ability, &prevents)
    }

    fn any_rule(self, ability: usize, applies: &dyn Fn(&Effect) -> bool) -> bool {
        let inherited = self.parent().filter(|_| !self.policy.overrides.contains(&ability));
        self.policy.rules.iter().any(|rule| applies(&rule.effect) && self.is_true(&rule.when))
            || inherited.is_some_and(|parent| parent.any_rule(ability, applies))
    }

    fn parent(self) -> Option<Self> {
        Some(Self { policy: &self.case.policies[self.policy.delegate?], subject: parent(self.subject)?, ..self })
    }

    fn is_true(self, expr: &Expr) -> bool {
        match expr {
            Expr::Condition(index) => {
                let condition = &self.policy.conditions[*index];
                let user = if condition.sees_user { self.user } else { 0 };
                let subject = if condition.sees_subject { self.subject } else { 0 };
                holds(self.world, condition.salt, condition.percent, user, subject)
            }
            Expr::ParentCondition(index) => self.parent().is_some_and(|it| it.is_true(&Expr::Condition(*index))),
            Expr::Can(ability) => self.can(*ability),
            Expr::Not(inner) => !self.is_true(inner),
            Expr::All(parts) => parts.iter().all(|part| self.is_true(part)),
            Expr::Any(parts) => parts.iter().any(|part| self.is_true(part)),
        }
    }
}
