//! One expression that reads differently on each database.
//!
//! A filter is made before anyone says which database it is for, and `sea-query` has no node that depends on that. But
//! its builders differ in which placeholders of a template they fill: PostgreSQL's takes `$1` and the others `?`, and only
//! MySQL's takes `\'` to go on with a string. So each spelling goes into a template that just one builder fills. They all
//! stand in a comment, which the one that is filled closes and opens again.

use sea_query::{Expr, Func};

use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Postgres,
    Sqlite,
    MySql,
}

impl Dialect {
    /// The text with each `{}` replaced by the next part.
    pub fn template(self, text: &str, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut pieces = text.split("{}");
        let mut template = String::from(pieces.next().unwrap_or_default());
        for (number, piece) in (1..).zip(pieces) {
            template += &if self == Self::Postgres { format!("${number}") } else { "?".to_owned() };
            template += piece;
        }
        Expr::cust_with_exprs(template, parts)
    }

    fn alone(self, spelling: Expr) -> Expr {
        let filled_here = match self {
            Self::Postgres => "$1",
            Self::Sqlite => r"'\'?",
            Self::MySql => r"'\''?",
        };
        Expr::cust_with_expr(filled_here, self.template("*/ {} /*", [spelling]))
    }
}

pub(super) fn for_each(mut spell: impl FnMut(Dialect) -> Result<Expr, Error>) -> Result<Expr, Error> {
    let dialects = [Dialect::Postgres, Dialect::Sqlite, Dialect::MySql];
    let [postgres, sqlite, mysql] = [spell(dialects[0])?, spell(dialects[1])?, spell(dialects[2])?];
    if postgres == sqlite && sqlite == mysql {
        return Ok(postgres);
    }
    let spellings = dialects.into_iter().zip([postgres, sqlite, mysql]).map(|(dialect, it)| dialect.alone(it));
    // A call is the one node that writes text of our choice before its parts.
    Ok(Func::cust("(/*").args(spellings.chain([Expr::cust("*/")])).into())
}

#[cfg(test)]
mod tests {
    use sea_query::{ExprTrait, MysqlQueryBuilder, PostgresQueryBuilder, Query, SqliteQueryBuilder};

    use super::*;

    #[test]
    fn each_builder_writes_and_binds_its_own_spelling_alone() {
        let expr = for_each(|dialect| Ok(Expr::col(format!("{dialect:?}")).eq(dialect as i64))).unwrap();
        let select = Query::select().and_where(expr).take();
        let built =
            [select.build(PostgresQueryBuilder), select.build(SqliteQueryBuilder), select.build(MysqlQueryBuilder)];
        let expected = [r#"( "Postgres" = $1 )"#, r#"( "Sqlite" = ? )"#, "( `MySql` = ? )"];
        for (number, ((sql, values), expected)) in (0_i64..).zip(built.into_iter().zip(expected)) {
            let outside_comments =
                sql.split("/*").map(|piece| piece.split_once("*/").map_or(piece, |(_, after)| after));
            assert_eq!(String::from_iter(outside_comments), format!("SELECT  WHERE {expected}"));
            assert_eq!(values.0, [number.into()]);
        }
    }
}
