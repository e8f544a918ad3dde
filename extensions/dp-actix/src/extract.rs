//! Getting the request's cache.

use std::fmt;
use std::future::{Ready, ready};
use std::ops::Deref;
use std::sync::Arc;

use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpMessage, HttpRequest};
use dp_core::Cache;
use dp_http::Refusal;

use crate::Problem;

/// Extracts the [`Cache`] that the nearest [`CacheLayer`](crate::CacheLayer) with the context `C` made.
///
/// Give `&cache` to `bind`. Without such a layer the response is a 500. If `C` is `Send` and `Sync`, the cache may
/// move into `web::block`. The [crate's example](crate) has a handler.
pub struct RequestCache<C = ()>(pub(crate) Arc<Cache<C>>);

impl<C: 'static> FromRequest for RequestCache<C> {
    type Error = Problem;
    type Future = Ready<Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(request.extensions().get().cloned().ok_or_else(|| Problem(Refusal::no_cache::<C>())))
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
