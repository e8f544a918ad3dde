//! Writes the generated code. It is configuration and glue: the logic is in `dp-core`.

mod arguments;
mod assertions;
mod batch;
mod bound;
mod calls;
mod docs;
mod enums;
mod forms;
mod layers;
mod links;
mod permits;
mod table;
mod warnings;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Generics, Lifetime, Path, Type, parse_quote};

use super::check::GENERATED;
use super::lower::Lowered;
use super::parse::{Body, Kind, Policy, text};
use super::sql::Forms;
use super::types;

struct Emitter<'a> {
    policy: &'a Policy,
    lowered: &'a Lowered,
    forms: &'a Forms,
    /// Whether there was no mistake. Otherwise whatever could add an error of its own is left out.
    is_sound: bool,
    dp: &'a Path,
    /// The path of the standard names.
    std: TokenStream,
    name: String,
    /// The name without `Policy`.
    stem: String,
    ability_enum: Ident,
    function_enum: Ident,
    bound: Ident,
    /// The impl block's parameters, and the lifetimes of the header's types.
    generics: Generics,
    user: Type,
    subject: Type,
    context: Type,
}

pub fn policy(policy: &Policy, lowered: &Lowered, forms: &Forms, is_sound: bool) -> TokenStream {
    let emitter = Emitter::new(policy, lowered, forms, is_sound);
    let (block, enums, bound) = (emitter.block(), emitter.enums(), emitter.bound_struct());
    let permissions = emitter.permissions();
    let bound_impls = emitter.bound_impls();
    let hidden = [
        emitter.table(),
        emitter.policy_impl(),
        emitter.decides_impl(),
        emitter.tabular_impls().unwrap_or_default(),
        emitter.enum_impls(),
        emitter.action_functions(),
        emitter.layer(),
        emitter.standalone_assertions(),
        emitter.misspelt_preventions(),
    ];
    quote! {
        #block
        #enums
        #bound
        #permissions
        const _: () = { #(#hidden)* };
        const _: () = { #bound_impls };
    }
}

impl<'a> Emitter<'a> {
    fn new(policy: &'a Policy, lowered: &'a Lowered, forms: &'a Forms, is_sound: bool) -> Self {
        let (header, dp, name) = (&policy.header, &policy.header.dp, text(&policy.block.name));
        let stem = name.strip_suffix("Policy").filter(|stem| !stem.is_empty()).unwrap_or(&name);
        // The names resolve where the policy's does, also when that comes from the caller of a macro.
        let span = policy.block.name.span().located_at(Span::call_site());

        let mut generics = policy.block.generics.clone();
        let [user, subject, context] =
            [header.user.as_ref().or(guess_user(policy)), header.subject.as_ref(), header.context.as_ref()].map(|ty| {
                ty.map_or_else(|| parse_quote!(()), |ty| declare_lifetimes(&types::closed(ty), &mut generics))
            });
        Self {
            std: quote!(#dp::private::prelude),
            ability_enum: format_ident!("{stem}Ability", span = span),
            function_enum: format_ident!("{stem}Function", span = span),
            stem: stem.to_owned(),
            bound: format_ident!("Bound{name}", span = span),
            policy,
            lowered,
            forms,
            is_sound,
            dp,
            name,
            generics,
            user,
            subject,
            context,
        }
    }

    /// The user's impl block, with each rule's value in place of its expression.
    fn block(&self) -> TokenStream {
        let (dp, mut block) = (self.dp, self.policy.block.clone());
        for (index, rule) in self.policy.rules.iter().enumerate() {
            let item = &mut block.items[rule.position];
            item.attributes.push(parse_quote!(#[allow(dead_code)]));
            if let Body::Const { value, ty, equals, .. } = &mut item.body {
                equals.get_or_insert_default();
                *value =
                    respan(quote!(<Self as #dp::Policy>::TABLE.rules[#index]), Span::call_site().located_at(ty.span()));
            }
        }
        for function in &self.policy.functions {
            // The user has no choice but to take references.
            let attributes = &mut block.items[function.position].attributes;
            attributes
                .push(parse_quote!(#[allow(clippy::ptr_arg, clippy::ref_option, clippy::trivially_copy_pass_by_ref)]));
            if !self.is_sound {
                attributes.push(parse_quote!(#[allow(dead_code)]));
            }
        }
        for item in &mut block.items {
            if let Body::Function { signature, .. } = &mut item.body {
                signature.ident = own_name(&signature.ident);
            }
        }
        block.into_token_stream()
    }

    fn policy_impl(&self) -> TokenStream {
        let Self { dp, std, ability_enum, .. } = self;
        let (block, header) = (&self.policy.block, &self.policy.header);
        let (impl_generics, _, where_clause) = block.generics.split_for_impl();
        let (policy, mode, related) = (&block.policy, self.mode(), self.related());

        let [user, subject] = [&self.user, &self.subject].map(|ty| {
            let ty = types::inferred(ty);
            quote!(<#ty as #dp::private::UserOrSubject>::record_type())
        });
        let of_base = |item: TokenStream| self.option(self.base().map(|base| quote!(<#base as #dp::Policy>::#item)));
        let (base_lineage, base_program) = (of_base(quote!(LINEAGE)), of_base(quote!(program())));
        let (targets, bases) =
            (self.type_list(&Vec::from_iter(self.targets())), self.type_list(self.base().as_slice()));
        let programs = self.targets().map(|target| quote!(<#target as #dp::Policy>::program));
        let error_fits =
            header.error.iter().map(|error| quote!(let _ = <#error as #dp::private::Failure>::boxed::<()>;));
        let are_shared = [&self.user, &self.subject, &self.context].into_iter().filter(|_| header.is_async).map(|ty| {
            let ty = types::inferred(ty);
            quote!(<#ty as #dp::private::Shared>::assert();)
        });
        let (assertions, doubts, row_key) = (self.generic_assertions(), self.roles_told_by_spelling(), self.row_key());
        let takes_context = |parameters: &Vec<super::check::Parameter>| {
            parameters
                .iter()
                .any(|it| matches!(it.argument, super::check::Argument::Context | super::check::Argument::Ask))
        };
        let effectful = (0_u16..)
            .zip(&self.lowered.checked.parameters)
            .filter(|(_, it)| it.as_ref().is_some_and(takes_context))
            .map(|it| it.0);
        let fallible = (0_u16..).zip(&self.policy.functions).filter(|(_, it)| it.is_fallible()).map(|it| it.0);
        let wiring = quote! {
            #assertions
            #doubts
            #(#error_fits)*
            #(#are_shared)*
            #dp::private::Wiring {
                key: #dp::private::PolicyKey::new(&__DP_TABLE, #std::type_name::<#ability_enum>(), #user, #subject),
                type_name: #std::type_name::<Self>(),
                base: #base_program,
                targets: #std::vec![#(#programs),*],
                effectful: &[#(#effectful),*],
                fallible: &[#(#fallible),*],
                row_key: #row_key,
            }
        };
        let program = if block.generics.type_params().count() + block.generics.const_params().count() == 0 {
            quote! {
                static PROGRAM: #std::OnceCell<#dp::private::Program> = #std::OnceCell::new();
                PROGRAM.get_or_init(|| #dp::private::Program::link({ #wiring }))
            }
        } else {
            quote!(#dp::private::Program::of_generic::<Self>(|| { #wiring }))
        };
        quote! {
            #[automatically_derived]
            impl #impl_generics #dp::Policy for #policy #where_clause {
                const TABLE: &'static #dp::table::Table = &__DP_TABLE;
                const LINEAGE: &'static #dp::private::Tables = &#dp::private::Tables { first: &__DP_TABLE, rest: #base_lineage };
                type Ability = #ability_enum;
                type Mode = #mode;
                type Related = #related;
                type Targets = #targets;
                type Bases = #bases;
                type Layer<__T> = __DpAwaited<__DpLayer<__T>>;

                #[inline]
                fn program() -> &'static #dp::private::Program {
                    #program
                }
            }
        }
    }

    fn mode(&self) -> TokenStream {
        let (dp, header) = (self.dp, &self.policy.header);
        let waiting = if header.is_async { quote!(Async) } else { quote!(Blocking) };
        let errors = if header.error.is_some() { quote!(Fallible) } else { quote!(Infallible) };
        quote!(#dp::mode::#waiting<#dp::mode::#errors>)
    }

    fn base(&self) -> Option<TokenStream> {
        self.policy.header.base.as_ref().map(|base| self.outside(base))
    }

    /// The policy of each relation and delegate.
    fn targets(&self) -> impl Iterator<Item = TokenStream> {
        self.targets_of(Kind::is_link)
    }

    fn targets_of(&self, is_wanted: fn(Kind) -> bool) -> impl Iterator<Item = TokenStream> {
        let wanted = self.policy.functions.iter().filter(move |function| is_wanted(function.kind));
        wanted.filter_map(|function| function.target.as_ref()).map(|target| self.outside(target))
    }

    /// The base and the delegates' policies, each once, without this policy.
    fn related_policies(&self) -> Vec<TokenStream> {
        self.other_policies(Kind::is_delegate)
    }

    /// The same for any kinds of link.
    fn other_policies(&self, is_wanted: fn(Kind) -> bool) -> Vec<TokenStream> {
        let mut spellings = vec![self.policy.block.policy.to_token_stream().to_string()];
        let mut related = Vec::from_iter(self.base().into_iter().chain(self.targets_of(is_wanted)));
        related.retain(|policy| {
            let is_new = !spellings.contains(&policy.to_string());
            spellings.push(policy.to_string());
            is_new
        });
        related
    }

    fn related(&self) -> TokenStream {
        self.type_list(&self.related_policies())
    }

    fn type_list(&self, policies: &[TokenStream]) -> TokenStream {
        let std = &self.std;
        policies.iter().rfold(quote!(()), |rest, policy| quote!((#std::PhantomData<#policy>, #rest)))
    }

    /// The user's tokens, for use outside their impl block.
    fn outside(&self, tokens: impl ToTokens) -> TokenStream {
        types::without_self(tokens.into_token_stream(), &self.policy.block.policy)
    }

    fn option(&self, value: Option<impl ToTokens>) -> TokenStream {
        let std = &self.std;
        value.map_or_else(|| quote!(#std::None), |value| quote!(#std::Some(#value)))
    }
}

/// Names the lifetimes that the type leaves out, and declares those that the impl block does not.
fn declare_lifetimes(ty: &Type, generics: &mut Generics) -> Type {
    types::map_lifetimes(ty, |lifetime| {
        if lifetime.ident == "_" {
            *lifetime = Lifetime::new(&format!("'data{}", generics.lifetimes().count()), Span::call_site());
        }
        if lifetime.ident != "static" && generics.lifetimes().all(|declared| declared.lifetime != *lifetime) {
            generics.params.insert(generics.lifetimes().count(), parse_quote!(#lifetime));
        }
    })
}

/// A function with a generated one's name has been reported. It makes way, because calls most likely mean the generated one.
fn own_name(name: &Ident) -> Ident {
    if GENERATED.iter().any(|generated| name == generated) {
        format_ident!("__{name}", span = name.span())
    } else {
        name.clone()
    }
}

/// A stand-in for a missing `user = ..`, so that the calls of `bind` add no errors.
fn guess_user(policy: &Policy) -> Option<&Type> {
    policy.functions.iter().flat_map(|function| &function.signature.inputs).find_map(|input| match input {
        syn::FnArg::Typed(typed) if typed.pat.to_token_stream().to_string() == "user" => types::referent(&typed.ty),
        _ => None,
    })
}

/// Makes an error in `tokens` point at `span`.
pub fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let respan_tree = |mut tree: proc_macro2::TokenTree| {
        if let proc_macro2::TokenTree::Group(group) = &tree {
            tree = proc_macro2::Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        // `$crate` means something only where it came from.
        tree.set_span(if tree.to_string() == "$crate" { tree.span().located_at(span) } else { span });
        tree
    };
    tokens.into_iter().map(respan_tree).collect()
}

#[cfg(test)]
mod tests {
    use quote::quote;

    #[test]
    fn the_rustdoc_of_a_method_lists_its_rules() {
        let block = quote! {
            impl DocPolicy {
                #[condition] fn owner(user: &User) -> bool { true }
                #[delegate(policy = FolderPolicy)] fn folder() -> Folder { Folder }
                #[doc = " Owners work"] #[doc = " on it."] #[doc = ""] #[doc = " More."]
                #[rule(enable(read, edit))] const OWNER: Rule = owner && !folder.frozen;
                #[rule(prevent_all(except(read)))] const VISITOR: Rule = anonymous;
            }
        };
        let output = crate::policy::expand(quote!(user = User, overrides(read)), block).to_string();
        let doc_of = |method: &str| {
            let (before, _) = output.rsplit_once(&format!("fn {method} ")).unwrap();
            let literal = before.rsplit_once("# [doc = ").unwrap().1.split_once("] #").unwrap().0;
            syn::parse_str::<syn::LitStr>(literal).unwrap().value()
        };
        let enabled = "Enabled by:\n- `OWNER`: `owner & !folder.frozen`. Owners work on it.";
        let prevented = "Prevented by:\n- `VISITOR`: `anonymous`.\n\nThe rules of `folder` count too.";
        assert_eq!(doc_of("can_read"), format!("Whether `read` is allowed.\n\n{enabled}"));
        assert_eq!(doc_of("can_edit"), format!("Whether `edit` is allowed.\n\n{enabled}\n\n{prevented}"));
    }

    #[test]
    fn a_policy_with_mistakes_still_gets_its_methods_and_keeps_its_items() {
        let block = quote! {
            impl DocPolicy {
                #[condition] fn owner(user: User) -> bool { user.is_owner() }
                #[rule(enable(read))] const OWNER: Rule = ownr;
            }
        };
        let output = crate::policy::expand(quote!(user = User), block);
        let text = output.to_string();
        assert!(syn::parse2::<syn::File>(output).is_ok());
        assert_eq!(text.matches("compile_error").count(), 2);
        assert!(text.contains("fn can_read") && text.contains("user . is_owner ()"));
    }
}
