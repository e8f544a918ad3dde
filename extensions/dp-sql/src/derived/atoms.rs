//! The tests that have no parts. Each is true where it holds, and false or NULL elsewhere.

use dp_core::column::{Kind, Value};
use dp_core::logic::Declared;
use dp_core::selection::{Comparison, Source, Term, Test};
use sea_query::{BinOper, Expr, ExprTrait};

use super::dialect::Dialect;
use super::write::{Sight, Writer};
use crate::Error;
use crate::operators::{joined, negation};

impl<'s> Writer<'_, 's> {
    pub fn term(&mut self, term: &Term, (own, related): Sight<'_, 's>) -> Result<Expr, Error> {
        match (term.source, related) {
            (Source::Own(field), _) => Ok(own.column(field)),
            (Source::Related(field), Some(related)) => Ok(related.column(field)),
            // In parentheses, so that raw SQL keeps its operators to itself in a template too.
            (Source::Written(form), _) => Ok(Expr::tuple([self.selection.write(form, &[&own.row])?])),
            _ => Err(Error::Unsupported),
        }
    }

    pub fn atom(&mut self, test: &Test, negated: bool, of: Declared, sight: Sight<'_, 's>) -> Result<Expr, Error> {
        let (policy, function) = (of.table.name, of.function().name);
        let holds = match test {
            Test::IsNull(term) if negated => return Ok(self.term(term, sight)?.is_not_null()),
            Test::IsNull(term) => self.term(term, sight)?.is_null(),
            Test::OneOf(term, values, _) => self.one_of(term, values, sight)?,
            Test::Bounded(term, comparison, value) => {
                self.budget.bind(2)?;
                self.dialect.against(self.term(term, sight)?, term.kind, *comparison, value)?
            }
            Test::Compared(left, comparison, right) => self.compared([left, right], *comparison, sight)?,
            &Test::Written(form) => {
                self.selection.write(form, &Vec::from_iter([sight.0].into_iter().chain(sight.1).map(|at| &at.row)))?
            }
            Test::Missing => return Err(Error::NoForm { policy, function }),
            &Test::Refused(reason) => return Err(Error::Refused { policy, function, reason }),
            _ => return Err(Error::Unsupported),
        };
        Ok(if negated { negation(holds) } else { holds })
    }

    pub fn among(&mut self, term: &Term, answers: &[bool], sight: Sight<'_, 's>) -> Result<Expr, Error> {
        let [answers @ .., or_null] = answers else { return Err(Error::Unsupported) };
        let or_null = *or_null && term.is_nullable;
        if !answers.contains(&or_null) {
            let term = self.term(term, sight)?;
            return Ok(if or_null { term.is_null() } else { term.is_not_null() });
        }
        // A value that is no variant then matches nothing. But a form is not run a second time to test it for NULL.
        let is_inverse = or_null && (term.kind == Kind::Bool || is_written(term));
        let listed = match term.kind {
            Kind::Enum(variants) => {
                let stored = variants.stored.iter().zip(answers).filter(|(_, answer)| **answer != is_inverse);
                self.one_of(term, &Vec::from_iter(stored.map(|(value, _)| value.clone())), sight)?
            }
            _ if answers[1] != is_inverse => self.term(term, sight)?,
            _ => self.term(term, sight)?.not(),
        };
        Ok(match (is_inverse, or_null) {
            (true, _) => negation(listed),
            (_, true) => listed.or(self.term(term, sight)?.is_null()),
            _ => listed,
        })
    }

    fn one_of(&mut self, term: &Term, values: &[Value], sight: Sight<'_, 's>) -> Result<Expr, Error> {
        self.budget.bind(values.len())?;
        let (dialect, column) = (self.dialect, self.term(term, sight)?);
        if matches!(term.kind, Kind::Instant | Kind::Civil) {
            self.budget.bind(values.len())?;
            let each = values.iter().map(|value| dialect.against(column.clone(), term.kind, Comparison::Equal, value));
            return Ok(joined(each.collect::<Result<_, _>>()?, BinOper::Or));
        }
        let mut bound = values.iter().map(|value| dialect.value(value)).collect::<Result<Vec<_>, _>>()?;
        bound.extend(values.iter().filter_map(|value| dialect.other_spelling(value)));
        self.budget.bind(bound.len() - values.len())?;
        Ok(match (term.kind, values.first()) {
            (Kind::Enum(variants), _)
                if let Some(name) = variants.type_name.filter(|_| dialect == Dialect::Postgres) =>
            {
                is_in(column, bound.into_iter().map(|label| super::values::as_type(label, name)).collect())
            }
            (_, Some(Value::Text(_))) => {
                self.budget.bind(values.len())?;
                let exact = is_in(dialect.exact_text(column.clone()), bound.clone());
                // The column's own comparison has the index.
                if is_written(term) { exact } else { is_in(column, bound).and(exact) }
            }
            _ => is_in(column, bound),
        })
    }

    fn compared(&mut self, terms: [&Term; 2], comparison: Comparison, sight: Sight<'_, 's>) -> Result<Expr, Error> {
        let (dialect, sides) = (self.dialect, [self.term(terms[0], sight)?, self.term(terms[1], sight)?]);
        let compare = |[left, right]: [Expr; 2]| left.binary(super::values::operator(comparison), right);
        Ok(match terms[0].kind {
            Kind::Text if comparison == Comparison::Equal => {
                let exact = compare(sides.clone().map(|side| dialect.exact_text(side)));
                // PostgreSQL refuses to compare two columns of different collations, and the exact form has its usual index.
                if terms.into_iter().any(is_written) || dialect == Dialect::Postgres {
                    exact
                } else {
                    compare(sides).and(exact)
                }
            }
            kind => compare(sides.map(|side| dialect.ordered(side, kind))),
        })
    }
}

fn is_written(term: &Term) -> bool {
    matches!(term.source, Source::Written(_))
}

fn is_in(column: Expr, values: Vec<Expr>) -> Expr {
    match <[Expr; 1]>::try_from(values) {
        Ok([only]) => column.eq(only),
        Err(values) => column.is_in(values),
    }
}
