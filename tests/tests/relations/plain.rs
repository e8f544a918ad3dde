//! The meaning of a model, by plain iteration: the least answers that satisfy its rules.

use crate::spec::{ABILITIES, Expr, Kind, Model, POLICIES};
use crate::world::{Call, NODES, Node, World};

/// A policy and a node.
type Subject = (usize, Node);

/// A bit for each subject and ability.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Answers(u64);

impl Answers {
    pub fn has(self, subject: Subject, ability: usize) -> bool {
        self.0 & Self::bit(subject, ability) != 0
    }

    fn bit((policy, node): Subject, ability: usize) -> u64 {
        1 << ((policy * NODES.len() + usize::from(node.0)) * ABILITIES + ability)
    }
}

pub struct Plain<'a> {
    pub model: &'a Model,
    pub world: &'a World,
    pub user: u8,
}

impl Plain<'_> {
    /// What is surely allowed. Each round finds all that may be, given what surely is, and then the reverse.
    pub fn allowed(&self) -> Answers {
        let mut surely = Answers::default();
        loop {
            let next = self.least(self.least(surely));
            if std::mem::replace(&mut surely, next) == next {
                return surely;
            }
        }
    }

    /// The least answers, if what stands under a negation is read from `negated`.
    fn least(&self, negated: Answers) -> Answers {
        let subjects = (0..POLICIES).flat_map(|policy| NODES.map(|node| (policy, node)));
        let questions = subjects.flat_map(|subject| (0..ABILITIES).map(move |ability| (subject, ability)));
        let mut found = Answers::default();
        loop {
            let before = found;
            for (subject, ability) in questions.clone() {
                if !found.has(subject, ability)
                    && self.is_affected(subject, ability, true, [found, negated])
                    && !self.is_affected(subject, ability, false, [negated, found])
                {
                    found.0 |= Answers::bit(subject, ability);
                }
            }
            if found == before {
                return found;
            }
        }
    }

    fn is_affected(&self, subject: Subject, ability: usize, enables: bool, answers: [Answers; 2]) -> bool {
        let (mut reached, mut next) = (vec![subject], 0);
        while let Some(&subject) = reached.get(next) {
            let spec = &self.model.policies[subject.0];
            let mut rules = spec.rules.iter().filter(|rule| (rule.ability, rule.enables) == (ability, enables));
            if rules.any(|rule| self.holds(subject, &rule.expr, answers)) {
                return true;
            }
            for delegate in (0..spec.links.len()).filter(|&link| spec.links[link].kind == Kind::Delegate) {
                reached.extend(self.follow(subject, delegate).pop().filter(|target| !reached.contains(target)));
            }
            next += 1;
        }
        false
    }

    fn holds(&self, subject: Subject, expr: &Expr, answers @ [plain, negated]: [Answers; 2]) -> bool {
        match expr {
            Expr::Condition(number) => self.world.truth(Call::condition(subject.0, *number, subject.1, self.user)),
            Expr::Can(ability) => plain.has(subject, *ability),
            Expr::Present(link) => !self.follow(subject, *link).is_empty(),
            Expr::AnyOf(link, part) => self.follow(subject, *link).into_iter().any(|it| self.holds(it, part, answers)),
            Expr::AllOf(link, part) => self.follow(subject, *link).into_iter().all(|it| self.holds(it, part, answers)),
            Expr::Not(part) => !self.holds(subject, part, [negated, plain]),
            Expr::And(parts) => parts.iter().all(|part| self.holds(subject, part, answers)),
            Expr::Or(parts) => parts.iter().any(|part| self.holds(subject, part, answers)),
        }
    }

    pub fn follow(&self, (policy, node): Subject, number: usize) -> Vec<Subject> {
        let link = self.model.policies[policy].links[number];
        let most = if link.kind == Kind::ToMany { usize::MAX } else { 1 };
        self.world
            .subjects(Call::link(policy, number, node))
            .into_iter()
            .take(most)
            .map(|&it| (link.policy, it))
            .collect()
    }
}
