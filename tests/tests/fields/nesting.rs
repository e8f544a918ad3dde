//! Guarded records inside guarded records.

use std::sync::Arc;

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
use serde_json::json;

use crate::profiles::{Profile, banned, profile};
use crate::reports::*;
use crate::to_json;

#[tokio::test]
async fn nested_records_are_filtered_by_their_own_policy_and_stay_with_their_parent() {
    let cache = denying(&[("shared", 1), ("open", 2), ("approved", 30), ("approved", 42), ("flagged", 41)]);
    let views = ReportPolicy::for_user(&cache, &3).views((1..5).map(report)).await.unwrap();
    assert_eq!(
        to_json(views),
        json!([
            {"id": 2, "title": "Trip", "author": {"id": 2, "name": "Ada"}},
            {
                "id": 3, "title": "Trip", "author": {"id": 3, "name": "Ada", "email": "ada@example.com"},
                "comments": [{"id": 31, "address": "home"}],
            },
            {
                "id": 4, "title": "Trip", "author": {"id": 4, "name": "Ada"},
                "comments": [{"id": 40, "address": "home"}, {"id": 41}],
            },
        ])
    );
}

#[tokio::test]
async fn nothing_is_checked_under_a_denied_record_or_a_hidden_field() {
    let cache = denying(&[("shared", 1), ("open", 2), ("approved", 30)]);
    assert_eq!(ReportPolicy::for_user(&cache, &9).views((1..4).map(report)).await.unwrap().len(), 2);
    assert_eq!(
        calls(&cache),
        [("shared", vec![1, 2, 3]), ("open", vec![2, 3]), ("approved", vec![30, 31]), ("flagged", vec![31])]
    );
}

#[tokio::test]
async fn the_number_of_loader_calls_does_not_depend_on_the_length_of_the_list() {
    for length in [1, 10, 400] {
        let cache = denying(&[]);
        assert_eq!(
            ReportPolicy::for_user(&cache, &9).views((0..length).map(report)).await.unwrap().len() as u64,
            length
        );
        let loaders = Vec::from_iter(calls(&cache).into_iter().map(|(loader, _)| loader));
        assert_eq!(loaders, ["shared", "open", "approved", "flagged", "approved", "flagged"]);
    }
}

#[tokio::test]
async fn the_largest_batch_binds_nested_records_too() {
    let cache = denying(&[]);
    assert_eq!(ReportPolicy::for_user(&cache, &9).max_batch(3).views((0..3).map(report)).await.unwrap().len(), 3);
    assert_eq!(calls(&cache).iter().map(|(_, ids)| ids.len()).max(), Some(3));
}

#[tokio::test]
async fn a_long_thread_ends_at_its_first_denied_reply() {
    let thread = (0..200).rfold(comment(200, []), |reply, id| comment(id, [reply]));
    let cache = denying(&[("approved", 150)]);
    let view = CommentPolicy::for_user(&cache, &9).view(&thread).await.unwrap();
    assert_eq!(serde_json::to_string(&view).unwrap().matches("home").count(), 150);
}

#[tokio::test]
async fn checking_a_deep_thread_takes_no_stack_for_each_level() {
    let (cache, thread) = (denying(&[]), (1..1000).fold(comment(0, []), |reply, id| comment(id, [reply])));
    assert_eq!(CommentPolicy::for_user(&cache, &9).views([thread]).await.unwrap().len(), 1);
    assert_eq!(calls(&cache).len(), 2000);
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = TeamPolicy, read = read)]
struct Team<'a> {
    #[guard(hidden)]
    id: u64,
    #[guard(read, nested)]
    plain: Profile,
    #[guard(read, nested)]
    optional: Option<Box<Profile>>,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<&'a Profile>,
    #[guard(read, nested)]
    rows: Vec<Arc<[Option<Profile>]>>,
    #[guard(read, nested)]
    #[serde(flatten)]
    flat: Profile,
}

struct TeamPolicy;

#[policy(user = u64, subject = Team<'_>)]
impl TeamPolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

fn team(member: &Profile) -> serde_json::Value {
    let (plain, flat) = (member.clone(), member.clone());
    let rows = vec![Arc::from([None, Some(member.clone())]), Arc::from([Some(profile(7))])];
    let team = Team { id: 1, plain, optional: Some(Box::new(member.clone())), skipped: Some(member), rows, flat };
    to_json(TeamPolicy::for_user(&Cache::new(), &9).view(team).unwrap())
}

#[test]
fn every_container_and_flatten_hides_the_fields_of_its_records() {
    let (seen, other) = (json!({"id": 1, "name": "Ada"}), json!({"id": 7, "name": "Ada"}));
    assert_eq!(
        team(&profile(1)),
        json!({"plain": seen, "optional": seen, "skipped": seen, "rows": [[null, seen], [other]], "id": 1, "name": "Ada"})
    );
}

#[test]
fn a_denied_nested_record_looks_like_an_absent_one() {
    assert_eq!(team(&banned(1)), json!({"optional": null, "rows": [[null, null], [{"id": 7, "name": "Ada"}]]}));
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = EvenPolicy, read = read, user = u64, context = Db)]
struct Even {
    #[guard(read)]
    id: u64,
    #[guard(read, nested)]
    next: Option<Box<Odd>>,
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = OddPolicy, read = read)]
struct Odd {
    #[guard(read)]
    id: u64,
    #[guard(read, nested)]
    next: Vec<Even>,
}

struct EvenPolicy;

#[policy(user = u64, subject = Even, context = Db)]
impl EvenPolicy {
    #[condition]
    fn listed(db: &Db, even: &Even) -> bool {
        !db.denied.contains(&("listed", even.id))
    }

    #[rule(enable(read))]
    const LISTED: Rule = listed;
}

struct OddPolicy;

#[policy(user = u64, subject = Odd, context = Db)]
impl OddPolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

#[test]
fn two_types_may_hold_each_other_if_one_names_its_user() {
    let next = Odd { id: 1, next: vec![Even { id: 2, next: None }, Even { id: 4, next: None }] };
    let even = Even { id: 0, next: Some(Box::new(next)) };
    assert_eq!(
        to_json(EvenPolicy::for_user(&denying(&[("listed", 2)]), &9).view(even).unwrap()),
        json!({"id": 0, "next": {"id": 1, "next": [{"id": 4, "next": null}]}})
    );
}
