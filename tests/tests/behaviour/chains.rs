//! Delegates that recur: how much work they make, and what they answer on loops.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use dp_core::limits::MAX_SUBJECTS;
use dp_core::{Cache, Id, PolicySubject, Reason, Rule, policy};

/// Folder `n` is in folder `n + 1`. User `n` owns folder `n`, and the last folder is locked for writing.
#[derive(Default)]
struct Tree {
    size: u32,
    is_ring: bool,
    loads: AtomicU32,
    runs: AtomicU32,
}

impl Tree {
    fn cache(size: u32, is_ring: bool) -> Cache<Self> {
        Cache::with_context(Self { size, is_ring, ..Self::default() })
    }

    fn parent(&self, folder: u32) -> Option<u32> {
        (self.is_ring || folder + 1 < self.size).then_some((folder + 1) % self.size)
    }
}

struct BasePolicy;

#[policy(user = u32)]
impl BasePolicy {
    #[condition]
    fn blocked(user: &u32) -> bool {
        *user == u32::MAX
    }

    #[rule(prevent_all)]
    const BLOCKED: Rule = blocked;
}

#[derive(PolicySubject)]
struct Folder(u32);

macro_rules! folder_policy {
    ($name:ident, $($parent:tt)*) => {
        struct $name;

        #[policy(user = u32, subject = Folder, context = Tree, extends = BasePolicy)]
        impl $name {
            $($parent)*

            #[condition]
            fn owner(tree: &Tree, user: &u32, folder: &Folder) -> bool {
                tree.runs.fetch_add(1, Relaxed);
                *user == folder.0
            }

            #[condition]
            fn locked(tree: &Tree, folder: &Folder) -> bool {
                tree.runs.fetch_add(1, Relaxed);
                folder.0 + 1 == tree.size
            }

            #[rule(enable(open, write))]
            const OWNER: Rule = owner;

            #[rule(prevent(write))]
            const LOCKED: Rule = locked;
        }
    };
}

folder_policy!(
    FolderPolicy,
    #[delegate(policy = Self)]
    fn parent(tree: &Tree, folder: &Folder) -> Option<Folder> {
        tree.loads.fetch_add(1, Relaxed);
        tree.parent(folder.0).map(Folder)
    }
);

folder_policy!(
    BatchedPolicy,
    #[delegate(policy = Self, batch = |folder: &Folder| folder.0)]
    fn parent(tree: &Tree, folders: &[u32]) -> HashMap<u32, Folder> {
        tree.loads.fetch_add(1, Relaxed);
        folders.iter().filter_map(|&folder| Some((folder, Folder(tree.parent(folder)?)))).collect()
    }
);

#[test]
fn an_owner_loads_no_ancestor_if_only_a_rule_about_the_user_could_prevent() {
    let cache = Tree::cache(MAX_SUBJECTS as u32 * 2, false);
    assert!(FolderPolicy::bind(&cache, &0, &Folder(0)).can_open());
    assert!(!FolderPolicy::bind(&cache, &u32::MAX, &Folder(0)).can_open());
    assert_eq!(cache.context().loads.load(Relaxed), 0);
}

#[test]
fn a_chain_is_followed_no_further_than_the_folder_that_settles_it() {
    let cache = Tree::cache(1000, false);
    assert!(FolderPolicy::bind(&cache, &100, &Folder(0)).can_open());
    assert_eq!(cache.context().loads.load(Relaxed), 100);
}

#[test]
fn a_chain_and_a_ring_take_one_load_and_one_run_for_each_folder_on_a_small_stack() {
    let walk = || {
        for is_ring in [false, true] {
            let (size, cache) = (MAX_SUBJECTS as u32 - 1, Tree::cache(MAX_SUBJECTS as u32 - 1, is_ring));
            assert!(!FolderPolicy::bind(&cache, &size, &Folder(0)).can_open());
            assert_eq!((cache.context().loads.load(Relaxed), cache.context().runs.load(Relaxed)), (size, size));
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(walk).unwrap().join().unwrap();
}

#[test]
fn a_list_over_one_chain_calls_a_batch_loader_once_for_each_level_at_most() {
    let cache = Tree::cache(40, false);
    let kept = BatchedPolicy::for_user(&cache, &30).filter(BatchedAbility::Open, (0..40).step_by(4).map(Folder));
    assert_eq!(Vec::from_iter(kept.iter().map(|folder| folder.0)), [0, 4, 8, 12, 16, 20, 24, 28]);
    assert_eq!(cache.context().loads.load(Relaxed), 4);
}

#[test]
fn a_denial_and_an_explanation_name_the_rule_of_a_far_ancestor() {
    let cache = Tree::cache(50, false);
    let policy = FolderPolicy::bind(&cache, &0, &Folder(0));
    assert!(policy.can_open());
    let explanation = policy.explain(FolderAbility::Write);
    let held = explanation.rules.iter().filter(|report| report.direct && report.value == Some(true));
    let expected: [(&str, Option<Id>); 2] = [("OWNER", Some(0.identity())), ("LOCKED", Some(49.identity()))];
    assert_eq!(Vec::from_iter(held.map(|report| (report.rule.name, report.subject.clone()))), expected);
    assert_eq!(
        policy.authorize_write().unwrap_err().denial().unwrap().reason,
        Reason::Prevented(&FolderPolicy::LOCKED)
    );
}

#[test]
fn an_item_past_the_limit_is_denied_and_the_others_of_its_list_are_decided() {
    let size = MAX_SUBJECTS as u32 + 500;
    let cache = Tree::cache(size, false);
    let kept = FolderPolicy::for_user(&cache, &(size - 1)).filter(FolderAbility::Open, [Folder(0), Folder(1000)]);
    assert_eq!(Vec::from_iter(kept.iter().map(|folder| folder.0)), [1000]);
}

#[test]
fn a_rule_that_is_true_either_way_is_still_not_allowed_on_a_loop_whatever_is_cached() {
    struct EitherPolicy;

    #[policy(user = (), subject = bool, overrides(read))]
    impl EitherPolicy {
        #[delegate(policy = Self, score = 1)]
        fn other(side: &bool) -> bool {
            !side
        }

        #[condition(score = 50)]
        fn member(_subject: &bool) -> bool {
            true
        }

        #[rule(enable(read))]
        const EITHER: Rule = member & other.can(read) | member & !other.can(read);
    }

    let cache = Cache::new();
    for side in [true, true, false] {
        let denial = *EitherPolicy::bind(&cache, &(), &side).authorize_read().unwrap_err().denial().unwrap();
        assert_eq!(denial.reason, Reason::Circular);
    }
}
