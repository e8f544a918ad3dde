//! A pool for a database that is chosen at run time.

use std::time::Duration;

use sqlx::any::{AnyConnectOptions, AnyPoolOptions};
use sqlx::{AnyPool, ConnectOptions, Connection, Executor};

use crate::Result;

/// Without a write-ahead log, a long write blocks readers.
const SQLITE_SETTINGS: &str = "PRAGMA busy_timeout = 30000; PRAGMA journal_mode = WAL";
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(5);

/// Opens a pool on a `sqlite:` or `postgres:` URL, for the graph and the application's own queries.
///
/// Any other pool will do as well. This one installs `sqlx`'s default drivers, and puts SQLite in WAL mode with a
/// busy timeout of 30 seconds. A new SQLite file needs `?mode=rwc`. In memory, the pool has a single connection.
/// A call that gets no connection from the pool within 5 seconds fails.
///
/// ```
/// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
/// let pool = dp_graph::connect("sqlite::memory:").await?;
/// let graph: dp_graph::Graph = dp_graph::Graph::migrate(&pool).await?;
/// assert_eq!(graph.node(&pool, "ann").await?, None);
/// # Ok(()) }
/// ```
///
/// # Errors
/// [`Error::Database`](crate::Error::Database).
///
/// # Panics
/// If other drivers than the default ones were installed.
pub async fn connect(url: &str) -> Result<AnyPool> {
    if !["sqlite:", "postgres:", "postgresql:"].iter().any(|scheme| url.starts_with(scheme)) {
        return Err(sqlx::Error::Configuration("the URL must begin with sqlite: or postgres:".into()).into());
    }
    sqlx::any::install_default_drivers();
    let options = url.parse::<AnyConnectOptions>()?;
    let mut pool = AnyPoolOptions::new().acquire_timeout(ACQUIRE_TIMEOUT);
    if options.database_url.scheme() == "sqlite" {
        pool =
            pool.after_connect(|connection, _| Box::pin(async { connection.execute(SQLITE_SETTINGS).await.map(drop) }));
        if url.contains(":memory:") || url.contains("mode=memory") {
            // Each `Any` connection gets a database of its own, which ends with it.
            pool = pool.max_connections(1).idle_timeout(None).max_lifetime(None).test_before_acquire(false);
        }
    } else {
        // A pool retries a refused connection until it times out, and then does not tell the cause.
        let first = tokio::time::timeout(ACQUIRE_TIMEOUT, options.connect()).await;
        first.map_err(|elapsed| sqlx::Error::Io(elapsed.into()))??.close().await?;
    }
    Ok(pool.connect_with(options).await?)
}
