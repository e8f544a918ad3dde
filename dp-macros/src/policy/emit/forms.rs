//! What a policy with a `table` gets: its layout, and the two methods that run its forms.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::spanned::Spanned;
use syn::{ExprClosure, GenericArgument, PathArguments, Type, parse_quote};

use super::Emitter;
use super::calls::Arguments;
use crate::policy::check::Argument;
use crate::policy::parse::{Function, Kind, text};
use crate::policy::sql::{Code, Form};
use crate::policy::types;

impl Emitter<'_> {
    fn has_table(&self) -> bool {
        self.policy.header.storage.table.is_some()
    }

    /// The form of each of the table's functions, those that `enable_from` adds included.
    fn all_forms(&self) -> impl Iterator<Item = Option<&Form>> {
        let roles = self.lowered.role_conditions.iter().filter_map(|&(fact, _)| self.forms.grants.get(fact));
        self.forms.own.iter().chain(roles).map(|form| form.as_ref().filter(|_| self.is_sound))
    }

    pub(super) fn layout(&self) -> TokenStream {
        let (dp, storage) = (self.dp, &self.policy.header.storage);
        let columns = storage.columns.iter().map(|(field, column)| {
            let field = text(field);
            quote!((#field, #column))
        });
        let inputs = self.all_forms().map(|form| {
            let parameters = form.iter().flat_map(|form| &form.parameters);
            let facts =
                parameters.filter_map(|it| if let Argument::Fact(fact) = it.argument { Some(fact) } else { None });
            let facts = facts.map(Literal::usize_unsuffixed);
            quote!(&[#(#facts),*])
        });
        let rest = quote!(columns: &[#(#columns),*], __inputs: &[#(#inputs),*]);
        let schema = self.option(storage.schema.as_ref());
        self.option(
            storage.table.as_ref().map(|table| quote!(#dp::table::Layout { table: #table, schema: #schema, #rest })),
        )
    }

    /// The expression for the fields of a subject's id. It also has the compiler look for each field that is renamed.
    pub(super) fn row_key(&self) -> TokenStream {
        let (dp, subject) = (self.dp, types::inferred(&self.subject));
        if !self.has_table() {
            return self.option(None::<TokenStream>);
        }
        let fields = self.policy.header.storage.columns.iter().map(|(field, _)| field);
        quote!({
            let _ = |__subject: &#subject| { #(let _ = &__subject.#fields;)* };
            <#subject as #dp::private::UserOrSubject>::key()
        })
    }

    /// `Tabular`, and each translated body as a function beside the user's own.
    pub(super) fn tabular_impls(&self) -> Option<TokenStream> {
        let Self { dp, subject, policy, .. } = self;
        let functions = policy.functions.iter().zip(self.all_forms()).filter_map(|(function, form)| {
            let Code::Translated(parameters, body) = &form?.code else { return None };
            let (name, generics, returns) =
                (hidden_name(function), &function.signature.generics, self.returns(function));
            let (asyncness, bounds) =
                (function.signature.asyncness.filter(|_| is_body(function)), &generics.where_clause);
            Some(quote!(#asyncness fn #name #generics(#(#parameters),*) -> #returns #bounds { #body }))
        });
        let (own, _, where_clause) = policy.block.generics.split_for_impl();
        let (all, policy) = (self.generics.split_for_impl().0, &policy.block.policy);
        self.has_table().then(|| {
            quote! {
                #[automatically_derived]
                impl #all #dp::Tabular<#subject> for #policy #where_clause {}

                // The compiler has said what it has to say of these bodies where the user wrote them.
                #[allow(warnings, unused, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
                impl #own #policy #where_clause { #(#functions)* }
            }
        })
    }

    /// The function's return type with `Test` for `bool`.
    fn returns(&self, function: &Function) -> Type {
        let dp = self.dp;
        let (test, mut returns): (Type, _) =
            (parse_quote!(#dp::selection::Test), types::bare(&function.returns).clone());
        if let (true, Type::Path(path)) = (is_body(function) && function.is_fallible(), &mut returns)
            && let Some(PathArguments::AngleBracketed(list)) = path.path.segments.last_mut().map(|it| &mut it.arguments)
            && let Some(value) = list.args.iter_mut().find(|it| matches!(it, GenericArgument::Type(_)))
        {
            *value = GenericArgument::Type(test);
            return returns;
        }
        test
    }

    /// `translate` and `write` of `Decides`. `parameters` are the first two of each, and `base` is the base as a `Base`.
    pub(super) fn form_methods(&self, parameters: &TokenStream, base: Option<&TokenStream>) -> Option<TokenStream> {
        let Self { dp, std, .. } = self;
        let own = self.policy.functions.len() + self.lowered.role_conditions.len();
        let ready = |test: TokenStream| quote!(#std::Ok(#dp::private::Translation::Ready(#test)));
        let (mut translate, mut write) = (Vec::new(), Vec::new());
        for (index, form) in self.all_forms().enumerate() {
            let Some(Form { parameters, code }) = form else { continue };
            let arguments = self.arguments(parameters);
            let translated = match code {
                Code::Translated(..) => self.call_translated(&self.policy.functions[index], &arguments),
                Code::Written(closure, rows) => {
                    let call = self.call_written(index, (closure, *rows), &arguments);
                    write.push(quote!(#index => { #call }));
                    ready(quote!(#dp::selection::Test::Written(#index)))
                }
            };
            translate.push(quote!(#index => { #translated }));
        }
        let inherited = |method: TokenStream, rows: TokenStream| {
            base.map(|base| quote!(#own.. => #base::#method(__function - #own, __call, __given, #rows),))
        };
        let (base_translate, base_write) =
            (inherited(quote!(translate), quote!()), inherited(quote!(write), quote!(__rows)));
        let missing = ready(quote!(#dp::selection::Test::Missing));
        (self.has_table() || base.is_some()).then(|| {
            quote! {
                fn translate<'__call>(
                    #parameters,
                    __given: &#dp::private::Facts,
                ) -> #std::Result<#dp::private::Translation<'__call>, #dp::BoxError>
                where
                    Self: '__call,
                {
                    #[allow(unreachable_patterns)]
                    match __function { #(#translate)* #base_translate _ => #missing }
                }

                fn write<'__call>(
                    #parameters,
                    __given: &#dp::private::Facts,
                    __rows: &[&dyn #std::Any],
                ) -> #std::Result<#std::Box<dyn #std::Any>, #dp::BoxError> {
                    #[allow(unreachable_patterns)]
                    match __function { #(#write)* #base_write _ => #std::Err(#dp::private::miswired()) }
                }
            }
        })
    }

    fn call_translated(&self, function: &Function, Arguments { typed, given, values }: &Arguments) -> TokenStream {
        let Self { dp, std, .. } = self;
        let (name, is_async) = (hidden_name(function), is_body(function) && function.signature.asyncness.is_some());
        let awaited = is_async.then(|| quote!(.await));
        let mut test = quote!(Self::#name(#(#values),*) #awaited);
        if let Some(error) = self.policy.header.error.as_ref().filter(|_| is_body(function) && function.is_fallible()) {
            test = self.or_fail(&quote!(#dp::private::FallibleValue::<_, #error>::result(#test)));
        }
        if !is_async {
            return quote!(#typed #given #std::Ok(#dp::private::Translation::Ready(#test)));
        }
        quote! {
            #typed
            let __given = #std::Clone::clone(__given);
            #std::Ok(#dp::private::Translation::Awaited(#std::Box::pin(async move { #given #std::Ok(#test) })))
        }
    }

    fn call_written(&self, index: usize, (closure, rows): (&ExprClosure, usize), arguments: &Arguments) -> TokenStream {
        let (Self { dp, std, lowered, .. }, Arguments { typed, given, values }) = (self, arguments);
        let role = index.checked_sub(self.policy.functions.len()).map(|role| lowered.role_conditions[role].1);
        let ability = role.map(|ability| &lowered.checked.abilities[ability].name).into_iter();
        let related = (1..rows).map(|position| quote!(#dp::private::tables::row(__rows, #position)?));
        // What it returns of the wrong type is reported there.
        let written = Ident::new("__written", Span::mixed_site().located_at(closure.body.span()));
        quote! {
            #typed #given
            let (__form, __row) = (#closure, #dp::private::tables::row(__rows, 0)?);
            let #written = __form(__row, #(#related,)* #(#ability,)* #(#values),*);
            #std::Ok(#dp::private::tables::form(__row, #written))
        }
    }
}

/// Whether what is translated is the function's body, and not its join.
fn is_body(function: &Function) -> bool {
    function.kind == Kind::Condition
}

fn hidden_name(function: &Function) -> Ident {
    format_ident!("__sql_{}", text(&function.name))
}
