//! One document's life in the cache: fetched by one caller at a time, fresh, expired, in grace.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use crate::{ClaimPermissions, Error, ErrorKind, Fetched};

/// How long a source that is down is left alone, while a document in grace can stand in.
const PAUSE_IN_GRACE: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy)]
pub(super) struct Lifetime {
    pub(super) ttl: Duration,
    pub(super) grace: Duration,
}

/// `None` is a role that the source does not know.
type Answer = Option<ClaimPermissions>;

#[derive(Default)]
pub(super) struct Slot {
    state: Mutex<State>,
    /// Held during a fetch. If that is cancelled or panics, the next in line fetches.
    turn: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct State {
    held: Option<Held>,
    /// The last fetch's error, and when it ended.
    failure: Option<(Error, Instant)>,
    finished_fetches: u64,
}

struct Held {
    answer: Answer,
    etag: Option<String>,
    /// The start of the fetch, since the document may have changed at any moment after that.
    asked_at: Instant,
}

impl Slot {
    pub(super) async fn get<Fetch>(
        &self,
        lifetime: Lifetime,
        fetch: impl FnOnce(Option<String>) -> Fetch,
    ) -> Result<Answer, Error>
    where
        Fetch: Future<Output = Result<Fetched, Error>>,
    {
        let fetches_before = {
            let state = self.state();
            if let Some(answer) = state.younger_than(lifetime.ttl) {
                return Ok(answer);
            }
            if let Some((_, failed_at)) = &state.failure
                && (failed_at.elapsed() < PAUSE_IN_GRACE || self.turn.try_lock().is_err())
                && let Some(answer) = state.in_grace(lifetime)
            {
                return Ok(answer);
            }
            state.finished_fetches
        };

        let _turn = self.turn.lock().await;
        // Those who waited share a failure too, or each would sit through a timeout of its own in turn.
        if self.state().finished_fetches == fetches_before {
            let etag = self.state().held.as_ref().and_then(|held| held.etag.clone());
            let asked_at = Instant::now();
            let fetched = fetch(etag).await;
            self.state().record(fetched, asked_at);
        }
        let state = self.state();
        match &state.failure {
            Some((error, _)) => state.in_grace(lifetime).ok_or_else(|| error.clone()),
            None => Ok(state.held.as_ref().and_then(|held| held.answer.clone())),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn younger_than(&self, age: Duration) -> Option<Answer> {
        self.held.as_ref().filter(|held| held.asked_at.elapsed() < age).map(|held| held.answer.clone())
    }

    fn in_grace(&self, lifetime: Lifetime) -> Option<Answer> {
        self.younger_than(lifetime.ttl.saturating_add(lifetime.grace))
    }

    fn record(&mut self, fetched: Result<Fetched, Error>, asked_at: Instant) {
        self.finished_fetches += 1;
        let old = self.held.take();
        (self.held, self.failure) = match fetched {
            Ok(Fetched::Found { document, etag }) => (Some(Held { answer: Some(document), etag, asked_at }), None),
            Ok(Fetched::Unknown) => (Some(Held { answer: None, etag: None, asked_at }), None),
            Ok(Fetched::Unchanged) => (old.map(|held| Held { asked_at, ..held }), None),
            // A source that is up, and no longer vouches for the old document, ends its grace.
            Err(error) => (old.filter(|_| error.kind() == ErrorKind::Unavailable), Some((error, Instant::now()))),
        };
    }
}
