//! Seeded tenants with nested folders, documents, shares and bans.

use dp_core::PolicySubject;
use fastrand::Rng;

const ORGS: i64 = 1_000;
const MEMBERS_PER_ORG: i64 = 10;
const FOLDERS_PER_ORG: i64 = 20;
const ROOTS_PER_ORG: i64 = 2;
const MAX_DEPTH: u8 = 5;
const DOCS: i64 = 200_000;
const DOC_SHARES: i64 = 50_000;
const FOLDER_SHARES: i64 = 10_000;
const BANS: i64 = 2_000;
const MEMBERS: i64 = ORGS * MEMBERS_PER_ORG;

/// Reads whatever is not confidential.
pub const STAFF: User = User { id: MEMBERS, staff: true };
/// Has a share of nine in ten root folders.
pub const AUDITOR: User = User { id: MEMBERS + 1, staff: false };

#[derive(PolicySubject, Clone, Copy)]
pub struct User {
    pub id: i64,
    pub staff: bool,
}

#[derive(PolicySubject)]
pub struct Org {
    pub id: i64,
}

#[derive(PolicySubject)]
pub struct Folder {
    pub id: i64,
    pub org_id: i64,
    pub parent_id: Option<i64>,
    pub owner_id: i64,
}

#[derive(PolicySubject)]
pub struct Doc {
    pub id: i64,
    pub org_id: i64,
    pub folder_id: Option<i64>,
    pub author_id: i64,
    pub deleted: bool,
    pub confidential: bool,
}

/// A share of a document or of a folder, or a ban from an organization.
#[derive(PolicySubject)]
pub struct Link {
    pub id: i64,
    pub target_id: i64,
    pub user_id: i64,
}

/// Links, with the places of those of each target.
pub struct Links {
    pub rows: Vec<Link>,
    by_target: Vec<Vec<usize>>,
}

impl Links {
    /// The three tables share a subject type, so their ids start from different numbers.
    fn new(first_id: i64, targets: i64, pairs: Vec<(i64, i64)>) -> Self {
        let mut by_target = vec![Vec::new(); targets as usize];
        for (place, &(target, _)) in pairs.iter().enumerate() {
            by_target[target as usize].push(place);
        }
        let rows = (first_id..).zip(pairs).map(|(id, (target_id, user_id))| Link { id, target_id, user_id }).collect();
        Self { rows, by_target }
    }

    pub fn of(&self, target: i64) -> Vec<&Link> {
        self.by_target[target as usize].iter().map(|&place| &self.rows[place]).collect()
    }
}

pub struct World {
    pub orgs: Vec<Org>,
    pub folders: Vec<Folder>,
    pub docs: Vec<Doc>,
    pub doc_shares: Links,
    pub folder_shares: Links,
    pub bans: Links,
}

impl World {
    pub fn generate() -> Self {
        let rng = &mut Rng::with_seed(1);
        let folders = folders(rng);
        let docs = Vec::from_iter((0..DOCS).map(|id| doc(rng, id)));

        let doc_shares = Vec::from_iter((0..DOC_SHARES).map(|_| {
            let doc = &docs[rng.usize(..docs.len())];
            (doc.id, recipient(rng, doc.org_id))
        }));
        let mut folder_shares = Vec::from_iter((0..FOLDER_SHARES).map(|_| {
            let folder = &folders[rng.usize(..folders.len())];
            (folder.id, recipient(rng, folder.org_id))
        }));
        folder_shares.extend((0..ORGS * ROOTS_PER_ORG).filter(|_| rng.u8(..10) > 0).map(|root| (root, AUDITOR.id)));

        // Each ban takes something away.
        let mut bans = Vec::from_iter((0..BANS).map(|_| {
            let (doc, user) = doc_shares[rng.usize(..doc_shares.len())];
            (docs[doc as usize].org_id, user)
        }));
        bans.extend([STAFF, AUDITOR].map(|user| (docs[0].org_id, user.id)));

        Self {
            orgs: (0..ORGS).map(|id| Org { id }).collect(),
            doc_shares: Links::new(0, DOCS, doc_shares),
            folder_shares: Links::new(1_000_000, folders.len() as i64, folder_shares),
            bans: Links::new(2_000_000, ORGS, bans),
            folders,
            docs,
        }
    }

    /// Twenty members of different organizations, of whom at least four are banned somewhere.
    pub fn ordinary_users(&self) -> Vec<User> {
        let banned = self.bans.rows.iter().take(4).map(|ban| ban.user_id);
        (0..16).map(|n| n * 617).chain(banned).map(|id| User { id, staff: false }).collect()
    }
}

fn folders(rng: &mut Rng) -> Vec<Folder> {
    let mut depths = Vec::new();
    let folder = |id: i64| {
        let (org_id, earlier) = (id % ORGS, id / ORGS);
        let parent_id = (earlier >= ROOTS_PER_ORG).then(|| {
            let mut candidates = std::iter::repeat_with(|| org_id + ORGS * rng.i64(0..earlier));
            candidates.find(|&parent| depths[parent as usize] < MAX_DEPTH).expect("it never ends")
        });
        depths.push(parent_id.map_or(1, |parent| depths[parent as usize] + 1));
        Folder { id, org_id, parent_id, owner_id: member(rng, org_id) }
    };
    (0..ORGS * FOLDERS_PER_ORG).map(folder).collect()
}

fn doc(rng: &mut Rng, id: i64) -> Doc {
    let org_id = rng.i64(0..ORGS);
    Doc {
        id,
        org_id,
        folder_id: (rng.u8(..10) > 0).then(|| org_id + ORGS * rng.i64(0..FOLDERS_PER_ORG)),
        author_id: member(rng, org_id),
        deleted: rng.u8(..20) == 0,
        confidential: rng.u8(..10) == 0,
    }
}

fn member(rng: &mut Rng, org: i64) -> i64 {
    org + ORGS * rng.i64(0..MEMBERS_PER_ORG)
}

/// One share in five goes to anyone at all.
fn recipient(rng: &mut Rng, org: i64) -> i64 {
    if rng.u8(..5) == 0 { rng.i64(0..MEMBERS) } else { member(rng, org) }
}
