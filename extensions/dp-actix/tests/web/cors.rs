use actix_cors::Cors;
use actix_web::test::TestRequest;
use actix_web::{App, HttpResponse, Resource, web};
use dp_actix::CacheLayer;

use crate::support::{request, start};

const FRIEND: &str = "https://app.example";

fn cors() -> Cors {
    Cors::default().allowed_origin(FRIEND).allowed_methods(["PUT"]).supports_credentials().max_age(60)
}

fn guard() -> CacheLayer {
    CacheLayer::new(()).require_check()
}

fn deeds() -> Resource {
    web::resource("/deeds").to(async || "secret")
}

fn asking(line: &str, origin: &str, method: &str) -> TestRequest {
    request(line).insert_header(("origin", origin)).insert_header(("access-control-request-method", method))
}

#[tokio::test]
async fn a_preflight_passes_require_check_in_either_order_and_the_request_after_it_does_not() {
    let alone = start(App::new().service(deeds()).wrap(cors())).await;
    let outside = start(App::new().service(deeds()).wrap(guard()).wrap(cors())).await;
    let inside = start(App::new().service(deeds()).wrap(cors()).wrap(guard())).await;
    let nested = start(App::new().service(deeds().wrap(cors()).wrap(guard())).wrap(guard())).await;
    for (origin, status) in [(FRIEND, 200), ("https://other.example", 400)] {
        let preflight = || asking("OPTIONS /deeds", origin, "PUT");
        let expected = alone(preflight(), None).await;
        assert_eq!(expected.status, status);
        assert_eq!(outside(preflight(), None).await, expected);
        assert_eq!(inside(preflight(), None).await, expected);
        assert_eq!(nested(preflight(), None).await, expected);
    }
    let put = || asking("PUT /deeds", FRIEND, "PUT");
    let replies = [outside(put(), None).await, inside(put(), None).await, nested(put(), None).await];
    assert_eq!(replies.map(|reply| reply.status), [500; 3]);
}

#[tokio::test]
async fn a_look_alike_gets_nothing_from_a_handler_that_forgot_its_check() {
    let stream =
        async || HttpResponse::Ok().streaming(futures_util::stream::iter([std::io::Result::Ok("secret".into())]));
    let app = App::new()
        .service(deeds())
        .route("/stream", web::to(stream))
        .route("/redirect", web::to(async || web::Redirect::to("/secret")))
        .route("/header", web::to(async || HttpResponse::NoContent().insert_header(("x-secret", "1")).finish()));
    let send = start(app.wrap(cors().expose_any_header()).wrap(guard())).await;
    // `Cors` takes this for no preflight, lets the handler run, and adds its headers to the response.
    let look_alike = |path| asking(&format!("OPTIONS {path}"), FRIEND, "no method");
    for path in ["/deeds", "/stream", "/redirect"] {
        assert_eq!(send(look_alike(path), None).await.status, 500, "{path}");
    }
    let stripped = send(look_alike("/header"), None).await;
    assert!(stripped.status == 204 && !format!("{stripped:?}").contains("secret"), "{stripped:?}");
}

#[tokio::test]
async fn without_cors_the_headers_of_a_preflight_excuse_nothing() {
    let send = start(App::new().service(deeds()).route("/empty", web::to(HttpResponse::Ok)).wrap(guard())).await;
    for line in ["OPTIONS /deeds", "OPTIONS /empty"] {
        assert_eq!(send(asking(line, FRIEND, "PUT"), None).await.status, 500, "{line}");
    }
}
