//! `bind`, and the type that it returns.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, Lifetime, WhereClause, parse_quote};

use super::{Emitter, docs};
use crate::policy::check::RESERVED;
use crate::policy::parse::{Kind, text};
use crate::policy::types;

impl Emitter<'_> {
    /// The last parameter is always the default. As a parameter, it makes the type as private as the
    /// policy, the user and the subject are, so that trait impls may name them.
    pub(super) fn bound_struct(&self) -> TokenStream {
        let Self { std, bound, name, .. } = self;
        let (visibility, policy) = (&self.policy.header.visibility, &self.policy.block.policy);
        let (mut generics, core) = (self.bound_generics(), self.core());
        let lifetimes: Vec<Lifetime> = generics.lifetimes().map(|declared| declared.lifetime.clone()).collect();
        generics.params.push(parse_quote!(__B = #core));
        let (where_clause, inner) = (&generics.where_clause, self.in_layers(quote!(__B)));
        let doc = format!("`{name}` for one user and one subject, from `{name}::bind`.");
        quote! {
            #[doc = #doc]
            #[must_use = "binding checks nothing; call a `can_*` or `authorize_*` method"]
            #[allow(dead_code, private_interfaces, clippy::type_complexity)]
            #visibility struct #bound #generics #where_clause {
                inner: #inner,
                marker: #std::PhantomData<(#(&#lifetimes (),)* fn(&#policy))>,
            }
        }
    }

    /// These go in a block of their own.
    pub(super) fn bound_impls(&self) -> TokenStream {
        let Self { dp, std, bound, .. } = self;
        let generics = self.bound_generics();
        let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
        let (visibility, target, bind) = (&self.policy.header.visibility, self.in_layers(self.core()), self.bind());
        let (methods, assuming_sync) = (self.methods(), self.assuming_sync(&generics));
        let preferring = self.wrap(quote!(#dp::private::Layered::into_bound(self.inner).prefer(scope)));
        // The parameters keep readable names, so the user's constants of those names are hidden behind functions,
        // which a parameter may shadow. Copied doc comments may link to what is not in scope here.
        quote! {
            fn cache() {}
            fn user() {}
            fn subject() {}
            fn scope() {}
            fn ability() {}
            fn permission() {}

            #bind

            #[allow(dead_code, private_interfaces, clippy::needless_lifetimes, clippy::elidable_lifetime_names)]
            #[allow(rustdoc::broken_intra_doc_links, rustdoc::private_intra_doc_links)]
            impl #impl_generics #bound #type_generics #assuming_sync {
                #methods

                /// Tries conditions of `scope` sooner, because other checks will share their answers.
                #[inline]
                #visibility fn prefer(self, scope: #dp::Scope) -> Self {
                    #preferring
                }
            }

            #[automatically_derived]
            impl #impl_generics #std::Deref for #bound #type_generics #where_clause {
                type Target = #target;

                #[inline]
                fn deref(&self) -> &Self::Target {
                    &self.inner
                }
            }

            #[automatically_derived]
            impl #impl_generics #std::Debug for #bound #type_generics #where_clause {
                fn fmt(&self, __formatter: &mut #std::fmt::Formatter<'_>) -> #std::fmt::Result {
                    #std::Debug::fmt(#dp::private::Layered::bound(&self.inner), __formatter)
                }
            }
        }
    }

    fn bind(&self) -> TokenStream {
        let Self { dp, std, bound, user, subject, context, .. } = self;
        let (header, block) = (&self.policy.header, &self.policy.block);
        let (impl_generics, where_clause) = (block.generics.split_for_impl().0, self.assuming_sync(&block.generics));
        let (policy, visibility, generics) = (&block.policy, &header.visibility, self.bound_generics());
        let (_, type_generics, _) = generics.split_for_impl();
        let own_lifetimes =
            generics.lifetimes().filter(|it| block.generics.lifetimes().all(|outer| outer.lifetime != it.lifetime));
        let (has_context, narrow) = match header.context {
            Some(_) => (quote!(<Context: #dp::HasContext<#context>>), quote!(#dp::HasContext::<#context>::context)),
            None => (quote!(), quote!(|_| &())),
        };
        let (subject_parameter, subject_argument) = match header.subject {
            Some(_) => (
                quote!(subject: impl #dp::MaybeRef<'bound, #subject>),
                quote!(#dp::MaybeRef::into_ref(subject), __is_proposed),
            ),
            None => (quote!(), quote!(#std::Some(&()), false)),
        };
        let lifetimes = quote!(#(#own_lifetimes),*);
        let cache = quote!(cache: &'bound (impl #dp::AsCache #has_context + ?#std::Sized));
        let ask = quote!(#dp::AsCache::as_ask(cache).with_context(#narrow));
        let wrapped = self.wrap(quote!(#dp::Bound::new(#ask, #dp::private::user(user), #subject_argument)));
        let is_proposed =
            header.subject.as_ref().map(|_| quote!(let __is_proposed = #dp::private::is_proposed(&subject);));
        let permit = self.permit(&lifetimes, &cache, &ask);
        let batch_starters = self.batch_starters(&lifetimes, &cache, &ask);
        quote! {
            #[allow(dead_code, private_bounds, private_interfaces)]
            impl #impl_generics #policy #where_clause {
                /// Joins the policy to a cache and to what it is asked about. No condition runs yet.
                ///
                /// `None` as the user is an anonymous visitor, and `None` as the subject denies everything.
                #[inline]
                #visibility fn bind<#lifetimes>(
                    #cache,
                    user: impl #dp::MaybeRef<'bound, #user>,
                    #subject_parameter
                ) -> #bound #type_generics {
                    #is_proposed
                    #wrapped
                }

                #batch_starters
                #permit
            }
        }
    }

    fn methods(&self) -> TokenStream {
        let Self { dp, std, .. } = self;
        let (header, abilities) = (&self.policy.header, &self.lowered.checked.abilities);
        // A `Result` has its own warning for being unused.
        let answer = match header.error {
            Some(_) => (quote!(#std::Result<#std::bool, #dp::Error>), None),
            None => (quote!(#std::bool), Some(must_use())),
        };
        let (visibility, core) = (&header.visibility, quote!(#dp::private::Layered::bound(&self.inner)));
        // After a clash, the first method of a name stands in for both.
        let mut taken = HashSet::from(RESERVED.map(String::from));
        let mut method = |(name, parameters): (Ident, &TokenStream),
                          doc: String,
                          (returns, must_use): &(TokenStream, Option<TokenStream>),
                          call: TokenStream| {
            // A plain `fn` notes the time of the call, but only an `async fn` can warn of an unused `bool`.
            let (asyncness, returns, call) = match (header.is_async, must_use) {
                (false, _) => (None, returns.clone(), call),
                (true, None) => (None, quote!(impl #std::Future<Output = #returns>), call),
                (true, Some(_)) => (Some(quote!(async)), returns.clone(), quote!(#call.await)),
            };
            // A future that holds several arguments needs one name for how long it does.
            let lifetime = (!parameters.is_empty()).then(|| quote!('call));
            taken.insert(text(&name)).then(|| {
                quote! {
                    #[doc = #doc]
                    #[inline]
                    #must_use
                    #visibility #asyncness fn #name<#lifetime>(&#lifetime self, #parameters) -> #returns {
                        #core.#call
                    }
                }
            })
        };

        let mut methods = TokenStream::new();
        let authorized = (quote!(#std::Result<(), #dp::AuthorizeError>), None);
        for (goal, ability) in abilities.iter().enumerate() {
            let [can, authorize] = method_names(&ability.name);
            let parameters = &self.parameters(ability, &quote!('call));
            let arguments = match ability.arguments.is_empty() {
                true => quote!(()),
                false => self.argument_array(&ability.arguments, Ident::to_token_stream),
            };
            let (doc, call) = (docs::can(self.policy, ability), quote!(__answer(#goal, #arguments)));
            methods.extend(method((can, parameters), doc, &answer, call));
            let (doc, call) = (docs::authorize(ability), quote!(__authorize(#goal, #arguments)));
            methods.extend(method((authorize, parameters), doc, &authorized, call));
        }
        for ((goal, function), lowered) in (abilities.len()..).zip(&self.policy.functions).zip(&self.lowered.functions)
        {
            if function.kind == Kind::Condition && lowered.sight.arguments == 0 {
                let (mut name, doc) = (function.name.clone(), docs::predicate(self.policy, function));
                name.set_span(Span::call_site());
                methods.extend(method((name, &quote!()), doc, &answer, quote!(__answer(#goal, ()))));
            }
        }
        methods.extend((header.is_async && header.error.is_none()).then(|| {
            let must_use = must_use();
            quote! {
                /// Whether an ability that is chosen at run time is allowed.
                #must_use
                #visibility async fn can(&self, ability: impl #dp::Action) -> #std::bool {
                    #dp::private::Lent::can_since_binding(#core, ability).await
                }
            }
        }));
        methods
    }

    /// The bounds of `generics`, and that the types of an async policy are `Sync`. If one is not, the header has the one
    /// error for that. Under a `for`, the compiler takes a bound for granted even if it is false.
    fn assuming_sync(&self, generics: &Generics) -> Option<WhereClause> {
        let (mut generics, std) = (generics.clone(), &self.std);
        for ty in [&self.user, &self.subject, &self.context] {
            if self.policy.header.is_async && !types::borrows(ty) {
                generics.make_where_clause().predicates.push(parse_quote!(for<'__any> #ty: #std::Sync));
            }
        }
        generics.where_clause
    }

    fn bound_generics(&self) -> Generics {
        let mut generics = self.generics.clone();
        generics.params.insert(0, GenericParam::Lifetime(parse_quote!('bound)));
        generics
    }

    fn core(&self) -> TokenStream {
        let Self { dp, user, subject, context, .. } = self;
        let (policy, mode) = (&self.policy.block.policy, self.mode());
        quote!(#dp::Bound<'bound, #policy, #user, #subject, #context, #mode>)
    }

    fn in_layers(&self, core: TokenStream) -> TokenStream {
        let (dp, related) = (self.dp, self.related());
        if self.related_policies().is_empty() { core } else { quote!(#dp::private::Stacked<#related, #core>) }
    }

    fn wrap(&self, core: TokenStream) -> TokenStream {
        let Self { dp, std, bound, .. } = self;
        let related = self.related();
        quote!(#bound { inner: <#dp::private::Reach<#related> as #dp::private::Stack>::wrap(#core), marker: #std::PhantomData })
    }
}

pub(super) fn must_use() -> TokenStream {
    quote!(#[must_use = "the answer has no effect unless it is used"])
}

pub(super) fn method_names(ability: &str) -> [Ident; 2] {
    [format_ident!("can_{ability}"), format_ident!("authorize_{ability}")]
}
