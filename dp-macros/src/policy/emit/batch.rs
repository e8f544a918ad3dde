//! Batch loaders, and the functions that start a batch.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::calls::Arguments;
use super::{Emitter, own_name};
use crate::policy::parse::{Batch, Function, Kind};

impl Emitter<'_> {
    /// Looks one check's key up among the loader's rows. `arguments` are those of the closure.
    pub(super) fn look_up(&self, batch: &Batch, arguments: &[TokenStream]) -> TokenStream {
        let (dp, std, Batch { closure, key, value, .. }) = (self.dp, &self.std, batch);
        let absent = match value {
            Some(value) => quote!(#dp::private::Found::value::<#value>(#std::None)),
            None => quote!(#dp::private::Found::Truth(false)),
        };
        let span = Span::mixed_site().located_at(closure.body.span());
        let found = quote_spanned!(span=> __key);
        quote! {
            let __key_of = #closure;
            let #found = __key_of(#(#arguments),*);
            __loaded.entry(#dp::private::BatchKey::<#key>::into_key(#found), || #absent)
        }
    }

    /// The loader's arguments, and its outcome.
    pub(super) fn load(&self, function: &Function, batch: &Batch) -> (Arguments, TokenStream) {
        let Self { dp, std, context, .. } = self;
        let (name, key, rows) = (own_name(&function.name), &batch.key, function.returned_type());
        let arguments = (0..function.signature.inputs.len()).map(|position| match position == batch.keys_position {
            true => quote!(__keys),
            false => quote!(#dp::HasContext::<#context>::context(__context)),
        });
        let awaited = function.signature.asyncness.map(|_| quote!(.await));
        let found = self.unwrapped(function, &quote!(Self::#name(#(#arguments),*) #awaited));
        let kind = if function.kind == Kind::Condition { quote!(RowSet) } else { quote!(RowMap) };
        let typed = quote!(let __context = __call.context;);
        let given = quote!(let __keys = __given.input::<#std::Vec<#key>>(0)?.as_slice(););
        (
            Arguments { typed, given, values: Vec::new() },
            quote!(<#rows as #dp::private::#kind<#key>>::outcome(#found, __keys)),
        )
    }

    /// `for_user` and `for_subject`, given the parameter that takes the cache and the `Ask` made of it.
    pub(super) fn batch_starters(
        &self,
        lifetimes: &TokenStream,
        cache: &TokenStream,
        ask: &TokenStream,
    ) -> Option<TokenStream> {
        let Self { dp, user, subject, context, .. } = self;
        self.policy.header.subject.as_ref()?;
        let (visibility, mode) = (&self.policy.header.visibility, self.mode());
        Some(quote! {
            /// Checks many subjects for one user, or for an anonymous visitor, without a query for each.
            #visibility fn for_user<#lifetimes>(
                #cache,
                user: impl #dp::MaybeRef<'bound, #user>,
            ) -> #dp::Batch<'bound, Self, #dp::ForUser<'bound, #user, #subject>, #context, #mode> {
                #dp::Batch::new(#ask, #dp::ForUser::new(#dp::private::user(user)))
            }

            /// Checks many users for one subject, without a query for each.
            #visibility fn for_subject<#lifetimes>(
                #cache,
                subject: impl #dp::MaybeRef<'bound, #subject>,
            ) -> #dp::Batch<'bound, Self, #dp::ForSubject<'bound, #user, #subject>, #context, #mode> {
                #dp::Batch::new(#ask, #dp::ForSubject::new(subject))
            }
        })
    }
}
