//! The layer that judges a request's method and path.

use std::borrow::Cow;
use std::convert::Infallible;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use axum::Extension;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::OriginalUri;
use axum::http::header::ACCESS_CONTROL_REQUEST_METHOD;
use axum::http::{self, Method, Request, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::future::RouteFuture;
use axum::routing::{MethodRouter, Route, any};
use dp_claims::{Claims, Decision, Reason};
use dp_core::BoxError;
use tower_layer::Layer;
use tower_service::Service;

use crate::Problem;

const MAX_ESCAPED_SLASHES: usize = 32;
const PREFLIGHT_ADVICE: &str = "; for a CORS preflight, put `CorsLayer` outside `ClaimsLayer`, or use `with_cors`";

/// Lets a request through only if its [`Claims`] allow its method and path. It needs the feature `claims`.
///
/// Your authentication, in an outer layer, puts the user's `Claims` into the request's extensions. A request
/// without any is anonymous. A denial is a 403, or a 401 if anonymous, and a path with `..` or `//` is a 400.
///
/// ```
/// use axum::{Router, extract::Request, middleware::map_request, routing::get};
/// use dp_axum::ClaimsLayer;
///
/// let roles = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
///     { "accessType": "GET", "resource": { "uri": "api/invoices/*" }, "permission": "allow" }] }"#)?;
/// let authenticate = move |mut request: Request| {
///     request.extensions_mut().insert(roles.claims(["clerk"])); // the roles come from a token
///     async { request }
/// };
///
/// let invoices = Router::new().route("/invoices/{id}", get(async || "an invoice")).layer(ClaimsLayer::new());
/// let app: Router = Router::new().nest("/api", invoices).layer(map_request(authenticate));
/// # Ok::<(), dp_claims::Error>(())
/// ```
///
/// It judges the whole path that the outermost router matched, wherever it is nested. Rewrite paths before that
/// router: a rewrite between it and this layer is a 500, and one after this layer goes unseen.
///
/// A CORS preflight has no credentials, and is refused like any other request. Put your `CorsLayer` outside this
/// layer, or see [`with_cors`](Self::with_cors).
#[derive(Debug, Clone, Default)]
pub struct ClaimsLayer {
    anonymous: Arc<Claims>,
    /// The CORS layer around a handler that only sends the refusal. Each request uses a clone, so a panic leaves it whole.
    cors: Option<Arc<AssertUnwindSafe<MethodRouter>>>,
}

impl ClaimsLayer {
    /// A layer that allows an anonymous visitor nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// What a request without `Claims` may do.
    #[must_use]
    pub fn with_anonymous(self, claims: Claims) -> Self {
        Self { anonymous: Arc::new(claims), ..self }
    }

    /// Sends each refused request through `cors`, for a `CorsLayer` that has to stand inside this layer. That answers
    /// a preflight, and lets a browser read a 401 or 403. A refused request still reaches no handler.
    ///
    /// `cors` answers preflights for every path behind this layer, also for routes that have no `CorsLayer`.
    ///
    /// ```
    /// use axum::{Router, http::HeaderValue, routing::get};
    /// use dp_axum::ClaimsLayer;
    /// use tower_http::cors::CorsLayer;
    ///
    /// let cors = CorsLayer::new().allow_origin(HeaderValue::from_static("https://app.example"));
    /// let api = Router::new().route("/invoices", get(async || "invoices")).layer(cors.clone());
    /// let app: Router = api.layer(ClaimsLayer::new().with_cors(cors));
    /// ```
    #[must_use]
    pub fn with_cors<L>(self, cors: L) -> Self
    where
        L: Layer<Route> + Clone + Send + Sync + 'static,
        L::Service: Service<Request<Body>, Response: IntoResponse, Error = Infallible, Future: Send>,
        L::Service: Clone + Send + Sync + 'static,
    {
        // Passing a preflight inward instead would run a handler wherever no CORS layer stands before it.
        let refuse = any(async |Extension(Refused(problem))| problem.respond());
        Self { cors: Some(Arc::new(AssertUnwindSafe(refuse.layer(cors)))), ..self }
    }

    fn judge<B>(&self, request: &Request<B>) -> Result<(), Problem> {
        let (path, own) = (routed_path(request)?, request.extensions().get::<Claims>());
        let claims = own.unwrap_or(&self.anonymous);
        let refuse = |decision: Decision<'_>| {
            let problem = match decision.reason() {
                Reason::Malformed(flaw) => Problem::new(StatusCode::BAD_REQUEST).with_detail(flaw.to_string()),
                _ if own.is_none() => Problem::new(StatusCode::UNAUTHORIZED),
                _ => Problem::new(StatusCode::FORBIDDEN),
            };
            let advice = if is_preflight(request) { PREFLIGHT_ADVICE } else { "" };
            problem.with_cause(format!("{} {path}: {decision}{advice}", request.method()))
        };
        // A denial may name a query. It stays out of the log, since queries carry tokens.
        let query = request.uri().query();
        let readings = std::iter::once(path.into()).chain(wildcard_readings(path)?.into_iter().map(Cow::Owned));
        let mut targets = readings.map(|path| match query {
            Some(query) => Cow::Owned(format!("{path}?{query}")),
            None => path,
        });
        targets.find_map(|target| denial(claims, request.method(), &target)).map_or(Ok(()), |it| Err(refuse(it)))
    }
}

#[derive(Clone)]
struct Refused(Arc<Problem>);

fn is_preflight<B>(request: &Request<B>) -> bool {
    request.method() == Method::OPTIONS && request.headers().contains_key(ACCESS_CONTROL_REQUEST_METHOD)
}

/// A route's wildcard decodes escaped slashes into separators, and its other parameters keep them. So this gives the
/// path as it is read by a wildcard that starts at each segment that has one.
fn wildcard_readings(path: &str) -> Result<Vec<String>, Problem> {
    let escapes = path.match_indices('%').map(|(at, _)| at);
    let escapes = escapes.filter(|&at| path.get(at..at + 3).is_some_and(|it| it.eq_ignore_ascii_case("%2f")));
    let mut starts = Vec::from_iter(escapes.map(|at| path[..at].rfind('/').unwrap_or(0)).take(MAX_ESCAPED_SLASHES + 1));
    if starts.len() > MAX_ESCAPED_SLASHES {
        let detail = format!("the path has over {MAX_ESCAPED_SLASHES} escaped slashes");
        return Err(Problem::new(StatusCode::BAD_REQUEST).with_detail(detail));
    }
    starts.dedup();
    Ok(starts
        .into_iter()
        .map(|at| path[..at].to_owned() + &path[at..].replace("%2F", "/").replace("%2f", "/"))
        .collect())
}

/// The router answers `HEAD` with the handler for `GET`, so that must be allowed, and `HEAD` not denied by a rule.
fn denial<'a>(claims: &'a Claims, method: &Method, path: &str) -> Option<Decision<'a>> {
    let denied = |method: &Method| Some(claims.evaluate(method.as_str(), path)).filter(|it| !it.is_allowed());
    match *method {
        Method::HEAD => denied(&Method::GET).or_else(|| denied(method).filter(|it| it.rule().is_some())),
        _ => denied(method),
    }
}

/// Nesting cuts the front off a request's path, and changes nothing else.
fn routed_path<B>(request: &Request<B>) -> Result<&str, Problem> {
    let rest = request.uri().path();
    let whole = request.extensions().get().map_or(rest, |OriginalUri(uri)| uri.path());
    if whole.trim_end_matches('/').ends_with(rest.trim_end_matches('/')) {
        return Ok(whole);
    }
    let cause = format!("{whole} was rewritten to {rest} inside the router; rewrite it before the router");
    Err(Problem::new(StatusCode::INTERNAL_SERVER_ERROR).with_cause(cause))
}

impl<S> Layer<S> for ClaimsLayer {
    type Service = ClaimsService<S>;

    fn layer(&self, inner: S) -> ClaimsService<S> {
        ClaimsService { inner, layer: self.clone() }
    }
}

/// The service that [`ClaimsLayer`] makes.
#[derive(Debug, Clone)]
pub struct ClaimsService<S> {
    inner: S,
    layer: ClaimsLayer,
}

impl<S, In, Out> Service<Request<In>> for ClaimsService<S>
where
    S: Service<Request<In>, Response = http::Response<Out>>,
    Out: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response;
    type Error = S::Error;
    type Future = ClaimsFuture<S::Future>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let mut future = ClaimsFuture { allowed: None, through_cors: None, refusal: None };
        match (self.layer.judge(&request), &self.layer.cors) {
            (Ok(()), _) => future.allowed = Some(self.inner.call(request)),
            (Err(problem), None) => future.refusal = Some(problem),
            (Err(problem), Some(cors)) => {
                let mut request = request.map(|_| Body::empty());
                request.extensions_mut().insert(Refused(Arc::new(problem)));
                future.through_cors = Some(Mutex::new(Box::pin(MethodRouter::clone(cors).call(request))));
            }
        }
        future
    }
}

pin_project_lite::pin_project! {
    /// The future of a [`ClaimsService`].
    pub struct ClaimsFuture<F> {
        #[pin]
        allowed: Option<F>,
        // Never locked: the mutex only makes this future `Sync`.
        through_cors: Option<Mutex<Pin<Box<RouteFuture<Infallible>>>>>,
        refusal: Option<Problem>,
    }
}

impl<F, Out, E> Future for ClaimsFuture<F>
where
    F: Future<Output = Result<http::Response<Out>, E>>,
    Out: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Output = Result<Response, E>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        if let Some(response) = this.through_cors {
            let response = response.get_mut().unwrap_or_else(PoisonError::into_inner);
            return response.as_mut().poll(context).map_err(|never| match never {});
        }
        Poll::Ready(Ok(match this.allowed.as_pin_mut() {
            Some(response) => ready!(response.poll(context))?.map(Body::new),
            None => this.refusal.take().ok_or(StatusCode::INTERNAL_SERVER_ERROR).into_response(),
        }))
    }
}

impl<F> fmt::Debug for ClaimsFuture<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClaimsFuture").field("refusal", &self.refusal).finish_non_exhaustive()
    }
}
