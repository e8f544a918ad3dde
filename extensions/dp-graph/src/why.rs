//! One best path, from the links themselves and not from the flattened table.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::fmt::Debug;

use crate::db::Argument::{Integer, MaybeText, Text};
use crate::dialect::Statement;
use crate::flatten::{EDGE_ONWARD, Reach};
use crate::level::Rank;
use crate::session::{Intent, Session};
use crate::target::check_id;
use crate::{Db, Graph, Level, Result, Target};

/// Every edge on a way back from the target, if `$5` is a user. An edge to an item has a NULL target.
/// The last row, with a level of 0, stands for the user.
static WAYS: Statement = Statement::new(|d| {
    format!(
        "WITH RECURSIVE last (source, owns, level) AS (
             SELECT id, 1, $2 FROM dp_graph_nodes WHERE id = $1
             UNION ALL
             SELECT source, 0, level FROM dp_graph_item_links WHERE kind = $3 AND item_id = $4
         ), back (id) AS (
             SELECT source FROM last UNION SELECT e.source FROM back {edges}
         )
         SELECT e.source, e.target, e.owns, e.level, {EDGE_ONWARD} FROM back {edges}
         UNION ALL SELECT source, NULL, owns, level, 0 FROM last WHERE $3 IS NOT NULL
         UNION ALL SELECT id, NULL, 0, 0, 0 FROM dp_graph_nodes WHERE id = $5 AND kind = 'user'
         ORDER BY 1, 2, 3",
        edges = d.seek("edges", "e", "e.target = back.id"),
    )
});

/// How a user reaches a target, from [`Graph::why`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path<L = Level> {
    /// The weakest level of its steps.
    pub level: L,
    /// From the user to the target. There are none from a user to itself.
    pub steps: Vec<Step<L>>,
}

/// One link or ownership in a [`Path`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<L = Level> {
    /// The user or group that it starts from.
    pub source: String,
    /// Where it leads.
    pub target: Target,
    /// What it gives.
    pub level: L,
    /// Whether `source` owns `target`, as opposed to having a link to it.
    pub owns: bool,
}

struct Way {
    source: String,
    /// `None` is the item that was asked about.
    target: Option<String>,
    owns: bool,
    reach: Reach,
}

impl<L: Clone + Ord + Debug> Graph<L> {
    /// A shortest one of the best paths from `user` to `target`, found by a recursive query.
    ///
    /// It names nodes that the user may not be allowed to see, and is far slower than [`level`](Self::level).
    ///
    /// ```
    /// # include!("fixture.rs");
    /// # #[tokio::main] async fn main() -> dp_graph::Result<()> {
    /// # let (pool, graph) = fixture().await?;
    /// graph.grant(&pool, "bob", &Target::node("sales"), Level::Write).await?;
    /// let path = graph.why(&pool, "bob", &Target::item("report", 7).owned_by("sales")).await?.unwrap();
    /// assert_eq!(path.level, Level::Write);
    /// assert_eq!(Vec::from_iter(path.steps.iter().map(|step| step.target.id())), ["sales", "7"]);
    /// # Ok(()) }
    /// ```
    pub async fn why(&self, db: impl Into<Db<'_>>, user: &str, target: &Target) -> Result<Option<Path<L>>> {
        target.check()?;
        let (anchor, kind) = (MaybeText(target.anchor()), MaybeText(target.item_kind()));
        let arguments = [anchor, Integer(self.top()), kind, Text(&target.id), Text(check_id(user)?)];
        let mut held = db.into().acquire().await?;
        let mut session = Session::begin(held.connection(), self.schema(), Intent::Read).await?;
        let outcome = session.fetch(&WAYS, &arguments).await;

        let mut ways = HashMap::<String, Vec<Way>>::new();
        let mut is_user = false;
        for row in session.end(outcome).await? {
            let (source, reach) = (row.text(0)?, Reach::read(&*row, 3)?);
            is_user |= reach.level == 0;
            let way = Way { source: source.clone(), target: row.maybe_text(1)?, owns: row.integer(2)? == 1, reach };
            ways.entry(source).or_default().push(way);
        }
        if !is_user {
            return Ok(None);
        }

        let goal = target.kind.is_none().then_some(target.id());
        let best = (1..=self.top()).rev().find_map(|rank| Some((rank, shortest(&ways, user, goal, rank)?)));
        let Some((rank, path)) = best else { return Ok(None) };
        let step = |way: &Way| {
            let target = way.target.as_ref().map_or_else(|| target.clone(), Target::node);
            Ok(Step { source: way.source.clone(), target, level: self.level_at(way.reach.level)?, owns: way.owns })
        };
        Ok(Some(Path { level: self.level_at(rank)?, steps: path.into_iter().map(step).collect::<Result<_>>()? }))
    }
}

/// Searches breadth first, over the ways that give at least `rank`.
fn shortest<'a>(
    ways: &'a HashMap<String, Vec<Way>>,
    user: &'a str,
    goal: Option<&str>,
    rank: Rank,
) -> Option<Vec<&'a Way>> {
    if goal == Some(user) {
        return Some(Vec::new());
    }
    let (mut came_by, mut queue) = (HashMap::from([(user, None)]), VecDeque::from([user]));
    while let Some(node) = queue.pop_front() {
        for way in ways.get(node).into_iter().flatten() {
            if way.target.as_deref() == goal && way.reach.level >= rank {
                let mut path = Vec::from_iter(std::iter::successors(Some(way), |way| came_by[way.source.as_str()]));
                path.reverse();
                return Some(path);
            }
            if let Some(target) = way.target.as_deref()
                && way.reach.onward >= rank
                && let Entry::Vacant(entry) = came_by.entry(target)
            {
                entry.insert(Some(way));
                queue.push_back(target);
            }
        }
    }
    None
}
