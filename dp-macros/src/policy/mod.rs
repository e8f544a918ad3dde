//! `#[policy]`: `parse` reads the syntax, `check` resolves the names, `lower` works out scopes and tables, `sql`
//! translates bodies, and `emit` writes Rust.
//!
//! No stage stops at a mistake. Each reports it and carries on with a stand-in, so the user sees every
//! mistake at once and the call sites still compile.

mod cfg;
mod check;
mod defaults;
mod emit;
mod fingerprint;
mod lower;
mod parse;
mod reach;
mod sql;
mod types;

pub use defaults::define as define_defaults;
use proc_macro2::TokenStream;
use quote::quote;
#[cfg(feature = "serde")]
pub use {emit::respan, types::without_self};

use crate::errors::Errors;

pub fn expand(header: TokenStream, tokens: TokenStream) -> TokenStream {
    if let Some(call) = defaults::fetch(&header, &tokens) {
        return call;
    }
    let block: parse::Block = match syn::parse2(tokens.clone()) {
        Ok(block) => block,
        Err(error) => return TokenStream::from_iter([error.into_compile_error(), tokens]),
    };
    if let Some(forks) = cfg::fork(&header, &block) {
        return forks;
    }
    let mut errors = Errors::default();
    let mut parsed = parse::policy(header, block, &mut errors);
    let checked = check::policy(&parsed, &mut errors);
    // A forgotten `async` is reported by now. With a blocking stand-in, the compiler would advise removing each `.await`.
    parsed.header.is_async |= parsed.functions.iter().any(|function| function.signature.asyncness.is_some());
    let lowered = lower::policy(&parsed, checked, &mut errors);
    let forms = sql::policy(&parsed, &lowered, &mut errors);
    let code = emit::policy(&parsed, &lowered, &forms, errors.count() == 0);
    let errors = errors.into_tokens();
    quote!(#errors #code)
}

#[cfg(test)]
fn parse_for_test(header: TokenStream, items: TokenStream) -> (parse::Policy, Errors) {
    let mut errors = Errors::default();
    (parse::policy(header, syn::parse_quote!(impl TestPolicy { #items }), &mut errors), errors)
}
