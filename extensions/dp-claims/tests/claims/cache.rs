//! The cache, on Tokio's paused clock, so that every time is exact.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use dp_claims::{ClaimsCache, ClaimsCacheBuilder, Error, ErrorKind, Fetched, Source};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep};

use crate::rules::document;

const SECOND: Duration = Duration::from_secs(1);

/// Takes a second to give the answer that it had when it was asked.
#[derive(Clone)]
struct Desk {
    answer: Arc<Mutex<Result<Fetched, ErrorKind>>>,
    asked: Arc<Mutex<Vec<String>>>,
}

impl Source for Desk {
    async fn fetch(&self, tenant: &str, id: &str, _: Option<&str>) -> Result<Fetched, Error> {
        self.asked.lock().unwrap().push(format!("{tenant} {id}"));
        let answer = self.answer.lock().unwrap().clone();
        sleep(SECOND).await;
        answer.map_err(|kind| Error::new(kind, "closed"))
    }
}

impl Desk {
    fn open(settings: fn(ClaimsCacheBuilder) -> ClaimsCacheBuilder) -> (Self, ClaimsCache) {
        let desk = Self { answer: Arc::new(Mutex::new(found("clerk", "allow"))), asked: Arc::default() };
        (desk.clone(), settings(ClaimsCache::builder(desk).ttl(10 * SECOND)).build())
    }

    fn set(&self, answer: Result<Fetched, ErrorKind>) {
        *self.answer.lock().unwrap() = answer;
    }

    fn fetches(&self) -> usize {
        self.asked.lock().unwrap().len()
    }
}

fn found(id: &str, permission: &str) -> Result<Fetched, ErrorKind> {
    Ok(Fetched::found(document(id, &[format!("{permission} GET a")]), None))
}

async fn allows(cache: &ClaimsCache) -> Result<bool, ErrorKind> {
    cache.claims("acme", ["clerk"]).await.map(|claims| claims.allows("GET", "a")).map_err(|error| error.kind())
}

fn start(cache: &ClaimsCache) -> JoinHandle<Result<bool, ErrorKind>> {
    let cache = cache.clone();
    tokio::spawn(async move { allows(&cache).await })
}

#[tokio::test(start_paused = true)]
async fn a_document_lives_for_its_ttl_from_the_start_of_its_fetch() {
    let (desk, cache) = Desk::open(|settings| settings);
    assert_eq!(allows(&cache).await, Ok(true));
    desk.set(found("clerk", "deny"));
    sleep(8 * SECOND).await;
    assert_eq!((allows(&cache).await, desk.fetches()), (Ok(true), 1));
    sleep(SECOND).await;
    assert_eq!((allows(&cache).await, desk.fetches()), (Ok(false), 2));
}

#[tokio::test(start_paused = true)]
async fn each_tenant_and_id_has_its_own_entry_even_if_unknown() {
    let (desk, cache) = Desk::open(|settings| settings);
    desk.set(Ok(Fetched::Unknown));
    for (tenant, id) in [("a/b", "c"), ("a", "b/c"), ("a", "c"), ("A", "c")].repeat(2) {
        assert!(!cache.claims(tenant, [id]).await.unwrap().allows("GET", "a"));
    }
    assert_eq!(*desk.asked.lock().unwrap(), ["a/b c", "a b/c", "a c", "A c"]);
}

#[tokio::test(start_paused = true)]
async fn concurrent_misses_share_one_fetch_and_its_failure_which_is_not_kept() {
    let (desk, cache) = Desk::open(|settings| settings);
    let down = ErrorKind::Unavailable;
    for (answer, expected, fetches) in [(Err(down), Err(down), 1), (found("clerk", "allow"), Ok(true), 2)] {
        desk.set(answer);
        for check in (0..50).map(|_| start(&cache)).collect::<Vec<_>>() {
            assert_eq!(check.await.unwrap(), expected);
        }
        assert_eq!(desk.fetches(), fetches);
    }
}

#[tokio::test(start_paused = true)]
async fn when_the_fetching_caller_is_dropped_a_waiting_one_finishes() {
    let (desk, cache) = Desk::open(|settings| settings);
    let (first, second) = (start(&cache), start(&cache));
    sleep(SECOND / 2).await;
    first.abort();
    assert_eq!((second.await.unwrap(), desk.fetches()), (Ok(true), 2));
}

#[tokio::test(start_paused = true)]
async fn an_invalidation_holds_against_a_fetch_that_is_under_way() {
    let ways: [fn(&ClaimsCache); 3] = [
        |cache| cache.invalidate("acme", "clerk"),
        |cache| cache.invalidate_tenant("acme"),
        ClaimsCache::invalidate_all,
    ];
    for invalidate in ways {
        let (desk, cache) = Desk::open(|settings| settings);
        let early = start(&cache);
        sleep(SECOND / 2).await;
        desk.set(found("clerk", "deny"));
        invalidate(&cache);
        let late = start(&cache);
        assert_eq!((early.await.unwrap(), late.await.unwrap()), (Ok(true), Ok(false)));
        assert_eq!(allows(&cache).await, Ok(false));
    }
}

#[tokio::test(start_paused = true)]
async fn an_invalidation_leaves_other_documents() {
    let (desk, cache) = Desk::open(|settings| settings);
    assert_eq!(allows(&cache).await, Ok(true));
    cache.invalidate("acme", "auditor");
    cache.invalidate_tenant("other");
    assert_eq!((allows(&cache).await, desk.fetches()), (Ok(true), 1));
}

#[tokio::test(start_paused = true)]
async fn with_the_source_down_an_expired_document_is_an_error() {
    let (desk, cache) = Desk::open(|settings| settings);
    assert_eq!(allows(&cache).await, Ok(true));
    desk.set(Err(ErrorKind::Unavailable));
    let other_role = cache.claims("acme", ["clerk", "auditor"]).await.unwrap_err();
    assert_eq!(other_role.to_string(), r#"role "auditor" of tenant "acme": the source of claims failed"#);
    sleep(8 * SECOND).await;
    assert_eq!(allows(&cache).await, Err(ErrorKind::Unavailable));
}

#[tokio::test(start_paused = true)]
async fn grace_is_bounded_and_does_not_make_every_caller_wait() {
    let (desk, cache) = Desk::open(|settings| settings.grace(20 * SECOND));
    let begin = Instant::now();
    assert_eq!(allows(&cache).await, Ok(true));
    desk.set(Err(ErrorKind::Unavailable));
    sleep(10 * SECOND).await;
    assert_eq!((allows(&cache).await, allows(&cache).await, desk.fetches()), (Ok(true), Ok(true), 2));

    sleep(2 * SECOND).await;
    let probe = start(&cache);
    sleep(SECOND / 2).await;
    assert_eq!((allows(&cache).await, probe.is_finished(), desk.fetches()), (Ok(true), false, 3));

    // This fetch starts within the grace period, and fails after it.
    tokio::time::sleep_until(begin + 29 * SECOND).await;
    assert_eq!(allows(&cache).await, Err(ErrorKind::Unavailable));
    desk.set(found("clerk", "deny"));
    assert_eq!(allows(&cache).await, Ok(false));
}

#[tokio::test(start_paused = true)]
async fn grace_ends_with_an_invalidation_or_any_answer_of_the_source() {
    for ending in [None, Some(Err(ErrorKind::Invalid)), Some(Err(ErrorKind::Refused)), Some(Ok(Fetched::Unknown))] {
        let (desk, cache) = Desk::open(|settings| settings.grace(Duration::MAX));
        assert_eq!(allows(&cache).await, Ok(true));
        sleep(10 * SECOND).await;
        match ending {
            Some(answer) => desk.set(answer),
            None => {
                desk.set(Err(ErrorKind::Unavailable));
                cache.invalidate_all();
            }
        }
        assert_ne!(allows(&cache).await, Ok(true));
        desk.set(Err(ErrorKind::Unavailable));
        sleep(10 * SECOND).await;
        assert_ne!(allows(&cache).await, Ok(true));
    }
}

#[tokio::test(start_paused = true)]
async fn an_answer_that_does_not_fit_the_question_is_an_error() {
    let (desk, cache) = Desk::open(|settings| settings);
    for answer in [found("admin", "allow"), Ok(Fetched::Unchanged)] {
        desk.set(answer);
        assert_eq!(allows(&cache).await, Err(ErrorKind::Invalid));
    }
}

#[tokio::test(start_paused = true)]
async fn past_its_capacity_the_cache_drops_the_oldest() {
    let (desk, cache) = Desk::open(|settings| settings.ttl(Duration::MAX).capacity(10));
    desk.set(Ok(Fetched::Unknown));
    for (tenant, fetches) in (0..1000).zip(1..).chain([(999, 1000), (0, 1001)]) {
        let _ = cache.claims(&tenant.to_string(), ["clerk"]).await.unwrap();
        assert_eq!(desk.fetches(), fetches);
    }
}

/// Answers once, and from then on takes this long to give the other answer.
struct Failing(Duration, Result<Fetched, ErrorKind>, Arc<Mutex<Vec<Instant>>>);

impl Source for Failing {
    async fn fetch(&self, _: &str, _: &str, _: Option<&str>) -> Result<Fetched, Error> {
        self.2.lock().unwrap().push(Instant::now());
        if self.2.lock().unwrap().len() == 1 {
            return Ok(found("clerk", "allow").unwrap());
        }
        sleep(self.0).await;
        self.1.clone().map_err(|kind| Error::new(kind, "closed"))
    }
}

/// A cache whose document has just expired, and the start of each fetch.
async fn expired(
    grace: u32,
    delay: Duration,
    then: Result<Fetched, ErrorKind>,
) -> (ClaimsCache, Arc<Mutex<Vec<Instant>>>) {
    let asked = Arc::default();
    let cache = ClaimsCache::builder(Failing(delay, then, Arc::clone(&asked))).grace(grace * SECOND).build();
    assert_eq!(allows(&cache).await, Ok(true));
    sleep(60 * SECOND).await;
    (cache, asked)
}

async fn within(limit: Duration, cache: &ClaimsCache) -> Option<Result<bool, ErrorKind>> {
    tokio::time::timeout(limit, allows(cache)).await.ok()
}

#[tokio::test(start_paused = true)]
async fn grace_starts_although_callers_time_out_first() {
    // The second source never answers. With the longer gap, each caller is the one whose turn it is to fetch.
    for delay in [15 * SECOND, 100_000 * SECOND] {
        for gap in [2 * SECOND, 50 * SECOND] {
            let (cache, asked) = expired(2000, delay, Err(ErrorKind::Unavailable)).await;
            assert_eq!(within(SECOND, &cache).await, None);
            for _ in 0..30 {
                sleep(gap).await;
                assert_eq!(within(SECOND, &cache).await, Some(Ok(true)));
            }
            assert!(asked.lock().unwrap().len() > 2, "the source is still tried");
            sleep(2000 * SECOND).await;
            assert_eq!(within(SECOND, &cache).await, None);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn callers_who_leave_cannot_keep_a_revoked_document_in_use() {
    for answer in [found("clerk", "deny"), Ok(Fetched::Unknown), Err(ErrorKind::Refused)] {
        let (cache, _) = expired(300, SECOND, answer).await;
        for _ in 0..100 {
            assert_ne!(within(SECOND / 10, &cache).await, Some(Ok(true)));
            sleep(SECOND / 10).await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_invalidation_holds_against_a_fetch_that_lost_its_caller() {
    let (desk, cache) = Desk::open(|settings| settings.grace(Duration::MAX));
    assert_eq!(allows(&cache).await, Ok(true));
    sleep(10 * SECOND).await;
    assert_eq!(within(SECOND / 2, &cache).await, None);
    desk.set(found("clerk", "deny"));
    cache.invalidate_all();
    sleep(SECOND).await;
    assert_eq!(allows(&cache).await, Ok(false));
}

#[tokio::test(start_paused = true)]
async fn pauses_in_an_outage_grow_to_a_limit_and_differ_between_caches() {
    let step = SECOND / 100;
    for (grace, longest) in [(300, 16 * SECOND), (0, 2 * SECOND)] {
        let mut runs = Vec::new();
        for _ in 0..2 {
            let (cache, asked) = expired(grace, Duration::ZERO, Err(ErrorKind::Unavailable)).await;
            for _ in 0..12_000 {
                assert_eq!(allows(&cache).await.is_ok(), grace > 0);
                sleep(step).await;
            }
            let pauses: Vec<_> = asked.lock().unwrap()[1..].windows(2).map(|pair| pair[1] - pair[0]).collect();
            assert!(pauses[0] <= SECOND + step && pauses.len() > 8, "{pauses:?}");
            assert!(pauses[7..].iter().all(|pause| (longest / 2..=longest + step).contains(pause)), "{pauses:?}");
            runs.push(pauses);
        }
        assert_ne!(runs[0], runs[1]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_role_that_vanishes_once_is_denied_once() {
    for before in [found("clerk", "allow"), Err(ErrorKind::Unavailable)] {
        let (desk, cache) = Desk::open(|settings| settings);
        desk.set(before.clone());
        assert_eq!(allows(&cache).await, before.map(|_| true));
        sleep(10 * SECOND).await;
        desk.set(Ok(Fetched::Unknown));
        assert_eq!(allows(&cache).await, Ok(false));
        desk.set(found("clerk", "allow"));
        assert_eq!(allows(&cache).await, Ok(true));
    }
}

#[tokio::test(start_paused = true)]
async fn a_role_that_stays_away_is_asked_for_less_and_less() {
    let (cache, asked) = expired(300, Duration::ZERO, Ok(Fetched::Unknown)).await;
    for _ in 0..600 {
        assert_eq!(allows(&cache).await, Ok(false));
        sleep(SECOND).await;
    }
    assert!((15..30).contains(&asked.lock().unwrap().len()), "{asked:?}");
}
