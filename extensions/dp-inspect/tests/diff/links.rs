//! Changes that reach an ability through a base, a delegate or a relation.

use dp_inspect::{Change, Doubt, Outcome, diff, diff_with_depth};

use crate::sketch::{Link, Sketch, enable, snapshot};
use crate::versions::{causes, changes};

/// Only `Doc` is listed. It delegates to a folder, which is nested and shared with nested teams.
macro_rules! drive {
    (base: $base:expr, member: $member:expr, read: $read:expr) => {
        version! { [Doc]
            pub struct Base; pub struct Folder; pub struct Team;
            #[policy(user = u8)]
            impl Base {
                #[condition] fn blocked(user: &u8) -> bool { *user == 1 }
                #[condition] fn expired(user: &u8) -> bool { *user == 2 }
                #[rule(prevent_all)] const BLOCKED: Rule = $base;
            }
            #[policy(user = u8, subject = u16)]
            impl Team {
                #[relation(policy = Self)] fn subteams(team: &u16) -> Vec<u16> { vec![] }
                #[condition] fn listed(user: &u8, team: &u16) -> bool { *team == 1 }
                #[condition] fn invited(user: &u8, team: &u16) -> bool { *team == 2 }
                #[rule(enable(member))] const MEMBER: Rule = $member;
            }
            #[policy(user = u8, subject = u32, extends = Base)]
            impl Folder {
                #[relation(policy = Self)] fn parent(folder: &u32) -> Option<u32> { None }
                #[relation(policy = Team)] fn teams(folder: &u32) -> Vec<u16> { vec![] }
                #[condition] fn owner(user: &u8, folder: &u32) -> bool { *folder == 1 }
                #[rule(enable(delete))] const OWNER: Rule = owner;
                #[rule(enable(read))] const READ: Rule = $read;
            }
            #[policy(user = u8, subject = u64)]
            impl Doc {
                #[delegate(policy = Folder)] fn folder(doc: &u64) -> u32 { 0 }
            }
        }
    };
}

fn usual() -> dp_inspect::Snapshot {
    drive!(base: blocked, member: listed | subteams.any(can(member)), read: teams.any(can(member)) | parent.can(read))
}

#[test]
fn a_snapshot_has_all_that_its_policies_extend_or_lead_to() {
    assert_eq!(Vec::from_iter(usual().policies()), ["Base", "Doc", "Folder", "Team"]);
}

#[test]
fn a_change_to_a_base_shows_on_every_ability_that_it_reaches() {
    let new = drive!(base: blocked | expired, member: listed | subteams.any(can(member)), read: teams.any(can(member)) | parent.can(read));
    let diff = diff(&usual(), &new);
    let narrower = diff.abilities.iter().filter(|it| it.change == Change::Narrower);
    assert_eq!(
        Vec::from_iter(narrower.map(|it| format!("{}::{}", it.policy, it.ability))),
        ["Doc::delete", "Doc::read", "Folder::delete", "Folder::read"]
    );
    assert_eq!(changes(&diff)[0], "Doc::delete Narrower -(folder.expired & folder.owner & !folder.blocked)");
    assert_eq!(causes(&diff, "Doc", "read"), ["Base::BLOCKED"]);
    assert_eq!(diff.outcome, Outcome::Narrower);
}

#[test]
fn a_change_to_nested_teams_is_proved_wider_at_any_depth() {
    let new = drive!(base: blocked, member: listed | invited | subteams.any(can(member)), read: teams.any(can(member)) | parent.can(read));
    let diff = diff(&usual(), &new);
    assert!(diff.abilities.iter().all(|it| it.doubts.is_empty() && it.lost.is_none()), "{diff}");
    assert_eq!(
        changes(&diff)[2],
        "Team::member Wider +(invited & !listed & !before(subteams.any(can(member)))) +(newly(subteams.any(can(member))) & !listed)"
    );
    assert_eq!(causes(&diff, "Doc", "read"), ["Team::MEMBER"]);
    let covers_loops = |ability| diff.ability("Doc", ability).unwrap().covers_loops;
    assert_eq!([covers_loops("read"), covers_loops("delete")], [false, true]);
}

#[test]
fn reordered_recursive_rules_are_the_same_in_loops_too() {
    let new = drive!(base: blocked, member: subteams.any(can(member)) | listed, read: parent.can(read) | teams.any(can(member)));
    let diff = diff(&usual(), &new);
    assert!(diff.outcome == Outcome::Same && diff.abilities.iter().all(|it| it.covers_loops), "{diff}");
}

#[test]
fn reworded_recursive_rules_are_the_same_at_any_depth() {
    let new = drive!(base: blocked, member: listed | subteams.any(MEMBER | listed), read: teams.any(listed) | teams.any(can(member)) | parent.can(read));
    assert_eq!(diff(&usual(), &new).outcome, Outcome::Same);
}

#[test]
fn any_in_the_place_of_all_differs_also_for_no_subjects() {
    let all = drive!(base: blocked, member: listed, read: teams.all(listed));
    let diff = diff(&drive!(base: blocked, member: listed, read: teams.any(listed)), &all);
    assert_eq!(
        changes(&diff)[1],
        "Folder::read Both +(teams.all(listed) & !blocked & !teams.any(listed)) \
         -(teams.any(listed) & !blocked & !teams.all(listed))"
    );
}

#[test]
fn a_difference_past_the_depth_is_not_known_and_a_greater_depth_finds_it() {
    let chain = |when: &str| {
        let links = vec![Link { name: "up", kind: "relation", subjects: "optional", policy: "Folder" }];
        snapshot(&[Sketch { name: "Folder", links, rules: vec![enable("read", when)], ..Sketch::default() }])
    };
    let (old, new) = (chain("false"), chain("up.any(up.any(up.any(up)))"));
    let shallow = diff(&old, &new);
    assert_eq!((shallow.outcome, shallow.abilities[0].change), (Outcome::Unknown, Change::Unknown));
    assert!(matches!(shallow.abilities[0].doubts[..], [Doubt::Depth { depth: 2, .. }]));
    assert!(shallow.to_string().contains("were followed to depth 2"));
    assert_eq!(diff_with_depth(&old, &new, 4).outcome, Outcome::Wider);
}

macro_rules! issue {
    (($($header:tt)*) $link:ident) => {
        version! { [Issue]
            pub struct Project;
            #[policy(user = u8, subject = u16)]
            impl Project {
                #[condition] fn member(user: &u8, project: &u16) -> bool { *project == 1 }
                #[condition] fn banned(user: &u8, project: &u16) -> bool { *project == 2 }
                #[rule(enable(read))] const MEMBER: Rule = member;
                #[rule(prevent_all)] const BANNED: Rule = banned;
            }
            #[policy(user = u8, subject = u32, abilities(read), $($header)*)]
            impl Issue {
                #[$link(policy = Project)] fn project(issue: &u32) -> Option<u16> { None }
                #[condition] fn author(user: &u8, issue: &u32) -> bool { *issue == 1 }
                #[rule(enable(edit))] const AUTHOR: Rule = author;
            }
        }
    };
}

#[test]
fn overriding_an_ability_shows_that_the_delegates_ban_is_lost() {
    let diff = diff(&issue!(() delegate), &issue!((overrides(edit)) delegate));
    assert_eq!(changes(&diff), ["Issue::edit Wider +(author & project.banned)"]);
    assert_eq!(causes(&diff, "Issue", "edit"), ["Issue::project"]);
}

#[test]
fn a_delegate_that_becomes_a_relation_brings_nothing_any_more() {
    assert_eq!(
        changes(&diff(&issue!(() delegate), &issue!(() relation))),
        ["Issue::edit Wider +(author & project.banned)", "Issue::read Narrower -(project.member & !project.banned)"]
    );
}

#[test]
fn an_unchanged_condition_behind_a_link_has_its_plain_name() {
    let with = |ability| {
        let links = vec![Link { name: "up", kind: "relation", subjects: "optional", policy: "Folder" }];
        let folder = Sketch { name: "Folder", conditions: vec!["open".to_owned()], ..Sketch::default() };
        snapshot(&[folder, Sketch { name: "Doc", links, rules: vec![enable(ability, "up.open")], ..Sketch::default() }])
    };
    assert_eq!(changes(&diff(&with("read"), &with("view"))), ["Doc::read Gone -(up.open)", "Doc::view New +(up.open)"]);
}

#[test]
fn a_new_link_brings_only_the_assumptions_that_its_policy_had_before() {
    let with = |is_linked: bool, assumption: Option<&str>| {
        let (conditions, assumption) = (vec!["open".to_owned()], assumption.map(str::to_owned));
        let links = Vec::from_iter(is_linked.then_some(Link {
            name: "up",
            kind: "relation",
            subjects: "one",
            policy: "Folder",
        }));
        let rules = vec![enable("read", if is_linked { "up.open" } else { "false" })];
        let folder = Sketch { name: "Folder", conditions, assumption, ..Sketch::default() };
        snapshot(&[folder, Sketch { name: "Doc", links, rules, ..Sketch::default() }])
    };
    assert_eq!(diff(&with(false, Some("!open")), &with(true, Some("!open"))).outcome, Outcome::Same);
    assert_eq!(diff(&with(false, None), &with(true, Some("!open"))).outcome, Outcome::Wider);
}

#[test]
fn a_link_that_leads_to_another_policy_is_named_as_the_cause() {
    let leading_to = |policy| {
        let reading = |name, when| Sketch { name, rules: vec![enable("read", when)], ..Sketch::default() };
        let links = vec![Link { name: "up", kind: "relation", subjects: "one", policy }];
        snapshot(&[
            reading("Shut", "false"),
            reading("Open", "true"),
            Sketch { links, ..reading("Doc", "up.can(read)") },
        ])
    };
    let report = diff(&leading_to("Shut"), &leading_to("Open")).to_string();
    assert!(report.contains("because `Doc::up` was `policy = Shut`, and is now `policy = Open`"), "{report}");
}

#[test]
fn moving_a_rule_into_a_base_is_no_change() {
    macro_rules! with {
        (($($base:tt)*) ($($own:tt)*)) => { version! { [Page]
            pub struct Base;
            #[policy(user = u8)] impl Base { $($base)* }
            #[policy(user = u8, subject = u16, extends = Base)] impl Page { $($own)* }
        } };
    }
    let old = with!(() (#[rule(enable(read))] const MEMBER: Rule = !anonymous;));
    let new = with!((#[rule(enable(read))] const MEMBER: Rule = !anonymous;) ());
    assert_eq!(diff(&old, &new).outcome, Outcome::Same);
}

#[test]
fn taking_a_base_out_of_a_policy_is_no_change() {
    let old = version! { [Page]
        #[policy(user = u8, subject = u16)]
        impl Page {
            #[condition] fn admin(user: &u8) -> bool { *user == 1 }
            #[rule(enable(read))] const ADMIN: Rule = admin;
        }
    };
    let new = version! { [Page]
        pub struct Base;
        #[policy(user = u8)]
        impl Base {
            #[condition] fn admin(user: &u8) -> bool { *user == 1 }
            #[rule(enable(read))] const ADMIN: Rule = admin;
        }
        #[policy(user = u8, subject = u16, extends = Base)]
        impl Page {}
    };
    assert_eq!([diff(&old, &new).outcome, diff(&new, &old).outcome], [Outcome::Same; 2]);
}

#[test]
fn the_instances_of_a_generic_policy_do_not_share_their_conditions() {
    macro_rules! with {
        ($rule:expr) => {
            version! { [Pair]
                pub struct Level<const N: u8>;
                #[policy(user = u8, subject = u16)]
                impl<const N: u8> Level<N> { #[condition] fn reached(user: &u8) -> bool { *user >= N } }
                #[policy(user = u8, subject = u16)]
                impl Pair {
                    #[relation(policy = Level<1>)] fn low(it: &u16) -> &u16 { it }
                    #[relation(policy = Level<9>)] fn high(it: &u16) -> &u16 { it }
                    #[rule(enable(read))] const READ: Rule = $rule;
                }
            }
        };
    }
    let old = with!(high.reached);
    assert_eq!(Vec::from_iter(old.policies()), ["Level<1>", "Level<9>", "Pair"]);
    assert_eq!(diff(&old, &with!(low.reached)).outcome, Outcome::Wider);
}

#[test]
fn a_link_that_leads_to_another_instance_of_a_generic_policy_is_not_the_same() {
    macro_rules! with {
        ($level:ty) => {
            version! { [Gate]
                pub struct Level<const N: u8>;
                #[policy(user = u8, subject = u16)]
                impl<const N: u8> Level<N> { #[condition] fn reached(user: &u8) -> bool { *user >= N } }
                #[policy(user = u8, subject = u16)]
                impl Gate {
                    #[relation(policy = $level)] fn level(it: &u16) -> &u16 { it }
                    #[rule(enable(read))] const READ: Rule = level.reached;
                }
            }
        };
    }
    assert_eq!(diff(&with!(Level<9>), &with!(Level<1>)).outcome, Outcome::Unknown);
}
