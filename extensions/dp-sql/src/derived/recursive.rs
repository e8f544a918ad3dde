//! A closure as a recursive query. Its `UNION` adds no row twice, so it ends on looped data.

use std::rc::Rc;

use dp_core::selection::Set;

use super::formula::{Closure, Exists, Formula, Rows};
use super::subqueries::exact;
use super::text::Dialect;
use super::writer::{At, Done, Name, Separator, Writer};
use crate::Error;
use crate::limits::Budget;

/// MariaDB's memory grows steeply with the mentions of a recursive table: six steps and their proof take gigabytes.
const MOST_MYSQL_STEPS: usize = 3;

/// The tables of one step, from the row that it adds to the row that has been found.
struct Way<'f, 's> {
    /// Each row but the last, with the parts of its formula and the one among them that leads on.
    hops: Vec<(At<'s>, &'f Formula<'s>, &'f Exists<'s>)>,
    end: At<'s>,
    /// The set that the last row is in.
    source: usize,
}

/// One of the columns that a closure keeps of a row.
#[derive(Clone, Copy)]
enum Kept {
    /// Which of the closure's sets the row is in.
    Set,
    /// With whether it is an exact text. It has the name of the table's column.
    Field(&'static str, bool),
    /// An exact text beside its plain form, with its position.
    Beside(&'static str, u64),
}

impl<'s> Writer<'_, 's> {
    pub fn closure_as(&mut self, closure: &Rc<Closure<'s>>, at: At<'s>) -> Done {
        if self.closures.iter().all(|(known, _)| !Rc::ptr_eq(known, closure)) {
            self.closures.push((Rc::clone(closure), at.set));
        }
        // The closure's rows, and the query around them.
        (0..2).try_for_each(|_| self.budget.name_table())?;
        let name = self.new_name();
        self.template("({} SELECT * FROM ", |writer| writer.with_closure(closure, at.set, name))?;
        self.name(name).push(") AS ");
        self.name(at.alias);
        Ok(())
    }

    pub fn found_as(&mut self, at: At<'s>) -> Done {
        self.name(self.found.ok_or(Error::Unsupported)?.0).push(" AS ");
        self.name(at.alias);
        Ok(())
    }

    pub fn is_of_set(&mut self, at: At<'s>, set: usize, is_the_only: bool, separator: &mut Separator) {
        if !is_the_only {
            separator.write(&mut self.sql);
            self.name(at.alias).push(".dp_set = ").number(set as u64);
        }
    }

    fn with_closure(&mut self, closure: &Closure<'s>, set: &'s Set, name: Name) -> Done {
        self.sql.push("WITH RECURSIVE ");
        self.name(name).push(" AS (");
        self.each(&closure.seeds, " UNION ", |writer, (head, seed)| writer.select_where(closure, *head, seed, set))?;
        if closure.steps.is_empty() {
        } else if self.sql.dialect == Dialect::Postgres {
            // It would scan the table for each level of a join, and it lets a subquery read a level only under another name.
            let level = self.new_name();
            let outer = self.found.replace((level, closure.has_one_set));
            self.sql.push(" UNION (WITH ");
            self.name(level).push(" AS (SELECT * FROM ");
            self.name(name).push(") ");
            self.each(&closure.steps, " UNION ALL ", |writer, (head, step)| {
                writer.select_where(closure, *head, step, set)
            })?;
            self.sql.push(")");
            self.found = outer;
        } else {
            self.joined_steps(closure, set, name)?;
        }
        self.sql.push(")");
        Ok(())
    }

    fn select_where(&mut self, closure: &Closure<'s>, head: usize, formula: &Formula<'s>, set: &'s Set) -> Done {
        let at = self.another(set);
        self.template("SELECT {} FROM ", |writer| writer.kept(closure, head, at, ""))?;
        self.table(at)?;
        self.template(" WHERE {}", |writer| writer.condition(formula, at))
    }

    /// Adds the steps from the rows that are called `found` to a union. SQLite and MySQL let a step read those only in its
    /// own `FROM`.
    fn joined_steps(&mut self, closure: &Closure<'s>, set: &'s Set, found: Name) -> Done {
        if self.sql.dialect == Dialect::MySql && closure.steps.len() > MOST_MYSQL_STEPS {
            return self.steps_as_one(closure, set, found);
        }
        for (head, step) in &closure.steps {
            self.budget.name_table()?;
            let way = self.way(step, set)?;
            self.template(" UNION SELECT {} FROM ", |writer| writer.kept(closure, *head, way.hops[0].0, ""))?;
            self.name(found).push(" AS ");
            self.name(way.end.alias);
            let mut separator = self.along(&way)?;
            self.is_of_set(way.end, way.source, closure.has_one_set, &mut separator);
        }
        Ok(())
    }

    /// One step along a table of all the ways from one row to another. It mentions `found` once, but reads whole tables.
    fn steps_as_one(&mut self, closure: &Closure<'s>, set: &'s Set, found: Name) -> Done {
        let (columns, ways, known) = (self.kept_columns(closure), self.new_name(), self.new_name());
        let column = |writer: &mut Self, table, kept, prefix| {
            writer.name(table).push(".");
            writer.kept_name(set, kept, prefix);
            Ok(())
        };
        self.template(" UNION SELECT {} FROM (", |writer| {
            writer.each(&columns, ", ", |writer, &kept| column(writer, ways, kept, ""))
        })?;
        self.each(&closure.steps, " UNION ALL ", |writer, (head, step)| {
            let way = writer.way(step, set)?;
            writer.template("SELECT {}, ", |writer| writer.kept(closure, *head, way.hops[0].0, ""))?;
            writer.template("{} FROM ", |writer| writer.kept(closure, way.source, way.end, "dp_from_"))?;
            writer.table(way.end)?;
            writer.along(&way).map(drop)
        })?;
        self.sql.push(") AS ");
        self.name(ways).push(", ");
        self.name(found).push(" AS ");
        self.name(known).push(" WHERE ");
        self.each(&columns, " AND ", |writer, &kept| {
            writer.template("{} <=> ", |writer| column(writer, known, kept, ""))?;
            column(writer, ways, kept, "dp_from_")
        })
    }

    fn way<'f>(&self, mut step: &'f Formula<'s>, set: &'s Set) -> Result<Way<'f, 's>, Error> {
        let (mut hops, mut at) = (Vec::new(), self.another(set));
        while let Some(Formula::Exists(exists)) = step.conjuncts().iter().find(|part| part.is_step()) {
            hops.push((at, step, &**exists));
            at = self.another(exists.target);
            match exists.rows {
                Rows::Table(ref rest) => step = rest,
                Rows::Found(source) => return Ok(Way { hops, end: at, source }),
                Rows::Closure(..) => break,
            }
        }
        Err(Error::Unsupported)
    }

    /// Adds the way's tables but for the last to a `FROM`, and writes the `WHERE`.
    fn along(&mut self, way: &Way<'_, 's>) -> Result<Separator, Error> {
        way.hops.iter().try_for_each(|&(at, ..)| self.template(", {}", |writer| writer.table(at)))?;
        let mut separator = Separator::of_where();
        for (position, &(at, formula, onward)) in way.hops.iter().enumerate() {
            separator.write(&mut self.sql);
            self.filter(&onward.join, (at, Some(way.hops.get(position + 1).map_or(way.end, |hop| hop.0))))?;
            for part in formula.conjuncts().iter().filter(|part| !part.is_step()) {
                separator.write(&mut self.sql);
                self.filter(part, (at, None))?;
            }
        }
        Ok(separator)
    }

    fn kept_columns(&self, closure: &Closure<'s>) -> Vec<Kept> {
        let kept = |(position, (name, is_exact))| match self.sql.dialect {
            Dialect::MySql if is_exact => Kept::Beside(name, position),
            _ => Kept::Field(name, is_exact),
        };
        [Kept::Set].into_iter().chain((0..).zip(exact(self.sql.dialect, &closure.fields)).map(kept)).collect()
    }

    /// What the closure keeps of a row, with `prefix` before each name.
    fn kept(&mut self, closure: &Closure<'s>, head: usize, at: At<'s>, prefix: &'static str) -> Done {
        self.each(self.kept_columns(closure), ", ", |writer, kept| {
            match kept {
                Kept::Set => _ = writer.sql.number(head as u64),
                Kept::Field(name, is_exact) => writer.key(at, name, is_exact)?,
                Kept::Beside(name, _) => writer.key(at, name, true)?,
            }
            writer.sql.push(" AS ");
            writer.kept_name(at.set, kept, prefix);
            Ok(())
        })
    }

    fn kept_name(&mut self, set: &Set, kept: Kept, prefix: &'static str) {
        match kept {
            Kept::Set => self.sql.push(prefix).push("dp_set"),
            Kept::Field(name, _) if prefix.is_empty() => self.sql.name(set.column(name)),
            Kept::Field(name, _) => self.sql.name(&format!("{prefix}{name}")),
            Kept::Beside(_, position) => self.sql.push(prefix).push("dp_exact_").number(position),
        };
    }

    /// MariaDB stops a recursive query at `max_recursive_iterations` with a mere warning, and the rows that it leaves out
    /// may be those that prevent. Each of these conditions overflows if one more step would find a row. The error has the
    /// expression, and so the text in it.
    pub fn proofs_of_completeness(&mut self) -> Done {
        let mut proved = 0;
        while self.sql.dialect == Dialect::MySql
            && let Some((closure, set)) = self.closures.get(proved).cloned()
        {
            // A proof repeats what has been counted.
            self.budget = Budget::default();
            let name = self.new_name();
            self.template(" AND ({} SELECT ~0 + (", |writer| writer.with_closure(&closure, set, name))?;
            self.sql.push(
                "'a chain is longer than max_recursive_iterations' <> '' AND (SELECT COUNT(*) FROM (SELECT * FROM ",
            );
            self.name(name);
            self.joined_steps(&closure, set, name)?;
            self.sql.push(") AS dp_further) > (SELECT COUNT(*) FROM ");
            self.name(name).push(")) > 0)");
            proved += 1;
        }
        Ok(())
    }
}
