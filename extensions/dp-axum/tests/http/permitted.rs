use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::extract::{FromRequestParts, Path, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::routing::{get, post};
use axum::{Extension, Router};
use dp_axum::{CacheLayer, CurrentUser, Load, Permitted, Problem, RequestCache};
use dp_core::{Cache, PolicySubject, Rule, policy};

use crate::support::{App, MayEditNote, MayReadNote, Note, NotePolicy, STRANGER, UNREACHABLE, WATCHED, send};

const LOCKED: u64 = 2;
const MISSING: u64 = 3;
const BROKEN: u64 = 4;

/// Turns anonymous visitors away.
pub struct SignedIn(u64);

impl<S: Sync> FromRequestParts<S> for SignedIn {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let user = parts.extensions.get::<Option<u64>>().copied().flatten();
        user.map(Self).ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED))
    }
}

impl CurrentUser for SignedIn {
    type User = u64;

    fn user(&self) -> Option<&u64> {
        Some(&self.0)
    }
}

impl Load for Note {
    type Policy = NotePolicy;
    type Read = MayReadNote;
    type Context = App;
    type User = SignedIn;
    type Key = Path<u64>;

    async fn load(Path(id): Path<u64>, cache: &Cache<App>) -> Result<Option<Self>, Problem> {
        cache.context().queries.fetch_add(1, Ordering::Relaxed);
        match id {
            MISSING => Ok(None),
            BROKEN => Err(Problem::unavailable("db-3 is down")),
            _ => Ok(Some(Self { id, locked: id == LOCKED })),
        }
    }
}

fn note_routes() -> Router {
    let show = async |note: Permitted<MayReadNote, Note>| format!("note {}", note.id);
    let edit = async |Permitted(note): Permitted<MayEditNote, Note>| {
        tokio::spawn(async move { format!("edited {}", note.id) }).await.unwrap()
    };
    Router::new().route("/{id}", get(show).put(edit))
}

fn notes(app: &App) -> Router {
    note_routes().layer(CacheLayer::new(app.clone()).require_check())
}

#[tokio::test]
async fn the_handler_gets_the_record_and_the_check_counts() {
    for (line, body) in [("GET /1", "note 1"), ("PUT /7", "edited 7")] {
        let app = App::default();
        let reply = send(&notes(&app), line, Some(1)).await;
        assert_eq!((reply.status, reply.body.as_str()), (200, body));
        assert_eq!(app.queries.load(Ordering::Relaxed), 2, "the record, and `member` once");
    }
}

#[tokio::test]
async fn an_unreadable_record_looks_like_a_missing_one() {
    let router = notes(&App::default());
    for method in ["GET", "PUT"] {
        let missing = send(&router, &format!("{method} /{MISSING}"), Some(STRANGER)).await;
        let hidden = send(&router, &format!("{method} /{LOCKED}"), Some(STRANGER)).await;
        assert_eq!(missing.status, 404);
        assert_eq!((hidden.status, hidden.headers, hidden.body), (404, missing.headers, missing.body));
        assert!(hidden.log.contains("denies `read`"), "{}", hidden.log);
    }
}

#[tokio::test]
async fn a_reader_without_the_ability_gets_a_403_with_only_the_public_reason() {
    let router = notes(&App::default());
    let locked = send(&router, &format!("PUT /{LOCKED}"), Some(1)).await;
    assert_eq!((locked.status, &locked.json()["detail"]), (403, &"The note is \"locked\".".into()));
    assert_eq!(send(&router, "PUT /1", Some(WATCHED)).await.body, r#"{"status":403,"title":"Forbidden"}"#);
}

#[tokio::test]
async fn a_failed_load_and_an_undecided_check_are_a_503() {
    for (id, user, cause) in [(BROKEN, 1, "db-3 is down"), (1, UNREACHABLE, "db-7 is down")] {
        for method in ["GET", "PUT"] {
            let reply = send(&notes(&App::default()), &format!("{method} /{id}"), Some(user)).await;
            assert_eq!(reply.body, r#"{"status":503,"title":"Service Unavailable"}"#);
            assert!(reply.log.contains(cause), "{}", reply.log);
        }
    }
}

#[tokio::test]
async fn a_rejected_user_or_key_loads_nothing() {
    let app = App::default();
    for (line, user, status) in [("PUT /1", None, 401), ("PUT /one", None, 401), ("PUT /one", Some(1), 400)] {
        assert_eq!(send(&notes(&app), line, user).await.status, status, "{line}");
    }
    assert_eq!(app.queries.load(Ordering::Relaxed), 0);
}

#[tokio::test]
async fn without_the_layer_it_is_a_500() {
    let reply = send(&note_routes(), "PUT /1", Some(1)).await;
    assert!(reply.status == 500 && reply.log.contains("no `CacheLayer`"), "{}", reply.log);
}

#[derive(Clone, PolicySubject)]
struct Page {
    id: usize,
    public: bool,
}

struct PagePolicy;

#[policy(user = u64, subject = Page, abilities(tip(cents: u64)), permits(read, flag, tip))]
impl PagePolicy {
    #[condition]
    fn public(page: &Page) -> bool {
        page.public
    }

    #[condition]
    fn small(cents: &u64) -> bool {
        *cents <= 100
    }

    #[rule(enable(read))]
    const PUBLIC: Rule = public;

    #[rule(enable(flag))]
    const MEMBER: Rule = !anonymous;

    #[rule(enable(tip))]
    const SMALL: Rule = small;
}

#[derive(Clone)]
struct Site {
    pages: Vec<Page>,
    flags: Arc<AtomicUsize>,
}

impl Load<Site> for Page {
    type Policy = PagePolicy;
    type Read = MayReadPage;
    type Context = ();
    type User = Option<Extension<u64>>;
    type Key = (State<Site>, Path<Vec<usize>>);

    async fn load((site, path): Self::Key, _: &Cache) -> Result<Option<Self>, Problem> {
        Ok(site.pages.get(path[0]).cloned())
    }
}

/// Page 0 is public, and page 1 is not.
fn pages(user: Option<u64>, flags: &Arc<AtomicUsize>) -> Router {
    let flag = async |site: State<Site>, _: Permitted<MayFlagPage, Page>| {
        site.flags.fetch_add(1, Ordering::Relaxed);
    };
    let tip = async |cache: RequestCache, Path((_, cents)): Path<(u64, u64)>, page: Permitted<MayReadPage, Page>| {
        let permit = PagePolicy::permit(&cache, None, page.0.into_subject(), MayTipPage { cents })?;
        Ok::<_, Problem>(permit.permission().cents.to_string())
    };
    let site = Site { pages: vec![Page { id: 0, public: true }, Page { id: 1, public: false }], flags: flags.clone() };
    let router = Router::new().route("/{id}/flags", post(flag)).route("/{id}/tips/{cents}", post(tip));
    let router = router.layer(CacheLayer::new(()).require_check()).with_state(site);
    user.into_iter().fold(router, |router, user| router.layer(Extension(user)))
}

#[tokio::test]
async fn a_blocking_policy_judges_a_record_from_the_state() {
    let flags = Arc::default();
    assert_eq!(send(&pages(Some(1), &flags), "POST /0/flags", None).await.status, 200);
    assert_eq!(flags.load(Ordering::Relaxed), 1);
}

#[tokio::test]
async fn an_ability_is_of_no_use_without_read() {
    let flags = Arc::default();
    assert_eq!(send(&pages(Some(1), &flags), "POST /1/flags", None).await.status, 404);
    assert_eq!(flags.load(Ordering::Relaxed), 0);
}

#[tokio::test]
async fn a_visitor_is_asked_to_sign_in_only_for_a_record_that_they_can_read() {
    let flags = Arc::default();
    for (id, status) in [(0, 401), (1, 404), (2, 404)] {
        let reply = send(&pages(None, &flags), &format!("POST /{id}/flags"), None).await;
        assert_eq!((reply.status, reply.headers.contains_key("www-authenticate")), (status, status == 401));
    }
    assert_eq!(flags.load(Ordering::Relaxed), 0);
}

#[tokio::test]
async fn a_handler_checks_an_ability_with_arguments_on_the_extracted_record() {
    let router = pages(None, &Arc::default());
    assert_eq!(send(&router, "POST /0/tips/100", None).await.body, "100");
    assert_eq!(send(&router, "POST /0/tips/101", None).await.status, 401);
    assert_eq!(send(&router, "POST /1/tips/100", None).await.status, 404);
}
