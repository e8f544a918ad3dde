//! The policies under test, and a database that counts its queries.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dp_core::{Cache, Rule, policy};
use dp_redis::RedisStore;

use crate::throwaway::eventually;

pub struct Db {
    answer: AtomicBool,
    queries: AtomicUsize,
    meanwhile: Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

impl Db {
    pub fn says(answer: bool) -> Self {
        Self { answer: answer.into(), queries: AtomicUsize::new(0), meanwhile: Mutex::new(None) }
    }

    /// Runs `event` during the first query, which is between the lookup and the write.
    pub fn meanwhile(self, event: impl FnOnce() + Send + 'static) -> Self {
        Self { meanwhile: Mutex::new(Some(Box::new(event))), ..self }
    }

    #[cfg(all(feature = "cluster", feature = "sentinel"))]
    pub fn now_says(&self, answer: bool) {
        self.answer.store(answer, Ordering::Relaxed);
    }

    pub fn query(&self) -> bool {
        self.queries.fetch_add(1, Ordering::Relaxed);
        if let Some(event) = self.meanwhile.lock().unwrap().take() {
            event();
        }
        self.answer.load(Ordering::Relaxed)
    }
}

pub struct TeamPolicy;

#[policy(user = u64, subject = String, context = Db)]
impl TeamPolicy {
    #[condition(ttl = Duration::from_secs(600))]
    fn member(db: &Db, _user: &u64, _team: &String) -> bool {
        db.query()
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member;
}

pub struct TimedPolicy;

#[policy(user = u64, context = Db)]
impl TimedPolicy {
    #[condition(ttl = Duration::ZERO)]
    fn instant(db: &Db) -> bool {
        db.query()
    }

    #[condition(ttl = Duration::from_millis(500))]
    fn brief(db: &Db) -> bool {
        db.query()
    }

    #[condition(ttl = Duration::MAX)]
    fn endless(db: &Db) -> bool {
        db.query()
    }

    #[rule(enable(blink))]
    const INSTANT: Rule = instant;

    #[rule(enable(visit))]
    const BRIEF: Rule = brief;

    #[rule(enable(stay))]
    const ENDLESS: Rule = endless;
}

pub struct RemotePolicy;

#[policy(user = String, subject = String, context = Db, async)]
impl RemotePolicy {
    #[condition(ttl = Duration::from_secs(600))]
    async fn member(db: &Db, _user: &String, _subject: &String) -> bool {
        db.query()
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member;
}

pub fn cache(store: &Arc<RedisStore>, db: Db) -> Cache<Db> {
    crate::log::subscribe();
    Cache::with_context(db).with_store(store.clone(), "acme")
}

/// Where an answer came from.
#[derive(Debug, PartialEq)]
pub enum Answer {
    Computed(bool),
    Cached(bool),
}

fn answer(cache: &Cache<Db>, allowed: bool) -> Answer {
    match cache.context().queries.swap(0, Ordering::Relaxed) {
        0 => Answer::Cached(allowed),
        _ => Answer::Computed(allowed),
    }
}

pub fn ask(cache: &Cache<Db>, user: u64, team: &str) -> Answer {
    answer(cache, TeamPolicy::bind(cache, &user, &team.to_owned()).can_read())
}

pub async fn ask_async(cache: &Cache<Db>, user: &str, team: &str) -> Answer {
    answer(cache, RemotePolicy::bind(cache, &user.to_owned(), &team.to_owned()).can_read().await)
}

/// A new request about user 7 and team "red", while the database says `answer`.
pub fn request(store: &Arc<RedisStore>, answer: bool) -> Answer {
    ask(&cache(store, Db::says(answer)), 7, "red")
}

/// Repeats the request until it is served from Redis.
#[track_caller]
pub fn remember(store: &Arc<RedisStore>, answer: bool) {
    eventually(|| request(store, answer) == Answer::Cached(answer));
}
