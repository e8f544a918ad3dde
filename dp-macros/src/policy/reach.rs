//! Which arguments each rule reaches, and whether the abilities that it bears on have them.

use super::check::{Checked, Expr};
use super::lower::Function;
use super::parse::{ArgumentSet, Policy, set_of, text};
use crate::errors::Errors;

pub struct Reach {
    /// For each rule, the arguments that it takes within the policy.
    pub taken: Vec<ArgumentSet>,
    pub foreign: Vec<ForeignUse>,
}

/// A name of another policy, which may take arguments. The compiler checks that against its table.
pub struct ForeignUse {
    pub rule: usize,
    pub route: Vec<String>,
    pub name: String,
    pub is_ability: bool,
    /// The arguments that all abilities of the rule have.
    pub available: ArgumentSet,
}

/// What one rule names.
#[derive(Default)]
struct Mentions {
    arguments: ArgumentSet,
    rules: Vec<usize>,
    /// Each with its route, and whether it is an ability.
    foreign: Vec<(Vec<String>, String, bool)>,
}

struct Reader<'a> {
    policy: &'a Policy,
    checked: &'a Checked,
    functions: &'a [Function],
}

pub fn policy(policy: &Policy, checked: &Checked, functions: &[Function], errors: &mut Errors) -> Reach {
    let reader = Reader { policy, checked, functions };
    let mentions = Vec::from_iter((0..policy.rules.len()).map(|rule| reader.rule(rule)));
    let mut taken = Vec::from_iter(mentions.iter().map(|it| it.arguments));
    let mut available: Vec<Option<ArgumentSet>> = vec![None; mentions.len()];
    let narrow = |set: Option<ArgumentSet>, other| Some(set.map_or(other, |set| set & other));
    let bearing = || {
        checked
            .abilities
            .iter()
            .flat_map(|it| it.enabled_by.iter().chain(&it.prevented_by).map(move |&rule| (it, rule)))
    };
    bearing().for_each(|(ability, rule)| available[rule] = narrow(available[rule], set_of(&ability.arguments)));

    let mut is_changing = true;
    while std::mem::take(&mut is_changing) {
        for (outer, &inner) in
            mentions.iter().enumerate().flat_map(|(outer, it)| it.rules.iter().map(move |inner| (outer, inner)))
        {
            let before = (taken[outer], available[inner]);
            taken[outer] |= taken[inner];
            available[inner] = available[outer].map_or(available[inner], |set| narrow(available[inner], set));
            is_changing |= before != (taken[outer], available[inner]);
        }
    }

    let mut is_reported = vec![false; mentions.len()];
    for (ability, rule) in bearing() {
        let missing = taken[rule] & !set_of(&ability.arguments);
        if missing != 0 && !std::mem::replace(&mut is_reported[rule], true) {
            let (argument, name) =
                (&policy.header.abilities.arguments[missing.trailing_zeros() as usize], &ability.name);
            let (ident, ty) = (text(&argument.name), super::types::spell(&argument.ty));
            let message = format!(
                "this rule needs the argument `{ident}`, which `{name}` does not have; leave `{name}` out of it, or \
                 write `abilities({name}({ident}: {ty}))` in the header"
            );
            errors.add(&policy.rules[rule].name, message);
        }
    }
    let used = mentions
        .into_iter()
        .zip(available)
        .enumerate()
        .filter_map(|(rule, (it, available))| Some((rule, it.foreign, available?)));
    let foreign = used.flat_map(|(rule, foreign, available)| {
        foreign.into_iter().map(move |(route, name, is_ability)| ForeignUse {
            rule,
            route,
            name,
            is_ability,
            available,
        })
    });
    Reach { taken, foreign: foreign.collect() }
}

impl Reader<'_> {
    fn rule(&self, rule: usize) -> Mentions {
        let arguments = self.checked.role_facts[rule].map_or(0, |fact| self.functions[fact].sight.arguments);
        let mut mentions = Mentions { arguments, ..Mentions::default() };
        self.read(&self.checked.exprs[rule], &[], &mut mentions);
        mentions
    }

    fn read(&self, expr: &Expr, route: &[String], found: &mut Mentions) {
        match expr {
            Expr::Constant(_) | Expr::Anonymous | Expr::CanAny => {}
            Expr::Condition(index) => found.arguments |= self.functions[*index].sight.arguments,
            Expr::Rule(rule, _) => found.rules.push(*rule),
            Expr::Can(Some(ability), _) => found.arguments |= set_of(&self.checked.abilities[*ability].arguments),
            Expr::Can(None, name) => found.foreign.push((route.to_vec(), text(name), true)),
            Expr::Inherited(name) => found.foreign.push((Vec::new(), text(name), false)),
            Expr::Named(name) => found.foreign.push((route.to_vec(), name.clone(), false)),
            Expr::Delegate(index, name) | Expr::DelegateCan(index, name) => {
                found.arguments |= self.functions[*index].sight.arguments;
                let route = vec![text(&self.policy.functions[*index].name)];
                found.foreign.push((route, name.clone(), matches!(expr, Expr::DelegateCan(..))));
            }
            Expr::AnyRelated(link, part) | Expr::AllRelated(link, part) => {
                match self.policy.functions.iter().position(|it| route.is_empty() && text(&it.name) == *link) {
                    Some(own) => found.arguments |= self.functions[own].sight.arguments,
                    None => found.foreign.push((route.to_vec(), link.clone(), false)),
                }
                self.read(part, &[route, std::slice::from_ref(link)].concat(), found);
            }
            Expr::Not(part) => self.read(part, route, found),
            Expr::All(parts) | Expr::Any(parts) => parts.iter().for_each(|part| self.read(part, route, found)),
        }
    }
}
