//! What writing a filter for one database keeps track of, and how it names tables and columns.

use std::rc::Rc;

use dp_core::selection::{Selection, Set};
use sea_query::{DynIden, IntoIden};

use super::formula::Closure;
use super::text::Text;
use crate::limits::Budget;
use crate::operators::GROUP;
use crate::{Error, Row};

pub(super) type Done = Result<(), Error>;

pub(super) struct Writer<'w, 's> {
    pub sql: Text,
    pub selection: &'w Selection<'s>,
    pub budget: Budget,
    /// The row that is filtered. It also counts the aliases that have been given out.
    root: Row<'static>,
    root_name: &'w str,
    /// The closures that have been written, each with a set of its table.
    pub closures: Vec<(Rc<Closure<'s>>, &'s Set)>,
    /// In a step, the name of what its closure has found, and whether that has one set.
    pub found: Option<(Name, bool)>,
}

/// What the statement calls a table.
#[derive(Clone, Copy)]
pub(super) enum Name {
    Root,
    Numbered(u64),
}

/// A row of a set's table, under its alias.
#[derive(Clone, Copy)]
pub(super) struct At<'s> {
    pub set: &'s Set,
    pub alias: Name,
}

/// The rows that a formula can see. Only a join has the second.
pub(super) type Sight<'s> = (At<'s>, Option<At<'s>>);

/// Writes `first` before the first of some items, and `between` before each other.
pub(super) struct Separator(&'static str, &'static str);

impl Separator {
    pub const fn between(between: &'static str) -> Self {
        Self("", between)
    }

    pub const fn of_where() -> Self {
        Self(" WHERE ", " AND ")
    }

    pub fn write(&mut self, sql: &mut Text) {
        sql.push(std::mem::replace(&mut self.0, self.1));
    }
}

impl<'w, 's> Writer<'w, 's> {
    pub fn new(sql: Text, selection: &'w Selection<'s>, (root, root_name): (&DynIden, &'w str)) -> Self {
        let root = Row::new(root.clone(), None, &());
        Self { sql, selection, budget: Budget::default(), root, root_name, closures: Vec::new(), found: None }
    }

    pub fn new_name(&self) -> Name {
        Name::Numbered(self.root.next_alias())
    }

    pub fn another(&self, set: &'s Set) -> At<'s> {
        At { set, alias: self.new_name() }
    }

    pub fn name(&mut self, name: Name) -> &mut Text {
        match name {
            Name::Root => self.sql.name(self.root_name),
            Name::Numbered(number) => self.sql.push("dp_").number(number),
        }
    }

    pub fn column(&mut self, at: At<'s>, field: &'static str) {
        self.name(at.alias).push(".").name(at.set.column(field));
    }

    pub fn table(&mut self, at: At<'s>) -> Done {
        self.budget.name_table()?;
        let layout = at.set.layout().ok_or(Error::NoTable { policy: at.set.tables[0].name })?;
        if let Some(schema) = layout.schema {
            self.sql.name(schema).push(".");
        }
        self.sql.name(layout.table).push(" AS ");
        self.name(at.alias);
        Ok(())
    }

    /// A hand-written form, in parentheses, so that raw SQL keeps its operators to itself.
    pub fn form(&mut self, form: usize, (own, related): Sight<'s>) -> Done {
        let row = |at: At<'_>| match at.alias {
            Name::Root => self.root.under(self.root_name.to_owned().into_iden()),
            Name::Numbered(number) => self.root.numbered(number),
        };
        let (own, related) = (row(own), related.map(row));
        let written = self.selection.write(form, &Vec::from_iter([&own].into_iter().chain(&related)))?;
        self.sql.push("(").part(written).push(")");
        Ok(())
    }

    /// The text, with what `part` writes for each `{}`.
    pub fn template(&mut self, text: &'static str, mut part: impl FnMut(&mut Self) -> Done) -> Done {
        let mut rest = text;
        while let Some(at) = rest.bytes().position(|byte| byte == b'{') {
            self.sql.push(&rest[..at]);
            part(self)?;
            rest = &rest[at + "{}".len()..];
        }
        self.sql.push(rest);
        Ok(())
    }

    pub fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        between: &'static str,
        mut write: impl FnMut(&mut Self, T) -> Done,
    ) -> Done {
        let mut separator = Separator::between(between);
        items.into_iter().try_for_each(|item| {
            separator.write(&mut self.sql);
            write(self, item)
        })
    }

    /// One or more items, joined by AND or OR in groups.
    pub fn joined<T>(
        &mut self,
        items: &[T],
        operator: &'static str,
        write: &mut dyn FnMut(&mut Self, &T) -> Done,
    ) -> Done {
        match items {
            [only] => write(self, only),
            _ => self.template("({})", |writer| {
                let groups = items.chunks(items.len().div_ceil(GROUP).max(1));
                writer.each(groups, operator, |writer, group| writer.joined(group, operator, write))
            }),
        }
    }

    /// What `write` gives, or if `negated` its opposite, for which NULL is false too.
    pub fn negated_if(&mut self, negated: bool, write: impl FnMut(&mut Self) -> Done) -> Done {
        self.template(if negated { "({}) IS NOT TRUE" } else { "{}" }, write)
    }
}
