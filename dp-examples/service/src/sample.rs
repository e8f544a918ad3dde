//! The tables, and sample data for an empty database.

use dp_core::BoxError;
use dp_graph::{Edits, Level, Target};
use sqlx::AssertSqlSafe;

use crate::Db;

pub async fn set_up(db: &Db) -> Result<(), BoxError> {
    let key = if db.is_sqlite { "INTEGER PRIMARY KEY AUTOINCREMENT" } else { "BIGSERIAL PRIMARY KEY" };
    // This holds the graph's lock, so processes that start together take turns.
    let mut transaction = db.graph.begin(&db.pool).await?;
    let schema = include_str!("schema.sql").replace("SERIAL_KEY", key);
    sqlx::raw_sql(AssertSqlSafe(schema)).execute(&mut *transaction).await?;

    if sqlx::query("SELECT id FROM users LIMIT 1").fetch_optional(&mut *transaction).await?.is_none() {
        sqlx::raw_sql(include_str!("sample.sql")).execute(&mut *transaction).await?;
        db.graph.apply(&mut transaction, &teams()).await?;
    }
    Ok(transaction.commit().await?)
}

/// A company owns its teams, and a team those below it. Members read, and managers manage.
fn teams() -> Edits {
    let mut edits = Edits::new();
    for user in ["ada", "ben", "mia", "otto", "root", "zoe"] {
        edits.add_user(user);
    }
    edits.add_group("acme", None).add_group("sales", Some("acme")).add_group("emea", Some("sales"));
    edits.add_group("legal", Some("acme")).add_group("globex", None).add_group("lab", Some("globex"));
    for (user, level, group) in [
        ("ada", Level::Read, "emea"),
        ("ben", Level::Read, "legal"),
        ("mia", Level::Manage, "sales"),
        ("root", Level::Manage, "acme"),
        ("zoe", Level::Manage, "globex"),
    ] {
        edits.grant(user, &Target::node(group), level);
    }
    edits
}
