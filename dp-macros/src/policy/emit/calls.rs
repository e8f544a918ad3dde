//! `impl Decides`: calls each of the user's functions by its index, with the arguments that it takes.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::parse_quote;

use super::{Emitter, own_name, respan};
use crate::policy::check::{Argument, Parameter};
use crate::policy::parse::{AbilityArgument, Function, Kind, text};
use crate::policy::types;

/// The arguments of one call, and the statements that pick them.
pub(super) struct Arguments {
    /// Those that read `__call`. A future holds what they pick and never `__call`, which may not be `Send`.
    pub typed: TokenStream,
    /// Those that read `__given`, of which a future holds its own copy.
    pub given: TokenStream,
    pub values: Vec<TokenStream>,
}

impl Arguments {
    fn statements(&self) -> TokenStream {
        TokenStream::from_iter([self.typed.clone(), self.given.clone()])
    }
}

impl Emitter<'_> {
    pub(super) fn decides_impl(&self) -> TokenStream {
        let Self { dp, std, user, context, .. } = self;
        let (header, policy) = (&self.policy.header, &self.policy.block.policy);
        let mut generics = self.generics.clone();
        let has_context = header.context.as_ref().map(|_| quote!(+ #dp::HasContext<#context>));
        // A future may hold the context: the policy's own, or that of a check that reached it through a link.
        let is_shared = header.is_async || header.base.is_some() || self.targets().next().is_some();
        let is_shared = is_shared.then(|| quote!(+ #std::Sync));
        generics.params.push(parse_quote!(__C: ?#std::Sized #has_context #is_shared));
        let own_subject = &self.subject;
        let (subject, subject_id) = if header.subject.is_some() {
            (quote!(#own_subject), quote!(<#own_subject as #dp::private::UserOrSubject>::identity(__subject)))
        } else {
            generics.params.push(parse_quote!(__S: ?#std::Sized));
            (quote!(__S), quote!(#dp::PolicySubject::identity(&())))
        };
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        let decides = quote!(#dp::Decides<#user, #subject, __C>);

        let (mut run, mut start, mut look_up, mut follow) = (self.role_arms(), Vec::new(), Vec::new(), Vec::new());
        for (index, function) in self.policy.functions.iter().enumerate() {
            let all = &self.lowered.checked.parameters;
            let has_inputs = self.lowered.functions[index].inputs.iter().all(|&fact| all[fact].is_some());
            let Some(parameters) = all[index].as_ref().filter(|_| has_inputs) else { continue };
            let (number, arguments) = (Literal::usize_unsuffixed(index), self.arguments(parameters));
            let (name, awaited) = (own_name(&function.name), function.signature.asyncness.map(|_| quote!(.await)));
            let (statements, values) = (arguments.statements(), &arguments.values);
            let call = quote!(Self::#name(#(#values),*) #awaited);
            follow.extend(self.follow(function, &statements, &call).map(|body| quote!(#number => { #body })));
            let (Arguments { typed, given, .. }, outcome) = match &function.batch {
                Some(batch) => {
                    let body = self.look_up(batch, values);
                    look_up.push(quote!(#number => { #statements #body }));
                    self.load(function, batch)
                }
                None => (arguments, self.outcome(function, &call)),
            };
            match (function.kind, function.signature.asyncness) {
                (kind, _) if kind.is_borrowed() => {}
                (_, None) => run.push(quote!(#number => { #typed #given #outcome })),
                (_, Some(_)) => {
                    let span = Span::call_site().located_at(function.name.span());
                    let pin = respan(quote!(#std::Box::pin), span);
                    let future = quote_spanned!(span=> #pin(async move { #given #outcome }));
                    let owned = (!given.is_empty()).then(|| quote!(let __given = #std::Clone::clone(__given);));
                    start.push(quote!(#number => { #typed #owned #std::Ok(#future) }));
                }
            }
        }

        let own = Literal::usize_unsuffixed(self.policy.functions.len() + self.lowered.role_conditions.len());
        let base = self.base().map(|base| quote!(<#base as #dp::private::Base<#user, #subject, __C>>));
        let dispatch = |method: TokenStream, more: TokenStream, arms: &[TokenStream]| {
            let rest = match &base {
                Some(base) => quote!(#base::#method(__function.wrapping_sub(#own), __call, __given, #more)),
                None => quote!(#std::Err(#dp::private::miswired())),
            };
            quote!(match __function { #(#arms)* _ => #rest })
        };
        let (run, start) = (dispatch(quote!(run), quote!(), &run), dispatch(quote!(start), quote!(), &start));
        let look_up = dispatch(quote!(look_up), quote!(__loaded), &look_up);
        let follow = dispatch(quote!(follow), quote!(), &follow);
        let parameters = quote!(__function: #std::usize, __call: #dp::private::Call<'__call, #user, #subject, __C>);
        let (given, form_methods) =
            (quote!(__given: &#dp::private::Given), self.form_methods(&parameters, base.as_ref()));
        quote! {
            #[automatically_derived]
            impl #impl_generics #decides for #policy #where_clause {
                #[inline]
                fn user_id(__user: &#user) -> #dp::Id {
                    <#user as #dp::private::UserOrSubject>::identity(__user)
                }

                #[inline]
                fn subject_id(__subject: &#subject) -> #dp::Id {
                    #subject_id
                }

                #[inline]
                fn run<'__call>(#parameters, #given<'_>) -> #dp::private::Outcome {
                    #run
                }

                fn start<'__call>(#parameters, #given<'__call>) -> #std::Result<#dp::private::Running<'__call>, #dp::BoxError>
                where
                    Self: '__call,
                {
                    #start
                }

                fn look_up<'__call>(
                    #parameters,
                    #given<'_>,
                    __loaded: &#dp::private::Loaded,
                ) -> #std::Result<#dp::private::Entry, #dp::BoxError> {
                    #look_up
                }

                fn follow<'__call>(
                    #parameters,
                    __given: &'__call #dp::private::Facts,
                ) -> #std::Result<#std::Option<#dp::private::Delegated<'__call>>, #dp::BoxError>
                where
                    Self: '__call,
                {
                    #follow
                }

                #form_methods
            }
        }
    }

    pub(super) fn arguments(&self, parameters: &[Parameter]) -> Arguments {
        let Self { dp, context, .. } = self;
        // The context is narrowed in the call, because a future may not hold the lifetimes of the narrow type.
        let narrow = self.policy.header.context.as_ref().map(|_| quote!(#dp::HasContext::<#context>::context));
        let context = if narrow.is_some() { quote!(__call.context) } else { quote!(&()) };
        let (mut typed, mut given, mut values, mut inputs) = (TokenStream::new(), TokenStream::new(), Vec::new(), 0..);
        for (position, &Parameter { argument, span }) in parameters.iter().enumerate() {
            let span = Span::mixed_site().located_at(span);
            let name = format_ident!("__argument{position}", span = span);
            match argument {
                Argument::User => typed.extend(quote!(let #name = __call.known_user()?;)),
                Argument::MaybeUser => typed.extend(quote!(let #name = __call.user;)),
                Argument::Subject => typed.extend(quote!(let #name = __call.known_subject()?;)),
                Argument::Context => typed.extend(quote!(let #name = #context;)),
                Argument::Given(index) => {
                    let AbilityArgument { name: given, ty } = &self.policy.header.abilities.arguments[index];
                    let given = text(given);
                    typed.extend(quote!(let #name = __call.argument::<#ty>(#given)?;));
                }
                Argument::Ask => {
                    typed.extend(quote!(let #name = #context;));
                    given.extend(quote!(let #name = __given.ask(#name)?;));
                }
                Argument::Fact(fact) => {
                    let input = inputs.next().map(|position| self.input(fact, position));
                    given.extend(quote!(let #name = #input;));
                }
            }
            values.push(match (argument, &narrow) {
                (Argument::Context, Some(narrow)) => quote_spanned!(span=> #narrow(#name)),
                (Argument::Ask, Some(narrow)) => quote_spanned!(span=> &#name.with_context(#narrow)),
                (Argument::Ask, None) => quote_spanned!(span=> &#name),
                _ => quote!(#name),
            });
        }
        Arguments { typed, given, values }
    }

    fn input(&self, fact: usize, position: usize) -> TokenStream {
        let ty = self.policy.functions[fact].value_type();
        quote!(__given.input::<#ty>(#position)?)
    }

    /// Turns the call's result into what the cache keeps. A wrong type is reported at the return type.
    fn outcome(&self, function: &Function, call: &TokenStream) -> TokenStream {
        let Self { dp, std, .. } = self;
        let (private, returns) = (quote!(#dp::private), types::inferred(&function.returns));
        let truth = match (function.kind, &self.policy.header.error) {
            (Kind::Condition, None) => quote!(<#returns as #private::Condition>::truth(#call)),
            (Kind::Condition, Some(error)) => {
                self.or_fail(&quote!(<#returns as #private::FallibleCondition<#error>>::result(#call)))
            }
            _ => {
                let (ty, value) = (function.value_type(), self.unwrapped(function, call));
                return quote!(<#ty as #private::Fact>::outcome(#value));
            }
        };
        quote!(#std::Ok(#private::Found::Truth(#truth)))
    }

    pub(super) fn unwrapped(&self, function: &Function, call: &TokenStream) -> TokenStream {
        let dp = self.dp;
        let Some(error) = self.policy.header.error.as_ref().filter(|_| function.is_fallible()) else {
            return call.clone();
        };
        let [returns, value] = [&function.returns, function.returned_type()].map(types::inferred);
        let result = quote!(<#returns as #dp::private::FallibleValue<#value, #error>>::result(#call));
        self.or_fail(&result)
    }

    /// The value of a `Result` with the policy's `error`, which otherwise ends the call.
    pub(super) fn or_fail(&self, result: &TokenStream) -> TokenStream {
        let (dp, error) = (self.dp, &self.policy.header.error);
        // The result comes first, so that a future holds nothing of the rest while it waits for that.
        quote!({
            let __result = #result;
            #dp::private::Boxing::<#error>::NEW.boxer(|__it| <#error as #dp::private::Failure>::boxed(__it))(__result)?
        })
    }

    /// One arm for all the conditions that `enable_from` makes of one fact.
    fn role_arms(&self) -> Vec<TokenStream> {
        let Self { dp, std, ability_enum, lowered, .. } = self;
        let count = lowered.checked.abilities.len();
        let firsts =
            (self.policy.functions.len()..).zip(&lowered.role_conditions).filter(|(_, (_, ability))| *ability == 0);
        let callable = firsts.filter(|(_, (fact, _))| lowered.checked.parameters[*fact].is_some());
        let arm = |(first, &(fact, _)): (usize, &(usize, usize))| {
            let (last, ty, set) = (first + count - 1, self.policy.functions[fact].value_type(), self.input(fact, 0));
            quote! {
                #first..=#last => {
                    let __ability = <#ability_enum as #dp::Ability>::ALL[__function - #first];
                    #std::Ok(#dp::private::Found::Truth(<#ty as #dp::Grants<#ability_enum>>::grants(#set, __ability)))
                }
            }
        };
        callable.map(arm).collect()
    }
}
