use axum::Router;
use axum::body::Body;
use axum::http::{HeaderValue, Method, Request, StatusCode, header};
use axum::response::Redirect;
use axum::routing::{any, put};
use dp_axum::CacheLayer;
use tower_http::cors::CorsLayer;

use crate::support::{Reply, exchange};

const FRIEND: &str = "https://app.example";
const GRANT: (&str, &str) = ("access-control-allow-origin", FRIEND);

fn cors() -> CorsLayer {
    let layer = CorsLayer::new().allow_origin([HeaderValue::from_static(FRIEND)]).allow_credentials(true);
    layer.allow_methods([Method::PUT]).allow_headers([header::AUTHORIZATION]).max_age(std::time::Duration::from_mins(1))
}

/// Sends a request with the headers of a preflight.
async fn ask(app: &Router, method: &str, path: &str, origin: &str) -> Reply {
    let request = Request::builder().method(method).uri(path).header("origin", origin);
    exchange(app, request.header("access-control-request-method", "PUT").body(Body::empty()).unwrap()).await
}

fn notes() -> Router {
    Router::new().route("/notes", put(async || "secret"))
}

fn guard() -> CacheLayer {
    CacheLayer::new(()).require_check()
}

/// Asserts that `app` answers preflights as the `CorsLayer` does alone.
async fn assert_preflights_pass(app: &Router) {
    for origin in [FRIEND, "https://other.example"] {
        let (reply, alone) = (
            ask(app, "OPTIONS", "/notes", origin).await,
            ask(&notes().layer(cors()), "OPTIONS", "/notes", origin).await,
        );
        assert_eq!(reply.headers.contains_key(GRANT.0), origin == FRIEND, "{}", reply.status);
        assert_eq!((reply.status, reply.headers, reply.body, reply.log), (200, alone.headers, alone.body, alone.log));
    }
}

#[tokio::test]
async fn a_preflight_passes_require_check_in_either_order_and_the_request_after_it_does_not() {
    let nested = notes().layer(cors()).layer(guard()).layer(guard());
    for app in [notes().layer(guard()).layer(cors()), notes().layer(cors()).layer(guard()), nested] {
        assert_preflights_pass(&app).await;
        assert_eq!(ask(&app, "PUT", "/notes", FRIEND).await.status, 500);
    }
}

#[tokio::test]
async fn a_refused_origin_and_a_plain_options_request_are_no_forgotten_checks() {
    let app = notes().layer(CorsLayer::new().allow_origin([HeaderValue::from_static(FRIEND)])).layer(guard());
    let refused = ask(&app, "OPTIONS", "/notes", "https://other.example").await;
    assert_eq!((refused.status, refused.headers.get(GRANT.0)), (200, None));
    assert_eq!(crate::support::send(&app, "OPTIONS /notes", None).await.status, 200);
}

#[tokio::test]
async fn a_look_alike_gets_nothing_from_a_handler_that_forgot_its_check() {
    let app = Router::new()
        .route("/body", any(async || ([GRANT], "secret")))
        .route("/stream", any(async || ([GRANT], Body::from_stream(Body::from("secret").into_data_stream()))))
        .route("/redirect", any(async || ([GRANT], Redirect::to("/secret"))))
        .route("/created", any(async || (StatusCode::CREATED, [GRANT])))
        .route("/no-cors", any(async || [("vary", "accept, x-origin")]))
        .route("/header", any(async || [GRANT, ("set-cookie", "secret")]))
        .layer(guard());
    for path in ["/body", "/stream", "/redirect", "/created", "/no-cors"] {
        let reply = ask(&app, "OPTIONS", path, FRIEND).await;
        assert_eq!(reply.body, r#"{"status":500,"title":"Internal Server Error"}"#, "{path}");
    }
    let stripped = ask(&app, "OPTIONS", "/header", FRIEND).await;
    assert_eq!((stripped.status, stripped.headers.get("set-cookie")), (200, None));
    assert_eq!(ask(&app, "GET", "/header", FRIEND).await.status, 500);
}

#[cfg(feature = "claims")]
mod claims {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use dp_axum::ClaimsLayer;
    use tower::layer::util::Identity;

    use super::*;

    #[tokio::test]
    async fn a_preflight_passes_in_either_order_and_a_browser_can_read_the_refusal_after_it() {
        let told = ClaimsLayer::new().with_cors(cors());
        for app in [
            notes().layer(ClaimsLayer::new()).layer(cors()),
            notes().layer(cors()).layer(told.clone()),
            notes().layer(cors()).layer(told).layer(guard()),
        ] {
            assert_preflights_pass(&app).await;
            let refused = ask(&app, "PUT", "/notes", FRIEND).await;
            assert_eq!((refused.status, &refused.json()["status"]), (401, &401.into()));
            assert_eq!(refused.headers[GRANT.0], FRIEND);
            assert_eq!(refused.log.matches("PUT /notes: deny").count(), 1, "{}", refused.log);
        }
    }

    #[tokio::test]
    async fn an_allowed_request_goes_on_to_its_handler() {
        let open = crate::claims::claims(&[("allow", "PUT", "notes")]);
        let app = notes().layer(cors()).layer(ClaimsLayer::new().with_cors(cors()).with_anonymous(open));
        assert_eq!(ask(&app, "PUT", "/notes", FRIEND).await.body, "secret");
    }

    #[tokio::test]
    async fn the_log_says_how_to_let_a_preflight_pass() {
        let app = notes().layer(cors()).layer(ClaimsLayer::new());
        let reply = ask(&app, "OPTIONS", "/notes", FRIEND).await;
        assert!(reply.status == 401 && reply.log.contains("`with_cors`"), "{}", reply.log);
        assert!(!ask(&app, "PUT", "/notes", FRIEND).await.log.contains("`with_cors`"));
    }

    #[tokio::test]
    async fn a_look_alike_never_runs_a_handler() {
        let runs = Arc::new(AtomicUsize::new(0));
        let counter = runs.clone();
        let handler = any(async move || counter.fetch_add(1, Ordering::Relaxed).to_string());
        let routes = Router::new().route("/notes", handler.clone()).fallback_service(handler);
        let new = ClaimsLayer::new;
        for (layer, status) in [(new(), 401), (new().with_cors(cors()), 200), (new().with_cors(Identity::new()), 401)] {
            for path in ["/notes", "/other"] {
                assert_eq!(ask(&routes.clone().layer(layer.clone()), "OPTIONS", path, FRIEND).await.status, status);
            }
        }
        assert_eq!(runs.load(Ordering::Relaxed), 0);
    }
}
