//! The meaning of a policy, written as directly as possible: no cache, no order, no simplifying.

use std::collections::HashMap;

use crate::spec::{Effect, Expr, Sees, Spec};
use crate::world::{Atom, World};

/// A policy and a node.
pub type Subject = (usize, u8);

/// `None` is "not known". It comes from `known`, or from an answer that depends on itself.
pub struct Plain<'a> {
    specs: &'a [Spec],
    world: &'a World,
    user: Option<u8>,
    known: &'a dyn Fn(Atom) -> Option<bool>,
    answers: HashMap<(Subject, usize), Option<bool>>,
}

fn any(values: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let values = Vec::from_iter(values);
    if values.contains(&Some(true)) { Some(true) } else { (!values.contains(&None)).then_some(false) }
}

fn not(value: Option<bool>) -> Option<bool> {
    value.map(|value| !value)
}

impl<'a> Plain<'a> {
    pub fn new(specs: &'a [Spec], world: &'a World, user: Option<u8>, known: &'a dyn Fn(Atom) -> Option<bool>) -> Self {
        Self { specs, world, user, known, answers: HashMap::new() }
    }

    /// Works every needed answer out from the others, again and again until none changes.
    pub fn allowed(mut self, subject: Subject, ability: usize) -> Option<bool> {
        self.answer(subject, ability);
        loop {
            let before = self.answers.clone();
            for &(subject, ability) in before.keys() {
                let answer = self.decide(subject, ability);
                self.answers.insert((subject, ability), answer);
            }
            if self.answers == before {
                return self.answer(subject, ability);
            }
        }
    }

    fn answer(&mut self, subject: Subject, ability: usize) -> Option<bool> {
        *self.answers.entry((subject, ability)).or_default()
    }

    fn decide(&mut self, subject: Subject, ability: usize) -> Option<bool> {
        let (mut enabling, mut preventing, mut reached, mut next) = (Vec::new(), Vec::new(), vec![subject], 0);
        while let Some(&subject) = reached.get(next) {
            next += 1;
            let spec = &self.specs[subject.0];
            for rule in &spec.rules {
                match rule.effect {
                    Effect::Enable(named) if named == ability => enabling.push(self.value(subject, &rule.expr)),
                    Effect::Prevent(named) if named == ability => preventing.push(self.value(subject, &rule.expr)),
                    Effect::PreventAllBut(spared) if spared != Some(ability) => {
                        preventing.push(self.value(subject, &rule.expr))
                    }
                    _ => {}
                }
            }
            for delegate in (0..spec.delegates.len()).filter(|_| !spec.overrides.contains(&ability)) {
                reached.extend(self.follow(subject, delegate).filter(|target| !reached.contains(target)));
            }
        }
        not(any([not(any(enabling)), any(preventing)]))
    }

    fn value(&mut self, subject: Subject, expr: &Expr) -> Option<bool> {
        match *expr {
            Expr::Anonymous => Some(self.user.is_none()),
            Expr::Condition(condition) => self.condition(subject, condition),
            Expr::Can(ability) => self.answer(subject, ability),
            Expr::Delegate(delegate, condition) => {
                self.follow(subject, delegate).map_or(Some(false), |it| self.condition(it, condition))
            }
            Expr::DelegateCan(delegate, ability) => {
                self.follow(subject, delegate).map_or(Some(false), |it| self.answer(it, ability))
            }
            Expr::Not(ref part) => not(self.value(subject, part)),
            Expr::Any(ref parts) => any(parts.iter().map(|part| self.value(subject, part))),
            Expr::All(ref parts) => not(any(parts.iter().map(|part| not(self.value(subject, part))))),
        }
    }

    fn condition(&self, subject: Subject, condition: usize) -> Option<bool> {
        self.atom(subject, condition).map_or(Some(false), self.known)
    }

    /// `None` if the condition needs a user and there is none.
    fn atom(&self, (policy, node): Subject, condition: usize) -> Option<Atom> {
        let spec = &self.specs[policy].conditions[condition];
        let atom = Atom {
            policy,
            condition,
            user: self.user.filter(|_| spec.user != Sees::No),
            node: spec.sees_subject.then_some(node),
        };
        (spec.user != Sees::Known || self.user.is_some()).then_some(atom)
    }

    fn follow(&self, (policy, node): Subject, delegate: usize) -> Option<Subject> {
        Some((self.specs[policy].delegates[delegate].policy, self.world.follow(policy, delegate, node)?.0))
    }
}
