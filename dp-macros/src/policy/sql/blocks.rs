//! Statements, `if`, `match` and `matches!`.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Arm, BinOp, Expr, ExprIf, ExprMatch, Local, LocalInit, Macro, Pat, Stmt, Token};

use super::scope::{Binding, Scope, returns, untyped};
use super::truths::Position;
use crate::policy::parse::bare;

/// A part of what an `if` or an arm asks for.
#[derive(Clone, Copy)]
enum Step<'e> {
    Holds(&'e Expr),
    Matches(&'e Pat, &'e Expr),
}

type Then<'t> = &'t dyn Fn(&Scope<'_>) -> syn::Result<TokenStream>;

impl Scope<'_> {
    pub fn body(&self, block: &syn::Block) -> syn::Result<TokenStream> {
        if let Some(attribute) = cfg_attribute(block.to_token_stream()) {
            return Err(self.refuse(attribute, "put `#[cfg]` on the whole function"));
        }
        let (dp, test) = (self.dp, self.block(&block.stmts, Position::Tail)?);
        Ok(if self.result.is_some() { quote!(#dp::private::prelude::Ok(#test)) } else { test })
    }

    pub fn block(&self, statements: &[Stmt], position: Position) -> syn::Result<TokenStream> {
        // An item is seen by the statements before it too.
        let (items, statements): (Vec<_>, Vec<_>) = statements.iter().partition(|it| matches!(it, Stmt::Item(_)));
        self.statements(&statements, position).map(|code| quote!(({ #(#items)* #code })))
    }

    fn statements(&self, statements: &[&Stmt], position: Position) -> syn::Result<TokenStream> {
        // Statements that end without a value never end, as after a `panic!(..);`.
        let [first, rest @ ..] = statements else { return Ok(TokenStream::new()) };
        let (mut inner, may_return) = (self.clone(), position == Position::Tail);
        let go_on = |scope: &Scope<'_>| scope.statements(rest, position).map(|code| quote!(({ #code })));
        let code = match first {
            Stmt::Expr(value, end) if rest.is_empty() && (end.is_none() || returns(value)) => {
                return self.test(value, position);
            }
            Stmt::Macro(call) if rest.is_empty() && call.semi_token.is_none() => {
                return self.test(&syn::parse2(call.mac.to_token_stream())?, position);
            }
            _ if !self.sees_row(first) && !returns(first) => {
                if let Stmt::Local(local) = first {
                    inner.bind_rust(&local.pat);
                }
                first.to_token_stream()
            }
            Stmt::Expr(Expr::If(ExprIf { cond, then_branch, else_branch: None, .. }), _)
                if may_return && matches!(then_branch.stmts.last(), Some(Stmt::Expr(Expr::Return(_), _))) =>
            {
                return self.branch(&steps(cond), &|scope| scope.block(&then_branch.stmts, position), &go_on(self)?);
            }
            Stmt::Local(Local { pat, init: Some(LocalInit { expr, diverge: Some((_, exit)), .. }), .. })
                if may_return =>
            {
                return self.branch(&[Step::Matches(untyped(pat), expr)], &go_on, &self.test(exit, position)?);
            }
            Stmt::Local(Local { pat, init: Some(LocalInit { expr, diverge: None, .. }), .. }) if !returns(expr) => {
                if !self.sees_row(expr) {
                    inner.bind_rust(pat);
                    first.to_token_stream()
                } else {
                    let (binding, value) = match (self.record(expr), self.term(expr)) {
                        (Some(record), _) => (Binding::Record, record.to_token_stream()),
                        (_, Ok(term)) => (Binding::Field, term),
                        _ => (Binding::Test, self.test(expr, Position::Inner)?),
                    };
                    let name = inner.bind(pat, binding)?;
                    quote!(let #name = #value;)
                }
            }
            _ => return Err(self.refuse(first, "")),
        };
        inner.statements(rest, position).map(|rest| quote!(#code #rest))
    }

    pub fn choice(&self, choice: &ExprIf, position: Position) -> syn::Result<TokenStream> {
        let Some((_, otherwise)) = &choice.else_branch else { return Err(self.refuse(choice, "it has no `else`")) };
        let then = |scope: &Scope<'_>| scope.block(&choice.then_branch.stmts, position);
        self.branch(&steps(&choice.cond), &then, &self.test(otherwise, position)?)
    }

    pub fn arms(&self, choice: &ExprMatch, position: Position) -> syn::Result<TokenStream> {
        let value = &choice.expr;
        if self.sees_row(value) {
            return choice.arms.iter().try_rfold(self.constant(&quote!(false)), |otherwise, arm| {
                self.branch(&guarded(&arm.pat, value), &|scope| scope.test(&arm.body, position), &otherwise)
            });
        }
        let arm = |Arm { pat, body, .. }: &Arm| {
            let mut inner = self.clone();
            inner.bind_rust(pat);
            match pat {
                Pat::Guard(it) if inner.sees_row(&it.guard) => {
                    Err(self.refuse(&it.guard, "move the test into the arm"))
                }
                _ => inner.test(body, position).map(|test| quote!(#pat => #test,)),
            }
        };
        let arms = choice.arms.iter().map(arm).collect::<syn::Result<TokenStream>>()?;
        Ok(quote!((match #value { #arms })))
    }

    pub fn matches(&self, call: &Macro) -> syn::Result<TokenStream> {
        if call.path.segments.last().is_none_or(|name| name.ident != "matches") {
            return Err(self.refuse(call, "the only macro that is read is `matches!`"));
        }
        let (value, pattern, guard) = call.parse_body_with(|input: ParseStream<'_>| {
            let (value, _) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((value, pattern, guard))
        })?;
        let steps = Vec::from_iter([Step::Matches(&pattern, &value)].into_iter().chain(guard.iter().flat_map(steps)));
        self.chain(&steps, &|scope| Ok(scope.constant(&quote!(true)))).map(|pair| quote!(#pair.0))
    }

    /// As in Rust, a side does not run if it is certain not to be taken.
    fn branch(&self, steps: &[Step<'_>], then: Then<'_>, otherwise: &TokenStream) -> syn::Result<TokenStream> {
        let (dp, pair, always) = (self.dp, self.chain(steps, then)?, self.constant(&quote!(true)));
        let [holds, then] = ["holds", "then"].map(|name| Ident::new(name, Span::mixed_site()));
        Ok(quote!(({
            let (#holds, #then) = #pair;
            if let #always = #holds { #then } else { #dp::selection::Test::branch(#holds, #then, #otherwise) }
        })))
    }

    /// Code that gives two tests: whether all steps hold, and `then`, which sees the names that they bind.
    fn chain(&self, steps: &[Step<'_>], then: Then<'_>) -> syn::Result<TokenStream> {
        let (mut inner, never) = (self.clone(), self.constant(&quote!(false)));
        let (test, bindings) = match steps.first() {
            None => {
                let (always, then) = (self.constant(&quote!(true)), then(self)?);
                return Ok(quote!((#always, #then)));
            }
            Some(&Step::Matches(pattern, value)) if !self.sees_row(value) => {
                inner.bind_rust(pattern);
                let rest = inner.chain(&steps[1..], then)?;
                return Ok(quote!((if let #pattern = (#value) { #rest } else { (#never, #never) })));
            }
            Some(&Step::Matches(pattern, value)) => inner.pattern(pattern, &self.term(value)?)?,
            Some(&Step::Holds(test)) => (self.test(test, Position::Inner)?, TokenStream::new()),
        };
        let rest = inner.chain(&steps[1..], then)?;
        let [first, more, then] = ["first", "more", "then"].map(|name| Ident::new(name, Span::mixed_site()));
        Ok(quote!(({
            let #first = #test;
            if let #never = #first { (#never, #never) } else { #bindings let (#more, #then) = #rest; (#first.and(#more), #then) }
        })))
    }
}

fn steps(condition: &Expr) -> Vec<Step<'_>> {
    match bare(condition) {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => [steps(&both.left), steps(&both.right)].concat(),
        Expr::Let(binding) => vec![Step::Matches(&binding.pat, &binding.expr)],
        other => vec![Step::Holds(other)],
    }
}

fn guarded<'e>(pattern: &'e Pat, value: &'e Expr) -> Vec<Step<'e>> {
    match pattern {
        Pat::Guard(arm) => [vec![Step::Matches(&arm.pat, value)], steps(&arm.guard)].concat(),
        _ => vec![Step::Matches(pattern, value)],
    }
}

fn cfg_attribute(tokens: TokenStream) -> Option<TokenTree> {
    let is_cfg = |name: TokenTree| ["cfg", "cfg_attr"].contains(&name.to_string().as_str());
    let mut follows_hash = false;
    tokens.into_iter().find_map(|token| {
        let is_attribute =
            std::mem::replace(&mut follows_hash, matches!(&token, TokenTree::Punct(it) if it.as_char() == '#'));
        let TokenTree::Group(group) = &token else { return None };
        if is_attribute
            && group.delimiter() == Delimiter::Bracket
            && group.stream().into_iter().next().is_some_and(is_cfg)
        {
            return Some(token.clone());
        }
        cfg_attribute(group.stream())
    })
}
