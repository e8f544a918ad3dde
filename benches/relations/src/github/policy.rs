//! The policies, with no hint to the scheduler.

use dp_core::{Rule, policy};

use super::data::{Organization, Repository, Team, User, World};
use crate::model::Role;

pub struct OrganizationPolicy;

#[policy(user = User, subject = Organization)]
impl OrganizationPolicy {
    #[condition]
    fn member(user: &User, organization: &Organization) -> bool {
        organization.members.contains(&user.id)
    }

    #[condition]
    fn owner(user: &User, organization: &Organization) -> bool {
        organization.owners.contains(&user.id)
    }

    #[condition]
    fn banned(user: &User, organization: &Organization) -> bool {
        organization.banned.contains(&user.id)
    }

    #[condition]
    fn open(organization: &Organization) -> bool {
        organization.open
    }

    #[rule(enable(read_repositories))]
    const OPEN: Rule = open & member;
}

pub struct TeamPolicy;

#[policy(user = User, subject = Team, context = World)]
impl TeamPolicy {
    #[relation(policy = Self)]
    fn subteams<'a>(world: &'a World, team: &Team) -> Vec<&'a Team> {
        team.subteams.iter().map(|&id| &world.teams[id]).collect()
    }

    #[condition]
    fn listed(user: &User, team: &Team) -> bool {
        team.members.contains(&user.id)
    }

    #[rule(enable(member))]
    const MEMBER: Rule = listed | subteams.any(can(member));
}

pub struct RepositoryPolicy;

#[policy(user = User, subject = Repository, context = World)]
impl RepositoryPolicy {
    #[relation(policy = OrganizationPolicy)]
    fn organization<'a>(world: &'a World, repository: &Repository) -> &'a Organization {
        &world.organizations[repository.organization]
    }

    #[relation(policy = TeamPolicy)]
    fn reading_teams<'a>(world: &'a World, repository: &Repository) -> Vec<&'a Team> {
        repository.teams_with(Role::Read).map(|id| &world.teams[id]).collect()
    }

    #[relation(policy = TeamPolicy)]
    fn writing_teams<'a>(world: &'a World, repository: &Repository) -> Vec<&'a Team> {
        repository.teams_with(Role::Write).map(|id| &world.teams[id]).collect()
    }

    #[condition]
    fn public(repository: &Repository) -> bool {
        repository.public
    }

    #[condition]
    fn reader(user: &User, repository: &Repository) -> bool {
        repository.has_collaborator(user, Role::Read)
    }

    #[condition]
    fn writer(user: &User, repository: &Repository) -> bool {
        repository.has_collaborator(user, Role::Write)
    }

    #[rule(enable(read))]
    const READER: Rule = public | reader | organization.can(read_repositories) | reading_teams.any(can(member));

    #[rule(enable(push))]
    const WRITER: Rule = writer | writing_teams.any(can(member));

    #[rule(enable(read, push))]
    const OWNER: Rule = organization.owner;

    #[rule(prevent_all)]
    const BANNED: Rule = organization.banned;
}
