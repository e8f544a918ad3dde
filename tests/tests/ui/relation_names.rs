use dp_core::{PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct Org { id: u64 }

#[derive(PolicySubject)]
struct Team { id: u64, org: Org, subteams: Vec<Team> }

#[derive(PolicySubject)]
struct Doc { id: u64, teams: Vec<Team>, owner: Team }

struct OrgPolicy;

#[policy(user = u64, subject = Org)]
impl OrgPolicy {
    #[condition]
    fn banned(user: &u64, org: &Org) -> bool { *user == org.id }

    #[rule(enable(administer))]
    const ADMIN: Rule = !banned;
}

struct TeamPolicy;

#[policy(user = u64, subject = Team)]
impl TeamPolicy {
    #[relation(policy = OrgPolicy)]
    fn org(team: &Team) -> &Org { &team.org }

    #[relation(policy = Self)]
    fn subteams(team: &Team) -> &[Team] { &team.subteams }

    #[condition]
    fn archived(team: &Team) -> bool { team.id == 0 }

    #[rule(enable(member))]
    const NESTED: Rule = !archived & subteams.any(can(member));
}

struct SharedPolicy;

#[policy(user = u64, subject = Doc)]
impl SharedPolicy {
    #[relation(policy = TeamPolicy)]
    fn teams(doc: &Doc) -> &[Team] { &doc.teams }

    #[relation(policy = TeamPolicy)]
    fn owner(doc: &Doc) -> &Team { &doc.owner }

    #[rule(enable(read))]
    const NO_QUANTIFIER: Rule = teams.can(member) | teams.archived | owner.subteams.archived;

    #[rule(enable(read))]
    const MISSPELT: Rule = teems.any(archived) | teams.any(archivd) | teams.all(can(membr));

    #[rule(enable(read))]
    const NESTED: Rule = teams.any(orgs.banned) | teams.any(subteams.all(org.baned | org.can(member)));

    #[rule(enable(read))]
    const WRONG_KIND: Rule = teams.any(member) | teams.any(can(archived));

    #[rule(enable(read))]
    const NOT_A_RULE: Rule = teams.any(|team| team.archived) | teams.all();

    // A relation brings no abilities.
    #[rule(enable(read))]
    const NOT_BROUGHT: Rule = can(member);
}

struct DocPolicy;

#[policy(user = u64, subject = Doc, extends = SharedPolicy)]
impl DocPolicy {
    #[rule(enable(edit))]
    const OF_THE_BASE: Rule = teams.archived | ownr.archived | owner.org.banned;
}

fn main() {}
