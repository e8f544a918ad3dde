//! The tests that have no parts. Each is true where it holds, and false or NULL elsewhere.

use dp_core::column::{Kind, Value};
use dp_core::logic::Declared;
use dp_core::selection::{Comparison, Source, Term, Test};

use super::text::Dialect;
use super::values::operator;
use super::writer::{Done, Sight, Writer};
use crate::Error;

impl<'s> Writer<'_, 's> {
    /// The template, with the term for each `{}`.
    pub fn term(&mut self, template: &'static str, term: &Term, (own, related): Sight<'s>) -> Done {
        self.template(template, |writer| {
            match (term.source, related) {
                (Source::Own(field), _) => writer.column(own, field),
                (Source::Related(field), Some(related)) => writer.column(related, field),
                (Source::Written(form), _) => writer.form(form, (own, None))?,
                _ => return Err(Error::Unsupported),
            }
            Ok(())
        })
    }

    pub fn atom(&mut self, test: &Test, negated: bool, of: Declared, sight: Sight<'s>) -> Done {
        let (policy, function) = (of.table.name, of.function().name);
        if let Test::IsNull(term) = test {
            return self.term(if negated { "{} IS NOT NULL" } else { "{} IS NULL" }, term, sight);
        }
        self.negated_if(negated, |writer| match test {
            Test::OneOf(term, values, _) => writer.one_of(term, &Vec::from_iter(values), sight),
            Test::Bounded(term, comparison, value) => writer.against(term, *comparison, value, sight),
            Test::Compared(left, comparison, right) => writer.compared([left, right], *comparison, sight),
            &Test::Written(form) => writer.form(form, sight),
            Test::Missing => Err(Error::NoForm { policy, function }),
            &Test::Refused(reason) => Err(Error::Refused { policy, function, reason }),
            _ => Err(Error::Unsupported),
        })
    }

    pub fn among(&mut self, term: &Term, answers: &[bool], sight: Sight<'s>) -> Done {
        let [answers @ .., or_null] = answers else { return Err(Error::Unsupported) };
        let or_null = *or_null && term.is_nullable;
        if !answers.contains(&or_null) {
            return self.term(if or_null { "{} IS NULL" } else { "{} IS NOT NULL" }, term, sight);
        }
        let Kind::Enum(variants) = term.kind else {
            let template = match (answers.last(), or_null) {
                (Some(true), false) => "{}",
                (Some(true), true) => "{} IS NOT FALSE",
                (_, false) => "NOT {}",
                (_, true) => "{} IS NOT TRUE",
            };
            return self.term(template, term, sight);
        };
        // A value that is no variant matches none of those that are listed. But a form is not run again to test it for NULL.
        let is_inverse = or_null && is_written(term);
        let listed = variants.stored.iter().zip(answers).filter(|(_, answer)| **answer != is_inverse);
        let listed = Vec::from_iter(listed.map(|(value, _)| value));
        if or_null && !is_inverse {
            self.template("({} OR ", |writer| writer.one_of(term, &listed, sight))?;
            return self.term("{} IS NULL)", term, sight);
        }
        self.negated_if(is_inverse, |writer| writer.one_of(term, &listed, sight))
    }

    fn one_of(&mut self, term: &Term, values: &[&Value], sight: Sight<'s>) -> Done {
        let type_name = match term.kind {
            Kind::Instant | Kind::Civil => {
                return self.joined(values, " OR ", &mut |writer, value| {
                    writer.against(term, Comparison::Equal, value, sight)
                });
            }
            Kind::Enum(variants) => variants.type_name.filter(|_| self.sql.dialect == Dialect::Postgres),
            _ => None,
        };
        let is_text = type_name.is_none() && matches!(values.first(), Some(Value::Text(_)));
        let forms: &[_] = match is_text {
            false => &["{}"],
            true if is_written(term) => &[self.sql.dialect.exact_text()],
            // The column's own comparison has the index.
            true => &["{}", self.sql.dialect.exact_text()],
        };
        self.joined(forms, " AND ", &mut |writer, form| {
            writer.term(form, term, sight)?;
            writer.template(" IN ({})", |writer| {
                writer.each(values, ", ", |writer, value| writer.spellings(value, type_name))
            })
        })
    }

    fn compared(&mut self, terms: [&Term; 2], comparison: Comparison, sight: Sight<'s>) -> Done {
        let dialect = self.sql.dialect;
        let forms: &[_] = match (terms[0].kind, comparison) {
            // PostgreSQL refuses to compare two columns of different collations, and its exact form has the usual index.
            (Kind::Text, Comparison::Equal) if dialect == Dialect::Postgres || terms.into_iter().any(is_written) => {
                &[dialect.exact_text()]
            }
            (Kind::Text, Comparison::Equal) => &["{}", dialect.exact_text()],
            (kind, _) => &[dialect.ordered(kind)],
        };
        self.joined(forms, " AND ", &mut |writer, form| {
            writer.each(terms, operator(comparison), |writer, term| writer.term(form, term, sight))
        })
    }
}

fn is_written(term: &Term) -> bool {
    matches!(term.source, Source::Written(_))
}
