//! The rules once more, as a plain search in memory that shares nothing with the crate.

use std::collections::{BTreeMap, BTreeSet};

use dp_graph::{Level, Target};

pub const LEVELS: [Level; 4] = [Level::Read, Level::Login, Level::Write, Level::Manage];

#[derive(Default, Clone)]
pub struct Model {
    pub users: BTreeSet<String>,
    pub groups: BTreeSet<String>,
    pub owners: BTreeMap<String, String>,
    pub links: BTreeMap<(String, Target), Level>,
}

impl Model {
    pub fn has(&self, id: &str) -> bool {
        self.users.contains(id) || self.groups.contains(id)
    }

    pub fn remove(&mut self, target: &Target) {
        self.links.retain(|(_, to), _| to != target);
        if target.item_kind().is_none() {
            let id = target.id();
            self.users.remove(id);
            self.groups.remove(id);
            self.owners.retain(|node, owner| node != id && owner != id);
            self.links.retain(|(source, _), _| source != id);
        }
    }

    /// `target` has no owner of its own; that of an item is `owner`.
    pub fn level(&self, user: &str, target: &Target, owner: Option<&str>) -> Option<Level> {
        LEVELS.into_iter().rfind(|&level| {
            let (reached, open) = self.search(user, level);
            reached.contains(target) || owner.is_some_and(|owner| open.contains(owner))
        })
    }

    /// What `dp_graph_access` must hold.
    pub fn table(&self) -> Vec<(String, String, i32, i32)> {
        let mut rows = BTreeMap::new();
        for user in &self.users {
            for (rank, level) in (1..).zip(LEVELS) {
                let (reached, open) = self.search(user, level);
                for node in reached.iter().filter(|target| target.item_kind().is_none()).map(Target::id) {
                    let row = rows.entry((user.clone(), node.to_owned())).or_insert((0, 0));
                    *row = (rank, if open.contains(node) { rank } else { row.1 });
                }
            }
        }
        rows.into_iter().map(|((user, node), (level, onward))| (user, node, level, onward)).collect()
    }

    /// What `user` reaches using only steps of at least `floor`, and the nodes that such a path goes on through.
    fn search(&self, user: &str, floor: Level) -> (BTreeSet<Target>, BTreeSet<String>) {
        let (mut reached, mut open) = (BTreeSet::new(), BTreeSet::new());
        if !self.users.contains(user) {
            return (reached, open);
        }
        let mut steps = vec![(Target::node(user), Level::Manage)];
        while let Some((target, level)) = steps.pop() {
            let id = target.id();
            let goes_on = target.item_kind().is_none() && (self.groups.contains(id) || level == Level::Manage);
            if goes_on && open.insert(id.to_owned()) {
                let owned = self.owners.iter().filter(|(_, owner)| *owner == id);
                steps.extend(owned.map(|(node, _)| (Target::node(node), Level::Manage)));
                let links = self.links.iter().filter(|((source, _), level)| source == id && **level >= floor);
                steps.extend(links.map(|((_, target), level)| (target.clone(), *level)));
            }
            reached.insert(target);
        }
        (reached, open)
    }
}
