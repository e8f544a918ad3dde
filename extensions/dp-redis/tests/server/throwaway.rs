//! A throwaway `redis-server`, reached only through a socket in its own directory.

use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use dp_core::Cache;
use dp_redis::RedisStore;
use redis::{Client, FromRedisValue, RedisResult};
use tempfile::TempDir;

use crate::app::{Db, ask};

/// Long enough for a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub struct Server {
    directory: TempDir,
    process: Option<Child>,
}

impl Server {
    pub fn stopped() -> Self {
        Self { directory: TempDir::new().unwrap(), process: None }
    }

    pub fn running() -> Self {
        let mut server = Self::stopped();
        server.start(&[]);
        server
    }

    /// A server that has been in use for a while, and a store on it.
    pub fn in_use() -> (Self, Arc<RedisStore>) {
        let server = Self::running();
        let store = Arc::new(open(&server.url()));
        warm(&store);
        (server, store)
    }

    pub fn start(&mut self, options: &[&str]) {
        let mut command = Command::new("redis-server");
        command.args(["--port", "0", "--save", "", "--unixsocket", &self.socket(), "--dir"]).arg(self.directory.path());
        self.process = Some(command.args(options).stdout(Stdio::null()).spawn().unwrap());
        eventually(|| self.try_run::<()>(&["PING"]).err().is_none_or(|error| error.code() == Some("NOAUTH")));
    }

    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub fn signal(&self, name: &str) {
        let command = format!("kill -{name} {}", self.process.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    pub fn socket(&self) -> String {
        self.directory.path().join("socket").to_str().unwrap().to_owned()
    }

    pub fn url(&self) -> String {
        format!("redis+unix://{}", self.socket())
    }

    pub fn run<T: FromRedisValue>(&self, words: &[&str]) -> T {
        self.try_run(words).unwrap()
    }

    pub fn keys(&self, pattern: &str) -> Vec<String> {
        let mut keys: Vec<String> = self.run(&["KEYS", pattern]);
        keys.sort();
        keys
    }

    fn try_run<T: FromRedisValue>(&self, words: &[&str]) -> RedisResult<T> {
        redis::cmd(words[0]).arg(&words[1..]).query(&mut Client::open(self.url())?.get_connection()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

pub fn open(url: &str) -> RedisStore {
    RedisStore::open(url).unwrap().with_timeout(PATIENCE).with_backoff(Duration::ZERO)
}

/// Gives an empty server its horizon. Caches that are older than that cannot write.
pub fn warm(store: &Arc<RedisStore>) {
    ask(&Cache::with_context(Db::says(false)).with_store(store.clone(), "warm-up"), 0, "");
    settle();
}

/// A write is refused if its cache may be older than a stamp, and a late reply widens that doubt.
pub fn settle() {
    sleep(Duration::from_millis(300));
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came to hold");
        sleep(Duration::from_millis(10));
    }
}
