//! Who may do what. Each relation that needs the database is a batch loader.

use std::collections::HashMap;

use dp_core::{Rule, policy};

use crate::db::Db;
use crate::model::{Document, Folder, Group, Holder, Name, Organization, Role, Share, User};

pub struct OrganizationPolicy;

#[policy(user = User, subject = Organization)]
impl OrganizationPolicy {
    #[condition]
    fn member(user: &User, organization: &Organization) -> bool {
        organization.members.contains(&user.id)
    }

    #[condition]
    fn banned(user: &User, organization: &Organization) -> bool {
        organization.banned.contains(&user.id)
    }

    /// Members see the organization's own page.
    #[rule(enable(read))]
    const MEMBER: Rule = member;

    #[rule(prevent_all)]
    const BANNED: Rule = banned;
}

pub struct GroupPolicy;

#[policy(user = User, subject = Group, context = Db)]
impl GroupPolicy {
    #[relation(policy = Self, batch = |group: &Group| group.id)]
    fn subgroups(db: &Db, ids: &[Name]) -> HashMap<Name, Vec<Group>> {
        db.subgroups(ids)
    }

    #[condition]
    fn listed(user: &User, group: &Group) -> bool {
        group.members.contains(&user.id)
    }

    #[rule(enable(member))]
    const MEMBER: Rule = listed | subgroups.any(can(member));
}

pub struct SharePolicy;

#[policy(user = User, subject = Share, context = Db)]
impl SharePolicy {
    #[relation(policy = GroupPolicy, batch = |share: &Share| share.holder.group())]
    fn group(db: &Db, ids: &[Name]) -> HashMap<Name, Group> {
        db.groups(ids)
    }

    #[condition]
    fn names_user(user: &User, share: &Share) -> bool {
        share.holder == Holder::User(user.id)
    }

    #[condition]
    fn for_editing(share: &Share) -> bool {
        share.role == Role::Editor
    }

    #[rule]
    const HELD: Rule = names_user | group.can(member);
}

pub struct FolderPolicy;

#[policy(user = User, subject = Folder, context = Db)]
impl FolderPolicy {
    #[relation(policy = Self, batch = |folder: &Folder| folder.parent)]
    fn parent(db: &Db, ids: &[Name]) -> HashMap<Name, Folder> {
        db.folders(ids)
    }

    #[relation(policy = SharePolicy, batch = |folder: &Folder| folder.id)]
    fn shares(db: &Db, ids: &[Name]) -> HashMap<Name, Vec<Share>> {
        db.folder_shares(ids)
    }

    #[condition]
    fn owner(user: &User, folder: &Folder) -> bool {
        folder.owner == user.id
    }

    #[rule(enable(read))]
    const READER: Rule = owner | shares.any(HELD) | parent.can(read);

    #[rule(enable(edit))]
    const EDITOR: Rule = owner | shares.any(HELD & for_editing) | parent.can(edit);
}

pub struct DocumentPolicy;

#[policy(user = User, subject = Document, context = Db)]
impl DocumentPolicy {
    // As a delegate it would bring its `read` along with its ban, and every member would read every document.
    #[relation(policy = OrganizationPolicy, batch = |document: &Document| document.organization)]
    fn organization(db: &Db, ids: &[Name]) -> HashMap<Name, Organization> {
        db.organizations(ids)
    }

    #[relation(policy = FolderPolicy, batch = |document: &Document| document.folder)]
    fn folder(db: &Db, ids: &[Name]) -> HashMap<Name, Folder> {
        db.folders(ids)
    }

    #[relation(policy = SharePolicy, batch = |document: &Document| document.id.clone())]
    fn shares(db: &Db, ids: &[String]) -> HashMap<String, Vec<Share>> {
        db.document_shares(ids)
    }

    #[relation(policy = Self)]
    fn sources(document: &Document) -> &[Document] {
        &document.sources
    }

    #[rule(enable(read))]
    const READER: Rule = shares.any(HELD) | folder.can(read);

    #[rule(enable(edit))]
    const EDITOR: Rule = shares.any(HELD & for_editing) | folder.can(edit);

    /// An export includes the documents that it quotes.
    #[rule(enable(export))]
    const WHOLE: Rule = can(read) & sources.all(can(read));

    /// The organization is gone, or has banned this user.
    #[rule(prevent_all)]
    const BARRED: Rule = !organization | organization.BANNED;
}
