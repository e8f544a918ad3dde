//! Who may read a document. It has no SQL of its own.

use dp_core::{Rule, policy};

use super::data::{Doc, Folder, Link, Org, User, World};

pub struct BanPolicy;

#[policy(user = User, subject = Link, table = "bans", columns(target_id = "org_id"))]
impl BanPolicy {
    #[condition]
    fn mine(user: &User, ban: &Link) -> bool {
        ban.user_id == user.id
    }
}

pub struct FolderSharePolicy;

#[policy(user = User, subject = Link, table = "folder_shares", columns(target_id = "folder_id"))]
impl FolderSharePolicy {
    #[condition]
    fn mine(user: &User, share: &Link) -> bool {
        share.user_id == user.id
    }
}

pub struct DocSharePolicy;

#[policy(user = User, subject = Link, table = "doc_shares", columns(target_id = "doc_id"))]
impl DocSharePolicy {
    #[condition]
    fn mine(user: &User, share: &Link) -> bool {
        share.user_id == user.id
    }
}

pub struct OrgPolicy;

#[policy(user = User, subject = Org, context = World, table = "orgs")]
impl OrgPolicy {
    #[relation(policy = BanPolicy, join = |org, ban| ban.target_id == org.id)]
    fn bans<'a>(world: &'a World, org: &Org) -> Vec<&'a Link> {
        world.bans.of(org.id)
    }

    #[rule]
    const BANNED: Rule = bans.any(mine);
}

pub struct FolderPolicy;

#[policy(user = User, subject = Folder, context = World, table = "folders")]
impl FolderPolicy {
    #[relation(policy = OrgPolicy, join = |folder, org| folder.org_id == org.id)]
    fn org<'a>(world: &'a World, folder: &Folder) -> &'a Org {
        &world.orgs[folder.org_id as usize]
    }

    #[relation(policy = Self, join = |folder, parent| folder.parent_id == Some(parent.id))]
    fn parent<'a>(world: &'a World, folder: &Folder) -> Option<&'a Folder> {
        folder.parent_id.map(|id| &world.folders[id as usize])
    }

    #[relation(policy = FolderSharePolicy, join = |folder, share| share.target_id == folder.id)]
    fn shares<'a>(world: &'a World, folder: &Folder) -> Vec<&'a Link> {
        world.folder_shares.of(folder.id)
    }

    #[condition]
    fn owner(user: &User, folder: &Folder) -> bool {
        folder.owner_id == user.id
    }

    #[rule(enable(read))]
    const READER: Rule = owner | shares.any(mine) | parent.can(read);

    #[rule(prevent_all)]
    const BANNED: Rule = org.BANNED;
}

pub struct DocPolicy;

#[policy(user = User, subject = Doc, context = World, table = "docs")]
impl DocPolicy {
    #[relation(policy = OrgPolicy, join = |doc, org| doc.org_id == org.id)]
    fn org<'a>(world: &'a World, doc: &Doc) -> &'a Org {
        &world.orgs[doc.org_id as usize]
    }

    #[relation(policy = FolderPolicy, join = |doc, folder| doc.folder_id == Some(folder.id))]
    fn folder<'a>(world: &'a World, doc: &Doc) -> Option<&'a Folder> {
        doc.folder_id.map(|id| &world.folders[id as usize])
    }

    #[relation(policy = DocSharePolicy, join = |doc, share| share.target_id == doc.id)]
    fn shares<'a>(world: &'a World, doc: &Doc) -> Vec<&'a Link> {
        world.doc_shares.of(doc.id)
    }

    #[condition]
    fn author(user: &User, doc: &Doc) -> bool {
        doc.author_id == user.id
    }

    #[condition]
    fn live(doc: &Doc) -> bool {
        !doc.deleted
    }

    #[condition]
    fn confidential(doc: &Doc) -> bool {
        doc.confidential
    }

    #[condition]
    fn staff(user: &User) -> bool {
        user.staff
    }

    #[rule(enable(read))]
    const READER: Rule = live & (author | shares.any(mine) | folder.can(read));

    #[rule(enable(read))]
    const STAFF: Rule = staff & live & !confidential;

    #[rule(prevent_all)]
    const BANNED: Rule = org.BANNED;
}
