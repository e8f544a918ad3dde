//! The lists inside attributes: `flag`, `key = value` and `key(list)`.

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Meta, Token};

use crate::errors::{Errors, nearest};

/// Calls `each` with every known option. A misspelt one is reported and then read as what was meant, so
/// that its absence causes no further errors.
pub fn parse(
    tokens: TokenStream,
    known: &[&'static str],
    errors: &mut Errors,
    mut each: impl FnMut(&'static str, &Ident, ParseStream<'_>, &mut Errors) -> syn::Result<()>,
) {
    let mut seen = Vec::new();
    let parser = |input: ParseStream<'_>| {
        while !input.is_empty() {
            let key = input.call(Ident::parse_any).map_err(|error| syn::Error::new(error.span(), expected(known)))?;
            let before = errors.count();
            if let Some(option) = recognize(&key, known, errors) {
                if seen.contains(&option) {
                    errors.add(&key, format!("`{option}` is given twice; keep one"));
                }
                seen.push(option);
                let result = each(option, &key, input, errors);
                errors.keep(result);
            }
            if errors.count() == before && !input.is_empty() && !input.peek(Token![,]) {
                errors.keep::<()>(Err(input.error("expected a comma")));
            }
            while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
                input.parse::<TokenTree>()?;
            }
        }
        Ok(())
    };
    let result = parser.parse2(tokens);
    errors.keep(result);
}

fn recognize(key: &Ident, known: &[&'static str], errors: &mut Errors) -> Option<&'static str> {
    if key == "scope" && known.contains(&"score") {
        errors.add(key, "the scope follows from the function's parameters; remove this");
        return None;
    }
    let meant = nearest(&key.to_string(), known.iter().copied());
    match meant {
        Some(option) if key == option => {}
        Some(option) => errors.add(key, format!("unknown option `{key}`; did you mean `{option}`?")),
        None if key == "ttl" || key == "likelihood" => errors.add(key, format!("only a condition has a `{key}`")),
        None if key == "id" => errors.add(key, "`#[subject(id)]` goes on the field that is the id"),
        None if known == ["except"] => errors.add(key, format!("to leave it out, write `except({key})`")),
        None => errors.add(key, format!("unknown option `{key}`; {}", expected(known))),
    }
    meant
}

fn expected(known: &[&str]) -> String {
    format!("expected one of `{}`", known.join("`, `"))
}

/// What is between the parentheses of `#[name(..)]`, or nothing for `#[name]`.
pub fn of(attribute: &Attribute, errors: &mut Errors) -> TokenStream {
    match &attribute.meta {
        Meta::List(list) => return list.tokens.clone(),
        Meta::NameValue(pair) => errors.add(pair, "options go in parentheses"),
        Meta::Path(_) => {}
    }
    TokenStream::new()
}

/// The rest of `key = value`.
pub fn value<T: Parse>(key: &Ident, input: ParseStream<'_>) -> syn::Result<T> {
    if input.parse::<Option<Token![=]>>()?.is_none() {
        return Err(syn::Error::new(key.span(), format!("expected `{key} = ..`")));
    }
    input.parse()
}

/// The rest of `key(name, ..)`. Keywords are names too.
pub fn names(key: &Ident, input: ParseStream<'_>) -> syn::Result<Vec<Ident>> {
    let usage = || syn::Error::new(key.span(), format!("expected `{key}(name, ..)`"));
    if !input.peek(syn::token::Paren) {
        return Err(usage());
    }
    let list;
    syn::parenthesized!(list in input);
    let list: TokenStream = list.parse()?;
    let names = (|list: ParseStream<'_>| list.parse_terminated(Ident::parse_any, Token![,])).parse2(list);
    let names =
        names.map_err(|error| syn::Error::new(error.span(), format!("{}, without quotes or paths", usage())))?;
    if names.is_empty() { Err(usage()) } else { Ok(names.into_iter().collect()) }
}
