//! Spells a formula out so that the database can start from the few rows that have to do with the user.
//!
//! Of the parts that must all hold, one may *lead*: it is written so that an index finds its rows, and the others only
//! filter those. An OR of subqueries is served from no index, so it leads as the union of its parts' keys.

use dp_core::column::Kind;
use dp_core::selection::{Set, Source};

use super::formula::{Exists, Field, Formula, Join, Rows};
use super::text::Dialect;
use super::writer::{At, Done, Name, Separator, Sight, Writer};

/// SQLite takes 500 parts in a union, and so many are no longer quick.
const MOST_UNITED: usize = 64;

impl<'s> Writer<'_, 's> {
    /// All that must hold of the rows of a query on their table.
    pub fn condition(&mut self, formula: &Formula<'s>, at: At<'s>) -> Done {
        // A step goes first, then the row's own columns, then one subquery, and last a union.
        let rank = |part: &&Formula<'_>| (!part.is_step(), part.has_subquery(), matches!(part, Formula::Any(_)));
        let narrow = formula.conjuncts().iter().filter(|part| part.is_narrow());
        match narrow.min_by_key(rank) {
            Some(leader) => self.joined(formula.conjuncts(), " AND ", &mut |writer, part| {
                if std::ptr::eq(part, leader) { writer.lead(part, at) } else { writer.filter(part, (at, None)) }
            }),
            None => self.filter(formula, (at, None)),
        }
    }

    fn lead(&mut self, formula: &Formula<'s>, at: At<'s>) -> Done {
        match (formula, at.set.key) {
            (Formula::Exists(exists), _) => self.exists(exists, at, true),
            // It unites what the indexes find for each array itself, and so reads each row once.
            (Formula::Any(parts), _) if self.sql.dialect == Dialect::Postgres && leads_by_arrays(formula) => {
                self.joined(parts, " OR ", &mut |writer, part| writer.condition(part, at))
            }
            (Formula::Any(parts), Some(key)) if formula.has_subquery() && parts.len() <= MOST_UNITED => {
                let key = Vec::from_iter(key.fields());
                // MariaDB runs a union in `IN` once for each row, and one in `FROM` once.
                let union = if self.sql.dialect == Dialect::MySql { "SELECT * FROM ({}) AS dp_keys" } else { "{}" };
                self.is_in(at, &key, true, |writer| {
                    writer.template(union, |writer| {
                        writer.each(parts, " UNION ALL ", |writer, part| writer.keys_of(part, at.set, &key))
                    })
                })
            }
            _ => self.filter(formula, (at, None)),
        }
    }

    /// Selects the keys of the rows for which the formula holds.
    fn keys_of(&mut self, formula: &Formula<'s>, set: &'s Set, key: &[Field]) -> Done {
        if let Formula::Exists(exists) = formula
            && let Some(join) = &exists.sorted
            && join.own.is_empty()
            && join.own_fields == key
        {
            // The related rows have the key themselves, as shares do.
            return self.related_keys(exists, join, set);
        }
        let at = self.another(set);
        self.select_keys(at, key)?;
        self.table(at)?;
        self.template(" WHERE {}", |writer| writer.condition(formula, at))
    }

    pub fn filter(&mut self, formula: &Formula<'s>, sight: Sight<'s>) -> Done {
        self.budget.spend(0)?;
        match formula {
            Formula::Constant(value) => self.template(if *value { "TRUE" } else { "FALSE" }, |_| Ok(())),
            Formula::All(parts) => self.joined(parts, " AND ", &mut |writer, part| writer.filter(part, sight)),
            Formula::Any(parts) => self.joined(parts, " OR ", &mut |writer, part| writer.filter(part, sight)),
            &Formula::Atom { test, negated, of } => self.atom(test, negated, of, sight),
            Formula::Among(term, answers) => self.among(term, answers, sight),
            Formula::Exists(exists) => self.exists(exists, sight.0, false),
        }
    }

    /// Few related rows are found once, and many are looked up for each row.
    fn exists(&mut self, exists: &Exists<'s>, at: At<'s>, leads: bool) -> Done {
        let is_found_once = exists.has_few_rows || !matches!(exists.rows, Rows::Table(_));
        let Some(join) = exists.sorted.as_ref().filter(|_| is_found_once) else { return self.looks_up(exists, at) };
        self.negated_if(exists.negated, |writer| {
            for part in &join.own {
                writer.template("{} AND ", |writer| writer.filter(part, (at, None)))?;
            }
            writer.is_in(at, &join.own_fields, leads, |writer| writer.related_keys(exists, join, at.set))
        })
    }

    /// A subquery that is tied to the row.
    ///
    /// MariaDB reuses such a subquery's answer for each row whose columns are equal by their collation, so `a` would get the
    /// answer of `A`. It also tells rows apart by what stands before `IN`, so the exact form of each text goes there.
    fn looks_up(&mut self, exists: &Exists<'s>, at: At<'s>) -> Done {
        let mut texts = Vec::new();
        for term in (self.sql.dialect == Dialect::MySql).then(|| exists.join.terms()).flatten().unwrap_or_default() {
            if let (Source::Own(name), Kind::Text) = (term.source, term.kind) {
                texts.extend((!texts.contains(&name)).then_some(name));
            }
        }
        let exact = |writer: &mut Self| {
            writer.each(&texts, ", ", |writer, name| {
                writer.template("COALESCE({}, '')", |writer| writer.key(at, name, true))
            })
        };
        self.sql.push(if exists.negated { "NOT " } else { "" });
        self.template(if texts.is_empty() { "EXISTS (SELECT 1" } else { "({}) IN (SELECT {}" }, exact)?;

        let (related, mut separator) = (self.another(exists.target), Separator::of_where());
        self.template(" FROM {}", |writer| writer.source(&exists.rows, related))?;
        separator.write(&mut self.sql);
        self.filter(&exists.join, (at, Some(related)))?;
        self.wanted_rows(&exists.rows, related, &mut separator, false)?;
        self.sql.push(")");
        Ok(())
    }

    /// Selects the related side of the join, of the rows that are looked for.
    fn related_keys(&mut self, exists: &Exists<'s>, join: &Join<'s>, own: &'s Set) -> Done {
        let (related, mut separator) = (self.another(exists.target), Separator::of_where());
        self.select_keys(related, &join.related_fields)?;
        self.source(&exists.rows, related)?;
        for part in &join.related {
            separator.write(&mut self.sql);
            self.filter(part, (At { set: own, alias: Name::Root }, Some(related)))?;
        }
        self.wanted_rows(&exists.rows, related, &mut separator, !join.related.iter().any(Formula::is_narrow))
    }

    /// What stands after `FROM`.
    fn source(&mut self, rows: &Rows<'s>, at: At<'s>) -> Done {
        match rows {
            Rows::Table(_) => self.table(at),
            Rows::Closure(closure, _) => self.closure_as(closure, at),
            Rows::Found(_) => self.found_as(at),
        }
    }

    /// Adds to a `WHERE` what picks the rows from their source.
    fn wanted_rows(&mut self, rows: &Rows<'s>, at: At<'s>, separator: &mut Separator, may_lead: bool) -> Done {
        match rows {
            Rows::Table(Formula::Constant(true)) => {}
            Rows::Table(formula) => {
                separator.write(&mut self.sql);
                return if may_lead { self.condition(formula, at) } else { self.filter(formula, (at, None)) };
            }
            Rows::Closure(closure, set) => self.is_of_set(at, *set, closure.has_one_set, separator),
            Rows::Found(set) => self.is_of_set(at, *set, self.found.is_some_and(|(_, has_one)| has_one), separator),
        }
        Ok(())
    }

    pub fn key(&mut self, at: At<'s>, name: &'static str, is_exact: bool) -> Done {
        self.template(if is_exact { self.sql.dialect.exact_text() } else { "{}" }, |writer| {
            writer.column(at, name);
            Ok(())
        })
    }

    /// Writes as far as `FROM`.
    fn select_keys(&mut self, at: At<'s>, fields: &[Field]) -> Done {
        self.sql.push("SELECT ");
        self.each((1..).zip(exact(self.sql.dialect, fields)), ", ", |writer, (number, (name, is_exact))| {
            writer.key(at, name, is_exact)?;
            // MySQL refuses a subquery in `FROM` with two columns of one name.
            if writer.sql.dialect == Dialect::MySql {
                writer.sql.push(" AS key_").number(number);
            }
            Ok(())
        })?;
        self.sql.push(" FROM ");
        Ok(())
    }

    fn is_in(&mut self, at: At<'s>, fields: &[Field], leads: bool, select: impl FnMut(&mut Self) -> Done) -> Done {
        let (dialect, has_one) = (self.sql.dialect, exact(self.sql.dialect, fields).count() == 1);
        self.template(if has_one { "{}" } else { "({})" }, |writer| {
            writer.each(exact(dialect, fields), ", ", |writer, (name, is_exact)| writer.key(at, name, is_exact))
        })?;
        // PostgreSQL takes a recursive query for large, and would scan the table. It takes an array for small. But it
        // searches an array anew for each row that it filters, so only what leads is one.
        self.template(
            if leads && has_one && dialect == Dialect::Postgres { " = ANY(ARRAY({}))" } else { " IN ({})" },
            select,
        )
    }
}

/// Whether whatever may lead in the formula compares one column.
fn leads_by_arrays(formula: &Formula<'_>) -> bool {
    match formula {
        Formula::All(parts) | Formula::Any(parts) => parts.iter().filter(|part| part.is_narrow()).all(leads_by_arrays),
        Formula::Exists(exists) => exists.sorted.as_ref().is_some_and(|join| join.own_fields.len() == 1),
        _ => true,
    }
}

/// The fields in forms that are equal just if the values are equal in Rust. Each says whether it is an exact text.
pub(super) fn exact(dialect: Dialect, fields: &[Field]) -> impl Iterator<Item = Field> {
    fields.iter().flat_map(move |&(name, is_text)| {
        // MySQL's exact form has no index, so the plain one stays.
        (is_text && dialect == Dialect::MySql).then_some((name, false)).into_iter().chain([(name, is_text)])
    })
}
