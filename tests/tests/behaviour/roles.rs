//! Roles as data.

#![expect(deprecated, reason = "only a role enables `push`")]

use std::collections::{HashMap, HashSet};
use std::sync::RwLock;

use dp_core::{Cache, Rule, Stale, policy};
use dp_tests::{ran, take_log};

use crate::reports::{AUTHOR, STRANGER, SUSPENDED_AUTHOR, User};

type Roles = RwLock<HashMap<u64, Vec<&'static str>>>;

struct RepoPolicy;

#[policy(user = User, subject = str, context = Roles, abilities(tag))]
impl RepoPolicy {
    #[fact]
    fn custom_role(roles: &Roles, user: &User) -> Option<HashSet<RepoAbility>> {
        ran(
            "custom_role",
            roles.read().unwrap().get(&user.id).map(|names| names.iter().flat_map(|name| name.parse()).collect()),
        )
    }

    #[condition(score = 0)]
    fn archived(repo: &str) -> bool {
        repo == "archive"
    }

    #[condition]
    fn suspended(user: &User) -> bool {
        user.suspended
    }

    #[rule(enable_from(custom_role))]
    const CUSTOM: Rule = true;

    #[rule(enable(merge))]
    const PUSHER: Rule = can(push);

    #[rule(prevent(push))]
    const ARCHIVED: Rule = archived;

    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;
}

fn cache() -> Cache<Roles> {
    Cache::with_context(RwLock::new(HashMap::from([(AUTHOR.id, vec!["push", "tag"])])))
}

fn allowed(cache: &Cache<Roles>, user: Option<&User>, repo: &str) -> Vec<&'static str> {
    RepoPolicy::bind(cache, user, repo).allowed_abilities().names().to_vec()
}

#[test]
fn a_fact_enables_the_abilities_that_it_holds_and_is_loaded_once() {
    let cache = cache();
    assert_eq!(allowed(&cache, Some(&AUTHOR), "live"), ["tag", "merge", "push"]);
    assert_eq!(take_log(), ["custom_role"]);
    assert!(allowed(&cache, Some(&STRANGER), "live").is_empty() && allowed(&cache, None, "live").is_empty());
}

#[test]
fn preventing_rules_win_over_a_role() {
    assert_eq!(allowed(&cache(), Some(&AUTHOR), "archive"), ["tag"]);
    assert!(allowed(&cache(), Some(&SUSPENDED_AUTHOR), "live").is_empty());
}

#[test]
fn an_edited_role_holds_once_its_fact_is_invalidated() {
    let cache = cache();
    let policy = RepoPolicy::bind(&cache, &AUTHOR, "live");
    assert!(policy.can_push());
    cache.context().write().unwrap().insert(AUTHOR.id, vec!["merge"]);
    cache.invalidate(Stale::function(RepoFunction::CustomRole)).unwrap();
    assert_eq!(policy.allowed_abilities().names(), ["merge"]);
}
