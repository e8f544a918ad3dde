//! The text of a rule, as a snapshot stores it.

use std::iter::Peekable;

use crate::limits::MAX_NESTING;

/// Names are not looked up yet. A name keeps its `r#`, which tells it from a word of the language.
pub(super) enum Syntax<'t> {
    Name(&'t str),
    Can(&'t str),
    /// A link, whether the part has to hold for all its subjects, and the part.
    Related(&'t str, bool, Box<Self>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

struct Parser<I: Iterator> {
    tokens: Peekable<I>,
    depth: usize,
}

pub(super) fn parse(text: &str) -> Result<Syntax<'_>, String> {
    let mut parser = Parser { tokens: tokens(text).peekable(), depth: 0 };
    let syntax = parser.any()?;
    parser.tokens.next().map_or(Ok(syntax), |token| Err(format!("expected `&` or `|`, and found {token:?}")))
}

/// Whether it can be a name in Rust. No such text means anything in Markdown's code or in a terminal.
pub(super) fn is_name(text: &str) -> bool {
    let is_part = |it: char| it == '_' || it.is_ascii_alphanumeric() || unicode_ident::is_xid_continue(it);
    !text.is_empty() && text.chars().all(is_part)
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let is_sign = |it: char| "!&|().".contains(it);
    let words = text.split_whitespace().flat_map(move |word| word.split_inclusive(is_sign));
    words
        .flat_map(move |it| <[&str; 2]>::from(it.split_at(it.trim_end_matches(is_sign).len())))
        .filter(|it| !it.is_empty())
}

impl<'t, I: Iterator<Item = &'t str>> Parser<I> {
    fn any(&mut self) -> Result<Syntax<'t>, String> {
        self.joined("|", |parser| parser.joined("&", Self::operand, Syntax::All), Syntax::Any)
    }

    fn joined(
        &mut self,
        sign: &str,
        part: fn(&mut Self) -> Result<Syntax<'t>, String>,
        join: fn(Vec<Syntax<'t>>) -> Syntax<'t>,
    ) -> Result<Syntax<'t>, String> {
        let mut parts = vec![part(self)?];
        while self.takes(sign) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn operand(&mut self) -> Result<Syntax<'t>, String> {
        self.depth += 1;
        let operand = if self.depth > MAX_NESTING {
            return Err(format!("an expression may nest {MAX_NESTING} deep"));
        } else if self.takes("!") {
            Syntax::Not(self.operand()?.into())
        } else if self.takes("(") {
            self.closed(Self::any)?
        } else {
            self.mention()?
        };
        self.depth -= 1;
        Ok(operand)
    }

    fn mention(&mut self) -> Result<Syntax<'t>, String> {
        let name = self.name()?;
        if !self.takes(".") {
            return self.name_or_can(name);
        }
        let after_dot = self.name()?;
        let is_quantified = matches!(after_dot, "any" | "all") && self.takes("(");
        let part = if is_quantified { self.closed(Self::any)? } else { self.name_or_can(after_dot)? };
        Ok(Syntax::Related(name, is_quantified && after_dot == "all", part.into()))
    }

    fn name_or_can(&mut self, name: &'t str) -> Result<Syntax<'t>, String> {
        if name == "can" && self.takes("(") { self.closed(Self::name).map(Syntax::Can) } else { Ok(Syntax::Name(name)) }
    }

    fn name(&mut self) -> Result<&'t str, String> {
        let token = self.tokens.next().ok_or("expected a name, and found the end")?;
        let is_fit = is_name(token.strip_prefix("r#").unwrap_or(token));
        if is_fit { Ok(token) } else { Err(format!("expected a name, and found {token:?}")) }
    }

    fn closed<T>(&mut self, inside: fn(&mut Self) -> Result<T, String>) -> Result<T, String> {
        let inside = inside(self)?;
        if self.takes(")") { Ok(inside) } else { Err("expected `)`".to_owned()) }
    }

    fn takes(&mut self, sign: &str) -> bool {
        self.tokens.next_if(|&token| token == sign).is_some()
    }
}
