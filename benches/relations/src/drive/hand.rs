//! The baseline: the check as one would write it without a library.

use std::collections::HashSet;

use super::data::{Document, User, World};
use crate::model::Role;

/// Groups come last, because a share that names the user is cheaper to find.
pub fn allows(world: &World, user: &User, document: &Document, role: Role) -> bool {
    world.shares_over(document).any(|shares| shares.names(user, role))
        || in_any_group(world, user, world.shares_over(document).flat_map(|shares| shares.groups_with(role)).collect())
}

fn in_any_group(world: &World, user: &User, mut pending: Vec<usize>) -> bool {
    let mut visited = HashSet::new();
    while let Some(id) = pending.pop() {
        if visited.insert(id) {
            let group = &world.groups[id];
            if group.members.contains(&user.id) {
                return true;
            }
            pending.extend(&group.subgroups);
        }
    }
    false
}
