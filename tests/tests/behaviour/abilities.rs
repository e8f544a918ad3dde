//! What a bound policy answers.

use std::sync::Arc;

use dp_core::mode::Blocking;
use dp_core::{Ability, Cache, Decides, HasPolicy, Reason, Rule, policy};
use dp_tests::{ran, take_log};

use crate::reports::*;

#[test]
fn an_ability_needs_an_enabling_rule_and_no_preventing_one() {
    let can_publish = |user, report| ReportPolicy::bind(&Cache::new(), user, report).can_publish();
    let (open, locked) = (report("open"), Report { locked: true, ..report("locked") });
    assert!(can_publish(&AUTHOR, &open));
    assert!(!can_publish(&AUTHOR, &locked));
    assert!(!can_publish(&STRANGER, &open));
    assert!(!can_publish(&SUSPENDED_AUTHOR, &open));
}

#[test]
fn prevent_all_spares_its_exceptions() {
    let allowed = ReportPolicy::bind(&Cache::new(), &SUSPENDED_AUTHOR, &report("a")).allowed_abilities();
    assert_eq!(allowed.names(), ["appeal"]);
}

#[test]
fn authorize_says_that_nothing_enabled_or_which_rule_prevented() {
    let authorize = |user| ReportPolicy::bind(&Cache::new(), user, &report("a")).authorize_edit();
    assert!(authorize(&AUTHOR).is_ok());

    let error = authorize(&STRANGER).unwrap_err();
    assert_eq!(error.denial().unwrap().reason, Reason::NotEnabled);
    assert_eq!(error.to_string(), "ReportPolicy denies `edit`: no rule enables it");

    let error = authorize(&SUSPENDED_AUTHOR).unwrap_err();
    assert_eq!(error.denial().unwrap().reason, Reason::Prevented(&ReportPolicy::SUSPENDED));
    assert!(error.to_string().ends_with("prevented by ReportPolicy::SUSPENDED (This account is suspended.)"));
}

#[test]
fn authorize_keeps_its_reason_when_the_answer_is_cached() {
    let (cache, report) = (Cache::new(), report("a"));
    let policy = ReportPolicy::bind(&cache, &SUSPENDED_AUTHOR, &report);
    assert!(!policy.can_edit());
    assert!(matches!(policy.authorize_edit().unwrap_err().denial().unwrap().reason, Reason::Prevented(_)));
}

#[test]
fn a_predicate_shares_its_answer_with_the_abilities() {
    let (cache, report) = (Cache::new(), report("a"));
    let policy = ReportPolicy::bind(&cache, &AUTHOR, &report);
    assert!(policy.author() && !policy.locked() && policy.can_publish());
    assert_eq!(take_log(), ["author", "locked", "suspended"]);
}

#[test]
fn an_ability_can_be_chosen_at_run_time() {
    let names: Vec<String> = ReportAbility::ALL.iter().map(ToString::to_string).collect();
    assert_eq!(names, ["read", "edit", "publish", "appeal"]);

    let edit: ReportAbility = "edit".parse().unwrap();
    let (cache, report) = (Cache::new(), report("a"));
    assert!(ReportPolicy::bind(&cache, &AUTHOR, &report).can(edit));
    assert!(ReportPolicy::bind(&cache, &STRANGER, &report).authorize(edit).is_err());
    assert_eq!("Edit".parse::<ReportAbility>().unwrap_err().to_string(), r#"ReportPolicy has no ability "Edit""#);
}

#[test]
fn all_allowed_abilities_come_in_one_call_that_runs_each_condition_once() {
    let allowed =
        ReportPolicy::bind(&Cache::new(), &AUTHOR, &Report { locked: true, ..report("a") }).allowed_abilities();
    assert_eq!(
        Vec::from_iter(allowed.of::<ReportAbility>()),
        [ReportAbility::Read, ReportAbility::Edit, ReportAbility::Appeal]
    );
    assert!(!allowed.contains(ReportAbility::Publish));
    assert_eq!(take_log(), ["author", "suspended", "locked"]);
}

#[test]
fn a_condition_that_takes_the_user_is_false_for_an_anonymous_visitor_without_running() {
    let allowed = ReportPolicy::bind(&Cache::new(), None, &Report { public: true, ..report("a") }).allowed_abilities();
    assert_eq!(allowed.names(), ["read"]);
    assert_eq!(take_log(), ["public"]);

    let error = ReportPolicy::bind(&Cache::new(), None, &report("a")).authorize_read().unwrap_err();
    assert!(error.denial().unwrap().anonymous);
}

struct SitePolicy;

#[policy(user = User)]
impl SitePolicy {
    #[condition]
    fn invited(user: Option<&User>) -> bool {
        ran("invited", user.is_none_or(|user| user.id == 0))
    }

    #[rule(enable(create_project))]
    const INVITED: Rule = invited;
}

#[test]
fn a_condition_that_takes_an_optional_user_runs_for_anonymous_under_a_key_of_its_own() {
    let cache = Cache::new();
    assert!(SitePolicy::bind(&cache, None).can_create_project());
    assert!(!SitePolicy::bind(&cache, &User { id: u64::MAX, suspended: false }).can_create_project());
    assert!(SitePolicy::bind(&cache, None).can_create_project());
    assert_eq!(take_log(), ["invited", "invited"]);
}

#[test]
fn an_ability_of_an_unrelated_policy_is_denied() {
    assert!(!ReportPolicy::bind(&Cache::new(), &AUTHOR, &report("a")).can(SiteAbility::CreateProject));
}

#[test]
fn an_absent_subject_denies_everything() {
    let cache = Cache::new();
    let policy = ReportPolicy::bind(&cache, &AUTHOR, None);
    assert!(!policy.can_appeal() && policy.allowed_abilities().names().is_empty());
    assert_eq!(policy.authorize_appeal().unwrap_err().denial().unwrap().reason, Reason::NoSubject);
    assert!(!policy.explain(ReportAbility::Appeal).is_allowed());
    assert_eq!(take_log(), [""; 0]);
}

#[test]
fn bind_takes_pointers_and_options() {
    let (cache, user, report) = (Arc::new(Cache::new()), Arc::new(AUTHOR), Some(report("a")));
    assert!(ReportPolicy::bind(&cache, &user, &report).can_edit());
    assert_eq!(report.iter().filter(|report| ReportPolicy::bind(&cache, Some(&*user), report).can_edit()).count(), 1);
}

#[test]
fn generic_code_finds_a_subjects_policy_from_its_type() {
    fn allowed<S: HasPolicy<Policy: Decides<User, S, Mode = Blocking>>>(user: &User, subject: &S) -> usize {
        dp_core::bind(&Cache::new(), user, subject).allowed_abilities().names().len()
    }
    assert_eq!((allowed(&AUTHOR, &report("a")), allowed(&STRANGER, &report("a"))), (4, 1));
}
