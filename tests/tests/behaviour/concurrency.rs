//! Threads and tasks that share a cache.

use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, LazyLock};
use std::task::{Context, Waker};
use std::thread;

use dp_core::{Cache, Reason, Rule, Stale, policy};
use tokio::sync::Semaphore;

use crate::errors::DbError;

struct Counters([[AtomicUsize; 200]; 3]);

impl Counters {
    fn count(&self, function: usize, subject: usize) -> bool {
        self.0[function][subject].fetch_add(1, Ordering::Relaxed);
        if subject.is_multiple_of(10) {
            thread::sleep(std::time::Duration::from_micros(subject as u64));
        }
        true
    }
}

struct CountingPolicy;

#[policy(user = u64, subject = usize, context = Counters)]
impl CountingPolicy {
    #[condition]
    fn first(counters: &Counters, subject: &usize) -> bool {
        counters.count(0, *subject)
    }

    #[condition]
    fn second(counters: &Counters, subject: &usize) -> bool {
        counters.count(1, *subject)
    }

    #[condition]
    fn third(counters: &Counters, subject: &usize) -> bool {
        counters.count(2, *subject)
    }

    #[rule(enable(act))]
    const ALL: Rule = first & second & third;
}

#[test]
fn threads_run_each_condition_once_for_each_key() {
    for _ in 0..40 {
        let cache = Cache::with_context(Counters([const { [const { AtomicUsize::new(0) }; 200] }; 3]));
        let start = Barrier::new(6);
        thread::scope(|scope| {
            for user in 0..6 {
                let (cache, start) = (&cache, &start);
                scope.spawn(move || {
                    start.wait();
                    for subject in 0..200 {
                        let policy = CountingPolicy::bind(cache, &user, &subject);
                        assert!(match user % 3 {
                            0 => policy.can_act(),
                            1 => policy.authorize_act().is_ok(),
                            _ => policy.third(),
                        });
                    }
                });
            }
        });
        let runs = cache.context().0.iter().flatten().map(|runs| runs.load(Ordering::Relaxed));
        assert_eq!(Vec::from_iter(runs.enumerate().filter(|(_, runs)| *runs != 1)), []);
    }
}

#[test]
fn threads_that_race_for_the_first_check_of_a_cache_run_each_condition_once() {
    let counters = || Counters([const { [const { AtomicUsize::new(0) }; 200] }; 3]);
    let (caches, start) = (Vec::from_iter((0..1000).map(|_| Cache::with_context(counters()))), Barrier::new(3));
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                for (cache, subject) in caches.iter().zip((0..200).cycle()) {
                    start.wait();
                    assert!(CountingPolicy::bind(cache, &1, &subject).can_act());
                }
            });
        }
    });
    for (cache, subject) in caches.iter().zip((0..200).cycle()) {
        assert_eq!(cache.context().0.each_ref().map(|runs| runs[subject].load(Ordering::Relaxed)), [1, 1, 1]);
        assert_eq!(cache.keys().len(), 3);
    }
}

/// `slow` reads `member`, and then stays inside until the test lets it out.
struct Stage {
    member: AtomicBool,
    pause: AtomicBool,
    inside: Barrier,
    runs: AtomicUsize,
}

struct SlowPolicy;

#[policy(user = u64, context = Stage)]
impl SlowPolicy {
    #[condition(score = 1)]
    fn early(stage: &Stage, _user: &u64) -> bool {
        stage.runs.fetch_add(1, Ordering::Relaxed);
        true
    }

    #[condition(score = 2)]
    fn slow(stage: &Stage, _user: &u64) -> bool {
        let member = stage.member.load(Ordering::Relaxed);
        if stage.pause.swap(false, Ordering::Relaxed) {
            stage.inside.wait();
            stage.inside.wait();
        }
        member
    }

    #[condition(score = 3)]
    fn late(stage: &Stage, _user: &u64) -> bool {
        stage.runs.fetch_add(1, Ordering::Relaxed);
        true
    }

    #[rule(enable(act))]
    const ALL: Rule = early & slow & late;
}

/// Runs `meanwhile` while another thread's check is inside `slow`, and gives the cache once both have ended.
fn while_slow_is_running(meanwhile: impl FnOnce(&Cache<Stage>)) -> Cache<Stage> {
    let cache =
        Cache::with_context(Stage { member: true.into(), pause: true.into(), inside: Barrier::new(2), runs: 0.into() });
    thread::scope(|scope| {
        scope.spawn(|| SlowPolicy::bind(&cache, &1).can_act());
        cache.context().inside.wait();
        meanwhile(&cache);
        cache.context().inside.wait();
    });
    cache
}

#[test]
fn a_slow_condition_holds_up_no_other() {
    let cache = while_slow_is_running(|cache| {
        let policy = SlowPolicy::bind(cache, &1);
        assert!(policy.early() && policy.late() && SlowPolicy::bind(cache, &2).slow());
    });
    assert_eq!(cache.context().runs.load(Ordering::Relaxed), 2);
    assert_eq!(cache.keys().len(), 4);
}

#[test]
fn a_condition_that_was_running_during_its_invalidation_is_not_cached() {
    for stale in [Stale::function(SlowFunction::Slow), Stale::record(&1_u64), Stale::everything()] {
        let cache = while_slow_is_running(|cache| {
            cache.context().member.store(false, Ordering::Relaxed);
            cache.invalidate(stale).unwrap();
        });
        assert!(!SlowPolicy::bind(&cache, &1).can_act());
    }
}

#[test]
fn a_condition_may_use_its_own_cache_directly() {
    static CACHE: LazyLock<Cache> = LazyLock::new(Cache::new);
    struct InnerPolicy;

    #[policy(user = u64)]
    impl InnerPolicy {
        #[condition(score = 1)]
        fn outer(user: &u64) -> bool {
            Self::bind(&CACHE, user).inner()
        }

        #[condition(score = 2)]
        fn inner(_user: &u64) -> bool {
            dp_tests::ran("inner", true)
        }

        #[rule(enable(act))]
        const BOTH: Rule = outer & inner;
    }

    assert!(InnerPolicy::bind(&CACHE, &1).can_act());
    assert_eq!(dp_tests::take_log(), ["inner"]);
}

/// Each load waits for a permit.
struct Service {
    permits: Semaphore,
    loads: AtomicUsize,
    level: AtomicUsize,
    first_load_ends: Option<fn() -> DbError>,
}

fn service(first_load_ends: Option<fn() -> DbError>) -> Cache<Service> {
    Cache::with_context(Service { permits: Semaphore::new(0), loads: 0.into(), level: 1.into(), first_load_ends })
}

struct RemotePolicy;

#[policy(user = u64, context = Service, error = DbError, async)]
impl RemotePolicy {
    #[fact]
    async fn level(service: &Service, _user: &u64) -> Result<usize, DbError> {
        let (earlier, level) = (service.loads.fetch_add(1, Ordering::Relaxed), service.level.load(Ordering::Relaxed));
        service.permits.acquire().await.unwrap().forget();
        service.first_load_ends.filter(|_| earlier == 0).map_or(Ok(level), |end| Err(end()))
    }

    #[condition]
    fn member(level: &usize) -> bool {
        *level > 0
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member;
}

fn is_pending(future: Pin<&mut impl Future>) -> bool {
    future.poll(&mut Context::from_waker(Waker::noop())).is_pending()
}

fn loads(cache: &Cache<Service>) -> usize {
    cache.context().loads.load(Ordering::Relaxed)
}

#[tokio::test(flavor = "multi_thread")]
async fn spawned_checks_share_one_load() {
    let cache = Arc::new(service(None));
    let spawn =
        |cache: Arc<Cache<Service>>| tokio::spawn(async move { RemotePolicy::bind(&cache, &1).can_read().await });
    let tasks: Vec<_> = (0..20).map(|_| spawn(cache.clone())).collect();
    cache.context().permits.add_permits(20);
    for task in tasks {
        assert!(task.await.unwrap().unwrap());
    }
    assert_eq!(loads(&cache), 1);
}

#[tokio::test]
async fn a_check_finishes_when_the_one_that_started_the_load_is_dropped() {
    let cache = Arc::new(service(None));
    let policy = RemotePolicy::bind(&cache, &1);
    let mut first = Box::pin(policy.can_read());
    assert!(is_pending(first.as_mut()));
    let shared = cache.clone();
    let second = tokio::spawn(async move { RemotePolicy::bind(&shared, &1).can_read().await });
    tokio::task::yield_now().await;
    assert_eq!(loads(&cache), 1);

    drop(first);
    cache.context().permits.add_permits(1);
    assert!(second.await.unwrap().unwrap());
    assert_eq!(loads(&cache), 2);
}

#[tokio::test]
async fn a_check_finishes_when_the_one_that_started_the_load_fails_or_panics() {
    let endings: [fn() -> DbError; 2] = [|| DbError, || panic!("the loader has a bug")];
    for ending in endings {
        let cache = Arc::new(service(Some(ending)));
        let [first, second] = [cache.clone(), cache.clone()]
            .map(|cache| tokio::spawn(async move { RemotePolicy::bind(&cache, &1).can_read().await }));
        tokio::task::yield_now().await;
        cache.context().permits.add_permits(2);
        assert!(!matches!(first.await, Ok(Ok(_))));
        assert!(second.await.unwrap().unwrap());
    }
}

#[tokio::test]
async fn a_check_that_starts_after_an_invalidation_does_not_join_an_older_load() {
    let cache = service(None);
    let policy = RemotePolicy::bind(&cache, &1);
    let (mut old, mut new) = (pin!(policy.can_read()), pin!(policy.can_read()));
    assert!(is_pending(old.as_mut()));
    cache.context().level.store(0, Ordering::Relaxed);
    cache.invalidate_async(Stale::function(RemoteFunction::Level)).await.unwrap();
    assert!(is_pending(new.as_mut()));

    cache.context().permits.add_permits(2);
    assert!(old.await.unwrap(), "it began before the change");
    assert!(!new.await.unwrap() && !policy.can_read().await.unwrap());
}

#[tokio::test]
async fn checks_that_interleave_on_one_bound_policy_keep_their_own_reasons() {
    struct TwoPolicy;

    #[policy(user = u64, async)]
    impl TwoPolicy {
        #[condition]
        async fn frozen() -> bool {
            tokio::task::yield_now().await;
            true
        }

        #[condition]
        async fn retained() -> bool {
            tokio::task::yield_now().await;
            true
        }

        #[rule(enable(read, edit, delete))]
        const ANYONE: Rule = true;

        #[rule(prevent(edit))]
        const FROZEN: Rule = frozen;

        #[rule(prevent(delete))]
        const RETAINED: Rule = retained;
    }

    let cache = Cache::new();
    let policy = TwoPolicy::bind(&cache, &1);
    let (edit, delete, read) =
        tokio::join!(policy.authorize_edit(), policy.authorize_delete(), policy.authorize_read());
    assert_eq!(edit.unwrap_err().denial().unwrap().reason, Reason::Prevented(&TwoPolicy::FROZEN));
    assert_eq!(delete.unwrap_err().denial().unwrap().reason, Reason::Prevented(&TwoPolicy::RETAINED));
    assert!(read.is_ok());
}

#[test]
fn a_thread_inside_a_pure_condition_holds_up_no_cached_answer() {
    static INSIDE: Barrier = Barrier::new(2);
    struct BusyPolicy;

    #[policy(user = u64)]
    impl BusyPolicy {
        #[condition]
        fn busy(user: &u64) -> bool {
            (*user == 2).then(|| [INSIDE.wait(), INSIDE.wait()]).is_none()
        }
    }

    let cache = Cache::new();
    assert!(BusyPolicy::bind(&cache, &1).busy());
    thread::scope(|scope| {
        scope.spawn(|| BusyPolicy::bind(&cache, &2).busy());
        INSIDE.wait();
        assert!(BusyPolicy::bind(&cache, &1).busy());
        INSIDE.wait();
    });
}
