//! The thread that drives the connections.
//!
//! With a runtime of their own, they serve callers on any executor or none, and outlive theirs.

use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fmt, io, thread};

use redis::FromRedisValue;
use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;

use crate::fault::Fault;
use crate::protocol::Request;
use crate::server::Server;

pub(crate) struct Link {
    pub target: Target,
    runtime: Handle,
    /// Dropping it ends the thread.
    _alive: oneshot::Sender<()>,
}

#[derive(Clone)]
pub(crate) enum Target {
    Server(Arc<Server>),
    #[cfg(any(feature = "cluster", feature = "sentinel"))]
    Group(Arc<crate::failover::Group>),
}

impl Link {
    pub fn start(target: Target) -> io::Result<Self> {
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
        Ok(Self { target, runtime, _alive: alive })
    }

    pub fn call<T: FromRedisValue + Send + 'static>(&self, request: Request, timeout: Duration) -> Result<T, Fault> {
        // tokio's channels refuse to block inside a runtime.
        let (sender, reply) = mpsc::sync_channel(1);
        let asked = self.runtime.spawn(self.target.clone().ask(request, timeout));
        self.runtime.spawn(async move { drop(sender.send(asked.await)) });
        reply.recv().map_err(|_| "the connection's thread stopped".to_owned())??
    }

    pub async fn call_async<T>(&self, request: Request, timeout: Duration) -> Result<T, Fault>
    where
        T: FromRedisValue + Send + 'static,
    {
        self.runtime.spawn(self.target.clone().ask(request, timeout)).await?
    }
}

impl Target {
    async fn ask<T: FromRedisValue>(self, request: Request, timeout: Duration) -> Result<T, Fault> {
        match self {
            Self::Server(server) => server.run(&request.script("", true), timeout).await,
            #[cfg(any(feature = "cluster", feature = "sentinel"))]
            Self::Group(group) => group.ask(request, timeout).await,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Server(server) => server.info().addr().fmt(f),
            #[cfg(any(feature = "cluster", feature = "sentinel"))]
            Self::Group(group) => f.write_str(&group.name),
        }
    }
}
