//! Draws policies.

use std::ops::Range;

use fastrand::Rng;

use crate::model::{Condition, Effect, Expr, Policy, Rule};

const SMALL_POLICIES: usize = 24;
const SMALL_CONDITIONS: usize = 10;
const SMALL_ABILITIES: usize = 6;

const LARGE_CONDITIONS: usize = 100;
const LARGE_RULES: usize = 130;
const LARGE_ABILITIES: usize = 300;
const ROLES: usize = 6;
const BANS: usize = 3;

const PERCENTS: [u32; 8] = [2, 5, 10, 20, 35, 50, 70, 90];

pub fn flat(rng: &mut Rng) -> Vec<Policy> {
    Vec::from_iter((0..SMALL_POLICIES).map(|_| small(rng, None)))
}

/// Each but the first delegates to an earlier one, or to itself.
pub fn delegating(rng: &mut Rng) -> Vec<Policy> {
    Vec::from_iter((0..SMALL_POLICIES).map(|index| {
        let delegate = (index > 0).then(|| rng.usize(..=index));
        small(rng, delegate)
    }))
}

fn small(rng: &mut Rng, delegate: Option<usize>) -> Policy {
    let mut draft = Draft::new(rng, SMALL_CONDITIONS, SMALL_ABILITIES, delegate.map(|it| (it, SMALL_CONDITIONS)));
    for ability in 0..SMALL_ABILITIES {
        draft.add_rule(Effect::Enable(vec![ability]));
    }
    draft.add_random_rules(6, 0..SMALL_ABILITIES, 2);
    if draft.rng.u8(..3) == 0 {
        draft.add_ban(0);
    }
    if delegate.is_some() {
        draft.override_one_in(5);
    }
    draft.policy
}

/// The first abilities are roles. Each includes the next and enables a share of the rest, which narrow rules adjust.
pub fn large(rng: &mut Rng) -> Policy {
    let mut draft = Draft::new(rng, LARGE_CONDITIONS, LARGE_ABILITIES, None);
    (0..BANS).for_each(|condition| draft.add_ban(condition));
    for role in 0..ROLES {
        let member = Expr::Condition(BANS + role);
        let when = if role == 0 { member } else { Expr::Any(vec![member, Expr::Can(role - 1)]) };
        let granted = Vec::from_iter((ROLES + role..LARGE_ABILITIES).step_by(ROLES));
        draft.policy.rules.push(Rule { when, effect: Effect::Enable(vec![role]) });
        draft.policy.rules.push(Rule { when: Expr::Can(role), effect: Effect::Enable(granted) });
    }
    draft.add_random_rules(LARGE_RULES - draft.policy.rules.len(), ROLES..LARGE_ABILITIES, 6);
    draft.policy
}

/// A policy for the children of the large one's subjects. The large one comes first in its case.
pub fn above_large(rng: &mut Rng) -> Policy {
    let mut draft = Draft::new(rng, 15, LARGE_ABILITIES, Some((0, LARGE_CONDITIONS)));
    draft.add_random_rules(30, ROLES..LARGE_ABILITIES, 6);
    draft.override_one_in(50);
    draft.policy
}

struct Draft<'a> {
    rng: &'a mut Rng,
    policy: Policy,
    parent_conditions: usize,
}

impl<'a> Draft<'a> {
    /// `delegate` has the position of a policy, and the number of its conditions.
    fn new(rng: &'a mut Rng, conditions: usize, abilities: usize, delegate: Option<(usize, usize)>) -> Self {
        let conditions = Vec::from_iter((0..conditions).map(|_| condition(rng)));
        let (delegate, parent_conditions) = delegate.unzip();
        let policy = Policy { conditions, rules: Vec::new(), abilities, delegate, overrides: Vec::new() };
        Self { rng, policy, parent_conditions: parent_conditions.unwrap_or(0) }
    }

    /// A ban is rare, or most checks would end at it.
    fn add_ban(&mut self, condition: usize) {
        self.policy.conditions[condition].percent = PERCENTS[0];
        self.policy.rules.push(Rule { when: Expr::Condition(condition), effect: Effect::PreventAll });
    }

    fn override_one_in(&mut self, count: u8) {
        self.policy.overrides = Vec::from_iter((0..self.policy.abilities).filter(|_| self.rng.u8(..count) == 0));
    }

    /// Half of them enable and half prevent, each up to `widest` abilities.
    fn add_random_rules(&mut self, count: usize, among: Range<usize>, widest: usize) {
        for index in 0..count {
            let mut abilities = Vec::from_iter((0..self.rng.usize(1..=widest)).map(|_| self.rng.usize(among.clone())));
            abilities.sort_unstable();
            abilities.dedup();
            self.add_rule(if index % 2 == 0 { Effect::Enable(abilities) } else { Effect::Prevent(abilities) });
        }
    }

    fn add_rule(&mut self, effect: Effect) {
        let when = self.expr(&effect, 2);
        self.policy.rules.push(Rule { when, effect });
    }

    fn expr(&mut self, effect: &Effect, depth: u8) -> Expr {
        if depth == 0 || self.rng.u8(..3) == 0 {
            return self.leaf(effect);
        }
        let parts = Vec::from_iter((0..self.rng.usize(2..=3)).map(|_| self.expr(effect, depth - 1)));
        if self.rng.u8(..3) == 0 { Expr::Any(parts) } else { Expr::All(parts) }
    }

    fn leaf(&mut self, effect: &Effect) -> Expr {
        let not = |expr| Expr::Not(Box::new(expr));
        // `can` names only abilities below those of its rule, so there is no cycle.
        let leaf = match (self.rng.u8(..6), effect) {
            (0, Effect::Enable(abilities)) if abilities[0] > 0 => Expr::Can(self.rng.usize(..abilities[0])),
            // Always negated: the gem can lose a preventing `can(a)` if one rule enables both `a` and what it prevents.
            (0, Effect::Prevent(abilities)) if abilities[0] > 0 => {
                return not(Expr::Can(self.rng.usize(..abilities[0])));
            }
            (1, _) if self.parent_conditions > 0 => Expr::ParentCondition(self.rng.usize(..self.parent_conditions)),
            _ => Expr::Condition(self.rng.usize(..self.policy.conditions.len())),
        };
        if self.rng.u8(..4) == 0 { not(leaf) } else { leaf }
    }
}

/// Two in three have the score that the gem gives their scope.
fn condition(rng: &mut Rng) -> Condition {
    let (sees_user, sees_subject, usual_score) = match rng.u8(..10) {
        0 => (false, false, 2),
        1..=2 => (true, false, 8),
        3..=5 => (false, true, 8),
        _ => (true, true, 16),
    };
    let score = if rng.u8(..3) == 0 { rng.u32(1..=50) } else { usual_score };
    Condition { salt: rng.u32(..), sees_user, sees_subject, score, percent: PERCENTS[rng.usize(..PERCENTS.len())] }
}
