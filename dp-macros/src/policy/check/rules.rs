//! The names in rules.

use std::collections::HashMap;

use proc_macro2::Ident;

use super::{Ability, Foreign};
use crate::errors::{Errors, suggest};
use crate::policy::parse::{self, Body, Kind, Policy, Rule, RuleKind, text};

/// A rule's expression with its names looked up. Numbers are indexes into the policy's lists.
pub enum Expr {
    Constant(bool),
    Anonymous,
    Condition(usize),
    Rule(usize, Ident),
    Inherited(Ident),
    /// With the index, if the ability is the policy's own.
    Can(Option<usize>, Ident),
    CanAny,
    Delegate(usize, String),
    DelegateCan(usize, String),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

struct Resolver<'a> {
    policy: &'a Policy,
    /// That of the rule being resolved.
    kind: RuleKind,
    ability_indexes: HashMap<&'a str, usize>,
    functions: HashMap<String, usize>,
    rules: HashMap<String, usize>,
    foreign: &'a mut Vec<Foreign>,
    errors: &'a mut Errors,
}

pub fn resolve(policy: &Policy, abilities: &[Ability], foreign: &mut Vec<Foreign>, errors: &mut Errors) -> Vec<Expr> {
    let mut resolver = Resolver {
        ability_indexes: abilities.iter().map(|ability| ability.name.as_str()).zip(0..).collect(),
        functions: policy.functions.iter().map(|function| text(&function.name)).zip(0..).collect(),
        rules: policy.rules.iter().map(|rule| text(&rule.name)).zip(0..).collect(),
        kind: RuleKind::Rule,
        policy,
        foreign,
        errors,
    };
    let resolve = |rule: &Rule| {
        resolver.kind = rule.kind;
        resolver.expr(&rule.expr)
    };
    policy.rules.iter().map(resolve).collect()
}

pub fn role_fact(policy: &Policy, rule: &Rule, errors: &mut Errors) -> Option<usize> {
    function_of_kind(policy, rule.enables_from.as_ref()?, "fact", errors)
}

fn function_of_kind(policy: &Policy, ident: &Ident, noun: &str, errors: &mut Errors) -> Option<usize> {
    let name = text(ident);
    let candidates = || policy.functions.iter().enumerate().filter(|(_, function)| function.kind.noun() == noun);
    let found = candidates().find(|(_, function)| text(&function.name) == name);
    if found.is_none() {
        let advice = match policy.functions.iter().find(|function| text(&function.name) == name) {
            Some(other) => format!("that is a {}", other.kind.noun()),
            None if has_function(policy, &name) => format!("mark the function with `#[{noun}]`"),
            None => {
                let names = candidates().map(|(_, function)| text(&function.name));
                suggest(&name, names, &format!("add a `#[{noun}]` function of that name"))
            }
        };
        errors.add(ident, format!("there is no {noun} `{name}`; {advice}"));
    }
    found.map(|(index, _)| index)
}

/// With or without an attribute.
fn has_function(policy: &Policy, name: &str) -> bool {
    let mut bodies = policy.block.items.iter().map(|item| &item.body);
    bodies.any(|body| matches!(body, Body::Function { signature, .. } if text(&signature.ident) == name))
}

impl Resolver<'_> {
    fn expr(&mut self, expr: &parse::Expr) -> Expr {
        match expr {
            parse::Expr::Constant(value) => Expr::Constant(*value),
            parse::Expr::Name(name) => self.name(name),
            parse::Expr::Can(ability) => {
                let index = self.ability_indexes.get(text(ability).as_str()).copied();
                if index.is_none() {
                    self.foreign.push(Foreign::Ability(ability.clone()));
                }
                Expr::Can(index, ability.clone())
            }
            parse::Expr::CanAny(can) => {
                if self.kind == RuleKind::Rule {
                    self.errors.add(can, "`can(_)` is for an `#[invariant]`; in a rule, name the abilities");
                }
                Expr::CanAny
            }
            parse::Expr::Delegate(delegate, name) => {
                self.through(delegate, name, Foreign::DelegateCondition, Expr::Delegate)
            }
            parse::Expr::DelegateCan(delegate, name) => {
                self.through(delegate, name, Foreign::DelegateAbility, Expr::DelegateCan)
            }
            parse::Expr::Not(part) => Expr::Not(self.expr(part).into()),
            parse::Expr::All(parts) => Expr::All(parts.iter().map(|part| self.expr(part)).collect()),
            parse::Expr::Any(parts) => Expr::Any(parts.iter().map(|part| self.expr(part)).collect()),
        }
    }

    fn through(
        &mut self,
        delegate: &Ident,
        name: &Ident,
        foreign: fn(usize, Ident) -> Foreign,
        expr: fn(usize, String) -> Expr,
    ) -> Expr {
        let Some(index) = function_of_kind(self.policy, delegate, "delegate", self.errors) else {
            return Expr::Constant(false);
        };
        self.foreign.push(foreign(index, name.clone()));
        expr(index, text(name))
    }

    fn name(&mut self, ident: &Ident) -> Expr {
        let name = text(ident);
        let message = match self.functions.get(&name).map(|&index| (index, self.policy.functions[index].kind)) {
            Some((index, Kind::Condition)) => return Expr::Condition(index),
            Some((_, Kind::Fact)) => {
                format!("`{name}` is a fact; a rule names a `#[condition]`, which can take the fact")
            }
            Some(_) => format!("`{name}` is a delegate; write `{name}.condition` or `{name}.can(ability)`"),
            None if self.rules.get(&name).is_some_and(|&rule| self.policy.rules[rule].kind != RuleKind::Rule) => {
                format!(
                    "`{name}` is a claim about the rules, not a part of them; move what they share into a `#[rule]`"
                )
            }
            None if self.rules.contains_key(&name) => return Expr::Rule(self.rules[&name], ident.clone()),
            None if name == "anonymous" => return Expr::Anonymous,
            None if self.policy.header.base.is_none()
                && !self.ability_indexes.contains_key(name.as_str())
                && has_function(self.policy, &name) =>
            {
                format!("there is no condition or rule `{name}`; mark the function with `#[condition]`")
            }
            None => {
                self.foreign.push(Foreign::Inherited(ident.clone()));
                return Expr::Inherited(ident.clone());
            }
        };
        self.errors.add(ident, message);
        Expr::Constant(false)
    }
}
