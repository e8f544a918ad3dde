//! Functions that make checks of their own.

use std::sync::Barrier;

use dp_core::limits::MAX_ASK_DEPTH;
use dp_core::{Ask, AuthorizeError, Cache, ErrorKind, Policy, PolicySubject, Rule, Scope, policy};
use dp_tests::{ran, take_log};
use futures_util::FutureExt;

use crate::errors::DbError;
use crate::reports::*;

#[derive(PolicySubject)]
struct Binder {
    id: u64,
    reports: Vec<Report>,
}

struct BinderPolicy;

#[policy(user = User, subject = Binder)]
impl BinderPolicy {
    #[condition]
    fn all_readable(ask: &Ask<'_>, user: Option<&User>, binder: &Binder) -> bool {
        binder.reports.iter().all(|report| ReportPolicy::bind(ask, user, report).can_read())
    }

    #[condition]
    fn sample_locked(ask: &Ask<'_>) -> bool {
        ReportPolicy::bind(ask, None, &report("sample")).locked()
    }

    #[rule(enable(export))]
    const EXPORT: Rule = all_readable;
}

#[test]
fn a_condition_asks_other_policies_through_the_same_cache() {
    let (cache, binder) = (Cache::new(), Binder { id: 1, reports: vec![report("a"), report("b")] });
    assert!(BinderPolicy::bind(&cache, &AUTHOR, &binder).can_export());
    assert!(ReportPolicy::bind(&cache, &AUTHOR, &report("b")).can_read());
    assert_eq!(take_log(), ["author", "suspended", "author"]);
    assert!(!BinderPolicy::bind(&cache, &STRANGER, &binder).can_export());
}

#[test]
fn asking_makes_the_scope_user_and_subject() {
    assert_eq!(BinderPolicy::TABLE.functions[BinderFunction::SampleLocked as usize].scope, Scope::Both);
}

/// Node `n` asks about node `next(n)`.
type Next = fn(usize) -> Option<usize>;

struct NodePolicy;

#[policy(user = (), subject = usize, context = Next)]
impl NodePolicy {
    #[condition]
    fn next_wins(ask: &Ask<'_, Next>, next: &Next, node: &usize) -> bool {
        next(*node).is_some_and(|next| Self::bind(ask, &(), &next).can_win())
    }

    #[rule(enable(win))]
    const WINS: Rule = !next_wins;
}

fn undecided(result: Result<(), AuthorizeError>) -> dp_core::Error {
    match result {
        Err(AuthorizeError::Undecided(error)) => error,
        other => panic!("decided: {other:?}"),
    }
}

#[test]
fn an_answer_that_asks_for_its_own_negation_is_never_allowed_in_any_order() {
    for order in [[0, 1], [1, 0]] {
        let cache = Cache::<Next>::with_context(|node| Some(1 - node));
        for node in order {
            assert!(!NodePolicy::bind(&cache, &(), &node).can_win());
            assert_eq!(undecided(NodePolicy::bind(&cache, &(), &node).authorize_win()).kind(), ErrorKind::Cycle);
        }
        assert_eq!(cache.keys(), [""; 0]);
    }
}

#[test]
fn asking_past_the_depth_limit_is_refused_with_the_cause() {
    let chain = || Cache::<Next>::with_context(|node| node.checked_sub(1));
    assert!(NodePolicy::bind(&chain(), &(), &(MAX_ASK_DEPTH - 2)).can_win());
    for node in [MAX_ASK_DEPTH, MAX_ASK_DEPTH + 1] {
        let error = undecided(NodePolicy::bind(&chain(), &(), &node).authorize_win());
        assert_eq!(error.to_string(), "`next_wins` of NodePolicy passed a limit: functions may ask each other 32 deep");
    }
}

#[test]
fn two_threads_that_ask_for_each_other_both_end() {
    struct Meeting(Barrier, std::sync::atomic::AtomicUsize);
    struct PairPolicy;

    #[policy(user = (), subject = bool, context = Meeting)]
    impl PairPolicy {
        #[condition]
        fn other(ask: &Ask<'_, Meeting>, meeting: &Meeting, side: &bool) -> bool {
            if meeting.1.fetch_add(1, std::sync::atomic::Ordering::Relaxed) < 2 {
                meeting.0.wait();
            }
            Self::bind(ask, &(), &!side).other()
        }

        #[rule(enable(act))]
        const ALONE: Rule = !other;
    }

    let cache = &Cache::with_context(Meeting(Barrier::new(2), 0.into()));
    std::thread::scope(|scope| {
        let threads =
            [true, false].map(|side| scope.spawn(move || PairPolicy::bind(cache, &(), &side).authorize_act()));
        for thread in threads {
            assert_eq!(undecided(thread.join().unwrap()).kind(), ErrorKind::Cycle);
        }
    });
}

struct CarelessPolicy;

#[policy(user = User, error = DbError, async)]
impl CarelessPolicy {
    #[condition]
    async fn blocked(_user: &User) -> Result<bool, DbError> {
        ran("blocked", Err(DbError))
    }

    #[condition]
    async fn seems_fine(ask: &Ask<'_>, user: &User) -> bool {
        !Self::bind(ask, user).blocked().await.unwrap_or(false)
    }

    #[rule(enable(act))]
    const FINE: Rule = seems_fine;
}

#[tokio::test]
async fn swallowing_the_error_of_an_inner_check_does_not_make_an_answer() {
    let task = tokio::spawn(async { CarelessPolicy::bind(&Cache::new(), &AUTHOR).can_act().await });
    assert_eq!(task.await.unwrap().unwrap_err().function(), Some("blocked"));
}

/// Each of this many groups links to all the others.
const GROUPS: u32 = 12;

struct GroupPolicy;

#[policy(user = User, subject = u32)]
impl GroupPolicy {
    #[condition]
    fn linked(ask: &Ask<'_>, user: &User, group: &u32) -> bool {
        ran("linked", (0..GROUPS).any(|other| other != *group && Self::bind(ask, user, &other).can_read()))
    }

    #[condition]
    fn filterable(ask: &Ask<'_>, user: &User) -> bool {
        ReportPolicy::for_user(ask, user).residual("read").now_or_never().is_some_and(|logic| logic.is_ok())
    }

    #[rule(enable(read))]
    const LINKED: Rule = linked;

    #[rule(enable(list))]
    const FILTERABLE: Rule = filterable;
}

#[test]
fn a_cycle_ends_the_check_without_trying_every_path() {
    assert!(!GroupPolicy::bind(&Cache::new(), &AUTHOR, &0).can_read());
    assert_eq!(take_log(), ["linked"; 2]);
}

#[test]
fn without_error_an_undecided_ability_is_left_out_and_the_others_stay() {
    assert_eq!(GroupPolicy::bind(&Cache::new(), &AUTHOR, &0).allowed_abilities().names(), ["list"]);
    assert_eq!(GroupPolicy::for_user(&Cache::new(), &AUTHOR).allowed_abilities([0])[0].names(), ["list"]);
}

#[test]
fn a_function_may_ask_what_is_left_for_the_database() {
    assert!(GroupPolicy::bind(&Cache::new(), &AUTHOR, &0).filterable());
}
