//! Sequences of any length.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use dp_core::{BoxError, Cache, Rule, Stale, policy};
use dp_tests::{ran, take_log};
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::expenses::*;

static LIVE_ROWS: AtomicUsize = AtomicUsize::new(0);

struct Row(u64);

impl Drop for Row {
    fn drop(&mut self) {
        LIVE_ROWS.fetch_sub(1, Ordering::Relaxed);
    }
}

struct LogPolicy;

#[policy(user = str, subject = u64, context = AtomicBool)]
impl LogPolicy {
    #[fact(batch = |line: &u64| *line)]
    fn row(lines: &[u64]) -> HashMap<u64, Row> {
        LIVE_ROWS.fetch_add(lines.len(), Ordering::Relaxed);
        lines.iter().map(|&line| (line, Row(line))).collect()
    }

    #[condition]
    fn even(row: &Option<Row>) -> bool {
        row.as_ref().is_some_and(|row| row.0.is_multiple_of(2))
    }

    #[condition]
    fn operator(is_operator: &AtomicBool, _user: &str) -> bool {
        ran("operator", is_operator.load(Ordering::Relaxed))
    }

    #[rule(enable(read))]
    const EVEN: Rule = operator & even;

    #[rule(enable(count))]
    const OPERATOR: Rule = operator;
}

#[test]
fn a_million_items_pass_with_one_chunk_in_memory() {
    let (cache, taken) = (Cache::with_context(AtomicBool::new(true)), Cell::new(0));
    let lines = (0..1_000_000).inspect(|_| taken.set(taken.get() + 1));
    let mut kept = 0;
    for line in LogPolicy::for_user(&cache, "ada").filter_iter(LogAbility::Read, lines) {
        assert_eq!(line, kept * 2);
        assert!(taken.get() <= line + 1000 && LIVE_ROWS.load(Ordering::Relaxed) <= 1000);
        kept += 1;
    }
    assert_eq!((kept, take_log(), cache.keys().len()), (500_000, vec!["operator"], 0));
}

#[test]
fn a_sequence_starts_from_the_cache_and_hears_of_invalidations() {
    let cache = Cache::with_context(AtomicBool::new(true));
    assert!(LogPolicy::bind(&cache, "ada", &0).operator());
    let mut lines = LogPolicy::for_user(&cache, "ada").max_batch(10).filter_iter(LogAbility::Count, 0..100);
    assert_eq!((lines.nth(14), take_log()), (Some(14), vec!["operator"]));

    cache.context().store(false, Ordering::Relaxed);
    cache.invalidate(Stale::record("ada")).unwrap();
    assert_eq!(lines.last(), Some(19));
}

#[tokio::test]
async fn a_stream_is_filtered_in_chunks_in_a_spawned_task() {
    let task = tokio::spawn(async {
        let (cache, user) = (cache(), Employee(1));
        let expenses = stream::iter(0..250).map(|id| Ok::<_, BoxError>(expense(id)));
        let approvable =
            ExpensePolicy::for_user(&cache, &user).max_batch(100).filter_stream(ReportAbility::Approve, expenses);
        (approvable.try_collect::<Vec<_>>().await.unwrap().len(), take_calls(&cache).len())
    });
    assert_eq!(task.await.unwrap(), (100, 6));
}

#[tokio::test]
async fn a_stream_ends_with_the_first_error_of_a_loader_or_of_its_source() {
    let broken: [Result<_, BoxError>; 2] =
        [Ok(Expense { report: Some(666), ..expense(2) }), Err("the cursor broke".into())];
    for (broken, message) in broken.into_iter().zip(["`report` of ExpensePolicy failed", "the cursor broke"]) {
        let (cache, expenses) = (cache(), stream::iter([Ok(expense(1)), broken, Ok(expense(3))]));
        let list =
            ExpensePolicy::for_user(&cache, &Employee(1)).max_batch(1).filter_stream(ReportAbility::Approve, expenses);
        let results: Vec<_> =
            list.map(|result| result.map(|it| it.id).map_err(|error| error.to_string())).collect().await;
        assert_eq!(results, [Ok(1), Err(message.to_owned())]);
    }
}

#[test]
fn a_sequence_keeps_nothing_of_the_other_users_that_a_condition_asks_about() {
    static LIVE_PROFILES: AtomicUsize = AtomicUsize::new(0);
    struct Profile;
    struct SitePolicy;
    struct PostPolicy;

    impl Drop for Profile {
        fn drop(&mut self) {
            LIVE_PROFILES.fetch_sub(1, Ordering::Relaxed);
        }
    }

    #[policy(user = u64)]
    impl SitePolicy {
        #[fact]
        fn profile(_user: &u64) -> Profile {
            LIVE_PROFILES.fetch_add(1, Ordering::Relaxed);
            Profile
        }

        #[condition]
        fn complete(_profile: &Profile) -> bool {
            true
        }
    }

    #[policy(user = u64, subject = u32)]
    impl PostPolicy {
        #[condition]
        fn author_is_known(ask: &dp_core::Ask<'_>, post: &u32) -> bool {
            SitePolicy::bind(ask, &u64::from(*post)).complete()
        }

        #[rule(enable(read))]
        const KNOWN: Rule = author_is_known;
    }

    let cache = Cache::new();
    let posts = PostPolicy::for_user(&cache, &1).max_batch(50).filter_iter(PostAbility::Read, 0..2000);
    assert_eq!(posts.map(|_| LIVE_PROFILES.load(Ordering::Relaxed)).max(), Some(51));
}
