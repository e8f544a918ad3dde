//! Observers.

use std::sync::{Arc, Mutex};

use dp_core::observe::Decision;
use dp_core::{Cache, Explanation};
use dp_tests::take_log;
use futures_util::FutureExt;

use crate::reports::*;

/// The cache, and a line for each of its decisions.
fn observed() -> (Cache, Arc<Mutex<Vec<String>>>) {
    let lines = Arc::<Mutex<Vec<String>>>::default();
    let shared = lines.clone();
    let observer = move |decision: &Explanation| {
        let rule = decision.deciding_rule().map_or("-", |rule| rule.name);
        shared.lock().unwrap().push(format!(
            "{} {} {rule} {}",
            decision.ability,
            decision.is_allowed(),
            decision.ran().count()
        ));
    };
    (Cache::new().with_observer(Arc::new(observer)), lines)
}

#[test]
fn an_observer_hears_once_of_every_decision_however_it_was_asked() {
    let ((cache, lines), report) = (observed(), report("a"));
    let policy = ReportPolicy::bind(&cache, &AUTHOR, &report);
    assert!(policy.can_edit() && policy.can_edit() && policy.authorize_read().is_ok() && policy.author());
    assert_eq!(policy.explain(ReportAbility::Publish).ran().count(), 1);
    assert!(!ReportPolicy::bind(&cache, &AUTHOR, None).can_edit());
    let suspended = User { id: 3, suspended: true };
    assert!(ReportPolicy::for_user(&cache, &suspended).filter(ReportAbility::Read, [&report]).is_empty());
    assert_eq!(ReportPolicy::for_user(&cache, &AUTHOR).filter_iter(ReportAbility::Appeal, [&report]).count(), 1);
    assert!(ReportPolicy::for_user(&cache, &AUTHOR).residual("read").now_or_never().unwrap().is_ok());

    let expected = [
        "edit true AUTHOR 2",
        "edit true AUTHOR 0",
        "read true AUTHOR 0",
        "publish true READY 1",
        "edit false - 0",
        "read false - 2",
        "appeal true MEMBER 0",
    ];
    assert_eq!(*lines.lock().unwrap(), expected);
}

#[test]
fn an_audit_log_gets_each_outcome_with_its_rule_and_ids() {
    let lines = Arc::<Mutex<Vec<String>>>::default();
    let shared = lines.clone();
    let cache = Cache::new().with_audit_log(Arc::new(move |decision: &Decision<'_>| {
        let (rule, allowed) = (decision.rule.map_or("-", |rule| rule.name), decision.outcome.is_ok());
        let line = format!("{} {allowed} {rule} {:?} {:?}", decision.ability, decision.user(), decision.subject());
        shared.lock().unwrap().push(line);
    }));
    let (report, suspended) = (report("a"), User { id: 3, suspended: true });
    let policy = ReportPolicy::bind(&cache, &AUTHOR, &report);
    assert!(policy.can_edit() && policy.can_edit() && policy.author());
    assert!(!ReportPolicy::bind(&cache, None, None).can_edit());
    let public = Report { public: true, ..crate::reports::report("b") };
    assert!(ReportPolicy::for_user(&cache, &suspended).filter(ReportAbility::Read, [public]).is_empty());

    let expected = [
        r#"edit true AUTHOR Some(1) Some("a")"#,
        r#"edit true AUTHOR Some(1) Some("a")"#,
        "edit false - None None",
        r#"read false SUSPENDED Some(3) Some("b")"#,
    ];
    assert_eq!(*lines.lock().unwrap(), expected);
}

#[test]
fn observing_changes_nothing_that_runs() {
    let allowed =
        |cache: &Cache| (ReportPolicy::bind(cache, &SUSPENDED_AUTHOR, &report("a")).allowed_abilities(), take_log());
    assert_eq!(allowed(&observed().0), allowed(&Cache::new()));
}

#[test]
fn a_cache_knows_whether_it_was_asked() {
    let questions: [fn(&Cache) -> bool; 4] = [
        |cache| ReportPolicy::bind(cache, &AUTHOR, &report("a")).can_appeal(),
        |cache| ReportPolicy::bind(cache, &AUTHOR, None).authorize_read().is_err(),
        |cache| ReportPolicy::for_user(cache, None).filter::<Report>(ReportAbility::Read, []).is_empty(),
        |cache| ReportPolicy::for_user(cache, None).residual("read").now_or_never().unwrap().is_ok(),
    ];
    for question in questions {
        let cache = Cache::new();
        let _ = ReportPolicy::bind(&cache, &AUTHOR, None);
        assert!(!cache.was_asked());
        assert!(question(&cache) && cache.was_asked());
    }
}
