//! Following a relation or a delegate to the frame of its subjects.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;

use super::Emitter;
use crate::policy::parse::{Count, Function, Subjects};

impl Emitter<'_> {
    /// `None` unless the function is a link. A borrowed one is called, after the statements that pick its `arguments`.
    pub(super) fn follow(
        &self,
        function: &Function,
        arguments: &TokenStream,
        call: &TokenStream,
    ) -> Option<TokenStream> {
        let Self { dp, std, user, .. } = self;
        let (target, ty, Subjects { is_optional, count, .. }) =
            (function.target.as_ref()?, function.value_type(), function.subjects()?);
        let found = match function.kind.is_borrowed() {
            true => self.unwrapped(function, call),
            false if is_optional => quote!(__given.input::<#ty>(0)?.as_ref()),
            false => quote!(__given.input::<#ty>(0)?),
        };
        let arguments = function.kind.is_borrowed().then_some(arguments);
        let found = if is_optional { found } else { quote!(#std::Some(#found)) };
        let link = quote!(<#target as #dp::private::Target<#user, _, __C>>);
        // A subject of the wrong type is reported at the return type.
        let subject = Ident::new("__subject", Span::mixed_site().located_at(ty.span()));
        let entered = match count {
            Count::One => quote!(#std::Some(__enter(&__call, #subject))),
            Count::Slice => quote!(#link::enter_slice(&__call, __enter, &#subject[..], |#subject| #subject)),
            Count::References => quote!(#link::enter_each(&__call, __enter, #subject, |#subject| #subject)),
        };
        Some(quote! {
            let __enter = #link::enter;
            if __call.is_stand_in {
                return #std::Ok(#std::Some(#link::enter_any(&__call, __enter)));
            }
            #arguments
            #std::Ok(#std::Option::and_then(#found, |#subject| #entered))
        })
    }
}
