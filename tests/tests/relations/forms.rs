//! What a relation may return, and the ways to name it in a rule.

use std::marker::PhantomData;
use std::sync::Arc;

use dp_core::table::Cardinality;
use dp_core::{Cache, Policy, PolicySubject, Rule, policy};

#[derive(PolicySubject, Clone, Default)]
struct Org {
    id: u32,
    banned: Vec<u32>,
}

#[derive(PolicySubject, Clone, Default)]
struct Team {
    id: u32,
    lead: u32,
    org: Option<Org>,
}

#[derive(PolicySubject, Default)]
struct Doc {
    id: u32,
    teams: Vec<Team>,
    pointers: Vec<Arc<Team>>,
}

struct OrgPolicy;

#[policy(user = u32, subject = Org)]
impl OrgPolicy {
    #[condition]
    fn banned(user: &u32, org: &Org) -> bool {
        org.banned.contains(user)
    }

    #[rule(enable(read))]
    const EVERYONE: Rule = true;

    #[rule(prevent_all)]
    const BANNED: Rule = banned;
}

struct TeamPolicy;

#[policy(user = u32, subject = Team)]
impl TeamPolicy {
    #[relation(policy = OrgPolicy)]
    fn org(team: &Team) -> Option<&Org> {
        team.org.as_ref()
    }

    #[condition]
    fn leads(user: &u32, team: &Team) -> bool {
        team.lead == *user
    }

    #[rule(enable(read))]
    const LEAD: Rule = leads;

    #[rule(prevent_all)]
    const BARRED: Rule = !org | org.BANNED;
}

fn team(lead: u32, banned: &[u32]) -> Team {
    Team { id: lead, lead, org: Some(Org { id: lead, banned: banned.to_vec() }) }
}

fn doc(teams: &[Team]) -> Doc {
    Doc { id: 1, teams: teams.to_vec(), pointers: teams.iter().cloned().map(Arc::new).collect() }
}

#[test]
fn a_relation_brings_only_what_a_rule_asks_of_it() {
    let reads = |user: u32, team: &Team| TeamPolicy::bind(&Cache::new(), &user, team).can_read();
    assert!(reads(1, &team(1, &[])));
    assert!(!reads(2, &team(1, &[])), "everyone reads the organization, and not its teams");
    assert!(!reads(1, &team(1, &[1])));
    assert!(!reads(1, &Team { org: None, ..team(1, &[]) }));
}

#[test]
fn subjects_come_in_any_list_borrowed_or_owned() {
    macro_rules! assert_lists {
        ($(|$doc:ident| -> $ty:ty $body:block)+) => {$({
            struct ListPolicy;

            #[policy(user = u32, subject = Doc, error = std::fmt::Error)]
            impl ListPolicy {
                #[relation(policy = TeamPolicy)]
                #[allow(clippy::unnecessary_wraps)]
                fn teams($doc: &Doc) -> $ty $body

                #[rule(enable(some))]
                const SOME: Rule = teams.any(leads);

                #[rule(enable(each))]
                const EACH: Rule = teams.all(leads);

                #[rule(enable(have))]
                const HAVE: Rule = teams;
            }

            assert_eq!(ListPolicy::TABLE.functions[0].cardinality, Some(Cardinality::Many));
            let allowed = |leads: &[u32]| {
                let doc = doc(&Vec::from_iter(leads.iter().map(|&lead| team(lead, &[]))));
                ListPolicy::bind(&Cache::new(), &2, &doc).allowed_abilities().unwrap().names().join(" ")
            };
            let found = [&[][..], &[1], &[1, 2], &[2, 2]].map(allowed);
            assert_eq!(found, ["each", "have", "some have", "some each have"], stringify!($ty));
        })+};
    }

    assert_lists! {
        |doc| -> &[Team] { &doc.teams }
        |doc| -> &Vec<Team> { &doc.teams }
        |doc| -> &[Arc<Team>] { &doc.pointers }
        |doc| -> Vec<&Team> { doc.teams.iter().collect() }
        |doc| -> Vec<&Arc<Team>> { doc.pointers.iter().collect() }
        |doc| -> Vec<Team> { doc.teams.clone() }
        |doc| -> Vec<Arc<Team>> { doc.pointers.clone() }
        |doc| -> Arc<[Team]> { doc.teams.as_slice().into() }
        |doc| -> Option<&[Team]> { Some(&doc.teams[..]).filter(|teams| !teams.is_empty()) }
        |doc| -> Result<Vec<Team>, std::fmt::Error> { Ok(doc.teams.clone()) }
        |doc| -> Result<&[Team], std::fmt::Error> { Ok(&doc.teams) }
    }
}

struct SharingPolicy;

#[policy(user = u32, subject = Doc)]
impl SharingPolicy {
    #[fact]
    fn sorted(doc: &Doc) -> Vec<Team> {
        doc.teams.iter().rev().cloned().collect()
    }

    #[relation(policy = TeamPolicy)]
    #[allow(clippy::ptr_arg)]
    fn teams(sorted: &Vec<Team>) -> &[Team] {
        sorted
    }

    #[rule(enable(read))]
    const SHARED: Rule = teams.any(can(read));
}

#[test]
fn a_policy_has_the_relations_of_its_base_and_rules_nest() {
    struct DocPolicy;

    #[policy(user = u32, subject = Doc, extends = SharingPolicy)]
    impl DocPolicy {
        #[relation(policy = TeamPolicy)]
        fn first(doc: &Doc) -> Option<&Team> {
            doc.teams.first()
        }

        #[rule(enable(share))]
        const CLEAN: Rule = teams & teams.all(org & !org.banned);

        #[rule(enable(appeal))]
        const BANNED: Rule = first.org.banned | teams.any(leads & org.any(!can(read)));

        #[rule(enable(claim))]
        const FREE: Rule = first.all(leads | anonymous);
    }

    let allowed =
        |teams: &[Team]| DocPolicy::bind(&Cache::new(), &2, &doc(teams)).allowed_abilities().names().join(" ");
    assert_eq!(allowed(&[]), "claim");
    assert_eq!(allowed(&[team(1, &[]), team(2, &[])]), "share read");
    assert_eq!(allowed(&[team(1, &[2])]), "appeal");
    assert_eq!(allowed(&[team(1, &[]), team(2, &[2])]), "appeal");
    assert_eq!(allowed(&[Team { org: None, ..team(2, &[]) }]), "claim");
    assert!(DocPolicy::bind(&Cache::new(), None, &doc(&[team(1, &[])])).can_claim());
    assert_eq!(DocPolicy::BANNED.text, "first.org.banned | teams.any(leads & org.any(!can(read)))");
}

#[test]
fn any_all_and_the_bare_name_work_on_a_delegate() {
    struct DelegatingPolicy;

    #[policy(user = u32, subject = Doc)]
    impl DelegatingPolicy {
        #[delegate(policy = TeamPolicy)]
        fn first(doc: &Doc) -> Option<&Team> {
            doc.teams.first()
        }

        #[rule(enable(some))]
        const SOME: Rule = first.any(leads & org);

        #[rule(enable(each))]
        const EACH: Rule = first.all(leads);

        #[rule(enable(have))]
        const HAVE: Rule = first;
    }

    let allowed =
        |teams: &[Team]| DelegatingPolicy::bind(&Cache::new(), &2, &doc(teams)).allowed_abilities().names().join(" ");
    assert_eq!(
        [allowed(&[]), allowed(&[team(1, &[])]), allowed(&[team(2, &[])])],
        ["each", "have", "some each have read"]
    );
}

#[test]
fn a_generic_policy_has_relations_to_itself_and_to_others() {
    #[derive(PolicySubject)]
    struct Tree<T> {
        id: u32,
        children: Vec<Self>,
        team: Team,
        kind: PhantomData<T>,
    }

    struct TreePolicy<T>(PhantomData<T>);

    #[policy(user = u32, subject = Tree<T>)]
    impl<T: Sync + 'static> TreePolicy<T> {
        #[relation(policy = Self)]
        fn children(tree: &Tree<T>) -> &[Tree<T>] {
            &tree.children
        }

        #[relation(policy = TeamPolicy)]
        fn team(tree: &Tree<T>) -> &Team {
            &tree.team
        }

        #[rule(enable(read))]
        const BELOW: Rule = children.any(team.leads | can(read));
    }

    let tree = |id, children| Tree::<()> { id, children, team: team(id, &[]), kind: PhantomData };
    let root = tree(1, vec![tree(2, vec![tree(3, vec![])])]);
    assert_eq!([1, 2, 3].map(|user| TreePolicy::bind(&Cache::new(), &user, &root).can_read()), [false, true, true]);
}

#[test]
fn unsaved_subjects_of_one_relation_are_judged_each_for_itself() {
    #[derive(PolicySubject)]
    struct Line {
        id: Option<u32>,
        owner: u32,
    }

    #[derive(PolicySubject)]
    struct Order {
        id: u32,
        lines: Vec<Line>,
    }

    struct LinePolicy;
    struct OrderPolicy;

    #[policy(user = u32, subject = Line)]
    impl LinePolicy {
        #[condition]
        fn mine(user: &u32, line: &Line) -> bool {
            line.owner == *user
        }
    }

    #[policy(user = u32, subject = Order)]
    impl OrderPolicy {
        #[relation(policy = LinePolicy)]
        fn lines(order: &Order) -> &[Line] {
            &order.lines
        }

        #[rule(enable(place))]
        const MINE: Rule = lines.all(mine);
    }

    let order = Order { id: 1, lines: [1, 2].map(|owner| Line { id: None, owner }).into() };
    assert!(!OrderPolicy::bind(&Cache::new(), &1, &order).can_place());
}
