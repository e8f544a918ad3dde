use std::collections::HashSet;

use dp_core::{PolicySubject, Rule, policy};

#[derive(PolicySubject, PartialEq, Eq, Hash)]
struct Team { id: u64 }

#[derive(PolicySubject)]
struct Doc { id: u64, teams: Vec<Team>, sources: Vec<Doc> }

struct TeamPolicy;

#[policy(user = u64, subject = Team)]
impl TeamPolicy {
    #[condition]
    fn archived(team: &Team) -> bool { team.id == 0 }
}

struct SlowPolicy;

#[policy(user = u64, subject = Team, async)]
impl SlowPolicy {}

struct DocPolicy;

#[policy(user = u64, subject = Doc)]
impl DocPolicy {
    #[delegate(policy = TeamPolicy)]
    fn delegated(doc: &Doc) -> &[Team] { &doc.teams }

    #[delegate(policy = TeamPolicy)]
    fn loaded() -> Option<Vec<Team>> { None }

    #[relation(policy = TeamPolicy)]
    fn set() -> HashSet<Team> { HashSet::new() }

    #[relation]
    fn no_policy(doc: &Doc) -> &[Team] { &doc.teams }

    #[relation(policy = TeamPolicy)]
    fn of_the_user(user: &u64) -> Vec<Team> { vec![Team { id: *user }] }

    #[relation(policy = TeamPolicy)]
    fn other_subjects(doc: &Doc) -> &[Doc] { &doc.sources }

    #[relation(policy = SlowPolicy)]
    fn slow(doc: &Doc) -> &[Team] { &doc.teams }

    #[realtion(policy = TeamPolicy)]
    fn misspelt(doc: &Doc) -> &[Team] { &doc.teams }

    #[rule(enable(read))]
    const ANY: Rule = misspelt.any(archived);
}

struct BasePolicy;

#[policy(user = u64)]
impl BasePolicy {
    #[condition]
    fn teams(user: &u64) -> bool { *user > 0 }
}

struct ClashPolicy;

#[policy(user = u64, subject = Doc, extends = BasePolicy)]
impl ClashPolicy {
    #[relation(policy = TeamPolicy)]
    fn teams(doc: &Doc) -> &[Team] { &doc.teams }
}

struct HidingPolicy;

#[policy(user = u64, subject = Doc, extends = BasePolicy)]
impl HidingPolicy {
    #[delegate(policy = TeamPolicy)]
    fn teams(doc: &Doc) -> &Team { &doc.teams[0] }

    #[rule(enable(read))]
    const OF_THE_BASE: Rule = teams;
}

fn main() {}
