use proc_macro2::Ident;
use syn::{Attribute, Expr, FnArg, Lit, ReturnType, Signature, Type, parse_quote};

use super::batch::{self, Batch};
use super::{SqlOption, Subjects};
use crate::errors::Errors;
use crate::options::{self, value};
use crate::policy::types;

/// A condition, a fact, a relation or a delegate.
pub struct Function {
    pub kind: Kind,
    pub name: Ident,
    /// Its index among the block's items.
    pub position: usize,
    pub doc: String,
    pub signature: Signature,
    /// The return type as written.
    pub returns: Type,
    pub score: Option<Expr>,
    pub likelihood: Option<f32>,
    pub ttl: Option<Expr>,
    pub overrides: Option<Ident>,
    pub batch: Option<Batch>,
    /// Whether `batch` was given, even with a mistake.
    pub is_loader: bool,
    /// The policy of a relation or a delegate.
    pub target: Option<Type>,
    /// Its `sql` or its `join`.
    pub sql: Option<SqlOption>,
    pub sql_grants: Option<SqlOption>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Condition,
    Fact,
    BorrowedDelegate,
    OwnedDelegate,
    BorrowedRelation,
    OwnedRelation,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Condition => "condition",
            Self::Fact => "fact",
            Self::BorrowedDelegate | Self::OwnedDelegate => "delegate",
            Self::BorrowedRelation | Self::OwnedRelation => "relation",
        }
    }

    pub fn is_delegate(self) -> bool {
        matches!(self, Self::BorrowedDelegate | Self::OwnedDelegate)
    }

    pub fn is_relation(self) -> bool {
        matches!(self, Self::BorrowedRelation | Self::OwnedRelation)
    }

    /// Whether it leads to other subjects.
    pub fn is_link(self) -> bool {
        self.is_relation() || self.is_delegate()
    }

    pub fn is_borrowed(self) -> bool {
        matches!(self, Self::BorrowedDelegate | Self::BorrowedRelation)
    }

    /// Whether other functions can take it by name.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Fact | Self::OwnedDelegate | Self::OwnedRelation)
    }
}

impl Function {
    pub fn is_fallible(&self) -> bool {
        types::in_result(&self.returns).is_some()
    }

    /// The return type without its `Result`.
    pub fn returned_type(&self) -> &Type {
        types::in_result(&self.returns).unwrap_or(&self.returns)
    }

    /// What the cache keeps for one key.
    pub fn value_type(&self) -> &Type {
        self.batch.as_ref().and_then(|batch| batch.value.as_ref()).unwrap_or_else(|| self.returned_type())
    }

    /// `None` unless it is a relation or a delegate.
    pub fn subjects(&self) -> Option<Subjects> {
        self.kind.is_link().then(|| Subjects::of(self.value_type(), self.kind.is_relation()))
    }

    /// The parameters that decide its scope.
    pub fn parameters(&self) -> Vec<&FnArg> {
        self.batch.as_ref().map_or_else(|| self.signature.inputs.iter().collect(), |it| it.parameters.iter().collect())
    }
}

pub fn parse(marker: &Attribute, position: usize, signature: &Signature, doc: String, errors: &mut Errors) -> Function {
    let returns = match &signature.output {
        ReturnType::Type(_, ty) => (**ty).clone(),
        ReturnType::Default => parse_quote!(()),
    };
    let (kind, known): (Kind, &[&str]) = if marker.path().is_ident("condition") {
        (Kind::Condition, &["score", "likelihood", "ttl", "overrides", "batch", "sql"])
    } else if marker.path().is_ident("fact") {
        (Kind::Fact, &["score", "batch", "sql", "sql_grants"])
    } else {
        let is_relation = marker.path().is_ident("relation");
        let kind = match (
            is_relation,
            Subjects::of(types::in_result(&returns).unwrap_or(&returns), is_relation).is_borrowed,
        ) {
            (true, true) => Kind::BorrowedRelation,
            (true, false) => Kind::OwnedRelation,
            (false, true) => Kind::BorrowedDelegate,
            (false, false) => Kind::OwnedDelegate,
        };
        (kind, &["policy", "score", "batch", "join", "sql"])
    };
    let (name, signature) = (signature.ident.clone(), signature.clone());
    let mut function = Function {
        kind,
        name,
        position,
        doc,
        signature,
        returns,
        score: None,
        likelihood: None,
        ttl: None,
        overrides: None,
        batch: None,
        is_loader: false,
        target: None,
        sql: None,
        sql_grants: None,
    };
    let before = errors.count();
    options::parse(options::of(marker, errors), known, errors, |option, key, input, _| {
        match option {
            "score" => function.score = Some(score(value(key, input)?)?),
            "likelihood" => function.likelihood = Some(likelihood(&value(key, input)?)?),
            "ttl" => function.ttl = Some(ttl(value(key, input)?)?),
            "overrides" => function.overrides = Some(key.clone()),
            "sql" | "join" => SqlOption::parse(&mut function.sql, key, input)?,
            "sql_grants" => SqlOption::parse(&mut function.sql_grants, key, input)?,
            "batch" => {
                function.is_loader = true;
                let batch = batch::parse(&value(key, input)?, &function.signature, function.returned_type())?;
                function.batch = Some(Batch { value: batch.value.filter(|_| kind != Kind::Condition), ..batch });
            }
            _ => function.target = Some(value(key, input)?),
        }
        Ok(())
    });
    if kind.is_link() && function.target.is_none() && errors.count() == before {
        errors.add(marker, format!("a {0} names its subject's policy: `#[{0}(policy = ThePolicy)]`", kind.noun()));
    }
    function
}

fn literal(value: &Expr) -> Option<&Lit> {
    if let Expr::Lit(literal) = super::expr::bare(value) { Some(&literal.lit) } else { None }
}

fn score(value: Expr) -> syn::Result<Expr> {
    let fits = match literal(&value) {
        Some(Lit::Int(number)) => number.base10_parse::<u32>().is_ok(),
        Some(_) => false,
        None => !matches!(super::expr::bare(&value), Expr::Unary(_)),
    };
    if fits { Ok(value) } else { Err(syn::Error::new_spanned(value, "a score is a whole number from 0 up, a `u32`")) }
}

fn likelihood(value: &Expr) -> syn::Result<f32> {
    let number = match literal(value) {
        Some(Lit::Float(number)) => number.base10_parse::<f64>().ok(),
        Some(Lit::Int(number)) => number.base10_parse::<f64>().ok(),
        _ => None,
    };
    let message = "a likelihood is a number from 0 to 1: how often the condition is true, such as `0.05`";
    let number = number.filter(|number| (0.0..=1.0).contains(number));
    number.map(|number| number as f32).ok_or_else(|| syn::Error::new_spanned(value, message))
}

fn ttl(value: Expr) -> syn::Result<Expr> {
    let message = "a `ttl` is a constant `Duration`, such as `Duration::from_secs(60)`";
    if literal(&value).is_none() { Ok(value) } else { Err(syn::Error::new_spanned(value, message)) }
}
