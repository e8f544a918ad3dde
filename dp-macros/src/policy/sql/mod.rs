//! For a policy with a `table`, finds the form of each function that sees the subject.
//!
//! A body becomes Rust that builds a `Test`. What does not mention the subject is copied as it is. The subject's name
//! stands for a `Record` there, which has none of its fields and methods, so nothing can run on it by oversight.

mod blocks;
mod patterns;
mod scope;
mod terms;
mod truths;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use scope::{Binding, Scope, bound_name};
use syn::spanned::Spanned;
use syn::{ExprClosure, FnArg, Pat, PatType};
use truths::Position;

use super::check::{self, Argument, Parameter};
use super::lower::{Lowered, Sight};
use super::parse::{Body, Function, Kind, Policy, SqlOption};
use super::types;
use crate::errors::Errors;

pub struct Form {
    /// What it takes beside its rows.
    pub parameters: Vec<Parameter>,
    pub code: Code,
}

pub enum Code {
    /// The parameters and the body of a function that gives a `Test`.
    Translated(Vec<PatType>, TokenStream),
    /// With the number of rows that it takes.
    Written(ExprClosure, usize),
}

/// The lists run parallel to the policy's functions. They are empty without a `table`.
#[derive(Default)]
pub struct Forms {
    pub own: Vec<Option<Form>>,
    /// Those that say whether a fact holds an ability.
    pub grants: Vec<Option<Form>>,
}

pub fn policy(policy: &Policy, lowered: &Lowered, errors: &mut Errors) -> Forms {
    let storage = &policy.header.storage;
    let mut options = policy.functions.iter().flat_map(|function| function.sql.iter().chain(&function.sql_grants));
    match (&storage.table, &policy.header.subject) {
        (Some(_), Some(_)) => {
            let (finder, all) = (Finder { policy, lowered }, 0..policy.functions.len());
            let own = all.clone().map(|index| errors.keep(finder.form(index)).flatten()).collect();
            return Forms { own, grants: all.map(|index| errors.keep(finder.grants(index)).flatten()).collect() };
        }
        (Some(table), None) => errors.add(table, "a table holds the policy's subjects; add `subject = ..`"),
        (None, _) if storage.key.as_ref().is_some_and(|key| key == "table") => {}
        (None, _) => {
            if let Some(key) = storage.key.as_ref().or(options.next().map(|option| &option.key)) {
                errors.add(key, format!("`{key}` needs `table = \"name\"` in `#[policy(..)]`"));
            }
        }
    }
    Forms::default()
}

struct Finder<'a> {
    policy: &'a Policy,
    lowered: &'a Lowered,
}

impl Finder<'_> {
    fn form(&self, index: usize) -> syn::Result<Option<Form>> {
        let (function, sight) = (&self.policy.functions[index], self.lowered.functions[index].sight);
        let Some(parameters) = &self.lowered.checked.parameters[index] else { return Ok(None) };
        let refuse = |message: String| Err(syn::Error::new(function.name.span(), message));
        match &function.sql {
            Some(option) if !sight.subject => Err(runs_in_rust(function, option)),
            Some(SqlOption { closure: None, .. }) => Ok(None),
            Some(SqlOption { key, closure: Some(join) }) if key == "join" => self.join(index, join).map(Some),
            Some(SqlOption { closure: Some(closure), .. }) => {
                let rows = 1 + usize::from(function.kind.is_link());
                self.written(index, closure, rows, rows).map(Some)
            }
            None if !sight.subject || function.kind == Kind::Fact => Ok(None),
            None if function.kind.is_link() => refuse(format!(
                "SQL needs to know which rows this {} leads to; add `join = |doc, other| doc.other_id == other.id`, or \
                 `sql = none` if no list needs it",
                function.kind.noun()
            )),
            None if function.is_loader => {
                refuse(format!("a batch loader is not translated to SQL; {}", advice(function)))
            }
            None if sight.asks => refuse(format!("`Ask` is not translated to SQL; {}", advice(function))),
            None => self.body(function, parameters),
        }
    }

    fn grants(&self, index: usize) -> syn::Result<Option<Form>> {
        let (function, sight) = (&self.policy.functions[index], self.lowered.functions[index].sight);
        let is_used = self.lowered.checked.role_facts.contains(&Some(index));
        let has_none = matches!(function.sql, Some(SqlOption { closure: None, .. }));
        match &function.sql_grants {
            Some(option) if !sight.subject => Err(runs_in_rust(function, option)),
            Some(option) if !is_used => Err(syn::Error::new(option.key.span(), "no `enable_from` names this fact")),
            Some(SqlOption { closure: Some(closure), .. }) => self.written(index, closure, 1, 2).map(Some),
            None if is_used && sight.subject && !has_none => {
                let message = "SQL needs to know whether this fact holds an ability; add \
                               `sql_grants = |row: &dp_sql::Row, ability: &str| ..`, or `sql = none` if no list needs it";
                Err(syn::Error::new(function.name.span(), message))
            }
            _ => Ok(None),
        }
    }

    /// The closure takes `fixed` parameters before those that are looked up, and the first of them are its rows.
    fn written(&self, index: usize, closure: &ExprClosure, rows: usize, fixed: usize) -> syn::Result<Form> {
        let mut first = closure.inputs.iter().take(fixed);
        if first.len() < fixed || !first.all(|input| matches!(input, Pat::Type(_))) {
            let start = match (rows, fixed) {
                (2, _) => "row: &dp_sql::Row, related: &dp_sql::Row",
                (_, 2) => "row: &dp_sql::Row, ability: &str",
                _ => "row: &dp_sql::Row",
            };
            let message = format!("this form starts with `|{start}`, types included");
            return Err(syn::Error::new(closure.inputs_begin.span, message));
        }
        let parameters = self.further(index, closure, fixed)?.into_iter().map(|(_, parameter)| parameter).collect();
        Ok(Form { parameters, code: Code::Written(closure.clone(), rows) })
    }

    fn join(&self, index: usize, closure: &ExprClosure) -> syn::Result<Form> {
        let function = &self.policy.functions[index];
        let (Some(own), Some(related)) = (closure.inputs.get(0), closure.inputs.get(1)) else {
            return Err(syn::Error::new_spanned(closure, "a join takes the subject and then the related one"));
        };
        let (typed, parameters): (Vec<_>, _) = self.further(index, closure, 2)?.into_iter().unzip();
        let mut scope = Scope::new(self.policy, function, None);
        typed.iter().for_each(|parameter| scope.bind_rust(&parameter.pat));
        let [own_name, related_name] = [scope.bind(own, Binding::Record)?, scope.bind(related, Binding::Record)?];
        let (dp, record, body) = (&self.policy.header.dp, self.record(), &closure.body);
        let (target, test) = (&function.target, scope.test(body, Position::Tail)?);
        let code = quote! {
            let (__own, __related) = (#record, #dp::private::tables::related::<#target, _>());
            #dp::private::tables::join(__own, __related, |#own, #related| #body);
            let (#own_name, #related_name) = (__own, __related);
            #test
        };
        Ok(Form { parameters, code: Code::Translated(typed, code) })
    }

    /// `None` if the body is half typed, or rests on a fact with `sql = none`.
    fn body(&self, function: &Function, all: &[Parameter]) -> syn::Result<Option<Form>> {
        let Body::Function { block, .. } = &self.policy.block.items[function.position].body else { return Ok(None) };
        let Ok(block) = syn::parse2::<syn::Block>(block.to_token_stream()) else { return Ok(None) };
        let result = function.is_fallible().then(|| types::inferred(&function.returns));
        let (dp, mut scope) = (&self.policy.header.dp, Scope::new(self.policy, function, result));
        let (mut typed, mut parameters, mut code) = (Vec::new(), Vec::new(), TokenStream::new());
        for (input, &parameter) in function.signature.inputs.iter().zip(all) {
            let FnArg::Typed(input) = input else { continue };
            let (binding, value) = match parameter.argument {
                Argument::Subject => (Binding::Record, self.record()),
                Argument::Fact(index) if self.lowered.functions[index].sight.subject => {
                    let (fact, ty) = (&self.policy.functions[index], types::inferred(&input.ty));
                    match &fact.sql {
                        Some(SqlOption { closure: None, .. }) if fact.kind == Kind::Fact => return Ok(None),
                        Some(_) if fact.kind == Kind::Fact => {}
                        _ => return Err(takes_formless(function, fact, input)),
                    }
                    let field = super::emit::respan(quote!(#dp::private::Field::<#ty>::new), input.ty.span());
                    (Binding::Field, quote!(#field(#dp::selection::Source::Written(#index))))
                }
                _ => {
                    scope.bind_rust(&input.pat);
                    typed.push(input.clone());
                    parameters.push(parameter);
                    continue;
                }
            };
            let name = scope.bind(&input.pat, binding)?;
            code.extend(quote!(let #name = #value;));
        }
        code.extend(scope.body(&block)?);
        Ok(Some(Form { parameters, code: Code::Translated(typed, code) }))
    }

    fn record(&self) -> TokenStream {
        let (dp, subject) = (&self.policy.header.dp, self.policy.header.subject.as_ref().map(types::inferred));
        quote!(#dp::private::Record::<#subject>::OWN)
    }

    /// The closure's parameters after the first `fixed`. It may see no more than its function does, and no subject.
    fn further(&self, index: usize, closure: &ExprClosure, fixed: usize) -> syn::Result<Vec<(PatType, Parameter)>> {
        let own = self.lowered.functions[index].sight;
        let resolve = |input: &Pat| {
            let Pat::Type(typed) = input else {
                return Err(syn::Error::new_spanned(input, "write this parameter's type, as in `user: &User`"));
            };
            let argument = check::argument(self.policy, index, typed)?;
            let seen = match argument {
                Argument::User => Sight { needs_user: true, ..Sight::default() },
                Argument::Subject | Argument::Ask => Sight { subject: true, ..Sight::default() },
                Argument::Given(index) => Sight { arguments: 1 << index, ..Sight::default() },
                Argument::Fact(fact) => self.lowered.functions[fact].sight,
                Argument::MaybeUser | Argument::Context => Sight::default(),
            };
            let message = match seen {
                Sight { subject: true, .. } => "a form stands for all rows, so it takes nothing that sees one subject",
                Sight { needs_user: true, .. } if !own.needs_user => {
                    "this function also runs for anonymous visitors, so its form takes the user as an `Option<&User>`"
                }
                _ if seen.arguments & !own.arguments != 0 => "a form takes only the arguments that its function takes",
                _ => return Ok((typed.clone(), Parameter { argument, span: typed.ty.span() })),
            };
            Err(syn::Error::new_spanned(input, message))
        };
        closure.inputs.iter().skip(fixed).map(resolve).collect()
    }
}

fn advice(function: &Function) -> String {
    let (name, rows) = (&function.name, if function.kind.is_link() { ", related: &dp_sql::Row" } else { "" });
    format!(
        "give `{name}` a hand-written form with `sql = |row: &dp_sql::Row{rows}| ..`, or `sql = none` if no list needs it"
    )
}

fn runs_in_rust(function: &Function, option: &SqlOption) -> syn::Error {
    let message = format!("`{}` does not see the subject, so it runs in Rust; remove `{}`", function.name, option.key);
    syn::Error::new(option.key.span(), message)
}

fn takes_formless(function: &Function, taken: &Function, input: &PatType) -> syn::Error {
    let (name, advice) = (&taken.name, advice(function));
    let message = match taken.kind {
        Kind::Fact => format!(
            "the fact `{name}` sees the subject, so SQL needs its value; add `sql = |row: &dp_sql::Row| row.select(..)` \
             to that fact, or {advice}"
        ),
        _ => format!(
            "SQL asks about `{name}` only from a rule, as in `{name}.any(..)`; move the test there, or {advice}"
        ),
    };
    syn::Error::new_spanned(
        bound_name(&input.pat).map_or(input.pat.to_token_stream(), ToTokens::into_token_stream),
        message,
    )
}
