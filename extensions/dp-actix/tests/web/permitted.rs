use std::cell::Cell;
use std::rc::Rc;

use actix_web::web::{self, Bytes, Data, ReqData};
use actix_web::{App, Route};
use dp_actix::{CacheLayer, Load, Permitted, Problem};
use dp_core::{Cache, PolicySubject, Rule, policy};

use crate::support::{
    BROKEN, Db, Deed, MISSING, MayEditDeed, OPEN, OWNER, PUBLISHED, SIGNED, STRANGER, UNREACHABLE, request, start,
};

fn edit(runs: &Rc<Cell<u32>>) -> Route {
    let runs = runs.clone();
    web::to(move |deed: Permitted<MayEditDeed, Deed>, text: String| {
        runs.set(runs.get() + 1);
        async move { format!("{}: {text}", deed.id) }
    })
}

#[tokio::test]
async fn the_handler_gets_the_record_and_the_body_and_the_check_counts() {
    let db = Db::default();
    let app = App::new().route("/{id}", edit(&Rc::default()));
    let send = start(app.wrap(CacheLayer::new(db.clone()).require_check())).await;
    assert_eq!(send(request("PUT /7").set_payload("text"), Some(OWNER)).await.body, "7: text");
    assert_eq!(db.queries(), 2, "the record, and `party` once");
}

#[tokio::test]
async fn the_handler_does_not_run_without_the_permit() {
    let runs = Rc::default();
    let send = start(App::new().route("/{id}", edit(&runs)).wrap(CacheLayer::new(Db::default()))).await;
    for (id, user, status) in [
        (MISSING, Some(OWNER), 404),
        (OPEN, Some(STRANGER), 404),
        (OPEN, None, 404),
        (PUBLISHED, None, 401),
        (PUBLISHED, Some(STRANGER), 403),
        (SIGNED, Some(OWNER), 403),
        (BROKEN, Some(OWNER), 503),
        (OPEN, Some(UNREACHABLE), 503),
    ] {
        assert_eq!(send(request(&format!("PUT /{id}")), user).await.status, status, "{id} {user:?}");
    }
    let without_layer = start(App::new().route("/{id}", edit(&runs))).await;
    assert_eq!((without_layer(request("PUT /1"), Some(OWNER)).await.status, runs.get()), (500, 0));
}

#[tokio::test]
async fn an_unreadable_record_looks_like_a_missing_one() {
    let send = start(App::new().route("/{id}", edit(&Rc::default())).wrap(CacheLayer::new(Db::default()))).await;
    let missing = send(request(&format!("PUT /{MISSING}")), Some(STRANGER)).await;
    let hidden = send(request(&format!("PUT /{SIGNED}")), Some(STRANGER)).await;
    assert_eq!((hidden.status, hidden.headers, hidden.body), (404, missing.headers, missing.body));
    assert!(hidden.log.contains("INFO dp_actix") && hidden.log.contains("denies `read`"), "{}", hidden.log);
}

/// Neither it, nor its context, nor the future of `load` is `Send`.
#[derive(PolicySubject)]
struct Draft {
    id: u64,
    author: Rc<u64>,
}

type Loads = Rc<Cell<u32>>;

struct DraftPolicy;

#[policy(user = u64, subject = Draft, context = Loads, permits(read))]
impl DraftPolicy {
    #[condition]
    fn author(user: &u64, draft: &Draft) -> bool {
        *draft.author == *user
    }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

impl Load for Draft {
    type Policy = DraftPolicy;
    type Read = MayReadDraft;
    type Context = Loads;
    type User = ReqData<u64>;
    type Key = (Data<Rc<u64>>, web::Path<u64>, Bytes);

    async fn load((author, id, body): Self::Key, cache: &Cache<Loads>) -> Result<Option<Self>, Problem> {
        cache.context().update(|loads| loads + 1);
        tokio::task::yield_now().await;
        Ok(body.is_empty().then(|| Self { id: *id, author: Rc::clone(&author) }))
    }
}

#[tokio::test]
async fn a_blocking_policy_judges_a_record_that_is_not_send_and_a_rejected_user_or_key_loads_nothing() {
    let loads = Loads::default();
    let show = async |draft: Permitted<MayReadDraft, Draft>, text: String| format!("{}: {text}", draft.id);
    let app = App::new().app_data(Data::new(Rc::new(OWNER))).route("/{id}", web::to(show));
    let send = start(app.wrap(CacheLayer::new(loads.clone()).require_check())).await;
    assert_eq!(send(request("GET /9"), None).await.status, 500, "the rejection of `ReqData`");
    assert_eq!(send(request("GET /nine"), Some(OWNER)).await.status, 404, "the rejection of `Path`");
    assert_eq!(loads.get(), 0);
    assert_eq!(send(request("PUT /9").set_payload("text"), Some(OWNER)).await.body, "9: text");
    assert_eq!(send(request("GET /9"), Some(STRANGER)).await.status, 404);
}
