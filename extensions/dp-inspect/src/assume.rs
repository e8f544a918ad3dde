//! What an analysis takes for granted.

use std::collections::HashSet;

use dp_core::Rule;
use dp_core::logic::{Node, Statement};
use dp_core::table::{Expr, RuleKind};

use crate::circuit::{Circuit, Values, Wire};
use crate::solve::Budget;
use crate::{Error, Inspector};

/// A circuit in which every question is asked under the policy's assumptions.
pub(crate) struct Assumed {
    pub circuit: Circuit,
    pub rules: Vec<&'static Rule>,
    pub wires: Vec<Wire>,
    budget: Budget,
}

impl Assumed {
    /// A case in which the assumptions and the wires are true. `question` names the purpose for an error.
    pub fn find(&mut self, wires: &[Wire], question: impl FnOnce() -> String) -> Result<Option<Values>, Error> {
        self.budget.solve(&self.circuit, &[&self.wires, wires].concat(), question)
    }
}

impl Inspector {
    pub(crate) fn assumed(&self) -> Result<Assumed, Error> {
        let assumptions = self.model.rules.iter().filter(|statement| statement.rule.kind == RuleKind::Assumption);
        let assumptions = Vec::from_iter(assumptions.filter(|statement| !self.is_about_replaced_condition(statement)));
        let (mut circuit, mut budget) = (self.circuit.clone(), Budget::new());
        let where_present = |it: &&Statement| circuit.any([!self.paths[it.subject].present, self.wires[it.node]]);
        let wires = Vec::from_iter(assumptions.iter().map(where_present));

        // Assumptions that cannot hold make every proof hollow. Those of a delegate would only make it absent.
        let expects_anonymous = assumptions.iter().all(|it| it.rule.expr != Expr::Not(&Expr::Anonymous));
        for subject in self.policies() {
            let path = &self.paths[subject];
            let is_below = |(it, _): &(&&Statement, _)| self.paths[it.subject].prefix.starts_with(&path.prefix);
            let (below, wires): (Vec<_>, Vec<_>) = assumptions.iter().zip(&wires).filter(is_below).unzip();
            let mut can_hold = |with: Wire| {
                let wires = [&wires[..], &[path.present, with]].concat();
                budget.solve(&circuit, &wires, || "the assumptions".to_owned()).map(|found| found.is_some())
            };
            if !can_hold(Wire::TRUE)? {
                return Err(Error::Contradiction(distinct_rules(&below)));
            } else if expects_anonymous && !can_hold(self.anonymous)? {
                return Err(Error::NoAnonymous(distinct_rules(&below)));
            }
        }
        Ok(Assumed { circuit, rules: distinct_rules(&assumptions), wires, budget })
    }

    /// A base vouches for its own conditions, and not for those that an extending policy puts in their place.
    fn is_about_replaced_condition(&self, statement: &Statement) -> bool {
        let extending = &self.model.subjects[statement.subject].tables[..self.level(statement.subject, statement.rule)];
        let is_replacement = |(node, is_named): (&Node, bool)| match node {
            Node::Condition(_, declared) if is_named && declared.function().overrides => {
                extending.iter().any(|&table| std::ptr::eq(table, declared.table))
            }
            _ => false,
        };
        extending.iter().flat_map(|table| table.functions).any(|function| function.overrides)
            && self.model.nodes.iter().zip(self.below([statement.node])).any(is_replacement)
    }
}

fn distinct_rules(statements: &[&Statement]) -> Vec<&'static Rule> {
    let mut seen = HashSet::new();
    statements.iter().map(|statement| statement.rule).filter(|&rule| seen.insert(std::ptr::from_ref(rule))).collect()
}
