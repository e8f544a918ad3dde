//! Checks that run at once on one cache share the calls of a batch loader.

use std::collections::{HashMap, HashSet};
use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, LazyLock, Mutex, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use dp_core::{Ability, Ask, Cache, Error, Proposed, Rule, Stale, policy};
use futures_util::future::{join, join_all};
use futures_util::stream::{self, FuturesUnordered};
use futures_util::{FutureExt, StreamExt};
use tokio::sync::Semaphore;

/// A call with one of these keys fails, or panics.
const FAILS: u32 = 6666;
const PANICS: u32 = 7777;

#[derive(Default)]
struct Db {
    calls: Mutex<Vec<(&'static str, Vec<u32>)>>,
    /// Without one, a call yields once.
    gate: Option<Semaphore>,
    is_ready_at_once: bool,
    bans_all: AtomicBool,
}

impl Db {
    async fn query(&self, name: &'static str, keys: &[u32]) -> std::io::Result<()> {
        self.calls.lock().unwrap().push((name, keys.to_vec()));
        match &self.gate {
            Some(gate) => gate.acquire().await.unwrap().forget(),
            None if self.is_ready_at_once => {}
            None => yield_once().await,
        }
        if keys.contains(&PANICS) {
            std::panic::resume_unwind(Box::new("a bad key"));
        }
        if keys.contains(&FAILS) { Err(std::io::Error::other("a bad key")) } else { Ok(()) }
    }
}

struct DocPolicy;

#[policy(user = u8, subject = u32, context = Db, error = std::io::Error, async)]
impl DocPolicy {
    /// It prevents, so a row that is wrongly absent shows as an allow.
    #[condition(batch = |doc: &u32| *doc)]
    async fn banned(db: &Db, docs: &[u32]) -> std::io::Result<HashSet<u32>> {
        let bans_all = db.bans_all.load(Ordering::Relaxed);
        db.query("banned", docs).await?;
        Ok(docs.iter().copied().filter(|&doc| bans_all || !is_readable(doc)).collect())
    }

    #[fact(batch = |doc: &u32| *doc)]
    async fn folder(db: &Db, docs: &[u32]) -> std::io::Result<HashMap<u32, u32>> {
        db.query("folder", docs).await?;
        Ok(docs.iter().map(|&doc| (doc, doc + 1)).collect())
    }

    #[condition(batch = |folder: &Option<u32>| *folder)]
    async fn locked(db: &Db, folders: &[u32]) -> std::io::Result<HashSet<u32>> {
        db.query("locked", folders).await?;
        Ok(folders.iter().copied().filter(|&folder| !is_readable(folder - 1)).collect())
    }

    #[condition]
    async fn asks(ask: &Ask<'_, Db>, user: &u8, doc: &u32) -> bool {
        Self::bind(ask, user, doc).can_read().await.unwrap_or(true)
    }

    #[rule(enable(read))]
    const READ: Rule = !banned;

    #[rule(enable(edit))]
    const EDIT: Rule = !locked;

    #[rule(enable(print))]
    const PRINT: Rule = asks;
}

fn is_readable(doc: u32) -> bool {
    !doc.is_multiple_of(3)
}

fn expected(docs: impl IntoIterator<Item = u32>) -> Vec<bool> {
    docs.into_iter().map(is_readable).collect()
}

fn cache() -> Cache<Db> {
    Cache::default()
}

/// Its calls last until [`open`] is called.
fn gated() -> Cache<Db> {
    Cache::with_context(Db { gate: Some(Semaphore::new(0)), ..Db::default() })
}

fn open(cache: &Cache<Db>) {
    cache.context().gate.as_ref().unwrap().add_permits(1000);
}

fn calls(cache: &Cache<Db>) -> Vec<Vec<u32>> {
    let sorted = |(_, keys): &(_, Vec<u32>)| {
        let mut keys = keys.clone();
        keys.sort_unstable();
        keys
    };
    cache.context().calls.lock().unwrap().iter().map(sorted).collect()
}

fn sizes(cache: &Cache<Db>) -> Vec<usize> {
    calls(cache).iter().map(Vec::len).collect()
}

async fn check(cache: &Cache<Db>, ability: DocAbility, doc: u32) -> Result<bool, Error> {
    DocPolicy::bind(cache, &1, &doc).can(ability).await
}

async fn read(cache: &Cache<Db>, doc: u32) -> bool {
    check(cache, DocAbility::Read, doc).await.unwrap()
}

async fn list(cache: &Cache<Db>, max_batch: usize, docs: impl Iterator<Item = u32>) -> Result<Vec<u32>, Error> {
    DocPolicy::for_user(cache, &1).max_batch(max_batch).filter(DocAbility::Read, docs).await
}

async fn yield_once() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

struct Signal(mpsc::Sender<()>);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        _ = self.0.send(());
    }
}

/// An executor that polls only when it is woken, and fails where a stranded check would hang.
fn run<T>(future: impl Future<Output = T>) -> T {
    let (mut future, (sender, woken)) = (pin!(future), mpsc::channel());
    let waker = Waker::from(Arc::new(Signal(sender)));
    loop {
        if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return result;
        }
        woken.recv_timeout(Duration::from_secs(60)).expect("the check is stranded");
        woken.try_iter().for_each(drop);
    }
}

/// Polls the future once, with a waker that nobody heeds.
fn started<F: Future>(future: F) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    assert!(future.as_mut().now_or_never().is_none());
    future
}

#[test]
fn a_lone_check_or_list_never_yields() {
    let cache = Cache::with_context(Db { is_ready_at_once: true, ..Db::default() });
    for (doc, ability) in (1..).zip([DocAbility::Read, DocAbility::Edit, DocAbility::Print]) {
        assert_eq!(check(&cache, ability, doc).now_or_never().unwrap().unwrap(), is_readable(doc));
    }
    assert_eq!(list(&cache, 10, 4..8).now_or_never().unwrap().unwrap(), [4, 5, 7]);
}

#[test]
fn a_check_is_alone_again_once_the_others_have_ended_or_are_dropped() {
    let cache = gated();
    drop([1, 2, 3].map(|doc| started(read(&cache, doc))));
    open(&cache);
    assert_eq!(read(&cache, 4).now_or_never(), Some(true));
    assert_eq!(calls(&cache), [[1], [4]]);
}

#[test]
fn joined_checks_make_two_calls() {
    // `join_all` polls a few futures in order, and many only when they are woken.
    for count in [5, 50, 500] {
        let cache = cache();
        assert_eq!(run(join_all((0..count).map(|doc| read(&cache, doc)))), expected(0..count));
        assert_eq!(sizes(&cache), [1, count as usize - 1]);
    }
}

#[test]
fn nested_sets_of_futures_of_any_length_make_two_calls() {
    let cache = &cache();
    let set = |docs: std::ops::Range<u32>| {
        FuturesUnordered::from_iter(docs.map(|doc| async move { read(cache, doc).await == is_readable(doc) }))
            .all(async |is_right| is_right)
    };
    assert!(run(FuturesUnordered::from_iter([0..3, 3..4, 4..60, 60..70].map(set)).all(async |is_right| is_right)));
    assert_eq!(sizes(cache), [1, 69]);
}

#[test]
fn a_loader_that_needs_another_takes_no_more_calls_than_that() {
    for count in [5, 200] {
        let cache = cache();
        let answers = run(join_all((0..count).map(|doc| check(&cache, DocAbility::Edit, doc).map(Result::unwrap))));
        assert_eq!(answers, expected(0..count));
        assert!(sizes(&cache).len() <= 4, "{:?}", sizes(&cache));
    }
}

#[test]
fn checks_that_functions_ask_for_share_calls_and_do_not_deadlock() {
    let cache = cache();
    let printable = DocPolicy::for_user(&cache, &1).concurrency(50);
    let singles = join_all((0..60).map(|doc| check(&cache, DocAbility::Print, doc).map(Result::unwrap)));
    let (kept, answers) = run(join(printable.filter(DocAbility::Print, 0..50), singles));
    assert!(kept.unwrap().into_iter().eq((0..50).filter(|&doc| is_readable(doc))));
    assert_eq!(answers, expected(0..60));
    assert!(sizes(&cache).len() <= 3, "{:?}", sizes(&cache));
}

#[test]
fn a_loader_that_never_waits_ends_each_check_before_the_next_begins() {
    let cache = Cache::with_context(Db { is_ready_at_once: true, ..Db::default() });
    assert_eq!(run(join_all((0..5).map(|doc| read(&cache, doc)))), expected(0..5));
    assert_eq!(sizes(&cache), [1; 5]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn spawned_checks_gather_behind_a_call() {
    let (cache, (waiting, mut all_waiting)) = (Arc::new(gated()), tokio::sync::mpsc::unbounded_channel());
    let first = started(read(&cache, 0));
    let spawn = |doc| {
        let (cache, waiting) = (Arc::clone(&cache), waiting.clone());
        tokio::spawn(async move { join(read(&cache, doc), async { waiting.send(()).unwrap() }).await.0 })
    };
    let tasks = Vec::from_iter((1..50).map(spawn));
    for _ in 1..50 {
        all_waiting.recv().await;
    }
    open(&cache);
    assert_eq!(Vec::from_iter(join_all(tasks).await.into_iter().map(Result::unwrap)), expected(1..50));
    assert_eq!((first.await, sizes(&cache)), (false, vec![1, 49]));
}

#[test]
fn overlapping_lists_and_checks_load_each_row_once() {
    let cache = cache();
    let lists = join_all([0..10, 5..20, 15..30].map(|docs| list(&cache, 100, docs)));
    let (lists, single) = run(join(lists, read(&cache, 25)));
    assert_eq!((Vec::from_iter(lists.into_iter().map(|kept| kept.unwrap().len())), single), (vec![6, 10, 10], true));
    assert_eq!(calls(&cache), [Vec::from_iter(0..10), Vec::from_iter(10..30)]);
}

#[test]
fn a_call_keeps_within_the_largest_batch_of_each_check_that_it_serves() {
    let (many, mixed) = (cache(), cache());
    assert_eq!(run(join_all((0..2500).map(|doc| read(&many, doc)))), expected(0..2500));
    assert_eq!(sizes(&many), [1, 1000, 1000, 499]);

    let lists = [(100, 0..1), (4, 10..13), (4, 20..30), (100, 30..50)];
    assert!(run(join_all(lists.map(|(most, docs)| list(&mixed, most, docs)))).iter().all(Result::is_ok));
    assert!(calls(&mixed).iter().all(|keys| keys.len() <= 4 || keys[0] >= 30), "{:?}", calls(&mixed));
    assert_eq!(sizes(&mixed).iter().sum::<usize>(), 34);
}

#[test]
fn a_bad_key_fails_only_its_own_check_whichever_check_makes_the_call() {
    for bad in [FAILS, PANICS] {
        for place in 0..5 {
            let (cache, mut docs) = (cache(), vec![1, 2, 3, 6]);
            docs.insert(place, bad);
            let checks = docs.iter().map(|&doc| AssertUnwindSafe(check(&cache, DocAbility::Read, doc)).catch_unwind());
            for (&doc, result) in docs.iter().zip(run(join_all(checks))) {
                match doc {
                    FAILS => assert_eq!(result.unwrap().unwrap_err().function(), Some("banned")),
                    PANICS => assert_eq!(result.unwrap_err().downcast_ref(), Some(&"a bad key")),
                    _ => assert_eq!(result.unwrap().unwrap(), is_readable(doc)),
                }
            }
            assert!(calls(&cache).len() <= 6, "one more than without sharing: {:?}", calls(&cache));
        }
    }
}

#[test]
fn a_key_that_has_failed_spoils_no_later_call() {
    let cache = cache();
    assert!(run(check(&cache, DocAbility::Read, FAILS)).is_err());
    let results = run(join_all([1, 2, FAILS, 4].map(|doc| check(&cache, DocAbility::Read, doc))));
    assert_eq!(Vec::from_iter(results.into_iter().map(Result::ok)), [Some(true), Some(true), None, Some(true)]);
    assert_eq!(calls(&cache), [vec![FAILS], vec![1], vec![FAILS], vec![2, 4]]);
}

#[test]
fn the_checks_behind_a_cancelled_call_go_on() {
    let cache = gated();
    let first = started(read(&cache, 1));
    let cancel = async {
        drop(first);
        open(&cache);
    };
    assert_eq!(run(join(join_all([1, 2, 3].map(|doc| read(&cache, doc))), cancel)).0, expected(1..4));
    assert_eq!(calls(&cache), [vec![1], vec![1, 2, 3]]);
}

#[test]
fn the_keys_that_a_cancelled_check_took_along_are_loaded_by_their_own_checks() {
    let cache = cache();
    let [_first, second, third, mut last] = [1, 2, 3, 4].map(|doc| started(read(&cache, doc)));
    while calls(&cache).len() < 2 {
        assert!(last.as_mut().now_or_never().is_none());
    }
    assert_eq!(run(join(join(second, third), async { drop(last) })).0, (true, false));
    assert_eq!(calls(&cache), [vec![1], vec![2, 3, 4], vec![2, 3]]);
}

#[test]
fn a_cancelled_check_takes_its_keys_back() {
    let cache = gated();
    let [first, second, third] = [1, FAILS, 3].map(|doc| started(read(&cache, doc)));
    drop(second);
    open(&cache);
    assert_eq!(run(join(first, third)), (true, false));
    assert_eq!(calls(&cache), [[1], [3]]);
}

#[test]
fn checks_that_are_no_longer_polled_hold_up_none_with_other_keys() {
    let cache = gated();
    let [calling, waiting] = [1, 2].map(|doc| started(read(&cache, doc)));
    assert!(!run(join(read(&cache, 3), async { open(&cache) })).0);
    assert!(run(read(&cache, 2)));
    assert_eq!(run(join(calling, waiting)), (true, true));
    assert_eq!(calls(&cache), [vec![1], vec![2, 3]]);
}

#[test]
fn a_check_in_the_body_of_a_loop_over_buffered_checks_ends() {
    let cache = &cache();
    let answers = stream::iter(0..20).map(|doc| read(cache, doc)).buffered(4).enumerate();
    let pairs = answers.then(async |(doc, answer)| (answer, read(cache, 300 + doc as u32).await));
    assert!(run(pairs.collect::<Vec<_>>()).into_iter().eq((0..20).map(|doc| (is_readable(doc), is_readable(doc)))));
}

#[test]
fn a_steady_stream_of_newcomers_does_not_keep_a_check_from_calling() {
    let cache = cache();
    let (mut others, mut patient) = (vec![started(read(&cache, 0))], started(read(&cache, 1)));
    let answer = (2..200).find_map(|doc| {
        others.push(started(read(&cache, doc)));
        patient.as_mut().now_or_never()
    });
    assert_eq!(answer, Some(true));
}

#[test]
fn a_check_after_an_invalidation_neither_joins_nor_waits_for_an_older_call() {
    let cache = gated();
    let old = [1, 2].map(|doc| started(read(&cache, doc)));
    cache.context().bans_all.store(true, Ordering::Relaxed);
    cache.invalidate(Stale::function(DocFunction::Banned)).unwrap();
    let new = started(read(&cache, 1));
    assert_eq!(calls(&cache), [[1], [1]]);
    open(&cache);
    assert_eq!(run(join(join_all(old), new)), (vec![false, false], false));
}

#[test]
fn checks_of_proposals_share_calls_too() {
    let cache = &cache();
    let propose = async |doc| DocPolicy::bind(cache, &1, Proposed(&doc)).can_read().await.unwrap();
    assert_eq!(run(join_all((0..9).map(propose))), expected(0..9));
    assert_eq!((run(read(cache, 4)), sizes(cache)), (true, vec![1, 8]));
}

#[test]
fn a_loader_may_check_on_the_cache_that_calls_it() {
    static CACHE: LazyLock<Cache> = LazyLock::new(Cache::new);

    struct ChainPolicy;

    fn is_reached(link: u32) -> Pin<Box<dyn Future<Output = bool> + Send>> {
        Box::pin(async move { ChainPolicy::bind(&*CACHE, &1, &link).can_read().await })
    }

    #[policy(user = u8, subject = u32, async)]
    impl ChainPolicy {
        #[condition(batch = |link: &u32| *link)]
        async fn reached(links: &[u32]) -> HashSet<u32> {
            let mut reached = HashSet::new();
            for &link in links {
                if link == 0 || is_reached(link - 1).await {
                    reached.insert(link);
                }
            }
            yield_once().await;
            reached
        }

        #[rule(enable(read))]
        const REACHED: Rule = reached;
    }

    assert_eq!(run(join_all([2, 5, 4, 3].map(is_reached))), [true; 4]);
}

/// Its first call lasts until all threads are about to check.
struct Shelf {
    start: Barrier,
    calls: Mutex<Vec<Vec<u32>>>,
}

struct BookPolicy;

#[policy(user = u8, subject = u32, context = Shelf)]
impl BookPolicy {
    #[condition(batch = |book: &u32| *book)]
    fn banned(shelf: &Shelf, books: &[u32]) -> HashSet<u32> {
        shelf.calls.lock().unwrap().push(books.to_vec());
        if books == [0] {
            shelf.start.wait();
        }
        thread::sleep(Duration::from_millis(20));
        books.iter().copied().filter(|&book| !is_readable(book)).collect()
    }

    #[rule(enable(read))]
    const READ: Rule = !banned;
}

#[test]
fn blocking_checks_on_threads_share_calls() {
    let cache = &Cache::with_context(Shelf { start: Barrier::new(17), calls: Mutex::default() });
    thread::scope(|scope| {
        for book in 0..17 {
            scope.spawn(move || {
                if book > 0 {
                    cache.context().start.wait();
                }
                assert_eq!(BookPolicy::bind(cache, &1, &book).can_read(), is_readable(book));
            });
        }
    });
    // Nothing shows when a thread has begun to wait, so a late one may need a call of its own.
    let calls = cache.context().calls.lock().unwrap();
    assert!(calls.len() < 17 && calls.concat().len() == 17, "{calls:?}");
}

/// One random check or list, which may be cancelled. Whatever it answers must be right.
async fn random_call(cache: &Cache<Db>, mut random: fastrand::Rng, has_faults: bool, answered: &AtomicUsize) {
    let mut docs = Vec::from_iter((0..random.usize(1..4)).map(|_| random.u32(0..150)));
    let bad = (has_faults && random.u8(..12) == 0).then(|| [FAILS, PANICS][random.usize(..2)]);
    docs.extend(bad);
    let (ability, most) = (DocAbility::ALL[random.usize(..3)], [2, 1000][random.usize(..2)]);
    let policy = DocPolicy::for_user(cache, &1).max_batch(most);
    let call = async {
        let [doc] = docs[..] else { return policy.filter(ability, docs.clone()).await };
        Ok(Vec::from_iter(check(cache, ability, doc).await?.then_some(doc)))
    };
    let mut call = pin!(AssertUnwindSafe(call).catch_unwind());
    let mut polls = if has_faults && random.u8(..3) == 0 { random.usize(1..5) } else { usize::MAX };
    let result = poll_fn(|context| match call.as_mut().poll(context) {
        Poll::Pending if polls > 1 => {
            polls -= 1;
            Poll::Pending
        }
        Poll::Pending => Poll::Ready(None),
        Poll::Ready(result) => Poll::Ready(Some(result)),
    });
    match (result.await, bad) {
        (None, _) | (Some(Ok(Err(_))), Some(FAILS)) | (Some(Err(_)), Some(PANICS)) => {}
        (Some(Ok(Ok(kept))), None) => {
            assert_eq!(kept, Vec::from_iter(docs.iter().copied().filter(|&doc| is_readable(doc))));
            answered.fetch_add(1, Ordering::Relaxed);
        }
        (result, _) => panic!("{docs:?} gave {result:?}"),
    }
}

#[test]
fn threads_with_random_cancellations_bad_keys_and_invalidations_all_get_their_own_answers() {
    for seed in 0..45 {
        let (cache, start, answered) = (&cache(), &Barrier::new(4), &AtomicUsize::new(0));
        let has_faults = seed % 3 > 0;
        thread::scope(|scope| {
            for thread in 0..4 {
                scope.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(4 * seed + thread);
                    start.wait();
                    for _ in 0..3 {
                        let calls =
                            (0..random.usize(1..40)).map(|_| random_call(cache, random.fork(), has_faults, answered));
                        run(join_all(Vec::from_iter(calls)));
                        if has_faults && random.u8(..4) == 0 {
                            cache.invalidate(Stale::everything()).unwrap();
                        }
                    }
                });
            }
        });
        assert!(answered.load(Ordering::Relaxed) > 0, "seed {seed}");
        let calls = cache.context().calls.lock().unwrap();
        let rows = Vec::from_iter(calls.iter().flat_map(|(name, keys)| keys.iter().map(move |key| (name, key))));
        assert!(has_faults || HashSet::<_>::from_iter(&rows).len() == rows.len(), "seed {seed} loaded a row twice");
    }
}
