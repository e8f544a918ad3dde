//! What shares a cache key, and what never does.

use std::sync::Arc;

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_tests::take_log;

use crate::reports::*;

#[test]
fn a_condition_runs_once_for_each_key_of_its_scope() {
    let cache = Cache::new();
    let reports: Vec<Report> = (0..50).map(|number| Report { public: true, ..report(&number.to_string()) }).collect();
    let users: Vec<User> = (10..30).map(|id| User { id, suspended: false }).collect();
    for _ in 0..2 {
        for user in &users {
            assert!(reports.iter().all(|report| ReportPolicy::bind(&cache, user, &report.clone()).can_read()));
        }
    }
    let log = take_log();
    let runs = |name| log.iter().filter(|&&ran| ran == name).count();
    assert_eq!((runs("suspended"), runs("public")), (20, 50));
    assert!(runs("author") <= 50, "a cached `public` settles the answer");
}

#[test]
fn cached_keys_are_readable() {
    let cache = Cache::new();
    assert!(ReportPolicy::bind(&cache, &AUTHOR, &report("q3")).can_publish());
    let expected = [r#"author/user=1/subject="q3""#, r#"locked/subject="q3""#, "suspended/user=1"];
    assert_eq!(cache.keys(), expected.map(|key| format!("/dp/condition/behaviour::reports::ReportPolicy/{key}")));
}

#[test]
fn a_cache_and_a_bound_policy_are_send_and_sync() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    assert!(shared(ReportPolicy::bind(&shared(Cache::new()), &AUTHOR, &report("a"))).can_edit());
}

#[derive(PolicySubject)]
struct Draft {
    id: Option<u64>,
    owner: u64,
}

struct DraftPolicy;

#[policy(user = User, subject = Draft)]
impl DraftPolicy {
    #[condition]
    fn owner(user: &User, draft: &Draft) -> bool {
        dp_tests::ran("owner", draft.owner == user.id)
    }

    #[rule(enable(save, discard))]
    const OWNER: Rule = owner;
}

#[test]
fn two_unsaved_records_share_nothing_even_at_one_address() {
    let cache = Cache::new();
    let mut draft = Draft { id: None, owner: AUTHOR.id };
    assert!(DraftPolicy::bind(&cache, &AUTHOR, &draft).can_save());
    draft.owner = STRANGER.id;
    assert!(!DraftPolicy::bind(&cache, &AUTHOR, &draft).can_save());
}

#[test]
fn one_bound_policy_keeps_the_answers_of_its_unsaved_record() {
    let (cache, draft) = (Cache::new(), Draft { id: None, owner: AUTHOR.id });
    let policy = DraftPolicy::bind(&cache, &AUTHOR, &draft);
    assert!(policy.can_save() && policy.can_discard());
    assert_eq!(take_log(), ["owner"]);
}

trait Actor: PolicySubject {
    fn is_admin(&self) -> bool;
}

#[derive(PolicySubject)]
struct Person(u64);

#[derive(PolicySubject)]
struct Token(u64);

#[derive(PolicySubject)]
enum Caller {
    Person(u64),
    Token(u64),
}

impl Actor for Person {
    fn is_admin(&self) -> bool {
        self.0 == 5
    }
}

impl Actor for Token {
    fn is_admin(&self) -> bool {
        false
    }
}

impl Actor for Caller {
    fn is_admin(&self) -> bool {
        matches!(self, Self::Person(5))
    }
}

struct AdminPolicy<A>(A);

#[policy(user = A)]
impl<A: Actor> AdminPolicy<A> {
    #[condition]
    fn admin(user: &A) -> bool {
        user.is_admin()
    }

    #[rule(enable(configure))]
    const ADMIN: Rule = admin;
}

#[test]
fn a_token_does_not_inherit_from_the_person_with_its_number() {
    let cache = Cache::new();
    assert!(AdminPolicy::<Person>::bind(&cache, &Person(5)).can_configure());
    assert!(!AdminPolicy::<Token>::bind(&cache, &Token(5)).can_configure());
    assert!(AdminPolicy::<Caller>::bind(&cache, &Caller::Person(5)).can_configure());
    assert!(!AdminPolicy::<Caller>::bind(&cache, &Caller::Token(5)).can_configure());
}

struct PathPolicy;

#[policy(user = str, subject = (String, String))]
impl PathPolicy {
    #[condition]
    fn short(name: &str, path: &(String, String)) -> bool {
        name == "a" && path.0 == "b"
    }

    #[rule(enable(open))]
    const SHORT: Rule = short;
}

#[test]
fn ids_that_hold_the_separators_of_a_key_stay_apart() {
    let cache = Cache::new();
    let can_open = |name: &str, first: &str, second: &str| {
        PathPolicy::bind(&cache, name, &(first.into(), second.into())).can_open()
    };
    assert!(can_open("a", "b", r#"c","d"#));
    assert!(!can_open("a", r#"b","c"#, "d"));
    assert!(can_open("a", "b", r#"x"/subject=("y","z"#));
    assert!(!can_open(r#"a"/subject=("b","x"#, "y", "z"));
    let mut keys = cache.keys();
    keys.dedup();
    assert_eq!(keys.len(), 4);
}

macro_rules! twin {
    ($module:ident, $answer:literal) => {
        mod $module {
            pub struct TwinPolicy;

            #[dp_core::policy(user = u64)]
            impl TwinPolicy {
                #[condition]
                fn yes(_user: &u64) -> bool {
                    $answer
                }

                #[rule(enable(act))]
                const YES: dp_core::Rule = yes;
            }
        }
    };
}

twin!(open, true);
twin!(closed, false);

#[test]
fn policies_of_one_name_in_two_modules_stay_apart() {
    let cache = Cache::new();
    assert!(open::TwinPolicy::bind(&cache, &1).can_act());
    assert!(!closed::TwinPolicy::bind(&cache, &1).can_act());
    let keys = cache.keys();
    assert_ne!(keys[0], keys[1]);
}

struct Tenant {
    admin: u64,
}

struct TenantPolicy;

#[policy(user = User, context = Tenant)]
impl TenantPolicy {
    #[condition]
    fn admin(tenant: &Tenant, user: &User) -> bool {
        tenant.admin == user.id
    }

    #[rule(enable(configure))]
    const ADMIN: Rule = admin;
}

#[test]
fn each_context_has_its_own_answers() {
    let (ours, theirs) = (Tenant { admin: AUTHOR.id }, Arc::new(Tenant { admin: STRANGER.id }));
    let (ours, theirs) = (Cache::with_context(&ours), Cache::with_context(theirs));
    assert!(TenantPolicy::bind(&ours, &AUTHOR).can_configure());
    assert!(!TenantPolicy::bind(&theirs, &AUTHOR).can_configure());
    assert!(ReportPolicy::bind(&theirs, &AUTHOR, &report("a")).can_edit(), "a policy without a context fits any cache");
}
