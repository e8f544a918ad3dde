//! Loaded copies of records, which may hold other records.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};

use dp_core::{Ask, Cache, PolicySubject, Rule, Stale, policy};

#[derive(PolicySubject)]
struct Org {
    id: u64,
    public: bool,
}

#[derive(PolicySubject)]
struct Project {
    id: u64,
    org: Org,
}

struct Db(AtomicBool);

impl Db {
    fn project(&self) -> Project {
        Project { id: 5, org: Org { id: 1, public: self.0.load(Ordering::Relaxed) } }
    }
}

struct OrgPolicy;

#[policy(user = (), subject = Org)]
impl OrgPolicy {
    #[condition]
    fn public(org: &Org) -> bool {
        org.public
    }

    #[rule(enable(read))]
    const PUBLIC: Rule = public;
}

struct ProjectPolicy;

#[policy(user = (), subject = Project)]
impl ProjectPolicy {
    #[delegate(policy = OrgPolicy)]
    fn org(project: &Project) -> &Org {
        &project.org
    }
}

struct IssuePolicy;

#[policy(user = (), subject = str, context = Db, overrides(loaded, batched, in_fact, asked))]
impl IssuePolicy {
    #[delegate(policy = ProjectPolicy)]
    fn own(db: &Db, _issue: &str) -> Project {
        db.project()
    }

    #[delegate(policy = ProjectPolicy, batch = |issue: &str| issue.len())]
    fn row(db: &Db, keys: &[usize]) -> HashMap<usize, Project> {
        keys.iter().map(|&key| (key, db.project())).collect()
    }

    #[fact]
    fn for_delegate(db: &Db) -> (Project,) {
        (db.project(),)
    }

    #[delegate(policy = ProjectPolicy)]
    fn borrowed(for_delegate: &(Project,)) -> &Project {
        &for_delegate.0
    }

    #[fact]
    fn for_asking(db: &Db) -> [Project; 1] {
        [db.project()]
    }

    #[condition]
    fn asks(ask: &Ask<'_, Db>, for_asking: &[Project; 1]) -> bool {
        ProjectPolicy::bind(ask, &(), &for_asking[0]).can_read()
    }

    #[rule(enable(loaded))]
    const LOADED: Rule = own.can(read);

    #[rule(enable(batched))]
    const BATCHED: Rule = row.can(read);

    #[rule(enable(in_fact))]
    const IN_FACT: Rule = borrowed.can(read);

    #[rule(enable(asked))]
    const ASKED: Rule = asks;
}

#[test]
fn a_record_inside_a_copy_does_not_outlive_its_invalidation_however_the_copy_was_loaded() {
    let (org, public) = (Org { id: 1, public: false }, Stale::function(OrgFunction::Public));
    for stale in [Stale::record(&org), public.clone(), public.about(&org)] {
        for ability in [IssueAbility::Loaded, IssueAbility::Batched, IssueAbility::InFact, IssueAbility::Asked] {
            let cache = Cache::with_context(Db(true.into()));
            assert!(IssuePolicy::bind(&cache, &(), "a").can(ability));
            cache.context().0.store(false, Ordering::Relaxed);
            cache.invalidate(stale.clone()).unwrap();
            assert!(!IssuePolicy::bind(&cache, &(), "a").can(ability), "{ability} after {stale:?}");
            assert!(!OrgPolicy::bind(&cache, &(), &org).can_read(), "{ability} after {stale:?}");
        }
    }
}
