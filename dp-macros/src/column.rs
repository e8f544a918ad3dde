//! `#[derive(Column)]`.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutyKebabCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Data, DeriveInput, Expr, ExprLit, Field, Fields, Lit, LitStr, Member, Meta, Path, Token, Variant,
    parse_quote,
};

use crate::errors::{Errors, suggest};
use crate::options::{self, value};

type Case = fn(&str) -> String;

const CASES: [(&str, Case); 8] = [
    ("lowercase", str::to_lowercase),
    ("UPPERCASE", str::to_uppercase),
    ("snake_case", ToSnakeCase::to_snake_case),
    ("SCREAMING_SNAKE_CASE", ToShoutySnakeCase::to_shouty_snake_case),
    ("kebab-case", ToKebabCase::to_kebab_case),
    ("SCREAMING-KEBAB-CASE", ToShoutyKebabCase::to_shouty_kebab_case),
    ("camelCase", ToLowerCamelCase::to_lower_camel_case),
    ("PascalCase", ToUpperCamelCase::to_upper_camel_case),
];

struct Options {
    dp: Path,
    is_integer: bool,
    rename_all: Option<LitStr>,
    type_name: Option<LitStr>,
    /// The first one that is only for enums.
    for_enums: Option<Ident>,
}

pub fn expand(input: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let options = Options::of(input, &mut errors);
    let code = match &input.data {
        Data::Struct(data) if data.fields.len() == 1 => {
            options
                .for_enums
                .iter()
                .for_each(|key| errors.add(key, "a newtype is stored as its field is; remove this"));
            data.fields
                .members()
                .zip(&data.fields)
                .map(|(member, field)| newtype(input, &options.dp, &member, field))
                .collect()
        }
        Data::Enum(data) if input.generics.params.is_empty() => {
            plain_enum(&input.ident, &options, &data.variants, &mut errors)
        }
        _ => {
            errors
                .add(&input.ident, "a column is a struct with one field, or a plain enum; implement `Column` by hand");
            TokenStream::new()
        }
    };
    TokenStream::from_iter([errors.into_tokens(), code])
}

fn newtype(input: &DeriveInput, dp: &Path, member: &Member, Field { ty, .. }: &Field) -> TokenStream {
    let (name, mut generics) = (&input.ident, input.generics.clone());
    if generics.type_params().next().is_some() {
        generics.make_where_clause().predicates.push(parse_quote!(#ty: #dp::Column));
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #impl_generics #dp::Column for #name #type_generics #where_clause {
            const KIND: #dp::column::Kind = <#ty as #dp::Column>::KIND;

            fn value(&self) -> #dp::column::Value {
                <#ty as #dp::Column>::value(&self.#member)
            }
        }

        #[automatically_derived]
        impl #impl_generics #dp::private::Newtype for #name #type_generics #where_clause {}
    }
}

fn plain_enum(
    name: &Ident,
    options: &Options,
    variants: &Punctuated<Variant, Token![,]>,
    errors: &mut Errors,
) -> TokenStream {
    let (dp, mut stored) = (&options.dp, Vec::<String>::new());
    let std = quote!(#dp::private::prelude);
    let mut values = TokenStream::new();
    for variant in variants {
        let value = options.stored(name, variant, errors);
        let Some(value) = errors.keep(value) else { break };
        if stored.contains(&value.to_string()) {
            errors.add(&variant.ident, "an earlier variant is stored as the same value");
        }
        stored.push(value.to_string());
        values.extend(quote!(#dp::column::Value::#value,));
    }
    let type_name = options.type_name.as_ref().map_or(quote!(#std::None), |name| quote!(#std::Some(#name)));
    let (all, indexes) = (Vec::from_iter(variants.iter().map(|variant| &variant.ident)), 0..variants.len());
    let known = Vec::from_iter(all.iter().filter(|_| errors.count() == 0));
    quote! {
        const _: () = {
            static VARIANTS: #dp::column::Variants = #dp::column::Variants {
                stored: &[#values],
                type_name: #type_name,
                __order: |__left, __right| {
                    #[allow(unused_imports)]
                    use #dp::private::tables::{Ordered as _, Unordered as _};
                    let __all: &[#name] = &[#(#name::#known),*];
                    (&#dp::private::tables::Pair(&__all[__left], &__all[__right])).order()
                },
            };

            #[automatically_derived]
            impl #dp::Column for #name {
                const KIND: #dp::column::Kind = #dp::column::Kind::Enum(&VARIANTS);

                fn value(&self) -> #dp::column::Value {
                    match *self { #(Self::#all { .. } => #dp::column::Value::Variant(#indexes),)* }
                }
            }
        };
    }
}

impl Options {
    /// What SeaORM or sqlx is told counts too, so that it is not said twice.
    fn of(input: &DeriveInput, errors: &mut Errors) -> Self {
        let attributes = &input.attrs;
        let is_native = text_of(attributes, "sea_orm", "db_type").is_some_and(|ty| ty.value() == "Enum");
        let is_text = |name: &LitStr| ["text", "varchar"].contains(&name.value().to_lowercase().as_str());
        let mut options = Self {
            dp: parse_quote!(::dp_core),
            is_integer: false,
            rename_all: text_of(attributes, "sea_orm", "rename_all").or(text_of(attributes, "sqlx", "rename_all")),
            type_name: text_of(attributes, "sea_orm", "enum_name").filter(|_| is_native).or(text_of(
                attributes,
                "sqlx",
                "type_name",
            )
            .filter(|name| !is_text(name))),
            for_enums: None,
        };
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("column")) {
            let known = ["rename_all", "integer", "type_name", "crate"];
            options::parse(options::of(attribute, errors), &known, errors, |option, key, input, _| {
                match option {
                    "crate" => return value(key, input).map(|dp| options.dp = dp),
                    "integer" => options.is_integer = true,
                    "rename_all" => options.rename_all = Some(value(key, input)?),
                    _ => options.type_name = Some(value(key, input)?),
                }
                options.for_enums.get_or_insert_with(|| key.clone());
                Ok(())
            });
        }
        options
    }

    /// The variant of `Value` that stands for the enum's.
    fn stored(&self, owner: &Ident, variant: &Variant, errors: &mut Errors) -> syn::Result<TokenStream> {
        let (dp, Variant { attrs, ident, fields, .. }) = (&self.dp, variant);
        if !matches!(fields, Fields::Unit) {
            return Err(syn::Error::new_spanned(fields, "a column's variants have no fields"));
        }
        let mut label = text_of(attrs, "sea_orm", "string_value").or(text_of(attrs, "sqlx", "rename"));
        for attribute in attrs.iter().filter(|attribute| attribute.path().is_ident("column")) {
            options::parse(options::of(attribute, errors), &["rename"], errors, |_, key, input, _| {
                value(key, input).map(|text| label = Some(text))
            });
        }
        let number = foreign(attrs, "sea_orm", "num_value").map(|number| quote!(#number));
        if let Some(number) = number.or(self.is_integer.then(|| quote!(#owner::#ident))) {
            return Ok(quote!(Integer(#number as #dp::private::prelude::i128)));
        }
        let label = match (label, text_of(attrs, "sea_orm", "rename").as_ref().or(self.rename_all.as_ref())) {
            (Some(label), _) => label.value(),
            (None, Some(case)) => find_case(case)?(&ident.unraw().to_string()),
            (None, None) => {
                let message = format!(
                    "say how `{owner}` is stored: `#[column(rename_all = \"snake_case\")]` on it for text, \
                     `#[column(integer)]` for its discriminants, or `#[column(rename = \"text\")]` on each variant"
                );
                return Err(syn::Error::new(ident.span(), message));
            }
        };
        Ok(quote!(Text(#dp::private::prelude::Cow::Borrowed(#label))))
    }
}

fn find_case(name: &LitStr) -> syn::Result<Case> {
    CASES.iter().find(|(known, _)| name.value() == *known).map(|&(_, case)| case).ok_or_else(|| {
        let advice =
            suggest(&name.value(), CASES.map(|(known, _)| known), "rename each variant with `#[column(rename = ..)]`");
        syn::Error::new(name.span(), format!("unknown case {}; {advice}", name.to_token_stream()))
    })
}

/// The value of `#[owner(key = value)]`.
fn foreign(attributes: &[Attribute], owner: &str, key: &str) -> Option<Expr> {
    let lists = attributes.iter().filter(|attribute| attribute.path().is_ident(owner));
    let mut options =
        lists.filter_map(|it| it.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok()).flatten();
    options.find_map(|option| match option {
        Meta::NameValue(pair) if pair.path.is_ident(key) => Some(pair.value),
        _ => None,
    })
}

fn text_of(attributes: &[Attribute], owner: &str, key: &str) -> Option<LitStr> {
    if let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = foreign(attributes, owner, key)? {
        Some(text)
    } else {
        None
    }
}
