//! Organizations with bans, nested folders, nested groups and shares.

use dp_core::{PolicySubject, Rule, policy};
use dp_sql_tests::Db;

use crate::support::{insert, or_null};

#[derive(PolicySubject)]
pub struct User {
    pub id: i64,
    pub is_staff: bool,
}

#[derive(PolicySubject, Clone)]
pub struct Org {
    id: i64,
}

/// A row of a table that ties a user to something.
#[derive(PolicySubject, Clone)]
pub struct Tie {
    id: i64,
    what: i64,
    who: i64,
}

#[derive(PolicySubject, Clone)]
pub struct Group {
    pub id: i64,
}

/// The members of `inner` are members of `outer`.
#[derive(PolicySubject, Clone)]
pub struct Nesting {
    #[subject(id)]
    outer: i64,
    #[subject(id)]
    inner: i64,
}

#[derive(PolicySubject, Clone)]
pub struct Folder {
    pub id: i64,
    pub org: i64,
    pub parent: Option<i64>,
    pub owner: Option<i64>,
    pub team: Option<i64>,
    pub locked: bool,
}

#[derive(PolicySubject, Clone)]
pub struct Doc {
    pub id: i64,
    folder: Option<i64>,
    author: i64,
    secret: bool,
}

#[derive(Default)]
pub struct Drive {
    pub groups: Vec<Group>,
    pub folders: Vec<Folder>,
    pub docs: Vec<Doc>,
    bans: Vec<Tie>,
    members: Vec<Tie>,
    shares: Vec<Tie>,
    nestings: Vec<Nesting>,
}

impl Drive {
    pub fn folder(&self, id: Option<i64>) -> Option<Folder> {
        self.folders.iter().find(|folder| Some(folder.id) == id).cloned()
    }
}

fn ties(all: &[Tie], what: i64) -> Vec<Tie> {
    all.iter().filter(|tie| tie.what == what).cloned().collect()
}

macro_rules! tie_policies {
    ($($policy:ident $table:literal),+) => {$(
        pub struct $policy;

        #[policy(user = User, subject = Tie, table = $table)]
        impl $policy {
            #[condition]
            fn mine(user: &User, tie: &Tie) -> bool {
                tie.who == user.id
            }
        }
    )+};
}

tie_policies!(BanPolicy "bans", MemberPolicy "members", SharePolicy "shares");

pub struct OrgPolicy;

#[policy(user = User, subject = Org, context = Drive, table = "orgs")]
impl OrgPolicy {
    #[relation(policy = BanPolicy, join = |org, ban| ban.what == org.id)]
    fn bans(drive: &Drive, org: &Org) -> Vec<Tie> {
        ties(&drive.bans, org.id)
    }

    #[rule(prevent_all)]
    const BANNED: Rule = bans.any(mine);
}

pub struct NestingPolicy;

#[policy(user = User, subject = Nesting, context = Drive, table = "nestings", columns(inner = "inside", outer = "outside"))]
impl NestingPolicy {
    #[relation(policy = GroupPolicy, join = |nesting, group| nesting.inner == group.id)]
    fn group(nesting: &Nesting) -> Group {
        Group { id: nesting.inner }
    }
}

pub struct GroupPolicy;

#[policy(user = User, subject = Group, context = Drive, table = "teams")]
impl GroupPolicy {
    #[relation(policy = MemberPolicy, join = |group, member| member.what == group.id)]
    fn members(drive: &Drive, group: &Group) -> Vec<Tie> {
        ties(&drive.members, group.id)
    }

    #[relation(policy = NestingPolicy, join = |group, nesting| nesting.outer == group.id)]
    fn nestings(drive: &Drive, group: &Group) -> Vec<Nesting> {
        drive.nestings.iter().filter(|nesting| nesting.outer == group.id).cloned().collect()
    }

    #[rule(enable(member))]
    const MEMBER: Rule = members.any(mine) | nestings.any(group.can(member));

    #[rule(enable(join))]
    const OUTSIDER: Rule = !can(member);
}

pub struct FolderPolicy;

#[policy(user = User, subject = Folder, context = Drive, table = "folders")]
impl FolderPolicy {
    #[delegate(policy = OrgPolicy, join = |folder, org| folder.org == org.id)]
    fn organization(folder: &Folder) -> Org {
        Org { id: folder.org }
    }

    #[relation(policy = Self, join = |folder, parent| folder.parent == Some(parent.id))]
    fn parent(drive: &Drive, folder: &Folder) -> Option<Folder> {
        drive.folder(folder.parent)
    }

    #[relation(policy = GroupPolicy, join = |folder, team| folder.team == Some(team.id))]
    fn team(folder: &Folder) -> Option<Group> {
        folder.team.map(|id| Group { id })
    }

    #[condition]
    fn owner(user: &User, folder: &Folder) -> bool {
        folder.owner == Some(user.id)
    }

    #[condition]
    fn locked(folder: &Folder) -> bool {
        folder.locked
    }

    #[rule(enable(read))]
    const READ: Rule = owner | team.can(member) | parent.can(read);

    #[rule(enable(browse))]
    const OPEN_FROM_THE_TOP: Rule = !locked & parent.all(can(browse));

    #[rule(enable(request))]
    const OUTSIDER: Rule = !parent.can(read);
}

pub struct DocPolicy;

#[policy(user = User, subject = Doc, context = Drive, table = "docs")]
impl DocPolicy {
    #[relation(policy = FolderPolicy, join = |doc, folder| doc.folder == Some(folder.id))]
    fn folder(drive: &Drive, doc: &Doc) -> Option<Folder> {
        drive.folder(doc.folder)
    }

    #[relation(policy = SharePolicy, join = |doc, share| share.what == doc.id)]
    fn shares(drive: &Drive, doc: &Doc) -> Vec<Tie> {
        ties(&drive.shares, doc.id)
    }

    #[condition]
    fn author(user: &User, doc: &Doc) -> bool {
        doc.author == user.id
    }

    #[condition]
    fn staff(user: &User) -> bool {
        user.is_staff
    }

    #[condition]
    fn secret(doc: &Doc) -> bool {
        doc.secret
    }

    #[rule(enable(read))]
    const READ: Rule = author | folder.can(read) | shares.any(mine) | staff & !secret;

    #[rule(prevent_all)]
    const BANNED: Rule = folder.organization.BANNED;

    #[rule(enable(delete))]
    const UNSHARED: Rule = author & shares.all(mine);

    #[rule(enable(file))]
    const LOOSE: Rule = !folder & !shares;
}

pub const SCHEMA: &str = "
    CREATE TABLE orgs (id BIGINT PRIMARY KEY); INSERT INTO orgs VALUES (1), (2);
    CREATE TABLE bans (id BIGINT, what BIGINT, who BIGINT);
    CREATE TABLE members (id BIGINT, what BIGINT, who BIGINT);
    CREATE TABLE shares (id BIGINT, what BIGINT, who BIGINT);
    CREATE TABLE teams (id BIGINT PRIMARY KEY);
    CREATE TABLE nestings (outside BIGINT, inside BIGINT);
    CREATE TABLE folders (id BIGINT PRIMARY KEY, org BIGINT, parent BIGINT, owner BIGINT, team BIGINT, locked BOOLEAN);
    CREATE INDEX folders_by_parent ON folders (parent);
    CREATE TABLE docs (id BIGINT PRIMARY KEY, folder BIGINT, author BIGINT, secret BOOLEAN);";

/// Folders 1 > 2 > 3 > 4, of which 3 is locked and of organization 2. Folders 5 and 6 are each other's parent.
/// Group 1 holds 2, and 2 and 3 hold each other. User 2 is in group 3, and user 3 is banned from organization 2.
pub fn sample() -> Drive {
    let folder = |id, org, parent, owner, team| Folder { id, org, parent, owner, team, locked: id == 3 };
    let ties = |pairs: &[(i64, i64)]| (0..).zip(pairs).map(|(id, &(what, who))| Tie { id, what, who }).collect();
    let docs =
        [(Some(1), 9), (Some(2), 9), (Some(3), 3), (Some(4), 9), (Some(5), 9), (Some(6), 9), (None, 1), (None, 1)];
    Drive {
        groups: Vec::from_iter((1..=4).map(|id| Group { id })),
        folders: vec![
            folder(1, 1, None, Some(3), None),
            folder(2, 1, Some(1), Some(1), None),
            folder(3, 2, Some(2), None, None),
            folder(4, 1, Some(3), None, Some(4)),
            folder(5, 1, Some(6), None, Some(1)),
            folder(6, 1, Some(5), None, None),
        ],
        docs: (1..).zip(docs).map(|(id, (folder, author))| Doc { id, folder, author, secret: id % 2 == 0 }).collect(),
        bans: ties(&[(2, 3)]),
        members: ties(&[(3, 2)]),
        shares: ties(&[(8, 2), (8, 1), (3, 3)]),
        nestings: [(1, 2), (2, 3), (3, 2)].map(|(outer, inner)| Nesting { outer, inner }).into(),
    }
}

pub async fn fill(db: &mut Db, drive: &Drive) {
    let tie = |it: &Tie| format!("{}, {}, {}", it.id, it.what, it.who);
    let folder = |it: &Folder| {
        let [parent, owner, team] = [it.parent, it.owner, it.team].map(or_null);
        format!("{}, {}, {parent}, {owner}, {team}, {}", it.id, it.org, it.locked)
    };
    let rows = [
        insert("bans", &drive.bans, tie),
        insert("members", &drive.members, tie),
        insert("shares", &drive.shares, tie),
        insert("teams", &drive.groups, |it| it.id.to_string()),
        insert("nestings", &drive.nestings, |it| format!("{}, {}", it.outer, it.inner)),
        insert("folders", &drive.folders, folder),
        insert("docs", &drive.docs, |it| format!("{}, {}, {}, {}", it.id, or_null(it.folder), it.author, it.secret)),
    ];
    db.execute(&format!("{SCHEMA} BEGIN; {} COMMIT;", rows.concat())).await;
}
