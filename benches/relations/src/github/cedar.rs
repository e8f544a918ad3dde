//! The model in Cedar. Each role is an entity that its holders are in, so that one `in` tests for it.

use std::collections::HashMap;

use cedar_policy::{EntityUid, RestrictedExpression};

use super::data::World;
use crate::cedar::{Store, entity, uid};
use crate::model::Role;

const READ: &str = r#"
    permit (principal, action == Action::"read", resource)
    when { resource.public || principal in resource.readers };

    forbid (principal, action, resource) when { principal in resource.banned };
"#;

const WRITE: &str = r#"
    permit (principal, action == Action::"write", resource) when { principal in resource.writers };

    forbid (principal, action, resource) when { principal in resource.banned };
"#;

pub fn store(world: &World) -> Store {
    let mut entities = Vec::from_iter(parents(world).into_iter().map(|(uid, parents)| entity(uid, [], parents)));
    entities.extend(world.repositories.iter().map(|repository| {
        let attributes = [
            ("public", RestrictedExpression::new_bool(repository.public)),
            ("readers", RestrictedExpression::new_entity_uid(uid("Readers", repository.id))),
            ("writers", RestrictedExpression::new_entity_uid(uid("Writers", repository.id))),
            ("banned", RestrictedExpression::new_entity_uid(uid("Banned", repository.organization))),
        ];
        entity(uid("Repository", repository.id), attributes, [])
    }));
    Store { read_policies: READ, write_policies: WRITE, resource_type: "Repository", entities }
}

fn parents(world: &World) -> HashMap<EntityUid, Vec<EntityUid>> {
    let mut parents = HashMap::<_, Vec<_>>::new();
    let mut put = |child, parent| parents.entry(child).or_default().push(parent);
    for organization in &world.organizations {
        let roles =
            [("Members", &organization.members), ("Owners", &organization.owners), ("Banned", &organization.banned)];
        for (role, users) in roles {
            users.iter().for_each(|user| put(uid("User", user), uid(role, organization.id)));
        }
    }
    for team in &world.teams {
        team.members.iter().for_each(|user| put(uid("User", user), uid("Team", team.id)));
        team.subteams.iter().for_each(|subteam| put(uid("Team", subteam), uid("Team", team.id)));
    }
    for repository in &world.repositories {
        let holders = |role| uid(if role == Role::Read { "Readers" } else { "Writers" }, repository.id);
        put(holders(Role::Write), holders(Role::Read));
        put(uid("Owners", repository.organization), holders(Role::Write));
        if world.organizations[repository.organization].open {
            put(uid("Members", repository.organization), holders(Role::Read));
        }
        repository.collaborators.iter().for_each(|&(user, role)| put(uid("User", user), holders(role)));
        repository.teams.iter().for_each(|&(team, role)| put(uid("Team", team), holders(role)));
    }
    parents
}
