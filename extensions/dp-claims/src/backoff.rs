//! Pauses between tries.

use std::time::Duration;

#[derive(Clone, Copy)]
pub(crate) struct Backoff {
    pub(crate) first: Duration,
    pub(crate) longest: Duration,
}

impl Backoff {
    pub(crate) const BRIEF: Self = Self { first: Duration::from_millis(100), longest: Duration::from_secs(2) };

    /// Doubles with each earlier pause. Up to half is taken off at random, so that processes do not return together.
    pub(crate) fn pause(self, earlier_pauses: u32) -> Duration {
        let full = self.first.saturating_mul(2u32.saturating_pow(earlier_pauses)).min(self.longest);
        full - full / 2000 * fastrand::u32(..=1000)
    }
}
