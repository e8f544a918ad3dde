use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{HeaderMap, Request};
use dp_core::{Guarded, PolicySubject, Rule, policy};
use tower::ServiceExt;
use tracing::instrument::WithSubscriber;

pub const STRANGER: u64 = 2;
pub const WATCHED: u64 = 3;
pub const UNREACHABLE: u64 = 4;

#[derive(Clone, Default)]
pub struct App {
    pub queries: Arc<AtomicUsize>,
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = NotePolicy, read = read)]
pub struct Note {
    #[guard(read)]
    pub id: u64,
    #[guard(read, write = read)]
    pub locked: bool,
}

pub struct NotePolicy;

#[policy(user = u64, subject = Note, context = App, error = io::Error, async, permits(read, edit))]
impl NotePolicy {
    #[condition]
    async fn member(app: &App, user: &u64) -> io::Result<bool> {
        app.queries.fetch_add(1, Ordering::Relaxed);
        if *user == UNREACHABLE { Err(io::Error::other("db-7 is down")) } else { Ok(*user != STRANGER) }
    }

    #[condition]
    fn watched(user: &u64) -> bool {
        *user == WATCHED
    }

    #[condition]
    fn locked(note: &Note) -> bool {
        note.locked
    }

    #[rule(enable(read, edit))]
    const MEMBER: Rule = member;

    /// Suspected of fraud.
    #[rule(prevent(edit))]
    const WATCHED: Rule = watched;

    /// Locked by the nightly job.
    #[rule(prevent(edit), public = "The note is \"locked\".")]
    const LOCKED: Rule = locked;
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
    pub log: String,
}

impl Reply {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends a request such as `GET /notes`, with the user as an extension.
pub async fn send(app: &Router, line: &str, user: Option<u64>) -> Reply {
    let (method, uri) = line.split_once(' ').unwrap();
    exchange(app, Request::builder().method(method).uri(uri).extension(user).body(Body::empty()).unwrap()).await
}

pub async fn exchange(app: &Router, request: Request<Body>) -> Reply {
    // While there is only one subscriber, a thread without it can silence a line of the log for all.
    static SECOND: std::sync::OnceLock<tracing::Dispatch> = std::sync::OnceLock::new();
    SECOND.get_or_init(|| tracing::Dispatch::new(tracing_subscriber::registry()));
    let log = Log::default();
    let writer = log.clone();
    let subscriber = tracing_subscriber::fmt().with_writer(move || writer.clone()).finish();
    let (parts, body) = app.clone().oneshot(request).with_subscriber(subscriber).await.unwrap().into_parts();
    let body = String::from_utf8(to_bytes(body, usize::MAX).await.unwrap().into()).unwrap();
    let log = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    Reply { status: parts.status.as_u16(), headers: parts.headers, body, log }
}
