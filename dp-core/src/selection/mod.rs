//! What is left of an ability for one user, in terms of tables and columns. It is for tools that write queries, as
//! `dp-sql` does, and comes from [`Batch::select`](crate::Batch::select).

mod test;

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;

pub use test::{Comparison, Origin, Source, Term, Test};

use crate::Error;
use crate::logic::{Declared, Logic};
use crate::private::tables::KeyKind;
use crate::table::{Layout, Table};

/// The rows for which a question is answered with yes.
#[non_exhaustive]
pub struct Selection<'a> {
    /// The set that was asked for, then those that it rests on. They may form loops.
    pub sets: &'a [Set],
    pub(crate) write: &'a Writer<'a>,
}

pub(crate) type Writer<'a> = dyn Fn(usize, &[&dyn Any]) -> Result<Box<dyn Any>, Error> + 'a;

/// The rows of one policy's table for which something holds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Set {
    /// The table of its policy, then those of the bases.
    pub tables: Vec<&'static Table>,
    /// The fields that make up a subject's id. `None` unless they are known to be columns.
    pub key: Option<Key>,
    /// What holds. It has one subject.
    pub logic: Logic,
    /// What each [`Condition`](crate::logic::Node::Condition) and [`Beyond`](crate::logic::Node::Beyond) that the root
    /// rests on stands for, by the node's index.
    pub leaves: BTreeMap<usize, Leaf>,
}

/// The fields that tell one subject from all others.
#[derive(Debug, Clone, Copy)]
pub struct Key {
    pub(crate) names: &'static [&'static str],
    pub(crate) kinds: &'static [KeyKind],
}

/// A condition, or a question to related rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Leaf {
    /// The condition, the relation or the delegate.
    pub declared: Declared,
    /// The body of a condition, or the join of a link.
    pub test: Test,
    /// What is asked of the rows that the join finds. `None` if the test is the whole answer.
    pub related: Option<Related>,
}

/// What is asked of the rows that a relation or a delegate leads to.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Related {
    /// The index of the set in [`Selection::sets`].
    pub set: usize,
    /// Whether each of the rows must be in the set. Otherwise one must.
    pub is_all: bool,
    /// What a loop in the data means if it runs through here.
    pub in_loop: InLoop,
}

/// The answer for rows that could be in a set only if one of them were in it first. A loop has the last of these that one
/// of its steps has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum InLoop {
    /// They are not in it.
    False,
    /// They are not in it, and may not be in its negation either.
    Undecided,
    /// The step is under a negation, so the loop may have no one answer.
    Negated,
}

impl Selection<'_> {
    /// Calls the hand-written form that a [`Test::Written`] or a [`Source::Written`] names. `rows` has the row, and for a
    /// join the related one too, as the type that the form takes.
    ///
    /// # Errors
    /// If the form takes another type.
    pub fn write<R: Handwriting>(&self, form: usize, rows: &[&R]) -> Result<R::Form, Error> {
        let written = (self.write)(form, &Vec::from_iter(rows.iter().map(|&row| row as &dyn Any)))?;
        written.downcast().map(|form| *form).map_err(|_| Error::miswired())
    }
}

/// The row that hand-written forms take.
#[diagnostic::on_unimplemented(message = "a hand-written form takes its row as `&dp_sql::Row`, not `&{Self}`")]
pub trait Handwriting: Any {
    /// What they return.
    type Form: Any;
}

impl Key {
    /// The name of each field, and whether it is text, which a database may compare more loosely than Rust does.
    pub fn fields(self) -> impl Iterator<Item = (&'static str, bool)> {
        self.names.iter().zip(self.kinds).map(|(&name, &kind)| (name, kind == KeyKind::Text))
    }
}

impl Set {
    /// Where the rows are. `None` if the policy has no `table`.
    #[must_use]
    pub fn layout(&self) -> Option<&'static Layout> {
        self.tables.first()?.layout.as_ref()
    }

    /// The column of a field, as the policy or else its nearest base names it.
    #[must_use]
    pub fn column(&self, field: &'static str) -> &'static str {
        let mut renamed = self.tables.iter().filter_map(|table| table.layout.as_ref()).flat_map(|it| it.columns);
        renamed.find(|(name, _)| *name == field).map_or(field, |(_, column)| column)
    }
}

impl fmt::Debug for Selection<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").field("sets", &self.sets).finish_non_exhaustive()
    }
}
