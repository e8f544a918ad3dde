//! The layer that gives each request a cache, and notices a handler that never used it.

use std::convert::Infallible;
use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::OriginalUri;
use axum::http::request::Parts;
use axum::http::{self, Method, Request, Uri};
use axum::response::{IntoResponse, IntoResponseParts, Response, ResponseParts};
use dp_core::{BoxError, Cache};
use dp_http::{Asked, Reply, Verdict, Watch, is_preflight_header};
use tower_layer::Layer;
use tower_service::Service;

use crate::{Problem, RequestCache};

/// Gives each request its own [`Cache`], which [`RequestCache`] extracts. The [crate's example](crate) adds one.
pub struct CacheLayer<C = ()> {
    make: Arc<Make<C>>,
    requires_check: bool,
}

type Make<C> = dyn Fn(&Parts) -> Cache<C> + Send + Sync;
type SharedWatch = Arc<Watch<dyn Asked + Send + Sync>>;

impl<C: Send + Sync + 'static> CacheLayer<C> {
    /// Each cache gets a clone of `context`, which is `()` for policies without one.
    pub fn new(context: C) -> Self
    where
        C: Clone,
    {
        Self::from_fn(move |_| Cache::with_context(context.clone()))
    }

    /// Makes each cache with `make`, to give it a store, an observer, or a context that depends on the request.
    ///
    /// ```
    /// use dp_axum::CacheLayer;
    /// use dp_core::Cache;
    ///
    /// #[derive(Clone)]
    /// struct Tenant(String); // put into the request by an outer layer
    ///
    /// let layer = CacheLayer::from_fn(|request| Cache::with_context(request.extensions.get::<Tenant>().cloned()));
    /// # let _: axum::Router = axum::Router::new().layer(layer);
    /// ```
    pub fn from_fn(make: impl Fn(&Parts) -> Cache<C> + Send + Sync + 'static) -> Self {
        Self { make: Arc::new(make), requires_check: false }
    }

    /// Turns a response into a 500 if no policy was asked anything, unless it is an error already or marked
    /// [`Public`]. Redirects and upgrades count as successes. A check counts if it used the cache of this layer, or of
    /// a `CacheLayer` around it or within it.
    ///
    /// The empty answer of a CORS layer to `OPTIONS` needs no check, and keeps only its CORS headers and `Vary`.
    ///
    /// It finds a check that was forgotten, not one that was ignored, and the handler has run by then.
    #[must_use]
    pub fn require_check(self) -> Self {
        Self { requires_check: true, ..self }
    }
}

/// Marks a response as needing no check, for [`CacheLayer::require_check`].
///
/// ```
/// use axum::{Router, routing::get};
/// use dp_axum::{CacheLayer, Public};
///
/// let app: Router = Router::new().route("/health", get(async || (Public, "ok"))).layer(CacheLayer::new(()).require_check());
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Public;

impl IntoResponseParts for Public {
    type Error = Infallible;

    fn into_response_parts(self, mut response: ResponseParts) -> Result<ResponseParts, Infallible> {
        response.extensions_mut().insert(self);
        Ok(response)
    }
}

impl<S, C> Layer<S> for CacheLayer<C> {
    type Service = CacheService<S, C>;

    fn layer(&self, inner: S) -> CacheService<S, C> {
        CacheService { inner, layer: self.clone() }
    }
}

/// The service that [`CacheLayer`] makes.
pub struct CacheService<S, C> {
    inner: S,
    layer: CacheLayer<C>,
}

impl<S, C, In, Out> Service<Request<In>> for CacheService<S, C>
where
    S: Service<Request<In>, Response = http::Response<Out>>,
    C: Send + Sync + 'static,
    Out: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response;
    type Error = S::Error;
    type Future = CacheFuture<S::Future, C>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let (mut parts, body) = request.into_parts();
        let cache = RequestCache(Arc::new((self.layer.make)(&parts)));
        let watch: SharedWatch = Watch::new(cache.0.clone() as _, parts.extensions.remove());
        let watched = self.layer.requires_check.then(|| {
            let uri = parts.extensions.get().map_or(&parts.uri, |OriginalUri(uri)| uri);
            (Arc::clone(&watch), parts.method.clone(), uri.clone())
        });
        parts.extensions.insert(watch);
        parts.extensions.insert(cache);
        CacheFuture { response: self.inner.call(Request::from_parts(parts, body)), watched, context: PhantomData }
    }
}

pin_project_lite::pin_project! {
    /// The future of a [`CacheService`].
    pub struct CacheFuture<F, C> {
        #[pin]
        response: F,
        watched: Option<(SharedWatch, Method, Uri)>,
        context: PhantomData<fn() -> C>,
    }
}

impl<F, C, Out, E> Future for CacheFuture<F, C>
where
    F: Future<Output = Result<http::Response<Out>, E>>,
    Out: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Output = Result<Response, E>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let response = ready!(this.response.poll(context))?.map(Body::new);
        let Some((watch, method, uri)) = this.watched.take() else { return Poll::Ready(Ok(response)) };
        let reply = Reply {
            status: response.status().as_u16(),
            is_public: response.extensions().get::<Public>().is_some(),
            is_empty: response.body().size_hint().exact() == Some(0),
            headers: response.headers().iter().map(|(name, value)| (name.as_str(), value.as_bytes())),
        };
        Poll::Ready(Ok(match watch.judge(method.as_str(), uri.path(), reply) {
            Verdict::Send => response,
            Verdict::Preflight => stripped(&response),
            Verdict::Replace(refusal) => Problem(refusal).into_response(),
        }))
    }
}

fn stripped(preflight: &Response) -> Response {
    let kept = preflight.headers().iter().filter(|(name, _)| is_preflight_header(name.as_str()));
    let headers = http::HeaderMap::from_iter(kept.map(|(name, value)| (name.clone(), value.clone())));
    (preflight.status(), headers).into_response()
}

impl<C> Clone for CacheLayer<C> {
    fn clone(&self) -> Self {
        Self { make: Arc::clone(&self.make), requires_check: self.requires_check }
    }
}

impl<S: Clone, C> Clone for CacheService<S, C> {
    fn clone(&self) -> Self {
        self.layer.layer(self.inner.clone())
    }
}

impl<C> fmt::Debug for CacheLayer<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheLayer").field("requires_check", &self.requires_check).finish_non_exhaustive()
    }
}

impl<S: fmt::Debug, C> fmt::Debug for CacheService<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheService").field("inner", &self.inner).field("layer", &self.layer).finish()
    }
}

impl<F, C> fmt::Debug for CacheFuture<F, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheFuture").finish_non_exhaustive()
    }
}
