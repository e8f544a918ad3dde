//! What is known of one document and of its source, and how long that is trusted.

use std::time::Duration;

use tokio::time::Instant;

use crate::backoff::Backoff;
use crate::{ClaimPermissions, Error, ErrorKind, Fetched};

/// While a document can stand in. It is also how long a revocation can go unseen once the source is back.
const IN_GRACE: Backoff = Backoff { first: Duration::from_secs(1), longest: Duration::from_secs(16) };

/// A fetch that has taken this long counts as an outage for those who come later.
const PATIENCE: Duration = Duration::from_secs(2);

/// Without a document to stand in, a pause fails requests, so the first failures bring none.
const FAILURES_WITHOUT_PAUSE: u32 = 2;

#[derive(Debug, Clone, Copy)]
pub(super) struct Lifetime {
    pub(super) ttl: Duration,
    pub(super) grace: Duration,
}

/// `None` is a role that the source does not know.
pub(super) type Answer = Option<ClaimPermissions>;

#[derive(Default)]
pub(super) struct State {
    held: Option<Held>,
    /// Of the last fetch.
    failure: Option<Failure>,
    fetching_since: Option<Instant>,
    pub(super) finished_fetches: u64,
}

struct Held {
    answer: Answer,
    etag: Option<String>,
    /// The start of the fetch, since the document may have changed at any moment after that.
    asked_at: Instant,
    fresh_for: Duration,
    /// How often before the source has said "unknown", if there is reason to doubt that.
    doubted: Option<u32>,
}

struct Failure {
    error: Error,
    pause_ends: Instant,
    /// The failures in a row before this one, with the same `was_in_grace`.
    earlier: u32,
    was_in_grace: bool,
    had_no_caller: bool,
}

impl State {
    /// What a caller gets at once, if it need neither fetch nor wait.
    pub(super) fn ready(&self, lifetime: Lifetime, is_fetching: impl Fn() -> bool) -> Option<Result<Answer, Error>> {
        if let Some(held) = self.held.as_ref().filter(|held| held.asked_at.elapsed() < held.fresh_for) {
            return Some(Ok(held.answer.clone()));
        }
        let pausing = self.failure.as_ref().filter(|failure| Instant::now() < failure.pause_ends);
        let seems_down = self.failure.is_some() || self.fetching_since.is_some_and(|start| start.elapsed() >= PATIENCE);
        match self.in_grace(lifetime) {
            Some(answer) => (pausing.is_some() || (seems_down && is_fetching())).then_some(Ok(answer)),
            None => pausing.filter(|failure| !failure.was_in_grace).map(|failure| Err(failure.error.clone())),
        }
    }

    /// What those get who made the last fetch or waited for it.
    pub(super) fn outcome(&self, lifetime: Lifetime) -> Result<Answer, Error> {
        match &self.failure {
            Some(failure) => self.in_grace(lifetime).ok_or_else(|| failure.error.clone()),
            None => Ok(self.held.as_ref().and_then(|held| held.answer.clone())),
        }
    }

    /// The document that may stand in while the source is down.
    pub(super) fn in_grace(&self, lifetime: Lifetime) -> Option<Answer> {
        if self.failure.as_ref().is_some_and(|failure| failure.error.kind() != ErrorKind::Unavailable) {
            return None;
        }
        let held = self.held.as_ref()?;
        let has_grace = !lifetime.grace.is_zero();
        (has_grace && held.asked_at.elapsed() < lifetime.ttl.saturating_add(lifetime.grace))
            .then(|| held.answer.clone())
    }

    /// Whether the source takes longer to fail than callers wait.
    pub(super) fn outlasts_callers(&self) -> bool {
        self.failure.as_ref().is_some_and(|failure| failure.had_no_caller)
    }

    /// Gives the ETag to send.
    pub(super) fn begin(&mut self, now: Instant) -> Option<String> {
        self.fetching_since = Some(now);
        self.held.as_ref().and_then(|held| held.etag.clone())
    }

    pub(super) fn succeed(&mut self, fetched: Fetched, asked_at: Instant, lifetime: Lifetime) {
        let (had_failed, old) = (self.end().is_some(), self.held.take());
        let blank = Held { answer: None, etag: None, asked_at, fresh_for: lifetime.ttl, doubted: None };
        self.held = match fetched {
            Fetched::Found { document, etag } => Some(Held { answer: Some(document), etag, ..blank }),
            Fetched::Unchanged => old.map(|held| Held { asked_at, ..held }),
            // Marain also answers 404 when its storage fails. The role may be gone, so it is denied, but not for long.
            Fetched::Unknown => {
                let is_sudden = had_failed || old.as_ref().is_some_and(|held| held.answer.is_some());
                let doubted = old.and_then(|held| held.doubted).map(|times| times.saturating_add(1));
                let doubted = doubted.or(is_sudden.then_some(0));
                let fresh_for = match doubted {
                    None => lifetime.ttl,
                    Some(0) => Duration::ZERO,
                    Some(times) => Backoff { longest: lifetime.ttl, ..IN_GRACE }.pause(times - 1),
                };
                Some(Held { fresh_for, doubted, ..blank })
            }
        };
    }

    pub(super) fn fail(&mut self, error: Error, had_no_caller: bool, lifetime: Lifetime) {
        let (last, is_outage) = (self.end(), error.kind() == ErrorKind::Unavailable);
        // A source that is up, and no longer vouches for the old document, ends its grace.
        if !is_outage && !error.is_before_source() {
            self.held = None;
        }
        let was_in_grace = is_outage && self.in_grace(lifetime).is_some();
        let last = last.filter(|last| last.was_in_grace == was_in_grace);
        let earlier = last.map_or(0, |last| last.earlier.saturating_add(1));
        let pause = match earlier.checked_sub(FAILURES_WITHOUT_PAUSE) {
            _ if was_in_grace => IN_GRACE.pause(earlier),
            Some(pauses) if is_outage => Backoff::BRIEF.pause(pauses),
            _ => Duration::ZERO,
        };
        self.failure =
            Some(Failure { error, pause_ends: Instant::now() + pause, earlier, was_in_grace, had_no_caller });
    }

    fn end(&mut self) -> Option<Failure> {
        self.finished_fetches += 1;
        self.fetching_since = None;
        self.failure.take()
    }
}
