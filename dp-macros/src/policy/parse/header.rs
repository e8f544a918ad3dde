use proc_macro2::{Ident, Span, TokenStream};
use syn::{Path, Type, Visibility, parse_quote};

use super::abilities::Abilities;
use super::sql::Storage;
use crate::errors::Errors;
use crate::options::{self, names, value};
use crate::policy::defaults;
use crate::policy::types::{self, Likeness};

/// The options of `#[policy(..)]`.
pub struct Header {
    /// `None` only after an error.
    pub user: Option<Type>,
    pub subject: Option<Type>,
    pub context: Option<Type>,
    pub error: Option<Type>,
    pub is_async: bool,
    pub defaults: Option<Path>,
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

/// The options that policies can share. Those of a header come after them.
const SHARED: [&str; 6] = ["user", "context", "error", "async", "vis", "crate"];

const ALL: [&str; 15] = [
    "user",
    "subject",
    "context",
    "error",
    "async",
    "defaults",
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

pub fn header(tokens: TokenStream, errors: &mut Errors) -> Header {
    let (shared, own) = defaults::split(tokens);
    // Their mistakes have been reported where they are written.
    let mut of_shared = Errors::default();
    let (mut header, before) = (shared_options(shared.unwrap_or_default(), &mut of_shared), errors.count());
    read(&mut header, own, &ALL, errors);
    if header.user.is_none() && errors.count() == before && of_shared.count() == 0 {
        let message = "the policy needs the type of its users: `#[policy(user = User, ..)]`";
        errors.keep::<()>(Err(syn::Error::new(Span::call_site(), message)));
    }
    header
}

pub fn shared_options(tokens: TokenStream, errors: &mut Errors) -> Header {
    let mut header = Header {
        user: None,
        subject: None,
        context: None,
        error: None,
        is_async: false,
        defaults: None,
        base: None,
        overrides: Vec::new(),
        abilities: Abilities::default(),
        permits: Vec::new(),
        storage: Storage::default(),
        visibility: parse_quote!(pub),
        dp: parse_quote!(::dp_core),
    };
    read(&mut header, tokens, &SHARED, errors);
    header
}

fn read(header: &mut Header, tokens: TokenStream, known: &[&'static str], errors: &mut Errors) {
    options::parse(tokens, known, errors, |option, key, input, errors| {
        match option {
            "user" => header.user = Some(value(key, input)?),
            "subject" => header.subject = Some(value(key, input)?),
            "context" => header.context = Some(value(key, input)?),
            "error" => header.error = Some(value(key, input)?),
            "async" => header.is_async = true,
            "defaults" => header.defaults = Some(value(key, input)?),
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
}
