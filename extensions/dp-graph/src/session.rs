//! One call's transaction, or its savepoint in the caller's.

use crate::db::{Argument, Connection, Rows, Transaction};
use crate::dialect::{self, Dialect, Statement};
use crate::{Error, Result, Schema, namespace, outer, schema};

/// Every query here follows indexes from a few rows. Compiling one, or planning it anew, takes longer than running it.
fn planner_settings(intent: Intent) -> [(&'static str, &'static str); 5] {
    [
        ("jit", "off"),
        ("plan_cache_mode", if intent == Intent::Load { "force_custom_plan" } else { "force_generic_plan" }),
        ("enable_seqscan", "off"),
        ("enable_hashjoin", "off"),
        ("enable_mergejoin", "off"),
    ]
}

static CONFIGURE: Statement = Statement::new(|d| {
    format!("SELECT name, current_setting(name), set_config(name, setting, true) FROM {}", d.given("name, setting"))
});

/// An update, and not a mere lock: a transaction whose snapshot has missed a write then fails, at any isolation level.
static LOCK: Statement = Statement::new(|_| "UPDATE dp_graph_state SET writes = writes + 1 RETURNING version".into());

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Intent {
    Read,
    Write,
    /// A write so large that plans from when the tables were small would no longer fit.
    Load,
}

pub(crate) struct Session<'c> {
    transaction: Box<dyn Transaction<'c> + 'c>,
    pub dialect: Dialect,
    pub schema: Option<&'c Schema>,
    nested: bool,
    /// The caller's planner settings, which the end of a savepoint does not bring back.
    outer_settings: Option<String>,
}

impl<'c> Session<'c> {
    pub async fn begin(connection: &'c mut dyn Connection, schema: Option<&'c Schema>, intent: Intent) -> Result<Self> {
        let (dialect, nested) = (connection.dialect()?, outer::is_open(connection).await?);
        let statement = match (dialect, intent) {
            // Whatever the server's default is, a statement must see what was committed while the lock was awaited.
            (Dialect::Postgres, _) => "BEGIN ISOLATION LEVEL READ COMMITTED",
            (Dialect::Sqlite, Intent::Read) => "BEGIN",
            (Dialect::Sqlite, Intent::Write | Intent::Load) => "BEGIN IMMEDIATE",
        };
        let transaction = connection.begin((!nested).then_some(statement)).await?;
        let mut session = Self { transaction, dialect, schema, nested, outer_settings: None };
        if dialect == Dialect::Postgres {
            let before = session.fetch_for(&CONFIGURE, planner_settings(intent), &[]).await?;
            if nested {
                let settings = before.iter().map(|row| Ok((row.text(0)?, row.text(1)?)));
                session.outer_settings = Some(dialect::rows(settings.collect::<Result<Vec<_>>>()?)?);
            }
        }
        Ok(session)
    }

    /// Commits if `outcome` is good, and otherwise rolls back.
    pub async fn end<T>(mut self, mut outcome: Result<T>) -> Result<T> {
        if outcome.is_ok()
            && let Some(settings) = self.outer_settings.take()
        {
            outcome = self.fetch(&CONFIGURE, &[Argument::Text(&settings)]).await.and(outcome);
        }
        match outcome {
            Ok(value) => Ok(self.transaction.commit().await.map(|()| value)?),
            Err(error) => Err(self.undo(error).await),
        }
    }

    async fn undo(mut self, error: Error) -> Error {
        // After some errors SQLite rolls everything back. While `sqlx` still counts the caller's transaction, later
        // writes can tell that it is lost, and its commit fails.
        if self.nested
            && self.dialect == Dialect::Sqlite
            && matches!(outer::is_alive(self.connection()).await, Ok(false))
        {
            self.transaction.abandon();
            return match error {
                Error::Database(cause) => Error::TransactionLost(Some(cause)),
                error => error,
            };
        }
        // Dropping it would keep the lock until the connection is next used. The first error is the one to report.
        let _ = self.transaction.rollback().await;
        error
    }

    pub fn connection(&mut self) -> &mut dyn Connection {
        self.transaction.connection()
    }

    pub async fn fetch(&mut self, statement: &'static Statement, arguments: &[Argument<'_>]) -> Result<Rows> {
        self.transaction.connection().fetch(self.schema, statement, arguments).await
    }

    pub async fn lock(&mut self) -> Result<()> {
        lock(self.transaction.connection(), self.schema).await
    }

    /// The stored ladder, if the tables are those of this release.
    pub async fn open(&mut self) -> Result<Vec<String>> {
        schema::open(self.transaction.connection(), self.schema).await
    }

    /// Runs a statement with `given` in `$1` and the rest after it, unless nothing is given.
    pub fn fetch_for<'a, T: serde_core::Serialize, I: IntoIterator<Item = T>>(
        &'a mut self,
        statement: &'static Statement,
        given: I,
        rest: &'a [Argument<'a>],
    ) -> Fetch<'a> {
        // Encoded before the future is made, so that the caller's closures need not be `Send` for every lifetime.
        let (given, schema, connection) = (dialect::rows(given), self.schema, self.connection());
        Box::pin(async move {
            match given?.as_str() {
                "[]" => Ok(Vec::new()),
                given => connection.fetch(schema, statement, &[&[Argument::Text(given)], rest].concat()).await,
            }
        })
    }
}

type Fetch<'a> = std::pin::Pin<Box<dyn Future<Output = Result<Rows>> + Send + 'a>>;

/// Waits for other writers, and keeps them out until the outermost transaction ends.
pub(crate) async fn lock(connection: &mut dyn Connection, schema: Option<&Schema>) -> Result<()> {
    match connection.fetch(schema, &LOCK, &[]).await?.as_slice() {
        [state] => schema::check_version(state.integer(0)?),
        _ => Err(Error::Damaged("dp_graph_state must have one row")),
    }
}

/// [`lock`] as the first thing in a transaction, at whatever isolation level it has.
pub(crate) async fn lock_first(connection: &mut dyn Connection, schema: Option<&Schema>) -> Result<()> {
    // At the stricter levels the first query fixes the snapshot, which would then miss the write that it waited for.
    // Neither `SHOW` nor `LOCK` counts as a query. The mode keeps writers out, and lets readers in.
    if connection.dialect()? == Dialect::Postgres
        && let [isolation] = connection.script("SHOW transaction_isolation").await?.as_slice()
        && !isolation.text(0)?.starts_with("read ")
    {
        connection.script(&namespace::qualify("LOCK dp_graph_state IN SHARE ROW EXCLUSIVE MODE", schema)).await?;
    }
    lock(connection, schema).await
}
