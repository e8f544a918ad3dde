//! What a form can see.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use dp_core::selection::Handwriting;
use sea_query::{DynIden, Expr, IntoIden, IntoTableRef, Query, TableRef};

/// One row of a table, under the name that the table has at this place in the query.
///
/// A form must take its columns from here, because each path of relations has an alias of its own. In a policy with a
/// `table`, a form takes a plain `&Row`, and gets the user as a parameter of its own.
pub struct Row<'a, U: ?Sized = (), D: ?Sized = ()> {
    alias: DynIden,
    user: Option<&'a U>,
    data: &'a D,
    /// How many aliases the filter has given out.
    aliases: Rc<Cell<u64>>,
}

impl Handwriting for Row<'static> {
    type Form = Expr;
}

impl<'a, U: ?Sized, D: ?Sized> Row<'a, U, D> {
    /// The row that is being filtered.
    pub(crate) fn new(alias: DynIden, user: Option<&'a U>, data: &'a D) -> Self {
        // A subquery with the same alias would hide the row.
        let taken = alias.to_string().to_lowercase().strip_prefix("dp_").and_then(|number| number.parse::<u32>().ok());
        Self { alias, user, data, aliases: Rc::new(Cell::new(taken.map_or(0, u64::from))) }
    }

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

    /// A column of the row of `table` for which `matches` holds, or NULL if there is none. It is for the form of a fact.
    ///
    /// At most one row may match. If more do, SQLite takes any of them, and other databases fail the query.
    pub fn select(&self, table: impl IntoTableRef, column: impl IntoIden, matches: impl FnOnce(&Self) -> Expr) -> Expr {
        let other = self.another();
        Query::select()
            .expr(other.col(column))
            .from_as(table, other.alias.clone())
            .and_where(matches(&other))
            .take()
            .into()
    }

    /// The user, or `None` for an anonymous visitor.
    #[must_use]
    pub fn user(&self) -> Option<&'a U> {
        self.user
    }

    /// What was given to [`Forms::with_data`](crate::Forms::with_data).
    #[must_use]
    pub fn data(&self) -> &'a D {
        self.data
    }

    /// A row under an alias that nothing else in the filter has.
    pub(crate) fn another(&self) -> Self {
        self.numbered(self.next_alias())
    }

    pub(crate) fn next_alias(&self) -> u64 {
        self.aliases.update(|given| given + 1);
        self.aliases.get()
    }

    pub(crate) fn numbered(&self, alias: u64) -> Self {
        self.under(format!("dp_{alias}").into_iden())
    }

    pub(crate) fn under(&self, alias: DynIden) -> Self {
        Self { alias, aliases: Rc::clone(&self.aliases), ..*self }
    }

    pub(crate) fn exists_in(&self, table: impl IntoTableRef, condition: Expr) -> Expr {
        let one = Expr::Constant(1.into());
        Expr::exists(Query::select().expr(one).from_as(table, self.alias.clone()).and_where(condition).take())
    }
}

pub(crate) fn table_ref(schema: Option<&'static str>, table: &'static str) -> TableRef {
    schema.map_or_else(|| table.into_table_ref(), |schema| (schema, table).into_table_ref())
}

impl<U: ?Sized, D: ?Sized> fmt::Debug for Row<'_, U, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Row").field("alias", &self.alias).finish_non_exhaustive()
    }
}
