//! From tokens to a [`Policy`]. Names are not looked up here.

mod block;
mod expr;
mod function;
mod header;
mod rule;

use proc_macro2::{Ident, TokenStream};
use syn::ext::IdentExt;
use syn::{Attribute, Lit, Meta};

pub use block::{Block, Body};
pub use expr::Expr;
pub use function::{Function, Kind};
pub use header::{Header, header};
pub use rule::Rule;

use super::types;
use crate::errors::Errors;

/// The attributes that the macro takes off the items.
pub const MARKERS: [&str; 4] = ["condition", "fact", "delegate", "rule"];

pub struct Policy {
    pub header: Header,
    /// The impl block without our attributes.
    pub block: Block,
    pub functions: Vec<Function>,
    pub rules: Vec<Rule>,
}

pub fn policy(header_tokens: TokenStream, mut block: Block, errors: &mut Errors) -> Policy {
    let header = header(header_tokens, errors);
    let (mut functions, mut rules) = (Vec::new(), Vec::new());
    for (position, item) in block.items.iter_mut().enumerate() {
        let is_marker = |attribute: &mut Attribute| MARKERS.iter().any(|marker| attribute.path().is_ident(marker));
        let markers: Vec<Attribute> = item.attributes.extract_if(.., is_marker).collect();
        let doc = doc(&item.attributes);
        if let Some(second) = markers.get(1).filter(|_| markers.iter().any(|marker| !marker.path().is_ident("rule"))) {
            errors.add(second, "an item is one of a condition, a fact, a delegate and a rule; keep one attribute");
        }
        match (markers.first(), &item.body) {
            (Some(marker), Body::Const { name, value, .. }) if marker.path().is_ident("rule") => {
                rules.push(rule::parse(&markers, position, name, value, doc, errors));
            }
            (Some(marker), _) if marker.path().is_ident("rule") => {
                errors.add(marker, "`#[rule]` goes on a constant: `const NAME: Rule = condition;`");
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
    }
    Policy { header, block, functions, rules }
}

/// The identifier without `r#`.
pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

/// The doc comment, without the space that follows each `///`.
pub fn doc(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => match expr::bare(&pair.value) {
            syn::Expr::Lit(syn::ExprLit { lit: Lit::Str(line), .. }) => Some(line.value()),
            _ => None,
        },
        _ => None,
    });
    let lines: Vec<String> = lines.map(|line| line.strip_prefix(' ').unwrap_or(&line).to_owned()).collect();
    lines.join("\n").trim().to_owned()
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
