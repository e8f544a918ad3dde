//! An invalidation that comes while a check is under way.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};

use dp_core::{Ask, Cache, PolicySubject, Rule, Stale, policy};
use dp_tests::{ran, take_log};
use futures_util::poll;
use tokio::task::yield_now;

#[derive(PolicySubject)]
struct Page {
    id: u64,
    locked: bool,
}

const OLD: Page = Page { id: 1, locked: false };
const NEW: Page = Page { id: 1, locked: true };

#[derive(Default)]
struct Db {
    locked: AtomicBool,
}

struct PagePolicy;

#[policy(user = u64, subject = Page, async)]
impl PagePolicy {
    #[condition(score = 0)]
    async fn member(_user: &u64) -> bool {
        yield_now().await;
        true
    }

    #[condition(score = 50)]
    fn locked(page: &Page) -> bool {
        ran("locked", page.locked)
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member;

    #[rule(enable(edit))]
    const OPEN: Rule = member & !locked;
}

struct NotePolicy;

#[policy(user = u64, subject = u32, context = Db, async)]
impl NotePolicy {
    #[delegate(policy = PagePolicy)]
    async fn page(db: &Db, _note: &u32) -> Page {
        let page = Page { id: 1, locked: db.locked.load(Ordering::Relaxed) };
        yield_now().await;
        page
    }
}

struct AskingPolicy;

#[policy(user = u64, subject = Page, async)]
impl AskingPolicy {
    #[condition]
    async fn editable(ask: &Ask<'_>, user: &u64, page: &Page) -> bool {
        yield_now().await;
        PagePolicy::bind(ask, user, page).can_edit().await
    }

    #[rule(enable(move))]
    const EDITABLE: Rule = editable;
}

/// Locks the page once `check` has begun on the old one. Then nobody may edit it, in whichever way they ask.
async fn assert_leaves_nothing_stale(check: impl AsyncFn(&Cache<Db>)) {
    let unrelated = Stale::record(&99_u64);
    let many = [vec![Stale::record(&NEW)], vec![unrelated; 40]].concat();
    for invalidations in [vec![Stale::record(&NEW)], vec![Stale::everything()], many] {
        let cache = Cache::with_context(Db::default());
        let mut check = pin!(check(&cache));
        assert!(poll!(&mut check).is_pending());
        cache.context().locked.store(true, Ordering::Relaxed);
        invalidations.into_iter().for_each(|stale| cache.invalidate(stale).unwrap());
        check.await;

        assert!(!PagePolicy::bind(&cache, &8, &NEW).can_edit().await);
        assert!(!NotePolicy::bind(&cache, &7, &5).can_edit().await);
        assert!(!AskingPolicy::bind(&cache, &7, &NEW).can_move().await);
    }
}

#[tokio::test]
async fn a_check_on_the_old_record_caches_nothing_of_it() {
    assert_leaves_nothing_stale(async |cache| assert!(PagePolicy::bind(cache, &7, &OLD).can_edit().await)).await;
    assert_leaves_nothing_stale(async |cache| PagePolicy::bind(cache, &7, &OLD).authorize_edit().await.unwrap()).await;
}

#[tokio::test]
async fn nor_do_the_later_checks_of_one_call() {
    assert_leaves_nothing_stale(async |cache| drop(PagePolicy::bind(cache, &7, &OLD).allowed_abilities().await)).await;
    assert_leaves_nothing_stale(async |cache| drop(PagePolicy::for_user(cache, &7).allowed_abilities([OLD]).await))
        .await;
    assert_leaves_nothing_stale(async |cache| assert!(AskingPolicy::bind(cache, &7, &OLD).can_move().await)).await;
}

#[tokio::test]
async fn nor_does_a_check_whose_delegate_loaded_the_old_record() {
    assert_leaves_nothing_stale(async |cache| assert!(NotePolicy::bind(cache, &7, &5).can_edit().await)).await;
}

#[tokio::test]
async fn what_the_invalidation_does_not_name_is_still_cached() {
    let cache = Cache::new();
    let policy = PagePolicy::bind(&cache, &7, &OLD);
    let mut check = pin!(policy.can_edit());
    assert!(poll!(&mut check).is_pending());
    cache.invalidate(Stale::record(&Page { id: 2, locked: true })).unwrap();
    assert!(check.await && PagePolicy::bind(&cache, &8, &OLD).can_edit().await);
    assert_eq!(take_log(), ["locked"]);
}
