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

/// The words of the block's items, by name. Several may have one name under `#[cfg]`, and a macro call has none.
type Named = BTreeMap<Option<String>, Vec<String>>;

/// One for each of the policy's functions. It leaves out the function's name, its hints and its layout on the page.
pub fn of_functions(policy: &Policy) -> Vec<u64> {
    let (items, mut named) = (&policy.block.items, Named::new());
    for item in items {
        let name = match &item.body {
            Body::Function { signature, .. } => Some(text(&signature.ident)),
            Body::Const { name, .. } => Some(text(name)),
            Body::Other(_) => None,
        };
        named.entry(name).or_default().extend(words_of(&item.body));
    }
    let of_function = |function: &Function| {
        let (mut own, mut forms) = (words_of(&items[function.position].body), Vec::new());
        add_words(function.batch.as_ref().map(|batch| &batch.closure).to_token_stream(), &mut own);
        for form in [&function.sql, &function.sql_grants].into_iter().flatten() {
            add_words(form.closure.to_token_stream(), &mut forms);
        }
        // A form takes facts by their bare names, and those are not among the function's inputs.
        let words = [with_mentioned(own, &named, false), with_mentioned(forms, &named, true)];
        let bytes = words.iter().flatten().flat_map(|word| word.bytes().chain([0xff]));
        bytes.fold(OFFSET, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
    };
    policy.functions.iter().map(of_function).collect()
}

/// Adds the words of each item that they name at the end of a path, such as `Self::name`, or `anywhere`.
fn with_mentioned(mut words: Vec<String>, named: &Named, anywhere: bool) -> Vec<String> {
    let (mut seen, mut next) = (HashSet::new(), 0);
    while let Some(word) = words.get(next) {
        let follows = |start: &[&str]| next.checked_sub(start.len()).is_some_and(|first| words[first..next] == *start);
        let name = || Some(word.trim_start_matches("r#").to_owned());
        let item =
            (anywhere && !follows(&["."]) || follows(&[":", ":"])).then(|| named.get_key_value(&name())).flatten();
        // What the block does not spell out may come from a macro call in it.
        let item = item.or_else(|| named.get_key_value(&None).filter(|_| follows(&["Self", ":", ":"])));
        words.extend(item.filter(|(name, _)| seen.insert(*name)).into_iter().flat_map(|(_, more)| more).cloned());
        next += 1;
    }
    words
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::parse_for_test;

    fn first(items: TokenStream) -> u64 {
        of_functions(&parse_for_test(quote!(user = User, subject = Doc, table = "docs"), items).0)[0]
    }

    #[test]
    fn it_changes_with_all_that_the_function_reaches_in_its_block() {
        let blocks: [fn(u8) -> TokenStream; 4] = [
            |n| quote!(#[condition] fn a() -> bool { <Self>::b() } fn b() -> bool { Page::<T>::C } const C: u8 = #n;),
            |n| quote!(#[condition] fn a() -> bool { Self::b() } #[cfg(x)] fn b() -> bool { #n } #[cfg(y)] fn b() {}),
            |n| {
                quote!(
                    #[condition]
                    fn a() -> bool {
                        Self::made()
                    },
                    make! { #n }
                )
            },
            |n| {
                quote! {
                    #[condition(sql = |row: &Row, b: &B| row.is(b))] fn a(doc: &Doc) -> bool { true }
                    #[fact] fn b(c: &C) -> B { B }
                    #[fact] fn c(user: &User) -> C { #n }
                }
            },
        ];
        for block in blocks {
            assert_ne!(first(block(1)), first(block(2)), "{}", block(1));
        }
        let unrelated = |n: u8| first(quote!(#[condition] fn a() -> bool { b } fn b() -> u8 { #n } make! { #n }));
        assert_eq!(unrelated(1), unrelated(2));
    }
}
