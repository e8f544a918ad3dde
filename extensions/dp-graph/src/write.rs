//! The public writes. Each is one transaction, or one savepoint in the caller's.

use std::fmt::Debug;

use crate::session::{Intent, Session};
use crate::{Db, Edits, Graph, Result, Target, apply};

const NODES_IN_A_LOAD: usize = 100;

impl<L: Clone + Ord + Debug> Graph<L> {
    /// Adds a user, who has the top level on itself.
    ///
    /// # Errors
    /// [`NodeExists`](crate::Error::NodeExists).
    pub async fn add_user(&self, db: impl Into<Db<'_>>, id: &str) -> Result<()> {
        self.apply(db, Edits::new().add_user(id)).await
    }

    /// Adds a group. Its owner, a user or another group, has the top level on it.
    ///
    /// # Errors
    /// [`NodeExists`](crate::Error::NodeExists), or [`UnknownNode`](crate::Error::UnknownNode) for the owner.
    pub async fn add_group(&self, db: impl Into<Db<'_>>, id: &str, owner: Option<&str>) -> Result<()> {
        self.apply(db, Edits::new().add_group(id, owner)).await
    }

    /// Moves a node to another owner, or to none.
    ///
    /// # Errors
    /// [`UnknownNode`](crate::Error::UnknownNode).
    pub async fn set_owner(&self, db: impl Into<Db<'_>>, node: &str, owner: Option<&str>) -> Result<()> {
        self.apply(db, Edits::new().set_owner(node, owner)).await
    }

    /// Gives the user or group `source` a level on `target`. An earlier link between the two is replaced, even a
    /// stronger one.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
    /// # let (pool, graph) = fixture().await?;
    /// let report = Target::item("report", 7);
    /// graph.grant(&pool, "bob", &Target::node("sales"), Level::Write).await?; // Bob joins the team,
    /// graph.grant(&pool, "sales", &report, Level::Read).await?; // and the team may read the report.
    /// assert_eq!(graph.level(&pool, "bob", &report).await?, Some(Level::Read));
    ///
    /// assert!(graph.revoke(&pool, "sales", &report).await?);
    /// assert_eq!(graph.level(&pool, "bob", &report).await?, None);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// [`UnknownNode`](crate::Error::UnknownNode) or [`UnknownLevel`](crate::Error::UnknownLevel).
    pub async fn grant(&self, db: impl Into<Db<'_>>, source: &str, target: &Target, level: L) -> Result<()> {
        self.apply(db, Edits::new().grant(source, target, level)).await
    }

    /// Takes the link from `source` to `target` away, and tells whether there was one. Other paths stay.
    ///
    /// # Errors
    /// [`UnknownNode`](crate::Error::UnknownNode), so that a misspelt id does not pass for a revoke.
    pub async fn revoke(&self, db: impl Into<Db<'_>>, source: &str, target: &Target) -> Result<bool> {
        Ok(self.write(db.into(), Edits::new().revoke(source, target)).await? > 0)
    }

    /// Makes all of the [`Edits`], or none. This is how to load in bulk.
    ///
    /// # Errors
    /// Those of the single writes.
    pub async fn apply(&self, db: impl Into<Db<'_>>, edits: &Edits<L>) -> Result<()> {
        self.write(db.into(), edits).await.map(drop)
    }

    /// Removes a node with all its links, or all links to an item. What the node owned is left without an owner.
    ///
    /// Call it when an item is deleted, or the next row with that id inherits its links. Likewise, a new node with a
    /// removed one's id owns the items that still name it.
    ///
    /// # Errors
    /// [`UnknownNode`](crate::Error::UnknownNode).
    pub async fn remove(&self, db: impl Into<Db<'_>>, target: &Target) -> Result<()> {
        target.check()?;
        let mut held = db.into().acquire().await?;
        let mut session = Session::begin(held.connection(), self.schema(), Intent::Write).await?;
        let outcome = apply::remove(&mut session, self.top(), target).await;
        session.end(outcome).await
    }

    async fn write(&self, db: Db<'_>, edits: &Edits<L>) -> Result<usize> {
        edits.check()?;
        let mut links = Vec::with_capacity(edits.links.len());
        for ((source, target), level) in &edits.links {
            links.push((source.as_str(), target, level.as_ref().map(|level| self.rank(level)).transpose()?));
        }
        let changes =
            apply::Changes { nodes: &edits.nodes, owners: &edits.owners, links, mentioned: edits.mentioned() };
        let mut held = db.acquire().await?;
        let intent = if changes.mentioned.len() > NODES_IN_A_LOAD { Intent::Load } else { Intent::Write };
        let mut session = Session::begin(held.connection(), self.schema(), intent).await?;
        let outcome = apply::apply(&mut session, self.top(), &changes).await;
        session.end(outcome).await
    }
}
