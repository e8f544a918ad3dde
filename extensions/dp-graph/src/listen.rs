//! Hears of other processes' commits on PostgreSQL.

use std::io::ErrorKind;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgListener, PgPoolOptions};
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

use crate::notify::CHANNEL;
use crate::{Error, Result};

/// How long a connection may be silent before it is tested, and how long a test or a new connection may take.
const PATIENCE: Duration = Duration::from_secs(3);
const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// Whose cached levels to drop.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Those of these users, on any target.
    Users(Vec<String>),
    /// Everyone's: many users are concerned, or commits may have been missed.
    Everything,
}

/// Tells a process that keeps levels between requests when to drop them. It has a connection of its own.
///
/// A change arrives shortly after its commit. For a revoke that holds on the very next request, keep nothing.
///
/// ```no_run
/// # async fn example(url: &str, cache: dp_core::Cache) -> Result<(), dp_core::BoxError> {
/// use dp_core::{PolicySubject, Stale};
/// use dp_graph::{Change, Listener};
///
/// #[derive(PolicySubject)]
/// struct User { id: String }
///
/// let mut listener = Listener::connect(url).await?;
/// loop {
///     match listener.recv().await {
///         Change::Users(ids) => ids.into_iter().try_for_each(|id| cache.invalidate(Stale::record(&User { id })))?,
///         _ => cache.invalidate(Stale::everything())?,
///     }
/// }
/// # }
/// ```
pub struct Listener {
    options: PgConnectOptions,
    connection: Result<PgListener>,
    /// When to test a silent connection, to give its test up, or to try for a new one.
    deadline: Instant,
    /// Kept here, so that a caller who cancels `recv` again and again cannot put the end of a test off.
    testing: bool,
}

impl Listener {
    /// Starts to listen. Every later commit is reported, so fill caches only after this.
    ///
    /// # Errors
    /// [`Error::Database`].
    pub async fn connect(url: &str) -> Result<Self> {
        Self::connect_with(url.parse()?).await
    }

    /// [`connect`](Self::connect) with options in place of a URL.
    ///
    /// # Errors
    /// [`Error::Database`].
    pub async fn connect_with(options: PgConnectOptions) -> Result<Self> {
        let connection = Ok(listen(&options).await?);
        Ok(Self { options, connection, deadline: Instant::now() + PATIENCE, testing: false })
    }

    /// Waits for the next change. It may be cancelled without losing one.
    ///
    /// It never fails, so that no loop ends and leaves a cache stale. It gives [`Change::Everything`] when the
    /// connection is lost, after each failed try for a new one, and once more when it has one.
    pub async fn recv(&mut self) -> Change {
        let Ok(connection) = &mut self.connection else {
            sleep_until(self.deadline).await;
            let connection = listen(&self.options).await;
            return self.replace(connection);
        };
        let error = loop {
            if self.testing {
                match timeout_at(self.deadline, sqlx::Executor::execute(&mut *connection, "SELECT 1")).await {
                    Ok(Ok(_)) => {}
                    Ok(Err(error)) => break error,
                    Err(_) => break lost(ErrorKind::TimedOut),
                }
            } else {
                match timeout_at(self.deadline, connection.try_recv()).await {
                    Ok(Ok(Some(note))) => {
                        return serde_json::from_str(note.payload()).map_or(Change::Everything, Change::Users);
                    }
                    Ok(Ok(None)) => break lost(ErrorKind::ConnectionReset),
                    Ok(Err(error)) => break error,
                    Err(_) => {}
                }
            }
            (self.testing, self.deadline) = (!self.testing, Instant::now() + PATIENCE);
        };
        self.replace(Err(error.into()))
    }

    /// Why there is no connection, while there is none. Nothing should be cached meanwhile.
    pub fn error(&self) -> Option<&Error> {
        self.connection.as_ref().err()
    }

    fn replace(&mut self, connection: Result<PgListener>) -> Change {
        self.deadline = Instant::now() + if connection.is_ok() { PATIENCE } else { RETRY_PAUSE };
        (self.connection, self.testing) = (connection, false);
        Change::Everything
    }
}

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // The options hold the password.
        f.debug_struct("Listener").field("error", &self.error()).finish_non_exhaustive()
    }
}

fn lost(kind: ErrorKind) -> sqlx::Error {
    sqlx::Error::Io(kind.into())
}

async fn listen(options: &PgConnectOptions) -> Result<PgListener> {
    let connect = async {
        let pool = PgPoolOptions::new().max_connections(1).max_lifetime(None).idle_timeout(None);
        let mut listener = PgListener::connect_with(&pool.connect_lazy_with(options.clone())).await?;
        // Its own reconnection would hold back the news that commits may have been missed.
        listener.eager_reconnect(false);
        listener.listen(CHANNEL).await?;
        Ok(listener)
    };
    timeout(PATIENCE, connect).await.unwrap_or_else(|_| Err(lost(ErrorKind::TimedOut).into()))
}
