//! Spells a formula out for one database, so that it can start from the few rows that have to do with the user.
//!
//! Of the parts that must all hold, one may *lead*: it is written so that an index finds its rows, and the others only
//! filter those. An OR leads as the union of its parts' keys, because no planner serves an OR of subqueries from indexes.

use std::rc::Rc;

use dp_core::column::Kind;
use dp_core::selection::{Selection, Set, Source, Term, Test};
use sea_query::{
    Asterisk, BinOper, DynIden, Expr, ExprTrait, IntoIden, IntoTableRef, Query, SelectStatement, TableRef, UnionType,
};

use super::dialect::Dialect;
use super::formula::{Closure, Exists, Formula, Join, Rows};
use crate::limits::Budget;
use crate::operators::{constant, joined, negation};
use crate::{Error, Row};

/// SQLite takes 500 parts in a union, and so many are no longer quick.
const MOST_UNITED: usize = 64;

pub(super) struct Writer<'w, 's> {
    pub selection: &'w Selection<'s>,
    pub dialect: Dialect,
    pub budget: Budget,
    /// Gives each table in the filter an alias of its own.
    root: Row<'static>,
    /// The closures that have been written, each with a set of its table.
    pub closures: Vec<(Rc<Closure<'s>>, &'s Set)>,
    /// In a step, the name of what its closure has found, and whether that has one set.
    pub found: Option<(DynIden, bool)>,
}

/// A row of a set's table, under its alias.
pub(super) struct At<'s> {
    pub set: &'s Set,
    pub row: Row<'static>,
}

/// The rows that a formula can see. Only a join has the second.
pub(super) type Sight<'a, 's> = (&'a At<'s>, Option<&'a At<'s>>);

/// A column, and whether it is text.
type Column = (Expr, bool);

pub(super) fn condition<'s>(
    selection: &Selection<'s>,
    formula: &Formula<'s>,
    alias: Option<&DynIden>,
    dialect: Dialect,
) -> Result<Expr, Error> {
    let set = &selection.sets[0];
    let alias = alias.cloned().or_else(|| Some(set.layout()?.table.into_iden())).ok_or(Error::Unsupported)?;
    let at = At { set, row: Row::new(alias, None, &()) };
    let (root, budget) = (at.row.under(at.row.alias().clone()), Budget::default());
    let mut writer = Writer { selection, dialect, budget, root, closures: Vec::new(), found: None };
    let mut parts = vec![writer.condition(formula, &at)?];
    parts.extend(writer.proofs_of_completeness()?);
    Ok(joined(parts, BinOper::And))
}

impl At<'_> {
    pub fn column(&self, field: &'static str) -> Expr {
        self.row.col(self.set.column(field))
    }

    pub fn table(&self) -> Result<TableRef, Error> {
        let layout = self.set.layout().ok_or(Error::NoTable { policy: self.set.tables[0].name })?;
        let table =
            layout.schema.map_or(layout.table.into_table_ref(), |schema| (schema, layout.table).into_table_ref());
        Ok(table.alias(self.row.alias().clone()))
    }

    fn key(&self) -> Option<Vec<Column>> {
        Some(self.set.key?.fields().map(|(field, is_text)| (self.column(field), is_text)).collect())
    }
}

impl<'s> Writer<'_, 's> {
    pub fn another(&self, set: &'s Set) -> At<'s> {
        At { set, row: self.root.another() }
    }

    pub fn name(&self) -> DynIden {
        self.root.another().alias().clone()
    }

    /// The whole `WHERE` of a query on the row's table.
    pub fn condition(&mut self, formula: &Formula<'s>, at: &At<'s>) -> Result<Expr, Error> {
        let rank = |part: &Formula<'_>| match part {
            Formula::Atom { test: Test::Written(_), .. } => 3,
            Formula::Any(_) if part.has_subquery() => 2,
            _ => usize::from(!part.is_step() && part.has_subquery()),
        };
        let parts = formula.conjuncts();
        let narrow = parts.iter().enumerate().filter(|(_, part)| part.is_narrow());
        let leader = narrow.min_by_key(|(_, part)| (!part.is_step(), rank(part))).map(|(index, _)| index);
        let write =
            |(index, part)| if Some(index) == leader { self.lead(part, at) } else { self.filter(part, (at, None)) };
        Ok(joined(parts.iter().enumerate().map(write).collect::<Result<_, _>>()?, BinOper::And))
    }

    fn lead(&mut self, formula: &Formula<'s>, at: &At<'s>) -> Result<Expr, Error> {
        match (formula, at.key()) {
            (Formula::Exists(exists), _) => self.exists(exists, at, true),
            (Formula::Any(parts), Some(key)) if formula.has_subquery() && parts.len() <= MOST_UNITED => {
                let parts = parts.iter().map(|part| self.keys_of(part, at.set)).collect::<Result<_, _>>()?;
                let mut union = united(parts, UnionType::All);
                if self.dialect == Dialect::MySql {
                    // It runs a union in `IN` once for each row, and one in `FROM` once.
                    union = Query::select().column(Asterisk).from_subquery(union, self.name()).take();
                }
                Ok(self.is_in(key, union, true))
            }
            _ => self.filter(formula, (at, None)),
        }
    }

    /// The keys of the rows for which the formula holds.
    fn keys_of(&mut self, formula: &Formula<'s>, set: &'s Set) -> Result<SelectStatement, Error> {
        let fields =
            || set.key.into_iter().flat_map(|key| key.fields()).map(|(field, is_text)| (Source::Own(field), is_text));
        if let Formula::Exists(exists) = formula
            && let Some(join) = exists.sorted_join()
            && join.own.is_empty()
            && join.pairs.iter().map(|(own, _)| (own.source, own.kind == Kind::Text)).eq(fields())
        {
            // The related rows have the key themselves, as shares do.
            return self.related_keys(exists, &join, set);
        }
        let at = self.another(set);
        let mut select = self.select_keys(at.key().unwrap_or_default());
        Ok(select.from(at.table()?).and_where(self.condition(formula, &at)?).take())
    }

    pub fn filter(&mut self, formula: &Formula<'s>, sight: Sight<'_, 's>) -> Result<Expr, Error> {
        self.budget.spend(0)?;
        let mut each =
            |parts: &[Formula<'s>]| parts.iter().map(|part| self.filter(part, sight)).collect::<Result<_, _>>();
        match formula {
            &Formula::Constant(value) => Ok(constant(value)),
            Formula::All(parts) => Ok(joined(each(parts)?, BinOper::And)),
            Formula::Any(parts) => Ok(joined(each(parts)?, BinOper::Or)),
            &Formula::Atom { test, negated, of } => self.atom(test, negated, of, sight),
            Formula::Among(term, answers) => self.among(term, answers, sight),
            Formula::Exists(exists) => self.exists(exists, sight.0, false),
        }
    }

    /// Few related rows are found once, and many are looked up for each row.
    fn exists(&mut self, exists: &Exists<'s>, at: &At<'s>, leads: bool) -> Result<Expr, Error> {
        let is_found_once = exists.has_few_rows() || !matches!(exists.rows, Rows::Table(_));
        let found = match exists.sorted_join().filter(|_| is_found_once) {
            Some(join) => {
                let own = join.pairs.iter().map(|(own, _)| self.column(own, (at, None))).collect::<Result<_, _>>()?;
                let select = self.related_keys(exists, &join, at.set)?;
                let mut parts =
                    join.own.iter().map(|part| self.filter(part, (at, None))).collect::<Result<Vec<_>, _>>()?;
                parts.push(self.is_in(own, select, leads));
                joined(parts, BinOper::And)
            }
            None => {
                let (related, mut select) = (self.another(exists.target), Query::select());
                select.and_where(self.filter(&exists.join, (at, Some(&related)))?);
                self.add_rows(&mut select, &exists.rows, &related, false)?;
                self.has_rows(select, &exists.join, at)
            }
        };
        Ok(if exists.negated { negation(found) } else { found })
    }

    /// Whether a subquery that is tied to the row by `join` finds anything.
    ///
    /// MariaDB reuses a subquery's answer for each row whose columns are equal by their collation, so `a` would get the
    /// answer of `A`. It also tells rows apart by what stands before `IN`, so the exact form of each text goes there.
    fn has_rows(&self, mut select: SelectStatement, join: &Formula<'s>, at: &At<'s>) -> Expr {
        let mut texts = Vec::new();
        for term in join.terms().into_iter().flatten().filter(|_| self.dialect == Dialect::MySql) {
            if let (Source::Own(field), Kind::Text) = (term.source, term.kind) {
                let text = self.dialect.template("COALESCE({}, '')", [self.dialect.exact_text(at.column(field))]);
                texts.extend((!texts.contains(&text)).then_some(text));
            }
        }
        if texts.is_empty() {
            return Expr::exists(select.expr(Expr::Constant(1.into())).take());
        }
        Expr::tuple(texts.clone()).in_subquery(select.exprs(texts).take())
    }

    /// The related side of each pair, of the rows that are looked for.
    fn related_keys(
        &mut self,
        exists: &Exists<'s>,
        join: &Join<'_, 's>,
        own: &'s Set,
    ) -> Result<SelectStatement, Error> {
        let (unseen, related) =
            (At { set: own, row: self.root.under(self.root.alias().clone()) }, self.another(exists.target));
        let sight = (&unseen, Some(&related));
        let columns = join.pairs.iter().map(|(_, term)| self.column(term, sight)).collect::<Result<_, _>>()?;
        let mut select = self.select_keys(columns);
        for part in &join.related {
            select.and_where(self.filter(part, sight)?);
        }
        self.add_rows(&mut select, &exists.rows, &related, !join.related.iter().any(|part| part.is_narrow()))?;
        Ok(select)
    }

    /// Adds the `FROM`, and what must hold there.
    fn add_rows(
        &mut self,
        select: &mut SelectStatement,
        rows: &Rows<'s>,
        at: &At<'s>,
        may_lead: bool,
    ) -> Result<(), Error> {
        let Rows::Table(formula) = rows else { return self.add_recursive_rows(select, rows, at) };
        select.from(at.table()?);
        if !formula.conjuncts().is_empty() {
            select.and_where(if may_lead { self.condition(formula, at)? } else { self.filter(formula, (at, None))? });
        }
        Ok(())
    }

    fn column(&mut self, term: &Term, sight: Sight<'_, 's>) -> Result<Column, Error> {
        Ok((self.term(term, sight)?, term.kind == Kind::Text))
    }

    /// The columns in a form that is equal just if the values are equal in Rust.
    pub fn exact(&self, columns: Vec<Column>) -> Vec<Expr> {
        let exact = |(column, is_text): Column| match self.dialect {
            _ if !is_text => vec![column],
            // Its exact form has no index.
            Dialect::MySql => vec![column.clone(), self.dialect.exact_text(column)],
            _ => vec![self.dialect.exact_text(column)],
        };
        columns.into_iter().flat_map(exact).collect()
    }

    fn select_keys(&self, columns: Vec<Column>) -> SelectStatement {
        let mut select = Query::select();
        for (number, column) in (1..).zip(self.exact(columns)) {
            match self.dialect {
                // It refuses a subquery in `FROM` with two columns of one name.
                Dialect::MySql => select.expr_as(column, format!("key_{number}")),
                _ => select.expr(column),
            };
        }
        select
    }

    fn is_in(&self, columns: Vec<Column>, select: SelectStatement, leads: bool) -> Expr {
        match <[Expr; 1]>::try_from(self.exact(columns)) {
            // PostgreSQL takes a recursive query for large, and would scan the table. It takes an array for small. But
            // it searches an array anew for each row that it filters, so only what leads is one.
            Ok([only]) if leads && self.dialect == Dialect::Postgres => {
                self.dialect.template("{} = ANY(ARRAY {})", [only, select.into()])
            }
            Ok([only]) => only.in_subquery(select),
            Err(several) => Expr::tuple(several).in_subquery(select),
        }
    }
}

pub(super) fn united(parts: Vec<SelectStatement>, kind: UnionType) -> SelectStatement {
    let mut parts = parts.into_iter();
    let mut first = parts.next().unwrap_or_default();
    first.unions(parts.map(|part| (kind, part)));
    first
}
