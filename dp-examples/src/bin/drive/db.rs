//! Stands for a database. Each method is one query for many keys, and is counted.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::model::{Folder, Group, Name, Organization, Share};

#[derive(Default)]
pub struct Db {
    pub organizations: Vec<Organization>,
    pub groups: Vec<Group>,
    pub folders: Vec<Folder>,
    pub folder_shares: Vec<Share>,
    pub document_shares: Vec<Share>,
    pub queries: AtomicUsize,
}

impl Db {
    pub fn organizations(&self, ids: &[Name]) -> HashMap<Name, Organization> {
        self.query(ids, |id| self.organizations.iter().find(|organization| organization.id == *id).cloned())
    }

    pub fn groups(&self, ids: &[Name]) -> HashMap<Name, Group> {
        self.query(ids, |id| self.groups.iter().find(|group| group.id == *id).cloned())
    }

    pub fn folders(&self, ids: &[Name]) -> HashMap<Name, Folder> {
        self.query(ids, |id| self.folders.iter().find(|folder| folder.id == *id).cloned())
    }

    pub fn subgroups(&self, ids: &[Name]) -> HashMap<Name, Vec<Group>> {
        self.query(ids, |id| Some(self.groups.iter().filter(|group| group.within.contains(id)).cloned().collect()))
    }

    pub fn folder_shares(&self, ids: &[Name]) -> HashMap<Name, Vec<Share>> {
        self.query(ids, |id| Some(self.folder_shares.iter().filter(|share| share.item == *id).cloned().collect()))
    }

    pub fn document_shares(&self, ids: &[String]) -> HashMap<String, Vec<Share>> {
        self.query(ids, |id| Some(self.document_shares.iter().filter(|share| share.item == id).cloned().collect()))
    }

    /// The queries since it was last called.
    pub fn take_query_count(&self) -> usize {
        self.queries.swap(0, Ordering::Relaxed)
    }

    fn query<Key: Clone + Eq + Hash, Row>(&self, keys: &[Key], row: impl Fn(&Key) -> Option<Row>) -> HashMap<Key, Row> {
        self.queries.fetch_add(1, Ordering::Relaxed);
        keys.iter().filter_map(|key| Some((key.clone(), row(key)?))).collect()
    }
}
