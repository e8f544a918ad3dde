//! An invalidation that comes while a check is under way.

use std::collections::HashSet;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;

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

#[tokio::test]
async fn a_future_that_was_made_before_the_invalidation_caches_nothing_of_the_old_record() {
    macro_rules! assert_leaves_nothing {
        ($(|$policy:pat_param, $list:pat_param| $call:expr),+) => {$(
            let cache = Cache::new();
            let (policy, list) = (PagePolicy::bind(&cache, &7, &OLD), PagePolicy::for_user(&cache, &7));
            let ($policy, $list) = (&policy, &list);
            let future = $call;
            cache.invalidate(Stale::record(&NEW)).unwrap();
            let _ = future.await;
            assert!(!PagePolicy::bind(&cache, &7, &NEW).can_edit().await, stringify!($call));
        )+};
    }
    assert_leaves_nothing!(
        |policy, _| policy.can_edit(),
        |policy, _| policy.locked(),
        |policy, _| policy.authorize_edit(),
        |policy, _| policy.can(PageAbility::Edit),
        |policy, _| policy.authorize(PageAbility::Edit),
        |policy, _| policy.explain(PageAbility::Edit),
        |policy, _| policy.allowed_abilities(),
        |_, list| list.filter(PageAbility::Edit, [OLD]),
        |_, list| list.allowed_abilities([OLD]),
        |_, list| list.allowed_among(&[PageAbility::Edit], [OLD]),
        |_, list| list.truth_table(&[&OLD])
    );
}

struct TeamPolicy;

#[policy(user = u64, subject = u16, async)]
impl TeamPolicy {
    #[condition]
    async fn admin(_user: &u64) -> bool {
        ran("admin", yield_now()).await;
        true
    }

    #[condition(batch = |user: &u64| *user)]
    async fn staff(users: &[u64]) -> HashSet<u64> {
        ran("staff", yield_now()).await;
        users.iter().copied().collect()
    }

    #[rule(enable(read))]
    const BOTH: Rule = admin & staff;
}

struct TicketPolicy;

#[policy(user = u64, subject = u32, async)]
impl TicketPolicy {
    #[delegate(policy = TeamPolicy)]
    fn team(ticket: &u32) -> u16 {
        *ticket as u16
    }

    #[condition]
    async fn asks_team(ask: &Ask<'_>, user: &u64, ticket: &u32) -> bool {
        TeamPolicy::bind(ask, user, &(*ticket as u16)).can_read().await
    }

    #[rule(enable(reply))]
    const ASKS: Rule = asks_team;
}

#[tokio::test]
async fn invalidations_during_a_list_make_it_repeat_nothing_along_delegates_or_through_ask() {
    for through_ask in [false, true] {
        let cache = Cache::new();
        let list = TicketPolicy::for_user(&cache, &7);
        let mut filtered = pin!(async {
            if through_ask {
                list.filter(TicketAbility::Reply, 0..500).await
            } else {
                list.filter(TeamAbility::Read, 0..500).await
            }
        });
        let kept = loop {
            match poll!(&mut filtered) {
                Poll::Ready(kept) => break kept,
                Poll::Pending => cache.invalidate(Stale::record(&7_u64)).unwrap(),
            }
        };
        assert_eq!((kept.len(), take_log()), (500, vec!["admin", "staff"]));
        assert!(cache.keys().iter().all(|key| !key.contains("user=7")));
    }
}
