use std::fmt;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{BinOp, Lit, Member, Token, UnOp};

use super::text;
use crate::errors::Errors;

/// The expression of a rule.
pub enum Expr {
    Constant(bool),
    Name(Ident),
    Can(Ident),
    /// With the word `can`.
    CanAny(Ident),
    /// `link.part`, where the part is a name, a `can` or another of these.
    Dot(Ident, Box<Expr>),
    AnyRelated(Ident, Box<Expr>),
    AllRelated(Ident, Box<Expr>),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

pub fn parse(tokens: &TokenStream, rule: &Ident, errors: &mut Errors) -> Expr {
    if let Some(attribute) = attribute(tokens.clone()) {
        errors.add(attribute, "an attribute has no effect inside a rule; put it on the whole constant");
    }
    match syn::parse2(tokens.clone()) {
        Ok(expr) => convert(&expr, errors),
        Err(_) if tokens.is_empty() => mistake(rule, "this rule has no expression; add `= condition`", errors),
        Err(_) if is_unfinished(tokens) => Expr::Constant(false),
        Err(error) => errors.keep(Err(error)).unwrap_or(Expr::Constant(false)),
    }
}

/// Whether the expression ends in an operator. The compiler reports that before it calls the macro.
fn is_unfinished(tokens: &TokenStream) -> bool {
    matches!(tokens.clone().into_iter().last(), Some(TokenTree::Punct(last)) if "&|!.".contains(last.as_char()))
}

fn attribute(tokens: TokenStream) -> Option<TokenTree> {
    tokens.into_iter().find_map(|token| match &token {
        TokenTree::Punct(punct) if punct.as_char() == '#' => Some(token),
        TokenTree::Group(group) => attribute(group.stream()),
        _ => None,
    })
}

/// Whether the value of a constant reads as a rule, and not as Rust that copies one.
pub fn is_rule(tokens: &TokenStream) -> bool {
    let is_operation = |expr: syn::Expr| match bare(&expr) {
        syn::Expr::Path(path) => path.path.get_ident().is_some_and(|name| text(name).starts_with(char::is_lowercase)),
        syn::Expr::Call(call) => name(&call.func).is_some_and(|name| name == "can"),
        syn::Expr::MethodCall(call) => ["any", "all"].iter().any(|name| call.method == name),
        other => matches!(other, syn::Expr::Binary(_) | syn::Expr::Unary(_) | syn::Expr::Lit(_)),
    };
    syn::parse2(tokens.clone()).is_ok_and(is_operation)
}

/// Without parentheses, and without the invisible ones that `macro_rules` adds.
pub fn bare(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::Group(group) => bare(&group.expr),
        syn::Expr::Paren(paren) => bare(&paren.expr),
        _ => expr,
    }
}

fn convert(expr: &syn::Expr, errors: &mut Errors) -> Expr {
    let converted = match bare(expr) {
        syn::Expr::Lit(syn::ExprLit { lit: Lit::Bool(value), .. }) => Some(Expr::Constant(value.value)),
        syn::Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
            Some(Expr::Not(convert(&unary.expr, errors).into()))
        }
        syn::Expr::Unary(unary) => Some(unknown_operator(unary.op, vec![convert(&unary.expr, errors)], errors)),
        syn::Expr::Binary(binary) => Some(join(binary, errors)),
        syn::Expr::Call(call) => name(&call.func).map(|function| match function == "can" {
            true if matches!(Vec::from_iter(&call.args)[..], [syn::Expr::Infer(_)]) => Expr::CanAny(function),
            true => ability(&function, &call.args, errors).map_or(Expr::Constant(false), Expr::Can),
            false => {
                mistake(call, "a rule names a condition without calling it; only `can(ability)` is a call", errors)
            }
        }),
        syn::Expr::Field(syn::ExprField { base, member: Member::Named(member), .. }) => {
            after(base, Expr::Name(member.clone()))
        }
        syn::Expr::MethodCall(call) if call.method == "can" => {
            after(&call.receiver, ability(&call.method, &call.args, errors).map_or(Expr::Constant(false), Expr::Can))
        }
        syn::Expr::MethodCall(call) if call.method == "any" || call.method == "all" => quantified(call, errors),
        other => name(other).map(Expr::Name),
    };
    converted.unwrap_or_else(|| {
        let message = "a rule is made of conditions, rules, `!`, `&`, `|`, `can(ability)`, `relation.condition`, \
                       `relation.can(ability)`, `relation.any(..)` and `relation.all(..)`; move other code into a \
                       `#[condition]`";
        mistake(expr, message, errors)
    })
}

/// `part` after the dot of `links`, which is one name or several with dots between them.
fn after(links: &syn::Expr, part: Expr) -> Option<Expr> {
    match bare(links) {
        syn::Expr::Field(syn::ExprField { base, member: Member::Named(last), .. }) => {
            after(base, Expr::Dot(last.clone(), part.into()))
        }
        only => Some(Expr::Dot(name(only)?, part.into())),
    }
}

fn quantified(call: &syn::ExprMethodCall, errors: &mut Errors) -> Option<Expr> {
    let part = match Vec::from_iter(&call.args)[..] {
        [part] if !matches!(part, syn::Expr::Closure(_)) => convert(part, errors),
        _ => {
            let message = format!("`{0}` takes one rule of the related policy, such as `{0}(can(read))`", call.method);
            mistake(call, &message, errors)
        }
    };
    let quantify = |link: Ident| {
        if call.method == "any" { Expr::AnyRelated(link, part.into()) } else { Expr::AllRelated(link, part.into()) }
    };
    match bare(&call.receiver) {
        syn::Expr::Field(syn::ExprField { base, member: Member::Named(last), .. }) => {
            after(base, quantify(last.clone()))
        }
        only => name(only).map(quantify),
    }
}

fn join(binary: &syn::ExprBinary, errors: &mut Errors) -> Expr {
    let sides = [&*binary.left, &*binary.right];
    let is_bare_or =
        |side: &&syn::Expr| matches!(side, syn::Expr::Binary(inner) if matches!(inner.op, BinOp::BitOr(_)));
    if matches!(binary.op, BinOp::And(_)) && sides.iter().any(is_bare_or) {
        errors.add(binary.op, "Rust reads `a && b | c` as `a && (b | c)`; add parentheses, or write `&` here");
    }
    let sides = sides.map(|side| convert(side, errors)).into_iter();
    match binary.op {
        BinOp::And(_) | BinOp::BitAnd(_) => {
            Expr::All(sides.flat_map(|side| if let Expr::All(parts) = side { parts } else { vec![side] }).collect())
        }
        BinOp::Or(_) | BinOp::BitOr(_) => {
            Expr::Any(sides.flat_map(|side| if let Expr::Any(parts) = side { parts } else { vec![side] }).collect())
        }
        other => unknown_operator(other, sides.collect(), errors),
    }
}

fn ability(can: &Ident, arguments: &Punctuated<syn::Expr, Token![,]>, errors: &mut Errors) -> Option<Ident> {
    let ability = arguments.first().filter(|_| arguments.len() == 1).and_then(name);
    if ability.is_none() {
        errors.add(can, "`can` takes the name of one ability, such as `can(read)`");
    }
    ability
}

/// `name` or `Self::name`.
fn name(expr: &syn::Expr) -> Option<Ident> {
    let syn::Expr::Path(path) = bare(expr) else { return None };
    match Vec::from_iter(&path.path.segments)[..] {
        [first, name] if first.ident == "Self" => Some(name.ident.clone()),
        _ => path.path.get_ident().cloned(),
    }
}

/// The operands stay, so that their names are still looked up.
fn unknown_operator(operator: impl ToTokens, operands: Vec<Expr>, errors: &mut Errors) -> Expr {
    let message = format!("a rule has no operator `{}`; use `!`, `&` and `|`", operator.to_token_stream());
    errors.add(operator, message);
    Expr::All(operands)
}

fn mistake(at: impl ToTokens, message: &str, errors: &mut Errors) -> Expr {
    errors.add(at, message);
    Expr::Constant(false)
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nested =
            |part: &Self| if let Self::All(_) | Self::Any(_) = part { format!("({part})") } else { part.to_string() };
        match self {
            Self::Constant(value) => value.fmt(f),
            // Without `r#`, these would read as the words of the language.
            Self::Name(name) if matches!(text(name).as_str(), "true" | "false" | "anonymous") => name.fmt(f),
            Self::Name(name) => f.write_str(&text(name)),
            Self::Can(ability) => write!(f, "can({})", text(ability)),
            Self::CanAny(_) => f.write_str("can(_)"),
            Self::Dot(link, part) => write!(f, "{}.{part}", text(link)),
            Self::AnyRelated(link, part) => write!(f, "{}.any({part})", text(link)),
            Self::AllRelated(link, part) => write!(f, "{}.all({part})", text(link)),
            Self::Not(part) => write!(f, "!{}", nested(part)),
            Self::All(parts) => f.write_str(&Vec::from_iter(parts.iter().map(nested)).join(" & ")),
            Self::Any(parts) => f.write_str(&Vec::from_iter(parts.iter().map(nested)).join(" | ")),
        }
    }
}
