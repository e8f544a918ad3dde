//! From the static tables to a snapshot's file.

use std::collections::HashMap;

use dp_core::table::{self, AbilityRules, Cardinality, Declaration, FunctionKind, RuleKind, Table};

use super::format::{Ability, Assumption, Count, File, Function, Kind, Policy, Rule, VERSION};
use crate::limits::MAX_POLICIES;
use crate::tables::{granting_fact, is_grant};

/// With all that they extend or lead to. It stops once it has more policies than a snapshot may.
pub(super) fn file(listed: Vec<Declaration>) -> File {
    let (mut all, mut used, mut pending) = (Vec::new(), listed.clone(), listed);
    while let Some(policy) = pending.pop().filter(|_| all.len() <= MAX_POLICIES) {
        if !all.contains(&policy) {
            all.push(policy);
            let targets = Vec::from_iter((0..policy.table().functions.len()).filter_map(|index| policy.target(index)));
            used.extend(&targets);
            pending.extend(targets.into_iter().chain(policy.base()));
        }
    }
    let names = names(&all);
    let name = |policy: Option<Declaration>| Some(names[all.iter().position(|&it| Some(it) == policy)?].clone());
    let policies = all.iter().map(|it| Policy { only_a_base: !used.contains(it), ..policy(*it, name) });
    File { dp_snapshot: VERSION, policies: policies.collect() }
}

/// A policy goes by its path only if its name is ambiguous, so that moving it to another module is no change.
fn names(all: &[Declaration]) -> Vec<String> {
    let short = |policy: &Declaration| {
        let paths = policy.type_name().split_inclusive(|it: char| "<>,;&()[] ".contains(it));
        String::from_iter(paths.filter_map(|path| path.rsplit("::").next()))
    };
    let mut counts = HashMap::<String, usize>::new();
    all.iter().for_each(|policy| *counts.entry(short(policy)).or_default() += 1);
    let name = |policy| Some(short(policy)).filter(|it| counts[it] == 1).unwrap_or_else(|| policy.type_name().into());
    all.iter().map(name).collect()
}

fn policy(policy: Declaration, name: impl Fn(Option<Declaration>) -> Option<String>) -> Policy {
    let table = policy.table();
    let rules = |kind| (0..).zip(table.rules).filter(move |(_, rule)| rule.kind == kind);
    let functions = table.functions.iter().enumerate().filter(|(_, function)| !is_grant(function));
    let ability = |it: &AbilityRules| Ability {
        name: it.name.into(),
        arguments: it.arguments.iter().map(|&name| name.into()).collect(),
        overrides: it.overrides,
    };
    Policy {
        name: name(Some(policy)).unwrap_or_default(),
        doc: table.doc.into(),
        only_a_base: false,
        extends: name(policy.base()),
        abilities: table.abilities.iter().map(ability).collect(),
        rules: rules(RuleKind::Rule).map(|(index, it)| rule(table, index, it)).collect(),
        assumptions: rules(RuleKind::Assumption)
            .map(|(_, it)| Assumption { name: it.name.into(), doc: it.doc.into(), holds: it.text.into() })
            .collect(),
        functions: functions.map(|(index, it)| function(table, it, name(policy.target(index)))).collect(),
    }
}

fn rule(table: &'static Table, index: u16, rule: &table::Rule) -> Rule {
    let abilities = |is_wanted: &dyn Fn(&AbilityRules) -> bool| {
        table.abilities.iter().filter(|it| is_wanted(it)).map(|it| it.name.to_owned()).collect()
    };
    let prevents_all = table.prevent_all.contains(&index);
    Rule {
        name: rule.name.into(),
        doc: rule.doc.into(),
        when: rule.text.into(),
        enables: abilities(&|it| it.enabled_by.contains(&index)),
        from: granting_fact(table, rule).map(|fact| fact.name.into()),
        prevents: abilities(&|it| !prevents_all && it.prevented_by.contains(&index)),
        prevents_all_except: prevents_all.then(|| abilities(&|it| !it.prevented_by.contains(&index))),
    }
}

fn function(table: &Table, function: &table::Function, policy: Option<String>) -> Function {
    Function {
        name: function.name.into(),
        doc: function.doc.into(),
        kind: match function.kind {
            FunctionKind::Condition => Kind::Condition,
            kind if kind.is_relation() => Kind::Relation,
            kind if kind.is_delegate() => Kind::Delegate,
            _ => Kind::Fact,
        },
        policy,
        subjects: function.cardinality.map(|count| match count {
            Cardinality::One => Count::One,
            Cardinality::Optional => Count::Optional,
            Cardinality::Many => Count::Many,
        }),
        sees_subject: function.scope.has_subject(),
        needs_user: function.needs_user,
        asks: function.asks,
        overrides: function.overrides,
        takes: function.inputs.iter().map(|&input| table.functions[usize::from(input)].name.into()).collect(),
        code: format!("{:016x}", function.fingerprint),
    }
}
