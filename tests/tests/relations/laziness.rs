//! What a check leaves undone, and how few calls it makes.

use std::collections::HashMap;
use std::sync::Mutex;

use dp_core::{Cache, PolicySubject, Rule, policy};

use crate::drive::*;

#[derive(PolicySubject)]
struct Group(u32);

#[derive(PolicySubject)]
struct Page {
    id: u32,
    public: bool,
    locked: bool,
    groups: Vec<u32>,
}

type Log = Mutex<Vec<String>>;

struct GroupPolicy;

#[policy(user = u32, subject = Group, context = Log, async)]
impl GroupPolicy {
    #[condition]
    async fn joined(log: &Log, user: &u32, group: &Group) -> bool {
        log.lock().unwrap().push(format!("joined {}", group.0));
        tokio::task::yield_now().await;
        group.0.is_multiple_of(*user)
    }
}

struct PagePolicy;

#[policy(user = u32, subject = Page, context = Log, async)]
impl PagePolicy {
    #[relation(policy = GroupPolicy)]
    async fn groups(log: &Log, page: &Page) -> Vec<Group> {
        log.lock().unwrap().push("groups".to_owned());
        page.groups.iter().copied().map(Group).collect()
    }

    #[condition]
    fn public(page: &Page) -> bool {
        page.public
    }

    #[condition]
    fn locked(page: &Page) -> bool {
        page.locked
    }

    #[rule(enable(read))]
    const READ: Rule = groups.any(joined) | public;

    #[rule(enable(edit))]
    const EDIT: Rule = groups.all(joined);

    #[rule(enable(list))]
    const GROUPED: Rule = groups;

    #[rule(prevent(edit))]
    const LOCKED: Rule = locked;
}

fn page(id: u32, groups: &[u32]) -> Page {
    Page { id, public: false, locked: false, groups: groups.to_vec() }
}

async fn ask(cache: &Cache<Log>, page: Page, ability: PageAbility) -> (bool, String) {
    let answer = PagePolicy::bind(cache, &2, &page).can(ability).await;
    (answer, std::mem::take(&mut *cache.context().lock().unwrap()).join(", "))
}

#[tokio::test]
async fn any_and_all_stop_at_the_first_subject_that_settles_them() {
    let any = ask(&Cache::default(), page(1, &[1, 2, 3, 4]), PageAbility::Read).await;
    assert_eq!(any, (true, "groups, joined 1, joined 2".to_owned()));
    let all = ask(&Cache::default(), page(1, &[2, 3, 4, 5]), PageAbility::Edit).await;
    assert_eq!(all, (false, "groups, joined 2, joined 3".to_owned()));
}

#[tokio::test]
async fn what_is_cached_is_tried_first() {
    let cache = Cache::default();
    assert!(ask(&cache, page(1, &[7, 8]), PageAbility::Read).await.0);
    assert_eq!(ask(&cache, page(2, &[1, 2, 7, 8]), PageAbility::Read).await, (true, "groups".to_owned()));
    assert_eq!(ask(&cache, page(3, &[2, 8, 7]), PageAbility::Edit).await, (false, "groups".to_owned()));
}

#[tokio::test]
async fn a_relation_that_cannot_change_the_answer_is_not_loaded() {
    let (public, locked) = (Page { public: true, ..page(1, &[2]) }, Page { locked: true, ..page(2, &[2]) });
    assert_eq!(ask(&Cache::default(), public, PageAbility::Read).await, (true, String::new()));
    assert_eq!(ask(&Cache::default(), locked, PageAbility::Edit).await, (false, String::new()));

    let cache = drive([("teams", 1, 2)]);
    assert!(DocPolicy::bind(&cache, &1, &doc(1)).can_read().await.unwrap());
    assert_eq!(take_calls(&cache), []);
}

#[tokio::test]
async fn a_bare_name_asks_nothing_of_the_subjects() {
    assert_eq!(ask(&Cache::default(), page(1, &[1, 2]), PageAbility::List).await, (true, "groups".to_owned()));
}

#[tokio::test]
async fn nested_teams_take_one_call_for_each_level_and_loader() {
    // Team n has the subteams 2n and 2n + 1, six levels deep.
    let tree = (2..64).map(|team| ("subteams", team / 2, team));
    let cache = drive(tree.chain([("members", 63, 100)]));
    assert!(TeamPolicy::bind(&cache, &100, &Team(1)).can_member().await.unwrap());
    let levels = (0..6).flat_map(|level| [("members", 1 << level), ("subteams", 1 << level)]);
    assert_eq!(take_calls(&cache), Vec::from_iter(levels.take(11)));
}

#[tokio::test]
async fn the_number_of_calls_does_not_depend_on_the_length_of_a_list() {
    let calls = async |length: u32| {
        // Documents differ in which relations they have, so they come to each loader by different ways.
        let rows = (0..length).flat_map(|id| {
            let (team, folder) = (1000 + 4 * id, 1000 + 2 * id);
            let own = [("teams", id, team), ("subteams", team, team + 1)].into_iter().take(id as usize % 3);
            let above =
                [("folder", id, folder), ("parent", folder, folder + 1), ("folder_teams", folder + 1, team + 2)];
            own.chain(above.into_iter().take(id as usize % 4))
        });
        let cache = drive(rows);
        assert_eq!(DocPolicy::for_user(&cache, &999).filter(DocAbility::Read, (0..length).map(doc)).await.unwrap(), []);
        Vec::from_iter(take_calls(&cache).into_iter().map(|(table, _)| table))
    };
    let few = calls(12).await;
    assert_eq!(few, calls(240).await);
    // The documents' two relations, then two loaders for each of the folders' two levels and the teams' two.
    assert!(few.len() <= 2 + 2 * 2 + 2 * 2, "{few:?}");
}

#[test]
fn two_recursive_relations_are_loaded_level_by_level_and_not_branch_by_branch() {
    struct PersonPolicy;

    #[policy(user = u32, subject = Group, context = Log)]
    impl PersonPolicy {
        #[relation(policy = Self, batch = |person: &Group| person.0)]
        fn mother(log: &Log, ids: &[u32]) -> HashMap<u32, Group> {
            log.lock().unwrap().push("mother".to_owned());
            ids.iter().filter(|&&id| id < 256).map(|&id| (id, Group(2 * id))).collect()
        }

        #[relation(policy = Self, batch = |person: &Group| person.0)]
        fn father(log: &Log, ids: &[u32]) -> HashMap<u32, Group> {
            log.lock().unwrap().push("father".to_owned());
            ids.iter().filter(|&&id| id < 256).map(|&id| (id, Group(2 * id + 1))).collect()
        }

        #[condition]
        fn is_user(user: &u32, person: &Group) -> bool {
            person.0 == *user
        }

        #[rule(enable(visit))]
        const FAMILY: Rule = is_user | mother.can(visit) | father.can(visit);
    }

    let cache = Cache::<Log>::default();
    assert!(!PersonPolicy::bind(&cache, &0, &Group(1)).can_visit());
    assert_eq!(cache.context().lock().unwrap().len(), 2 * 9);
}

#[test]
fn a_subjects_own_relations_go_before_its_parent() {
    struct NestedPolicy;
    struct ShelfPolicy;

    #[policy(user = u32, subject = Group, context = Log)]
    impl NestedPolicy {
        #[relation(policy = Self)]
        fn subgroups(_group: &Group) -> Vec<Group> {
            Vec::new()
        }

        #[condition]
        fn listed(user: &u32, group: &Group) -> bool {
            group.0 == *user
        }

        #[rule(enable(member))]
        const MEMBER: Rule = listed | subgroups.any(can(member));
    }

    #[policy(user = u32, subject = u32, context = Log)]
    impl ShelfPolicy {
        #[relation(policy = Self)]
        fn parent(log: &Log, subject: &u32) -> u32 {
            log.lock().unwrap().push(format!("above {subject}"));
            subject + 1
        }

        #[relation(policy = NestedPolicy)]
        fn groups(subject: &u32) -> Vec<Group> {
            vec![Group(*subject)]
        }

        #[rule(enable(read))]
        const READ: Rule = parent.can(read) | groups.any(can(member));
    }

    let cache = Cache::<Log>::default();
    assert!(ShelfPolicy::bind(&cache, &2, &1).can_read());
    assert_eq!(*cache.context().lock().unwrap(), ["above 1"]);
}
