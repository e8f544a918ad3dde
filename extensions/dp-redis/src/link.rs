//! The connection, and the thread that drives it.
//!
//! With a runtime of its own, the connection serves callers on any executor or none, and outlives theirs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;
use std::{io, thread};

use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Client, ConnectionInfo, FromRedisValue, RedisResult};
use tokio::runtime::{Builder, Handle};
use tokio::sync::{OnceCell, oneshot};
use tokio::task::JoinError;

use crate::protocol::{self, Request};

pub(crate) struct Link {
    server: Arc<Server>,
    runtime: Handle,
    /// Dropping it ends the thread.
    _alive: oneshot::Sender<()>,
}

struct Server {
    client: Client,
    current: Mutex<Connection>,
}

/// Opened for the first request that needs it, by a task of its own, which goes on when that request has timed out.
type Connection = Arc<OnceCell<RedisResult<MultiplexedConnection>>>;

/// How long connecting may take, unless a request may take longer.
const CONNECTING: Duration = Duration::from_secs(5);

/// Why a request has no reply.
pub(crate) struct Fault {
    pub message: String,
    /// Whether the server is well, but has no room for a write.
    pub is_full: bool,
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self { message, is_full: false }
    }
}

/// A panic in a library below is the cause that the caller needs to see.
impl From<JoinError> for Fault {
    fn from(error: JoinError) -> Self {
        format!("the connection's {error}").into()
    }
}

impl Link {
    pub fn start(client: Client) -> io::Result<Self> {
        let (alive, dropped) = oneshot::channel();
        let (started, handle) = mpsc::channel();
        // Built on its thread, because a runtime must not be dropped in the caller's async code.
        thread::Builder::new().name("dp-redis".into()).spawn(move || {
            match Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => {
                    let _ = started.send(Ok(runtime.handle().clone()));
                    let _ = runtime.block_on(dropped);
                }
                Err(error) => drop(started.send(Err(error))),
            }
        })?;
        let runtime = handle.recv().map_err(io::Error::other)??;
        Ok(Self { server: Arc::new(Server { client, current: Mutex::default() }), runtime, _alive: alive })
    }

    pub fn info(&self) -> &ConnectionInfo {
        self.server.client.get_connection_info()
    }

    pub fn call<T: FromRedisValue + Send + 'static>(&self, request: Request, timeout: Duration) -> Result<T, Fault> {
        // tokio's channels refuse to block inside a runtime.
        let (sender, reply) = mpsc::sync_channel(1);
        let asked = self.runtime.spawn(self.server.clone().ask(request, timeout));
        self.runtime.spawn(async move { drop(sender.send(asked.await)) });
        reply.recv().map_err(|_| "the connection's thread stopped".to_owned())??
    }

    pub async fn call_async<T>(&self, request: Request, timeout: Duration) -> Result<T, Fault>
    where
        T: FromRedisValue + Send + 'static,
    {
        self.runtime.spawn(self.server.clone().ask(request, timeout)).await?
    }
}

impl Server {
    async fn ask<T: FromRedisValue>(self: Arc<Self>, request: Request, timeout: Duration) -> Result<T, Fault> {
        let mut connection = self.current().clone();
        let mut is_old = connection.initialized();
        let attempts = async {
            match self.send(&connection, &request, timeout).await? {
                // It may have been closed while idle, or have failed to open long ago. Every script is safe to run twice.
                Err(error) if is_old && (error.is_io_error() || matches!(connection.get(), Some(Err(_)))) => {
                    (connection, is_old) = (self.replace(&connection), false);
                    self.send(&connection, &request, timeout).await
                }
                reply => Ok(reply),
            }
        };
        let message = match tokio::time::timeout(timeout, attempts).await {
            Ok(reply) => match reply? {
                Ok(reply) => return Ok(reply),
                Err(error) if error.code() == Some("OOM") => {
                    return Err(Fault { message: error.to_string(), is_full: true });
                }
                Err(error) => self.without_password(error.to_string()),
            },
            // Connecting has used some of the time, so the connection may be well.
            Err(_) if !is_old => return Err(format!("no reply within {timeout:?}, connecting included").into()),
            Err(_) => format!("no reply within {timeout:?}"),
        };
        // The peer may be gone without a word, or no longer be the primary.
        self.replace(&connection);
        Err(message.into())
    }

    async fn send<T: FromRedisValue>(
        &self,
        connection: &Connection,
        request: &Request,
        timeout: Duration,
    ) -> Result<RedisResult<T>, JoinError> {
        let opened = match connection.get() {
            Some(opened) => opened.clone(),
            None => {
                let (connection, open) = (connection.clone(), open(self.client.clone(), timeout.max(CONNECTING)));
                tokio::spawn(async move { connection.get_or_init(|| open).await.clone() }).await?
            }
        };
        Ok(async { request.invoke_async(&mut opened?).await }.await)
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

    /// A server that does not know a command quotes its arguments.
    fn without_password(&self, message: String) -> String {
        match self.client.get_connection_info().redis_settings().password() {
            Some(password) if !password.is_empty() => message.replace(password, "<password>"),
            _ => message,
        }
    }
}

/// It loads the scripts too, which would take a request two more round trips.
async fn open(client: Client, timeout: Duration) -> RedisResult<MultiplexedConnection> {
    let config = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
    let opening = async {
        let mut connection = client.get_multiplexed_async_connection_with_config(&config).await?;
        protocol::load_scripts().exec_async(&mut connection).await.map(|()| connection)
    };
    tokio::time::timeout(timeout, opening).await.map_err(io::Error::from)?
}
