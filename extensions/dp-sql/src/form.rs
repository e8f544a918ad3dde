//! The SQL of one condition or delegate.

use std::fmt;

use dp_core::table::Function;
use sea_query::Expr;

use crate::forms::Sheet;
use crate::{Forms, Row};

/// The SQL of one condition or delegate, for the list in [`Forms::new`].
///
/// Where the SQL gives NULL the condition is false, also under a negation. Values that a form puts into
/// its expression are bound as parameters.
pub struct Form<U: ?Sized + 'static, D: ?Sized + 'static = ()> {
    pub(crate) name: &'static str,
    pub(crate) body: Body<U, D>,
}

pub(crate) type Join<U, D> = fn(&Row<'_, U, D>, &Row<'_, U, D>) -> Expr;

pub(crate) enum Body<U: ?Sized + 'static, D: ?Sized + 'static> {
    Condition(fn(&Row<'_, U, D>) -> Expr),
    UserCondition(fn(&Row<'_, U, D>, &U) -> Expr),
    Grants(fn(&Row<'_, U, D>, &'static str) -> Expr),
    UserGrants(fn(&Row<'_, U, D>, &U, &'static str) -> Expr),
    Delegate(&'static Sheet<U, D>, Join<U, D>),
    Base(&'static Sheet<U, D>),
    None,
}

impl<U: ?Sized, D: ?Sized> Form<U, D> {
    /// The form of a condition. If the condition takes `Option<&User>`, the form has [`Row::user`].
    pub const fn condition(name: &'static str, sql: fn(&Row<'_, U, D>) -> Expr) -> Self {
        Self { name, body: Body::Condition(sql) }
    }

    /// The form of a condition that takes `&User`, itself or through a fact. For an anonymous visitor such a
    /// condition is false, and the form is not asked.
    pub const fn user_condition(name: &'static str, sql: fn(&Row<'_, U, D>, &U) -> Expr) -> Self {
        Self { name, body: Body::UserCondition(sql) }
    }

    /// The form of a fact that `enable_from` names: whether the fact holds the ability of the given name.
    pub const fn grants(fact: &'static str, sql: fn(&Row<'_, U, D>, &'static str) -> Expr) -> Self {
        Self { name: fact, body: Body::Grants(sql) }
    }

    /// [`grants`](Self::grants) for a fact that takes `&User`.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # struct SharePolicy;
    /// #[policy(user = User, subject = Note, abilities(read, edit))]
    /// impl SharePolicy {
    ///     #[fact] fn shared(user: &User, note: &Note) -> Vec<ShareAbility> { /* a query */ vec![] }
    ///     #[rule(enable_from(shared))] const SHARED: Rule = true;
    /// }
    ///
    /// static NOTES: Forms<SharePolicy, User> = Forms::new("notes", &[
    ///     Form::user_grants("shared", |note, user, ability| note.exists("shares", |share| {
    ///         share.col("note").eq(note.col("id")).and(share.col("who").eq(user.id)).and(share.col("may").eq(ability))
    ///     })),
    /// ]);
    /// # fn main() -> Result<(), dp_sql::Error> {
    /// let filter = SharePolicy::for_user(&Cache::new(), &User { id: 7 }).sql_filter(ShareAbility::Edit, &NOTES)?;
    /// assert!(sql(filter).ends_with("dp_1.who = 7 AND dp_1.may = 'edit')"));
    /// # Ok(()) }
    /// ```
    pub const fn user_grants(fact: &'static str, sql: fn(&Row<'_, U, D>, &U, &'static str) -> Expr) -> Self {
        Self { name: fact, body: Body::UserGrants(sql) }
    }

    /// The form of a delegate: the forms of its policy, and how this row finds the delegate's.
    ///
    /// `join` must match at most one row. Where it matches none, the delegate is absent.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # static NOTES: Forms<NotePolicy, User> =
    /// #     Forms::new("notes", &[Form::user_condition("author", |note, user| note.col("author").eq(user.id))]);
    /// # #[derive(PolicySubject)] struct Reply { id: i64, note: Option<Note> }
    /// # struct ReplyPolicy;
    /// #[policy(user = User, subject = Reply)]
    /// impl ReplyPolicy {
    ///     #[delegate(policy = NotePolicy)] fn note(reply: &Reply) -> Option<&Note> { reply.note.as_ref() }
    /// }
    ///
    /// static REPLIES: Forms<ReplyPolicy, User> = Forms::new("replies", &[
    ///     Form::delegate("note", &NOTES, |reply, note| note.col("id").eq(reply.col("note"))),
    /// ]);
    /// # fn main() -> Result<(), dp_sql::Error> {
    /// let filter = ReplyPolicy::for_user(&Cache::new(), &User { id: 7 }).sql_filter(NoteAbility::Read, &REPLIES)?;
    /// assert_eq!(sql(filter), "EXISTS(SELECT 1 FROM notes AS dp_1 WHERE dp_1.id = replies.note AND dp_1.author = 7)");
    /// # Ok(()) }
    /// ```
    pub const fn delegate<P: ?Sized>(
        name: &'static str,
        forms: &'static Forms<P, U, D>,
        join: fn(&Row<'_, U, D>, &Row<'_, U, D>) -> Expr,
    ) -> Self {
        Self { name, body: Body::Delegate(&forms.sheet, join) }
    }

    /// A relation, like [`delegate`](Self::delegate). `join` may match many rows, and `any` asks for one of them.
    pub const fn relation<P: ?Sized>(
        name: &'static str,
        forms: &'static Forms<P, U, D>,
        join: fn(&Row<'_, U, D>, &Row<'_, U, D>) -> Expr,
    ) -> Self {
        Self::delegate(name, forms, join)
    }

    /// The forms of the policy that this one extends. They get this policy's row, whatever table they name.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # static NOTES: Forms<NotePolicy, User> =
    /// #     Forms::new("notes", &[Form::user_condition("author", |note, user| note.col("author").eq(user.id))]);
    /// # struct DraftPolicy;
    /// #[policy(user = User, subject = Note, extends = NotePolicy)]
    /// impl DraftPolicy {
    ///     #[rule(enable(publish))] const PUBLISH: Rule = author;
    /// }
    ///
    /// static DRAFTS: Forms<DraftPolicy, User> = Forms::new("drafts", &[Form::base(&NOTES)]);
    /// # fn main() -> Result<(), dp_sql::Error> {
    /// let filter = DraftPolicy::for_user(&Cache::new(), &User { id: 7 }).sql_filter(DraftAbility::Publish, &DRAFTS)?;
    /// assert_eq!(sql(filter), "drafts.author = 7");
    /// # Ok(()) }
    /// ```
    pub const fn base<P: ?Sized>(forms: &'static Forms<P, U, D>) -> Self {
        Self { name: "", body: Body::Base(&forms.sheet) }
    }

    /// Says that a condition, a delegate or the fact of an `enable_from` has no form. A filter that needs it
    /// is [`Error::NoForm`](crate::Error::NoForm).
    ///
    /// ```
    /// # include!("fixture.rs");
    /// static NOTES: Forms<NotePolicy, User> = Forms::new("notes", &[Form::none("author")]);
    /// # fn main() {
    /// let filter = NotePolicy::for_user(&Cache::new(), &User { id: 7 }).sql_filter(NoteAbility::Read, &NOTES);
    /// assert_eq!(filter.unwrap_err().to_string(), "`author` of NotePolicy has no SQL form");
    /// # }
    /// ```
    pub const fn none(name: &'static str) -> Self {
        Self { name, body: Body::None }
    }
}

impl<U: ?Sized, D: ?Sized> fmt::Debug for Form<U, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Form").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The name of the function's form. For `fact[ability]`, which `enable_from` adds, also the ability.
pub(crate) const fn split_name(function: &Function) -> (&'static str, Option<&'static str>) {
    let (name, mut at) = (function.name, 0);
    while at < name.len() {
        if name.as_bytes()[at] == b'[' {
            let inside = name.split_at(name.len() - 1).0.split_at(at + 1).1;
            return (name.split_at(at).0, Some(inside));
        }
        at += 1;
    }
    (name, None)
}
