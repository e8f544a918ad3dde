//! Works out what follows from the parameters: scopes, default scores, and the conditions behind roles.

use std::collections::HashSet;

use super::check::{Argument, Checked};
use super::parse::{ArgumentSet, Policy};
use super::reach::{self, Reach};
use crate::errors::Errors;

pub struct Lowered {
    pub checked: Checked,
    /// One for each of the parsed functions.
    pub functions: Vec<Function>,
    /// The fact and the ability of each condition that `enable_from` adds. They follow the parsed functions.
    pub role_conditions: Vec<(usize, usize)>,
    /// For each rule, the function index of its first role condition.
    pub first_role_conditions: Vec<Option<usize>>,
    pub reach: Reach,
}

#[derive(Clone, Default)]
pub struct Function {
    pub sight: Sight,
    pub inputs: Vec<usize>,
    pub default_score: u32,
    pub default_preferred_score: u32,
}

/// What a function can reach, itself or through its facts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Sight {
    pub user: bool,
    pub subject: bool,
    pub needs_user: bool,
    pub asks: bool,
    pub arguments: ArgumentSet,
}

pub fn policy(policy: &Policy, checked: Checked, errors: &mut Errors) -> Lowered {
    let mut functions = vec![None; policy.functions.len()];
    for index in 0..functions.len() {
        let sight = lower(policy, &checked, index, &mut functions).sight;
        check_sight(policy, &checked, index, sight, errors);
    }

    let functions = Vec::from_iter(functions.into_iter().flatten());
    check_stored_copies(policy, &functions, errors);

    let (mut role_conditions, mut facts) = (Vec::new(), Vec::new());
    let mut first_role_condition = |fact: usize| {
        let position = facts.iter().position(|&known| known == fact).unwrap_or_else(|| {
            role_conditions.extend((0..checked.abilities.len()).map(|ability| (fact, ability)));
            facts.push(fact);
            facts.len() - 1
        });
        policy.functions.len() + position * checked.abilities.len()
    };
    let first_role_conditions = checked.role_facts.iter().map(|fact| fact.map(&mut first_role_condition)).collect();
    let reach = reach::policy(policy, &checked, &functions, errors);
    Lowered { reach, functions, role_conditions, first_role_conditions, checked }
}

fn lower(policy: &Policy, checked: &Checked, index: usize, done: &mut [Option<Function>]) -> Function {
    if let Some(function) = &done[index] {
        return function.clone();
    }
    let parsed = &policy.functions[index];
    let (mut sight, mut inputs) = (Sight::default(), Vec::new());
    let mut may_do_io = parsed.signature.asyncness.is_some() || parsed.is_loader;
    for parameter in checked.parameters[index].iter().flatten() {
        let seen = match parameter.argument {
            Argument::User => Sight { user: true, needs_user: true, ..Sight::default() },
            Argument::MaybeUser => Sight { user: true, ..Sight::default() },
            Argument::Subject => Sight { subject: true, ..Sight::default() },
            Argument::Context => Sight::default(),
            Argument::Given(index) => Sight { arguments: 1 << index, ..Sight::default() },
            Argument::Ask => {
                Sight { user: true, subject: policy.header.subject.is_some(), asks: true, ..Sight::default() }
            }
            Argument::Fact(fact) => {
                inputs.push(fact);
                lower(policy, checked, fact, done).sight
            }
        };
        may_do_io |= matches!(parameter.argument, Argument::Context | Argument::Ask);
        sight = Sight {
            user: sight.user | seen.user,
            subject: sight.subject | seen.subject,
            needs_user: sight.needs_user | seen.needs_user,
            asks: sight.asks | seen.asks,
            arguments: sight.arguments | seen.arguments,
        };
    }
    // The cost of a function that only looks at its facts is that of the facts.
    let is_free = parsed.kind.is_borrowed() || !inputs.is_empty() && !may_do_io;
    let (default_score, default_preferred_score) = match (sight.user, sight.subject) {
        _ if is_free => (0, 0),
        (false, false) => (2, 2),
        (true, true) => (16, 16),
        _ => (8, 4),
    };
    done[index].insert(Function { sight, inputs, default_score, default_preferred_score }).clone()
}

fn check_sight(policy: &Policy, checked: &Checked, index: usize, sight: Sight, errors: &mut Errors) {
    let function = &policy.functions[index];
    if function.kind.is_delegate() && sight.needs_user {
        let message = "a delegate's preventing rules bind anonymous visitors too, so it and its facts take \
                       `Option<&User>`, not `&User`";
        errors.add(&function.name, message);
    }
    if function.kind.is_relation() && sight.needs_user {
        let message = "`all` holds of no subjects, so a relation has to say which an anonymous visitor has; it and its \
                       facts take `Option<&User>`, not `&User`";
        errors.add(&function.name, message);
    }
    let takes_ask = checked.parameters[index].iter().flatten().any(|parameter| parameter.argument == Argument::Ask);
    if function.kind.is_borrowed() && takes_ask {
        let noun = function.kind.noun();
        errors.add(&function.name, format!("a {noun} that returns a reference cannot take `Ask`; ask in a fact"));
    }
    if let Some(ttl) = function.ttl.as_ref().filter(|_| sight.arguments != 0) {
        errors.add(ttl, "what depends on an argument lives for one check, so it cannot have a `ttl`");
    }
    if function.kind.is_delegate() && sight.arguments != 0 {
        errors.add(
            &function.name,
            "a delegate bears on every ability, so it cannot take an argument; make it a `#[relation]`",
        );
    }
    if let Some(ttl) = function.ttl.as_ref().filter(|_| sight.asks) {
        errors.add(ttl, "a condition that uses `Ask` cannot have a `ttl`; put it on the conditions that it asks for");
    }
}

/// Invalidating a related subject reaches such a condition in the cache, but no tag could name it in a store.
fn check_stored_copies(policy: &Policy, functions: &[Function], errors: &mut Errors) {
    let with_inputs = |mut pending: Vec<usize>| {
        let mut found = HashSet::new();
        while let Some(index) = pending.pop() {
            pending.extend(found.insert(index).then_some(&functions[index].inputs).into_iter().flatten());
        }
        found
    };
    for (index, function) in policy.functions.iter().enumerate() {
        let Some(ttl) = &function.ttl else { continue };
        let mut links = (0..functions.len()).filter(|&it| policy.functions[it].kind.is_link());
        if let Some(link) = links.find(|&link| !with_inputs(vec![index]).is_disjoint(&with_inputs(vec![link]))) {
            let noun = policy.functions[link].kind.noun();
            let message = format!(
                "a condition that takes a {noun}, or a {noun}'s fact, cannot have a `ttl`; put it on a condition of \
                 the {noun}'s policy"
            );
            errors.add(ttl, message);
        }
    }
}

#[cfg(test)]
mod tests {
    use quote::quote;

    use super::*;
    use crate::policy::{check, parse_for_test};

    #[test]
    fn scope_and_score_follow_from_parameters_and_facts() {
        let items = quote! {
            #[condition] fn global(app: &App) -> bool { true }
            #[condition] fn of_user(user: Option<&User>) -> bool { true }
            #[condition] fn through_fact(role: &Role, doc: &Doc) -> bool { true }
            #[fact] fn role(app: &App, user: &User) -> Role { Role }
            #[condition] fn asking(ask: &Ask<'_, App>) -> bool { true }
        };
        let (parsed, mut errors) = parse_for_test(quote!(user = User, subject = Doc, context = App), items);
        let lowered = policy(&parsed, check::policy(&parsed, &mut errors), &mut errors);
        let found: Vec<_> = lowered
            .functions
            .iter()
            .map(|it| (it.sight.user, it.sight.subject, it.sight.needs_user, it.default_score))
            .collect();
        let expected = [
            (false, false, false, 2),
            (true, false, false, 8),
            (true, true, true, 0),
            (true, false, true, 8),
            (true, true, false, 16),
        ];
        assert_eq!(found, expected);
    }
}
