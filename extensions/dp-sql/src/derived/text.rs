//! The SQL for one database, and one expression that holds that for each.
//!
//! A filter is made before anyone says which database it is for, and `sea-query` has no node that depends on that. But
//! its builders differ in which placeholders of a template they fill: PostgreSQL's takes `$1` and the others `?`, and only
//! MySQL's takes `\'` to go on with a string. So each spelling goes into a template that just one builder fills. They all
//! stand in a comment, which the one that is filled closes and opens again.
//!
//! A spelling is flat text and not a tree, because `sea-query` copies a condition at each level that it writes.

use sea_query::{Expr, Func};

use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Postgres,
    Sqlite,
    MySql,
}

/// A template, and what fills its placeholders.
pub(super) struct Text {
    pub dialect: Dialect,
    template: String,
    parts: Vec<Expr>,
}

impl Text {
    fn new(dialect: Dialect) -> Self {
        Self { dialect, template: String::with_capacity(1024) + "*/ ", parts: Vec::new() }
    }

    /// Only the crate's own text is written as it is.
    #[inline]
    pub fn push(&mut self, sql: &'static str) -> &mut Self {
        self.template.push_str(sql);
        self
    }

    pub fn number(&mut self, number: u64) -> &mut Self {
        if number >= 10 {
            self.number(number / 10);
        }
        self.template.push(char::from(b'0' + (number % 10) as u8));
        self
    }

    /// The quoted name of a table, a column or a type.
    pub fn name(&mut self, name: &str) -> &mut Self {
        if !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            return self.part(Expr::col(name.to_owned()));
        }
        let quote = if self.dialect == Dialect::MySql { '`' } else { '"' };
        self.template.push(quote);
        self.template.push_str(name);
        self.template.push(quote);
        self
    }

    /// A value, which is bound, or a hand-written form.
    pub fn part(&mut self, part: Expr) -> &mut Self {
        self.parts.push(part);
        match self.dialect {
            Dialect::Postgres => {
                let number = self.parts.len() as u64;
                self.push("$").number(number)
            }
            _ => self.push("?"),
        }
    }

    fn alone(self) -> Expr {
        let filled_here = match self.dialect {
            Dialect::Postgres => "$1",
            Dialect::Sqlite => r"'\'?",
            Dialect::MySql => r"'\''?",
        };
        Expr::cust_with_expr(filled_here, Expr::cust_with_exprs(self.template + " /*", self.parts))
    }
}

pub(super) fn for_each_dialect(mut spell: impl FnMut(Text) -> Result<Text, Error>) -> Result<Expr, Error> {
    let mut alone = |dialect| spell(Text::new(dialect)).map(Text::alone);
    let parts = [alone(Dialect::Postgres)?, alone(Dialect::Sqlite)?, alone(Dialect::MySql)?, Expr::cust("*/")];
    // A call is the one node that writes text of our choice before its parts.
    Ok(Func::cust("(/*").args(parts).into())
}

#[cfg(test)]
mod tests {
    use sea_query::{MysqlQueryBuilder, PostgresQueryBuilder, Query, SqliteQueryBuilder};

    use super::*;

    #[test]
    fn each_builder_writes_and_binds_its_own_spelling_alone() {
        let spell = |mut text: Text| {
            let (name, number) = (format!("{:?}", text.dialect), text.dialect as i64);
            text.name(&name).push(".").name(r#"$1?"`\"#).push(" = ").part(Expr::val(number));
            Ok(text)
        };
        let select = Query::select().and_where(for_each_dialect(spell).unwrap()).take();
        let built =
            [select.build(PostgresQueryBuilder), select.build(SqliteQueryBuilder), select.build(MysqlQueryBuilder)];
        let expected = [r#""Postgres"."$1?""`\" = $1"#, r#""Sqlite"."$1?""`\" = ?"#, r#"`MySql`.`$1?"``\` = ?"#];
        for (number, ((sql, values), expected)) in (0_i64..).zip(built.into_iter().zip(expected)) {
            let outside_comments =
                sql.split("/*").map(|piece| piece.split_once("*/").map_or(piece, |(_, after)| after));
            assert_eq!(String::from_iter(outside_comments), format!("SELECT  WHERE ( {expected} )"));
            assert_eq!(values.0, [number.into()]);
        }
    }
}
