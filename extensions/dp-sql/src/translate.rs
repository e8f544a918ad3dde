//! From what is left of an ability to SQL.
//!
//! Negation stands only on conditions and delegates. Above them there are only AND and OR, where a NULL
//! keeps and drops the same rows as false. So only a negated form needs a guard, and the others stay bare,
//! where an index can serve them.

use dp_core::logic::{Declared, Logic, Node};
use sea_query::{BinOper, Expr, ExprTrait, SubQueryOper};

use crate::form::{Body, split_name};
use crate::forms::Sheet;
use crate::limits::{MAX_DEPTH, MAX_TERMS};
use crate::row::Request;
use crate::{Error, Filter, Row};

/// A longer AND or OR is split into groups, because databases and `sea-query` recurse once for each part.
const GROUP: usize = 8;

pub(crate) fn filter<U: ?Sized, D: ?Sized>(
    logic: &Logic,
    sheet: &Sheet<U, D>,
    user: Option<&U>,
    data: &D,
) -> Result<Filter, Error> {
    if let Node::Constant(allowed) = logic.nodes[logic.root] {
        return Ok(if allowed { Filter::Everything } else { Filter::Nothing });
    }
    let request = Request::new(user, data);
    let place = Place { subject: 0, sheet, row: request.row(sheet.table) };
    Translator { logic, terms: 0 }.node(logic.root, &place, 0).map(Filter::Where)
}

/// The form of one condition, applied to `row`.
pub(crate) fn condition<U: ?Sized, D: ?Sized>(
    sheet: &Sheet<U, D>,
    declared: Declared,
    row: &Row<'_, U, D>,
) -> Result<Expr, Error> {
    match (sheet.find(declared), row.user(), split_name(declared.function()).1) {
        (Some(Body::Condition(sql)), _, None) => Ok(sql(row)),
        (Some(Body::UserCondition(sql)), Some(user), None) => Ok(sql(row, user)),
        (Some(Body::Grants(sql)), _, Some(ability)) => Ok(sql(row, ability)),
        (Some(Body::UserGrants(sql)), Some(user), Some(ability)) => Ok(sql(row, user, ability)),
        _ => Err(no_form(declared)),
    }
}

/// The subject that the SQL is about at some depth of subqueries.
struct Place<'a, U: ?Sized + 'static, D: ?Sized + 'static> {
    subject: usize,
    sheet: &'a Sheet<U, D>,
    row: Row<'a, U, D>,
}

struct Translator<'a> {
    logic: &'a Logic,
    terms: usize,
}

impl Translator<'_> {
    fn node<U: ?Sized, D: ?Sized>(
        &mut self,
        node: usize,
        place: &Place<'_, U, D>,
        depth: usize,
    ) -> Result<Expr, Error> {
        self.terms += 1;
        if self.terms > MAX_TERMS || depth > MAX_DEPTH {
            return Err(Error::TooLarge);
        }
        let logic = self.logic;
        let mut part = |&part: &usize| self.node(part, place, depth + 1);
        match &logic.nodes[node] {
            &Node::Constant(value) => Ok(constant(value)),
            Node::Anonymous => Ok(constant(place.row.user().is_none())),
            &Node::Condition(subject, declared) if subject == place.subject => {
                condition(place.sheet, declared, &place.row)
            }
            &Node::Through(target, inner) => self.through(target, inner, place, depth + 1),
            Node::Beyond(_, delegate) => {
                Err(Error::Recursive { policy: delegate.table.name, delegate: delegate.function().name })
            }
            Node::Not(inner) => part(inner).map(negation),
            Node::All(parts) => Ok(joined(parts.iter().map(part).collect::<Result<_, _>>()?, BinOper::And)),
            Node::Any(parts) => Ok(joined(parts.iter().map(part).collect::<Result<_, _>>()?, BinOper::Or)),
            _ => Err(Error::Unsupported),
        }
    }

    fn through<U: ?Sized, D: ?Sized>(
        &mut self,
        target: usize,
        inner: usize,
        place: &Place<'_, U, D>,
        depth: usize,
    ) -> Result<Expr, Error> {
        let subject = &self.logic.subjects[target];
        let (_, delegate) = subject.via.filter(|&(from, _)| from == place.subject).ok_or(Error::Unsupported)?;
        let Some(&Body::Delegate(sheet, join)) = place.sheet.find(delegate) else { return Err(no_form(delegate)) };
        if !std::ptr::eq(sheet.policy, subject.tables[0]) {
            let (policy, expected) = (delegate.table.name, subject.tables[0].name);
            return Err(Error::WrongForms { policy, delegate: delegate.function().name, expected });
        }
        let there = Place { subject: target, sheet, row: place.row.another() };
        let mut matches = join(&place.row, &there.row);
        if self.logic.nodes[inner] != Node::Constant(true) {
            matches = matches.and(self.node(inner, &there, depth)?);
        }
        Ok(there.row.exists_in(sheet.table_ref(), matches))
    }
}

pub(crate) fn constant(value: bool) -> Expr {
    Expr::Constant(value.into())
}

fn negation(expr: Expr) -> Expr {
    match expr {
        // It is never NULL, and planners know `NOT EXISTS` as an anti-join.
        Expr::SubQuery(Some(SubQueryOper::Exists), _) => expr.not(),
        _ => expr.is_not(constant(true)),
    }
}

fn joined(mut parts: Vec<Expr>, operator: BinOper) -> Expr {
    let join = |left: Expr, right| left.binary(operator, right);
    while parts.len() > 1 {
        let mut rest = parts.into_iter();
        parts = std::iter::from_fn(|| rest.by_ref().take(GROUP).reduce(join)).collect();
    }
    parts.pop().unwrap_or_else(|| constant(operator == BinOper::And))
}

fn no_form(declared: Declared) -> Error {
    Error::NoForm { policy: declared.table.name, function: declared.function().name }
}
