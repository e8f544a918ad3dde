use proc_macro2::{Ident, Span, TokenStream};
use syn::{Path, Type, Visibility, parse_quote};

use super::abilities::Abilities;
use super::sql::Storage;
use crate::errors::Errors;
use crate::options::{self, names, value};
use crate::policy::types::{self, Likeness};

/// The options of `#[policy(..)]`.
pub struct Header {
    /// `None` only after an error.
    pub user: Option<Type>,
    pub subject: Option<Type>,
    pub context: Option<Type>,
    pub error: Option<Type>,
    pub is_async: bool,
    pub base: Option<Type>,
    pub overrides: Vec<Ident>,
    pub abilities: Abilities,
    pub permits: Vec<Ident>,
    pub storage: Storage,
    pub visibility: Visibility,
    pub dp: Path,
}

impl Header {
    /// Spells out `Self`, because these types are also used outside the impl block.
    pub(super) fn relate_to(&mut self, policy: &Type, errors: &mut Errors) {
        let is_own = |base: &mut Type| types::likeness(&types::resolve_self(base, policy), policy) == Likeness::Same;
        if let Some(base) = self.base.take_if(is_own) {
            errors.add(base, "a policy cannot extend itself; remove `extends`");
        }
        let own = [&mut self.user, &mut self.subject, &mut self.context, &mut self.error].into_iter().flatten();
        for ty in own.chain(self.abilities.arguments.iter_mut().map(|argument| &mut argument.ty)) {
            *ty = types::resolve_self(ty, policy);
        }
    }
}

pub fn header(tokens: TokenStream, errors: &mut Errors) -> Header {
    let mut header = Header {
        user: None,
        subject: None,
        context: None,
        error: None,
        is_async: false,
        base: None,
        overrides: Vec::new(),
        abilities: Abilities::default(),
        permits: Vec::new(),
        storage: Storage::default(),
        visibility: parse_quote!(pub),
        dp: parse_quote!(::dp_core),
    };
    let known = [
        "user",
        "subject",
        "context",
        "error",
        "async",
        "extends",
        "overrides",
        "abilities",
        "permits",
        "table",
        "schema",
        "columns",
        "vis",
        "crate",
    ];
    let before = errors.count();
    options::parse(tokens, &known, errors, |option, key, input, errors| {
        match option {
            "user" => header.user = Some(value(key, input)?),
            "subject" => header.subject = Some(value(key, input)?),
            "context" => header.context = Some(value(key, input)?),
            "error" => header.error = Some(value(key, input)?),
            "async" => header.is_async = true,
            "extends" => header.base = Some(value(key, input)?),
            "overrides" => header.overrides = names(key, input)?,
            "abilities" => header.abilities.parse(key, input, errors)?,
            "permits" => header.permits = names(key, input)?,
            "table" | "schema" | "columns" => header.storage.parse(option, key, input)?,
            "vis" => header.visibility = value(key, input)?,
            _ => header.dp = value(key, input)?,
        }
        Ok(())
    });
    if header.user.is_none() && errors.count() == before {
        let message = "the policy needs the type of its users: `#[policy(user = User, ..)]`";
        errors.keep::<()>(Err(syn::Error::new(Span::call_site(), message)));
    }
    header
}
