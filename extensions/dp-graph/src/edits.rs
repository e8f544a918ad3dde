//! Many changes that are written as one.

use std::collections::BTreeMap;

use crate::target::check_id;
use crate::{Level, NodeKind, Result, Target};

/// Changes for [`Graph::apply`](crate::Graph::apply), which writes them together in a few statements.
///
/// Nodes may be named before they are added. Of two changes to one link or owner, the later counts.
///
/// ```
/// # include!("fixture.rs");
/// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
/// # let (pool, graph) = fixture().await?;
/// let mut edits = Edits::new();
/// for number in 0..100 {
///     let user = format!("clerk {number}");
///     edits.add_user(&user).grant(&user, &Target::node("sales"), Level::Read);
/// }
/// graph.apply(&pool, &edits).await?;
/// assert_eq!(graph.level(&pool, "clerk 99", &Target::node("sales")).await?, Some(Level::Read));
/// # Ok(()) }
/// ```
#[derive(Debug, Clone)]
pub struct Edits<L = Level> {
    pub(crate) nodes: Vec<(String, NodeKind)>,
    pub(crate) owners: BTreeMap<String, Option<String>>,
    pub(crate) links: BTreeMap<(String, Target), Option<L>>,
}

impl<L> Default for Edits<L> {
    fn default() -> Self {
        Self { nodes: Vec::new(), owners: BTreeMap::new(), links: BTreeMap::new() }
    }
}

impl<L> Edits<L> {
    /// No changes yet.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`Graph::add_user`](crate::Graph::add_user).
    pub fn add_user(&mut self, id: &str) -> &mut Self {
        self.nodes.push((id.to_owned(), NodeKind::User));
        self
    }

    /// As [`Graph::add_group`](crate::Graph::add_group).
    pub fn add_group(&mut self, id: &str, owner: Option<&str>) -> &mut Self {
        self.nodes.push((id.to_owned(), NodeKind::Group));
        if owner.is_some() { self.set_owner(id, owner) } else { self }
    }

    /// As [`Graph::set_owner`](crate::Graph::set_owner).
    pub fn set_owner(&mut self, node: &str, owner: Option<&str>) -> &mut Self {
        self.owners.insert(node.to_owned(), owner.map(str::to_owned));
        self
    }

    /// As [`Graph::grant`](crate::Graph::grant).
    pub fn grant(&mut self, source: &str, target: &Target, level: L) -> &mut Self {
        self.links.insert((source.to_owned(), target.without_owner()), Some(level));
        self
    }

    /// As [`Graph::revoke`](crate::Graph::revoke).
    pub fn revoke(&mut self, source: &str, target: &Target) -> &mut Self {
        self.links.insert((source.to_owned(), target.without_owner()), None);
        self
    }

    /// The ids that must be those of nodes, once the new ones are added.
    pub(crate) fn mentioned(&self) -> Vec<&str> {
        let owners = self.owners.iter().flat_map(|(node, owner)| [Some(node.as_str()), owner.as_deref()]);
        let links = self.links.keys().flat_map(|(source, target)| [Some(source.as_str()), target.anchor()]);
        let mut ids = Vec::from_iter(owners.chain(links).flatten().chain(self.nodes.iter().map(|(id, _)| id.as_str())));
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.mentioned().into_iter().try_for_each(|id| check_id(id).map(drop))?;
        self.links.keys().try_for_each(|(_, target)| target.check())
    }
}
