//! The names in rules.

use std::collections::HashMap;

use proc_macro2::Ident;

use super::{Ability, Foreign};
use crate::errors::{Errors, suggest};
use crate::policy::parse::{self, Body, Count, Kind, Policy, Rule, RuleKind, text};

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
    AnyRelated(String, Box<Expr>),
    AllRelated(String, Box<Expr>),
    /// A name of the related subject's policy.
    Named(String),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

struct Resolver<'a> {
    policy: &'a Policy,
    /// That of the rule being resolved.
    kind: RuleKind,
    /// The links that lead to the subject which the expression is about.
    route: Vec<String>,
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
        route: Vec::new(),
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
    function_of_kind(policy, rule.enables_from.as_ref()?, &["fact"], errors)
}

/// `nouns` are the kinds that will do, the likeliest first.
fn function_of_kind(policy: &Policy, ident: &Ident, nouns: &[&str], errors: &mut Errors) -> Option<usize> {
    let (name, noun) = (text(ident), nouns[0]);
    let candidates =
        || policy.functions.iter().enumerate().filter(|(_, function)| nouns.contains(&function.kind.noun()));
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
        errors.add(ident, format!("there is no {} `{name}`; {advice}", nouns.join(" or ")));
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
            parse::Expr::Name(name) if self.route.is_empty() => self.name(name),
            parse::Expr::Name(name) if name == "anonymous" => Expr::Anonymous,
            parse::Expr::Name(name) => {
                self.foreign.push(Foreign::RelatedName(self.route.clone(), name.clone()));
                Expr::Named(text(name))
            }
            parse::Expr::Can(ability) if !self.route.is_empty() => {
                self.foreign.push(Foreign::RelatedAbility(self.route.clone(), ability.clone()));
                Expr::Can(None, ability.clone())
            }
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
            parse::Expr::Dot(link, part) => self.dot(link, part),
            parse::Expr::AnyRelated(link, part) => self.related(link, part, None, Expr::AnyRelated),
            parse::Expr::AllRelated(link, part) => self.related(link, part, None, Expr::AllRelated),
            parse::Expr::Not(part) => Expr::Not(self.expr(part).into()),
            parse::Expr::All(parts) => Expr::All(parts.iter().map(|part| self.expr(part)).collect()),
            parse::Expr::Any(parts) => Expr::Any(parts.iter().map(|part| self.expr(part)).collect()),
        }
    }

    fn dot(&mut self, link: &Ident, part: &parse::Expr) -> Expr {
        let own = self.functions.get(&text(link)).copied().filter(|_| self.route.is_empty());
        let delegate = own.filter(|&index| self.policy.functions[index].kind.is_delegate());
        let Expr::AnyRelated(name, part) = self.related(link, part, Some(part.to_string()), Expr::AnyRelated) else {
            return Expr::Constant(false);
        };
        match (delegate, *part) {
            (Some(delegate), Expr::Named(name)) => Expr::Delegate(delegate, name),
            (Some(delegate), Expr::Can(_, ability)) => Expr::DelegateCan(delegate, text(&ability)),
            (_, part) => Expr::AnyRelated(name, part.into()),
        }
    }

    /// `after_dot` is the part's text, if it was written without `any` or `all`.
    fn related(
        &mut self,
        link: &Ident,
        part: &parse::Expr,
        after_dot: Option<String>,
        expr: fn(String, Box<Expr>) -> Expr,
    ) -> Expr {
        let name = text(link);
        if !self.route.is_empty() || self.policy.header.base.is_some() && !has_function(self.policy, &name) {
            self.foreign.push(Foreign::Link(self.route.clone(), link.clone(), after_dot));
        } else {
            let Some(index) = function_of_kind(self.policy, link, &["relation", "delegate"], self.errors) else {
                return Expr::Constant(false);
            };
            let is_to_many = self.policy.functions[index].subjects().is_some_and(|it| it.count != Count::One);
            if let Some(part) = after_dot.filter(|_| is_to_many) {
                self.errors.add(link, dp_names::needs_quantifier(&name, &part).as_str());
            }
        }
        self.route.push(name.clone());
        let part = self.expr(part);
        self.route.pop();
        expr(name, part.into())
    }

    fn name(&mut self, ident: &Ident) -> Expr {
        let name = text(ident);
        let message = match self.functions.get(&name).map(|&index| (index, self.policy.functions[index].kind)) {
            Some((index, Kind::Condition)) => return Expr::Condition(index),
            Some((_, Kind::Fact)) => {
                format!("`{name}` is a fact; a rule names a `#[condition]`, which can take the fact")
            }
            Some((_, kind)) => {
                let may_hide = kind.is_delegate() && self.policy.header.base.is_some();
                self.foreign.extend(may_hide.then(|| Foreign::Bare(ident.clone())));
                return Expr::AnyRelated(name, Expr::Constant(true).into());
            }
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
