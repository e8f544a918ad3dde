//! Remembers how long the server has asked to be left alone.

use std::time::{Duration, SystemTime};

use moka::policy::EvictionPolicy;
use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use tokio::time::Instant;

/// So that one wrong header cannot shut a tenant out for hours.
const LONGEST: Duration = Duration::from_secs(300);

const TENANTS: u64 = 10_000;

/// By tenant, so that one tenant's quota does not stop the others. Clones share it.
#[derive(Clone)]
pub(super) struct RetryAfter(moka::sync::Cache<String, Instant>);

impl RetryAfter {
    pub(super) fn new() -> Self {
        Self(moka::sync::Cache::builder().max_capacity(TENANTS).eviction_policy(EvictionPolicy::lru()).build())
    }

    pub(super) fn note(&self, tenant: &str, headers: &HeaderMap) {
        if let Some(wait) = asked_for(headers).map(|wait| wait.min(LONGEST)) {
            // Up to a tenth more, since all clients were told the same time.
            let wait = wait.mul_f64(1.0 + fastrand::f64() / 10.0);
            self.0.insert(tenant.into(), Instant::now() + wait.max(self.left(tenant)));
        }
    }

    pub(super) fn left(&self, tenant: &str) -> Duration {
        self.0.get(tenant).map_or(Duration::ZERO, |end| end.saturating_duration_since(Instant::now()))
    }
}

fn asked_for(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| headers.get(name)?.to_str().ok();
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    text(RETRY_AFTER)?.parse().ok().map(Duration::from_secs).or_else(|| {
        // The server's own date, because its clock may differ from ours.
        date(RETRY_AFTER)?.duration_since(date(DATE).unwrap_or_else(SystemTime::now)).ok()
    })
}
