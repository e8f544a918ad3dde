//! The tenants in SQLite or PostgreSQL, with an index on each foreign key, statistics, and default settings.

use dp_core::BoxError;
use sea_query::{PostgresQueryBuilder, SelectStatement, SqliteQueryBuilder};
use sea_query_sqlx::{SqlxBinder, SqlxValues};
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

use super::data::{Links, World};

const SCHEMA: &str = "
    CREATE TABLE orgs (id {key});
    CREATE TABLE folders (id {key}, org_id bigint NOT NULL, parent_id bigint, owner_id bigint NOT NULL);
    CREATE TABLE docs (
        id {key}, org_id bigint NOT NULL, folder_id bigint, author_id bigint NOT NULL,
        deleted boolean NOT NULL, confidential boolean NOT NULL, title text NOT NULL
    );
    CREATE TABLE doc_shares (id {key}, doc_id bigint NOT NULL, user_id bigint NOT NULL);
    CREATE TABLE folder_shares (id {key}, folder_id bigint NOT NULL, user_id bigint NOT NULL);
    CREATE TABLE bans (id {key}, org_id bigint NOT NULL, user_id bigint NOT NULL)";

const INDEXED: [(&str, &[&str]); 5] = [
    ("folders", &["org_id", "parent_id", "owner_id"]),
    ("docs", &["org_id", "folder_id", "author_id"]),
    ("doc_shares", &["doc_id", "user_id"]),
    ("folder_shares", &["folder_id", "user_id"]),
    ("bans", &["org_id", "user_id"]),
];

pub enum Database {
    Postgres(PgConnection),
    Sqlite(SqliteConnection),
}

impl Database {
    pub async fn connect(url: &str) -> Result<Self, BoxError> {
        Ok(if url.starts_with("postgres") {
            Self::Postgres(PgConnection::connect(url).await?)
        } else {
            Self::Sqlite(SqliteConnection::connect(url).await?)
        })
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }

    pub fn build(&self, select: &SelectStatement) -> (String, SqlxValues) {
        if self.is_postgres() { select.build_sqlx(PostgresQueryBuilder) } else { select.build_sqlx(SqliteQueryBuilder) }
    }

    pub async fn numbers(&mut self, (sql, values): (String, SqlxValues)) -> Result<Vec<i64>, BoxError> {
        Ok(match self {
            Self::Postgres(db) => sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(db).await?,
            Self::Sqlite(db) => sqlx::query_scalar_with(AssertSqlSafe(sql), values).fetch_all(db).await?,
        })
    }

    pub async fn fill(&mut self, world: &World) -> Result<(), BoxError> {
        let key = if self.is_postgres() { "bigint PRIMARY KEY" } else { "integer PRIMARY KEY" };
        self.execute(SCHEMA.replace("{key}", key)).await?;
        for (table, rows) in tables(world) {
            for rows in rows.chunks(10_000) {
                self.execute(format!("INSERT INTO {table} VALUES ({})", rows.join("), ("))).await?;
            }
        }
        for (table, columns) in INDEXED {
            for column in columns {
                self.execute(format!("CREATE INDEX {table}_by_{column} ON {table} ({column})")).await?;
            }
        }
        self.execute(if self.is_postgres() { "VACUUM ANALYZE" } else { "ANALYZE" }.to_owned()).await
    }

    async fn execute(&mut self, sql: String) -> Result<(), BoxError> {
        match self {
            Self::Postgres(db) => _ = sqlx::raw_sql(AssertSqlSafe(sql)).execute(db).await?,
            Self::Sqlite(db) => _ = sqlx::raw_sql(AssertSqlSafe(sql)).execute(db).await?,
        }
        Ok(())
    }
}

fn tables(world: &World) -> [(&'static str, Vec<String>); 6] {
    let nullable = |id: Option<i64>| id.map_or_else(|| "NULL".to_owned(), |id| id.to_string());
    let links =
        |links: &Links| links.rows.iter().map(|it| format!("{}, {}, {}", it.id, it.target_id, it.user_id)).collect();
    let folders =
        world.folders.iter().map(|it| format!("{}, {}, {}, {}", it.id, it.org_id, nullable(it.parent_id), it.owner_id));
    let docs = world.docs.iter().map(|it| {
        let (id, folder) = (it.id, nullable(it.folder_id));
        let title = format!("'Document {id}, with a title of some length'");
        format!("{id}, {}, {folder}, {}, {}, {}, {title}", it.org_id, it.author_id, it.deleted, it.confidential)
    });
    [
        ("orgs", world.orgs.iter().map(|org| org.id.to_string()).collect()),
        ("folders", folders.collect()),
        ("docs", docs.collect()),
        ("doc_shares", links(&world.doc_shares)),
        ("folder_shares", links(&world.folder_shares)),
        ("bans", links(&world.bans)),
    ]
}
