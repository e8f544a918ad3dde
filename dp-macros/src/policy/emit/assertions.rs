//! Constants that fail to compile when a name is missing from another policy's table.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Emitter, respan};
use crate::policy::check::Foreign;
use crate::policy::parse::{Kind, text};
use crate::policy::reach::ForeignUse;

impl Emitter<'_> {
    pub(super) fn standalone_assertions(&self) -> TokenStream {
        let assertions = self.assertions().into_iter().filter(|_| self.policy.block.generics.params.is_empty());
        quote!(#(const _: () = #assertions;)*)
    }

    /// Those of a generic policy are checked for each instance that is built.
    pub(super) fn generic_assertions(&self) -> TokenStream {
        let assertions = self.assertions().into_iter().filter(|_| !self.policy.block.generics.params.is_empty());
        quote!(#(const { #assertions };)*)
    }

    fn assertions(&self) -> Vec<TokenStream> {
        let Self { dp, policy, .. } = self;
        let assert = |at: Span, function: &str, generics: TokenStream, arguments: TokenStream| {
            let mut arguments = proc_macro2::Group::new(proc_macro2::Delimiter::Parenthesis, arguments);
            arguments.set_span(at);
            let function = Ident::new(function, at);
            let path = respan(quote!(#dp::private::#function), at);
            quote_spanned!(at=> #path::<#generics> #arguments)
        };
        let named = |name: &Ident, function: &str, arguments: TokenStream| {
            let text = text(name);
            assert(name.span(), function, quote!(), quote!(#text, #arguments))
        };
        let reach = |policies: &[TokenStream]| {
            let list = self.type_list(policies);
            quote!(<#dp::private::Reach<#list> as #dp::private::Stack>::TABLES)
        };
        let lineage = |policy: &TokenStream| quote!(<#policy as #dp::Policy>::LINEAGE);
        let chart = |depth: usize| {
            let depth = (0..depth).fold(quote!(()), |less, _| quote!(#dp::private::More<#less>));
            let own = self.type_list(&[policy.block.policy.to_token_stream()]);
            quote!(<(#depth, #own) as #dp::private::Charted>::CHART)
        };
        let related_name = |name: &Ident, function: &str, route: &[String]| {
            let chart = chart(route.len() + 1);
            named(name, function, quote!(&[#(#route),*], #chart))
        };
        let (related, own, base) =
            (reach(&self.related_policies()), quote!(&__DP_TABLE), self.base().map(|it| lineage(&it)));
        // A link without its policy has been reported, and may be the one that has the name.
        let knows_targets =
            policy.functions.iter().all(|function| function.target.is_some() == function.kind.is_link());

        let foreign = self.lowered.checked.foreign.iter().filter(|_| knows_targets).map(|foreign| match foreign {
            Foreign::Ability(name) => named(name, "assert_ability", quote!(#own, #related)),
            Foreign::Inherited(name) => named(name, "assert_inherited", quote!(#own, #base)),
            Foreign::Bare(name) => named(name, "assert_link_is_new", quote!(#base)),
            Foreign::RelatedName(route, name) => related_name(name, "assert_related_name", route),
            Foreign::RelatedAbility(route, name) => related_name(name, "assert_related_ability", route),
            Foreign::Link(route, name, part) => {
                let (part, chart) = (self.option(part.as_ref()), chart(route.len() + 2));
                named(name, "assert_link", quote!(&[#(#route),*], #part, #chart))
            }
        });
        let mut assertions: Vec<TokenStream> = foreign.collect();

        for used in self.lowered.reach.foreign.iter().filter(|_| knows_targets && self.is_sound) {
            let ForeignUse { rule, route, name, is_ability, available } = used;
            let (chart, available) = (chart(route.len() + 1), policy.header.abilities.names(*available));
            let arguments = quote!(#name, #is_ability, &[#(#route),*], #chart, &[#(#available),*]);
            assertions.push(assert(policy.rules[*rule].name.span(), "assert_arguments", quote!(), arguments));
        }
        let delegated = Vec::from_iter(self.targets_of(Kind::is_delegate));
        let inherited = base.iter().map(|base| (self.option(Some(base)), false));
        for (others, are_delegates) in inherited.chain((!delegated.is_empty()).then(|| (reach(&delegated), true))) {
            let arguments = quote!(#own, #others, #are_delegates);
            assertions.push(assert(policy.block.name.span(), "assert_inherited_arguments", quote!(), arguments));
        }
        if let Some(base) = base.as_ref().filter(|_| !policy.header.abilities.arguments.is_empty()) {
            let bases = self.option(Some(base));
            assertions.push(assert(policy.block.name.span(), "assert_added_arguments", quote!(), quote!(#own, #bases)));
        }
        let is_own = |name: &&Ident| self.lowered.checked.abilities.iter().any(|ability| ability.name == text(name));
        let permitted = policy.header.permits.iter().filter(|name| !is_own(name));
        assertions.extend(permitted.map(|name| named(name, "assert_no_arguments", related.clone())));

        let mode = self.mode();
        for other in self.other_policies(Kind::is_link) {
            let modes = quote!(#mode, <#other as #dp::Policy>::Mode);
            assertions.push(assert(other.span(), "assert_fits", modes, quote!(<#other as #dp::Policy>::TABLE)));
        }
        if let Some(at) = policy.header.base.as_ref().filter(|_| self.is_sound) {
            assertions.push(assert(at.span(), "assert_acyclic", quote!(), quote!(#own, #base)));
        }
        if let Some(at) = policy.header.base.as_ref().filter(|_| policy.header.storage.table.is_some()) {
            assertions.push(assert(at.span(), "assert_tabular_bases", quote!(), self.option(base.as_ref())));
        }
        for relation in policy.functions.iter().filter(|function| function.kind.is_relation()) {
            assertions.extend(base.clone().map(|base| named(&relation.name, "assert_link_is_new", base)));
        }
        let overriding = policy.functions.iter().zip(&self.lowered.functions).filter(|(it, _)| it.overrides.is_some());
        for (condition, lowered) in overriding.filter(|(_, it)| it.sight.arguments != 0 && base.is_some()) {
            let taken = policy.header.abilities.names(lowered.sight.arguments);
            assertions.push(named(&condition.name, "assert_overridden_arguments", quote!(&[#(#taken),*], #base)));
        }
        for condition in policy.functions.iter().filter(|function| function.kind == Kind::Condition) {
            let function = if condition.overrides.is_some() { "assert_overridden" } else { "assert_not_inherited" };
            assertions.extend(base.clone().map(|base| named(&condition.name, function, base)));

            let name = text(&condition.name);
            if let Some(ability) = name.strip_prefix("can_").or(name.strip_prefix("authorize_")) {
                assertions.push(assert(
                    condition.name.span(),
                    "assert_no_ability",
                    quote!(),
                    quote!(#ability, #related),
                ));
            }
        }
        assertions
    }
}
