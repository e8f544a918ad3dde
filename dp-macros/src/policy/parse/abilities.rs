//! `abilities(read, pay(cents: u64))` in the header.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Lifetime, Token, Type};

use super::text;
use crate::errors::Errors;
use crate::policy::types::{self, Likeness};

/// A set of arguments is one word.
const MAX_ARGUMENTS: usize = 64;

/// Some of a policy's arguments, as a bit for each.
pub type ArgumentSet = u64;

#[derive(Default)]
pub struct Abilities {
    pub declared: Vec<Declared>,
    /// One for each name. Abilities that take the same name share it.
    pub arguments: Vec<AbilityArgument>,
}

pub struct Declared {
    pub name: Ident,
    /// Indexes into [`Abilities::arguments`], as they are written.
    pub arguments: Vec<usize>,
}

pub struct AbilityArgument {
    pub name: Ident,
    pub ty: Type,
}

impl Parse for AbilityArgument {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let usage = |error: syn::Error| syn::Error::new(error.span(), "expected `name: Type`, as in `pay(cents: u64)`");
        let name = input.parse().map_err(usage)?;
        input.parse::<Token![:]>().map_err(usage)?;
        let ty: Type = input.parse()?;
        // It is passed by reference either way.
        Ok(Self { name, ty: types::referent(&ty).unwrap_or(&ty).clone() })
    }
}

impl Abilities {
    /// Reads the rest of `abilities(..)`.
    pub fn parse(&mut self, key: &Ident, input: ParseStream<'_>, errors: &mut Errors) -> syn::Result<()> {
        let usage = format!("expected `{key}(name, ..)`");
        if !input.peek(syn::token::Paren) {
            return Err(syn::Error::new(key.span(), usage));
        }
        let list;
        syn::parenthesized!(list in input);
        if list.is_empty() {
            return Err(syn::Error::new(key.span(), usage));
        }
        let read = |list: ParseStream<'_>| {
            let unquoted =
                |error: syn::Error| syn::Error::new(error.span(), format!("{usage}, without quotes or paths"));
            while !list.is_empty() {
                let (name, mut arguments) = (list.call(Ident::parse_any).map_err(unquoted)?, Vec::new());
                if list.peek(syn::token::Paren) {
                    let inner;
                    syn::parenthesized!(inner in list);
                    arguments.extend(inner.parse_terminated(AbilityArgument::parse, Token![,])?);
                }
                self.add(name, arguments, errors);
                if !list.is_empty() {
                    list.parse::<Token![,]>().map_err(unquoted)?;
                }
            }
            Ok(())
        };
        syn::parse::Parser::parse2(read, list.parse()?)
    }

    fn add(&mut self, name: Ident, arguments: Vec<AbilityArgument>, errors: &mut Errors) {
        if self.named(&text(&name)).is_some_and(|earlier| !earlier.arguments.is_empty() || !arguments.is_empty()) {
            errors.add(&name, format!("`{name}` is listed twice; keep one"));
        }
        let mut indexes = Vec::new();
        for mut argument in arguments {
            if types::borrows(&argument.ty) {
                errors.add(&argument.ty, "the type of an argument cannot borrow; use one that owns its data");
                argument.ty = types::map_lifetimes(&argument.ty, |it| *it = Lifetime::new("'static", it.span()));
            }
            let (ident, known) = (&argument.name, self.position(&text(&argument.name)));
            match known {
                Some(known) if indexes.contains(&known) => {
                    errors.add(ident, format!("`{ident}` is given twice; keep one"))
                }
                Some(known) if types::likeness(&self.arguments[known].ty, &argument.ty) < Likeness::Longer => {
                    let earlier = types::spell(&self.arguments[known].ty);
                    errors.add(ident, format!("`{ident}` is a `{earlier}` in another ability; rename one of them"));
                }
                Some(known) => indexes.push(known),
                None if self.arguments.len() == MAX_ARGUMENTS => {
                    errors.add(ident, format!("a policy may have {MAX_ARGUMENTS} names of arguments"));
                }
                None => {
                    indexes.push(self.arguments.len());
                    self.arguments.push(argument);
                }
            }
        }
        self.declared.push(Declared { name, arguments: indexes });
    }

    pub fn named(&self, ability: &str) -> Option<&Declared> {
        self.declared.iter().find(|declared| text(&declared.name) == ability)
    }

    pub fn position(&self, argument: &str) -> Option<usize> {
        self.arguments
            .iter()
            .position(|known| text(&known.name).trim_start_matches('_') == argument.trim_start_matches('_'))
    }

    pub fn names(&self, set: ArgumentSet) -> Vec<String> {
        self.arguments
            .iter()
            .enumerate()
            .filter(|(index, _)| set >> index & 1 == 1)
            .map(|(_, it)| text(&it.name))
            .collect()
    }
}

pub fn set_of(arguments: &[usize]) -> ArgumentSet {
    arguments.iter().fold(0, |set, index| set | 1 << index)
}
