//! A number that changes when the code of a function does.
//!
//! Policy snapshots store it, so the same tokens must give the same number in every release.

use std::collections::{BTreeMap, HashSet};

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::parse::{Body, Function, Policy, text};

/// The constants of 64-bit FNV-1a.
const OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0100_0000_01b3;

/// One for each of the policy's functions. It leaves out the function's name, its hints and its layout on the page.
pub fn of_functions(policy: &Policy) -> Vec<u64> {
    let items = Vec::from_iter(policy.block.items.iter().map(|item| words_of(&item.body)));
    let named = policy.block.items.iter().zip(&items).filter_map(|(item, words)| match &item.body {
        Body::Function { signature, .. } => Some((text(&signature.ident), words)),
        Body::Const { name, .. } => Some((text(name), words)),
        Body::Other(_) => None,
    });
    let (named, owner) = (BTreeMap::from_iter(named), text(&policy.block.name));

    let of_function = |function: &Function| {
        let mut words = items[function.position].clone();
        add_words(closures(function), &mut words);
        // What it calls as `Self::name` is a part of it.
        let (mut seen, mut next) = (HashSet::new(), 0);
        while let Some([start, first, second, name]) = words.get(next..next + 4) {
            let is_path = (start == "Self" || *start == owner) && first == ":" && second == ":";
            if let Some((name, &more)) = named.get_key_value(name.trim_start_matches("r#")).filter(|_| is_path) {
                words.extend(more.iter().filter(|_| !seen.contains(name)).cloned());
                seen.insert(name);
            }
            next += 1;
        }
        let bytes = words.iter().flat_map(|word| word.bytes().chain([0xff]));
        bytes.fold(OFFSET, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
    };
    policy.functions.iter().map(of_function).collect()
}

fn closures(function: &Function) -> TokenStream {
    let batch = function.batch.as_ref().map(|batch| &batch.closure);
    let forms = [&function.sql, &function.sql_grants].into_iter().flatten().map(|option| &option.closure);
    quote!(#batch #(#forms)*)
}

fn words_of(body: &Body) -> Vec<String> {
    let tokens = match body {
        Body::Function { signature, block, .. } => {
            let (inputs, output) = (signature.inputs.iter(), &signature.output);
            quote!([#(#inputs),*] #output #block)
        }
        Body::Const { ty, value, .. } => quote!(#ty = #value),
        Body::Other(tokens) => tokens.to_token_stream(),
    };
    let mut words = Vec::new();
    add_words(tokens, &mut words);
    words
}

fn add_words(tokens: TokenStream, words: &mut Vec<String>) {
    for token in tokens {
        let TokenTree::Group(group) = token else {
            words.push(token.to_string());
            continue;
        };
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
        };
        words.push(open.to_owned());
        add_words(group.stream(), words);
        // rustfmt adds and removes these as lines grow and shrink.
        words.pop_if(|last| last == ",");
        words.push(close.to_owned());
    }
}
