//! From rule tables to "decided" or "find out this next". Nothing here does I/O or touches a cache.
//!
//! A [`Program`] is a policy linked with its bases. For each [`Goal`], `build` inlines the rules of the policy and
//! of the subjects near it into one formula over [`Atom`]s, which is a [`Plan`]. `schedule` picks the next atom.
//! A *link* is a relation or a delegate.

mod atoms;
mod build;
mod exact;
mod export;
mod formula;
mod goal;
mod inherited;
mod knowledge;
mod links;
mod model;
mod paths;
mod program;
mod schedule;
mod steps;
mod witness;

pub(crate) use atoms::{Atom, Beyond, Place, Role};
pub(crate) use export::Residual;
use formula::{Edge, Formula};
pub(crate) use goal::{Goal, Question};
pub(crate) use knowledge::Knowledge;
pub(crate) use model::model;
pub(crate) use paths::MAX_INLINED;
use paths::Paths;
pub(crate) use program::Linked;
pub use program::{Program, Wiring};
pub(crate) use schedule::Next;
use steps::Steps;
pub(crate) use steps::{Results, Step, StepRef};

use crate::table::{Effect, Rule, Scope, Table};

/// Everything that deciding one goal needs.
pub(crate) struct Plan {
    pub goal: &'static Goal,
    pub paths: Paths,
    pub atoms: Vec<Atom>,
    pub places: Vec<Place>,
    /// The atoms that say whether a link has a subject, each after that of the link before it.
    pub presences: Vec<u32>,
    pub may_have_twins: bool,
    pub rules: Vec<RuleUse>,
    /// The gates of `written` that say whether an ability is allowed.
    abilities: Vec<Edge>,
    /// The formula that the scheduler works on.
    simplified: Formula,
    /// The same as it was written, in which each rule still has its own gate.
    written: Formula,
    steps: Steps,
}

/// One effect of one rule on one of a plan's subjects.
pub(crate) struct RuleUse {
    pub table: &'static Table,
    pub rule: &'static Rule,
    /// The name of the rule after that of its policy, for events.
    #[cfg(feature = "observe")]
    pub full_name: String,
    pub path: u16,
    pub ability: &'static str,
    pub effect: Effect,
    /// Whether it bears on the goal itself, and not through a `can`.
    pub direct: bool,
    /// The atom that says whether the subject is present.
    guard: Option<u32>,
    edge: Edge,
}

/// What made an ability enabled or prevented.
#[derive(Clone, Copy)]
pub(crate) enum Cause {
    /// This one of the plan's rules.
    Rule(u32),
    /// A rule of the subject beyond this atom.
    Beyond(u32),
}

impl Plan {
    /// What is known before anything runs.
    fn initial_knowledge(&self, anonymous: bool, preferred: Option<Scope>) -> Knowledge {
        let mut knowledge = Knowledge::new(self.atoms.len(), anonymous, preferred);
        for atom in &self.atoms {
            if anonymous && matches!(atom.role, Role::Condition) && atom.function.meta.needs_user {
                knowledge.learn(atom.number, false);
            } else if self.paths.is_export() && atom.needs_subject() {
                knowledge.set_aside(atom.number);
            }
        }
        knowledge
    }

    fn cause(&self, knowledge: &Knowledge, next: Next) -> Option<Cause> {
        let effect = match (self.goal.question, next) {
            (Question::Allowed(_), Next::Decided(true)) => Effect::Enable,
            (Question::Allowed(_), Next::Decided(false)) => Effect::Prevent,
            (Question::Affected(_, effect), Next::Decided(true)) => effect,
            _ => return None,
        };
        let holds =
            |(_, used, value): &(u32, &RuleUse, _)| used.direct && used.effect == effect && *value == Some(true);
        let is_inherited =
            |&(index, atom): &(u32, &Atom)| atom.inherits() == Some(effect) && knowledge.get(index) == Some(true);
        let own = self.rule_values(knowledge).find(holds).map(|(index, ..)| Cause::Rule(index));
        own.or_else(|| (0..).zip(&self.atoms).find(is_inherited).map(|(index, _)| Cause::Beyond(index)))
    }

    /// Each rule of a subject that is known to be present, and whether it holds as far as that is known.
    pub fn rule_values<'a>(
        &'a self,
        knowledge: &'a Knowledge,
    ) -> impl Iterator<Item = (u32, &'a RuleUse, Option<bool>)> {
        let values = schedule::values(&self.written, &self.atoms, knowledge);
        let present =
            (0..).zip(&self.rules).filter(|(_, used)| used.guard.is_none_or(|it| knowledge.get(it) == Some(true)));
        present.map(move |(index, used)| (index, used, values(used.edge)))
    }

    #[inline]
    pub fn atom(&self, index: u32) -> &Atom {
        &self.atoms[index as usize]
    }
}
