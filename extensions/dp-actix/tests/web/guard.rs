use actix_web::dev::ServiceRequest;
use actix_web::middleware::{Next, from_fn};
use actix_web::{App, HttpResponse, Scope, web};
use dp_actix::{CacheLayer, Public, RequestCache};

use crate::support::{Db, Deed, DeedPolicy, check, request, start};

fn routes() -> Scope {
    let bound = async |cache: RequestCache<Db>| {
        drop(DeedPolicy::bind(&cache, &1, &Deed { id: 1 }));
        "secret"
    };
    web::scope("/api")
        .route("/forgotten", web::to(async || HttpResponse::Ok().insert_header(("x-secret", "1")).body("secret")))
        .route("/redirect", web::to(async || web::Redirect::to("/done")))
        .route("/bound", web::to(bound))
        .route("/checked", web::to(check))
        .route("/public", web::to(async || Public("hello")))
        .route("/invalid", web::to(HttpResponse::UnprocessableEntity))
}

fn layer<C: Clone + 'static>(context: C, requires_check: bool) -> CacheLayer<C> {
    if requires_check { CacheLayer::new(context).require_check() } else { CacheLayer::new(context) }
}

#[tokio::test]
async fn a_success_without_a_check_is_replaced_whole() {
    let send = start(App::new().service(routes().wrap(layer(Db::default(), true)))).await;
    for path in ["forgotten", "redirect", "bound"] {
        let reply = send(request(&format!("GET /api/{path}?token=abc")), None).await;
        assert_eq!((reply.status, reply.body.as_str()), (500, r#"{"status":500,"title":"Internal Server Error"}"#));
        assert!(reply.headers.keys().eq(["cache-control", "content-type"]), "{reply:?}");
        assert!(reply.log.contains(&format!("GET /api/{path} asked no policy")), "{}", reply.log);
    }
}

#[tokio::test]
async fn checked_public_and_failed_responses_pass_and_vouch_for_no_later_request() {
    let send = start(App::new().service(routes()).wrap(layer(Db::default(), true))).await;
    for (path, status) in [("checked", 200), ("public", 200), ("invalid", 422), ("nope", 404)] {
        assert_eq!(send(request(&format!("GET /api/{path}")), None).await.status, status, "{path}");
        // actix uses a request's allocation again for the next one.
        assert_eq!(send(request("GET /api/forgotten"), None).await.status, 500, "after {path}");
    }
}

#[tokio::test]
async fn the_guard_is_off_unless_asked_for() {
    let send = start(App::new().service(routes()).wrap(layer((), false))).await;
    assert_eq!(send(request("GET /api/forgotten"), None).await.body, "secret");
}

async fn assert_nesting<I: 'static, O: 'static>(inner: CacheLayer<I>, outer: CacheLayer<O>) {
    let send = start(App::new().service(routes().wrap(inner).wrap(layer(7, false))).wrap(outer)).await;
    assert_eq!(send(request("GET /api/checked"), None).await.body, "checked");
    assert_eq!(send(request("GET /api/public"), None).await.body, "hello");
    let forgotten = send(request("GET /api/forgotten"), None).await;
    assert_eq!((forgotten.status, forgotten.log.matches("asked no policy").count()), (500, 1));
}

#[tokio::test]
async fn a_check_on_any_cache_counts_for_every_layer_and_a_forgotten_one_is_still_found() {
    for (inner, outer) in [(false, true), (true, false), (true, true)] {
        assert_nesting(layer(Db::default(), inner), layer(Db::default(), outer)).await;
        assert_nesting(layer(Db::default(), inner), layer((), outer)).await;
        assert_nesting(layer((), inner), layer(Db::default(), outer)).await;
    }
}

#[tokio::test]
async fn a_check_between_two_layers_counts_for_the_inner_one() {
    let gate = from_fn(async |cache: RequestCache<Db>, request: ServiceRequest, next: Next<_>| {
        check(cache).await?;
        next.call(request).await
    });
    let app = App::new().service(routes().wrap(layer(Db::default(), true))).wrap(gate);
    let send = start(app.wrap(layer(Db::default(), false))).await;
    assert_eq!(send(request("GET /api/forgotten"), None).await.body, "secret");
}
