//! Patterns that a column is matched against.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, ExprUnary, Lit, Pat, PatIdent, RangeLimits};

use super::scope::{Binding, Scope, is_constant};
use super::terms::is_prelude;
use crate::policy::parse::bare;

impl Scope<'_> {
    /// Gives the test, and the statements that declare the names which the pattern binds.
    pub fn pattern(&mut self, pattern: &Pat, column: &TokenStream) -> syn::Result<(TokenStream, TokenStream)> {
        let (dp, span) = (self.dp, pattern.span());
        let test = match pattern {
            Pat::Wild(_) => self.constant(&quote!(true)),
            Pat::Paren(inner) => return self.pattern(&inner.pat, column),
            Pat::Reference(inner) => return self.pattern(&inner.pat, &quote!(#column.dereferenced())),
            Pat::Ident(name) if name.ident == "None" => quote_spanned!(span=> #column.is_none()),
            Pat::Path(name) if is_prelude(&name.path, "None") => quote_spanned!(span=> #column.is_none()),
            Pat::Ident(name) if !is_constant(&name.ident) => return self.named(name, column),
            Pat::Ident(_) | Pat::Path(_) | Pat::Lit(_) => {
                self.against(column, &quote!(Equal), &syn::parse2(pattern.to_token_stream())?)
            }
            Pat::Range(range) => {
                let last = if matches!(range.limits, RangeLimits::Closed(_)) { quote!(AtMost) } else { quote!(Less) };
                let start = range.start.iter().map(|start| self.against(column, &quote!(AtLeast), start));
                let bounds = start.chain(range.end.iter().map(|end| self.against(column, &last, end)));
                quote!(#dp::selection::Test::all([#(#bounds),*]))
            }
            Pat::TupleStruct(some) if is_prelude(&some.path, "Some") && some.elems.len() == 1 => {
                let (test, bindings) = self.pattern(&some.elems[0], &quote_spanned!(span=> #column.matched()))?;
                return Ok((quote_spanned!(span=> #column.is_some_and(#test)), bindings));
            }
            Pat::Or(cases) => {
                let mut tests = Vec::new();
                for case in &cases.cases {
                    let (test, bindings) = self.clone().pattern(case, column)?;
                    if !bindings.is_empty() {
                        return Err(self.refuse(case, "a name cannot be bound beside `|`"));
                    }
                    tests.push(test);
                }
                quote!(#dp::selection::Test::any([#(#tests),*]))
            }
            _ => return Err(self.refuse(pattern, "")),
        };
        Ok((test, TokenStream::new()))
    }

    fn named(&mut self, pattern: &PatIdent, column: &TokenStream) -> syn::Result<(TokenStream, TokenStream)> {
        let (test, bindings) = match &pattern.subpat {
            Some((_, inner)) => self.pattern(inner, column)?,
            None => (self.constant(&quote!(true)), TokenStream::new()),
        };
        let plain = Pat::Ident(PatIdent { by_ref: None, subpat: None, ..pattern.clone() });
        let (name, borrowed) = (self.bind(&plain, Binding::Field)?, pattern.by_ref.map(|_| quote!(.borrowed())));
        Ok((test, quote!(#bindings let #name = #column #borrowed;)))
    }

    fn against(&self, column: &TokenStream, comparison: &TokenStream, value: &Expr) -> TokenStream {
        let dp = self.dp;
        let comparison = quote!(#dp::selection::Comparison::#comparison);
        let unsigned = if let Expr::Unary(ExprUnary { expr, .. }) = bare(value) { bare(expr) } else { bare(value) };
        match unsigned {
            // With nothing to infer its type from, it would be an `i32`.
            Expr::Lit(ExprLit { lit: Lit::Int(_), .. }) => {
                quote!(#column.matches_integer(#comparison, #value as #dp::private::prelude::i128))
            }
            _ => quote_spanned!(value.span()=> #column.matches(#comparison, &#value)),
        }
    }
}
