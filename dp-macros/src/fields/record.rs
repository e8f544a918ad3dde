//! Reads `#[guard(..)]`, and refuses what could not be guarded.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, Data, DataStruct, DeriveInput, Fields, LitBool, Path, Token, Type, parse_quote};

use super::serde;
use crate::errors::Errors;
use crate::options;

pub struct Record<'a> {
    pub dp: Path,
    pub policy: Option<Type>,
    pub read: Option<Ident>,
    /// What the policy judges, if that is not the record itself.
    pub subject: Option<Type>,
    pub user: Option<Type>,
    pub context: Option<Type>,
    pub serde: serde::Container,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub name: &'a Ident,
    pub ty: &'a Type,
    pub is_shown: bool,
    /// The ability that it needs besides the record's.
    pub read: Option<Ident>,
    pub write: Option<Ident>,
    pub is_nested: bool,
    /// Whether those who see it may sort and filter by it, or by the fields of its nested records.
    pub is_queryable: bool,
    pub serde: serde::Field,
}

pub fn parse<'a>(input: &'a DeriveInput, errors: &mut Errors) -> Record<'a> {
    let serde = serde::Container::parse(input, errors);
    let dp = parse_quote!(::dp_core);
    let mut record =
        Record { dp, policy: None, read: None, subject: None, user: None, context: None, serde, fields: Vec::new() };
    let (known, mut given) = (["policy", "read", "subject", "user", "context", "crate"], Vec::new());
    options::parse(guard_options(&input.attrs, errors), &known, errors, |option, key, input, _| {
        given.push(option);
        match option {
            "policy" => record.policy = Some(options::value(key, input)?),
            "read" => record.read = Some(ability(key, input)?),
            "subject" => record.subject = Some(options::value(key, input)?),
            "user" => record.user = Some(options::value(key, input)?),
            "context" => record.context = Some(options::value(key, input)?),
            _ => record.dp = options::value(key, input)?,
        }
        Ok(())
    });
    if !given.contains(&"policy") || !given.contains(&"read") {
        let message = "name the policy and the ability that guard the record: `#[guard(policy = .., read = ..)]`";
        errors.add(&input.ident, message);
    }
    if let Some(context) = record.context.take_if(|_| !given.contains(&"user")) {
        errors.add(context, "`context` goes with `user`; give both, or neither");
    }

    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &input.data else {
        errors.add(&input.ident, "only a struct with named fields can be guarded");
        return record;
    };
    for field in &fields.named {
        let parsed = field.ident.as_ref().map(|name| parse_field(name, field, &record.serde, errors));
        record.fields.extend(parsed);
    }
    record
}

fn parse_field<'a>(
    name: &'a Ident,
    field: &'a syn::Field,
    container: &serde::Container,
    errors: &mut Errors,
) -> Field<'a> {
    let serde = serde::Field::parse(name, &field.attrs, container, errors);
    let before = errors.count();
    let (mut read, mut write) = (None, None);
    let (mut shown, mut hidden, mut nested) = (None, None, None);
    let mut queryable: Option<LitBool> = None;
    let known = ["read", "hidden", "write", "nested", "queryable"];
    options::parse(guard_options(&field.attrs, errors), &known, errors, |option, key, input, _| {
        match option {
            "read" => {
                shown = Some(key.clone());
                read = (!input.is_empty() && !input.peek(Token![,])).then(|| ability(key, input)).transpose()?;
            }
            "write" => write = Some(ability(key, input)?),
            "hidden" => hidden = Some(key.clone()),
            "queryable" => queryable = Some(options::value(key, input)?),
            _ => nested = Some(key.clone()),
        }
        Ok(())
    });
    match (&shown, &hidden) {
        (Some(_), Some(hidden)) => errors.add(hidden, "a field is `read` or `hidden`; keep one"),
        (None, None) if errors.count() == before => {
            let choices = "`#[guard(read)]` as the record, `#[guard(read = ability)]`, or `#[guard(hidden)]`";
            errors.add(name, format!("say who may see `{}`: {choices}", name.unraw()));
        }
        _ => {}
    }
    let is_shown = shown.is_some() && !serde.skips_serializing;
    let mut field =
        Field { name, ty: &field.ty, is_shown, read, write, is_nested: nested.is_some(), is_queryable: false, serde };
    field.is_queryable = is_queryable(&field, queryable, errors);
    check_nested_is_not_handed_to_a_function(&field, errors);
    check_write_has_keys(&field, container, errors);
    field
}

/// A query reads the stored value, so a field that may show less than that must ask to be queried.
fn is_queryable(field: &Field<'_>, asked: Option<LitBool>, errors: &mut Errors) -> bool {
    let reason = if !field.is_shown {
        "it is never shown"
    } else if field.serde.is_flattened && !field.is_nested {
        "the keys of a flattened field are not known here"
    } else {
        return asked.map_or(!field.serde.may_mask(), |asked| asked.value);
    };
    if let Some(asked) = asked.filter(LitBool::value) {
        errors.add(asked, format!("`{}` cannot be queryable: {reason}", field.name.unraw()));
    }
    false
}

fn check_nested_is_not_handed_to_a_function(field: &Field<'_>, errors: &mut Errors) {
    if let Some(function) = field.serde.serialize_with.as_ref().filter(|_| field.is_nested) {
        errors.add(function, "this function would get the nested records unguarded; remove it, or `nested`");
    }
}

/// An update is checked by its keys, so a writable field must be exactly what one key sets.
fn check_write_has_keys(field: &Field<'_>, container: &serde::Container, errors: &mut Errors) {
    let Some(ability) = &field.write else { return };
    let reason = if field.is_nested {
        "it would set the nested records' fields past their own policy; update those records by themselves"
    } else if field.serde.is_flattened {
        "the keys of a flattened field are not known here"
    } else if field.serde.skips_deserializing {
        "serde skips it when deserializing"
    } else if container.is_converted {
        "with `from` or `try_from`, the keys are those of another type"
    } else {
        return;
    };
    errors.add(ability, format!("`{}` cannot be writable: {reason}", field.name.unraw()));
}

/// The rest of `key = ability`. Keywords are names too.
fn ability(key: &Ident, input: ParseStream<'_>) -> syn::Result<Ident> {
    let usage = format!("expected `{key} = ability`, without quotes or paths");
    input.parse::<Token![=]>().map_err(|_| syn::Error::new(key.span(), &usage))?;
    let name = input.call(Ident::parse_any).map_err(|error| syn::Error::new(error.span(), &usage))?;
    if input.peek(Token![::]) { Err(syn::Error::new(name.span(), usage)) } else { Ok(name) }
}

/// All `#[guard]` attributes as one list, so that a second one cannot overrule the first.
fn guard_options(attributes: &[Attribute], errors: &mut Errors) -> TokenStream {
    let lists = attributes.iter().filter(|it| it.path().is_ident("guard")).map(|it| options::of(it, errors));
    let is_open = |list: &TokenStream| list.clone().into_iter().last().is_some_and(|last| last.to_string() != ",");
    lists.map(|list| if is_open(&list) { quote!(#list,) } else { list }).collect()
}
