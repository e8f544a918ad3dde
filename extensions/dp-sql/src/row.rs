//! What a form can see.

use std::cell::Cell;
use std::fmt;

use sea_query::{DynIden, Expr, IntoIden, IntoTableRef, Query};

/// One row of a table, under the name that the table has at this place in the query.
///
/// A form must take its columns from here, because each path of delegates has an alias of its own.
pub struct Row<'a, U: ?Sized, D: ?Sized = ()> {
    alias: DynIden,
    request: &'a Request<'a, U, D>,
}

/// What all rows of one filter share.
pub(crate) struct Request<'a, U: ?Sized, D: ?Sized> {
    user: Option<&'a U>,
    data: &'a D,
    aliases: Cell<usize>,
}

impl<'a, U: ?Sized, D: ?Sized> Request<'a, U, D> {
    pub fn new(user: Option<&'a U>, data: &'a D) -> Self {
        Self { user, data, aliases: Cell::new(0) }
    }

    /// The row that is being filtered.
    pub fn row(&'a self, table: &'static str) -> Row<'a, U, D> {
        Row { alias: table.into_iden(), request: self }
    }
}

impl<'a, U: ?Sized, D: ?Sized> Row<'a, U, D> {
    /// One of the row's columns.
    pub fn col(&self, column: impl IntoIden) -> Expr {
        Expr::col((self.alias.clone(), column.into_iden()))
    }

    /// Whether `table` has a row for which `matches` holds. The table gets a new alias, so it may be this row's own.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// static NOTES: Forms<NotePolicy, User> = Forms::new("notes", &[
    ///     Form::user_condition("author", |note, user| {
    ///         note.exists("authors", |it| it.col("note").eq(note.col("id")).and(it.col("who").eq(user.id)))
    ///     }),
    /// ]);
    /// # fn main() -> Result<(), dp_sql::Error> {
    /// let filter = NotePolicy::for_user(&Cache::new(), &User { id: 7 }).sql_filter(NoteAbility::Read, &NOTES)?;
    /// assert_eq!(sql(filter), "EXISTS(SELECT 1 FROM authors AS dp_1 WHERE dp_1.note = notes.id AND dp_1.who = 7)");
    /// # Ok(()) }
    /// ```
    pub fn exists(&self, table: impl IntoTableRef, matches: impl FnOnce(&Self) -> Expr) -> Expr {
        let other = self.another();
        other.exists_in(table, matches(&other))
    }

    /// The user, or `None` for an anonymous visitor.
    #[must_use]
    pub fn user(&self) -> Option<&'a U> {
        self.request.user
    }

    /// What was given to [`Forms::with_data`](crate::Forms::with_data).
    #[must_use]
    pub fn data(&self) -> &'a D {
        self.request.data
    }

    /// A row under an alias that nothing else in the filter has.
    pub(crate) fn another(&self) -> Self {
        let aliases = &self.request.aliases;
        aliases.set(aliases.get() + 1);
        Self { alias: format!("dp_{}", aliases.get()).into_iden(), request: self.request }
    }

    pub(crate) fn exists_in(&self, table: impl IntoTableRef, condition: Expr) -> Expr {
        let one = Expr::Constant(1.into());
        Expr::exists(Query::select().expr(one).from_as(table, self.alias.clone()).and_where(condition).take())
    }
}

impl<U: ?Sized, D: ?Sized> fmt::Debug for Row<'_, U, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Row").field("alias", &self.alias).finish_non_exhaustive()
    }
}
