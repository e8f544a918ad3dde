//! Who fetches a document: one caller at a time or, when callers give up during grace, a task of its own.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::OwnedMutexGuard;
use tokio::time::{Instant, timeout};

use super::state::{Answer, Lifetime, State};
use super::{Fetching, log_failure};
use crate::{Error, ErrorKind, Fetched};

/// A source need not have a timeout, and nobody else would end a fetch that has no caller.
const LONGEST_WITHOUT_CALLER: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct Slot {
    state: Mutex<State>,
    /// Held during a fetch. If that is dropped or panics, the next in line fetches.
    turn: Arc<tokio::sync::Mutex<()>>,
}

impl Slot {
    pub(super) async fn get(
        self: &Arc<Self>,
        lifetime: Lifetime,
        fetch: impl FnOnce(Option<String>) -> Fetching<'static>,
    ) -> Result<Answer, Error> {
        let fetches_before = {
            let state = self.state();
            if let Some(result) = state.ready(lifetime, || self.turn.try_lock().is_err()) {
                return result;
            }
            state.finished_fetches
        };

        let turn = Arc::clone(&self.turn).lock_owned().await;
        let asked_at = Instant::now();
        let (etag, stand_in) = {
            let mut state = self.state();
            // Those who waited share a failure too, or each would sit through a timeout of its own in turn.
            if state.finished_fetches != fetches_before {
                return state.outcome(lifetime);
            }
            (state.begin(asked_at), state.in_grace(lifetime).filter(|_| state.outlasts_callers()))
        };
        let refresh = Refresh { slot: Arc::clone(self), fetching: fetch(etag), asked_at, lifetime, _turn: turn };
        if let Some(answer) = stand_in {
            refresh.go_on_alone();
            return Ok(answer);
        }
        let mut attended = Attended(None);
        let refresh = attended.0.insert(refresh);
        let fetched = refresh.fetching.as_mut().await;
        refresh.record(fetched, false);
        let outcome = self.state().outcome(lifetime);
        attended.0 = None;
        outcome
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A fetch that is under way.
struct Refresh {
    slot: Arc<Slot>,
    fetching: Fetching<'static>,
    asked_at: Instant,
    lifetime: Lifetime,
    _turn: OwnedMutexGuard<()>,
}

impl Refresh {
    fn record(&self, fetched: Result<Fetched, Error>, had_no_caller: bool) {
        match fetched {
            Ok(fetched) => self.slot.state().succeed(fetched, self.asked_at, self.lifetime),
            Err(error) => self.slot.state().fail(error, had_no_caller, self.lifetime),
        }
    }

    fn go_on_alone(mut self) {
        let Ok(runtime) = Handle::try_current() else { return };
        runtime.spawn(async move {
            let fetched = timeout(LONGEST_WITHOUT_CALLER, &mut self.fetching).await.unwrap_or_else(|_| {
                let message = format!("the source gave no answer in {LONGEST_WITHOUT_CALLER:?}");
                Err(Error::plain(ErrorKind::Unavailable, message)).inspect_err(log_failure)
            });
            self.record(fetched, true);
        });
    }
}

/// Lets a fetch outlive its caller. Grace needs its failure, and a caller's leaving says nothing about the source.
struct Attended(Option<Refresh>);

impl Drop for Attended {
    fn drop(&mut self) {
        let has_grace = |refresh: &Refresh| refresh.slot.state().in_grace(refresh.lifetime).is_some();
        if let Some(refresh) = self.0.take().filter(|refresh| !std::thread::panicking() && has_grace(refresh)) {
            refresh.go_on_alone();
        }
    }
}
