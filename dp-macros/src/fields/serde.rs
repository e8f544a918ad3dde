//! Reads `#[serde(..)]`. An option that is not known to be safe is refused.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, DeriveInput, ExprPath, LitStr, Meta, Token, WherePredicate};

use crate::errors::{Errors, suggest};

const CONTAINER_OPTIONS: [&str; 11] = [
    "rename",
    "rename_all",
    "tag",
    "bound",
    "from",
    "try_from",
    "remote",
    "crate",
    "default",
    "deny_unknown_fields",
    "expecting",
];

const FIELD_OPTIONS: [&str; 13] = [
    "rename",
    "alias",
    "flatten",
    "skip",
    "skip_serializing",
    "skip_deserializing",
    "skip_serializing_if",
    "with",
    "serialize_with",
    "bound",
    "borrow",
    "default",
    "deserialize_with",
];

/// Turns a field's name into its key.
type Case = fn(&str) -> String;

const CASES: [(&str, Case); 8] = [
    ("lowercase", str::to_owned),
    ("snake_case", str::to_owned),
    ("UPPERCASE", str::to_ascii_uppercase),
    ("SCREAMING_SNAKE_CASE", str::to_ascii_uppercase),
    ("kebab-case", |name| name.replace('_', "-")),
    ("SCREAMING-KEBAB-CASE", |name| name.replace('_', "-").to_ascii_uppercase()),
    ("PascalCase", pascal_case),
    ("camelCase", |name| with_first(&pascal_case(name), char::to_ascii_lowercase)),
];

#[derive(Default)]
pub struct Container {
    pub name: String,
    pub tag: Option<LitStr>,
    pub bound: Option<Vec<WherePredicate>>,
    /// Whether it is deserialized by way of another type.
    pub is_converted: bool,
    /// For serializing, and for deserializing.
    cases: [Option<Case>; 2],
}

#[derive(Default)]
pub struct Field {
    pub serialized_name: String,
    pub deserialized_name: String,
    pub aliases: Vec<LitStr>,
    pub is_flattened: bool,
    pub skips_serializing: bool,
    pub skips_deserializing: bool,
    pub skip_if: Option<ExprPath>,
    pub serialize_with: Option<ExprPath>,
    pub bound: Option<Vec<WherePredicate>>,
}

impl Container {
    pub fn parse(input: &DeriveInput, errors: &mut Errors) -> Self {
        let mut container = Self { name: input.ident.unraw().to_string(), ..Self::default() };
        for_each_option(&input.attrs, &CONTAINER_OPTIONS, errors, |option, meta| {
            match option {
                "rename" => rename([&mut container.name, &mut String::new()], meta)?,
                "rename_all" => {
                    for (case, name) in container.cases.iter_mut().zip(directions(meta)?) {
                        *case = name.as_ref().map(find_case).transpose()?.or(*case);
                    }
                }
                "tag" => container.tag = Some(text(meta)?),
                "bound" => container.bound = bound(meta)?.or(container.bound.take()),
                "from" | "try_from" => container.is_converted = true,
                "remote" if text(meta)?.value() != "Self" => {
                    return Err(syn::Error::new_spanned(meta, "a guarded record cannot stand in for another type"));
                }
                _ => {}
            }
            Ok(())
        });
        container
    }
}

impl Field {
    pub fn parse(name: &Ident, attributes: &[Attribute], container: &Container, errors: &mut Errors) -> Self {
        let [serialized_name, deserialized_name] =
            container.cases.map(|case| case.unwrap_or(str::to_owned)(&name.unraw().to_string()));
        let mut field = Self { serialized_name, deserialized_name, ..Self::default() };
        for_each_option(attributes, &FIELD_OPTIONS, errors, |option, meta| {
            match option {
                "rename" => rename([&mut field.serialized_name, &mut field.deserialized_name], meta)?,
                "alias" => field.aliases.push(text(meta)?),
                "flatten" => field.is_flattened = true,
                "skip" => (field.skips_serializing, field.skips_deserializing) = (true, true),
                "skip_serializing" => field.skips_serializing = true,
                "skip_deserializing" => field.skips_deserializing = true,
                "skip_serializing_if" => set_function(&mut field.skip_if, text(meta)?, "")?,
                "serialize_with" => set_function(&mut field.serialize_with, text(meta)?, "")?,
                "with" => set_function(&mut field.serialize_with, text(meta)?, "::serialize")?,
                "bound" => field.bound = bound(meta)?.or(field.bound.take()),
                _ => {}
            }
            Ok(())
        });
        field
    }

    /// Whether a function may keep some of the value back. Leaving out an empty value keeps nothing back.
    pub fn may_mask(&self) -> bool {
        let name = self.skip_if.as_ref().and_then(|skips| skips.path.segments.last());
        self.serialize_with.is_some() || name.is_some_and(|it| it.ident != "is_none" && it.ident != "is_empty")
    }
}

fn for_each_option(
    attributes: &[Attribute],
    known: &[&str],
    errors: &mut Errors,
    mut each: impl FnMut(&str, &Meta) -> syn::Result<()>,
) {
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("serde")) {
        for meta in errors.keep(list(&attribute.meta)).unwrap_or_default() {
            let option = meta.path().to_token_stream().to_string();
            if known.contains(&option.as_str()) {
                errors.keep(each(&option, &meta));
            } else if ["transparent", "into", "getter"].contains(&option.as_str()) {
                errors.add(meta.path(), format!("`{option}` would serialize the record past its guards; remove it"));
            } else {
                let advice = suggest(&option, known, "remove it");
                errors.add(meta.path(), format!("a guarded record does not support `{option}` here; {advice}"));
            }
        }
    }
}

fn list(meta: &Meta) -> syn::Result<Punctuated<Meta, Token![,]>> {
    meta.require_list()?.parse_args_with(Punctuated::parse_terminated)
}

/// The value of `key = "text"`.
fn text(meta: &Meta) -> syn::Result<LitStr> {
    syn::parse2(meta.require_name_value()?.value.to_token_stream())
}

/// The values for serializing and deserializing, of `key = ".."` or `key(serialize = "..", deserialize = "..")`.
fn directions(meta: &Meta) -> syn::Result<[Option<LitStr>; 2]> {
    if !matches!(meta, Meta::List(_)) {
        return text(meta).map(|both| [Some(both.clone()), Some(both)]);
    }
    let mut values = [None, None];
    for part in list(meta)? {
        let direction = ["serialize", "deserialize"].iter().position(|name| part.path().is_ident(name));
        let Some(direction) = direction.filter(|&direction| values[direction].is_none()) else {
            return Err(syn::Error::new_spanned(
                part.path(),
                "expected `serialize` or `deserialize`, each at most once",
            ));
        };
        values[direction] = Some(text(&part)?);
    }
    Ok(values)
}

fn rename(names: [&mut String; 2], meta: &Meta) -> syn::Result<()> {
    for (name, new) in names.into_iter().zip(directions(meta)?) {
        if let Some(new) = new {
            *name = new.value();
        }
    }
    Ok(())
}

fn bound(meta: &Meta) -> syn::Result<Option<Vec<WherePredicate>>> {
    let [Some(text), _] = directions(meta)? else { return Ok(None) };
    Ok(Some(Vec::from_iter(text.parse_with(Punctuated::<_, Token![,]>::parse_terminated)?)))
}

/// A second function is refused, because the one that it would replace may be there to mask the value.
fn set_function(function: &mut Option<ExprPath>, path: LitStr, suffix: &str) -> syn::Result<()> {
    if function.is_some() {
        return Err(syn::Error::new(path.span(), "this field has such a function already; keep one"));
    }
    *function = Some(LitStr::new(&(path.value() + suffix), path.span()).parse()?);
    Ok(())
}

fn find_case(name: &LitStr) -> syn::Result<Case> {
    let found = CASES.iter().find(|(known, _)| name.value() == *known);
    found.map(|&(_, case)| case).ok_or_else(|| {
        let advice = suggest(&name.value(), CASES.map(|(known, _)| known), "see serde's `rename_all`");
        syn::Error::new(name.span(), format!("unknown case {:?}; {advice}", name.value()))
    })
}

fn pascal_case(name: &str) -> String {
    name.split('_').map(|word| with_first(word, char::to_ascii_uppercase)).collect()
}

fn with_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters.next().as_ref().map(change).into_iter().chain(letters).collect()
}
