use axum::Router;
use axum::extract::Request;
use axum::middleware::map_request;
use axum::routing::{any, get};
use dp_axum::ClaimsLayer;
use dp_claims::{Claims, Definition};
use serde_json::json;
use tower::Layer;

use crate::support::send;

pub fn claims(rules: &[(&str, &str, &str)]) -> Claims {
    let rule = |(permission, method, uri): &_| json!({"accessType": method, "resource": {"uri": uri}, "permission": permission});
    let document = json!({"id": "clerk", "resourceAccessRules": Vec::from_iter(rules.iter().map(rule))});
    Definition::from_json(document.to_string()).unwrap().claims(["clerk"])
}

/// Gives every user but an anonymous one these rules.
fn signed_in(app: Router, rules: &[(&str, &str, &str)]) -> Router {
    let claims = claims(rules);
    app.layer(map_request(move |mut request: Request| {
        if matches!(request.extensions().get::<Option<u64>>(), Some(Some(_))) {
            request.extensions_mut().insert(claims.clone());
        }
        async { request }
    }))
}

fn everything() -> Router {
    Router::new().route("/", any(async || "root")).route("/{*rest}", any(async || "rest"))
}

async fn assert_statuses(app: &Router, cases: &[(&str, u16)]) {
    for &(line, status) in cases {
        assert_eq!(send(app, line, Some(1)).await.status, status, "{line}");
    }
}

fn rewrite(from: &'static str, to: &'static str) -> impl Fn(Request) -> Request + Clone {
    move |mut request| {
        *request.uri_mut() = request.uri().path().replace(from, to).parse().unwrap();
        request
    }
}

#[tokio::test]
async fn method_and_path_decide_and_the_rule_is_only_logged() {
    let rules = [("allow", "GET", "files/**"), ("deny", "*", "files/secret")];
    let app = signed_in(everything().layer(ClaimsLayer::new()), &rules);
    assert_statuses(&app, &[("GET /files/a?x=1", 200), ("PUT /files/a", 403), ("GET /other", 403)]).await;
    let reply = send(&app, "GET /files/secret", Some(1)).await;
    assert_eq!(reply.json(), json!({"status": 403, "title": "Forbidden"}));
    assert!(reply.log.contains("GET /files/secret: deny: rule `* files/secret`"), "{}", reply.log);
}

#[tokio::test]
async fn a_denial_that_names_a_query_sees_it_and_the_log_does_not() {
    let rules = [("allow", "GET", "**"), ("deny", "GET", "api/pay?all=1")];
    let app = signed_in(Router::new().nest("/api", everything().layer(ClaimsLayer::new())), &rules);
    let cases = [("GET /api/pay?all=1", 403), ("GET /api/pay", 200), ("GET /api/other?all=1&next=%2F..%2F%zz", 200)];
    assert_statuses(&app, &cases).await;
    let reply = send(&app, "GET /api/pay?all=1&token=secret", Some(1)).await;
    assert!(reply.log.contains("GET /api/pay: deny") && !reply.log.contains("secret"), "{}", reply.log);
}

#[tokio::test]
async fn an_anonymous_visitor_has_only_the_anonymous_claims() {
    let open = ClaimsLayer::new().with_anonymous(claims(&[("allow", "GET", "news")]));
    for (layer, path, status) in [(ClaimsLayer::new(), "news", 401), (open.clone(), "news", 200), (open, "files", 401)]
    {
        let app = signed_in(everything().layer(layer), &[("allow", "*", "**")]);
        assert_eq!(send(&app, &format!("GET /{path}"), None).await.status, status);
    }
}

#[tokio::test]
async fn the_whole_path_is_judged_wherever_the_layer_stands() {
    let nest = |outer: &str, inner: Router| Router::new().nest(outer, inner);
    let layer = ClaimsLayer::new();
    let apps = [
        nest("/api", nest("/{tenant}", everything().layer(layer.clone()))),
        nest("/api", nest("/{tenant}", everything().route_layer(layer.clone()))),
        nest("/api", nest("/{tenant}", everything()).layer(layer.clone())),
        nest("/api", nest("/{tenant}", everything())).layer(layer.clone()),
        Router::new().nest_service("/api", Router::new().nest_service("/{tenant}", layer.layer(everything()))),
        Router::new().fallback_service(layer.layer(nest("/api", nest("/{tenant}", everything())))),
    ];
    // The last two rules would allow what nesting leaves of a path.
    let rules = [
        ("allow", "GET", "api/acme"),
        ("allow", "GET", "api/acme/*"),
        ("allow", "*", "files"),
        ("allow", "*", "*/files"),
    ];
    let cases = [
        ("GET /api/acme/files", 200),
        ("GET /api/acme", 200),
        ("GET /api/globex/files", 403),
        ("GET /api/globex", 403),
    ];
    for app in apps {
        assert_statuses(&signed_in(app, &rules), &cases).await;
    }
}

#[tokio::test]
async fn no_other_spelling_reaches_a_denied_path() {
    let rules = [("allow", "*", "**"), ("deny", "*", "files/secret/**"), ("deny", "*", "homes/*/secret/**")];
    let many = format!("GET /{}a", "a%2F".repeat(33));
    let app = signed_in(everything().layer(ClaimsLayer::new()), &rules);
    let cases = [
        ("GET /files/a%2Fb", 200),
        ("GET /files/%73ecret/a", 403),
        ("GET /FILES/Secret/a/", 403),
        ("GET /files/secret%2Fa", 403),
        ("GET /files%2fsecret/a", 403),
        ("GET http://example.test/files/secret/a", 403),
        ("GET /files/x/../secret/a", 400),
        ("GET /files/x%2F..%2Fsecret/a", 400),
        ("GET /homes/a%2Fb/secret%2Fx", 403),
        (&many, 400),
        ("GET //files/secret/a", 400),
    ];
    assert_statuses(&app, &cases).await;
}

#[tokio::test]
async fn head_needs_get_because_it_runs_that_handler() {
    let rules = [("allow", "GET", "*"), ("allow", "*", "b"), ("deny", "GET", "b"), ("deny", "HEAD", "c")];
    let app = signed_in(Router::new().route("/{name}", get(async || "")).layer(ClaimsLayer::new()), &rules);
    assert_statuses(&app, &[("HEAD /a", 200), ("HEAD /b", 403), ("HEAD /c", 403), ("GET /c", 200)]).await;
}

#[tokio::test]
async fn a_rewrite_is_judged_before_the_router_and_refused_inside_it() {
    let (guarded, rules) = (everything().layer(ClaimsLayer::new()), [("allow", "GET", "api/old")]);
    let rewritten = tower::util::MapRequestLayer::new(rewrite("old", "new")).layer(guarded);

    let inside = signed_in(Router::new().nest_service("/api", rewritten.clone()), &rules);
    let reply = send(&inside, "GET /api/old", Some(1)).await;
    assert_eq!(reply.status, 500);
    assert!(reply.log.contains("/api/old was rewritten to /new"), "{}", reply.log);

    let mut request = Request::get("/api/old").body(axum::body::Body::empty()).unwrap();
    request.extensions_mut().insert(claims(&rules));
    assert_eq!(tower::ServiceExt::oneshot(rewritten, request).await.unwrap().status(), 403);
}
