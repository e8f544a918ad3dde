//! What an analysis takes for granted.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use dp_core::Rule;
use dp_core::logic::{Declared, Model, Node, Statement};
use dp_core::table::{Expr, RuleKind};

use crate::circuit::Wire;
use crate::inspector::level;
use crate::sample::Terms;
use crate::search::Search;
use crate::shape::Shape;
use crate::{Error, Inspector};

pub(crate) fn assumptions(model: &Model) -> Vec<Statement> {
    let all = model.rules.iter().filter(|statement| statement.rule.kind == RuleKind::Assumption);
    all.filter(|statement| !is_about_replaced_condition(model, statement)).copied().collect()
}

impl Inspector {
    /// The check that [`assumed`](Self::assumed) makes, once for all the scenarios of a test.
    pub(crate) fn check_assumptions(&self) -> Result<(), Error> {
        if self.can_be_assumed.get().is_none() {
            self.assumed(Terms::default())?;
            self.can_be_assumed.get_or_init(|| ());
        }
        Ok(())
    }

    /// A search under the policy's assumptions, once they are found to leave something.
    pub(crate) fn assumed(&self, terms: Terms) -> Result<Search<'_>, Error> {
        let mut search = Search::new(&self.structure, &Shape::default(), terms)?;
        let expects_anonymous = self.assumptions.iter().all(|it| it.rule.expr != Expr::Not(&Expr::Anonymous));

        // Assumptions that cannot hold make every proof hollow. Those of a related policy would only leave no subject
        // of it, and come first so that they get the blame.
        let mut policies = Vec::from_iter(self.policies());
        policies.sort_by_key(|&subject| Reverse(self.structure.layout.start_of[subject]));
        for subject in policies {
            let (prefixes, index) =
                (&self.structure.layout.prefixes, search.sample.record_of(self.structure.layout.start_of[subject]));
            let (record, anonymous) = (&search.sample.records[index], search.sample.anonymous);
            let each = record.assumed.iter().map(|&(assumption, wire)| (self.assumptions[assumption], wire));
            let (below, mut wires): (Vec<_>, Vec<_>) =
                each.filter(|(it, _)| prefixes[it.subject].starts_with(&prefixes[subject])).unzip();
            wires.extend(record.certain.iter().chain([&record.paths[&subject].present]));

            let blamed = || distinct_rules(if below.is_empty() { &self.assumptions } else { &below });
            let mut can_hold = |with: Wire| {
                let found = search.find_unassumed(index, &[&wires[..], &[with]].concat(), &|| "the assumptions".into());
                found.map(|found| found.is_some())
            };
            if !can_hold(Wire::TRUE)? {
                return Err(Error::Contradiction(blamed()));
            } else if expects_anonymous && !can_hold(anonymous)? {
                return Err(Error::NoAnonymous(blamed()));
            }
        }
        Ok(search)
    }
}

/// A base vouches for its own conditions, and not for those that an extending policy puts in their place.
fn is_about_replaced_condition(model: &Model, statement: &Statement) -> bool {
    let extending = &model.subjects[statement.subject].tables[..level(model, statement.subject, statement.rule)];
    if !extending.iter().flat_map(|table| table.functions).any(|function| function.overrides) {
        return false;
    }
    let is_extending = |declared: &Declared| extending.iter().any(|&table| std::ptr::eq(table, declared.table));
    let (mut seen, mut pending) = (BTreeSet::new(), vec![statement.node]);
    while let Some(node) = pending.pop() {
        match &model.nodes[node] {
            _ if !seen.insert(node) => {}
            Node::Condition(_, declared) if declared.function().overrides && is_extending(declared) => return true,
            &Node::Related(question) => pending.push(model.questions[question].node),
            Node::Through(_, inner) | Node::Effect(_, inner) | Node::Allowed(inner) | Node::Not(inner) => {
                pending.push(*inner);
            }
            Node::All(parts) | Node::Any(parts) => pending.extend(parts),
            _ => {}
        }
    }
    false
}

pub(crate) fn distinct_rules(statements: &[Statement]) -> Vec<&'static Rule> {
    let mut seen = HashSet::new();
    statements.iter().map(|statement| statement.rule).filter(|&rule| seen.insert(std::ptr::from_ref(rule))).collect()
}
