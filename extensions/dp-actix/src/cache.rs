//! The middleware that gives each request a cache, and notices a handler that never used it.

use std::fmt;
use std::future::{Ready, ready};
use std::rc::Rc;
use std::sync::Arc;

use actix_web::body::{BodySize, EitherBody, MessageBody};
use actix_web::dev::{Service, ServiceRequest, ServiceResponse, Transform, forward_ready};
use actix_web::http::Method;
use actix_web::{Error, HttpMessage, HttpResponse};
use dp_core::Cache;
use dp_http::{Asked, Reply, Verdict, Watch, is_preflight_header};

use crate::public::is_public;
use crate::{LocalFuture, Problem, RequestCache};

/// Middleware that gives each request its own [`Cache`], which [`RequestCache`] extracts. The
/// [crate's example](crate) wraps an app in one. Make it inside the closure of `HttpServer::new`.
#[must_use = "a layer does nothing until it is given to `wrap`"]
pub struct CacheLayer<C = ()> {
    make: Rc<Make<C>>,
    requires_check: bool,
}

type Make<C> = dyn Fn(&ServiceRequest) -> Cache<C>;
type SharedWatch = Arc<Watch<dyn Asked>>;

impl<C: 'static> CacheLayer<C> {
    /// Gives each cache a clone of `context`. For policies without one, that is `()`.
    pub fn new(context: C) -> Self
    where
        C: Clone,
    {
        Self::from_fn(move |_| Cache::with_context(context.clone()))
    }

    /// Makes each cache from the request, to give it a store, an observer or a tenant.
    ///
    /// Keep no clone of the `HttpRequest` in the context: actix panics if it has to route a request that is shared.
    ///
    /// ```
    /// use actix_web::{App, HttpMessage};
    /// use dp_actix::CacheLayer;
    /// use dp_core::Cache;
    ///
    /// #[derive(Clone)]
    /// struct Tenant(String); // put into the request by an outer middleware
    ///
    /// let layer = CacheLayer::from_fn(|request| Cache::with_context(request.extensions().get::<Tenant>().cloned()));
    /// let app = App::new().wrap(layer);
    /// ```
    pub fn from_fn(make: impl Fn(&ServiceRequest) -> Cache<C> + 'static) -> Self {
        Self { make: Rc::new(make), requires_check: false }
    }

    /// Turns a response below 400 into a 500 if no policy was asked anything, unless it is [`Public`](crate::Public).
    /// A check counts if it used the cache of this layer, or of a `CacheLayer` around it or within it.
    ///
    /// The empty answer of a CORS middleware to `OPTIONS` needs no check, and keeps only its CORS headers and `Vary`.
    /// An `Err` from an inner middleware passes as it is.
    ///
    /// It finds a check that was forgotten, not one that was ignored, and the handler has run by then.
    pub fn require_check(self) -> Self {
        Self { requires_check: true, ..self }
    }
}

impl<S, C, B> Transform<S, ServiceRequest> for CacheLayer<C>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = Error, Future: 'static>,
    C: 'static,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = Error;
    type Transform = CacheService<S, C>;
    type InitError = ();
    type Future = Ready<Result<CacheService<S, C>, ()>>;

    fn new_transform(&self, inner: S) -> Self::Future {
        ready(Ok(CacheService { inner, layer: self.clone() }))
    }
}

/// The service that [`CacheLayer`] makes.
pub struct CacheService<S, C> {
    inner: S,
    layer: CacheLayer<C>,
}

impl<S, C, B> Service<ServiceRequest> for CacheService<S, C>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = Error, Future: 'static>,
    C: 'static,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = Error;
    type Future = LocalFuture<Self::Response>;

    forward_ready!(inner);

    fn call(&self, request: ServiceRequest) -> Self::Future {
        let cache = Arc::new((self.layer.make)(&request));
        let outer_watch = request.extensions_mut().remove::<SharedWatch>();
        let watch: SharedWatch = Watch::new(cache.clone() as _, outer_watch.clone());
        let outer_cache = request.extensions_mut().insert(RequestCache(cache));
        request.extensions_mut().insert(Arc::clone(&watch));
        let line = self.layer.requires_check.then(|| (request.method().clone(), request.uri().clone()));
        let response = self.inner.call(request);
        Box::pin(async move {
            let response = response.await?;
            // Outer middleware shares these extensions, and must not go on with this layer's context.
            put_back(&response, outer_cache);
            put_back(&response, outer_watch);
            Ok(match line {
                Some((method, uri)) => guard(&watch, &method, uri.path(), response),
                None => response.map_into_left_body(),
            })
        })
    }
}

fn put_back<T: 'static, B>(response: &ServiceResponse<B>, outer: Option<T>) {
    if let Some(outer) = outer {
        response.request().extensions_mut().insert(outer);
    }
}

fn guard<B: MessageBody>(
    watch: &SharedWatch,
    method: &Method,
    path: &str,
    response: ServiceResponse<B>,
) -> ServiceResponse<EitherBody<B>> {
    let reply = Reply {
        status: response.status().as_u16(),
        is_public: is_public(response.response()),
        is_empty: matches!(response.response().body().size(), BodySize::None | BodySize::Sized(0)),
        headers: response.headers().iter().map(|(name, value)| (name.as_str(), value.as_bytes())),
    };
    let replacement = match watch.judge(method.as_str(), path, reply) {
        Verdict::Send => return response.map_into_left_body(),
        Verdict::Preflight => {
            let mut stripped = HttpResponse::new(response.status());
            stripped.headers_mut().clone_from(response.headers());
            stripped.headers_mut().retain(|name, _| is_preflight_header(name.as_str()));
            stripped
        }
        Verdict::Replace(refusal) => HttpResponse::from_error(Problem(refusal)),
    };
    response.into_response(replacement).map_into_right_body()
}

impl<C> Clone for CacheLayer<C> {
    fn clone(&self) -> Self {
        Self { make: Rc::clone(&self.make), ..*self }
    }
}

impl<C> fmt::Debug for CacheLayer<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheLayer").field("requires_check", &self.requires_check).finish_non_exhaustive()
    }
}

impl<S, C> fmt::Debug for CacheService<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CacheService").field("layer", &self.layer).finish_non_exhaustive()
    }
}
