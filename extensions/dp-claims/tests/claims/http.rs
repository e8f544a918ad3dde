//! The HTTP source, against a server on loopback.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use dp_claims::limits::MAX_FILE_BYTES;
use dp_claims::{ClaimsCache, Error, ErrorKind, Fetched, HttpSource, Source};
use tokio::net::TcpSocket;

use crate::rules::document_json;
use crate::server::Reply::{self, Close, Late, Stall};
use crate::server::{Server, response};

fn document(permission: &str, headers: &str) -> Vec<u8> {
    response(200, headers, &document_json("clerk", &[format!("{permission} GET a")]).to_string())
}

fn status(code: u16) -> Reply {
    Close(response(code, "", ""))
}

/// Its timeout is out of reach even on a busy machine.
fn source(url: &str) -> HttpSource {
    HttpSource::new(url).unwrap().with_timeout(Duration::from_secs(120)).with_retries(0)
}

fn uncached(source: HttpSource) -> ClaimsCache {
    ClaimsCache::builder(source).ttl(Duration::ZERO).build()
}

async fn allows(cache: &ClaimsCache) -> Result<bool, Error> {
    Ok(cache.claims("acme", ["clerk"]).await?.allows("GET", "a"))
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, cause: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(cause), "{error:?}");
}

#[tokio::test]
async fn a_changing_document_is_followed_and_revalidated_by_its_etag() {
    let server = Server::start([
        Close(document("allow", "etag: \"1\"\r\n")),
        status(304),
        status(503),
        status(304),
        Close(document("deny", "etag: W/\"2\"\r\n")),
        Close(document("allow", "")),
        status(404),
    ])
    .await;
    let cache = uncached(source(&server.url));
    for expected in [Some(true), Some(true), None, Some(true), Some(false), Some(true), Some(false)] {
        assert_eq!(allows(&cache).await.ok(), expected);
    }
    let sent: Vec<_> = server.header_of_each("if-none-match").into_iter().map(Option::unwrap_or_default).collect();
    assert_eq!(sent, ["", "\"1\"", "\"1\"", "\"1\"", "\"1\"", "W/\"2\"", ""]);
}

#[tokio::test]
async fn tenants_and_ids_stay_one_segment_each() {
    let server = Server::start([status(404)]).await;
    let source = source(&format!("{}/v1/", server.url));
    for id in ["a/../b?c#d %2e\\é\r\n", "", ".", ".."] {
        assert!(matches!(source.fetch("x/y", id, None).await, Ok(Fetched::Unknown)), "{id}");
    }
    for tenant in ["", ".", ".."] {
        assert_fails(source.fetch(tenant, "clerk", None).await, ErrorKind::Invalid, "cannot stand in a URL");
    }
    let [request] = &server.requests()[..] else { panic!("{:?}", server.requests()) };
    let path = "/v1/x%2Fy/marain/claims/claimPermissions/a%2F..%2Fb%3Fc%23d%20%252e%5C%C3%A9%0D%0A";
    assert!(request.starts_with(&format!("GET {path} HTTP/1.1\r\n")), "{request}");
}

#[tokio::test]
async fn each_attempt_has_the_fixed_headers_and_a_new_authorization() {
    let server = Server::start([status(500), Close(document("allow", ""))]).await;
    let tokens = AtomicU32::new(1);
    let source =
        source(&server.url).with_retries(1).with_header("X-Key", "k").unwrap().with_authorization(move |tenant| {
            std::future::ready(Ok::<_, Error>(format!("Bearer {tenant}-{}", tokens.fetch_add(1, Ordering::Relaxed))))
        });
    assert!(allows(&uncached(source)).await.unwrap());
    assert_eq!(server.header_of_each("x-key"), [Some("k".into()), Some("k".into())]);
    assert_eq!(server.header_of_each("authorization"), [Some("Bearer acme-1".into()), Some("Bearer acme-2".into())]);
}

#[tokio::test]
async fn without_its_authorization_no_request_is_sent() {
    let server = Server::start([]).await;
    let source = source(&server.url).with_authorization(async |_| Err("no token"));
    assert_fails(allows(&uncached(source)).await, ErrorKind::Refused, "no authorization");
    assert_eq!(server.requests().len(), 0);
}

#[tokio::test]
async fn a_failing_token_provider_drops_the_document_only_if_it_plainly_refuses() {
    type Failure = fn() -> Box<dyn std::error::Error + Send + Sync>;
    let cases: [(Failure, _, _); 4] = [
        (|| std::io::Error::from(std::io::ErrorKind::ConnectionRefused).into(), Ok(true), Ok(true)),
        (|| Error::new(ErrorKind::Unavailable, "down").into(), Ok(true), Ok(true)),
        (|| "unclear".into(), Err(ErrorKind::Refused), Ok(true)),
        (|| Error::new(ErrorKind::Refused, "revoked").into(), Err(ErrorKind::Refused), Err(ErrorKind::Unavailable)),
    ];
    for (failure, during, after) in cases {
        let server = Server::start([Close(document("allow", "")), status(503)]).await;
        let calls = AtomicU32::new(0);
        let source = source(&server.url).with_authorization(move |_| {
            std::future::ready(if calls.fetch_add(1, Ordering::Relaxed) == 1 { Err(failure()) } else { Ok("x".into()) })
        });
        let cache = ClaimsCache::builder(source).ttl(Duration::ZERO).grace(Duration::MAX).build();
        for expected in [Ok(true), during, after] {
            assert_eq!(allows(&cache).await.map_err(|error| error.kind()), expected);
        }
    }
}

/// The clock runs again before the next request, since a paused one would jump to its timeout.
async fn skip(seconds: u64) {
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(seconds)).await;
    tokio::time::resume();
}

#[tokio::test]
async fn retry_after_holds_for_every_role_of_the_tenant_and_for_five_minutes_at_most() {
    for (code, headers) in [
        (429, "retry-after: 280\r\n"),
        (503, "date: Sun, 06 Nov 1994 08:00:00 GMT\r\nretry-after: Sun, 06 Nov 1994 08:04:40 GMT\r\n"),
        (503, "retry-after: 18446744073709551615\r\n"),
    ] {
        let server =
            Server::start([Close(response(code, headers, "")), status(404), Close(document("allow", ""))]).await;
        let source = source(&server.url).with_retries(2);
        assert_fails(source.fetch("acme", "clerk", None).await, ErrorKind::Unavailable, &format!("answered {code}"));
        skip(200).await;
        assert_fails(source.clone().fetch("acme", "auditor", None).await, ErrorKind::Unavailable, "Retry-After");
        assert!(matches!(source.fetch("other", "clerk", None).await, Ok(Fetched::Unknown)));
        skip(131).await;
        assert!(allows(&uncached(source)).await.unwrap());
        assert_eq!(server.requests().len(), 3);
    }
}

#[tokio::test]
async fn a_short_retry_after_is_waited_for_and_a_senseless_one_is_passed_over() {
    for (value, seconds) in [("1", 1), ("soon", 0), ("-5", 0), ("Sun, 06 Nov 1994 08:00:00 GMT", 0)] {
        let busy = Close(response(429, &format!("retry-after: {value}\r\n"), ""));
        let server = Server::start([busy, Close(document("allow", ""))]).await;
        let start = tokio::time::Instant::now();
        assert!(allows(&uncached(source(&server.url).with_retries(1))).await.unwrap());
        assert!(start.elapsed() >= Duration::from_secs(seconds));
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed_whatever_the_client_says() {
    let elsewhere = Server::start([Close(document("allow", ""))]).await;
    let server = Server::start([Close(response(307, &format!("location: {}\r\n", elsewhere.url), ""))]).await;
    let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::limited(5));
    let source = HttpSource::from_builder(&server.url, client).unwrap().with_header("x-key", "hunter2").unwrap();
    let source = source.with_timeout(Duration::MAX);
    assert!(!format!("{source:?}").contains("hunter2"));
    assert_fails(allows(&uncached(source)).await, ErrorKind::Refused, "redirects are not followed");
    assert_eq!(elsewhere.requests().len(), 0);
}

#[tokio::test]
async fn passing_faults_are_retried_a_bounded_number_of_times() {
    let mut cut_short = document("allow", "");
    cut_short.pop();
    let recovering = Server::start([Close(vec![]), Close(cut_short), status(429), Close(document("allow", ""))]).await;
    assert!(allows(&uncached(source(&recovering.url).with_retries(3))).await.unwrap());

    let failing = Server::start([status(408), status(502), status(503), Close(document("allow", ""))]).await;
    let result = allows(&uncached(source(&failing.url).with_retries(2))).await;
    assert_fails(result, ErrorKind::Unavailable, "claimPermissions/clerk: the server answered 503");
    assert_eq!(failing.requests().len(), 3);
}

#[tokio::test]
async fn a_lasting_fault_is_named_and_not_retried() {
    let endless = [b"HTTP/1.1 200 \r\n\r\n".to_vec(), vec![b' '; MAX_FILE_BYTES + 1]].concat();
    for (reply, kind, cause) in [
        (status(401), ErrorKind::Refused, "401 Unauthorized"),
        (status(403), ErrorKind::Refused, "403 Forbidden"),
        (status(204), ErrorKind::Invalid, "204 No Content"),
        (status(304), ErrorKind::Invalid, "304 Not Modified"),
        (Close(response(200, "", "<html>")), ErrorKind::Invalid, "not valid JSON"),
        (Close(response(200, "", r#"{"id": "admin"}"#)), ErrorKind::Invalid, "the document of \"admin\""),
        (Close(document("maybe", "")), ErrorKind::Invalid, "resourceAccessRules[0].permission"),
        (Stall(b"HTTP/1.1 200 \r\ncontent-length: 99999999\r\n\r\n".into()), ErrorKind::Limit, "16 MiB"),
        (Stall(endless), ErrorKind::Limit, "16 MiB"),
    ] {
        let server = Server::start([reply]).await;
        assert_fails(allows(&uncached(source(&server.url).with_retries(2))).await, kind, cause);
        assert_eq!(server.requests().len(), 1);
    }
}

#[tokio::test]
async fn a_server_that_stalls_before_or_in_its_answer_times_out() {
    for written in [0, document("allow", "").len() - 1] {
        let server = Server::start([Stall(document("allow", "")[..written].into())]).await;
        let source = source(&server.url).with_timeout(Duration::from_millis(200));
        assert_fails(allows(&uncached(source)).await, ErrorKind::Unavailable, "timed out after 200ms");
    }
}

#[tokio::test]
async fn a_slow_server_gets_one_request_for_many_callers() {
    let server = Server::start([Late(Duration::from_millis(200), document("allow", ""))]).await;
    let cache = ClaimsCache::builder(source(&server.url)).ttl(Duration::MAX).build();
    let callers = std::iter::repeat_n(cache, 50).map(|cache| async move { allows(&cache).await.unwrap() });
    assert_eq!(callers.collect::<tokio::task::JoinSet<_>>().join_all().await, [true; 50]);
    assert_eq!(server.requests().len(), 1);
}

#[tokio::test]
async fn grace_covers_a_failing_server_but_not_a_refusal() {
    for (reply, expected) in [(status(503), Some(true)), (Close(vec![]), Some(true)), (status(403), None)] {
        let server = Server::start([Close(document("allow", "")), reply]).await;
        let cache = ClaimsCache::builder(source(&server.url)).ttl(Duration::ZERO).grace(Duration::MAX).build();
        assert!(allows(&cache).await.unwrap());
        assert_eq!((allows(&cache).await.ok(), server.requests().len()), (expected, 2));
    }
}

#[tokio::test]
async fn a_closed_port_is_unavailable_and_missing_tls_is_named() {
    // Bound and not listening, so that nothing else can take the port.
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    let ask = async |scheme| allows(&uncached(source(&format!("{scheme}://{address}")))).await;
    assert_fails(ask("http").await, ErrorKind::Unavailable, "the connection failed");
    #[cfg(not(feature = "rustls"))]
    assert_fails(ask("https").await, ErrorKind::Invalid, "needs a TLS feature");
}

#[test]
fn bad_settings_are_refused_without_showing_secrets() {
    let with_header = |name, value| HttpSource::new("http://example.com").unwrap().with_header(name, value);
    for (result, cause) in [
        (HttpSource::new(""), "not valid"),
        (HttpSource::new("example.com:80"), "`http://`"),
        (HttpSource::new("http://ann:hunter2@example.com"), "no credentials"),
        (HttpSource::new("http://example.com?code=hunter2"), "no query"),
        (with_header("x-key: hunter2", ""), "the name of a header"),
        (with_header("x-key", "hunter2\r\nx: y"), "`x-key` has a control character"),
    ] {
        assert!(!format!("{result:?}").contains("hunter2"));
        assert_fails(result, ErrorKind::Invalid, cause);
    }
}
