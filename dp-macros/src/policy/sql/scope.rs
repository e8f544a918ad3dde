//! What the names in a body stand for.

use std::collections::HashMap;

use proc_macro2::{Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Pat, PatIdent, Path, Type};

use crate::policy::parse::{Function, Policy, text};

#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    /// A value that is at hand when the filter is made.
    Rust,
    /// The subject, or the related one.
    Record,
    /// A column, or a fact with a form.
    Field,
    /// Something that is true or false of a row.
    Test,
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub dp: &'a Path,
    /// The function's return type, if that is a `Result`.
    pub result: Option<Type>,
    function: &'a Function,
    names: HashMap<String, Binding>,
}

impl<'a> Scope<'a> {
    pub fn new(policy: &'a Policy, function: &'a Function, result: Option<Type>) -> Self {
        Self { dp: &policy.header.dp, result, function, names: HashMap::new() }
    }

    /// Gives the pattern for a `let` that declares the name.
    pub fn bind(&mut self, pattern: &Pat, binding: Binding) -> syn::Result<TokenStream> {
        match (untyped(pattern), bound_name(pattern)) {
            (Pat::Wild(wild), _) => Ok(wild.to_token_stream()),
            (Pat::Ident(PatIdent { by_ref: None, mutability: None, subpat: None, .. }), Some(name)) => {
                self.names.insert(text(name), binding);
                Ok(name.to_token_stream())
            }
            _ => Err(self.refuse(pattern, "what comes from the subject is bound to a plain name")),
        }
    }

    /// Each name in the pattern hides what it stood for.
    pub fn bind_rust(&mut self, pattern: &Pat) {
        struct Names<'n>(&'n mut HashMap<String, Binding>);

        impl VisitMut for Names<'_> {
            fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
                if !is_constant(&pattern.ident) {
                    self.0.insert(text(&pattern.ident), Binding::Rust);
                }
                visit_mut::visit_pat_ident_mut(self, pattern);
            }

            fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}
        }

        Names(&mut self.names).visit_pat_mut(&mut pattern.clone());
    }

    pub fn binding(&self, expr: &syn::Expr) -> Option<Binding> {
        let syn::Expr::Path(path) = expr else { return None };
        self.names.get(&text(path.path.get_ident()?)).copied()
    }

    /// Whether the code mentions the subject, or what comes from it.
    pub fn sees_row(&self, code: &impl ToTokens) -> bool {
        has_name(code.to_token_stream(), &|name| self.names.get(name).is_some_and(|&it| it != Binding::Rust))
    }

    /// The `Origin` of a value.
    pub fn origin(&self, value: &impl ToTokens) -> TokenStream {
        let (dp, varies) = (self.dp, has_name(value.to_token_stream(), &|name| self.names.contains_key(name)));
        if varies { quote!(#dp::selection::Origin::Request) } else { quote!(#dp::selection::Origin::Constant) }
    }

    pub fn refuse(&self, at: impl ToTokens, reason: &str) -> syn::Error {
        let colon = if reason.is_empty() { "" } else { ": " };
        syn::Error::new_spanned(
            at,
            format!("this is not translated to SQL{colon}{reason}; {}", super::advice(self.function)),
        )
    }
}

pub fn untyped(pattern: &Pat) -> &Pat {
    if let Pat::Type(typed) = pattern { &typed.pat } else { pattern }
}

pub fn bound_name(pattern: &Pat) -> Option<&Ident> {
    if let Pat::Ident(pattern) = untyped(pattern) { Some(&pattern.ident) } else { None }
}

/// A wrong guess does not compile: the name is then unknown, or cannot be bound by a `let`.
pub fn is_constant(name: &Ident) -> bool {
    text(name).starts_with(char::is_uppercase)
}

pub fn returns(code: &impl ToTokens) -> bool {
    has_name(code.to_token_stream(), &|name| name == "return")
}

/// Whether a wanted name stands alone among the tokens: not as a field, a method or a part of a path.
fn has_name(tokens: TokenStream, is_wanted: &dyn Fn(&str) -> bool) -> bool {
    let tokens = Vec::from_iter(tokens);
    let punct = |at: Option<usize>| match at.and_then(|at| tokens.get(at)) {
        Some(TokenTree::Punct(punct)) => Some((punct.as_char(), punct.spacing())),
        _ => None,
    };
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => has_name(group.stream(), is_wanted),
        TokenTree::Ident(name) => {
            let is_member = match (punct(at.checked_sub(2)), punct(at.checked_sub(1))) {
                (before, Some(('.', _))) => before != Some(('.', Spacing::Joint)),
                (before, last) => before == Some((':', Spacing::Joint)) && matches!(last, Some((':', _))),
            };
            !is_member && !matches!(punct(Some(at + 1)), Some((':', _))) && is_wanted(&text(name))
        }
        _ => false,
    })
}
