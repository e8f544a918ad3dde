//! The policies, with no hint to the scheduler.

use dp_core::{Rule, policy};

use super::data::{Document, Folder, Group, User, World};
use crate::model::Role;

pub struct GroupPolicy;

#[policy(user = User, subject = Group, context = World)]
impl GroupPolicy {
    #[relation(policy = Self)]
    fn subgroups<'a>(world: &'a World, group: &Group) -> Vec<&'a Group> {
        group.subgroups.iter().map(|&id| &world.groups[id]).collect()
    }

    #[condition]
    fn listed(user: &User, group: &Group) -> bool {
        group.members.contains(&user.id)
    }

    #[rule(enable(member))]
    const MEMBER: Rule = listed | subgroups.any(can(member));
}

pub struct FolderPolicy;

#[policy(user = User, subject = Folder, context = World)]
impl FolderPolicy {
    #[relation(policy = Self)]
    fn parent<'a>(world: &'a World, folder: &Folder) -> Option<&'a Folder> {
        folder.parent.map(|id| &world.folders[id])
    }

    #[relation(policy = GroupPolicy)]
    fn reading_groups<'a>(world: &'a World, folder: &Folder) -> Vec<&'a Group> {
        folder.shares.groups_with(Role::Read).map(|id| &world.groups[id]).collect()
    }

    #[relation(policy = GroupPolicy)]
    fn editing_groups<'a>(world: &'a World, folder: &Folder) -> Vec<&'a Group> {
        folder.shares.groups_with(Role::Write).map(|id| &world.groups[id]).collect()
    }

    #[condition]
    fn reader(user: &User, folder: &Folder) -> bool {
        folder.shares.names(user, Role::Read)
    }

    #[condition]
    fn editor(user: &User, folder: &Folder) -> bool {
        folder.shares.names(user, Role::Write)
    }

    #[rule(enable(read))]
    const READER: Rule = reader | reading_groups.any(can(member)) | parent.can(read);

    #[rule(enable(edit))]
    const EDITOR: Rule = editor | editing_groups.any(can(member)) | parent.can(edit);
}

pub struct DocumentPolicy;

#[policy(user = User, subject = Document, context = World)]
impl DocumentPolicy {
    #[relation(policy = FolderPolicy)]
    fn folder<'a>(world: &'a World, document: &Document) -> &'a Folder {
        &world.folders[document.folder]
    }

    #[relation(policy = GroupPolicy)]
    fn reading_groups<'a>(world: &'a World, document: &Document) -> Vec<&'a Group> {
        document.shares.groups_with(Role::Read).map(|id| &world.groups[id]).collect()
    }

    #[relation(policy = GroupPolicy)]
    fn editing_groups<'a>(world: &'a World, document: &Document) -> Vec<&'a Group> {
        document.shares.groups_with(Role::Write).map(|id| &world.groups[id]).collect()
    }

    #[condition]
    fn reader(user: &User, document: &Document) -> bool {
        document.shares.names(user, Role::Read)
    }

    #[condition]
    fn editor(user: &User, document: &Document) -> bool {
        document.shares.names(user, Role::Write)
    }

    #[rule(enable(read))]
    const READER: Rule = reader | reading_groups.any(can(member)) | folder.can(read);

    #[rule(enable(edit))]
    const EDITOR: Rule = editor | editing_groups.any(can(member)) | folder.can(edit);
}
