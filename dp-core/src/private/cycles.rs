//! The compile-time search for a cycle of `can` that runs through both a policy and its bases.

use super::Tables;
use super::names::{fail, same};
use crate::table::{Expr, Table};

/// The compiler limits a constant's steps and its stack, so past these the search gives up.
const FUEL: usize = 40_000;
const MAX_DEPTH: usize = 96;
const MAX_PATH: usize = 24;

struct Search {
    own: &'static Table,
    bases: &'static Tables,
    path: [Step; MAX_PATH],
    length: usize,
    /// One unit for each expression read and each name compared.
    fuel: usize,
}

/// An ability, and its rule that is being read.
#[derive(Clone, Copy)]
struct Step {
    ability: &'static str,
    rule: &'static str,
    is_own: bool,
}

/// The macro finds the cycles within one policy. Any other has a rule of a base in it, so those are the starts.
#[track_caller]
pub const fn assert_acyclic(own: &'static Table, bases: &'static Tables) {
    let path = [Step { ability: "", rule: "", is_own: false }; MAX_PATH];
    let mut search = Search { own, bases, path, length: 0, fuel: FUEL };
    let mut levels = Some(bases);
    while let Some(level) = levels {
        let mut rules = level.first.rules;
        while let [rule, rest @ ..] = rules {
            search.expr(&rule.expr, level, 0);
            rules = rest;
        }
        levels = level.rest;
    }
}

impl Search {
    #[track_caller]
    const fn expr(&mut self, expr: &Expr, level: &Tables, depth: usize) {
        if self.fuel == 0 || depth >= MAX_DEPTH {
            return;
        }
        self.fuel -= 1;
        match *expr {
            Expr::Can(ability) => self.ability(ability, depth + 1),
            Expr::Rule(index) => self.expr(&level.first.rules[index as usize].expr, level, depth + 1),
            Expr::Inherited(name) => {
                if let Some((inherited, level)) = self.inherited_rule(name, level.rest) {
                    self.expr(inherited, level, depth + 1);
                }
            }
            Expr::Not(part) => self.expr(part, level, depth + 1),
            Expr::All(mut parts) | Expr::Any(mut parts) => {
                while let [part, rest @ ..] = parts {
                    self.expr(part, level, depth + 1);
                    parts = rest;
                }
            }
            _ => {}
        }
    }

    #[track_caller]
    const fn ability(&mut self, ability: &'static str, depth: usize) {
        let (mut start, mut has_own) = (self.length, false);
        while start > 0 {
            start -= 1;
            has_own |= self.path[start].is_own;
            if same(self.path[start].ability, ability) {
                // A cycle without a rule of this policy has been reported at the base.
                return if has_own {
                    self.report(start)
                };
            }
        }
        if self.length == MAX_PATH {
            return;
        }
        self.length += 1;
        let own = Tables { first: self.own, rest: Some(self.bases) };
        let (mut levels, mut is_own) = (Some(&own), true);
        while let Some(level) = levels {
            self.fuel = self.fuel.saturating_sub(level.first.abilities.len());
            let mut lists = rules_for(level.first, ability);
            while let [[index, rest @ ..], other] | [other, [index, rest @ ..]] = lists {
                let rule = &level.first.rules[*index as usize];
                self.path[self.length - 1] = Step { ability, rule: rule.name, is_own };
                self.expr(&rule.expr, level, depth + 1);
                lists = [rest, other];
            }
            (levels, is_own) = (level.rest, false);
        }
        self.length -= 1;
    }

    const fn inherited_rule(
        &mut self,
        name: &str,
        mut levels: Option<&'static Tables>,
    ) -> Option<(&'static Expr, &'static Tables)> {
        while let Some(level) = levels {
            let mut rules = level.first.rules;
            self.fuel = self.fuel.saturating_sub(rules.len());
            while let [rule, rest @ ..] = rules {
                if same(rule.name, name) {
                    return Some((&rule.expr, level));
                }
                rules = rest;
            }
            levels = level.rest;
        }
        None
    }

    #[track_caller]
    const fn report(&self, start: usize) {
        let first = self.path[start].ability;
        let mut parts = [""; 4 * MAX_PATH + 5];
        (parts[0], parts[1], parts[2]) = ("`can(", first, ")` depends on itself through the base: can(");
        let (mut at, mut step) = (3, start);
        while step < self.length {
            let Step { ability, rule, .. } = self.path[step];
            (parts[at], parts[at + 1], parts[at + 2], parts[at + 3]) = (ability, ") -> ", rule, " -> can(");
            (at, step) = (at + 4, step + 1);
        }
        (parts[at], parts[at + 1]) = (first, "); name the conditions that are meant instead");
        fail(&parts);
    }
}

const fn rules_for(table: &'static Table, ability: &str) -> [&'static [u16]; 2] {
    let mut abilities = table.abilities;
    while let [candidate, rest @ ..] = abilities {
        if same(candidate.name, ability) {
            return [candidate.enabled_by, candidate.prevented_by];
        }
        abilities = rest;
    }
    [table.prevent_all, &[]]
}
