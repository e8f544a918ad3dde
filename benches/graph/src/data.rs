//! The made-up organization. Its shape is the same at every scale.

use dp_graph::{Edits, Level, Target};
use fastrand::Rng;

const USERS: usize = 500;
const GROUPS: usize = 28_000;
const ITEMS: usize = 170_000;
const LINKS: usize = 500;
pub const LEVELS: [Level; 4] = [Level::Read, Level::Login, Level::Write, Level::Manage];

/// Nodes are numbered, users first.
pub struct Data {
    pub users: usize,
    /// Each group is owned by any earlier node, which gives trees of very different sizes. A user has itself here.
    pub owners: Vec<usize>,
    pub item_owners: Vec<usize>,
    pub links: Vec<(String, Target, Level)>,
    /// The groups that a user owns directly. They have the largest trees under them.
    homes: Vec<usize>,
}

impl Data {
    pub fn new(scale: usize) -> Self {
        let (mut rng, users, nodes) = (Rng::with_seed(1), USERS * scale, (USERS + GROUPS) * scale);
        let owners = Vec::from_iter((0..nodes).map(|node| if node < users { node } else { rng.usize(..node) }));
        let homes = Vec::from_iter((users..nodes).filter(|&group| owners[group] < users));
        let item_owners = Vec::from_iter((0..ITEMS * scale).map(|_| rng.usize(..nodes)));
        let mut data = Self { users, owners, item_owners, links: Vec::new(), homes };
        for number in 0..LINKS * scale {
            let (source, node, level) = data.any_link(&mut rng);
            let target = if number % 10 == 0 { item(rng.usize(..ITEMS * scale)) } else { node };
            data.links.push((source, target, level));
        }
        data
    }

    /// Half are from a user and half from a group. One in ten is to a user.
    pub fn any_link(&self, rng: &mut Rng) -> (String, Target, Level) {
        let source = if rng.bool() { rng.usize(..self.users) } else { self.any_group(rng) };
        let target = if rng.u8(..10) == 0 { rng.usize(..self.users) } else { self.any_group(rng) };
        (id(source), Target::node(id(target)), LEVELS[rng.usize(..LEVELS.len())])
    }

    /// Most groups are leaves, which are cheap to share or move. So half of these are homes.
    pub fn any_group(&self, rng: &mut Rng) -> usize {
        if rng.bool() { self.homes[rng.usize(..self.homes.len())] } else { rng.usize(self.users..self.owners.len()) }
    }

    /// The user who owns the most groups.
    pub fn richest_user(&self) -> usize {
        let mut sizes = vec![1; self.owners.len()];
        for group in (self.users..sizes.len()).rev() {
            sizes[self.owners[group]] += sizes[group];
        }
        (0..self.users).max_by_key(|&user| sizes[user]).unwrap()
    }

    pub fn edits(&self) -> Edits {
        let mut edits = Edits::new();
        for (node, &owner) in self.owners.iter().enumerate() {
            if node < self.users {
                edits.add_user(&id(node))
            } else {
                edits.add_group(&id(node), Some(&id(owner)))
            };
        }
        for (source, target, level) in &self.links {
            edits.grant(source, target, *level);
        }
        edits
    }
}

/// Scattered, so that neighbours in a tree are no neighbours in an index.
pub fn id(node: usize) -> String {
    format!("{:016x}", (node as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

pub fn item(number: usize) -> Target {
    Target::item("item", number)
}
