//! The wrappers that lend a policy's methods to one that extends it or delegates to it.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Emitter;
use super::bound::{method_names, must_use};

impl Emitter<'_> {
    /// The outer wrapper has `can_*` for an async policy without `error`, and the inner one has all else. A method is
    /// taken from the first wrapper whose bounds hold.
    pub(super) fn layer(&self) -> TokenStream {
        let Self { dp, std, name: policy, .. } = self;
        let (layered, checks, lent) =
            (quote!(#dp::private::Layered), quote!(#dp::private::Checks), quote!(#dp::private::Lent));
        let (must_use, mut methods, mut awaited) = (must_use(), TokenStream::new(), TokenStream::new());
        for ability in &self.lowered.checked.abilities {
            let [can, authorize] = method_names(&ability.name);
            let doc =
                format!("Checks `{}`, which `{policy}` names, under the rules of the bound policy.", ability.name);
            let (parameters, action) = (self.parameters(ability, &quote!('__call)), self.action(ability));
            let (generics, bounds) = self.argument_generics(ability);
            let signature = quote!(<'__call, #generics>(&'__call self, #parameters));
            methods.extend(quote! {
                #[doc = #doc]
                #must_use
                pub fn #can #signature -> <__T::Bound as #checks>::Can<'__call> #bounds {
                    #checks::can_named(#layered::bound(&self.0), #action)
                }

                #[doc = #doc]
                pub fn #authorize #signature -> <__T::Bound as #checks>::Authorize<'__call> #bounds {
                    #checks::authorize_named(#layered::bound(&self.0), #action)
                }
            });
            // Only a policy without `error` can be the base or the delegate of one without.
            awaited.extend(self.policy.header.error.is_none().then(|| {
                quote! {
                    #[doc = #doc]
                    #must_use
                    pub async fn #can #signature -> #std::bool #bounds {
                        #lent::can_since_binding(#layered::bound(&self.0), #action).await
                    }
                }
            }));
        }
        let [outer, inner] = ["__DpAwaited", "__DpLayer"].map(|name| self.wrapper(&format_ident!("{name}")));
        quote! {
            #outer
            #inner

            #[allow(private_interfaces, clippy::needless_lifetimes, clippy::elidable_lifetime_names, clippy::future_not_send)]
            impl<__T: #layered<Bound: #lent>> __DpAwaited<__T> {
                #awaited
            }

            #[allow(private_interfaces, clippy::needless_lifetimes, clippy::elidable_lifetime_names)]
            impl<__T: #layered<Bound: #checks>> __DpLayer<__T> {
                #methods
            }

            impl<__T> #dp::private::Layer<__T> for __DpAwaited<__DpLayer<__T>> {
                #[inline]
                fn wrap(__inner: __T) -> Self {
                    Self(__DpLayer(__inner))
                }
            }
        }
    }

    fn wrapper(&self, name: &Ident) -> TokenStream {
        let (std, dp) = (&self.std, self.dp);
        let layered = quote!(#dp::private::Layered);
        quote! {
            #[doc(hidden)]
            pub struct #name<__T>(__T);

            impl<__T: #layered> #layered for #name<__T> {
                type Bound = __T::Bound;

                #[inline]
                fn bound(&self) -> &__T::Bound {
                    #layered::bound(&self.0)
                }

                #[inline]
                fn into_bound(self) -> __T::Bound {
                    #layered::into_bound(self.0)
                }
            }

            impl<__T> #std::Deref for #name<__T> {
                type Target = __T;

                #[inline]
                fn deref(&self) -> &__T {
                    &self.0
                }
            }
        }
    }
}
