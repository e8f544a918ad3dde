//! Whether a function's form and options fit its kind and the header.

use quote::ToTokens;
use syn::{GenericParam, ReturnType};

use crate::errors::Errors;
use crate::policy::parse::{Function, Kind, Policy};
use crate::policy::types;

/// Whether the function can be called as it is.
pub fn check(policy: &Policy, function: &Function, errors: &mut Errors) -> bool {
    let (header, signature, noun) = (&policy.header, &function.signature, function.kind.noun());
    let before = errors.count();
    match signature.asyncness {
        Some(keyword) if !header.is_async => {
            errors.add(keyword, format!("an async {noun} needs `async` in `#[policy(..)]`"))
        }
        Some(keyword) if function.kind == Kind::BorrowedDelegate => {
            errors
                .add(keyword, "an async delegate returns an owned subject, such as `Option<Report>` or `Arc<Report>`");
        }
        Some(keyword) if function.kind == Kind::BorrowedRelation => {
            errors.add(keyword, "an async relation returns owned subjects, such as `Option<Team>` or `Vec<Team>`");
        }
        _ => {}
    }
    if let Some(parameter) = signature.generics.params.iter().find(|it| !matches!(it, GenericParam::Lifetime(_))) {
        errors.add(parameter, format!("a {noun} cannot be generic; put the parameter on the impl block"));
    }

    let value = function.value_type();
    if matches!(signature.output, ReturnType::Default) {
        let expected = if function.kind == Kind::Condition { "`-> bool`" } else { "a return type" };
        errors.add(&function.name, format!("a {noun} needs {expected}"));
    } else if let Some(opaque) = types::opaque(&function.returns) {
        let advice = if function.kind == Kind::Condition { "`bool`" } else { "a type that has a name" };
        let to_await = opaque.bounds.to_token_stream().to_string().contains("Future");
        errors
            .add(opaque, format!("a {noun} returns {}", if to_await { "no future; write `async fn`" } else { advice }));
    } else if function.is_fallible() && header.error.is_none() {
        errors.add(&function.returns, format!("a {noun} that can fail needs `error = YourError` in `#[policy(..)]`"));
    } else if let Some(message) = wrong_collection(function) {
        errors.add(function.returned_type(), message);
    } else if function.kind.is_value() && types::borrows(value) {
        errors.add(value, format!("a {noun} is kept in the cache, so it returns an owned value"));
    }
    let is_callable = errors.count() == before;

    if let Some(option) = function.overrides.as_ref().filter(|_| header.base.is_none()) {
        errors.add(option, "there is no base to override; add `extends = BasePolicy` to `#[policy(..)]`");
    }
    if let Some(ttl) = function.ttl.as_ref().filter(|_| !policy.block.generics.params.is_empty()) {
        errors.add(ttl, "a generic policy has no name that lasts, so it cannot have a `ttl`");
    }
    if let Some(score) = function.score.as_ref().filter(|_| function.kind.is_borrowed()) {
        errors
            .add(score, format!("a {noun} that returns a reference is free; put the score on the fact that it takes"));
    }
    is_callable
}

fn wrong_collection(function: &Function) -> Option<&'static str> {
    let ty = types::in_option(function.value_type()).unwrap_or(function.value_type());
    // Bytes are an id, and so can be one subject.
    let is_list = types::element(ty).is_some_and(|element| !types::is_named(element, "u8"));
    match types::is_other_collection(ty) && function.is_loader == function.batch.is_some() {
        is_other if function.kind.is_delegate() && (is_list || is_other) => Some(
            "a delegate leads to one subject; for many, make this a `#[relation]`, and write `any(..)` or `all(..)` in a rule",
        ),
        true if function.kind.is_relation() => Some("a relation returns many subjects as a slice or a `Vec`"),
        _ => None,
    }
}
