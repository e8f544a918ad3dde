//! The enums of a policy's abilities and functions.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Emitter;
use crate::policy::check::variant;
use crate::policy::parse::text;

impl Emitter<'_> {
    pub(super) fn enums(&self) -> TokenStream {
        let Self { std, name, ability_enum, function_enum, .. } = self;
        let visibility = &self.policy.header.visibility;
        let declare = |ident: &Ident, doc: String, variants: Vec<Ident>, docs: Vec<String>| {
            quote! {
                #[doc = #doc]
                #[derive(#std::Debug, #std::Clone, #std::Copy, #std::PartialEq, #std::Eq, #std::PartialOrd, #std::Ord, #std::Hash)]
                #[allow(dead_code, clippy::enum_variant_names)]
                #visibility enum #ident {
                    #(#[doc = #docs] #variants,)*
                }
            }
        };
        let docs = self.lowered.checked.abilities.iter().map(|ability| format!("`{}`", ability.name)).collect();
        let abilities = declare(ability_enum, format!("The abilities of `{name}`."), self.ability_variants(), docs);

        let functions = &self.policy.functions;
        let docs = functions.iter().map(|it| format!("The {} `{}`.", it.kind.noun(), text(&it.name))).collect();
        let doc = format!("The conditions, facts, relations and delegates of `{name}`, for `Stale::function`.");
        let functions = declare(function_enum, doc, variants(functions.iter().map(|it| text(&it.name))), docs);
        quote!(#abilities #functions)
    }

    pub(super) fn enum_impls(&self) -> TokenStream {
        let Self { dp, std, name, ability_enum, function_enum, .. } = self;
        let (block, variants) = (&self.policy.block, self.ability_variants());
        let policy = &block.policy;
        let key =
            self.option(block.generics.params.is_empty().then(|| quote!(|| <#policy as #dp::Policy>::program().key())));
        let index = |is_empty: bool| if is_empty { quote!(match self {}) } else { quote!(self as #std::usize) };
        let (ability_index, function_index) = (index(variants.is_empty()), index(self.policy.functions.is_empty()));
        let ability_name =
            if variants.is_empty() { ability_index } else { quote!(__DP_TABLE.abilities[#ability_index].name) };
        quote! {
            #[automatically_derived]
            impl #dp::Ability for #ability_enum {
                const ALL: &'static [Self] = &[#(Self::#variants),*];

                #[inline]
                fn name(self) -> &'static #std::str {
                    #ability_name
                }
            }

            #[automatically_derived]
            impl #std::fmt::Display for #ability_enum {
                fn fmt(&self, __formatter: &mut #std::fmt::Formatter<'_>) -> #std::fmt::Result {
                    __formatter.pad(#dp::Ability::name(*self))
                }
            }

            #[automatically_derived]
            impl #std::FromStr for #ability_enum {
                type Err = #dp::UnknownAbility;

                fn from_str(__text: &#std::str) -> #std::Result<Self, #dp::UnknownAbility> {
                    #dp::private::parse_ability(#name, __text)
                }
            }

            #[automatically_derived]
            impl #dp::PolicyFunction for #function_enum {
                const TABLE: &'static #dp::table::Table = &__DP_TABLE;
                const KEY: #std::Option<fn() -> &'static #dp::private::PolicyKey> = #key;

                fn index(self) -> #std::usize {
                    #function_index
                }
            }
        }
    }

    pub(super) fn ability_variants(&self) -> Vec<Ident> {
        variants(self.lowered.checked.abilities.iter().map(|ability| ability.name.clone()))
    }
}

/// A clash has been reported already, so here it only has to compile.
fn variants(names: impl Iterator<Item = String>) -> Vec<Ident> {
    let mut taken = HashSet::new();
    let ident = |(index, name): (usize, String)| match variant(&name) {
        free if taken.insert(free.clone()) => format_ident!("{free}"),
        clashing => format_ident!("{clashing}Clash{index}"),
    };
    names.enumerate().map(ident).collect()
}
