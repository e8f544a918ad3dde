//! `#[cfg]` and `#[cfg_attr]` on the items of a policy.
//!
//! A macro cannot evaluate them, and rule tables cannot be patched together from optional pieces. So the
//! macro calls itself twice, for one predicate holding and not holding, and the compiler keeps one call.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token, parse_quote};

use super::parse::{self, Block, MARKERS};
use crate::errors::Errors;

/// What an attribute does once its predicate is known.
struct Conditional {
    predicate: TokenStream,
    /// `None` for `cfg`.
    attributes: Option<Vec<Meta>>,
}

pub fn fork(header: &TokenStream, block: &Block) -> Option<TokenStream> {
    let ours =
        block.items.iter().filter(|item| item.attributes.iter().any(|attribute| may_be(&attribute.meta, &MARKERS)));
    let predicate =
        ours.flat_map(|item| &item.attributes).find_map(|attribute| conditional(&attribute.meta))?.predicate;
    let dp = parse::header(header.clone(), &mut Errors::default()).dp;
    let [holding, not_holding] = [true, false].map(|holds| assume(block.clone(), &predicate.to_string(), holds));
    Some(quote! {
        #[cfg(#predicate)]
        #[#dp::policy(#header)]
        #holding
        #[cfg(not(#predicate))]
        #[#dp::policy(#header)]
        #not_holding
    })
}

fn assume(mut block: Block, predicate: &str, holds: bool) -> Block {
    block.items.retain_mut(|item| {
        let mut kept = true;
        for attribute in std::mem::take(&mut item.attributes) {
            match conditional(&attribute.meta).filter(|found| found.predicate.to_string() == predicate) {
                None => item.attributes.push(attribute),
                Some(Conditional { attributes: None, .. }) => kept &= holds,
                Some(Conditional { attributes: Some(metas), .. }) => {
                    // A rule that loses its effects is still a part that other rules may name.
                    if !holds && metas.iter().any(|meta| may_be(meta, &["rule"])) {
                        item.attributes.push(parse_quote!(#[rule]));
                    }
                    let metas = metas.into_iter().filter(|_| holds);
                    item.attributes.extend(metas.map(|meta| Attribute { meta, ..attribute.clone() }));
                }
            }
        }
        kept
    });
    block
}

fn conditional(meta: &Meta) -> Option<Conditional> {
    let list = meta.require_list().ok()?;
    let is_cfg = list.path.is_ident("cfg");
    if !is_cfg && !list.path.is_ident("cfg_attr") {
        return None;
    }
    list.parse_args_with(|input: syn::parse::ParseStream<'_>| {
        // Only the compiler reads the predicate, so no form of it can slip past as an ordinary attribute.
        let mut predicate = TokenStream::new();
        while !input.is_empty() && !input.peek(Token![,]) {
            predicate.extend([input.parse::<TokenTree>()?]);
        }
        input.parse::<Option<Token![,]>>()?;
        let attributes = Punctuated::<Meta, Token![,]>::parse_terminated(input)?.into_iter().collect();
        Ok(Conditional { predicate, attributes: (!is_cfg).then_some(attributes) })
    })
    .ok()
}

fn may_be(meta: &Meta, markers: &[&str]) -> bool {
    let inner = conditional(meta).and_then(|found| found.attributes).unwrap_or_default();
    markers.iter().any(|marker| meta.path().is_ident(marker)) || inner.iter().any(|meta| may_be(meta, markers))
}
