//! Expressions that stand for a column.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprField, ExprUnary, Member, UnOp};

use super::scope::{Binding, Scope};
use crate::policy::parse::{bare, text};

impl Scope<'_> {
    /// Code that gives a `Field`.
    pub fn term(&self, expr: &Expr) -> syn::Result<TokenStream> {
        let expr = bare(expr);
        let then = |inner: &Expr, call: TokenStream| self.term(inner).map(|inner| quote!(#inner.#call));
        match expr {
            _ if self.binding(expr) == Some(Binding::Field) => Ok(expr.to_token_stream()),
            Expr::Field(ExprField { base, member, .. }) => match (self.record(base), member) {
                (Some(record), Member::Named(field)) => {
                    let name = text(field);
                    Ok(quote_spanned!(field.span()=> #record.field(#name, |__it| &__it.#field)))
                }
                (None, Member::Unnamed(at)) => then(base, quote_spanned!(at.span=> inner(|__it| &__it.#at))),
                (Some(_), _) => Err(self.refuse(expr, "a column is a field with a name")),
                (None, _) => Err(self.refuse(
                    expr,
                    "a column is a field of the subject itself, and another record is reached by a relation",
                )),
            },
            Expr::Unary(ExprUnary { op: UnOp::Deref(star), expr, .. }) => {
                then(expr, quote_spanned!(star.span=> dereferenced()))
            }
            Expr::Reference(reference) => then(&reference.expr, quote!(borrowed())),
            Expr::Call(call) if let Some(inner) = only_argument(call, "Some") => {
                then(inner, quote_spanned!(call.func.span()=> some()))
            }
            Expr::MethodCall(call) if call.args.is_empty() && self.record(&call.receiver).is_none() => {
                let method = &call.method;
                match text(method).as_str() {
                    "as_str" | "as_ref" | "as_deref" => then(&call.receiver, quote!(#method())),
                    "clone" | "cloned" | "copied" => {
                        then(&call.receiver, quote_spanned!(method.span()=> cloned(|__it| (*__it).#method())))
                    }
                    _ => Err(self.refuse(expr, "")),
                }
            }
            _ if self.record(expr).is_some() => Err(self.refuse(expr, "a column is one of the subject's fields")),
            _ => Err(self.refuse(expr, "")),
        }
    }

    /// The name of the subject, if the expression is that.
    pub fn record<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        match bare(expr) {
            Expr::Unary(ExprUnary { op: UnOp::Deref(_), expr, .. }) => self.record(expr),
            Expr::Reference(reference) => self.record(&reference.expr),
            name => (self.binding(name) == Some(Binding::Record)).then_some(name),
        }
    }
}

/// The `x` of `Some(x)` or `Ok(x)`.
pub fn only_argument<'e>(call: &'e ExprCall, function: &str) -> Option<&'e Expr> {
    let Expr::Path(path) = bare(&call.func) else { return None };
    call.args.first().filter(|_| call.args.len() == 1 && is_prelude(&path.path, function))
}

/// Whether the path is the name alone, or leads to it through `Option` or `Result`.
pub fn is_prelude(path: &syn::Path, name: &str) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    names.next().is_some_and(|last| last == name) && names.next().is_none_or(|it| it == "Option" || it == "Result")
}
