//! What `#[policy]` knows about a policy, as read-only static data.
//!
//! Get it from [`Policy::TABLE`](crate::Policy::TABLE). Numbers are indexes into the lists of the same
//! [`Table`]. Only the macro builds these types, and they may gain fields.

use std::time::Duration;

pub use crate::declaration::Declaration;

/// One policy's own functions, rules and abilities, without those of its base or delegates.
#[derive(Debug)]
pub struct Table {
    /// The name of the policy type.
    pub name: &'static str,
    /// The path of the module that holds the impl block.
    pub module: &'static str,
    /// The doc comment of the impl block.
    pub doc: &'static str,
    /// The source file.
    pub file: &'static str,
    /// The line of the impl block.
    pub line: u32,
    /// Whether the header names a `subject`.
    pub has_subject: bool,
    /// Conditions, facts, relations and delegates, in source order.
    pub functions: &'static [Function],
    /// Rules, invariants and assumptions, in source order.
    pub rules: &'static [Rule],
    /// Abilities, in order of first mention.
    pub abilities: &'static [AbilityRules],
    /// The `prevent_all` rules. They also bind abilities that only other policies name.
    pub prevent_all: &'static [u16],
    /// Whether any of its abilities takes arguments.
    pub has_arguments: bool,
    /// Where its subjects are stored, if the header names a `table`.
    pub layout: Option<Layout>,
    /// Whether the macro has reported a compile error, so that a constant that checks this table should add none.
    pub has_mistakes: bool,
    /// The names, for the compile-time checks of other policies.
    #[doc(hidden)]
    pub __outline: dp_names::Outline<'static>,
}

/// The database table of a policy's subjects.
#[derive(Debug)]
pub struct Layout {
    /// The name of the table.
    pub table: &'static str,
    /// The name of its schema.
    pub schema: Option<&'static str>,
    /// The fields whose columns have another name, each with that name.
    pub columns: &'static [(&'static str, &'static str)],
    /// For each function, the facts that its form takes.
    #[doc(hidden)]
    pub __inputs: &'static [&'static [u16]],
}

/// The rules that bear directly on one ability.
#[derive(Debug)]
pub struct AbilityRules {
    /// The ability, as written in the rules.
    pub name: &'static str,
    /// The rules that enable it.
    pub enabled_by: &'static [u16],
    /// The rules that prevent it, `prevent_all` included.
    pub prevented_by: &'static [u16],
    /// Whether delegates are cut off for it.
    pub overrides: bool,
    /// Whether the header lists it in `abilities(..)`.
    pub is_declared: bool,
    /// The names of the arguments that the header gives it.
    pub arguments: &'static [&'static str],
    #[doc(hidden)]
    pub __non_exhaustive: (),
}

/// A `#[rule]`, `#[invariant]` or `#[assumption]`. The constant that declares it holds this value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rule {
    /// The name of the constant.
    pub name: &'static str,
    /// Which attribute it has.
    pub kind: RuleKind,
    /// The name of the policy that declares it.
    pub policy: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Its line in [`Table::file`].
    pub line: u32,
    /// Its expression as text.
    pub text: &'static str,
    /// Its expression as data.
    pub expr: Expr,
    /// With `enable_from`, the first of the conditions that say whether the fact holds an ability.
    /// There is one for each of [`Table::abilities`], in that order.
    pub grants: Option<u16>,
    /// The names of the arguments that it reaches within its own policy.
    pub arguments: &'static [&'static str],
    /// The text of `public = ".."`: what a user whom it stops may be told.
    pub public_reason: Option<&'static str>,
    #[doc(hidden)]
    pub __non_exhaustive: (),
}

/// What a [`Rule`] is for. Only `Rule` bears on checks; `dp-inspect` reads the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleKind {
    /// `#[rule]`.
    Rule,
    /// `#[invariant]`: it should follow from the rules.
    Invariant,
    /// `#[assumption]`: it is true of the data, which the rules cannot show.
    Assumption,
}

/// The expression of a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expr {
    /// `true` or `false`.
    Constant(bool),
    /// `anonymous`.
    Anonymous,
    /// One of the policy's own conditions.
    Condition(u16),
    /// Another of the policy's own rules.
    Rule(u16),
    /// A condition or rule of the base policy, or the bare name of one of its relations or delegates.
    Inherited(&'static str),
    /// `can(ability)`.
    Can(&'static str),
    /// `can(_)`, in an invariant or an assumption: some ability is allowed.
    CanAny,
    /// `delegate.name`: the delegate's function, and a condition or rule of its policy.
    Delegate(u16, &'static str),
    /// `delegate.can(ability)`.
    DelegateCan(u16, &'static str),
    /// `!part`.
    Not(&'static Expr),
    /// Parts joined by `&`.
    All(&'static [Expr]),
    /// Parts joined by `|`.
    Any(&'static [Expr]),
    /// `relation.any(part)`, with the name of a relation or a delegate. The related subject's policy judges the part.
    ///
    /// `relation.name` and `relation.can(ability)` are short for it, and the bare name is `relation.any(true)`.
    AnyRelated(&'static str, &'static Expr),
    /// `relation.all(part)`.
    AllRelated(&'static str, &'static Expr),
    /// In the part of `any` or `all`: a condition, a rule, a relation or a delegate of the related subject's policy.
    Named(&'static str),
}

/// A `#[condition]`, `#[fact]`, `#[relation]` or `#[delegate]`.
#[derive(Debug)]
pub struct Function {
    /// The name of the function.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Its line in [`Table::file`].
    pub line: u32,
    /// What it gives.
    pub kind: FunctionKind,
    /// How many subjects a relation or a delegate leads to.
    pub cardinality: Option<Cardinality>,
    /// What it can see, through its parameters and its facts.
    pub scope: Scope,
    /// The cost of running it, without that of its facts.
    pub score: u32,
    /// The same cost when its scope is preferred.
    pub preferred_score: u32,
    /// How often it is true, where the author said so.
    pub likelihood: Option<f32>,
    /// The facts that it takes.
    pub inputs: &'static [u16],
    /// The names of the abilities' arguments that it takes, itself or through its facts.
    pub arguments: &'static [&'static str],
    /// Whether it, or one of its facts, takes `&User`, so that it never runs for an anonymous visitor.
    pub needs_user: bool,
    /// Whether it is an `async fn`.
    pub is_async: bool,
    /// Whether it is a batch loader.
    pub is_batched: bool,
    /// Whether it, or one of its facts, takes [`Ask`](crate::Ask).
    pub asks: bool,
    /// Whether it replaces the base policy's condition of the same name.
    pub overrides: bool,
    /// How long an outside [`Store`](crate::store::Store) may keep its answer.
    pub ttl: Option<Duration>,
    /// A hash of its parameters, its body and its `batch`, `sql` and `join`, and of what those name as `Self::x`. Its
    /// name, comments and hints are left out, and so is any code outside the impl block.
    pub fingerprint: u64,
    #[doc(hidden)]
    pub __non_exhaustive: (),
}

/// What a [`Function`] gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FunctionKind {
    /// True or false.
    Condition,
    /// A value for other functions.
    Fact,
    /// A reference to another subject. It costs nothing and is not cached.
    BorrowedDelegate,
    /// Another subject, which is cached like a fact.
    OwnedDelegate,
    /// References to related subjects. It costs nothing and is not cached.
    BorrowedRelation,
    /// Related subjects, which are cached like a fact.
    OwnedRelation,
}

/// How many subjects a relation or a delegate leads to, going by its return type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cardinality {
    /// Always one.
    One,
    /// One or none.
    Optional,
    /// Any number.
    Many,
}

impl FunctionKind {
    /// Whether it is a delegate of either kind.
    #[must_use]
    pub const fn is_delegate(self) -> bool {
        matches!(self, Self::BorrowedDelegate | Self::OwnedDelegate)
    }

    /// Whether it is a relation of either kind.
    #[must_use]
    pub const fn is_relation(self) -> bool {
        matches!(self, Self::BorrowedRelation | Self::OwnedRelation)
    }

    /// Whether it leads to other subjects: it is a relation or a delegate.
    #[must_use]
    pub const fn is_link(self) -> bool {
        self.is_relation() || self.is_delegate()
    }
}

/// What a function can see, and so what its cache key holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope {
    /// Neither the user nor the subject.
    Global = 0,
    /// The user alone.
    User = 1,
    /// The subject alone.
    Subject = 2,
    /// The user and the subject.
    Both = 3,
}

impl Scope {
    /// Whether the key holds the user.
    #[inline]
    #[must_use]
    pub const fn has_user(self) -> bool {
        self as u8 & Self::User as u8 != 0
    }

    /// Whether the key holds the subject.
    #[inline]
    #[must_use]
    pub const fn has_subject(self) -> bool {
        self as u8 & Self::Subject as u8 != 0
    }
}

/// What a rule does to an ability when its expression holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effect {
    /// Allows it, unless a rule prevents it.
    Enable,
    /// Denies it, whatever enables it.
    Prevent,
}
