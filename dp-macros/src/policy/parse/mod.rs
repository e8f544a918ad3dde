//! From tokens to a [`Policy`]. Names are not looked up here.

mod abilities;
mod batch;
mod block;
mod expr;
mod function;
mod header;
mod rule;
mod sql;
mod subjects;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Attribute, Lit, Meta, MetaList};

pub use abilities::{AbilityArgument, ArgumentSet, set_of};
pub use batch::Batch;
use block::Item;
pub use block::{Block, Body};
pub use expr::{Expr, bare};
pub use function::{Function, Kind};
pub use header::{Header, header, shared_options};
pub use rule::{Rule, RuleKind};
pub use sql::SqlOption;
pub use subjects::{Count, Subjects};

use super::types;
use crate::errors::Errors;

/// The attributes that the macro takes off the items.
pub const MARKERS: [&str; 7] = ["condition", "fact", "relation", "delegate", "rule", "invariant", "assumption"];

pub struct Policy {
    pub header: Header,
    /// The impl block without our attributes.
    pub block: Block,
    pub functions: Vec<Function>,
    pub rules: Vec<Rule>,
    /// The abilities that rules with mistakes may have meant.
    pub stand_ins: Vec<Ident>,
}

pub fn policy(header_tokens: TokenStream, mut block: Block, errors: &mut Errors) -> Policy {
    let mut header = header(header_tokens, errors);
    header.relate_to(&block.policy, errors);
    let (mut functions, mut rules, mut stand_ins) = (Vec::new(), Vec::new(), Vec::new());
    for (position, item) in block.items.iter_mut().enumerate() {
        let before = errors.count();
        let markers = take_markers(item, errors);
        let doc = doc(&item.attributes);
        match (markers.first(), &item.body) {
            (Some(marker), Body::Const { name, value, .. }) if RuleKind::of(marker).is_some() => {
                rules.push(rule::parse(&markers, position, name, value, doc, errors));
            }
            (Some(marker), _) if RuleKind::of(marker).is_some() => {
                let name = marker.path().to_token_stream();
                errors.add(marker, format!("`#[{name}]` goes on a constant: `const NAME: Rule = condition;`"));
            }
            (Some(marker), Body::Function { signature, .. }) => {
                functions.push(function::parse(marker, position, signature, doc, errors));
            }
            (Some(marker), _) => errors.add(marker, "this attribute goes on a function"),
            (None, Body::Const { name, ty, value, .. }) if types::is_named(ty, "Rule") && expr::is_rule(value) => {
                errors.add(name, format!("`{name}` needs `#[rule]`, with what it enables or prevents"));
                rules.push(rule::parse(&[], position, name, value, doc, errors));
            }
            (None, _) => {}
        }
        if errors.count() > before {
            stand_ins.extend(markers.iter().filter(|marker| marker.path().is_ident("rule")).flat_map(rule::stand_ins));
        }
    }
    Policy { header, block, functions, rules, stand_ins }
}

fn take_markers(item: &mut Item, errors: &mut Errors) -> Vec<Attribute> {
    // `fact` is too short to tell its misspellings from the attributes of other crates.
    let likely: &[&str] = match &item.body {
        Body::Function { .. } => &["condition", "relation", "delegate"],
        Body::Const { ty, .. } if types::is_named(ty, "Rule") => &["rule", "invariant", "assumption"],
        _ => &[],
    };
    for attribute in &mut item.attributes {
        let (Meta::Path(path) | Meta::List(MetaList { path, .. })) = &mut attribute.meta else { continue };
        let Some(name) = path.get_ident() else { continue };
        if let Some(meant) = likely.iter().find(|marker| dp_names::is_one_edit(&text(name), marker)) {
            errors.add(name, format!("unknown attribute `{name}`; did you mean `{meant}`?"));
            *path = Ident::new(meant, name.span()).into();
        }
    }
    let is_marker = |attribute: &mut Attribute| MARKERS.iter().any(|marker| attribute.path().is_ident(marker));
    let markers: Vec<Attribute> = item.attributes.extract_if(.., is_marker).collect();
    if let Some(second) = markers.get(1).filter(|_| markers.iter().any(|marker| !marker.path().is_ident("rule"))) {
        errors.add(
            second,
            "an item is one of a condition, a fact, a relation, a delegate and a rule; keep one attribute",
        );
    }
    markers
}

/// The identifier without `r#`.
pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

/// The doc comment, without the lines that macros compute.
pub fn doc(attributes: &[Attribute]) -> String {
    Vec::from_iter(doc_lines(attributes).flatten()).join("\n").trim().to_owned()
}

/// Each line without the space that follows `///`, or else the macro call that gives it.
pub fn doc_lines(attributes: &[Attribute]) -> impl Iterator<Item = Result<String, &syn::Expr>> {
    let values = attributes.iter().filter_map(|attribute| attribute.meta.require_name_value().ok());
    values.filter(|pair| pair.path.is_ident("doc")).map(|pair| match expr::bare(&pair.value) {
        syn::Expr::Lit(syn::ExprLit { lit: Lit::Str(line), .. }) => {
            let line = line.value();
            Ok(line.strip_prefix(' ').unwrap_or(&line).to_owned())
        }
        computed => Err(computed),
    })
}

#[cfg(test)]
mod tests {
    use quote::{ToTokens, quote};

    use crate::policy::parse_for_test;

    #[test]
    fn a_body_that_is_not_rust_yet_is_kept_as_it_is() {
        let (policy, errors) =
            parse_for_test(quote!(user = U), quote!(#[condition] fn admin(user: &U) -> bool { user. }));
        assert_eq!(errors.messages(), [""; 0]);
        assert_eq!(policy.functions[0].name, "admin");
        assert!(policy.block.to_token_stream().to_string().contains("{ user . }"));
    }

    #[test]
    fn a_rule_prints_with_only_the_parentheses_that_it_needs() {
        let rule = quote!(
            #[rule]
            const R: Rule = ((a && b) & !(c || r#type.can(r#move))) | (!d | parent.e);
        );
        let (policy, _) = parse_for_test(quote!(user = U), rule);
        assert_eq!(policy.rules[0].expr.to_string(), "(a & b & !(c | type.can(move))) | !d | parent.e");
    }

    #[test]
    fn a_misspelt_option_is_read_as_what_was_meant() {
        let (policy, errors) = parse_for_test(
            quote!(usr = U),
            quote!(
                #[rule(enabel(read))]
                const R: Rule = true;
            ),
        );
        assert_eq!(errors.count(), 2);
        assert!(policy.header.user.is_some());
        assert_eq!(policy.rules[0].enables[0], "read");
    }
}
