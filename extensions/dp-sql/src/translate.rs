//! From what is left of an ability to SQL, by way of [`Forms`](crate::Forms).

use dp_core::logic::{Declared, Logic, Node};
use sea_query::{BinOper, Expr, ExprTrait, IntoIden};

use crate::form::{Body, split_name};
use crate::forms::Sheet;
use crate::limits::Budget;
use crate::operators::{constant, joined, negation};
use crate::row::table_ref;
use crate::{Error, Filter, Row};

const IN_FORMS: &str = "through `Forms` (a policy with a `table` and a `join` can follow it, with `sql_where`)";

pub(crate) fn filter<U: ?Sized, D: ?Sized>(
    logic: &Logic,
    sheet: &Sheet<U, D>,
    user: Option<&U>,
    data: &D,
) -> Result<Filter, Error> {
    if let Node::Constant(allowed) = logic.nodes[logic.root] {
        return Ok(if allowed { Filter::Everything } else { Filter::Nothing });
    }
    let place = Place { subject: 0, sheet, row: Row::new(sheet.table.into_iden(), user, data) };
    Translator { logic, budget: Budget::default() }.node(logic.root, &place, 0).map(Filter::Where)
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
    budget: Budget,
}

impl Translator<'_> {
    fn node<U: ?Sized, D: ?Sized>(
        &mut self,
        node: usize,
        place: &Place<'_, U, D>,
        depth: usize,
    ) -> Result<Expr, Error> {
        self.budget.spend(depth)?;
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
                Err(Error::Recursive { policy: delegate.table.name, delegate: delegate.function().name, way: IN_FORMS })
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
        Ok(there.row.exists_in(table_ref(sheet.schema, sheet.table), matches))
    }
}

fn no_form(declared: Declared) -> Error {
    Error::NoForm { policy: declared.table.name, function: declared.function().name }
}
