use std::sync::atomic::Ordering;

use axum::extract::Request;
use axum::middleware::{self, Next};
use axum::routing::get;
use axum::{Extension, Router};
use dp_axum::{CacheLayer, Problem, RequestCache};
use dp_core::Cache;

use crate::support::{App, Note, NotePolicy, send};

async fn read(cache: RequestCache<App>, Extension(user): Extension<Option<u64>>) -> Result<(), Problem> {
    Ok(NotePolicy::bind(&cache, &user, &Note { id: 1, locked: false }).authorize_read().await?)
}

#[tokio::test]
async fn a_request_has_one_cache_and_the_next_has_another() {
    let read_first = async |cache, user, request: Request, next: Next| {
        read(cache, user).await?;
        Ok::<_, Problem>(next.run(request).await)
    };
    let context = App::default();
    let app = Router::new().route("/", get(read)).layer(middleware::from_fn(read_first));
    let app = app.layer(CacheLayer::new(context.clone()));
    for requests in 1..=3 {
        assert_eq!(send(&app, "GET /", Some(1)).await.status, 200);
        assert_eq!(context.queries.load(Ordering::Relaxed), requests);
    }
}

#[tokio::test]
async fn the_context_may_come_from_the_request() {
    let layer = CacheLayer::from_fn(|request| Cache::with_context(request.uri.query().map(str::to_owned)));
    let tenant = async |cache: RequestCache<Option<String>>| format!("{:?}", cache.context());
    let app = Router::new().route("/", get(tenant)).layer(layer);
    assert_eq!(send(&app, "GET /?acme", None).await.body, r#"Some("acme")"#);
    assert_eq!(send(&app, "GET /", None).await.body, "None");
}

#[tokio::test]
async fn a_missing_layer_or_another_context_is_a_500_that_the_log_explains() {
    let bare = Router::new().route("/", get(read));
    for app in [bare.clone(), bare.layer(CacheLayer::new(()))] {
        let reply = send(&app, "GET /", Some(1)).await;
        assert_eq!(reply.status, 500);
        assert!(reply.log.contains("no `CacheLayer` with the context `http::support::App`"), "{}", reply.log);
        assert!(!reply.body.contains("App"));
    }
}
