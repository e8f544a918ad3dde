//! Collects every mistake in an item, so that one run reports them all.

use std::fmt::Display;

use dp_names::Nearest;
use proc_macro2::TokenStream;
use quote::ToTokens;

#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn add(&mut self, at: impl ToTokens, message: impl Display) {
        self.0.push(syn::Error::new_spanned(at, message));
    }

    pub fn keep<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.0.push(error)).ok()
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn into_tokens(self) -> TokenStream {
        self.0.into_iter().map(syn::Error::into_compile_error).collect()
    }

    #[cfg(test)]
    pub fn messages(&self) -> Vec<String> {
        self.0.iter().map(ToString::to_string).collect()
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let candidates = Vec::from_iter(candidates);
    let best = offer_all(name, &candidates).best()?.to_owned();
    candidates.into_iter().find(|candidate| candidate.as_ref() == best)
}

/// The end of a message about an unknown name: the nearest one, or else `advice`.
pub fn suggest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>, advice: &str) -> String {
    offer_all(name, &Vec::from_iter(candidates)).advice(&[advice]).as_str().to_owned()
}

fn offer_all<'a>(name: &'a str, candidates: &'a [impl AsRef<str>]) -> Nearest<'a> {
    let mut nearest = Nearest::to(name, usize::MAX);
    candidates.iter().for_each(|candidate| nearest.offer(candidate.as_ref()));
    nearest
}
