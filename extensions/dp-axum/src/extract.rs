//! Getting the request's cache.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use dp_core::Cache;
use dp_http::Refusal;

use crate::Problem;

/// Extracts the [`Cache`] that [`CacheLayer`](crate::CacheLayer) made for this request. `C` is its context.
///
/// Give `&cache` to `bind`. All extractors and middleware of one request get the same cache. Without the layer,
/// or with another context type, the response is a 500. The [crate's example](crate) has a handler.
pub struct RequestCache<C = ()>(pub(crate) Arc<Cache<C>>);

impl<C: Send + Sync + 'static, S: Sync> FromRequestParts<S> for RequestCache<C> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        parts.extensions.get().cloned().ok_or_else(|| Problem(Refusal::no_cache::<C>()))
    }
}

impl<C> Deref for RequestCache<C> {
    type Target = Cache<C>;

    fn deref(&self) -> &Cache<C> {
        &self.0
    }
}

impl<C> Clone for RequestCache<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<C> fmt::Debug for RequestCache<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RequestCache").field(&self.0).finish()
    }
}
