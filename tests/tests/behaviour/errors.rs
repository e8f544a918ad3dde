//! Functions that fail or panic.

use std::error::Error as _;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use dp_core::explain::Source;
use dp_core::{AuthorizeError, Cache, ErrorKind, Rule, policy};
use dp_tests::{ran, take_log};

#[derive(Debug, PartialEq)]
pub struct DbError;

impl fmt::Display for DbError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the database is down")
    }
}

impl std::error::Error for DbError {}

struct Db {
    down: AtomicBool,
}

impl Db {
    fn query<T>(&self, name: &'static str, row: T) -> Result<T, DbError> {
        ran(name, if self.down.load(Ordering::Relaxed) { Err(DbError) } else { Ok(row) })
    }
}

fn cache_with_database_down() -> Cache<Db> {
    Cache::with_context(Db { down: AtomicBool::new(true) })
}

struct DoorPolicy;

#[policy(user = u64, context = Db, error = DbError)]
impl DoorPolicy {
    #[condition(score = 1)]
    fn staff(user: &u64) -> bool {
        ran("staff", *user == 1)
    }

    #[condition]
    fn blocked(db: &Db, _user: &u64) -> Result<bool, DbError> {
        db.query("blocked", true)
    }

    #[fact]
    fn badge(db: &Db, _user: &u64) -> Result<u8, DbError> {
        db.query("badge", 3)
    }

    #[condition]
    fn no_badge(badge: &u8) -> bool {
        *badge == 0
    }

    #[rule(enable(knock))]
    const WELCOME: Rule = !blocked;

    #[rule(enable(open, wait))]
    const STAFF: Rule = staff;

    #[rule(prevent(open))]
    const BLOCKED: Rule = blocked;

    #[rule(enable(swipe))]
    const BADGE: Rule = !no_badge;
}

#[test]
fn a_failed_condition_under_a_negation_is_an_error_with_its_name_and_source() {
    let error = DoorPolicy::bind(&cache_with_database_down(), &1).can_knock().unwrap_err();
    assert_eq!(
        (error.kind(), error.policy(), error.function()),
        (ErrorKind::Failed, Some("DoorPolicy"), Some("blocked"))
    );
    assert_eq!(error.to_string(), "`blocked` of DoorPolicy failed");
    assert_eq!(error.source().unwrap().to_string(), "the database is down");
    assert_eq!(error.downcast_ref(), Some(&DbError));
}

#[test]
fn a_failed_preventing_condition_is_an_error_each_time_and_never_an_allow() {
    let cache = cache_with_database_down();
    let policy = DoorPolicy::bind(&cache, &1);
    assert!(policy.can_open().is_err() && policy.can_open().is_err());
    assert!(policy.allowed_abilities().is_err());
    cache.context().down.store(false, Ordering::Relaxed);
    assert!(!policy.can_open().unwrap());
    assert_eq!(take_log(), ["staff", "blocked", "blocked", "blocked", "blocked"]);
}

#[test]
fn a_check_that_does_not_need_the_failing_condition_succeeds() {
    let cache = cache_with_database_down();
    assert!(!DoorPolicy::bind(&cache, &2).can_open().unwrap());
    assert!(DoorPolicy::bind(&cache, &1).can_wait().unwrap());
}

#[test]
fn a_failed_fact_is_named_and_nothing_that_rests_on_it_is_cached() {
    let cache = cache_with_database_down();
    assert_eq!(DoorPolicy::bind(&cache, &1).can_swipe().unwrap_err().function(), Some("badge"));
    assert_eq!(cache.keys(), [""; 0]);
}

#[test]
fn authorize_and_explain_tell_denied_from_undecided() {
    let cache = cache_with_database_down();
    assert!(matches!(DoorPolicy::bind(&cache, &2).authorize_open(), Err(AuthorizeError::Denied(_))));
    assert!(matches!(DoorPolicy::bind(&cache, &1).authorize_open(), Err(AuthorizeError::Undecided(_))));

    let explanation = DoorPolicy::bind(&cache, &1).explain(DoorAbility::Open);
    assert!(!explanation.is_allowed());
    assert_eq!(
        Vec::from_iter(explanation.ran().map(|it| (it.function.name, it.source))),
        [("blocked", Source::Failed)]
    );
}

struct ShakyPolicy;

#[policy(user = u64, context = Db)]
impl ShakyPolicy {
    #[condition(score = 1)]
    fn staff(_user: &u64) -> bool {
        ran("staff", true)
    }

    #[condition]
    fn blocked(db: &Db, _user: &u64) -> bool {
        db.query("blocked", true).unwrap()
    }

    #[rule(enable(open))]
    const STAFF: Rule = staff & !blocked;
}

#[test]
fn after_a_panic_the_cache_works_and_holds_no_half_made_answer() {
    let checks: [fn(&BoundShakyPolicy<'_>) -> bool; 2] = [|it| it.can_open(), |it| it.authorize_open().is_ok()];
    for check in checks {
        let cache = cache_with_database_down();
        let policy = ShakyPolicy::bind(&cache, &1);
        assert!(catch_unwind(AssertUnwindSafe(|| check(&policy))).is_err());
        cache.context().down.store(false, Ordering::Relaxed);
        assert!(!check(&policy));
        assert_eq!(take_log(), ["staff", "blocked", "blocked"]);
    }
}

#[tokio::test]
async fn each_header_option_works_without_the_others() {
    struct AsyncPolicy;
    struct FalliblePolicy;

    #[policy(user = u64, async)]
    impl AsyncPolicy {
        #[condition]
        async fn even(user: &u64) -> bool {
            tokio::task::yield_now().await;
            user.is_multiple_of(2)
        }

        #[rule(enable(act))]
        const EVEN: Rule = even;
    }

    #[policy(user = str, error = Box<dyn std::error::Error + Send + Sync>)]
    impl FalliblePolicy {
        #[condition]
        fn even(user: &str) -> Result<bool, std::num::ParseIntError> {
            Ok(user.parse::<u64>()?.is_multiple_of(2))
        }

        #[rule(enable(act))]
        const EVEN: Rule = even;
    }

    let cache = Cache::new();
    assert!(AsyncPolicy::bind(&cache, &2).can_act().await && !AsyncPolicy::bind(&cache, &3).can_act().await);
    assert!(FalliblePolicy::bind(&cache, "2").can_act().unwrap());
    assert!(
        FalliblePolicy::bind(&cache, "two").can_act().unwrap_err().downcast_ref::<std::num::ParseIntError>().is_some()
    );
}
