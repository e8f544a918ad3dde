use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use axum::routing::get;
use dp_axum::{CacheLayer, Problem, RequestCache};
use tower::ServiceExt;

use crate::support::{App, Note, NotePolicy, send};

async fn check(cache: RequestCache<App>) -> Result<(), Problem> {
    Ok(NotePolicy::bind(&cache, &1, &Note { id: 1, locked: false }).authorize_read().await?)
}

fn routes() -> Router {
    Router::new().route("/checked", get(check)).route("/forgotten", get(async || "secret"))
}

fn layer<C: Clone + Send + Sync + 'static>(context: C, requires_check: bool) -> CacheLayer<C> {
    let layer = CacheLayer::new(context);
    if requires_check { layer.require_check() } else { layer }
}

#[tokio::test]
async fn a_check_on_any_cache_counts_for_every_layer_and_a_forgotten_one_is_still_found() {
    let app = App::default;
    for (inner, outer) in [(false, true), (true, false), (true, true)] {
        let routers = [
            routes().layer(layer(app(), inner)).layer(layer(app(), outer)),
            routes().layer(layer(app(), inner)).layer(layer((), outer)),
            routes().layer(layer((), inner)).layer(layer(app(), outer)),
            routes().layer(layer(app(), inner)).layer(layer(7, false)).layer(layer((), outer)),
            routes().layer(layer((), inner)).layer(layer(7, false)).layer(layer(app(), outer)),
        ];
        for (at, router) in routers.iter().enumerate() {
            assert_eq!(send(router, "GET /checked", None).await.status, 200, "{at} {inner} {outer}");
            let forgotten = send(router, "GET /forgotten", None).await;
            assert_eq!((forgotten.status, forgotten.log.matches("asked no policy").count()), (500, 1));
        }
    }
}

#[tokio::test]
async fn a_check_between_two_layers_counts_for_the_inner_one() {
    let check_first = async |cache, request: Request, next: Next| {
        check(cache).await?;
        Ok::<_, Problem>(next.run(request).await)
    };
    let app = routes().layer(layer(App::default(), true)).layer(from_fn(check_first));
    assert_eq!(send(&app.layer(layer(App::default(), false)), "GET /forgotten", None).await.status, 200);
}

#[tokio::test]
async fn the_handler_gets_the_innermost_cache_of_its_context() {
    let tenant = get(async |cache: RequestCache<&'static str>| *cache.context());
    let app = Router::new().route("/", tenant).layer(layer("inner", false)).layer(layer("outer", false));
    assert_eq!(send(&app, "GET /", None).await.body, "inner");
}

#[tokio::test]
async fn two_requests_made_from_one_do_not_vouch_for_each_other() {
    let batch = async |request: Request| {
        let mut statuses = Vec::new();
        for path in ["/checked", "/forgotten"] {
            let mut part = Request::get(path).body(Body::empty()).unwrap();
            *part.extensions_mut() = request.extensions().clone();
            let response = routes().layer(layer(App::default(), true)).oneshot(part).await.unwrap();
            statuses.push(response.status().as_u16());
        }
        format!("{statuses:?}")
    };
    let app = Router::new().route("/", get(batch)).layer(layer((), true));
    assert_eq!(send(&app, "GET /", None).await.body, "[200, 500]");
}
