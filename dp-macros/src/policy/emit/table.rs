//! The static rule table.

use dp_names::Item;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Attribute;

use super::Emitter;
use crate::policy::check::Expr;
use crate::policy::fingerprint;
use crate::policy::lower::Sight;
use crate::policy::parse::{self, Count, Function, Subjects, text};

impl Emitter<'_> {
    pub(super) fn table(&self) -> TokenStream {
        let Self { dp, std, name, policy, lowered, is_sound, .. } = self;
        let (doc, line, has_subject) =
            (self.doc(&policy.block.attributes), line(&policy.block.name), policy.header.subject.is_some());
        let functions = policy.functions.iter().zip(fingerprint::of_functions(policy)).enumerate();
        let functions = functions.map(|(index, (function, fingerprint))| self.function(index, function, fingerprint));
        let roles = lowered.role_conditions.iter().map(|&(fact, ability)| self.role_condition(fact, ability));
        let rules = (0..policy.rules.len()).map(|index| self.rule(index));
        let abilities = lowered.checked.abilities.iter().map(|ability| {
            let (name, overrides) = (&ability.name, ability.overrides);
            let (is_declared, arguments) =
                (ability.is_declared, self.arguments_of(&ability.arguments).map(|it| text(&it.name)));
            let (enabled_by, prevented_by) = (indexes(&ability.enabled_by), indexes(&ability.prevented_by));
            quote! {
                #dp::table::AbilityRules {
                    name: #name, enabled_by: #enabled_by, prevented_by: #prevented_by, overrides: #overrides,
                    is_declared: #is_declared, arguments: &[#(#arguments),*], __non_exhaustive: (),
                }
            }
        });
        let prevent_all = (0..policy.rules.len()).filter(|&index| policy.rules[index].prevents_all_but.is_some());
        let prevent_all = indexes(&Vec::from_iter(prevent_all));
        let (outline, has_arguments) = (self.outline(), !policy.header.abilities.arguments.is_empty());
        let layout = self.layout();
        quote! {
            static __DP_TABLE: #dp::table::Table = #dp::table::Table {
                name: #name,
                module: #std::module_path!(),
                doc: #doc,
                file: #std::file!(),
                line: #line,
                has_subject: #has_subject,
                functions: &[#(#functions,)* #(#roles,)*],
                rules: &[#(#rules),*],
                abilities: &[#(#abilities),*],
                prevent_all: #prevent_all,
                has_arguments: #has_arguments,
                layout: #layout,
                has_mistakes: !#is_sound,
                __outline: #outline,
            };
        }
    }

    fn outline(&self) -> TokenStream {
        let dp = self.dp;
        let items = self.lowered.checked.outline.items().into_iter().map(|Item { kind, name, mentions }| {
            let (kind, mentions) = (format_ident!("{}", format!("{kind:?}")), indexes(mentions));
            quote!(#dp::private::Item { kind: #dp::private::Kind::#kind, name: #name, mentions: #mentions })
        });
        quote!(#dp::private::Outline(&[#(#items),*]))
    }

    fn function(&self, index: usize, function: &Function, fingerprint: u64) -> TokenStream {
        let (dp, std, lowered) = (self.dp, &self.std, &self.lowered.functions[index]);
        let (name, doc, kind) = (
            text(&function.name),
            self.item_doc(function.position),
            format_ident!("{}", format!("{:?}", function.kind)),
        );
        let [score, preferred_score] = [lowered.default_score, lowered.default_preferred_score]
            .map(|default| function.score.as_ref().map_or(default.into_token_stream(), |score| self.outside(score)));
        // With its type stated, a wrong `ttl` is reported without mention of `Some`.
        let ttl = function.ttl.as_ref().map(|ttl| self.outside(ttl));
        let ttl = self.option(ttl.map(|ttl| quote!({ let __ttl: #std::Duration = #ttl; __ttl })));
        let (likelihood, is_batched) = (self.option(function.likelihood), function.is_loader);
        let (is_async, overrides) = (function.signature.asyncness.is_some(), function.overrides.is_some());
        let cardinality = self.option(function.subjects().map(|subjects| match subjects {
            Subjects { count: Count::One, is_optional: false, .. } => quote!(#dp::table::Cardinality::One),
            Subjects { count: Count::One, .. } => quote!(#dp::table::Cardinality::Optional),
            _ => quote!(#dp::table::Cardinality::Many),
        }));
        let (shared, inputs) = (self.shared_fields(&function.name, lowered.sight), indexes(&lowered.inputs));
        quote! {
            #dp::table::Function {
                name: #name, doc: #doc, kind: #dp::table::FunctionKind::#kind, score: #score,
                preferred_score: #preferred_score, likelihood: #likelihood, inputs: #inputs, is_async: #is_async,
                is_batched: #is_batched, overrides: #overrides, ttl: #ttl, cardinality: #cardinality,
                fingerprint: #fingerprint, #shared
            }
        }
    }

    /// The condition that a fact holds one ability.
    fn role_condition(&self, fact: usize, ability: usize) -> TokenStream {
        let Self { dp, std, .. } = self;
        let fact_name = &self.policy.functions[fact].name;
        let name = format!("{}[{}]", text(fact_name), self.lowered.checked.abilities[ability].name);
        let (shared, inputs) = (self.shared_fields(fact_name, self.lowered.functions[fact].sight), indexes(&[fact]));
        quote! {
            #dp::table::Function {
                name: #name, doc: "", kind: #dp::table::FunctionKind::Condition, score: 0, preferred_score: 0,
                likelihood: #std::None, inputs: #inputs, is_async: false, is_batched: false, overrides: false,
                ttl: #std::None, cardinality: #std::None, fingerprint: 0, #shared
            }
        }
    }

    fn shared_fields(&self, name: &Ident, Sight { user, subject, needs_user, asks, arguments }: Sight) -> TokenStream {
        let scope = match (user, subject) {
            (false, false) => quote!(Global),
            (true, false) => quote!(User),
            (false, true) => quote!(Subject),
            (true, true) => quote!(Both),
        };
        let (dp, line, arguments) = (self.dp, line(name), self.policy.header.abilities.names(arguments));
        quote! {
            line: #line, scope: #dp::Scope::#scope, needs_user: #needs_user, asks: #asks, arguments: &[#(#arguments),*],
            __non_exhaustive: ()
        }
    }

    fn rule(&self, index: usize) -> TokenStream {
        let (dp, policy, rule) = (self.dp, &self.name, &self.policy.rules[index]);
        let (name, doc, line, source) =
            (text(&rule.name), self.item_doc(rule.position), line(&rule.name), rule.expr.to_string());
        let expr = self.expr(&self.lowered.checked.exprs[index]);
        let kind = format_ident!("{}", format!("{:?}", rule.kind));
        let grants = self.option(self.lowered.first_role_conditions[index].map(Literal::usize_unsuffixed));
        let arguments = self.policy.header.abilities.names(self.lowered.reach.taken[index]);
        let public_reason = self.option(rule.public_reason.as_ref());
        quote! {
            #dp::Rule {
                name: #name, kind: #dp::table::RuleKind::#kind, policy: #policy, doc: #doc, line: #line,
                text: #source, expr: #expr, grants: #grants, public_reason: #public_reason,
                arguments: &[#(#arguments),*], __non_exhaustive: (),
            }
        }
    }

    fn item_doc(&self, position: usize) -> TokenStream {
        self.doc(&self.policy.block.items[position].attributes)
    }

    fn doc(&self, attributes: &[Attribute]) -> TokenStream {
        if parse::doc_lines(attributes).all(|line| line.is_ok()) {
            return parse::doc(attributes).into_token_stream();
        }
        let std = &self.std;
        let lines = parse::doc_lines(attributes).map(|line| line.map_or_else(|call| quote!(#call), |it| quote!(#it)));
        quote!(#std::concat!(#(#lines, "\n"),*).trim_ascii())
    }

    fn expr(&self, expr: &Expr) -> TokenStream {
        let number = |index: &usize| Literal::usize_unsuffixed(*index);
        let list = |parts: &[Expr]| {
            let parts = parts.iter().map(|part| self.expr(part));
            quote!(&[#(#parts),*])
        };
        let boxed = |part: &Expr| TokenStream::from_iter([quote!(&), self.expr(part)]);
        let (variant, fields) = match expr {
            Expr::Anonymous => ("Anonymous", vec![]),
            Expr::CanAny => ("CanAny", vec![]),
            Expr::Constant(value) => ("Constant", vec![quote!(#value)]),
            Expr::Condition(index) => ("Condition", vec![number(index).into_token_stream()]),
            Expr::Rule(index, _) => ("Rule", vec![number(index).into_token_stream()]),
            Expr::Inherited(name) => ("Inherited", vec![text(name).into_token_stream()]),
            Expr::Can(_, ability) => ("Can", vec![text(ability).into_token_stream()]),
            Expr::Delegate(index, name) => ("Delegate", vec![number(index).into_token_stream(), quote!(#name)]),
            Expr::DelegateCan(index, name) => ("DelegateCan", vec![number(index).into_token_stream(), quote!(#name)]),
            Expr::AnyRelated(link, part) => ("AnyRelated", vec![quote!(#link), boxed(part)]),
            Expr::AllRelated(link, part) => ("AllRelated", vec![quote!(#link), boxed(part)]),
            Expr::Named(name) => ("Named", vec![quote!(#name)]),
            Expr::Not(part) => ("Not", vec![boxed(part)]),
            Expr::All(parts) => ("All", vec![list(parts)]),
            Expr::Any(parts) => ("Any", vec![list(parts)]),
        };
        let (dp, variant) = (self.dp, format_ident!("{variant}"));
        let fields = (!fields.is_empty()).then(|| quote!((#(#fields),*)));
        quote!(#dp::table::Expr::#variant #fields)
    }
}

fn line(name: &Ident) -> TokenStream {
    quote_spanned!(name.span()=> ::core::line!())
}

fn indexes(indexes: &[usize]) -> TokenStream {
    let indexes = indexes.iter().map(|&index| Literal::usize_unsuffixed(index));
    quote!(&[#(#indexes),*])
}
