//! Writes a record's impls. Serde's own derive writes the serializer, for a struct of what is shown.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{DeriveInput, GenericParam, Generics, Type, WherePredicate, parse_quote};

use super::record::{Field, Record};
use crate::errors::Errors;
use crate::policy::{respan, without_self};
use crate::subject::mentions;

struct Emitter<'a> {
    input: &'a DeriveInput,
    record: &'a Record<'a>,
    /// The record's type.
    own: Type,
    /// The record's parameters, with the bounds that its shown fields need.
    generics: Generics,
    std: TokenStream,
    /// The path of the runtime's hidden items.
    private: TokenStream,
}

pub fn record(input: &DeriveInput, record: &Record<'_>, errors: Errors) -> TokenStream {
    let (dp, name, (_, type_generics, _)) = (&record.dp, &input.ident, input.generics.split_for_impl());
    let mut emitter = Emitter {
        input,
        record,
        own: parse_quote!(#name #type_generics),
        generics: input.generics.clone(),
        std: quote!(#dp::private::prelude),
        private: quote!(#dp::private::fields),
    };
    let bounds = emitter.bounds();
    emitter.generics.make_where_clause().predicates.extend(bounds);

    // A type that rests on an error silences the errors of whatever uses it.
    let mut errors = errors.into_tokens();
    let policy = record.policy.as_ref().map_or_else(|| quote!(__NoPolicy), |it| emitter.outside(it));
    if record.policy.is_none() {
        errors = quote! {
            pub trait __Missing { type Policy; }
            impl __Missing for [(); 0] { type Policy = (); }
            type __NoPolicy = <[(); { #errors 0 }] as __Missing>::Policy;
        };
    }
    let items = [
        emitter.guarded_impl(&policy),
        emitter.response_for_impl(&policy),
        emitter.not_serialize_impl(),
        emitter.nested_impl(),
    ];
    quote!(const _: () = { #errors #(#items)* };)
}

impl Emitter<'_> {
    fn shown(&self) -> impl Iterator<Item = &Field<'_>> {
        self.record.fields.iter().filter(|field| field.is_shown)
    }

    fn nested(&self) -> impl Iterator<Item = &Field<'_>> {
        self.shown().filter(|field| field.is_nested)
    }

    fn bounds(&self) -> Vec<WherePredicate> {
        let Self { private, record: Record { dp, serde, policy, .. }, .. } = self;
        let mut bounds = serde.bound.clone().unwrap_or_default();
        for field @ Field { ty, .. } in self.shown() {
            bounds.extend(field.serde.bound.iter().flatten().cloned());
            let is_inferred = serde.bound.is_none() && field.serde.bound.is_none();
            if !self.is_generic(ty, false) || self.is_recursive(field) {
                continue;
            }
            if field.is_nested {
                let mode = quote!(<#policy as #dp::Policy>::Mode);
                let within = policy
                    .as_ref()
                    .map(|_| quote!(<Record: #dp::Guarded<Policy: #dp::Policy<Mode: #private::Within<#mode>>>>));
                bounds.push(parse_quote!(#ty: #private::Nested #within));
            } else if is_inferred && field.serde.serialize_with.is_none() {
                bounds.push(parse_quote!(#ty: #private::serde::Serialize));
            }
        }
        bounds
    }

    fn guarded_impl(&self, policy: &TokenStream) -> TokenStream {
        let Self { own, std, private, record: record @ Record { dp, .. }, .. } = self;
        let (impl_generics, _, where_clause) = self.generics.split_for_impl();
        let read = record.read.as_ref().map(text).unwrap_or_default();
        let field_reads = BTreeSet::from_iter(self.shown().filter_map(|field| field.read.as_ref()).map(text));
        let nested = self.nested().map(|field| self.ability(field.read.as_ref()));
        let keys = record.fields.iter().filter(|it| !it.serde.skips_deserializing && !it.serde.is_flattened);
        let keys = keys.map(|Field { serde, write, .. }| {
            let (name, aliases, write) = (&serde.deserialized_name, &serde.aliases, self.ability(write.as_ref()));
            quote!(#private::Keys { name: #name, aliases: &[#(#aliases),*], write: #write })
        });
        let (subject, query_keys) = (self.subject(), self.query_keys());
        // Those of a generic policy are checked for each instance that is built.
        let assertions = self.assertions(policy);
        let (standalone, generic) = match self.is_generic(policy, true) {
            true => (quote!(), quote!(#(#assertions;)*)),
            false => (quote!(#(const _: () = #assertions;)*), quote!()),
        };
        let (view, serialize, serialize_field) = (self.view_struct(), self.serialize(), self.serialize_field());
        let result = quote!(#std::Result<__S::Ok, __S::Error>);
        quote! {
            #standalone
            #view

            #[automatically_derived]
            impl #impl_generics #dp::Guarded for #own #where_clause {
                type Policy = #policy;
                type __Subject = #subject;

                const READ: &'static #std::str = { #generic #read };
                const FIELD_READS: &'static [&'static #std::str] = &[#(#field_reads),*];
                const NESTED: &'static [#std::Option<&'static #std::str>] = &[#(#nested),*];
                const KEYS: &'static [#private::Keys] = &[#(#keys),*];
                const QUERY_KEYS: &'static [#private::QueryKey] = &[#(#query_keys),*];

                fn __serialize<__S: #private::serde::Serializer>(&self, __sight: &#private::Sight, __serializer: __S) -> #result {
                    #serialize
                }

                #[inline]
                fn __serialize_field<__S: #private::serde::Serializer>(&self, __field: #std::usize, __serializer: __S) -> #result {
                    #serialize_field
                }
            }
        }
    }

    fn subject(&self) -> TokenStream {
        self.record.subject.as_ref().map_or_else(|| self.own.to_token_stream(), |subject| self.outside(subject))
    }

    /// Hidden fields are listed too, because another field may have the same key.
    fn query_keys(&self) -> Vec<TokenStream> {
        let Self { std, private, .. } = self;
        let key = |field @ Field { serde, is_queryable, .. }: &Field<'_>| {
            let name = &serde.serialized_name;
            let name = if serde.is_flattened { quote!(#std::None) } else { quote!(#std::Some(#name)) };
            let nested = self.nested().position(|other| other.name == field.name);
            let nested = nested.map_or_else(|| quote!(#std::None), |number| quote!(#std::Some(#number)));
            let read = self.ability(field.read.as_ref().filter(|&it| Some(it) != self.record.read.as_ref()));
            quote!(#private::QueryKey { name: #name, read: #read, nested: #nested, is_queryable: #is_queryable })
        };
        self.record.fields.iter().map(key).collect()
    }

    /// Calls that fail to compile if the policy has no such ability, or if it takes arguments.
    fn assertions(&self, policy: &TokenStream) -> Vec<TokenStream> {
        let Self { std, private, record: record @ Record { dp, .. }, .. } = self;
        let of_fields = record.fields.iter().flat_map(|field| field.read.iter().chain(&field.write));
        let assertion = |ability: &Ident| {
            let (name, span) = (text(ability), ability.span());
            let function = respan(quote!(#dp::private::assert_guarding_ability), span);
            let reach = quote!(#dp::private::Reach<(#std::PhantomData<#policy>, ())>);
            let is_known = quote_spanned!(span=> #function(#name, <#reach as #dp::private::Stack>::TABLES));
            let function = respan(quote!(#private::assert_no_arguments), span);
            let is_plain = quote_spanned!(span=> #function(#name, <#policy as #dp::Policy>::LINEAGE));
            quote!({ #is_known; #is_plain })
        };
        record.read.iter().chain(of_fields).filter(|_| record.policy.is_some()).map(assertion).collect()
    }

    /// Each field has a type parameter, so the struct needs none of the record's.
    fn view_struct(&self) -> TokenStream {
        let Self { private, record: Record { serde, .. }, .. } = self;
        let (name, tag) = (&serde.name, serde.tag.iter());
        let parameters = Vec::from_iter((0..self.shown().count()).map(|number| format_ident!("__F{number}")));
        let fields = self.shown().zip(&parameters).enumerate().map(|(number, (Field { serde, .. }, parameter))| {
            let (member, name) = (member(number), &serde.serialized_name);
            let place = if serde.is_flattened { quote!(flatten) } else { quote!(rename = #name) };
            quote!(#[serde(#place, skip_serializing_if = "__Shown::is_left_out")] #member: __Shown<#parameter>)
        });
        quote! {
            // Serde takes paths as text, in which `$crate` would mean nothing.
            use #private::{Shown as __Shown, serde as __serde};

            #[derive(#private::serde::Serialize)]
            #[serde(crate = "__serde", rename = #name #(, tag = #tag)*)]
            struct __View<#(#parameters),*> {
                #(#fields,)*
            }
        }
    }

    fn serialize(&self) -> TokenStream {
        let Self { std, private, .. } = self;
        let fields = self.shown().enumerate().map(|(number, field @ Field { name, ty, serde, .. })| {
            let (member, ability) = (member(number), self.ability(field.read.as_ref()));
            let (found, judged, value) = match self.nested().position(|other| other.name == *name) {
                // Only what is left is judged, or an empty list would give away that records were left out.
                Some(nested) => {
                    let span = Span::call_site().located_at(ty.span());
                    let function = respan(quote!(#private::Sight::nested::<Self, _>), span);
                    let found = quote_spanned!(span=> #function(__sight, #nested, &self.#name));
                    (found, quote!(&__value), quote!(__value))
                }
                None => (quote!(#std::Some(&self.#name)), quote!(__value), quote!(#private::FieldOf(self, #number))),
            };
            let is_kept = serde.skip_if.as_ref().map(|skips| quote!(if !#skips(#judged)));
            quote! {
                #member: __Shown(match (__sight.shows(#ability), #found) {
                    (true, #std::Some(__value)) #is_kept => #std::Some(#value),
                    _ => #std::None,
                })
            }
        });
        quote!(#private::serde::Serialize::serialize(&__View { #(#fields,)* }, __serializer))
    }

    fn serialize_field(&self) -> TokenStream {
        let Self { std, private, .. } = self;
        let fields = self.shown().enumerate().filter(|(_, field)| !field.is_nested);
        let arms = fields.map(|(number, Field { name, ty, serde, .. })| {
            let plain = || quote!(<#ty as #private::Plain>::serialize_plain);
            let function = serde.serialize_with.as_ref().map_or_else(plain, ToTokens::to_token_stream);
            let span = Span::call_site().located_at(function.span());
            quote_spanned!(span=> #number => #function(&self.#name, __serializer),)
        });
        quote! {
            match __field {
                #(#arms)*
                _ => #std::Err(#private::serde::ser::Error::custom("there is no such field")),
            }
        }
    }

    /// With `user`, the impl has no bounds on other records, so records can be nested in each other.
    fn response_for_impl(&self, policy: &TokenStream) -> TokenStream {
        let Self { own, std, private, record: record @ Record { dp, .. }, .. } = self;
        let (mut generics, subject) = (self.generics.clone(), self.subject());
        let has_context = record.context.as_ref().map(|context| quote!(+ #dp::HasContext<#context>));
        let is_shared = (record.user.is_some() || self.nested().next().is_some()).then(|| quote!(+ #std::Sync));
        generics.params.push(parse_quote!(__C: ?#std::Sized #is_shared #has_context));
        let user = record.user.as_ref().map_or(quote!(__U), ToTokens::to_token_stream);

        let mut bounds: Vec<WherePredicate> = Vec::new();
        if record.user.is_none() {
            generics.params.push(parse_quote!(__U: ?#std::Sized #is_shared));
            bounds.push(parse_quote!(#policy: #dp::Decides<__U, #subject, __C>));
        }
        for field @ Field { ty, .. } in self.nested() {
            if self.is_recursive(field) {
                bounds.push(parse_quote!(Self: #std::Sync));
                bounds.extend(record.subject.as_ref().map(|subject| parse_quote!(#subject: #std::Sync)));
            } else if record.user.is_none() || self.is_generic(ty, false) {
                bounds.push(parse_quote!(#ty: #private::Descend<#user, __C>));
            }
        }
        generics.make_where_clause().predicates.extend(bounds);

        let last = self.nested().count().checked_sub(1);
        let arm = |(number, Field { name, ty, .. }): (usize, &Field<'_>)| {
            let pattern = if Some(number) == last { quote!(_) } else { quote!(#number) };
            let start = quote!(#pattern => <#ty as #private::Descend<#user, __C>>);
            (
                quote!(#start::descend(__viewer, __parents, |__it| &__it.#name),),
                quote!(#start::survey::<Self, __M>(__viewer, __place),),
            )
        };
        let (descents, surveys): (TokenStream, TokenStream) = self.nested().enumerate().map(arm).unzip();
        let descend = last.map(|_| {
            quote! {
                fn __descend<'__a, __M: #dp::mode::Mode + '__a>(
                    __viewer: &#private::Viewer<'__a, Self, #user, __C, __M>,
                    __field: #std::usize,
                    __parents: &[#std::Option<&'__a Self>],
                ) -> #std::Option<#private::Descent<'__a>> {
                    match __field { #descents }
                }

                fn __survey<'__a, __M: #dp::mode::Mode + '__a>(
                    __viewer: &#private::Viewer<'__a, Self, #user, __C, __M>,
                    __field: #std::usize,
                    __place: #private::Place,
                ) -> #std::Option<#private::Survey<'__a>> where Self: '__a {
                    match __field { #surveys }
                }
            }
        });
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #impl_generics #dp::ResponseFor<#user, #subject, __C> for #own #where_clause {
                #descend
            }
        }
    }

    fn not_serialize_impl(&self) -> TokenStream {
        let Self { input, own, private, .. } = self;
        let (impl_generics, _, where_clause) = input.generics.split_for_impl();
        quote_spanned! {Span::call_site().located_at(input.ident.span())=>
            impl #impl_generics #private::RemoveSerializeFromThisGuardedRecordAndSendItsView for #own #where_clause {}
        }
    }

    /// A response does not hold its subject, so it is nested only in a `Paired`.
    fn nested_impl(&self) -> TokenStream {
        let Self { own, std, private, .. } = self;
        let (impl_generics, _, where_clause) = self.generics.split_for_impl();
        if self.record.subject.is_some() {
            return TokenStream::new();
        }
        quote! {
            #[automatically_derived]
            impl #impl_generics #private::Nested for #own #where_clause {
                type Record = Self;
                type Subject = Self;
                type Seen<'__a> = #private::Seen<'__a, Self> where Self: '__a;

                fn records<'__a>(&'__a self, __found: &mut #private::Records<'__a, Self>) {
                    __found.push(self, self);
                }

                fn seen<'__a>(&'__a self, __sights: &mut #private::Sights<'__a>) -> #std::Option<Self::Seen<'__a>> {
                    #private::Seen::next(self, __sights)
                }
            }
        }
    }

    fn ability(&self, ability: Option<&Ident>) -> TokenStream {
        let std = &self.std;
        ability.map(text).map_or_else(|| quote!(#std::None), |name| quote!(#std::Some(#name)))
    }

    /// The user's tokens, for use outside the record's impls.
    fn outside(&self, tokens: impl ToTokens) -> TokenStream {
        without_self(tokens.into_token_stream(), &self.own)
    }

    /// Whether `tokens` mention a type parameter of the record, or with `any_kind` also another parameter.
    fn is_generic(&self, tokens: impl ToTokens, any_kind: bool) -> bool {
        let names = self.input.generics.params.iter().filter_map(|parameter| match parameter {
            GenericParam::Type(it) => Some(&it.ident),
            GenericParam::Const(it) => any_kind.then_some(&it.ident),
            GenericParam::Lifetime(it) => any_kind.then_some(&it.lifetime.ident),
        });
        mentions(tokens.into_token_stream(), &Vec::from_iter(names))
    }

    /// A bound on such a field would depend on itself.
    fn is_recursive(&self, field: &Field<'_>) -> bool {
        field.is_nested && mentions(self.outside(field.ty), &[&self.input.ident])
    }
}

fn member(number: usize) -> Ident {
    format_ident!("field{number}")
}

fn text(name: &Ident) -> String {
    name.unraw().to_string()
}
