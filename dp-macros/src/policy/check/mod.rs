//! Looks every name up, and reports what cannot work.

mod abilities;
mod arguments;
mod clashes;
mod cycles;
mod outline;
mod parameters;
mod rules;
mod signatures;

use dp_names::Wanted;
use proc_macro2::Ident;

pub use abilities::Ability;
pub use clashes::{GENERATED, RESERVED, variant};
pub use outline::Outline;
pub use parameters::{Argument, Parameter, argument};
pub use rules::Expr;

use super::parse::{Policy, text};
use crate::errors::Errors;

/// The lists run parallel to those of the parsed policy.
pub struct Checked {
    /// `None` for a function that cannot be called, after an error.
    pub parameters: Vec<Option<Vec<Parameter>>>,
    pub exprs: Vec<Expr>,
    /// The fact of each rule's `enable_from`.
    pub role_facts: Vec<Option<usize>>,
    pub abilities: Vec<Ability>,
    pub foreign: Vec<Foreign>,
    pub outline: Outline,
}

/// A name that only another policy can have. The compiler checks it against that policy's table.
pub enum Foreign {
    Ability(Ident),
    Inherited(Ident),
    /// The bare name of a delegate, which the base must not have.
    Bare(Ident),
    /// These three have the links that lead to the subject whose policy has the name.
    RelatedName(Vec<String>, Ident),
    RelatedAbility(Vec<String>, Ident),
    /// With the text after its dot, if that is neither `any` nor `all`.
    Link(Vec<String>, Ident, Option<String>),
}

pub fn policy(policy: &Policy, errors: &mut Errors) -> Checked {
    let mut foreign = Vec::new();
    arguments::check(policy, errors);
    let mut parameters: Vec<_> = (0..policy.functions.len())
        .map(|index| {
            let is_callable = signatures::check(policy, &policy.functions[index], errors);
            parameters::resolve(policy, index, errors).filter(|_| is_callable)
        })
        .collect();
    // Later stages must meet no cycle of facts.
    for function in cycles::report(&Outline::of_functions(policy, &parameters), errors) {
        parameters[function] = None;
    }

    let role_facts: Vec<_> = policy.rules.iter().map(|rule| rules::role_fact(policy, rule, errors)).collect();
    let abilities = abilities::collect(policy, &mut foreign, errors);
    let exprs = rules::resolve(policy, &abilities, &mut foreign, errors);
    let outline = Outline::of_rules(policy, &abilities, &exprs);
    report_unknown(policy, &outline, &mut foreign, errors);
    cycles::report(&outline, errors);
    clashes::check(policy, &abilities, errors);
    Checked { parameters, exprs, role_facts, abilities, foreign, outline }
}

/// Takes out and reports the names for which there is no other policy to look in.
fn report_unknown(policy: &Policy, outline: &Outline, foreign: &mut Vec<Foreign>, errors: &mut Errors) {
    let items = outline.items();
    foreign.retain(|name| {
        let (wanted, ident) = match name {
            Foreign::Ability(ident) if !has_related(policy) => (Wanted::Ability, ident),
            Foreign::Inherited(ident) if policy.header.base.is_none() => (Wanted::ConditionOrRule, ident),
            _ => return true,
        };
        let mut message = wanted.unknown(&text(ident), &[dp_names::Outline(&items)], usize::MAX).as_str().to_owned();
        if let (Wanted::Ability, Some(relation)) = (wanted, policy.functions.iter().find(|it| it.kind.is_relation())) {
            message += &format!("; a relation's ability is asked for with `{}.any(can(..))`", text(&relation.name));
        }
        errors.add(ident, message);
        false
    });
}

/// Whether a base or a delegate may supply abilities.
fn has_related(policy: &Policy) -> bool {
    policy.header.base.is_some() || policy.functions.iter().any(|function| function.kind.is_delegate())
}

#[cfg(test)]
mod tests {
    use proc_macro2::TokenStream;
    use quote::quote;

    use super::*;
    use crate::policy::parse_for_test;

    fn check(header: TokenStream, items: TokenStream) -> (Checked, Vec<String>) {
        let (parsed, mut errors) = parse_for_test(header, items);
        (policy(&parsed, &mut errors), errors.messages())
    }

    fn arguments(checked: &Checked, function: usize) -> Vec<Argument> {
        checked.parameters[function].iter().flatten().map(|parameter| parameter.argument).collect()
    }

    #[test]
    fn parameters_are_told_apart_by_type_in_any_order_and_spelling() {
        let function = quote!(
            #[condition]
            fn c(a: &Doc<'_>, b: &crate::App, c: Option<&User>) -> bool {
                true
            }
        );
        let (checked, _) = check(quote!(user = User, subject = models::Doc<'_>, context = App), function);
        assert_eq!(arguments(&checked, 0), [Argument::Subject, Argument::Context, Argument::MaybeUser]);
    }

    #[test]
    fn a_shared_type_is_told_apart_by_name() {
        let items = quote! {
            #[fact] fn boss(subject: &User) -> User { load() }
            #[condition] fn c(boss: &User, _subject: &User, user: &User) -> bool { true }
        };
        let (checked, _) = check(quote!(user = User, subject = User), items);
        assert_eq!(arguments(&checked, 1), [Argument::Fact(0), Argument::Subject, Argument::User]);
    }

    #[test]
    fn a_misspelt_fact_of_the_users_type_is_not_taken_for_the_user() {
        let items = quote! {
            #[fact] fn owner(doc: &Doc) -> User { load() }
            #[condition] fn c(ownr: &User) -> bool { true }
        };
        let (checked, messages) = check(quote!(user = User, subject = Doc), items);
        assert!(checked.parameters[1].is_none());
        assert_eq!(messages.len(), 1);
    }

    #[test]
    fn prevent_all_binds_every_ability_but_its_exceptions() {
        let items = quote! {
            #[rule(prevent_all(except(read)))] const A: Rule = anonymous;
            #[rule(enable(read, edit))] const B: Rule = true;
        };
        let (checked, _) = check(quote!(user = User), items);
        let prevented: Vec<_> = checked.abilities.iter().map(|it| (it.name.as_str(), it.prevented_by.len())).collect();
        assert_eq!(prevented, [("read", 0), ("edit", 1)]);
    }
}
