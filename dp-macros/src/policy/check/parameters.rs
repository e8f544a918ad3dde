//! What each parameter receives. A function's scope follows from this.

use heck::ToSnakeCase;
use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{FnArg, Pat, PatType, Type};

use crate::errors::{Errors, nearest};
use crate::policy::parse::{Batch, Function, Kind, Policy, text};
use crate::policy::types::{self, Likeness};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    User,
    MaybeUser,
    Subject,
    Context,
    Ask,
    /// With the index of the fact, or of the owned relation or delegate.
    Fact(usize),
    /// With the index of an ability's argument.
    Given(usize),
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub argument: Argument,
    pub span: Span,
}

pub fn resolve(policy: &Policy, index: usize, errors: &mut Errors) -> Option<Vec<Parameter>> {
    // Without the user's type every parameter would be reported.
    policy.header.user.as_ref()?;
    let function = Some(&policy.functions[index]).filter(|it| it.is_loader == it.batch.is_some())?;
    let before = errors.count();
    let mut parameters: Vec<Parameter> = Vec::new();
    for input in function.parameters() {
        let FnArg::Typed(typed) = input else {
            errors.add(input, "a policy has no `self`; take the user, the subject or the context");
            continue;
        };
        let Some(argument) = errors.keep(argument(policy, index, typed)) else { continue };
        let plain = |argument: Argument| if argument == Argument::MaybeUser { Argument::User } else { argument };
        if parameters.iter().any(|earlier| plain(earlier.argument) == plain(argument)) {
            errors.add(input, "an earlier parameter already takes this value; remove one of them");
        }
        parameters.push(Parameter { argument, span: typed.ty.span() });
    }
    if let Some(batch) = &function.batch {
        check_loader(policy, function, batch, &parameters, errors);
    }
    (errors.count() == before).then_some(parameters)
}

/// One call of a loader serves many users and subjects, so it can see them only through its keys.
fn check_loader(policy: &Policy, function: &Function, batch: &Batch, of_key: &[Parameter], errors: &mut Errors) {
    for (_, input) in function.signature.inputs.iter().enumerate().filter(|(at, _)| *at != batch.keys_position) {
        let ty = if let FnArg::Typed(typed) = input { types::referent(&typed.ty) } else { None };
        let advice = match ty.map(|ty| (ty, roles_of_type(policy, ty))) {
            Some((_, roles)) if roles.contains(&Argument::Context) => continue,
            Some((ty, roles)) if roles.is_empty() && policy.header.context.is_none() => {
                format!("if this is the context, add `context = {}` to `#[policy(..)]`", types::spell(ty))
            }
            _ => "make this a part of the key".to_owned(),
        };
        errors.add(input, format!("a batch loader takes only the context and its keys; {advice}"));
    }
    for ask in of_key.iter().filter(|parameter| parameter.argument == Argument::Ask) {
        errors.keep::<()>(Err(syn::Error::new(ask.span, "a key cannot take `Ask`; ask in a fact, and take that")));
    }
    if function.kind != Kind::Condition && batch.value.is_none() {
        errors.add(function.returned_type(), "a batch loader returns its rows by key, as a `HashMap<Key, Row>`");
    }
}

pub fn argument(policy: &Policy, own_index: usize, parameter: &PatType) -> syn::Result<Argument> {
    let name = if let Pat::Ident(pattern) = &*parameter.pat { text(&pattern.ident) } else { String::new() };
    let name = name.trim_start_matches('_');
    let optional = types::in_option(&parameter.ty).and_then(types::referent);
    let referent = types::referent(&parameter.ty).or(optional);
    let ty = &types::resolve_self(referent.unwrap_or(&parameter.ty), &policy.block.policy);

    let others = || policy.functions.iter().enumerate().filter(|(index, _)| *index != own_index);
    let values = || others().filter(|(_, function)| function.kind.is_value());
    let header = &policy.header;
    let own_types = [&header.user, &header.subject, &header.context].into_iter().flatten();
    // Beside `folder::Model` in the header, `org::Model` is another type.
    let least = match own_types.map(|own| types::likeness(own, ty)).max() {
        Some(Likeness::Longer | Likeness::Same) => Likeness::Longer,
        _ => Likeness::SameName,
    };
    let is_like = |other: &Type| types::likeness(&types::resolve_self(other, &policy.block.policy), ty) >= least;
    let has_type = |function: &Function| is_like(function.value_type());
    let given = || header.abilities.arguments.iter().filter(|argument| is_like(&argument.ty)).map(|it| text(&it.name));
    let roles = roles_of_type(policy, ty);
    let is_called = |function: &Function| text(&function.name).trim_start_matches('_') == name;
    // With the name of a function, a parameter gets the user or the subject only if the name also says so.
    let names_role = !roles.is_empty() && (is_named_after(name, ty) || roles.iter().any(|it| role_name(*it) == name));
    let own = Some((own_index, &policy.functions[own_index])).filter(|(_, it)| roles.is_empty() && it.kind.is_value());
    let named = others().chain(own).find(|(_, function)| is_called(function));
    let at_name = |message: String| Err(syn::Error::new_spanned(&parameter.pat, message));
    let argument = match (named, &roles[..]) {
        _ if let Some(index) = header.abilities.position(name) => Argument::Given(index),
        (Some((_, function)), _) if names_role && function.kind.is_value() && has_type(function) => {
            let (noun, role) = (function.kind.noun(), role_name(roles[0]));
            return at_name(format!("`{name}` could be the {noun} or the policy's {role}; rename the {noun}"));
        }
        (_, []) if types::is_named(ty, "Ask") => Argument::Ask,
        (Some((index, function)), _) if !names_role && function.kind.is_value() => Argument::Fact(index),
        (Some((_, function)), _) if !names_role && function.kind.is_borrowed() => {
            let noun = function.kind.noun();
            return at_name(format!("the {noun} `{name}` returns a reference, so take the subject and call it"));
        }
        (Some((_, function)), []) if function.kind == Kind::Condition && types::is_named(ty, "bool") => {
            return at_name(format!("`{name}` is a condition; combine conditions in a rule, or make it a `#[fact]`"));
        }
        (_, []) if let Some(argument) = given().next() => {
            return at_name(format!("a function takes an argument by its name; did you mean `{argument}`?"));
        }
        (_, []) => return Err(unknown(policy, parameter, ty, name, values().map(|(_, it)| text(&it.name)))),
        (_, [only])
            if !values().any(|(_, function)| has_type(function)) && given().next().is_none()
                || is_named_after(name, ty) =>
        {
            *only
        }
        _ => roles.iter().copied().find(|role| role_name(*role) == name).ok_or_else(|| {
            let facts = values().filter(|(_, function)| has_type(function)).map(|(_, it)| text(&it.name));
            let names: Vec<String> =
                roles.iter().map(|role| role_name(*role).to_owned()).chain(facts).chain(given()).collect();
            let message = format!("several values have this type; name the parameter `{}`", names.join("` or `"));
            syn::Error::new_spanned(&parameter.pat, message)
        })?,
    };
    match argument {
        Argument::User if optional.is_some() => Ok(Argument::MaybeUser),
        _ if types::referent(&parameter.ty).is_some() => Ok(argument),
        _ => {
            let ty = if let Argument::Fact(fact) = argument { policy.functions[fact].value_type() } else { ty };
            let ty = if let Type::Reference(mutable) = types::bare(ty) { &mutable.elem } else { ty };
            Err(syn::Error::new_spanned(
                &parameter.ty,
                format!("take this by shared reference: `&{}`", types::spell(ty)),
            ))
        }
    }
}

/// Those of the header's types that `ty` is most like.
pub(super) fn roles_of_type(policy: &Policy, ty: &Type) -> Vec<Argument> {
    let header = &policy.header;
    let ty = if let Type::Reference(mutable @ syn::TypeReference { mutability: Some(_), .. }) = types::bare(ty) {
        &mutable.elem
    } else {
        ty
    };
    let roles =
        [(Argument::User, &header.user), (Argument::Subject, &header.subject), (Argument::Context, &header.context)];
    // Defaults have whole paths, so a shorter spelling beside them says nothing of which role is meant.
    let most = if header.defaults.is_some() { Likeness::Longer } else { Likeness::Same };
    let roles =
        roles.map(|(role, of)| (role, of.as_ref().map_or(Likeness::None, |of| types::likeness(of, ty).min(most))));
    let best = roles.iter().map(|(_, likeness)| *likeness).max().filter(|best| *best != Likeness::None);
    roles.into_iter().filter(|(_, likeness)| Some(*likeness) == best).map(|(role, _)| role).collect()
}

fn role_name(role: Argument) -> &'static str {
    match role {
        Argument::Subject => "subject",
        Argument::Context => "context",
        _ => "user",
    }
}

pub(super) fn is_named_after(name: &str, ty: &Type) -> bool {
    types::last_segment(ty).is_some_and(|segment| segment.ident.to_string().to_snake_case() == name)
}

fn is_taken(policy: &Policy, ty: &Type) -> bool {
    policy.functions.iter().flat_map(Function::parameters).any(|input| {
        let FnArg::Typed(typed) = input else { return false };
        let referent = types::referent(types::in_option(&typed.ty).unwrap_or(&typed.ty));
        referent.is_some_and(|referent| types::likeness(referent, ty) != Likeness::None)
    })
}

fn unknown(
    policy: &Policy,
    parameter: &PatType,
    ty: &Type,
    name: &str,
    facts: impl Iterator<Item = String>,
) -> syn::Error {
    if let Some(fact) = nearest(name, facts) {
        return syn::Error::new_spanned(&parameter.pat, format!("there is no fact `{name}`; did you mean `{fact}`?"));
    }
    if let Some(inner) = types::in_option(ty).filter(|inner| roles_of_type(policy, inner).contains(&Argument::User)) {
        let message = format!("a user who may be anonymous is taken as `Option<&{}>`", types::spell(inner));
        return syn::Error::new_spanned(&parameter.ty, message);
    }
    if matches!(types::bare(ty), Type::Slice(_)) {
        let message = "only a batch loader takes a list of keys; add `batch = |..| key` to the attribute";
        return syn::Error::new_spanned(&parameter.ty, message);
    }
    let header = &policy.header;
    let known = || [&header.user, &header.subject, &header.context].into_iter().flatten();
    let taken = types::spell(ty);
    if let Some(near) = known().find(|known| dp_names::is_one_edit(&types::spell(known), &taken)) {
        let message = format!("the policy has `{}` and a function takes `{taken}`; correct one", types::spell(near));
        // A misspelling in the header would otherwise be reported at every function.
        return syn::Error::new_spanned(if is_taken(policy, near) { ty } else { near }, message);
    }
    let known: Vec<String> = known().map(|ty| format!("`&{}`", types::spell(ty))).collect();
    let advice = match (&header.subject, &header.context) {
        (None, _) => "; for another type, add `subject = ..` or `context = ..` to `#[policy(..)]`",
        (_, None) => "; for a service, add `context = ..` to `#[policy(..)]`",
        _ => "",
    };
    let message = format!("a function here can take {}, `&Ask`, or a fact by its name{advice}", known.join(", "));
    syn::Error::new_spanned(&parameter.ty, message)
}
