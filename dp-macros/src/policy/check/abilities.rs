//! The abilities that a policy names, and the rules that bear on each.

use std::collections::HashMap;

use proc_macro2::Ident;

use super::Foreign;
use crate::errors::Errors;
use crate::policy::parse::{Policy, text};

pub struct Ability {
    pub name: String,
    /// Its first mention.
    pub ident: Ident,
    pub enabled_by: Vec<usize>,
    pub prevented_by: Vec<usize>,
    pub overrides: bool,
    /// Whether the header lists it, and the arguments that it gives it there.
    pub is_declared: bool,
    pub arguments: Vec<usize>,
}

pub fn collect(policy: &Policy, foreign: &mut Vec<Foreign>, errors: &mut Errors) -> Vec<Ability> {
    let mut abilities: Vec<Ability> = Vec::new();
    let mut indexes: HashMap<String, usize> = HashMap::new();
    let declared = policy.rules.iter().flat_map(|rule| rule.enables.iter().chain(&rule.prevents));
    let listed = &policy.header.abilities.declared;
    let declared = listed.iter().map(|it| &it.name).chain(declared).chain(&policy.stand_ins).map(|ident| (ident, true));
    let exceptions = policy.rules.iter().flat_map(|rule| rule.prevents_all_but.iter().flatten());
    for (ident, declares) in
        declared.chain(policy.header.overrides.iter().chain(exceptions).map(|ident| (ident, false)))
    {
        let name = text(ident);
        if indexes.contains_key(&name) {
            continue;
        }
        if !declares {
            foreign.push(Foreign::Ability(ident.clone()));
        }
        indexes.insert(name.clone(), abilities.len());
        let overrides = policy.header.overrides.iter().any(|overridden| text(overridden) == name);
        let listing = listed.iter().find(|it| std::ptr::eq(&it.name, ident));
        abilities.push(Ability {
            is_declared: listing.is_some(),
            arguments: listing.map(|it| it.arguments.clone()).unwrap_or_default(),
            name,
            ident: ident.clone(),
            enabled_by: Vec::new(),
            prevented_by: Vec::new(),
            overrides,
        });
    }

    let permitted = policy.header.permits.iter().filter(|ident| !indexes.contains_key(&text(ident)));
    foreign.extend(permitted.cloned().map(Foreign::Ability));

    for (index, rule) in policy.rules.iter().enumerate() {
        let positions = |names: &[Ident]| Vec::from_iter(names.iter().map(|name| indexes[&text(name)]));
        let (mut enabled, mut prevented) = (positions(&rule.enables), positions(&rule.prevents));
        if let Some(exceptions) = rule.prevents_all_but.as_deref().map(positions) {
            prevented.extend((0..abilities.len()).filter(|position| !exceptions.contains(position)));
        }
        for (name, _) in rule.enables.iter().zip(&enabled).filter(|(_, position)| prevented.contains(position)) {
            errors.add(name, format!("`{}` both enables and prevents `{}`; keep one", rule.name, text(name)));
        }
        if let Some(fact) = &rule.enables_from {
            if !enabled.is_empty() {
                errors.add(fact, "`enable_from` cannot share a rule with `enable`; write two rules");
            }
            if abilities.is_empty() {
                errors.add(fact, "the policy has no abilities to enable; list them in `#[policy(abilities(..))]`");
            }
            enabled = (0..abilities.len()).collect();
        }
        enabled.into_iter().for_each(|position| push_once(&mut abilities[position].enabled_by, index));
        prevented.into_iter().for_each(|position| push_once(&mut abilities[position].prevented_by, index));
    }
    abilities
}

fn push_once(rules: &mut Vec<usize>, rule: usize) {
    if rules.last() != Some(&rule) {
        rules.push(rule);
    }
}
