//! Reads of the flattened table. Each is one statement, and takes no lock.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::hash::Hash;

use crate::db::Argument::{MaybeText, Text};
use crate::dialect::{self, Statement};
use crate::level::Rank;
use crate::target::check_id;
use crate::{Db, Graph, NodeKind, Result, Target};

static ON_NODE: Statement =
    Statement::new(|d| d.planned_once("SELECT level FROM dp_graph_access WHERE user_id = $1 AND node_id = $2"));

/// The owner counts as a link above every level, so that PostgreSQL sets up one search and not two. A small table is
/// read whole, and there the id rules out more rows than the kind.
static ON_ITEM: Statement = Statement::new(|d| {
    d.planned_once(&format!(
        "SELECT {}(a.onward, l.level) FROM (
             SELECT $2 AS source, {} AS level
             UNION ALL
             SELECT source, level FROM dp_graph_item_links WHERE item_id = $4 AND kind = $3
         ) l {}",
        d.least(),
        Rank::MAX,
        d.seek("access", "a", "a.user_id = $1 AND a.node_id = l.source"),
    ))
});

static ON_MANY: Statement = Statement::new(|d| {
    format!(
        "WITH asked AS (SELECT * FROM {})
         SELECT q.number, CASE WHEN q.kind IS NULL THEN a.level ELSE a.onward END FROM asked q {}
         UNION ALL
         SELECT q.number, {}(a.onward, l.level) FROM asked q {} {}",
        d.given("#number, user_id, node_id, kind, item_id"),
        d.seek("access", "a", "a.user_id = q.user_id AND a.node_id = q.node_id"),
        d.least(),
        d.seek("item_links", "l", "l.kind = q.kind AND l.item_id = q.item_id"),
        d.seek("access", "a", "a.user_id = q.user_id AND a.node_id = l.source"),
    )
});

static WHO: Statement = Statement::new(|d| {
    format!(
        "SELECT user_id, CASE WHEN $2 IS NULL THEN level ELSE onward END FROM dp_graph_access WHERE node_id = $1
         UNION ALL
         SELECT a.user_id, {}(a.onward, l.level) FROM dp_graph_item_links l {} WHERE l.kind = $2 AND l.item_id = $3",
        d.least(),
        d.seek("access", "a", "a.node_id = l.source"),
    )
});

static LINKS: Statement = Statement::new(|_| {
    "SELECT source, level FROM dp_graph_edges WHERE $1 IS NULL AND target = $2 AND owns = 0
     UNION ALL
     SELECT source, level FROM dp_graph_item_links WHERE kind = $1 AND item_id = $2"
        .into()
});

static NODE: Statement = Statement::new(|_| {
    "SELECT kind, (SELECT source FROM dp_graph_edges WHERE target = $1 AND owns = 1) FROM dp_graph_nodes WHERE id = $1"
        .into()
});

/// A user or group, from [`Graph::node`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// Which of the two it is.
    pub kind: NodeKind,
    /// The id of its owner.
    pub owner: Option<String>,
}

impl<L: Clone + Ord + Debug> Graph<L> {
    /// The level of the best path from `user` to `target`. With no path, or an unknown user or target, it is `None`.
    ///
    /// `None` is less than any level, so a check is `level >= Some(Level::Write)`.
    pub async fn level(&self, db: impl Into<Db<'_>>, user: &str, target: &Target) -> Result<Option<L>> {
        target.check()?;
        let (db, user, id) = (db.into(), Text(check_id(user)?), Text(&target.id));
        let rows = match target.item_kind() {
            None => db.fetch(self.schema(), &ON_NODE, &[user, id]).await?,
            Some(kind) => {
                db.fetch(self.schema(), &ON_ITEM, &[user, MaybeText(target.anchor()), Text(kind), id]).await?
            }
        };
        let best = rows.iter().try_fold(0, |best, row| row.integer(0).map(|rank| rank.max(best)))?;
        (best > 0).then(|| self.level_at(best)).transpose()
    }

    /// The levels of any number of pairs of a user and a target, in one query. Pairs without a path are left out.
    ///
    /// It has the shape of a batch loader, so a fact of a `#[policy]` is one line:
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # use std::collections::HashMap;
    /// use dp_core::{Cache, PolicySubject, Rule, policy};
    ///
    /// #[derive(PolicySubject)] struct User { id: String }
    /// #[derive(PolicySubject)] struct Report { id: i64, team: String }
    /// struct App { pool: sqlx::SqlitePool, graph: Graph }
    ///
    /// struct ReportPolicy;
    ///
    /// #[policy(user = User, subject = Report, context = App, error = dp_graph::Error, async)]
    /// impl ReportPolicy {
    ///     #[fact(batch = |user: &User, it: &Report| (user.id.clone(), Target::item("report", it.id).owned_by(&it.team)))]
    ///     async fn level(app: &App, keys: &[(String, Target)]) -> dp_graph::Result<HashMap<(String, Target), Level>> {
    ///         app.graph.levels(&app.pool, keys).await
    ///     }
    ///
    ///     #[condition] fn writer(level: &Option<Level>) -> bool { *level >= Some(Level::Write) }
    ///     #[rule(enable(edit))] const WRITER: Rule = writer;
    /// }
    ///
    /// # #[tokio::main] async fn main() -> Result<(), dp_core::BoxError> {
    /// # let (pool, graph) = fixture().await?;
    /// let (cache, ann) = (Cache::with_context(App { pool, graph }), User { id: "ann".into() });
    /// let reports = [Report { id: 1, team: "legal".into() }, Report { id: 2, team: "sales".into() }];
    /// let editable = ReportPolicy::for_user(&cache, &ann).filter(ReportAbility::Edit, &reports).await?;
    /// assert_eq!(Vec::from_iter(editable.iter().map(|report| report.id)), [2]);
    /// # Ok(()) }
    /// ```
    pub async fn levels<U: AsRef<str> + Clone + Eq + Hash>(
        &self,
        db: impl Into<Db<'_>>,
        pairs: &[(U, Target)],
    ) -> Result<HashMap<(U, Target), L>> {
        let mut asked = Vec::with_capacity(pairs.len());
        for (number, (user, target)) in pairs.iter().enumerate() {
            target.check()?;
            asked.push((number, check_id(user.as_ref())?, target.anchor(), target.item_kind(), target.id()));
        }
        let mut best = vec![0; pairs.len()];
        for row in db.into().fetch(self.schema(), &ON_MANY, &[Text(&dialect::rows(asked)?)]).await? {
            if let Some(best) = usize::try_from(row.integer(0)?).ok().and_then(|number| best.get_mut(number)) {
                *best = row.integer(1)?.max(*best);
            }
        }
        let reached = pairs.iter().zip(best).filter(|(_, rank)| *rank > 0);
        reached.map(|(pair, rank)| Ok((pair.clone(), self.level_at(rank)?))).collect()
    }

    /// Every user who can reach `target`, with the level.
    pub async fn who(&self, db: impl Into<Db<'_>>, target: &Target) -> Result<BTreeMap<String, L>> {
        target.check()?;
        let arguments = [MaybeText(target.anchor()), MaybeText(target.item_kind()), Text(&target.id)];
        self.best_by_id(db.into().fetch(self.schema(), &WHO, &arguments).await?)
    }

    /// The users and groups that have a link straight to `target`: those that [`revoke`](Self::revoke) can take away.
    pub async fn links(&self, db: impl Into<Db<'_>>, target: &Target) -> Result<BTreeMap<String, L>> {
        target.check()?;
        self.best_by_id(
            db.into().fetch(self.schema(), &LINKS, &[MaybeText(target.item_kind()), Text(&target.id)]).await?,
        )
    }

    /// The user or group with this id, if there is one.
    pub async fn node(&self, db: impl Into<Db<'_>>, id: &str) -> Result<Option<Node>> {
        let rows = db.into().fetch(self.schema(), &NODE, &[Text(check_id(id)?)]).await?;
        let Some(row) = rows.first() else { return Ok(None) };
        Ok(Some(Node { kind: NodeKind::from_name(&row.text(0)?), owner: row.maybe_text(1)? }))
    }

    fn best_by_id(&self, rows: crate::db::Rows) -> Result<BTreeMap<String, L>> {
        let mut best = BTreeMap::new();
        for row in rows {
            let rank = best.entry(row.text(0)?).or_insert(0);
            *rank = row.integer(1)?.max(*rank);
        }
        best.into_iter().filter(|(_, rank)| *rank > 0).map(|(id, rank)| Ok((id, self.level_at(rank)?))).collect()
    }
}
