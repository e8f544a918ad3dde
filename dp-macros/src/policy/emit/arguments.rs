//! The arguments of abilities, in the signatures of generated functions.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Emitter;
use crate::policy::check::Ability;
use crate::policy::parse::{AbilityArgument, text};

impl Emitter<'_> {
    pub(super) fn arguments_of<'b>(&'b self, indexes: &'b [usize]) -> impl Iterator<Item = &'b AbilityArgument> {
        indexes.iter().map(|&index| &self.policy.header.abilities.arguments[index])
    }

    /// `name: &'lifetime Type` for each.
    pub(super) fn parameters(&self, ability: &Ability, lifetime: &TokenStream) -> TokenStream {
        let each =
            self.arguments_of(&ability.arguments).map(|AbilityArgument { name, ty }| quote!(#name: &#lifetime #ty));
        quote!(#(#each),*)
    }

    /// An array of the arguments, given the expression for a reference to each.
    pub(super) fn argument_array(&self, indexes: &[usize], value: impl Fn(&Ident) -> TokenStream) -> TokenStream {
        let dp = self.dp;
        let each = self.arguments_of(indexes).map(|AbilityArgument { name, ty }| {
            let (text, value) = (text(name), value(name));
            quote!(#dp::private::Argument::new::<#ty>(#text, #value))
        });
        quote!([#(#each),*])
    }

    /// The ability with its [`parameters`](Self::parameters), as an `Action`.
    pub(super) fn action(&self, ability: &Ability) -> TokenStream {
        let (dp, name, arguments) =
            (self.dp, &ability.name, self.argument_array(&ability.arguments, Ident::to_token_stream));
        quote!(#dp::WithArguments::new(#name, #arguments))
    }

    /// The parameters and the bounds that a function outside the impl block needs for the ability's arguments.
    pub(super) fn argument_generics(&self, ability: &Ability) -> (TokenStream, TokenStream) {
        let generics = &self.policy.block.generics;
        let names = Vec::from_iter(
            generics.type_params().map(|it| &it.ident).chain(generics.const_params().map(|it| &it.ident)),
        );
        if self.arguments_of(&ability.arguments).any(|it| crate::subject::mentions(it.ty.to_token_stream(), &names)) {
            (generics.params.to_token_stream(), generics.where_clause.to_token_stream())
        } else {
            Default::default()
        }
    }

    /// For each ability with arguments, a function of the enum that takes them.
    pub(super) fn action_functions(&self) -> TokenStream {
        let Self { dp, ability_enum, .. } = self;
        let visibility = &self.policy.header.visibility;
        let with_arguments = self.lowered.checked.abilities.iter().filter(|ability| !ability.arguments.is_empty());
        let functions = Vec::from_iter(with_arguments.map(|ability| {
            let (parameters, action) = (self.parameters(ability, &quote!('arguments)), self.action(ability));
            let ((generics, bounds), count) = (self.argument_generics(ability), ability.arguments.len());
            let (name, doc) = (function_name(&ability.name), format!("`{}` with its arguments.", ability.name));
            quote! {
                #[doc = #doc]
                #[inline]
                #visibility fn #name<'arguments, #generics>(#parameters) -> #dp::WithArguments<'arguments, #count> #bounds {
                    #action
                }
            }
        }));
        if functions.is_empty() {
            quote!()
        } else {
            quote!(#[allow(dead_code, private_interfaces)] impl #ability_enum { #(#functions)* })
        }
    }
}

/// An ability may be called like a keyword.
fn function_name(name: &str) -> Ident {
    match name {
        "self" | "Self" | "super" | "crate" | "_" => format_ident!("{name}_"),
        _ => Ident::new_raw(name, Span::call_site()),
    }
}
