//! Seeded data and questions. No group is in itself, because Cedar refuses such data.

use std::collections::HashSet;

use fastrand::Rng;

use super::data::{Document, Folder, Group, Shares, User, World};
use crate::model::{QUESTIONS, Question, Role, USERS};
use crate::shard::{Shard, interleave};

const GROUPS: usize = 1_000;
/// The groups that are in no other. The rest nest under them, about four deep.
const DEPARTMENTS: usize = 100;
const DRIVES: usize = 500;
const FOLDERS_PER_DRIVE: usize = 20;
const DOCUMENTS: usize = 30_000;

pub fn world(shards: usize) -> World {
    let mut shards = Vec::from_iter(Shard::all(shards).map(populate));
    World {
        users: interleave(&mut shards, |shard| &mut shard.users),
        groups: interleave(&mut shards, |shard| &mut shard.groups),
        folders: interleave(&mut shards, |shard| &mut shard.folders),
        documents: interleave(&mut shards, |shard| &mut shard.documents),
    }
}

fn populate(shard: Shard) -> World {
    let mut builder = Builder { shard, rng: shard.rng() };
    World {
        users: (0..USERS).map(|row| User { id: shard.id(row) }).collect(),
        groups: builder.groups(),
        folders: (0..DRIVES * FOLDERS_PER_DRIVE).map(|row| builder.folder(row)).collect(),
        documents: (0..DOCUMENTS).map(|row| builder.document(row)).collect(),
    }
}

struct Builder {
    shard: Shard,
    rng: Rng,
}

impl Builder {
    /// A tenth of the nested groups are in two others, so some are met twice.
    fn groups(&mut self) -> Vec<Group> {
        let empty = |row| Group { id: self.shard.id(row), members: HashSet::new(), subgroups: Vec::new() };
        let mut groups = Vec::from_iter((0..GROUPS).map(empty));
        for row in DEPARTMENTS..GROUPS {
            for _ in 0..if self.rng.u8(..10) == 0 { 2 } else { 1 } {
                groups[self.rng.usize(..row)].subgroups.push(self.shard.id(row));
            }
        }
        for user in 0..USERS {
            for _ in 0..self.rng.usize(1..=4) {
                groups[self.rng.usize(..GROUPS)].members.insert(self.shard.id(user));
            }
        }
        groups
    }

    /// A drive's top folder is shared with groups. Any other is in one of the six made before it, so a document is
    /// under four or five folders on average.
    fn folder(&mut self, row: usize) -> Folder {
        let earlier = row % FOLDERS_PER_DRIVE;
        let parent = (earlier > 0).then(|| self.shard.id(row - self.rng.usize(1..=earlier.min(6))));
        let shares = if parent.is_none() { self.shares(50, 100) } else { self.shares(15, 10) };
        Folder { id: self.shard.id(row), parent, shares }
    }

    fn document(&mut self, row: usize) -> Document {
        Document { id: self.shard.id(row), folder: self.any(DRIVES * FOLDERS_PER_DRIVE), shares: self.shares(25, 10) }
    }

    /// A third of the shares to groups go to whole departments.
    fn shares(&mut self, percent_with_users: u8, percent_with_groups: u8) -> Shares {
        let users = if self.rng.u8(..100) < percent_with_users { self.rng.usize(1..=5) } else { 0 };
        let groups = if self.rng.u8(..100) < percent_with_groups { self.rng.usize(1..=3) } else { 0 };
        let group_share = |builder: &mut Self| {
            let rows = if builder.rng.u8(..3) == 0 { DEPARTMENTS } else { GROUPS };
            builder.share(rows)
        };
        Shares {
            owner: self.any(USERS),
            users: (0..users).map(|_| self.share(USERS)).collect(),
            groups: (0..groups).map(|_| group_share(self)).collect(),
        }
    }

    fn share(&mut self, rows: usize) -> (usize, Role) {
        (self.any(rows), Role::random(&mut self.rng, 40))
    }

    fn any(&mut self, rows: usize) -> usize {
        self.shard.id(self.rng.usize(..rows))
    }
}

/// Three in ten come from someone whom the document or a folder above it names, four from a member of a group that
/// one of them is shared with, and three from anyone.
pub fn questions(world: &World) -> Vec<Question> {
    let mut rng = Rng::with_seed(100);
    let question = |_| {
        let document = &world.documents[rng.usize(..DOCUMENTS)];
        let (mut users, mut groups) = (Vec::new(), Vec::new());
        for shares in world.shares_over(document) {
            users.extend(shares.users.iter().map(|&(user, _)| user).chain([shares.owner]));
            groups.extend(shares.groups_with(Role::Read));
        }
        let user = match rng.u8(..10) {
            0..3 => rng.choice(users),
            3..7 => rng.choice(groups).and_then(|group| someone_under(world, group, &mut rng)),
            _ => None,
        };
        let user = user.unwrap_or_else(|| rng.usize(..USERS));
        Question { user, resource: document.id, role: Role::random(&mut rng, 20) }
    };
    (0..QUESTIONS).map(question).collect()
}

fn someone_under(world: &World, group: usize, rng: &mut Rng) -> Option<usize> {
    let group = &world.groups[group];
    if let Some(&subgroup) = group.subgroups.get(rng.usize(..=group.subgroups.len())) {
        return someone_under(world, subgroup, rng);
    }
    // A set's order differs from run to run.
    let mut members = Vec::from_iter(group.members.iter().copied());
    members.sort_unstable();
    rng.choice(members)
}
