//! The tables.

use std::collections::HashSet;

use dp_core::PolicySubject;

use crate::model::Role;

#[derive(Default)]
pub struct World {
    pub users: Vec<User>,
    pub groups: Vec<Group>,
    pub folders: Vec<Folder>,
    pub documents: Vec<Document>,
}

#[derive(PolicySubject)]
pub struct User {
    pub id: usize,
}

/// The members of a subgroup are members of the group too.
#[derive(PolicySubject)]
pub struct Group {
    pub id: usize,
    pub members: HashSet<usize>,
    pub subgroups: Vec<usize>,
}

/// A role on a folder holds for all that is under it.
#[derive(PolicySubject)]
pub struct Folder {
    pub id: usize,
    pub parent: Option<usize>,
    pub shares: Shares,
}

#[derive(PolicySubject)]
pub struct Document {
    pub id: usize,
    pub folder: usize,
    pub shares: Shares,
}

pub struct Shares {
    pub owner: usize,
    pub users: Vec<(usize, Role)>,
    pub groups: Vec<(usize, Role)>,
}

impl Shares {
    pub fn names(&self, user: &User, needed: Role) -> bool {
        self.owner == user.id || self.users.iter().any(|&(id, role)| id == user.id && role >= needed)
    }

    pub fn groups_with(&self, needed: Role) -> impl Iterator<Item = usize> {
        self.groups.iter().filter(move |(_, role)| *role >= needed).map(|&(group, _)| group)
    }
}

impl World {
    /// The shares of a document and of each folder above it.
    pub fn shares_over<'a>(&'a self, document: &'a Document) -> impl Iterator<Item = &'a Shares> {
        let parent = |folder: &&Folder| folder.parent.map(|id| &self.folders[id]);
        let folders = std::iter::successors(Some(&self.folders[document.folder]), parent);
        std::iter::once(&document.shares).chain(folders.map(|folder| &folder.shares))
    }
}
