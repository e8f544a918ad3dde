use std::cell::Cell;
use std::rc::Rc;

use actix_web::dev::ServiceRequest;
use actix_web::http::header::{ETAG, HeaderValue};
use actix_web::middleware::{Next, from_fn};
use actix_web::{App, Error, FromRequest, web};
use dp_actix::{CacheLayer, RequestCache};
use dp_core::Cache;

use crate::support::{Db, check, request, start};

#[tokio::test]
async fn middleware_and_handler_share_a_cache_and_the_next_request_has_another() {
    let check_first = async |cache: RequestCache<Db>, request: ServiceRequest, next: Next<_>| {
        check(cache).await?;
        next.call(request).await
    };
    let db = Db::default();
    let app = App::new().route("/", web::to(check)).wrap(from_fn(check_first));
    let send = start(app.wrap(CacheLayer::new(db.clone()))).await;
    for requests in 1..=3 {
        assert_eq!((send(request("GET /"), None).await.status, db.queries()), (200, requests));
    }
}

#[tokio::test]
async fn the_context_may_come_from_the_request() {
    let layer = CacheLayer::from_fn(|request| Cache::with_context(request.query_string().to_owned()));
    let tenant = async |cache: RequestCache<String>| cache.context().clone();
    let send = start(App::new().route("/", web::to(tenant)).wrap(layer)).await;
    for tenant in ["acme", "globex"] {
        assert_eq!(send(request(&format!("GET /?{tenant}")), None).await.body, tenant);
    }
}

#[tokio::test]
async fn a_context_need_not_be_send() {
    let visits = Rc::new(Cell::new(0_u8));
    let visit = async |cache: RequestCache<Rc<Cell<u8>>>| cache.context().replace(7).to_string();
    let send = start(App::new().route("/", web::to(visit)).wrap(CacheLayer::new(visits.clone()))).await;
    assert_eq!((send(request("GET /"), None).await.body.as_str(), visits.get()), ("0", 7));
}

#[tokio::test]
async fn a_cache_with_a_shareable_context_moves_to_a_blocking_thread() {
    let find = async |cache: RequestCache<Db>| web::block(move || cache.context().queries().to_string()).await;
    let send = start(App::new().route("/", web::to(find)).wrap(CacheLayer::new(Db::default()))).await;
    assert_eq!(send(request("GET /"), None).await.body, "0");
}

#[tokio::test]
async fn a_missing_layer_or_another_context_is_a_500_that_the_log_explains() {
    let other = web::to(check).wrap(CacheLayer::new(()));
    let send = start(App::new().route("/bare", web::to(check)).route("/other", other)).await;
    for line in ["GET /bare", "GET /other"] {
        let reply = send(request(line), None).await;
        assert!(reply.status == 500 && !reply.body.contains("Db"), "{reply:?}");
        assert!(reply.log.contains("no `CacheLayer` with the context `web::support::Db`"), "{}", reply.log);
    }
}

#[tokio::test]
async fn a_handler_gets_the_inner_cache_and_outer_middleware_keeps_the_outer_one() {
    type Tenant = RequestCache<&'static str>;
    let tag = async |request: ServiceRequest, next: Next<_>| {
        let mut response = next.call(request).await?;
        let cache = Tenant::extract(response.request()).await?;
        response.headers_mut().insert(ETAG, HeaderValue::from_static(cache.context()));
        Ok::<_, Error>(response)
    };
    let inner = web::to(async |cache: Tenant| *cache.context()).wrap(CacheLayer::new("inner"));
    let send = start(App::new().route("/", inner).wrap(from_fn(tag)).wrap(CacheLayer::new("outer"))).await;
    let reply = send(request("GET /"), None).await;
    assert_eq!((reply.body.as_str(), reply.headers["etag"].as_str()), ("inner", "outer"));
}
