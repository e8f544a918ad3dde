//! What a transaction shares with its cache. `tests/orms` has real databases.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use dp_core::observe::Decision;
use dp_core::store::{Key, Lookup, Store};
use dp_core::{BoxError, Cache, CommitError, Rule, Stale, policy};
use dp_tests::{ran, take_log};
use futures_util::FutureExt;

struct DocPolicy;

#[policy(user = u8, subject = u32, context = AtomicBool)]
impl DocPolicy {
    #[fact]
    fn role(is_member: &AtomicBool, _user: &u8) -> bool {
        ran("role", is_member.load(Relaxed))
    }

    #[condition]
    fn member(role: &bool) -> bool {
        *role
    }

    #[condition(batch = |doc: &u32| *doc, score = 90)]
    fn locked(docs: &[u32]) -> HashSet<u32> {
        ran("locked", docs.iter().copied().filter(|doc| doc % 2 == 0).collect())
    }

    #[rule(enable(edit))]
    const MEMBER: Rule = member & !locked;
}

fn may_edit(cache: &Cache<AtomicBool>) -> bool {
    DocPolicy::bind(cache, &1, &1).can_edit()
}

#[test]
fn each_check_sees_the_writes_before_it_and_not_what_the_cache_knows() {
    let cache = Cache::with_context(AtomicBool::new(true));
    assert!(may_edit(&cache));
    let transaction = cache.transaction(AtomicBool::new(false));
    let bound = DocPolicy::bind(&transaction, &1, &1);
    for is_member in [false, true, false] {
        transaction.context().store(is_member, Relaxed);
        assert_eq!(bound.can_edit(), is_member);
        assert_eq!(DocPolicy::for_user(&transaction, &1).filter(DocAbility::Edit, [1]).len(), usize::from(is_member));
    }
}

#[test]
fn one_list_still_runs_each_function_once() {
    let cache = Cache::new();
    let transaction = cache.transaction(AtomicBool::new(true));
    take_log();
    assert_eq!(DocPolicy::for_user(&transaction, &1).filter(DocAbility::Edit, 1..6), [1, 3, 5]);
    assert_eq!(take_log(), ["role", "locked"]);
}

#[test]
fn its_checks_are_counted_and_logged_but_not_kept() {
    let logged = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&logged);
    let cache = Cache::new().with_audit_log(Arc::new(move |_: &Decision<'_>| _ = counter.fetch_add(1, Relaxed)));
    drop(cache.transaction(()));
    assert!(!cache.was_asked());

    assert!(DocPolicy::bind(&cache.transaction(AtomicBool::new(true)), &1, &1).can_edit());
    assert_eq!((cache.was_asked(), logged.load(Relaxed), cache.keys().len()), (true, 1, 0));
}

#[test]
fn the_cache_forgets_what_is_stale_however_the_commit_ends() {
    let endings: [fn(dp_core::Transaction<'_, &AtomicBool>); 4] = [
        |it| it.commit(|_| io::Result::Ok(())).unwrap(),
        |it| assert!(matches!(it.commit(|_| Err::<(), _>(7)), Err(CommitError::Database(7)))),
        |it| assert!(it.commit_async(|_| std::future::pending::<io::Result<()>>()).now_or_never().is_none()),
        |it| drop(it),
    ];
    for end in endings {
        let cache = Cache::with_context(AtomicBool::new(true));
        let transaction = cache.transaction(cache.context());
        transaction.invalidate(Stale::record(&1_u8));
        // Until the commit, others read the old data, and cache it.
        assert!(may_edit(&cache));
        cache.context().store(false, Relaxed);
        end(transaction);
        assert!(!may_edit(&cache));
    }
}

#[test]
fn a_store_that_fails_is_told_apart_from_a_commit_that_fails() {
    struct Down;

    impl Store for Down {
        fn get(&self, _: &Key) -> Lookup {
            Lookup::Unavailable
        }

        fn put(&self, _: &Key, _: &[u8], _: bool) {}

        fn invalidate(&self, _: &[String]) -> Result<(), BoxError> {
            Err(ran("invalidate", "no connection").into())
        }
    }

    let cache = Cache::new().with_store(Arc::new(Down), "acme");
    let transaction = cache.transaction(());
    [1, 2].iter().for_each(|user: &u8| transaction.invalidate(Stale::record(user)));
    take_log();
    assert!(matches!(transaction.commit(|()| ran("commit", io::Result::Ok(()))), Err(CommitError::Store(_))));
    assert_eq!(take_log(), ["commit", "invalidate", "invalidate"]);
}
