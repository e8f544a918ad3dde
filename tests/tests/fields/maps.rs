//! Guarded records in maps.

use std::collections::{BTreeMap, HashMap};

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
use serde_json::{Value, json};

use crate::profiles::*;
use crate::reports::{ReportPolicy, calls, denying, report};
use crate::to_json;

#[derive(PolicySubject, Guarded, Default)]
#[guard(policy = DirectoryPolicy, read = read)]
struct Directory {
    #[guard(hidden)]
    id: u64,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "HashMap::is_empty")]
    by_id: HashMap<u64, Profile>,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    by_team: BTreeMap<&'static str, Vec<Profile>>,
    #[guard(read, nested)]
    #[serde(flatten)]
    by_role: BTreeMap<&'static str, Option<Box<Profile>>>,
}

/// Builds the map anew, so that it iterates in another order.
impl Clone for Directory {
    fn clone(&self) -> Self {
        Self { by_id: self.by_id.clone().into_iter().collect(), ..Self::default() }
    }
}

struct DirectoryPolicy;

#[policy(user = u64, subject = Directory)]
impl DirectoryPolicy {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

fn seen(directory: Directory) -> Value {
    to_json(DirectoryPolicy::for_user(&Cache::new(), &1).view(directory).unwrap())
}

fn other(id: u64) -> Value {
    json!({"id": id, "name": "Ada"})
}

#[test]
fn each_value_is_filtered_and_a_denied_one_takes_its_key_along() {
    let by_id = HashMap::from([(1, profile(1)), (2, banned(2)), (3, profile(3))]);
    let own = json!({"id": 1, "name": "Ada", "email": "ada@example.com"});
    assert_eq!(seen(Directory { by_id, ..Directory::default() }), json!({"by_id": {"1": own, "3": other(3)}}));
}

#[test]
fn an_entry_without_a_visible_record_is_left_out_whether_denied_or_empty() {
    let by_team = [("denied", vec![banned(2)]), ("empty", vec![]), ("mixed", vec![banned(3), profile(4)])].into();
    let by_role = [("chair", Some(Box::new(banned(5)))), ("clerk", None), ("host", Some(Box::new(profile(6))))].into();
    assert_eq!(
        seen(Directory { by_team, by_role, ..Directory::default() }),
        json!({"by_team": {"mixed": [other(4)]}, "host": other(6)})
    );
}

#[test]
fn a_map_of_denied_records_looks_like_an_empty_one() {
    let (by_id, by_team) = ([(2, banned(2))].into(), [("denied", vec![banned(3)])].into());
    assert_eq!(seen(Directory { by_id, by_team, ..Directory::default() }), json!({}));
}

#[test]
fn a_clone_of_a_view_keeps_each_answer_with_its_record() {
    let by_id = (2..100).map(|id| (id, if id % 2 == 0 { banned(id) } else { profile(id) })).collect();
    let view = DirectoryPolicy::for_user(&Cache::new(), &1).view(Directory { by_id, ..Directory::default() }).unwrap();
    let odd = BTreeMap::from_iter((3..100).step_by(2).map(|id| (id, other(id))));
    assert_eq!(to_json(view.clone()), json!({"by_id": odd}));
}

#[test]
fn a_map_gives_a_query_no_keys() {
    assert_eq!(to_json(DirectoryPolicy::for_user(&Cache::new(), &ADMIN).queryable().unwrap()), json!([]));
}

#[test]
fn a_whole_map_is_viewed_without_the_keys_of_denied_records() {
    let (cache, profiles) = (Cache::new(), HashMap::from([("a", banned(2)), ("b", profile(3)), ("c", profile(4))]));
    let borrowed: BTreeMap<_, _> = ProfilePolicy::for_user(&cache, &1).views_by_key(&profiles).unwrap();
    assert_eq!(to_json(borrowed), json!({"b": other(3), "c": other(4)}));
    let owned: HashMap<_, _> = ProfilePolicy::for_user(&cache, &1).views_by_key(profiles).unwrap();
    assert_eq!(to_json(owned), json!({"b": other(3), "c": other(4)}));
}

#[tokio::test]
async fn the_values_of_a_map_are_checked_in_one_batch() {
    let (cache, reports) = (denying(&[("shared", 2)]), (1..4).map(|id| (id, report(id))));
    let views: BTreeMap<_, _> = ReportPolicy::for_user(&cache, &9).views_by_key(reports).await.unwrap();
    assert_eq!(Vec::from_iter(views.iter().map(|(&key, view)| (key, view.unguarded().id))), [(1, 1), (3, 3)]);
    assert_eq!(calls(&cache)[..2], [("shared", vec![1, 2, 3]), ("open", vec![1, 3])]);
}
