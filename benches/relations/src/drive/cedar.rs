//! The model in Cedar, whose policies cannot walk up folders but whose hierarchy can.
//!
//! What a user or a group may read is an entity, and so is what it may write. A document is in its folder, either is in
//! the entities of those it is shared with, and a group's entity is in those of its subgroups. One `in` then decides.

use cedar_policy::{Entity, EntityUid, RestrictedExpression};

use super::data::{Shares, World};
use crate::cedar::{Store, entity, uid};
use crate::model::Role;

const READ: &str = r#"permit (principal, action == Action::"read", resource) when { resource in principal.reads };"#;
const WRITE: &str = r#"permit (principal, action == Action::"write", resource) when { resource in principal.writes };"#;
const ROLES: [Role; 2] = [Role::Read, Role::Write];

pub fn store(world: &World) -> Store {
    let mut entities = users(world);
    for group in &world.groups {
        entities.extend(ROLES.map(|role| {
            entity(of_group(group.id, role), [], group.subgroups.iter().map(|&subgroup| of_group(subgroup, role)))
        }));
    }
    entities.extend(world.folders.iter().map(|it| item(uid("Folder", it.id), it.parent, &it.shares)));
    entities.extend(world.documents.iter().map(|it| item(uid("Document", it.id), Some(it.folder), &it.shares)));
    Store { read_policies: READ, write_policies: WRITE, resource_type: "Document", entities }
}

fn users(world: &World) -> Vec<Entity> {
    let mut groups_of = vec![Vec::new(); world.users.len()];
    for group in &world.groups {
        group.members.iter().for_each(|&user| groups_of[user].push(group.id));
    }
    let user = |(id, groups): (usize, Vec<usize>)| {
        let held = |role| {
            let uids = groups.iter().map(|&group| of_group(group, role)).chain([of_user(id, role)]);
            RestrictedExpression::new_set(uids.map(RestrictedExpression::new_entity_uid))
        };
        entity(uid("User", id), [("reads", held(Role::Read)), ("writes", held(Role::Write))], [])
    };
    groups_of.into_iter().enumerate().map(user).collect()
}

fn item(item: EntityUid, folder: Option<usize>, shares: &Shares) -> Entity {
    let mut parents = Vec::from_iter(folder.map(|id| uid("Folder", id)));
    for role in ROLES {
        parents.push(of_user(shares.owner, role));
        parents.extend(shares.users.iter().filter(|(_, held)| *held >= role).map(|&(user, _)| of_user(user, role)));
        parents.extend(shares.groups_with(role).map(|group| of_group(group, role)));
    }
    entity(item, [], parents)
}

fn of_user(id: usize, role: Role) -> EntityUid {
    uid(if role == Role::Read { "UserReads" } else { "UserWrites" }, id)
}

fn of_group(id: usize, role: Role) -> EntityUid {
    uid(if role == Role::Read { "GroupReads" } else { "GroupWrites" }, id)
}
