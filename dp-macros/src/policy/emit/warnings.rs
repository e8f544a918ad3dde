//! What is legal, but likely a mistake.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::Emitter;
use crate::policy::check::Ability;
use crate::policy::parse::text;

impl Emitter<'_> {
    /// An ability may be only ever prevented, so a misspelt `prevent` compiles, and the real ability stays allowed.
    /// On stable Rust a macro can warn only through a deprecated item.
    pub(super) fn misspelt_preventions(&self) -> TokenStream {
        let (abilities, declared) = (&self.lowered.checked.abilities, &self.policy.header.abilities);
        let is_declared = |ability: &Ability| declared.iter().any(|ident| text(ident) == ability.name);
        let names_it = |&rule: &usize| self.policy.rules[rule].enables_from.is_none();
        let (granted, only_prevented): (Vec<&Ability>, Vec<&Ability>) =
            abilities.iter().partition(|it| is_declared(it) || it.enabled_by.iter().any(names_it));
        let suspects = only_prevented.into_iter().filter(|it| self.is_sound && may_be_misspelt(&it.name));
        let warnings = suspects.filter_map(|Ability { name, ident, .. }| {
            let meant = &granted.iter().find(|other| is_one_edit(name, &other.name))?.name;
            let note =
                format!("no rule here enables `{name}`; did you mean `{meant}`? If not, list it in `abilities(..)`");
            let used = quote_spanned!(ident.span()=> possibly_misspelt_ability);
            Some(quote!(const _: () = { #[deprecated = #note] const fn #used() {} #used() };))
        });
        warnings.collect()
    }
}

/// Short and numbered names are often one letter apart on purpose.
fn may_be_misspelt(name: &str) -> bool {
    name.len() >= 4 && !name.contains(|letter: char| letter.is_ascii_digit())
}

/// A plural is not a misspelling: `read_issue` and `read_issues` are both likely.
fn is_one_edit(name: &str, other: &str) -> bool {
    dp_names::is_one_edit(name, other) && name.trim_end_matches('s') != other.trim_end_matches('s')
}
