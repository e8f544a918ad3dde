//! Policies that extend a base.

use dp_core::{Cache, PolicySubject, Reason, Rule, policy};
use dp_tests::{ran, take_log};

use crate::reports::{AUTHOR, STRANGER, SUSPENDED_AUTHOR, User};

const ADMIN: User = User { id: 99, suspended: false };

struct Site {
    read_only: bool,
}

fn cache(read_only: bool) -> Cache<Site> {
    Cache::with_context(Site { read_only })
}

struct BasePolicy;

#[policy(user = User, context = Site, abilities(edit))]
impl BasePolicy {
    #[condition]
    fn admin(user: &User) -> bool {
        ran("admin", user.id == ADMIN.id)
    }

    #[condition]
    fn blocked(user: &User) -> bool {
        ran("blocked", user.suspended)
    }

    #[condition]
    fn read_only(site: &Site) -> bool {
        ran("read_only", site.read_only)
    }

    #[rule(enable(read, audit))]
    const ADMIN: Rule = admin;

    #[rule(enable(see_history))]
    const EDITOR: Rule = can(edit);

    #[rule(prevent_all)]
    const BLOCKED: Rule = blocked;

    #[rule(prevent_all(except(read)))]
    const READ_ONLY: Rule = read_only;
}

#[derive(PolicySubject)]
struct Page {
    id: u64,
    owner: u64,
}

const PAGE: Page = Page { id: 1, owner: AUTHOR.id };

struct PagePolicy;

#[policy(user = User, subject = Page, context = Site, extends = BasePolicy)]
impl PagePolicy {
    #[condition]
    fn owner(user: &User, page: &Page) -> bool {
        page.owner == user.id
    }

    #[rule(enable(read, edit, rename))]
    const OWNER: Rule = owner;

    #[rule(enable(purge))]
    const PURGE: Rule = admin & can(audit);
}

struct WikiPolicy;

#[policy(user = User, subject = Page, context = Site, extends = PagePolicy)]
impl WikiPolicy {
    #[condition(overrides)]
    fn admin(user: &User, page: &Page) -> bool {
        user.id == page.id + 1
    }
}

struct SettingsPolicy;

#[policy(user = User, context = Site, extends = BasePolicy)]
impl SettingsPolicy {
    #[rule(enable(change))]
    const CHANGE: Rule = ADMIN;
}

#[test]
fn a_base_enables_its_own_abilities_and_lends_its_conditions() {
    let cache = cache(false);
    let policy = PagePolicy::bind(&cache, &ADMIN, &PAGE);
    assert!(policy.can_audit() && policy.authorize_audit().is_ok());
    assert_eq!(policy.allowed_abilities().names(), ["read", "purge", "audit"]);
}

#[test]
fn a_bases_rules_see_and_bind_the_abilities_of_the_extending_policy() {
    assert!(PagePolicy::bind(&cache(false), &AUTHOR, &PAGE).can_see_history());
    assert!(!PagePolicy::bind(&cache(false), &STRANGER, &PAGE).can_see_history());
    assert_eq!(PagePolicy::bind(&cache(true), &AUTHOR, &PAGE).allowed_abilities().names(), ["read"]);

    let error = PagePolicy::bind(&cache(false), &SUSPENDED_AUTHOR, &PAGE).authorize_rename().unwrap_err();
    assert_eq!(error.denial().unwrap().reason, Reason::Prevented(&BasePolicy::BLOCKED));
}

#[test]
fn a_bases_conditions_run_once_for_all_that_extend_it() {
    let cache = cache(false);
    assert!(PagePolicy::bind(&cache, &ADMIN, &PAGE).can_purge());
    assert!(PagePolicy::bind(&cache, &ADMIN, &Page { id: 2, owner: 0 }).can_purge());
    assert!(SettingsPolicy::bind(&cache, &ADMIN).can_change() && BasePolicy::bind(&cache, &ADMIN).admin());
    assert_eq!(take_log(), ["read_only", "admin", "blocked"]);
}

#[test]
fn an_override_replaces_the_condition_in_every_inherited_rule_and_nowhere_else() {
    let cache = cache(false);
    assert!(PagePolicy::bind(&cache, &ADMIN, &PAGE).can_purge());
    assert!(!WikiPolicy::bind(&cache, &ADMIN, &PAGE).can_purge());
    assert_eq!(WikiPolicy::bind(&cache, &STRANGER, &PAGE).allowed_abilities().names(), ["read", "purge", "audit"]);
    assert!(!PagePolicy::bind(&cache, &STRANGER, &PAGE).can_audit());
}
