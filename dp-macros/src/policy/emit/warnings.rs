//! What is legal, but likely a mistake.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::FnArg;

use super::Emitter;
use crate::policy::check::{Ability, Argument, Parameter};
use crate::policy::parse::text;
use crate::policy::types::{self, Likeness};

impl Emitter<'_> {
    /// With `user = crate::User, subject = User`, a `user: &User` gets the subject, because it is spelt like that. These
    /// statements warn of such a parameter if the compiler finds the two types to be one.
    pub(super) fn roles_told_by_spelling(&self) -> TokenStream {
        let (dp, header) = (self.dp, &self.policy.header);
        let (Some(user), Some(subject)) = (&header.user, &header.subject) else { return TokenStream::new() };
        if !matches!(types::likeness(user, subject), Likeness::SameName | Likeness::Longer) {
            return TokenStream::new();
        }
        let functions = self.policy.functions.iter().zip(&self.lowered.checked.parameters);
        let parameters =
            functions.flat_map(|(function, resolved)| function.parameters().into_iter().zip(resolved.iter().flatten()));
        let is_doubtful = |(input, resolved): &(&FnArg, &Parameter)| {
            let FnArg::Typed(typed) = input else { return false };
            let name = typed.pat.to_token_stream().to_string();
            match resolved.argument {
                Argument::User | Argument::MaybeUser => name.trim_start_matches('_') != "user",
                Argument::Subject => name.trim_start_matches('_') != "subject",
                _ => false,
            }
        };
        let [user, subject] = [user, subject].map(types::inferred);
        let check = |(_, resolved): (_, &Parameter)| {
            let method = Ident::new("told_by_spelling", resolved.span);
            quote!(#dp::private::Roles::<#user, #subject>::NEW.#method();)
        };
        parameters.filter(is_doubtful).map(check).collect()
    }

    /// A misspelt `prevent` compiles, and the real ability stays allowed. So an ability that is only prevented gets a
    /// warning, unless the header declares it or a base or a delegate names it.
    pub(super) fn misspelt_preventions(&self) -> TokenStream {
        let (abilities, rules) = (&self.lowered.checked.abilities, &self.policy.rules);
        let names_it = |&rule: &usize| rules[rule].enables_from.is_none();
        let (granted, others): (Vec<&Ability>, Vec<&Ability>) =
            abilities.iter().partition(|it| it.is_declared || it.enabled_by.iter().any(names_it));
        let is_prevented = |it: &&Ability| {
            it.prevented_by.iter().flat_map(|&rule| &rules[rule].prevents).any(|name| text(name) == it.name)
        };
        // Those of a generic policy cannot be named outside it.
        let knows_related = self.related_policies().is_empty() || self.policy.block.generics.params.is_empty();
        let suspects = others.into_iter().filter(is_prevented).filter(|_| self.is_sound && knows_related);
        suspects.map(|ability| self.unless_related_names(ability, &granted)).collect()
    }

    /// On stable Rust a macro can warn only through a deprecated item.
    fn unless_related_names(&self, Ability { name, ident, .. }: &Ability, granted: &[&Ability]) -> TokenStream {
        let (dp, std, related) = (self.dp, &self.std, self.related());
        let meant = granted.iter().find(|other| dp_names::is_one_edit(name, &other.name));
        let advice = meant.map_or("check its spelling".to_owned(), |meant| format!("did you mean `{}`?", meant.name));
        let note = format!(
            "nothing enables `{name}`, so this prevents nothing; {advice}{} If another policy enables it, list it in \
             `abilities(..)`",
            if meant.is_some() { "" } else { "." }
        );
        let used = quote_spanned!(ident.span()=> possibly_misspelt);
        let tables = quote!(<#dp::private::Reach<#related> as #dp::private::Stack>::TABLES);
        quote! {
            const _: () = {
                struct __Ability<const IS_NAMED: #std::bool>;
                #[allow(dead_code)]
                impl __Ability<true> { const fn #used() {} }
                #[allow(dead_code)]
                impl __Ability<false> { #[deprecated = #note] const fn #used() {} }
                __Ability::<{ #dp::private::is_ability(#name, &__DP_TABLE, #tables) }>::#used()
            };
        }
    }
}
