//! Arguments and proposals beside async functions, loaders, failures, loops and the outside store.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dp_core::limits::MAX_PROPOSED_COPIES;
use dp_core::store::{Key, Lookup, Store};
use dp_core::{BoxError, Cache, PolicySubject, Proposed, Rule, policy};

#[derive(PolicySubject)]
pub struct Group(u32);

#[derive(PolicySubject)]
pub struct Task {
    pub id: u32,
    pub project: u32,
}

pub type Log = Mutex<Vec<String>>;

async fn query(log: &Log, text: String) {
    log.lock().unwrap().push(text);
    tokio::task::yield_now().await;
}

fn take(cache: &Cache<Log>) -> Vec<String> {
    std::mem::take(&mut cache.context().lock().unwrap())
}

pub struct GroupPolicy;

#[policy(user = u32, subject = Group, context = Log, async, error = io::Error)]
impl GroupPolicy {
    /// Each of the four groups has two others in it.
    #[relation(policy = Self)]
    async fn subgroups(log: &Log, group: &Group) -> Vec<Group> {
        query(log, "subgroups".to_owned()).await;
        [1, 2].map(|step| Group((group.0 + step) % 4)).into()
    }

    #[condition(ttl = Duration::from_secs(60))]
    fn listed(user: &u32, group: &Group) -> bool {
        group.0 == *user
    }

    #[rule(enable(member))]
    const MEMBER: Rule = listed | subgroups.any(can(member));
}

pub struct TaskPolicy;

#[policy(
    user = u32, subject = Task, context = Log, async, error = io::Error,
    abilities(assign(person: u32), share(with: Group)), permits(edit, assign)
)]
impl TaskPolicy {
    #[fact(batch = |task: &Task| task.project)]
    async fn lead(log: &Log, projects: &[u32]) -> HashMap<u32, u32> {
        query(log, format!("leads {projects:?}")).await;
        projects.iter().map(|&project| (project, project)).collect()
    }

    #[condition]
    fn leads(user: &u32, lead: &Option<u32>) -> bool {
        *lead == Some(*user)
    }

    #[condition]
    async fn employed(log: &Log, person: &u32) -> io::Result<bool> {
        query(log, format!("employed {person}")).await;
        if *person == 0 { Err(io::Error::other("no such person")) } else { Ok(*person < 10) }
    }

    #[relation(policy = GroupPolicy)]
    fn receiver(with: &Group) -> &Group {
        with
    }

    #[rule(enable(edit))]
    const LEAD: Rule = leads;

    #[rule(enable(assign))]
    const STAFF: Rule = can(edit) & employed;

    #[rule(enable(share))]
    const OWN_GROUP: Rule = receiver.can(member);
}

const TASK: Task = Task { id: 1, project: 7 };

#[tokio::test]
async fn an_async_function_takes_an_argument_and_may_fail() {
    let check = |person| {
        tokio::spawn(async move { TaskPolicy::bind(&Cache::<Log>::default(), &7, &TASK).can_assign(&person).await })
    };
    assert!(check(3).await.unwrap().unwrap() && !check(30).await.unwrap().unwrap());
    assert_eq!(check(0).await.unwrap().unwrap_err().function(), Some("employed"));
}

#[tokio::test]
async fn checks_at_the_same_time_keep_their_arguments_apart() {
    let cache = Cache::<Log>::default();
    let policy = TaskPolicy::bind(&cache, &7, &TASK);
    let (first, second) = tokio::join!(policy.can_assign(&3), policy.can_assign(&30));
    assert!(first.unwrap() && !second.unwrap());
}

#[tokio::test]
async fn the_items_of_a_list_share_what_sees_only_the_argument() {
    let (cache, tasks) = (Cache::<Log>::default(), Vec::from_iter((0..40).map(|id| Task { id, project: 7 + id % 2 })));
    let kept = TaskPolicy::for_user(&cache, &7).filter(TaskAbility::assign(&3), &tasks).await.unwrap();
    assert_eq!(kept.len(), 20);
    assert_eq!(take(&cache), ["employed 3", "leads [7, 8]"]);
}

#[tokio::test]
async fn proposals_share_a_loaders_rows() {
    let cache = Cache::<Log>::default();
    let drafts = [7, 8, 7].map(|project| Proposed(Task { id: 0, project }));
    assert_eq!(TaskPolicy::for_user(&cache, &7).filter(TaskAbility::Edit, drafts).await.unwrap().len(), 2);
    assert!(TaskPolicy::bind(&cache, &7, &TASK).can_edit().await.unwrap());
    assert_eq!(take(&cache), ["leads [7, 8]"]);
}

#[tokio::test]
async fn a_loop_in_what_is_loaded_from_a_proposal_ends() {
    let cache = Cache::<Log>::default();
    assert!(TaskPolicy::bind(&cache, &3, &TASK).can_share(&Group(0)).await.unwrap());
    take(&cache);
    assert!(!TaskPolicy::bind(&cache, &9, &TASK).can_share(&Group(0)).await.unwrap());
    assert_eq!(take(&cache).len(), 1 + 4 * MAX_PROPOSED_COPIES);
    assert_eq!(cache.keys(), [""; 0]);
}

#[tokio::test]
async fn the_store_never_hears_of_a_proposal() {
    struct Counting(Mutex<usize>);

    impl Store for Counting {
        fn get(&self, _: &Key) -> Lookup {
            *self.0.lock().unwrap() += 1;
            Lookup::Hit(true)
        }

        fn put(&self, _: &Key, _: &[u8], _: bool) {
            *self.0.lock().unwrap() += 1;
        }

        fn invalidate(&self, _: &[String]) -> Result<(), BoxError> {
            Ok(())
        }
    }

    let store = Arc::new(Counting(Mutex::new(0)));
    let cache = Cache::<Log>::default().with_store(store.clone(), "tests");
    assert!(!GroupPolicy::bind(&cache, &9, Proposed(&Group(0))).can_member().await.unwrap());
    assert_eq!(*store.0.lock().unwrap(), 0);
    assert!(GroupPolicy::bind(&cache, &9, &Group(0)).can_member().await.unwrap());
}

#[tokio::test]
async fn a_loop_in_a_loaders_rows_below_a_proposal_adds_nothing() {
    struct RingPolicy;

    #[policy(user = u32, subject = Group, context = Log, async, abilities(join(seat: u32, role: str)))]
    impl RingPolicy {
        #[relation(policy = Self, batch = |group: &Group| group.0)]
        async fn next(log: &Log, ids: &[u32]) -> HashMap<u32, Vec<Group>> {
            query(log, format!("{ids:?}")).await;
            ids.iter().map(|&id| (id, vec![Group((id + 1) % 3)])).collect()
        }

        #[condition]
        fn banned(user: &u32, group: &Group) -> bool {
            group.0 == *user
        }

        #[condition]
        fn free(seat: &u32, role: &str) -> bool {
            *seat > 0 && role == "guest"
        }

        #[rule(prevent(join))]
        const BANNED: Rule = banned | next.any(BANNED);

        #[rule(enable(join))]
        const FREE: Rule = free;
    }

    let cache = Cache::<Log>::default();
    assert!(RingPolicy::bind(&cache, &9, Proposed(&Group(0))).can_join(&1, "guest").await);
    assert!(RingPolicy::bind(&cache, &2, Proposed(&Group(0))).authorize_join(&1, "guest").await.is_err());
    assert_eq!(take(&cache), ["[0]", "[1]", "[2]"]);
}
