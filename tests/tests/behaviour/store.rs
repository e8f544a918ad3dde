//! What a cache asks of an outside store. `dp-redis` tests a real one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dp_core::explain::Source;
use dp_core::store::{Key, Lookup, Store};
use dp_core::{BoxError, Cache, Rule, Stale, policy};
use dp_tests::{ran, take_log};

/// The smallest store: a map in this process.
#[derive(Default)]
struct MapStore(Mutex<HashMap<String, (bool, Vec<String>)>>);

impl Store for MapStore {
    fn get(&self, key: &Key) -> Lookup {
        self.0.lock().unwrap().get(&key.text).map_or(Lookup::Miss(Vec::new()), |(answer, _)| Lookup::Hit(*answer))
    }

    fn put(&self, key: &Key, _ticket: &[u8], answer: bool) {
        assert_eq!(key.ttl, Duration::from_secs(60));
        self.0.lock().unwrap().insert(key.text.clone(), (answer, key.tags.clone()));
    }

    fn invalidate(&self, tags: &[String]) -> Result<(), BoxError> {
        self.0.lock().unwrap().retain(|_, (_, own)| !own.iter().any(|tag| tags.contains(tag)));
        Ok(())
    }
}

struct TeamPolicy;

#[policy(user = u64, subject = Option<String>)]
impl TeamPolicy {
    #[fact]
    fn rank(user: &u64) -> u64 {
        ran("rank", *user)
    }

    #[condition(ttl = Duration::from_secs(60))]
    fn member(rank: &u64, _team: &Option<String>) -> bool {
        ran("member", *rank > 0)
    }

    #[condition]
    fn active(_user: &u64) -> bool {
        true
    }

    #[rule(enable(read))]
    const MEMBER: Rule = member & active;
}

fn cache(store: &Arc<MapStore>, namespace: &str) -> Cache {
    Cache::new().with_store(store.clone(), namespace)
}

fn team() -> Option<String> {
    Some("a/b".to_owned())
}

#[test]
fn only_conditions_with_a_ttl_are_stored_under_keys_and_tags_that_never_change() {
    let store = Arc::default();
    assert!(TeamPolicy::bind(&cache(&store, "acme"), &7, &team()).can_read());
    let tags = [
        r#"/dp/tag/"acme""#,
        r#"/dp/tag/"acme"/behaviour::store::TeamPolicy/member"#,
        r#"/dp/tag/"acme"/id=7"#,
        r#"/dp/tag/"acme"/behaviour::store::TeamPolicy/member/id=7"#,
        r#"/dp/tag/"acme"/id="a/b""#,
        r#"/dp/tag/"acme"/behaviour::store::TeamPolicy/member/id="a/b""#,
    ];
    let key = r#"/dp/condition/"acme"/behaviour::store::TeamPolicy/member/user=7/subject="a/b""#;
    assert_eq!(*store.0.lock().unwrap(), HashMap::from([(key.to_owned(), (true, tags.map(String::from).to_vec()))]));
}

#[test]
fn a_stored_answer_spares_the_condition_and_its_facts_within_one_namespace() {
    let store = Arc::default();
    assert!(TeamPolicy::bind(&cache(&store, "acme"), &7, &team()).can_read());
    let explanation = TeamPolicy::bind(&cache(&store, "acme"), &7, &team()).explain(TeamAbility::Read);
    assert!(explanation.is_allowed() && explanation.functions.iter().any(|report| report.source == Source::Stored));
    assert_eq!(take_log(), ["rank", "member"]);
    assert!(TeamPolicy::bind(&cache(&store, "other"), &7, &team()).can_read());
    assert_eq!(take_log(), ["rank", "member"]);
}

#[test]
fn an_unsaved_record_is_never_stored() {
    let store = Arc::<MapStore>::default();
    assert!(TeamPolicy::bind(&cache(&store, "acme"), &7, Some(&None)).can_read());
    assert!(store.0.lock().unwrap().is_empty());
}

#[test]
fn an_invalidation_reaches_exactly_the_stored_answers_that_rest_on_it() {
    let rank = Stale::function(TeamFunction::Rank);
    let cases = [
        (Stale::everything(), 0),
        (Stale::record(&7_u64), 1),
        (Stale::record(&team()), 0),
        (rank.clone(), 0),
        (rank.clone().about(&8_u64), 1),
        (rank.about(&"not seen by the fact"), 0),
        (Stale::function(TeamFunction::Active), 2),
    ];
    for (stale, left) in cases {
        let store = Arc::default();
        assert!([7, 8].iter().all(|user| TeamPolicy::bind(&cache(&store, "acme"), user, &team()).can_read()));
        cache(&store, "other").invalidate(Stale::everything()).unwrap();
        cache(&store, "acme").invalidate(stale.clone()).unwrap();
        assert_eq!(store.0.lock().unwrap().len(), left, "{stale:?}");
    }
}
