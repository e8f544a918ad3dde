//! Spares checks the timeout while Redis is known to be failing.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(crate) struct Backoff {
    pub pause: Duration,
    paused_at: Mutex<Option<Instant>>,
}

impl Backoff {
    pub fn new(pause: Duration) -> Self {
        Self { pause, paused_at: Mutex::new(None) }
    }

    /// After each pause, one caller is let through to find out whether Redis is back.
    pub fn admits(&self) -> bool {
        match &mut *self.paused_at() {
            None => true,
            Some(start) if start.elapsed() < self.pause => false,
            Some(start) => {
                *start = Instant::now();
                true
            }
        }
    }

    /// True at most once in each pause.
    pub fn admits_and_begins(&self) -> bool {
        self.admits().then(|| self.begin()).is_some()
    }

    pub fn begin(&self) {
        *self.paused_at() = Some(Instant::now());
    }

    /// Whether Redis had been failing.
    pub fn end(&self) -> bool {
        self.paused_at().take().is_some()
    }

    fn paused_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.paused_at.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
