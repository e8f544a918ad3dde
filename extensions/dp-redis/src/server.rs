//! The connection to one server, which is opened when it is needed and replaced when it fails.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Client, ConnectionInfo, FromRedisValue, Pipeline, RedisError, RedisResult};
use redis::{ScriptInvocation, ServerErrorKind};
use tokio::sync::OnceCell;
use tokio::task::JoinError;

use crate::fault::{Fault, Kind};
use crate::protocol;

pub(crate) struct Server {
    client: Client,
    /// Sent on each new connection.
    greeting: Pipeline,
    current: Mutex<Connection>,
}

/// Opened for the first request that needs it, by a task of its own, which goes on when that request has timed out.
type Connection = Arc<OnceCell<RedisResult<MultiplexedConnection>>>;

/// How long connecting may take, unless a request may take longer.
const CONNECTING: Duration = Duration::from_secs(5);

impl Server {
    pub fn new(client: Client) -> Self {
        #[cfg(feature = "tls")]
        if matches!(client.get_connection_info().addr(), redis::ConnectionAddr::TcpTls { .. }) {
            use rustls::crypto::{CryptoProvider, aws_lc_rs};

            // `redis` takes only the provider of the process, and panics if two are linked and none is chosen.
            if CryptoProvider::get_default().is_none() {
                let _ = aws_lc_rs::default_provider().install_default();
            }
        }
        Self { client, greeting: Pipeline::new(), current: Mutex::default() }
    }

    /// Its connections load the scripts, which would take a request two more round trips.
    pub fn primary(client: Client) -> Self {
        Self { greeting: protocol::load_scripts(), ..Self::new(client) }
    }

    pub fn info(&self) -> &ConnectionInfo {
        self.client.get_connection_info()
    }

    pub async fn run<T: FromRedisValue>(&self, script: &ScriptInvocation<'_>, timeout: Duration) -> Result<T, Fault> {
        self.ask(|mut connection| async move { script.invoke_async(&mut connection).await }, timeout).await
    }

    /// `query` must be safe to run twice.
    pub async fn ask<T, Reply: Future<Output = RedisResult<T>>>(
        &self,
        query: impl Fn(MultiplexedConnection) -> Reply,
        timeout: Duration,
    ) -> Result<T, Fault> {
        let mut connection = self.current().clone();
        let mut is_old = connection.initialized();
        let send = |connection: Connection| {
            let query = &query;
            async move {
                let opened = self.opened(connection, timeout).await?;
                Ok::<_, JoinError>(async { query(opened?).await }.await)
            }
        };
        let attempts = async {
            match send(connection.clone()).await? {
                // It may have been closed while idle, or have failed to open long ago.
                Err(error) if is_old && (error.is_io_error() || matches!(connection.get(), Some(Err(_)))) => {
                    (connection, is_old) = (self.replace(&connection), false);
                    send(connection.clone()).await
                }
                reply => Ok(reply),
            }
        };
        let fault = match tokio::time::timeout(timeout, attempts).await {
            Ok(reply) => match reply? {
                Ok(reply) => return Ok(reply),
                Err(error) => self.explain(&error),
            },
            // Connecting has used some of the time, so the connection may be well.
            Err(_) if !is_old => return Err(format!("no reply within {timeout:?}, connecting included").into()),
            Err(_) => format!("no reply within {timeout:?}").into(),
        };
        if fault.kind == Kind::Failed {
            // The peer may be gone without a word, or no longer be the primary.
            self.replace(&connection);
        }
        Err(fault)
    }

    async fn opened(
        &self,
        connection: Connection,
        timeout: Duration,
    ) -> Result<RedisResult<MultiplexedConnection>, JoinError> {
        if let Some(opened) = connection.get() {
            return Ok(opened.clone());
        }
        let open = open(self.client.clone(), self.greeting.clone(), timeout.max(CONNECTING));
        tokio::spawn(async move { connection.get_or_init(|| open).await.clone() }).await
    }

    /// Keeps a connection that another request has already put in the place of `failed`.
    fn replace(&self, failed: &Connection) -> Connection {
        let mut current = self.current();
        if Arc::ptr_eq(&current, failed) {
            *current = Connection::default();
        }
        current.clone()
    }

    fn current(&self) -> MutexGuard<'_, Connection> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn explain(&self, error: &RedisError) -> Fault {
        let (kind, remark) = match error.code() {
            Some("OOM") => (Kind::Full, ""),
            // Redis 6 wraps a script's error in one of its own.
            Some("ERR") if error.detail().is_some_and(|detail| detail.contains("-OOM ")) => (Kind::Full, ""),
            Some("EARLY") => (Kind::Early, ""),
            Some("ASK" | "MOVED" | "TRYAGAIN") => (Kind::Moving, "the slot is moving to another node: "),
            _ if error.kind() == ServerErrorKind::CrossSlot.into() => {
                (Kind::Failed, "a cluster needs `RedisStore::open_cluster`: ")
            }
            _ => (Kind::Failed, ""),
        };
        // A server that does not know a command quotes its arguments.
        let cause = match self.info().redis_settings().password() {
            Some(password) if !password.is_empty() => error.to_string().replace(password, "<password>"),
            _ => error.to_string(),
        };
        Fault { kind, message: format!("{remark}{cause}") }
    }
}

async fn open(client: Client, greeting: Pipeline, timeout: Duration) -> RedisResult<MultiplexedConnection> {
    let config = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
    let opening = async {
        let mut connection = client.get_multiplexed_async_connection_with_config(&config).await?;
        if !greeting.is_empty() {
            greeting.exec_async(&mut connection).await?;
        }
        Ok(connection)
    };
    tokio::time::timeout(timeout, opening).await.map_err(io::Error::from)?
}
