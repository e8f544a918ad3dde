//! `permits(..)`: a type for each of those abilities, and the function that checks one.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Emitter;
use crate::policy::check::variant;
use crate::policy::parse::{AbilityArgument, text};
use crate::policy::types;

impl Emitter<'_> {
    pub(super) fn permissions(&self) -> TokenStream {
        let permits = self.policy.header.permits.iter().filter(|_| self.policy.block.generics.params.is_empty());
        permits.map(|ability| self.permission(ability)).collect()
    }

    fn permission(&self, ability: &Ident) -> TokenStream {
        let Self { dp, std, name: policy_name, .. } = self;
        let (header, policy, name) = (&self.policy.header, &self.policy.block.policy, text(ability));
        let ident = format_ident!("May{}{}", variant(&name), self.stem, span = self.ability_enum.span());
        let (visibility, indexes) =
            (&header.visibility, header.abilities.named(&name).map_or(&[][..], |it| &it.arguments));
        let fields = self.arguments_of(indexes).map(|AbilityArgument { name, ty }| {
            let ty = if types::is_named(ty, "str") { quote!(#std::String) } else { quote!(#ty) };
            quote!(#[doc = "An argument of the ability."] #visibility #name: #ty)
        });
        let (derives, body) = match indexes {
            [] => (quote!(#[derive(#std::Debug, #std::Clone, #std::Copy, ::core::default::Default)]), quote!(;)),
            _ => (quote!(), quote!({ #(#fields),* })),
        };
        let arguments = self.argument_array(indexes, |name| quote!(&self.#name));
        let doc = format!("`{name}` of `{policy_name}`, for `{policy_name}::permit` and the `Permit` that it gives.");
        quote! {
            #[doc = #doc]
            #derives
            #[allow(dead_code, missing_debug_implementations, private_interfaces)]
            #visibility struct #ident #body

            #[automatically_derived]
            impl #dp::Permission<#policy> for #ident {
                #[inline]
                fn __action(&self) -> impl #dp::Action {
                    #dp::WithArguments::new(#name, #arguments)
                }
            }
        }
    }

    /// `permit`, given the parameter that takes the cache and the `Ask` made of it.
    pub(super) fn permit(
        &self,
        lifetimes: &TokenStream,
        cache: &TokenStream,
        ask: &TokenStream,
    ) -> Option<TokenStream> {
        let Self { dp, std, user, subject, context, .. } = self;
        let header = Some(&self.policy.header).filter(|header| !header.permits.is_empty())?;
        let (holder, generics, parameter, value) = match header.subject {
            Some(_) => (quote!(__S), quote!(__S: #std::Borrow<#subject>), quote!(subject: __S,), quote!(subject)),
            None => (quote!(()), quote!(), quote!(), quote!(())),
        };
        let result = quote!(#std::Result<#dp::Permit<__A, #holder>, #dp::AuthorizeError>);
        let (returns, obtain) = match header.is_async {
            true => (quote!(impl #std::Future<Output = #result>), quote!(__obtain)),
            false => (result, quote!(__obtain_now)),
        };
        let visibility = &header.visibility;
        Some(quote! {
            /// Checks one of the abilities in `permits(..)`, and gives the subject back inside the proof of that.
            ///
            /// # Errors
            /// If it is denied, or could not be decided.
            #visibility fn permit<#lifetimes, __A: #dp::Permission<Self>, #generics>(
                #cache,
                user: impl #dp::MaybeRef<'bound, #user>,
                #parameter
                permission: __A,
            ) -> #returns {
                #dp::Permit::#obtain::<Self, #user, #subject, #context>(#ask, #dp::private::user(user), #value, permission)
            }
        })
    }
}
