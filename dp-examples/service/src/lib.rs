//! An expense-approval API. A request passes these steps, and each can end it:
//!
//! 1. `visit`: the token names a user.
//! 2. `claims.json`: the user's role may use the route.
//! 3. `routes`: the handler asks the `policies` about the record.
//! 4. `writes`: a change takes the permit that its check gave.
//! 5. `resource`: the response has only the fields and links that the user may see.

mod db;
pub mod model;
pub mod policies;
mod resource;
mod routes;
mod sample;
mod visit;
mod writes;

use std::sync::Arc;

use axum::routing::get;
use axum::{Router, middleware};
pub use db::{Db, Row};
use dp_axum::{CacheLayer, ClaimsLayer, Public};
use dp_claims::Definition;
use dp_core::store::Store;
use dp_core::{BoxError, Cache};

pub fn app(db: Db, store: Option<Arc<dyn Store>>) -> Result<Router, BoxError> {
    let roles = Definition::from_json(include_str!("claims.json"))?;
    let visitors = ClaimsLayer::new().with_anonymous(roles.claims(["anonymous"]));
    let authentication = middleware::map_request_with_state((db.clone(), roles), visit::authenticate);
    let caches = CacheLayer::from_fn(move |_| match (Cache::with_context(db.clone()), &store) {
        (cache, Some(store)) => cache.with_store(store.clone(), "expenses"),
        (cache, None) => cache,
    });
    let routes = routes::all().route("/health", get(async || (Public, "ok")));
    // These run in order. A cache must be older than the records that its conditions read.
    Ok(routes.layer((caches.require_check(), authentication, visitors)))
}
