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

use crate::protocol::Request;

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

/// Opened by the first request that needs it, while the others wait.
type Connection = Arc<OnceCell<MultiplexedConnection>>;

const STOPPED: &str = "the connection's task stopped";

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

    pub fn call<T: FromRedisValue + Send + 'static>(&self, request: Request, timeout: Duration) -> Result<T, String> {
        // tokio's channels refuse to block inside a runtime.
        let (sender, reply) = mpsc::sync_channel(1);
        let server = self.server.clone();
        self.runtime.spawn(async move { drop(sender.send(server.ask(request, timeout).await)) });
        reply.recv().map_err(|_| STOPPED)?
    }

    pub async fn call_async<T>(&self, request: Request, timeout: Duration) -> Result<T, String>
    where
        T: FromRedisValue + Send + 'static,
    {
        self.runtime.spawn(self.server.clone().ask(request, timeout)).await.map_err(|_| STOPPED)?
    }
}

impl Server {
    async fn ask<T: FromRedisValue>(self: Arc<Self>, request: Request, timeout: Duration) -> Result<T, String> {
        let mut connection = self.current().clone();
        let attempts = async {
            let was_open = connection.initialized();
            match self.send(&connection, &request).await {
                // It may have been closed while idle. Every script is safe to run twice.
                Err(error) if was_open && error.is_io_error() => {
                    connection = self.replace(&connection);
                    self.send(&connection, &request).await
                }
                reply => reply,
            }
        };
        let fault = match tokio::time::timeout(timeout, attempts).await {
            Ok(Ok(reply)) => return Ok(reply),
            Ok(Err(error)) => self.without_password(error.to_string()),
            Err(_) => format!("no reply within {timeout:?}"),
        };
        // The peer may be gone without a word, or no longer be the primary.
        self.replace(&connection);
        Err(fault)
    }

    async fn send<T: FromRedisValue>(&self, connection: &Connection, request: &Request) -> RedisResult<T> {
        let config = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        let open = || self.client.get_multiplexed_async_connection_with_config(&config);
        request.invoke_async(&mut connection.get_or_try_init(open).await?.clone()).await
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
