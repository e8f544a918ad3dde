//! Expressions that are true or false of a row.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, ExprUnary, Pat, UnOp};

use super::scope::{Binding, Scope, returns};
use super::terms::only_argument;
use crate::policy::parse::{bare, text};

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// Its value is the function's. So it may `return`, and is a `Result` if the function can fail.
    Tail,
    Inner,
}

impl Scope<'_> {
    /// Code that gives a `Test`.
    pub fn test(&self, expr: &Expr, position: Position) -> syn::Result<TokenStream> {
        let (dp, expr) = (self.dp, bare(expr));
        let result = self.result.as_ref().filter(|_| position == Position::Tail);
        match expr {
            _ if !self.sees_row(expr) && !returns(expr) => Ok(match result {
                Some(result) => self.constant(&quote!({ let __result: #result = #expr; __result? })),
                None => self.constant(&quote!(#expr)),
            }),
            Expr::Return(exit) => match (&exit.expr, position) {
                (Some(value), Position::Tail) => self.test(value, position),
                _ => Err(self.refuse(expr, "`return` stands only where the function's value does")),
            },
            Expr::Block(block) if block.label.is_none() => self.block(&block.block.stmts, position),
            Expr::If(choice) => self.choice(choice, position),
            Expr::Match(choice) => self.arms(choice, position),
            Expr::Call(call) if let Some(value) = result.and(only_argument(call, "Ok")) => {
                self.test(value, Position::Inner)
            }
            _ if result.is_some() => Err(self.refuse(expr, "")),
            Expr::Unary(ExprUnary { op: UnOp::Not(_), expr, .. }) => {
                self.test(expr, Position::Inner).map(|test| quote!((!#test)))
            }
            Expr::Binary(binary) => self.binary(binary),
            Expr::Macro(call) => self.matches(&call.mac),
            Expr::MethodCall(call) if let Some(test) = self.method(call)? => Ok(test),
            _ if self.binding(expr) == Some(Binding::Test) => Ok(quote!(#dp::private::prelude::Clone::clone(&#expr))),
            _ => self.term(expr).map(|term| quote_spanned!(expr.span()=> #term.is_true())),
        }
    }

    pub fn constant(&self, value: &TokenStream) -> TokenStream {
        let dp = self.dp;
        quote!(#dp::selection::Test::Constant(#value))
    }

    fn binary(&self, binary: &ExprBinary) -> syn::Result<TokenStream> {
        let (dp, ExprBinary { left, op, right, .. }) = (self.dp, binary);
        let comparison = match op {
            BinOp::And(_) | BinOp::BitAnd(_) => return self.lazily(binary, false, &quote!(and)),
            BinOp::Or(_) | BinOp::BitOr(_) => return self.lazily(binary, true, &quote!(or)),
            BinOp::Eq(_) | BinOp::Ne(_) => quote!(Equal),
            BinOp::Lt(_) => quote!(Less),
            BinOp::Le(_) => quote!(AtMost),
            BinOp::Ge(_) => quote!(AtLeast),
            BinOp::Gt(_) => quote!(Greater),
            _ => return Err(self.refuse(binary, "")),
        };
        let comparison = quote!(#dp::selection::Comparison::#comparison);
        let with_value = |method: &str, column: &Expr, value: &Expr| {
            let (method, column, origin) = (Ident::new(method, op.span()), self.term(column)?, self.origin(value));
            syn::Result::Ok(quote_spanned!(value.span()=> #column.#method(#comparison, &(#value), #origin)))
        };
        let test = match (self.sees_row(left), self.sees_row(right)) {
            (true, false) => with_value("before", left, right)?,
            (false, true) => with_value("after", right, left)?,
            _ => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                quote!(#left.beside(#comparison, #right))
            }
        };
        Ok(if matches!(op, BinOp::Ne(_)) { quote!((!#test)) } else { test })
    }

    /// As in Rust, the right side does not run once the left one is `settling`.
    fn lazily(&self, binary: &ExprBinary, settling: bool, join: &TokenStream) -> syn::Result<TokenStream> {
        let (left, right) = (self.test(&binary.left, Position::Inner)?, self.test(&binary.right, Position::Inner)?);
        let (settled, name) = (self.constant(&quote!(#settling)), Ident::new("left", Span::mixed_site()));
        Ok(quote!(({ let #name = #left; if let #settled = #name { #name } else { #name.#join(#right) } })))
    }

    /// `None` unless it is one of the methods that give true or false.
    fn method(&self, call: &ExprMethodCall) -> syn::Result<Option<TokenStream>> {
        let (dp, ExprMethodCall { receiver, method, .. }) = (self.dp, call);
        let (span, on_row) = (method.span(), self.sees_row(receiver));
        let column = || if self.record(receiver).is_some() { Err(self.refuse(call, "")) } else { self.term(receiver) };
        Ok(Some(match (text(method).as_str(), &Vec::from_iter(&call.args)[..]) {
            ("is_none" | "is_empty", []) => column().map(|column| quote!(#column.#method()))?,
            ("is_some", []) => column().map(|column| quote_spanned!(span=> (!#column.is_none())))?,
            ("is_some_and", [test]) => self.optional(call, &self.constant(&quote!(false)), test)?,
            ("is_none_or", [test]) => self.optional(call, &self.constant(&quote!(true)), test)?,
            ("map_or", [absent, test]) => self.optional(call, &self.test(absent, Position::Inner)?, test)?,
            ("unwrap_or", [absent]) if on_row => {
                let (column, absent) = (column()?, self.test(absent, Position::Inner)?);
                quote_spanned!(span=> #column.is_none().and(#absent).or(#column.plain().is_true()))
            }
            ("contains" | "contains_key", [item]) if !on_row => {
                let (item, origin) = (self.term(item)?, self.origin(receiver));
                quote_spanned!(receiver.span()=> #item.is_in(&(#receiver), #origin))
            }
            ("any" | "all", [test]) if !on_row => {
                let test = self.rust_closure(test)?;
                quote!(#dp::selection::Test::#method(#dp::private::prelude::Iterator::map(#receiver, #test)))
            }
            ("contains" | "contains_key" | "any" | "all", [_]) => {
                return Err(self.refuse(call, "a column holds one value, and many are the rows of a relation"));
            }
            _ => return Ok(None),
        }))
    }

    /// A test of what an `Option` holds, or `absent` if it holds nothing.
    fn optional(&self, call: &ExprMethodCall, absent: &TokenStream, test: &Expr) -> syn::Result<TokenStream> {
        let (dp, receiver) = (self.dp, &call.receiver);
        if !self.sees_row(receiver) {
            return self.rust_closure(test).map(|test| quote!((#receiver).map_or(#absent, #test)));
        }
        let ((parameter, body), column, mut inner) = (self.closure(test)?, self.term(receiver)?, self.clone());
        let (name, test) = (inner.bind(parameter, Binding::Field)?, inner.test(body, Position::Inner)?);
        let (is_none, plain) = (Ident::new("is_none", call.method.span()), Ident::new("plain", call.method.span()));
        Ok(quote!(#dp::selection::Test::branch(#column.#is_none(), #absent, { let #name = #column.#plain(); #test })))
    }

    /// The closure with its body translated. It is called with values that are at hand.
    fn rust_closure(&self, closure: &Expr) -> syn::Result<TokenStream> {
        let ((parameter, body), mut inner) = (self.closure(closure)?, self.clone());
        inner.bind_rust(parameter);
        inner.test(body, Position::Inner).map(|test| quote!(|#parameter| #test))
    }

    fn closure<'e>(&self, expr: &'e Expr) -> syn::Result<(&'e Pat, &'e Expr)> {
        match bare(expr) {
            Expr::Closure(closure) if closure.inputs.len() == 1 => Ok((&closure.inputs[0], &closure.body)),
            _ => Err(self.refuse(expr, "only a closure can be read here")),
        }
    }
}
