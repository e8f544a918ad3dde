//! Forgetting.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use dp_core::{Ask, Cache, PolicySubject, Rule, Stale, policy};
use dp_tests::{ran, take_log};

use crate::reports::*;

/// The functions that run again once `stale` is forgotten, for two users and two reports.
fn rerun_after(stale: Stale) -> Vec<&'static str> {
    let cache = Cache::new();
    let ask_all = || {
        for user in [&AUTHOR, &STRANGER] {
            for report in [report("a"), report("b")] {
                let policy = ReportPolicy::bind(&cache, user, &report);
                assert_eq!(
                    (policy.author(), policy.locked(), policy.suspended()),
                    (user.id == AUTHOR.id, false, false)
                );
            }
        }
        let mut log = take_log();
        log.sort_unstable();
        log
    };
    assert_eq!(ask_all().len(), 8);
    cache.invalidate(stale).unwrap();
    ask_all()
}

#[test]
fn one_condition_can_be_forgotten_whole_or_for_one_record() {
    assert_eq!(rerun_after(Stale::function(ReportFunction::Author)), ["author"; 4]);
    assert_eq!(rerun_after(Stale::function(ReportFunction::Author).about(&STRANGER)), ["author"; 2]);
    assert_eq!(rerun_after(Stale::function(ReportFunction::Locked).about(&report("b"))), ["locked"]);
}

#[test]
fn naming_a_record_that_the_condition_cannot_see_forgets_the_condition_whole() {
    assert_eq!(rerun_after(Stale::function(ReportFunction::Locked).about(&AUTHOR)), ["locked"; 2]);
}

#[test]
fn a_user_a_subject_or_everything_can_be_forgotten() {
    assert_eq!(rerun_after(Stale::record(&AUTHOR)), ["author", "author", "suspended"]);
    assert_eq!(rerun_after(Stale::record(&Arc::new(report("a")))), ["author", "author", "locked"]);
    assert_eq!(rerun_after(Stale::everything()).len(), 8);
}

#[test]
fn a_record_of_another_type_or_id_forgets_nothing() {
    assert_eq!(rerun_after(Stale::record(&AUTHOR.id)), [""; 0]);
    assert_eq!(rerun_after(Stale::record(&report("unknown"))), [""; 0]);
}

type Members = Mutex<HashSet<u64>>;

#[derive(PolicySubject)]
struct Project {
    id: &'static str,
}

#[derive(PolicySubject)]
struct Issue {
    id: u64,
    project: Project,
}

struct ProjectPolicy;

#[policy(user = User, subject = Project, context = Members)]
impl ProjectPolicy {
    #[fact]
    fn role(members: &Members, user: &User) -> Option<u8> {
        ran("role", members.lock().unwrap().contains(&user.id).then_some(30))
    }

    #[fact]
    fn level(role: &Option<u8>, _project: &Project) -> u8 {
        role.unwrap_or(0)
    }

    #[condition]
    fn developer(level: &u8) -> bool {
        *level >= 30
    }

    #[rule(enable(push))]
    const DEVELOPER: Rule = developer;

    #[rule(enable(merge))]
    const PUSHER: Rule = can(push);
}

struct IssuePolicy;

#[policy(user = User, subject = Issue, context = Members)]
impl IssuePolicy {
    #[delegate(policy = ProjectPolicy)]
    fn project(issue: &Issue) -> &Project {
        &issue.project
    }

    #[condition]
    fn merges_upstream(ask: &Ask<'_, Members>, user: &User) -> bool {
        ProjectPolicy::bind(ask, user, &Project { id: "upstream" }).can_merge()
    }

    #[rule(enable(close))]
    const CLOSER: Rule = project.can(merge);

    #[rule(enable(transfer))]
    const UPSTREAM: Rule = merges_upstream;
}

#[test]
fn whatever_rested_on_a_changed_role_is_decided_anew_also_on_a_policy_bound_earlier() {
    let role = Stale::function(ProjectFunction::Role);
    for stale in [role.clone(), role.about(&AUTHOR), Stale::record(&AUTHOR), Stale::everything()] {
        let cache = Cache::with_context(Members::new(HashSet::from([AUTHOR.id])));
        let issue = Issue { id: 1, project: Project { id: "fork" } };
        let policy = IssuePolicy::bind(&cache, &AUTHOR, &issue);
        let answers = || [policy.can_push(), policy.can_merge(), policy.can_close(), policy.can_transfer()];
        assert_eq!(answers(), [true; 4]);

        cache.context().lock().unwrap().clear();
        assert_eq!(answers(), [true; 4], "nothing expires by itself");
        cache.invalidate(stale).unwrap();
        assert_eq!(answers(), [false; 4]);
        assert_eq!(take_log(), ["role", "role"]);
    }
}

#[test]
fn a_loaded_copy_of_a_changed_subject_is_loaded_again() {
    type Table = Mutex<Report>;
    struct NotePolicy;

    #[policy(user = User, subject = u64, context = Table)]
    impl NotePolicy {
        #[delegate(policy = ReportPolicy)]
        fn report(table: &Table, _note: &u64) -> Report {
            table.lock().unwrap().clone()
        }
    }

    for stale in [Stale::record(&report("a")), Stale::function(ReportFunction::Locked).about(&report("a"))] {
        let cache = Cache::with_context(Table::new(report("a")));
        assert!(NotePolicy::bind(&cache, &AUTHOR, &1).can_publish());
        cache.context().lock().unwrap().locked = true;
        cache.invalidate(stale).unwrap();
        assert!(!NotePolicy::bind(&cache, &AUTHOR, &1).can_publish());
    }
}

#[test]
fn a_policy_that_was_bound_before_the_cache_was_emptied_still_hears_of_its_records() {
    let cache = Cache::with_context(Members::new(HashSet::from([AUTHOR.id])));
    let project = Project { id: "fork" };
    let policy = ProjectPolicy::bind(&cache, &AUTHOR, &project);
    cache.invalidate(Stale::everything()).unwrap();
    assert!(policy.can_push());
    cache.invalidate(Stale::record(&project)).unwrap();
    assert_eq!(cache.keys(), ["/dp/fact/behaviour::invalidation::ProjectPolicy/role/user=1"]);
}
