// Hidden lines that the examples in the rustdoc share.

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::{Filter, Form, Forms, SqlFilter};
use sea_query::{ExprTrait, PostgresQueryBuilder, Query, SqliteQueryBuilder};

#[derive(PolicySubject)]
struct User { id: i64 }

#[derive(PolicySubject)]
struct Note { id: i64, author: i64 }

struct NotePolicy;

#[policy(user = User, subject = Note)]
impl NotePolicy {
    #[condition]
    fn author(user: &User, note: &Note) -> bool { note.author == user.id }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

fn sql(filter: Filter) -> String {
    let select = Query::select().cond_where(filter).to_string(PostgresQueryBuilder);
    select.split_once("WHERE ").unwrap().1.replace('"', "")
}
