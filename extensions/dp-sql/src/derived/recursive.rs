//! A closure as a recursive query. Its `UNION` adds no row twice, so it ends on looped data.

use std::rc::Rc;

use dp_core::column::Kind;
use dp_core::selection::{Set, Source};
use sea_query::{
    Asterisk, BinOper, CommonTableExpression, DynIden, Expr, ExprTrait, Func, IntoIden, Query, SelectStatement,
    UnionType, WithClause,
};

use super::dialect::Dialect;
use super::formula::{Closure, Formula, Rows};
use super::write::{At, Writer, united};
use crate::Error;

/// The column that says which of a closure's sets a row is in.
const SET: &str = "dp_set";

/// MariaDB's memory grows steeply with the mentions of a recursive table: six steps and their proof take gigabytes.
const MOST_MYSQL_STEPS: usize = 3;

/// MariaDB prints the expression in its error, and so this text.
const CUT_SHORT: &str = "~0 + ('a chain is longer than max_recursive_iterations' <> '' AND {} > {}) > 0";

impl<'s> Writer<'_, 's> {
    pub fn add_recursive_rows(
        &mut self,
        select: &mut SelectStatement,
        rows: &Rows<'s>,
        at: &At<'s>,
    ) -> Result<(), Error> {
        let alias = at.row.alias().clone();
        let (set, has_one_set) = match (rows, self.found.clone()) {
            (&Rows::Closure(ref closure, set), _) => {
                if self.closures.iter().all(|(known, _)| !Rc::ptr_eq(known, closure)) {
                    self.closures.push((Rc::clone(closure), at.set));
                }
                let name = self.name();
                select.from_subquery(everything(&name).with_cte(self.closure(closure, at.set, &name)?).take(), alias);
                (set, closure.has_one_set)
            }
            (&Rows::Found(set), Some((name, has_one_set))) => {
                select.from_as(name, alias);
                (set, has_one_set)
            }
            _ => return Err(Error::Unsupported),
        };
        select.and_where_option((!has_one_set).then(|| at.row.col(SET).eq(number(set))));
        Ok(())
    }

    fn closure(&mut self, closure: &Closure<'s>, set: &'s Set, name: &DynIden) -> Result<WithClause, Error> {
        let mut parts = Vec::new();
        for (head, seed) in &closure.seeds {
            let at = self.another(set);
            parts.push(self.kept(closure, *head, &at).from(at.table()?).and_where(self.condition(seed, &at)?).take());
        }
        if self.dialect != Dialect::Postgres {
            parts.extend(self.steps(closure, set, name)?);
        } else if !closure.steps.is_empty() {
            // It would scan the table for each level of a join, and it lets a subquery read a level only under another name.
            let level = self.name();
            let mut steps = united(self.steps(closure, set, &level)?, UnionType::All);
            parts.push(steps.with_cte(WithClause::new().cte(table(level, everything(name))).clone()).take());
        }
        Ok(WithClause::new().recursive(true).cte(table(name.clone(), united(parts, UnionType::Distinct))).clone())
    }

    /// Each step from the rows that are called `found`.
    fn steps(&mut self, closure: &Closure<'s>, set: &'s Set, found: &DynIden) -> Result<Vec<SelectStatement>, Error> {
        if self.dialect == Dialect::MySql && closure.steps.len() > MOST_MYSQL_STEPS {
            return Ok(vec![self.steps_as_one(closure, set, found)?]);
        }
        let outer = self.found.replace((found.clone(), closure.has_one_set));
        let mut steps = Vec::new();
        for (head, step) in &closure.steps {
            let at = self.another(set);
            let mut select = self.kept(closure, *head, &at);
            select.from(at.table()?);
            match self.dialect {
                Dialect::Postgres => _ = select.and_where(self.condition(step, &at)?),
                _ => {
                    let (source, from) = self.add_joins(&mut select, step, &at)?;
                    self.add_recursive_rows(&mut select, &Rows::Found(source), &from)?;
                }
            }
            steps.push(select);
        }
        self.found = outer;
        Ok(steps)
    }

    /// One step along a table of all the ways from one row to another. It mentions `found` once, but reads whole tables.
    fn steps_as_one(&mut self, closure: &Closure<'s>, set: &'s Set, found: &DynIden) -> Result<SelectStatement, Error> {
        let source_of = |name: &DynIden| format!("dp_from_{name}");
        let mut ways = Vec::new();
        for (head, step) in &closure.steps {
            let at = self.another(set);
            let mut select = self.kept(closure, *head, &at);
            let (source, from) = self.add_joins(select.from(at.table()?), step, &at)?;
            for (column, name) in self.kept_columns(closure, source, &from) {
                select.expr_as(column, source_of(&name));
            }
            ways.push(select.from(from.table()?).take());
        }
        let (way, known) = (self.another(set), self.another(set));
        let mut select = Query::select().from_as(found.clone(), known.row.alias().clone()).take();
        for (_, name) in self.kept_columns(closure, 0, &way) {
            let is_same = known.row.col(name.clone()).binary(BinOper::Custom("<=>"), way.row.col(source_of(&name)));
            select.expr(way.row.col(name)).and_where(is_same);
        }
        Ok(select.from_subquery(united(ways, UnionType::All), way.row.alias().clone()).take())
    }

    /// SQLite and MySQL let a step read what has been found only in its own `FROM`. This joins the tables on the way there,
    /// and gives the set and the alias of the found row, which is not in the `FROM` yet.
    fn add_joins(
        &mut self,
        select: &mut SelectStatement,
        step: &Formula<'s>,
        at: &At<'s>,
    ) -> Result<(usize, At<'s>), Error> {
        let mut end = None;
        for part in step.conjuncts() {
            let (Formula::Exists(exists), true) = (part, part.is_step()) else {
                select.and_where(self.filter(part, (at, None))?);
                continue;
            };
            let related = self.another(exists.target);
            select.and_where(self.filter(&exists.join, (at, Some(&related)))?);
            end = match exists.rows {
                Rows::Table(ref rest) => Some(self.add_joins(select.from(related.table()?), rest, &related)?),
                Rows::Found(set) => Some((set, related)),
                Rows::Closure(..) => None,
            };
        }
        end.ok_or(Error::Unsupported)
    }

    fn kept(&self, closure: &Closure<'s>, head: usize, at: &At<'s>) -> SelectStatement {
        let mut select = Query::select();
        for (column, name) in self.kept_columns(closure, head, at) {
            select.expr_as(column, name);
        }
        select
    }

    /// What the closure keeps of a row, under the names that the table has for it.
    fn kept_columns(&self, closure: &Closure<'s>, head: usize, at: &At<'s>) -> Vec<(Expr, DynIden)> {
        let mut columns = vec![(number(head), SET.into_iden())];
        for (position, term) in closure.fields.iter().enumerate() {
            let Source::Related(field) = term.source else { continue };
            let names = [at.set.column(field).into_iden(), format!("dp_exact_{position}").into_iden()];
            columns.extend(self.exact(vec![(at.column(field), term.kind == Kind::Text)]).into_iter().zip(names));
        }
        columns
    }

    /// MariaDB stops a recursive query at `max_recursive_iterations` with a mere warning, and the rows that it leaves out
    /// may be those that prevent. Each of these conditions fails the statement if one more step would find a row.
    pub fn proofs_of_completeness(&mut self) -> Result<Vec<Expr>, Error> {
        let mut proofs = Vec::new();
        while self.dialect == Dialect::MySql
            && let Some((closure, set)) = self.closures.get(proofs.len()).cloned()
        {
            let name = self.name();
            let further = [vec![everything(&name)], self.steps(&closure, set, &name)?].concat();
            let counts = [united(further, UnionType::Distinct), everything(&name)].map(|rows| {
                Query::select().expr(Func::count(Expr::col(Asterisk))).from_subquery(rows, self.name()).take().into()
            });
            let mut proof = Query::select().expr(self.dialect.template(CUT_SHORT, counts)).take();
            proofs.push(proof.with_cte(self.closure(&closure, set, &name)?).take().into());
        }
        Ok(proofs)
    }
}

fn number(set: usize) -> Expr {
    Expr::Constant((set as u64).into())
}

fn everything(table: &DynIden) -> SelectStatement {
    Query::select().column(Asterisk).from(table.clone()).take()
}

fn table(name: DynIden, query: SelectStatement) -> CommonTableExpression {
    let mut table = CommonTableExpression::new();
    table.table_name(name).query(query);
    table
}
