//! `#[derive(Guarded)]`.

mod emit;
mod record;
mod serde;

use proc_macro2::TokenStream;
use syn::DeriveInput;

use crate::errors::Errors;

pub fn expand(input: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let record = record::parse(input, &mut errors);
    emit::record(input, &record, errors)
}
