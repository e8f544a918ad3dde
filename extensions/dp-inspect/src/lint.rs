//! Finding the parts of a policy that are probably mistakes.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;

use dp_core::Rule;
use dp_core::logic::Node;
use dp_core::table::{Expr, FunctionKind, RuleKind, Table};

use crate::assume::Assumed;
use crate::circuit::Wire;
use crate::inspector::parts;
use crate::tables::{for_each_leaf, full_name, is_grant};
use crate::{Error, Inspector};

/// Something in a policy that is probably a mistake.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lint {
    /// What was found.
    pub kind: LintKind,
    /// The name of the ability, rule or condition.
    pub name: &'static str,
    /// The policy's source file.
    pub file: &'static str,
    /// The line of the rule or condition. For an ability, that of the impl block.
    pub line: u32,
}

/// What a [`Lint`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LintKind {
    /// An ability that the policy names is always denied.
    NeverAllowed,
    /// An anonymous visitor can be allowed an ability, which may also come from a base or a delegate.
    OpenToAnonymous,
    /// Every answer would be the same without the rule's effects, or it has none and nothing names it.
    ///
    /// Two rules that make each other redundant are both reported, so remove one at a time.
    RedundantRule,
    /// No rule reads the condition.
    UnusedCondition,
}

impl Inspector {
    /// Looks for each [`LintKind`], under the policy's assumptions. The result is ordered by kind and name.
    ///
    /// It judges the policy alone. A rule or condition that is there for other policies is reported too.
    ///
    /// ```
    /// # use dp_core::{Rule, policy};
    /// use dp_inspect::{Inspector, LintKind};
    ///
    /// struct DoorPolicy;
    ///
    /// #[policy(user = u32)]
    /// impl DoorPolicy {
    ///     #[condition] fn barred(user: &u32) -> bool { *user == 13 }
    ///     #[rule(enable(open))] const WELCOME: Rule = !barred;
    /// }
    ///
    /// let lints = Inspector::of::<DoorPolicy>()?.lints()?;
    /// assert_eq!(Vec::from_iter(lints.iter().map(|it| (it.kind, it.name))), [(LintKind::OpenToAnonymous, "open")]);
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the assumptions cannot hold, or a question is too hard.
    pub fn lints(&self) -> Result<Vec<Lint>, Error> {
        let (mut assumed, table) = (self.assumed()?, self.table());
        let mut lints = Vec::new();
        let mut report = |kind, name, line| lints.push(Lint { kind, name, file: table.file, line });

        let own: HashSet<&str> = table.abilities.iter().map(|ability| ability.name).collect();
        for &(ability, node) in &self.model.abilities {
            let question = || format!("whether {} can allow `{ability}`", table.name);
            if assumed.find(&[self.wires[node], self.anonymous], question)?.is_some() {
                report(LintKind::OpenToAnonymous, ability, table.line);
            } else if own.contains(ability) && assumed.find(&[self.wires[node]], question)?.is_none() {
                report(LintKind::NeverAllowed, ability, table.line);
            }
        }

        let (influence, named) = (Influence::of(self), self.named_rules());
        for rule in table.rules.iter().filter(|rule| rule.kind == RuleKind::Rule) {
            let matters = match influence.effects.get(&std::ptr::from_ref(rule)) {
                Some(effects) => influence.changes_an_answer(rule, effects, &mut assumed)?,
                None => named.contains(rule.name),
            };
            if !matters {
                report(LintKind::RedundantRule, rule.name, rule.line);
            }
        }

        let read = self.conditions_read(table);
        for (index, function) in table.functions.iter().enumerate() {
            if function.kind == FunctionKind::Condition && !read.contains(&index) && !is_grant(function) {
                report(LintKind::UnusedCondition, function.name, function.line);
            }
        }
        lints.sort_by_key(|lint| (lint.kind, lint.name));
        Ok(lints)
    }

    /// The names by which an expression may refer to one of the policy's own rules.
    fn named_rules(&self) -> HashSet<&'static str> {
        let (mut named, table) = (HashSet::new(), self.table());
        for statement in &self.model.rules {
            let is_own = statement.subject == 0 && self.level(0, statement.rule) == 0;
            for_each_leaf(&statement.rule.expr, false, &mut |leaf, _| match *leaf {
                Expr::Rule(index) if is_own => drop(named.insert(table.rules[usize::from(index)].name)),
                Expr::Delegate(_, name) => drop(named.insert(name)),
                _ => {}
            });
        }
        named
    }

    /// The indexes of the table's conditions that a rule reads, on any subject.
    fn conditions_read(&self, table: &Table) -> HashSet<usize> {
        let rules = self.model.rules.iter().filter(|statement| statement.rule.kind == RuleKind::Rule);
        let nodes = self.model.nodes.iter().zip(self.below(rules.map(|statement| statement.node)));
        let read = nodes.filter_map(|(node, is_read)| match node {
            Node::Condition(_, declared) if is_read && std::ptr::eq(declared.table, table) => Some(declared.index),
            _ => None,
        });
        read.collect()
    }
}

/// The ways from a rule to the answers. Numbers are nodes of the model.
struct Influence<'a> {
    inspector: &'a Inspector,
    effects: HashMap<*const Rule, Vec<usize>>,
    /// For each node, those that it is a part of.
    users: Vec<Vec<usize>>,
    answers: HashSet<usize>,
}

impl<'a> Influence<'a> {
    fn of(inspector: &'a Inspector) -> Self {
        let model = &inspector.model;
        let answers: HashSet<usize> = model.abilities.iter().map(|&(_, node)| node).collect();
        let mut effects: HashMap<_, _> = model.effects.iter().map(|it| (std::ptr::from_ref(it.rule), vec![])).collect();
        let mut users = vec![Vec::new(); model.nodes.len()];
        let needed = inspector.below(answers.iter().copied());
        for (index, node) in model.nodes.iter().enumerate().filter(|&(index, _)| needed[index]) {
            parts(node).iter().for_each(|&part| users[part].push(index));
            if let Node::Effect(effect, _) = *node {
                effects.entry(model.effects[effect].rule).or_default().push(index);
            }
        }
        Self { inspector, effects, users, answers }
    }

    /// Rebuilds what rests on the effects as if they never applied, and compares each answer on the way.
    fn changes_an_answer(&self, rule: &Rule, effects: &[usize], assumed: &mut Assumed) -> Result<bool, Error> {
        let Inspector { model, wires, .. } = self.inspector;
        let mut changed = HashMap::new();
        let mut pending = BTreeSet::from_iter(effects.iter().copied());
        while let Some(node) = pending.pop_first() {
            let without = if effects.binary_search(&node).is_ok() {
                Wire::FALSE
            } else {
                let wire = |part| changed.get(&part).copied().unwrap_or(wires[part]);
                self.inspector.lower(&model.nodes[node], &mut assumed.circuit, wire)
            };
            if without == wires[node] {
                continue;
            }
            // Comparing at each `can`, and stopping where it is the same, keeps the later questions easy.
            if matches!(model.nodes[node], Node::Allowed(_)) {
                let differs = assumed.circuit.differ(without, wires[node]);
                if assumed.find(&[differs], || format!("whether {} matters", full_name(rule)))?.is_none() {
                    continue;
                } else if self.answers.contains(&node) {
                    return Ok(true);
                }
            }
            changed.insert(node, without);
            pending.extend(&self.users[node]);
        }
        Ok(false)
    }
}

impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (noun, finding) = match self.kind {
            LintKind::NeverAllowed => ("ability", "can never be allowed"),
            LintKind::OpenToAnonymous => ("ability", "is open to anonymous visitors"),
            LintKind::RedundantRule => ("rule", "never changes an answer"),
            LintKind::UnusedCondition => ("condition", "is read by no rule"),
        };
        write!(f, "{}:{}: the {noun} `{}` {finding}", self.file, self.line, self.name)
    }
}
