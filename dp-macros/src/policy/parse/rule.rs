use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Attribute, LitStr};

use super::expr::{self, Expr};
use crate::errors::Errors;
use crate::options::{self, names};

const OPTIONS: [&str; 5] = ["enable", "prevent", "prevent_all", "enable_from", "public"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RuleKind {
    Rule,
    Invariant,
    Assumption,
}

impl RuleKind {
    pub fn of(marker: &Attribute) -> Option<Self> {
        let kinds = [("rule", Self::Rule), ("invariant", Self::Invariant), ("assumption", Self::Assumption)];
        kinds.into_iter().find(|(name, _)| marker.path().is_ident(name)).map(|(_, kind)| kind)
    }
}

pub struct Rule {
    pub kind: RuleKind,
    pub name: Ident,
    /// Its index among the block's items.
    pub position: usize,
    pub doc: String,
    pub expr: Expr,
    pub enables: Vec<Ident>,
    pub prevents: Vec<Ident>,
    /// With `prevent_all`, its exceptions.
    pub prevents_all_but: Option<Vec<Ident>>,
    pub enables_from: Option<Ident>,
    pub public_reason: Option<LitStr>,
}

pub fn parse(
    markers: &[Attribute],
    position: usize,
    name: &Ident,
    value: &TokenStream,
    doc: String,
    errors: &mut Errors,
) -> Rule {
    let (mut enables, mut prevents, mut prevents_all_but, mut enables_from) = (Vec::new(), Vec::new(), None, None);
    let (mut public_reason, before) = (None::<LitStr>, errors.count());
    for marker in markers.iter().filter(|marker| marker.path().is_ident("rule")) {
        options::parse(options::of(marker, errors), &OPTIONS, errors, |option, key, input, errors| {
            let is_repeated = match option {
                "enable" => return names(key, input).map(|found| enables.extend(found)),
                "prevent" => return names(key, input).map(|found| prevents.extend(found)),
                "prevent_all" => prevents_all_but.replace(exceptions(input, errors)?).is_some(),
                "public" => public_reason.replace(options::value(key, input)?).is_some(),
                _ => {
                    let mut facts = names(key, input)?.into_iter();
                    std::mem::replace(&mut enables_from, facts.next()).is_some() || facts.next().is_some()
                }
            };
            if is_repeated {
                errors.add(key, format!("a rule has one `{option}`; write a second rule"));
            }
            Ok(())
        });
    }
    let is_never_a_reason = prevents.is_empty() && prevents_all_but.is_none() && errors.count() == before;
    if let Some(reason) = public_reason.as_ref().filter(|_| is_never_a_reason) {
        errors
            .add(reason, "only a rule that prevents is the reason for a denial; add `prevent(..)`, or remove `public`");
    }
    let mut expr = expr::parse(value, name, errors);
    let kind = markers.first().and_then(RuleKind::of).unwrap_or(RuleKind::Rule);
    if let Some(marker) = markers.first().filter(|_| kind != RuleKind::Rule) {
        options::parse(options::of(marker, errors), &["given"], errors, |_, key, input, errors| {
            let premise = expr::parse(&options::value::<syn::Expr>(key, input)?.into_token_stream(), name, errors);
            expr = Expr::Any(vec![Expr::Not(premise.into()), std::mem::replace(&mut expr, Expr::Constant(true))]);
            Ok(())
        });
    }
    Rule {
        kind,
        name: name.clone(),
        position,
        doc,
        expr,
        enables,
        prevents,
        prevents_all_but,
        enables_from,
        public_reason,
    }
}

/// The abilities that an attribute with a mistake may have meant. They get their methods, so that calls add no errors.
pub fn stand_ins(marker: &Attribute) -> Vec<Ident> {
    fn names(tokens: TokenStream) -> Vec<Ident> {
        let of_token = |token| match token {
            TokenTree::Ident(name) => vec![name],
            TokenTree::Group(group) => names(group.stream()),
            other => {
                Vec::from_iter(syn::parse2(other.into()).and_then(|text: LitStr| text.parse_with(Ident::parse_any)))
            }
        };
        tokens.into_iter().flat_map(of_token).collect()
    }

    let tokens = marker.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
    names(tokens).into_iter().filter(|name| OPTIONS.iter().all(|option| name != option)).collect()
}

fn exceptions(input: syn::parse::ParseStream<'_>, errors: &mut Errors) -> syn::Result<Vec<Ident>> {
    let mut found = Vec::new();
    if input.peek(syn::token::Paren) {
        let inner;
        syn::parenthesized!(inner in input);
        options::parse(inner.parse()?, &["except"], errors, |_, key, input, _| names(key, input).map(|it| found = it));
    }
    Ok(found)
}
