//! `#[derive(PolicySubject)]`.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Expr, Fields, Member, Path, Type, parse_quote};

use crate::errors::Errors;
use crate::options;

/// A field that is the id, or a part of it.
struct Part<'a> {
    member: Member,
    ty: &'a Type,
    with: Option<Expr>,
}

pub fn expand(input: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let mut dp: Path = parse_quote!(::dp_core);
    let mut policy: Option<Type> = None;
    for_each_option(&input.attrs, &["policy", "crate"], &mut errors, |option, key, input| {
        match option {
            "policy" => policy = Some(options::value(key, input)?),
            _ => dp = options::value(key, input)?,
        }
        Ok(())
    });

    let mut warnings = TokenStream::new();
    let mut parts = |owner, fields, errors: &mut Errors| parts(owner, fields, errors, &mut warnings);
    let shapes: Vec<(Option<&Ident>, Vec<Part<'_>>)> = match &input.data {
        Data::Struct(data) => vec![(None, parts(&input.ident, &data.fields, &mut errors))],
        Data::Enum(data) => {
            for misplaced in data.variants.iter().flat_map(|variant| subject_attributes(&variant.attrs)) {
                errors.add(misplaced, "`#[subject]` goes on a field or on the type, not on a variant");
            }
            data.variants.iter().map(|it| (Some(&it.ident), parts(&it.ident, &it.fields, &mut errors))).collect()
        }
        Data::Union(data) => {
            errors.add(data.union_token, "implement `PolicySubject` by hand for a union");
            Vec::new()
        }
    };

    let mut generics = input.generics.clone();
    let parameters: Vec<&Ident> = input.generics.type_params().map(|parameter| &parameter.ident).collect();
    for Part { ty, with, .. } in shapes.iter().flat_map(|(_, parts)| parts) {
        if with.is_none()
            && mentions(ty.to_token_stream(), &parameters)
            && !mentions(ty.to_token_stream(), &[&input.ident])
        {
            generics.make_where_clause().predicates.push(parse_quote!(#ty: #dp::PolicySubject));
        }
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let name = &input.ident;
    let arms = shapes.iter().map(|(variant, parts)| arm(&dp, *variant, parts));
    let body = if errors.count() == 0 { quote!(match *self { #(#arms)* }) } else { quote!(#dp::Id::unsaved()) };
    // A type that borrows may be another form of an owned record.
    let all_parts = shapes.iter().flat_map(|(_, parts)| parts);
    let is_plain =
        errors.count() == 0 && generics.lifetimes().next().is_none() && all_parts.clone().all(|it| it.with.is_none());
    let values = all_parts.filter(|_| is_plain).map(|Part { ty, .. }| quote!(<#ty as #dp::private::IdPart>::IS_VALUE));
    let key = match &shapes[..] {
        [(None, parts)] if errors.count() == 0 => key(&dp, parts),
        _ => TokenStream::new(),
    };
    let has_policy = policy.map(|policy| {
        quote! {
            #[automatically_derived]
            impl #impl_generics #dp::HasPolicy for #name #type_generics #where_clause {
                type Policy = #policy;
            }
        }
    });
    let errors = errors.into_tokens();
    quote! {
        #errors
        #warnings
        #[automatically_derived]
        impl #impl_generics #dp::PolicySubject for #name #type_generics #where_clause {
            #[inline]
            fn identity(&self) -> #dp::Id {
                #body
            }

            fn record_type() -> #dp::private::RecordType {
                #dp::private::RecordType::of::<Self>(#is_plain #(&& #values)*)
            }

            #key
        }
        #has_policy
    }
}

/// What SQL may rely on: the fields of a record's id, and for a newtype what it is as such a field.
fn key(dp: &Path, parts: &[Part<'_>]) -> TokenStream {
    let tables = quote!(#dp::private::tables);
    let kinds = parts.iter().map(|Part { ty, with, .. }| match with {
        Some(_) => quote!(#tables::KeyKind::Unknown),
        None => quote!(<#ty as #dp::private::IdPart>::KEY_KIND),
    });
    let name =
        |part: &Part<'_>| if let Member::Named(name) = &part.member { Some(name.unraw().to_string()) } else { None };
    match parts.iter().map(name).collect::<Option<Vec<_>>>() {
        Some(names) => quote! {
            fn __key() -> #dp::private::prelude::Option<#dp::selection::Key> {
                #tables::key(&[#(#names),*], &[#(#kinds),*])
            }
        },
        None if parts.len() == 1 => quote!(const __KEY_KIND: #tables::KeyKind = #(#kinds)*;),
        None => TokenStream::new(),
    }
}

fn parts<'a>(owner: &Ident, fields: &'a Fields, errors: &mut Errors, warnings: &mut TokenStream) -> Vec<Part<'a>> {
    let mut marked = Vec::new();
    let mut implied = None;
    for (member, field) in fields.members().zip(fields) {
        let mut part = Part { member, ty: &field.ty, with: None };
        let (mut is_id, mut not_id) = (false, None);
        for_each_option(&field.attrs, &["id", "with", "not_id"], errors, |option, key, input| {
            match option {
                "not_id" => not_id = Some(key.clone()),
                "with" => part.with = Some(options::value(key, input)?),
                _ => is_id = true,
            }
            Ok(())
        });
        if let Some(not_id) = not_id {
            if is_id || part.with.is_some() {
                errors.add(not_id, "a field is a part of the id or `not_id`; keep one");
                marked.push(part);
            }
        } else if let Some(attribute) = subject_attributes(&field.attrs).next() {
            if attribute.meta.require_path_only().is_ok() {
                errors.add(attribute, "expected `#[subject(id)]`");
            }
            marked.push(part);
        } else if field.ident.as_ref().map_or(fields.len() == 1, |name| name.unraw() == "id") {
            implied = Some(part);
        }
    }
    match implied {
        Some(part) if marked.is_empty() => marked.push(part),
        Some(left_out) => warnings.extend(warn_of_left_out_id(owner, &left_out, &marked)),
        None => {}
    }
    if marked.is_empty() && !fields.is_empty() {
        errors.add(owner, format!("`{owner}` has no id; add a field `id`, or mark its id with `#[subject(id)]`"));
    }
    marked
}

/// Marking `tenant` looks as if it added to `id`, but it replaces it. On stable Rust a macro can warn only
/// through a deprecated item.
fn warn_of_left_out_id(owner: &Ident, left_out: &Part<'_>, marked: &[Part<'_>]) -> TokenStream {
    let names = Vec::from_iter(marked.iter().map(|part| format!("`{}`", part.member.to_token_stream())));
    let note = format!(
        "`id` is not marked, so every `{owner}` with the same {} is one record to the cache; \
         add `#[subject(id)]` to `id`, or `#[subject(not_id)]` if that is meant",
        names.join(" and ")
    );
    let used = quote_spanned!(left_out.member.span()=> id_is_left_out);
    quote!(const _: () = { #[deprecated = #note] const fn #used() {} #used() };)
}

fn arm(dp: &Path, variant: Option<&Ident>, parts: &[Part<'_>]) -> TokenStream {
    let binding = |(at, part): (usize, &Part<'_>)| {
        format_ident!("__part{at}", span = Span::mixed_site().located_at(part.ty.span()))
    };
    let bindings: Vec<Ident> = parts.iter().enumerate().map(binding).collect();
    let members = parts.iter().map(|part| &part.member);
    let ids: Vec<TokenStream> = parts
        .iter()
        .zip(&bindings)
        .map(|(Part { ty, with, .. }, binding)| match with {
            Some(with) => {
                let span = Span::mixed_site().located_at(with.span());
                quote_spanned!(span=> #dp::private::IdPart::identity(&(#with)(#binding)))
            }
            None => quote!(<#ty as #dp::private::IdPart>::identity(#binding)),
        })
        .collect();
    let id = match (variant.map(|variant| variant.unraw().to_string()), &ids[..]) {
        (Some(name), _) => quote!(#dp::Id::variant(#name, [#(#ids),*])),
        (None, [only]) => only.clone(),
        (None, _) => quote!(#dp::Id::composite([#(#ids),*])),
    };
    let variant = variant.into_iter();
    quote!(Self #(::#variant)* { #(#members: ref #bindings,)* .. } => #id,)
}

fn subject_attributes(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("subject"))
}

fn for_each_option(
    attributes: &[Attribute],
    known: &[&'static str],
    errors: &mut Errors,
    mut each: impl FnMut(&str, &Ident, syn::parse::ParseStream<'_>) -> syn::Result<()>,
) {
    for attribute in subject_attributes(attributes) {
        options::parse(options::of(attribute, errors), known, errors, |option, key, input, _| each(option, key, input));
    }
}

pub fn mentions(tokens: TokenStream, names: &[&Ident]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => names.contains(&&ident),
        TokenTree::Group(group) => mentions(group.stream(), names),
        _ => false,
    })
}
