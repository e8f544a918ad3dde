//! Options that an application says once for all its policies.
//!
//! One macro cannot read what another was given. So `policy_defaults!` writes a `macro_rules` that holds the options, and
//! a header with `defaults = ..` hands its impl block to that, which calls `#[policy]` again with both.

use proc_macro2::{Delimiter, Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Path, Token};

use super::parse;
use crate::errors::Errors;

/// The name under which the second call gets the defaults, before the header's own options.
const GIVEN: &str = "__defaults";

pub fn define(input: TokenStream) -> TokenStream {
    let parts = |input: ParseStream<'_>| {
        let usage =
            |error: syn::Error| syn::Error::new(error.span(), "expected a name and options: `app, user = User, ..`");
        let (attributes, name) = (input.call(Attribute::parse_outer)?, input.parse::<Ident>().map_err(usage)?);
        input.parse::<Token![,]>().map_err(usage)?;
        Ok((attributes, name, input.parse::<TokenStream>()?))
    };
    let (attributes, name, options) = match parts.parse2(input) {
        Ok(parts) => parts,
        Err(error) => return error.into_compile_error(),
    };
    let mut errors = Errors::default();
    let (dp, given) = (parse::shared_options(options.clone(), &mut errors).dp, format_ident!("{GIVEN}"));
    // Its own name differs, so that the `use` brings no module or function of the same name along.
    let (hidden, dollar) = (format_ident!("__dp_defaults_{}", name.unraw()), Punct::new('$', Spacing::Alone));
    let errors = errors.into_tokens();
    quote! {
        #errors
        #(#attributes)*
        macro_rules! #hidden {
            ((#dollar(#dollar header:tt)*) #dollar(#dollar block:tt)*) => {
                #[#dp::policy(#given(#options) #dollar(#dollar header)*)]
                #dollar(#dollar block)*
            };
        }
        pub(crate) use #hidden as #name;
    }
}

/// The call of the macro that has the defaults, if the header names one and has not been through it.
pub fn fetch(header: &TokenStream, block: &TokenStream) -> Option<TokenStream> {
    let source: Path = parse::header(header.clone(), &mut Errors::default()).defaults?;
    split(header.clone()).0.is_none().then(|| quote!(#source! { (#header) #block }))
}

/// The defaults that have been fetched, and the header's own options.
pub fn split(header: TokenStream) -> (Option<TokenStream>, TokenStream) {
    let mut tokens = header.clone().into_iter();
    match (tokens.next(), tokens.next()) {
        (Some(TokenTree::Ident(name)), Some(TokenTree::Group(given)))
            if name == GIVEN && given.delimiter() == Delimiter::Parenthesis =>
        {
            (Some(given.stream()), tokens.collect())
        }
        _ => (None, header),
    }
}
