//! Several stores that revoke one user after another, and keep asking about the last ones and the next.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dp_redis::RedisStore;

use super::node::Node;
use super::revoke;
use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, ask, cache};
use crate::throwaway::eventually;

/// How many users on each side of the one who is next are asked about.
const WINDOW: u64 = 4;

pub struct Load {
    state: Arc<State>,
    workers: Vec<(Arc<Worker>, JoinHandle<()>)>,
}

#[derive(Default)]
struct State {
    /// The database denies the users below this one.
    revoked: AtomicU64,
    /// An invalidation has succeeded for the users below this one.
    invalidated: AtomicU64,
    turn: Mutex<()>,
    wrongly_allowed: Mutex<Vec<u64>>,
    is_over: AtomicBool,
}

struct Worker {
    store: Arc<RedisStore>,
    state: Arc<State>,
    hits: AtomicU64,
    invalidations: AtomicU64,
}

impl Load {
    pub fn on(stores: [Arc<RedisStore>; 3]) -> Self {
        let state = Arc::<State>::default();
        let workers = stores.map(|store| {
            // Stores that start together would also learn of a failover together.
            thread::sleep(Duration::from_millis(130));
            let worker = Arc::new(Worker { store, state: state.clone(), hits: 0.into(), invalidations: 0.into() });
            (worker.clone(), thread::spawn(move || worker.work()))
        });
        let load = Self { state, workers: workers.into() };
        load.goes_on();
        load
    }

    /// Waits until each store has invalidated some more, and has had hits after that.
    #[track_caller]
    pub fn goes_on(&self) {
        self.each_adds(|worker| &worker.invalidations, WINDOW);
        self.each_adds(|worker| &worker.hits, WINDOW);
    }

    /// Waits until the load has come to a new primary, and goes on there.
    #[track_caller]
    pub fn reaches(&self, primary: &Node) {
        primary.tell("CONFIG RESETSTAT");
        eventually(|| primary.reports("cmdstat_set:"));
        self.goes_on();
    }

    #[track_caller]
    fn each_adds(&self, count: fn(&Worker) -> &AtomicU64, more: u64) {
        let counts = || self.workers.iter().map(|(worker, _)| count(worker).load(SeqCst));
        let before = Vec::from_iter(counts());
        eventually(|| {
            self.assert_none_was_stale();
            counts().zip(&before).all(|(now, before)| now >= before + more)
        });
    }

    /// Ends the load, and asks once more about every user.
    #[track_caller]
    pub fn finish(mut self) {
        self.goes_on();
        self.state.is_over.store(true, SeqCst);
        for (worker, thread) in std::mem::take(&mut self.workers) {
            thread.join().unwrap();
            (0..self.state.invalidated.load(SeqCst)).for_each(|user| worker.check(user));
        }
        self.assert_none_was_stale();
    }

    #[track_caller]
    fn assert_none_was_stale(&self) {
        let users = self.state.wrongly_allowed.lock().unwrap().clone();
        assert!(users.is_empty(), "allowed after their invalidation: {users:?}");
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.state.is_over.store(true, SeqCst);
    }
}

impl Worker {
    fn work(&self) {
        while !self.state.is_over.load(SeqCst) {
            if let Ok(_turn) = self.state.turn.try_lock() {
                let user = self.state.invalidated.load(SeqCst);
                self.state.revoked.store(user + 1, SeqCst);
                if revoke(&self.store, user).is_ok() {
                    self.state.invalidated.store(user + 1, SeqCst);
                    self.invalidations.fetch_add(1, SeqCst);
                }
            }
            let next = self.state.invalidated.load(SeqCst);
            (next.saturating_sub(WINDOW)..next + WINDOW).for_each(|user| self.check(user));
            thread::sleep(Duration::from_millis(40));
        }
    }

    fn check(&self, user: u64) {
        let must_deny = user < self.state.invalidated.load(SeqCst);
        let cache = cache(&self.store, Db::says(false));
        cache.context().now_says(user >= self.state.revoked.load(SeqCst));
        let answer = ask(&cache, user, "red");
        self.hits.fetch_add(matches!(answer, Cached(_)).into(), SeqCst);
        if must_deny && matches!(answer, Cached(true) | Computed(true)) {
            self.state.wrongly_allowed.lock().unwrap().push(user);
        }
    }
}
