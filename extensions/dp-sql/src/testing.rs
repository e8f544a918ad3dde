//! Compares a policy's SQL with the Rust that it stands for, on your own rows. That finds a wrong hand-written form, a
//! `join` that does not match its function, and a column or an enum that is stored otherwise than the policy says.
//!
//! ```
//! # include!("fixture.rs");
//! use dp_sql::Row;
//! use dp_sql::testing::Comparison;
//! use sea_query_sqlx::SqlxBinder;
//! use sqlx::{AssertSqlSafe, Connection, SqliteConnection};
//!
//! # struct MemoPolicy;
//! #[policy(user = User, subject = Note, table = "notes")]
//! impl MemoPolicy {
//!     #[condition(sql = |note: &Row, user: &User| note.col("author").gte(user.id))] // should be `eq`
//!     fn author(user: &User, note: &Note) -> bool { note.author == user.id }
//!
//!     #[rule(enable(read))] const AUTHOR: Rule = author;
//! }
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() -> sqlx::Result<()> {
//! let mut db = SqliteConnection::connect("sqlite::memory:").await?;
//! sqlx::raw_sql("CREATE TABLE notes (id, author); INSERT INTO notes VALUES (1, 7), (2, 8)").execute(&mut db).await?;
//! let notes = [Note { id: 1, author: 7 }, Note { id: 2, author: 8 }];
//!
//! let result = Comparison::of_table("id", notes.iter().map(|note| (note.id, note)))
//!     .run(MemoPolicy::for_user(&Cache::new(), &User { id: 7 }), async |select| {
//!         let (sql, values) = select.build_sqlx(SqliteQueryBuilder);
//!         sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(&mut db).await
//!     })
//!     .await;
//!
//! assert_eq!(result.unwrap_err().to_string(), "\
//! SQL and Rust disagree:
//!   condition `author` of MemoPolicy, user 7, row 2: false in Rust, true in SQL
//!   ability `read` of MemoPolicy, user 7, row 2: false in Rust, true in SQL");
//! # Ok(()) }
//! ```

use std::collections::HashSet;
use std::fmt;
use std::hash::Hash;

use dp_core::logic::{Declared, Question};
use dp_core::mode::Mode;
use dp_core::{Ability, Batch, BoxError, Decides, ForUser, Id, PolicySubject, Tabular};
use sea_query::{DynIden, IntoIden, Query, SelectStatement};

use crate::form::Body;
use crate::row::table_ref;
use crate::{Error, Filter, Row, WithData, derived, translate};

/// A policy's rows, which are both in the database and in memory. See the [module's example](self).
///
/// It compares each of the policy's own conditions that has a form, and every ability without arguments. Relations,
/// delegates and bases count through the abilities; to have a mismatch in one of their conditions named, compare their
/// policies too.
#[must_use = "nothing is compared until `run` is called"]
pub struct Comparison<'a, P: ?Sized, U: ?Sized + 'static, D: ?Sized + 'static, K, S: ?Sized> {
    /// `None` for a policy with a `table`.
    forms: Option<WithData<'a, P, U, D>>,
    key_column: DynIden,
    keys: Vec<K>,
    subjects: Vec<&'a S>,
    skipped: Vec<&'static str>,
}

/// One answer on which SQL and Rust differ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Mismatch {
    /// The name of the policy.
    pub policy: &'static str,
    /// The condition or ability.
    pub question: Question,
    /// The user's id, or `None` for an anonymous visitor.
    pub user: Option<Id>,
    /// The row's key, as `Debug` prints it.
    pub row: String,
    /// The answer in Rust. That of SQL is the opposite.
    pub in_rust: bool,
}

/// Why a [`Comparison`] did not pass. `Debug` prints the same as `Display`, so that `unwrap` is readable.
#[non_exhaustive]
pub enum Failure {
    /// SQL and Rust differ. Conditions come before abilities.
    Mismatches(Vec<Mismatch>),
    /// No rows were given, so nothing would have been compared.
    NoRows,
    /// A check failed, or an ability has no filter.
    Policy(Error),
    /// A query failed.
    Query(Question, BoxError),
}

impl<'a, P: Tabular<S> + ?Sized, U: ?Sized, K, S: ?Sized> Comparison<'a, P, U, (), K, S> {
    /// For a policy with a `table`. Takes each subject with its value in `key_column`. Other rows are ignored.
    pub fn of_table(key_column: impl IntoIden, rows: impl IntoIterator<Item = (K, &'a S)>) -> Self {
        let (keys, subjects) = rows.into_iter().unzip();
        Self { forms: None, key_column: key_column.into_iden(), keys, subjects, skipped: Vec::new() }
    }
}

impl<'a, P: ?Sized, U: ?Sized, D: ?Sized, K, S: ?Sized> Comparison<'a, P, U, D, K, S> {
    /// The same as `of_table` for a policy with [`Forms`](crate::Forms).
    pub fn new(
        forms: impl Into<WithData<'a, P, U, D>>,
        key_column: impl IntoIden,
        rows: impl IntoIterator<Item = (K, &'a S)>,
    ) -> Self {
        let (keys, subjects) = rows.into_iter().unzip();
        Self { forms: Some(forms.into()), key_column: key_column.into_iden(), keys, subjects, skipped: Vec::new() }
    }

    /// Leaves out an ability that has no filter, which would otherwise fail the comparison.
    pub fn skip(mut self, ability: impl Ability) -> Self {
        self.skipped.push(ability.name());
        self
    }

    /// Compares for the user of `P::for_user`. `fetch` runs a statement, and returns its only column.
    ///
    /// # Errors
    /// With every mismatch, or with the first check or query that fails.
    pub async fn run<C: ?Sized, M: Mode, E: Into<BoxError>>(
        &self,
        for_user: Batch<'_, P, ForUser<'_, U, S>, C, M>,
        mut fetch: impl AsyncFnMut(SelectStatement) -> Result<Vec<K>, E>,
    ) -> Result<(), Failure>
    where
        P: Decides<U, S, C>,
        U: PolicySubject,
        K: Eq + Hash + fmt::Debug,
    {
        if self.keys.is_empty() {
            return Err(Failure::NoRows);
        }
        let (schema, table) = match (self.forms, &P::TABLE.layout) {
            (Some(WithData { forms, .. }), _) => (forms.sheet.schema, forms.sheet.table),
            (None, Some(layout)) => (layout.schema, layout.table),
            (None, None) => return Err(Error::NoTable { policy: P::TABLE.name }.into()),
        };
        let (user, mut mismatches) = (for_user.user(), Vec::new());
        for (question, answers) in for_user.truth_table(&self.subjects).await.map_err(Error::from)? {
            let filter = match (question, self.forms) {
                (Question::Ability(name), _) if self.skipped.contains(&name) => None,
                (_, None) => match for_user
                    .select_question(question, |it| derived::filter(it, None))
                    .await
                    .map_err(Error::from)?
                {
                    Err(Error::NoForm { .. }) if matches!(question, Question::Condition(_)) => None,
                    filter => Some(filter?),
                },
                (Question::Condition(declared), Some(forms)) => condition(forms, declared, user)?,
                (Question::Ability(name), Some(forms)) => {
                    let logic = for_user.residual(name).await.map_err(Error::from)?;
                    Some(translate::filter(&logic, &forms.forms.sheet, user, forms.data)?)
                }
                _ => return Err(Error::Unsupported.into()),
            };
            let Some(filter) = filter else { continue };
            let key = (table, self.key_column.clone());
            let select = Query::select().column(key).from(table_ref(schema, table)).cond_where(filter).take();
            let listed = fetch(select).await.map_err(|error| Failure::Query(question, error.into()))?;
            let listed = HashSet::<K>::from_iter(listed);
            let wrong = self.keys.iter().zip(answers).filter(|(key, in_rust)| listed.contains(key) != *in_rust);
            mismatches.extend(wrong.map(|(key, in_rust)| Mismatch {
                policy: P::TABLE.name,
                question,
                user: user.map(U::identity),
                row: format!("{key:?}"),
                in_rust,
            }));
        }
        if mismatches.is_empty() { Ok(()) } else { Err(Failure::Mismatches(mismatches)) }
    }
}

/// `None` if no filter for this user would use a form of the condition.
fn condition<P: ?Sized, U: ?Sized, D: ?Sized>(
    WithData { forms, data }: WithData<'_, P, U, D>,
    declared: Declared,
    user: Option<&U>,
) -> Result<Option<Filter>, Error> {
    let sheet = &forms.sheet;
    if matches!(sheet.find(declared), None | Some(Body::None)) || declared.function().needs_user && user.is_none() {
        return Ok(None);
    }
    translate::condition(sheet, declared, &Row::new(sheet.table.into_iden(), user, data))
        .map(|expr| Some(Filter::Where(expr)))
}

impl<P: ?Sized, U: ?Sized, D: ?Sized, K, S: ?Sized> fmt::Debug for Comparison<'_, P, U, D, K, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison").field("forms", &self.forms).field("rows", &self.keys.len()).finish_non_exhaustive()
    }
}

fn describe(question: Question) -> String {
    match question {
        Question::Condition(declared) => format!("condition `{}`", declared.function().name),
        Question::Ability(name) => format!("ability `{name}`"),
        other => format!("{other:?}"),
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { policy, question, user, row, in_rust } = self;
        let user = user.as_ref().map_or_else(|| "anonymous".to_owned(), |id| format!("user {id}"));
        write!(f, "{} of {policy}, {user}, row {row}: {in_rust} in Rust, {} in SQL", describe(*question), !in_rust)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mismatches(mismatches) => {
                f.write_str("SQL and Rust disagree:")?;
                mismatches.iter().try_for_each(|mismatch| write!(f, "\n  {mismatch}"))
            }
            Self::NoRows => f.write_str("there are no rows to compare"),
            Self::Policy(error) => error.fmt(f),
            Self::Query(question, error) => write!(f, "the query for {} failed: {error}", describe(*question)),
        }
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Policy(error)
    }
}
