use axum::Router;
use axum::http::StatusCode;
use axum::response::Redirect;
use axum::routing::get;
use dp_axum::{CacheLayer, Public, RequestCache};

use crate::support::{App, Note, NoteAbility, NotePolicy, send};

const NOTE: Note = Note { id: 1, locked: false };

fn routes() -> Router {
    let bound = async |cache: RequestCache<App>| drop(NotePolicy::bind(&cache, &1, &NOTE));
    let checked =
        async |cache: RequestCache<App>| format!("{:?}", NotePolicy::bind(&cache, &1, &NOTE).can_read().await);
    let empty = async |cache: RequestCache<App>| {
        let notes = NotePolicy::for_user(&cache, &1).filter(NoteAbility::Read, Vec::<Note>::new()).await;
        format!("{:?}", notes.map(|notes| notes.len()))
    };
    let no_views = async |cache: RequestCache<App>| {
        format!("{:?}", NotePolicy::for_user(&cache, &1).views(Vec::<Note>::new()).await.map(|views| views.len()))
    };
    Router::new()
        .route("/forgotten", get(async || ([("x-secret", "1")], "secret")))
        .route("/redirect", get(async || Redirect::to("/done")))
        .route("/bound", get(bound))
        .route("/checked", get(checked))
        .route("/empty", get(empty))
        .route("/no-views", get(no_views))
        .route("/public", get(async || (Public, "hello")))
        .route("/invalid", get(async || StatusCode::UNPROCESSABLE_ENTITY))
}

fn guarded() -> Router {
    Router::new().nest("/api", routes().layer(CacheLayer::new(App::default()).require_check()))
}

#[tokio::test]
async fn a_success_without_a_check_is_replaced_whole() {
    for path in ["forgotten", "redirect", "bound"] {
        let reply = send(&guarded(), &format!("GET /api/{path}?token=abc"), Some(1)).await;
        assert_eq!((reply.status, reply.body.as_str()), (500, r#"{"status":500,"title":"Internal Server Error"}"#));
        assert!(!reply.headers.contains_key("x-secret") && !reply.headers.contains_key("location"));
        assert!(reply.log.contains(&format!("GET /api/{path} asked no policy")), "{}", reply.log);
    }
}

#[tokio::test]
async fn checked_public_and_failed_responses_pass() {
    let cases = [("checked", 200), ("empty", 200), ("no-views", 200), ("public", 200), ("invalid", 422), ("nope", 404)];
    for (path, status) in cases {
        assert_eq!(send(&guarded(), &format!("GET /api/{path}"), Some(1)).await.status, status, "{path}");
    }
}

#[tokio::test]
async fn the_guard_is_off_unless_asked_for() {
    let app = routes().layer(CacheLayer::new(App::default()));
    assert_eq!(send(&app, "GET /forgotten", None).await.body, "secret");
}
