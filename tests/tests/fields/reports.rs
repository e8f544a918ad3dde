//! Nested records with batch loaders, under an async policy with a context and errors.

use std::collections::HashSet;
use std::io;
use std::sync::{Arc, Mutex};

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

use crate::profiles::{Profile, profile};

/// A loader gives the ids that are not in `denied` under its name, and fails for one in `broken`.
#[derive(Default)]
pub struct Db {
    pub denied: Vec<(&'static str, u64)>,
    pub broken: Vec<(&'static str, u64)>,
    pub calls: Mutex<Vec<(&'static str, Vec<u64>)>>,
}

impl Db {
    pub async fn load(&self, loader: &'static str, ids: &[u64]) -> io::Result<HashSet<u64>> {
        self.calls.lock().unwrap().push((loader, ids.to_vec()));
        tokio::task::yield_now().await;
        if ids.iter().any(|&id| self.broken.contains(&(loader, id))) {
            return Err(io::ErrorKind::TimedOut.into());
        }
        Ok(ids.iter().copied().filter(|&id| !self.denied.contains(&(loader, id))).collect())
    }
}

pub fn denying(denied: &[(&'static str, u64)]) -> Cache<Db> {
    Cache::with_context(Db { denied: denied.to_vec(), ..Db::default() })
}

pub fn calls(cache: &Cache<Db>) -> Vec<(&'static str, Vec<u64>)> {
    cache.context().calls.lock().unwrap().clone()
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = ReportPolicy, read = read)]
pub struct Report {
    #[guard(read)]
    pub id: u64,
    #[guard(read, write = discuss)]
    pub title: &'static str,
    #[guard(read, nested)]
    pub author: Arc<Profile>,
    #[guard(read = discuss, nested)]
    pub comments: Vec<Comment>,
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = CommentPolicy, read = read)]
pub struct Comment {
    #[guard(read)]
    pub id: u64,
    #[guard(read = trace)]
    pub address: &'static str,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub replies: Vec<Self>,
}

pub fn comment(id: u64, replies: impl IntoIterator<Item = Comment>) -> Comment {
    Comment { id, address: "home", replies: Vec::from_iter(replies) }
}

/// Report `n` has the comments `10n` and `10n + 1`, and the first has the reply `10n + 2`.
pub fn report(id: u64) -> Report {
    let comments = vec![comment(10 * id, [comment(10 * id + 2, [])]), comment(10 * id + 1, [])];
    Report { id, title: "Trip", author: Arc::new(profile(id)), comments }
}

pub struct ReportPolicy;

#[policy(user = u64, subject = Report, context = Db, error = io::Error, async)]
impl ReportPolicy {
    #[condition(batch = |report: &Report| report.id)]
    async fn shared(db: &Db, ids: &[u64]) -> io::Result<HashSet<u64>> {
        db.load("shared", ids).await
    }

    #[condition(batch = |report: &Report| report.id)]
    async fn open(db: &Db, ids: &[u64]) -> io::Result<HashSet<u64>> {
        db.load("open", ids).await
    }

    #[rule(enable(read))]
    const SHARED: Rule = shared;

    #[rule(enable(discuss))]
    const OPEN: Rule = open;
}

pub struct CommentPolicy;

#[policy(user = u64, subject = Comment, context = Db, error = io::Error, async)]
impl CommentPolicy {
    #[condition(batch = |comment: &Comment| comment.id)]
    async fn approved(db: &Db, ids: &[u64]) -> io::Result<HashSet<u64>> {
        db.load("approved", ids).await
    }

    #[condition(batch = |comment: &Comment| comment.id)]
    async fn flagged(db: &Db, ids: &[u64]) -> io::Result<HashSet<u64>> {
        db.load("flagged", ids).await
    }

    #[rule(enable(read))]
    const APPROVED: Rule = approved;

    #[rule(enable(trace))]
    const FLAGGED: Rule = flagged;
}
