//! A throwaway `redis-server`, and stores on it.

use std::ops::Deref;
use std::process::Command;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use dp_core::Cache;
use dp_redis::RedisStore;
use dp_test_servers::Redis;
use redis::{Client, FromRedisValue, RedisResult};

use crate::app::{Db, ask};

/// Long enough for a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub struct Server(pub Redis);

impl Server {
    pub fn stopped() -> Self {
        Self(Redis::stopped().unwrap())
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
        self.0.start(options).unwrap();
    }

    pub fn kill(&mut self) {
        self.0.kill();
    }

    pub fn signal(&self, name: &str) {
        let command = format!("kill -{name} {}", self.process_id().unwrap());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    pub fn run<T: FromRedisValue>(&self, words: &[&str]) -> T {
        self.try_run(words).unwrap()
    }

    pub fn try_run<T: FromRedisValue>(&self, words: &[&str]) -> RedisResult<T> {
        redis::cmd(words[0]).arg(&words[1..]).query(&mut Client::open(self.url())?.get_connection()?)
    }

    /// Makes the user `app`, with the password `sesame`, the permissions of the manual for a primary, and `more`.
    pub fn add_user(&self, more: &str) {
        let commands = "+evalsha +script|load +info +time +mget +set +pttl +pexpire";
        self.run::<()>(&Vec::from_iter(format!("ACL SETUSER app on >sesame ~/dp/* {commands} {more}").split(' ')));
    }

    pub fn keys(&self, pattern: &str) -> Vec<String> {
        let mut keys: Vec<String> = self.run(&["KEYS", pattern]);
        keys.sort();
        keys
    }
}

impl Deref for Server {
    type Target = Redis;

    fn deref(&self) -> &Redis {
        &self.0
    }
}

pub fn open(url: &str) -> RedisStore {
    crate::log::subscribe();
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
