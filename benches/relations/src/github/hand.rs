//! The baseline: the check as one would write it without a library.

use std::collections::HashSet;

use super::data::{Repository, User, World};
use crate::model::Role;

pub fn allows(world: &World, user: &User, repository: &Repository, role: Role) -> bool {
    let organization = &world.organizations[repository.organization];
    let granted = (role == Role::Read
        && (repository.public || (organization.open && organization.members.contains(&user.id))))
        || repository.has_collaborator(user, role)
        || organization.owners.contains(&user.id)
        || in_any_team(world, user, repository.teams_with(role).collect());
    granted && !organization.banned.contains(&user.id)
}

fn in_any_team(world: &World, user: &User, mut pending: Vec<usize>) -> bool {
    let mut visited = HashSet::new();
    while let Some(id) = pending.pop() {
        if visited.insert(id) {
            let team = &world.teams[id];
            if team.members.contains(&user.id) {
                return true;
            }
            pending.extend(&team.subteams);
        }
    }
    false
}
