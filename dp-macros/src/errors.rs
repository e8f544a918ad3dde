//! Collects every mistake in an item, so that one run reports them all.

use std::fmt::Display;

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
    let distance = |candidate: &S| strsim::osa_distance(&name.to_lowercase(), &candidate.as_ref().to_lowercase());
    let best = candidates.into_iter().min_by_key(|it| (distance(it), strsim::osa_distance(name, it.as_ref())));
    best.filter(|candidate| distance(candidate) <= name.len().div_ceil(3))
}

/// The end of a message about an unknown name: the nearest one, or else `advice`.
pub fn suggest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>, advice: &str) -> String {
    nearest(name, candidates).map_or_else(|| advice.to_owned(), |found| format!("did you mean `{}`?", found.as_ref()))
}
