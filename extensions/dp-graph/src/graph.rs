//! The handle, and how to get one.

use std::fmt::Debug;
use std::sync::Arc;

use crate::level::Rank;
use crate::{Db, Driver, Error, Ladder, Level, Result, Schema, schema, session};

/// A permission graph with levels of type `L`. The [crate's example](crate) shows it at work.
///
/// It holds only the ladder and perhaps a [`Schema`], so it is cheap to clone and never stale. Each call takes the
/// pool, connection or transaction to run on, which must lead to the database that it was opened on, or to one with
/// the same ladder. Without a `Schema`, it uses the first of PostgreSQL's `search_path`, and never a later one.
///
/// # Errors
/// Any call can fail with [`Error::Database`], [`Error::Conflict`] or [`Error::TransactionLost`], and one that takes
/// ids with [`Error::IdTooLong`] or [`Error::IdHasNul`]. On PostgreSQL there are also [`Error::Pooler`],
/// [`Error::UnusableSchema`] and [`Error::NotMigrated`]. Each method lists only its other errors.
///
/// # Cancellation
/// A write whose future is dropped happens wholly or not at all. If it ran in your transaction, drop that too:
/// `sqlx` may have rolled back more than the write's own savepoint.
#[derive(Debug, Clone)]
pub struct Graph<L = Level> {
    pub(crate) ladder: Arc<[(L, String)]>,
    pub(crate) schema: Option<Schema>,
}

impl<L: Ladder> Graph<L> {
    /// Creates or upgrades the tables if need be, and opens the graph. Many processes may call it at once.
    ///
    /// # Errors
    /// [`Error::NewerSchema`], [`Error::OtherLadder`] or [`Error::InvalidLadder`].
    pub async fn migrate(db: impl Into<Db<'_>>) -> Result<Self> {
        Self::from_ladder(None)?.migrated(db.into()).await
    }

    /// [`migrate`](Self::migrate) for a graph that is tied to a PostgreSQL schema, which must exist.
    ///
    /// ```no_run
    /// # async fn example(pool: sqlx::PgPool) -> dp_graph::Result<()> {
    /// use dp_graph::{Graph, Schema};
    ///
    /// let acme: Graph = Graph::migrate_in(&pool, &Schema::new("acme")?).await?;
    /// acme.add_user(&pool, "ann").await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// [`Error::UnusableSchema`], and those of [`migrate`](Self::migrate).
    pub async fn migrate_in(db: impl Into<Db<'_>>, schema: &Schema) -> Result<Self> {
        Self::from_ladder(Some(schema))?.migrated(db.into()).await
    }

    /// Opens the graph without writing, as on a replica.
    ///
    /// # Errors
    /// [`Error::NotMigrated`], and those of [`migrate`](Self::migrate).
    pub async fn open(db: impl Into<Db<'_>>) -> Result<Self> {
        Self::from_ladder(None)?.opened(db.into()).await
    }

    /// [`open`](Self::open) for a graph that is tied to a PostgreSQL schema.
    ///
    /// # Errors
    /// Those of [`open`](Self::open).
    pub async fn open_in(db: impl Into<Db<'_>>, schema: &Schema) -> Result<Self> {
        Self::from_ladder(Some(schema))?.opened(db.into()).await
    }

    async fn migrated(self, db: Db<'_>) -> Result<Self> {
        let stored = schema::migrate(db.acquire().await?.connection(), self.schema(), &self.names()).await?;
        self.matching(stored)
    }

    async fn opened(self, db: Db<'_>) -> Result<Self> {
        let stored = schema::open(db.acquire().await?.connection(), self.schema()).await?;
        self.matching(stored)
    }

    fn from_ladder(schema: Option<&Schema>) -> Result<Self> {
        if !L::LEVELS.is_sorted_by(|weaker, stronger| weaker.0 < stronger.0) {
            return Err(Error::InvalidLadder("`LEVELS` is not in ascending order"));
        }
        let ladder = L::LEVELS.iter().map(|&(level, name)| (level, name.to_owned())).collect();
        Ok(Self { ladder, schema: schema.cloned() })
    }
}

impl<L: Clone + Ord + Debug> Graph<L> {
    /// Begins a transaction that already holds the graph's write lock.
    ///
    /// Writes work in any transaction. In this one, what a check found still holds when the write commits, and the
    /// graph's lock cannot end in a deadlock or, on SQLite, be refused because the transaction read first.
    /// On PostgreSQL it has the server's default isolation level, and waits for its turn at each level.
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
    /// # let (pool, graph) = fixture().await?;
    /// let report = Target::item("report", 7).owned_by("ann");
    /// let mut tx = graph.begin(&pool).await?;
    /// if graph.level(&mut tx, "ann", &report).await? == Some(Level::Manage) {
    ///     graph.grant(&mut tx, "bob", &report, Level::Read).await?;
    /// }
    /// tx.commit().await?;
    /// assert_eq!(graph.level(&pool, "bob", &report).await?, Some(Level::Read));
    /// # Ok(()) }
    /// ```
    pub async fn begin<D: Driver>(&self, pool: &sqlx::Pool<D>) -> Result<sqlx::Transaction<'static, D>> {
        let mut transaction = pool.begin().await?;
        let db = Db::from(&mut transaction);
        session::lock_first(db.acquire().await?.connection(), self.schema()).await?;
        Ok(transaction)
    }

    /// The level of this name, such as one from a request.
    ///
    /// # Errors
    /// [`Error::UnknownLevel`].
    pub fn parse_level(&self, name: &str) -> Result<L> {
        let found = self.ladder.iter().find(|(_, known)| known == name);
        found.map(|(level, _)| level.clone()).ok_or_else(|| self.unknown_level(name.to_owned()))
    }

    /// The schema that it is tied to, if any.
    #[must_use]
    pub fn schema(&self) -> Option<&Schema> {
        self.schema.as_ref()
    }

    pub(crate) fn top(&self) -> Rank {
        Rank::try_from(self.ladder.len()).unwrap_or(Rank::MAX)
    }

    pub(crate) fn rank(&self, level: &L) -> Result<Rank> {
        let found = (1..).zip(self.ladder.iter()).find(|(_, (known, _))| known == level);
        found.map(|(rank, _)| rank).ok_or_else(|| self.unknown_level(format!("{level:?}")))
    }

    pub(crate) fn level_at(&self, rank: Rank) -> Result<L> {
        let found = usize::try_from(rank).ok().and_then(|rank| self.ladder.get(rank.checked_sub(1)?));
        found.map(|(level, _)| level.clone()).ok_or(Error::Damaged("a level is outside the ladder"))
    }

    fn names(&self) -> Vec<String> {
        self.ladder.iter().map(|(_, name)| name.clone()).collect()
    }

    fn unknown_level(&self, name: String) -> Error {
        Error::UnknownLevel { name, known: self.names() }
    }

    pub(crate) fn matching(self, stored: Vec<String>) -> Result<Self> {
        let given = self.names();
        if stored == given { Ok(self) } else { Err(Error::OtherLadder { stored, given }) }
    }
}
