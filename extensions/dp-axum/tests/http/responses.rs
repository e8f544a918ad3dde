use axum::extract::Path;
use axum::routing::get;
use axum::{Extension, Router};
use dp_axum::{CacheLayer, OrNotFound, Problem, RequestCache};
use serde_json::json;

use crate::support::{App, Note, NotePolicy, STRANGER, UNREACHABLE, WATCHED, send};

type User = Extension<Option<u64>>;

fn find(id: u64) -> Option<Note> {
    (id < 3).then_some(Note { id, locked: id == 2 })
}

async fn edit(cache: RequestCache<App>, Extension(user): User, Path(id): Path<u64>) -> Result<&'static str, Problem> {
    NotePolicy::bind(&cache, &user, &find(id)).authorize_edit().await?;
    Ok("edited")
}

async fn hide(cache: RequestCache<App>, Extension(user): User, Path(id): Path<u64>) -> Result<&'static str, Problem> {
    let note = find(id).or_not_found()?;
    NotePolicy::bind(&cache, &user, &note).authorize_edit().await.or_not_found()?;
    Ok("edited")
}

async fn update(cache: RequestCache<App>, Extension(user): User) -> Result<(), Problem> {
    let note = Note { id: 1, locked: false };
    Ok(NotePolicy::for_user(&cache, &user).writable(&note).await?.check(["locked", "id", "a\"b"])?)
}

fn app() -> Router {
    let routes = Router::new().route("/edit/{id}", get(edit)).route("/hide/{id}", get(hide));
    routes.route("/update", get(update)).layer(CacheLayer::new(App::default()))
}

#[tokio::test]
async fn each_outcome_has_its_status_and_a_problem_body() {
    assert_eq!(send(&app(), "GET /edit/1", Some(1)).await.body, "edited");
    for (line, user, status, title) in [
        ("GET /edit/1", None, 401, "Unauthorized"),
        ("GET /edit/1", Some(STRANGER), 403, "Forbidden"),
        ("GET /edit/9", Some(1), 404, "Not Found"),
        ("GET /edit/1", Some(UNREACHABLE), 503, "Service Unavailable"),
        ("GET /hide/1", Some(UNREACHABLE), 503, "Service Unavailable"),
    ] {
        let reply = send(&app(), line, user).await;
        assert_eq!((reply.status, reply.json()), (status, json!({"status": status, "title": title})));
        assert_eq!(reply.headers["content-type"], "application/problem+json");
        assert_eq!(reply.headers["cache-control"], "no-store");
        assert_eq!(reply.headers.get("www-authenticate").is_some(), status == 401);
    }
}

#[tokio::test]
async fn a_hidden_record_cannot_be_told_from_a_missing_one() {
    for (line, user) in [("GET /hide/1", None), ("GET /hide/1", Some(STRANGER)), ("GET /hide/2", Some(1))] {
        let (hidden, missing) = (send(&app(), line, user).await, send(&app(), "GET /hide/9", user).await);
        assert_eq!((hidden.status, hidden.headers, hidden.body), (404, missing.headers, missing.body));
        assert!(hidden.log.contains("NotePolicy denies `edit`"), "{}", hidden.log);
    }
}

#[tokio::test]
async fn an_internal_reason_is_logged_and_not_sent() {
    let reply = send(&app(), "GET /edit/1", Some(WATCHED)).await;
    assert_eq!(reply.json(), json!({"status": 403, "title": "Forbidden"}));
    assert!(reply.log.contains("INFO dp_axum") && reply.log.contains("Suspected of fraud"), "{}", reply.log);
}

#[tokio::test]
async fn a_public_reason_is_sent_and_the_doc_comment_is_not() {
    let reply = send(&app(), "GET /edit/2", Some(1)).await;
    assert_eq!(reply.json(), json!({"status": 403, "title": "Forbidden", "detail": "The note is \"locked\"."}));
}

#[tokio::test]
async fn an_error_is_logged_with_its_source() {
    let log = send(&app(), "GET /edit/1", Some(UNREACHABLE)).await.log;
    assert!(log.contains("ERROR dp_axum") && log.contains("`member` of NotePolicy failed: db-7 is down"), "{log}");
}

#[tokio::test]
async fn forbidden_fields_are_named() {
    let reply = send(&app(), "GET /update", Some(1)).await;
    assert_eq!((reply.status, &reply.json()["fields"]), (403, &json!(["a\"b", "id"])));
    assert_eq!(reply.json()["detail"], "You may not change these fields.");
}

#[tokio::test]
async fn a_failed_commit_is_a_503_and_a_committed_write_is_not() {
    let lost = async |cache: RequestCache<App>| -> Result<(), Problem> {
        Ok(cache.transaction(()).commit(|()| Err("db-7 is down"))?)
    };
    let stale = async |cache: RequestCache<App>| -> Result<(), Problem> {
        let error = NotePolicy::bind(&cache, &UNREACHABLE, &find(1)).can_edit().await.unwrap_err();
        Err(dp_core::CommitError::<std::io::Error>::Store(error).into())
    };
    let app =
        Router::new().route("/lost", get(lost)).route("/stale", get(stale)).layer(CacheLayer::new(App::default()));

    let reply = send(&app, "GET /lost", Some(1)).await;
    assert_eq!(reply.json(), json!({"status": 503, "title": "Service Unavailable"}));
    assert!(reply.log.contains("db-7 is down"), "{}", reply.log);

    let reply = send(&app, "GET /stale", Some(1)).await;
    assert_eq!(reply.status, 500);
    assert_eq!(reply.json()["detail"], "The change is saved, but may take a while to take effect.");
    assert!(reply.log.contains("db-7 is down") && !reply.body.contains("db-7"), "{}", reply.log);
}

#[test]
fn a_refused_sort_is_not_called_a_change() {
    let refused = dp_core::Queryable::among::<crate::support::Note, crate::support::Note>(&[]).check(["secret"]);
    let problem = Problem::from(refused.unwrap_err());
    assert!(problem.status() == 403 && format!("{problem:?}").contains("You may not sort or filter by these fields."));
}

#[cfg(feature = "sql")]
#[tokio::test]
async fn a_failed_filter_is_a_503_and_a_missing_form_a_500() {
    use dp_sql::{Form, Forms, SqlFilter};

    static NOTES: Forms<NotePolicy, u64> = Forms::new("notes", &[Form::none("locked")]);
    let cache = dp_core::Cache::with_context(App::default());
    for (user, status) in [(UNREACHABLE, 503), (1, 500)] {
        let filter = NotePolicy::for_user(&cache, &user).sql_filter(crate::support::NoteAbility::Edit, &NOTES).await;
        assert_eq!(Problem::from(filter.unwrap_err()).status(), status);
    }
}
