//! Keeps `dp_graph_access` exact while edges come and go, and writes only the rows that change.
//!
//! A row has two ranks. `level` is that of the best path to the node, and `onward` that of the best path that may go
//! on through it. They differ only for users.

use std::collections::HashMap;

use crate::Result;
use crate::db::{Argument, Row};
use crate::dialect::{Dialect, Statement};
use crate::level::Rank;
use crate::session::Session;

/// A parameter has a greatest size, and no revoke may be too large to carry out.
const ROWS_PER_STATEMENT: usize = 2000;

/// The most that goes on over the edge `e`, where `$2` is the top level.
pub(crate) const EDGE_ONWARD: &str = "CASE WHEN e.target_kind = 'group' OR e.level = $2 THEN e.level ELSE 0 END";

/// What an edge can carry, or what a user has on a node.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Reach {
    pub level: Rank,
    pub onward: Rank,
}

impl Reach {
    pub fn read(row: &dyn Row, column: usize) -> Result<Self> {
        Ok(Self { level: row.integer(column)?, onward: row.integer(column + 1)? })
    }

    /// Takes in a path that comes with `arriving` over `edge`.
    fn raise(&mut self, arriving: Rank, edge: Self) {
        self.level = self.level.max(arriving.min(edge.level));
        self.onward = self.onward.max(arriving.min(edge.onward));
    }
}

pub(crate) struct Edge {
    pub source: String,
    pub target: String,
    pub owns: bool,
    pub reach: Reach,
}

impl Edge {
    fn given(&self) -> (&str, &str, Rank, Rank) {
        (&self.source, &self.target, self.reach.level, self.reach.onward)
    }
}

const GIVEN_EDGES: &str = "source, target, #level, #onward";

/// Walks on from the given edges, for each user who reaches one, as far as the path beats what is stored.
static SPREAD: Statement = Statement::command(|d| {
    let (least, greatest, fence) = (d.least(), d.greatest(), d.fence());
    let step = |from: &str, target: &str, level: &str, onward: &str| {
        let (level, onward) = (format!("{least}(a.onward, {level})"), format!("{least}(a.onward, {onward})"));
        format!(
            "SELECT a.user_id, {target}, {level}, {onward} FROM {from}
             WHERE a.onward > 0 AND NOT EXISTS (
                 SELECT 1 FROM dp_graph_access held WHERE held.user_id = a.user_id AND held.node_id = {target}
                 AND held.level >= {level} AND held.onward >= {onward} {fence})"
        )
    };
    format!(
        "WITH RECURSIVE walk (user_id, node_id, level, onward) AS ({} UNION {})
         INSERT INTO dp_graph_access (user_id, node_id, level, onward)
         SELECT user_id, node_id, max(level), max(onward) FROM walk WHERE true GROUP BY user_id, node_id
         ON CONFLICT (user_id, node_id) DO UPDATE SET
             level = {greatest}(dp_graph_access.level, excluded.level),
             onward = {greatest}(dp_graph_access.onward, excluded.onward)",
        step(&first_step(d), "given.target", "given.level", "given.onward"),
        step(&next_step(d, "walk"), "e.target", "e.level", EDGE_ONWARD),
    )
});

/// The rows whose best path may have led over a given edge, each with a NULL source. Then every edge that still
/// leads to one of them, with what the user has on its source.
static SUSPECTS: Statement = Statement::new(|d| {
    let step = |from: &str, target: &str, level: &str, onward: &str| {
        format!(
            "SELECT held.user_id, held.node_id, CASE WHEN {onward} > 0 THEN held.onward ELSE 0 END, held.level, held.onward
             FROM {from} {}
             WHERE a.onward > 0 AND held.node_id <> held.user_id
             AND {}(a.onward, {level}) >= CASE WHEN {onward} > 0 THEN held.onward ELSE held.level END",
            d.seek("access", "held", &format!("held.user_id = a.user_id AND held.node_id = {target}")),
            d.least(),
        )
    };
    format!(
        "WITH RECURSIVE doubt (user_id, node_id, onward, held_level, held_onward) AS ({} UNION {}),
         suspect AS (SELECT DISTINCT user_id, node_id, held_level, held_onward FROM doubt)
         SELECT user_id, node_id, held_level, held_onward, NULL, 0 FROM suspect
         UNION ALL
         SELECT s.user_id, s.node_id, e.level, {EDGE_ONWARD}, e.source, a.onward FROM suspect s {} {}",
        step(&first_step(d), "given.target", "given.level", "given.onward"),
        step(&next_step(d, "doubt"), "e.target", "e.level", EDGE_ONWARD),
        d.seek("edges", "e", "e.target = s.node_id"),
        d.seek("access", "a", "a.user_id = s.user_id AND a.node_id = e.source AND a.onward > 0"),
    )
});

fn first_step(d: Dialect) -> String {
    format!("{} {}", d.given(GIVEN_EDGES), d.seek("access", "a", "a.node_id = given.source"))
}

pub(crate) fn next_step(d: Dialect, walk: &str) -> String {
    format!("{walk} a {}", d.seek("edges", "e", "e.source = a.node_id"))
}

static PUT: Statement = Statement::command(|d| {
    format!(
        "INSERT INTO dp_graph_access (user_id, node_id, level, onward) SELECT * FROM {} WHERE true
         ON CONFLICT (user_id, node_id) DO UPDATE SET level = excluded.level, onward = excluded.onward",
        d.given("user_id, node_id, #level, #onward")
    )
});

static DELETE: Statement = Statement::command(|d| d.delete("access", "user_id, node_id", "true"));

/// Brings the table up to date, after `dp_graph_edges` has been changed.
pub(crate) async fn update(session: &mut Session<'_>, top: Rank, added: &[&Edge], removed: &[&Edge]) -> Result<()> {
    // Adding first spares the rows of users who keep their access by the new way.
    let top = [Argument::Integer(top)];
    session.fetch_for(&SPREAD, added.iter().copied().map(Edge::given), &top).await?;
    let suspects = session.fetch_for(&SUSPECTS, removed.iter().copied().map(Edge::given), &top).await?;
    store(session, &settle(&suspects)?).await
}

/// A user, a node, and what the one has on the other.
pub(crate) type Access = (String, String, Reach);

/// Writes rows, and deletes those without a level.
pub(crate) async fn store(session: &mut Session<'_>, rows: &[Access]) -> Result<()> {
    for rows in rows.chunks(ROWS_PER_STATEMENT) {
        let (kept, lost): (Vec<_>, Vec<_>) = rows.iter().partition(|(_, _, reach)| reach.level > 0);
        let kept = kept.iter().map(|(user, node, reach)| (user, node, reach.level, reach.onward));
        session.fetch_for(&PUT, kept, &[]).await?;
        session.fetch_for(&DELETE, lost.iter().map(|(user, node, _)| (user, node)), &[]).await?;
    }
    Ok(())
}

/// Works the suspects out anew, and gives those that changed.
///
/// They start from nothing and gain only by paths from rows that are beyond doubt, so a cycle cannot uphold itself.
fn settle(rows: &[Box<dyn Row>]) -> Result<Vec<Access>> {
    let (mut positions, mut held, mut ways_in) = (HashMap::new(), Vec::new(), Vec::new());
    for row in rows {
        let (key, reach) = ((row.text(0)?, row.text(1)?), Reach::read(&**row, 2)?);
        match row.maybe_text(4)? {
            Some(source) => ways_in.push((key, source, reach, row.integer(5)?)),
            None => {
                positions.insert(key, held.len());
                held.push(reach);
            }
        }
    }

    let mut found = vec![Reach::default(); held.len()];
    let mut ways_out = vec![Vec::new(); held.len()];
    for (key, source, edge, arriving) in ways_in {
        let Some(&to) = positions.get(&key) else { continue };
        match positions.get(&(key.0, source)) {
            Some(&from) => ways_out[from].push((to, edge)),
            None => found[to].raise(arriving, edge),
        }
    }

    let mut pending = Vec::from_iter(0..found.len());
    while let Some(from) = pending.pop() {
        for &(to, edge) in &ways_out[from] {
            let (arriving, before) = (found[from].onward, found[to].onward);
            found[to].raise(arriving, edge);
            if found[to].onward > before {
                pending.push(to);
            }
        }
    }

    let changed = positions.into_iter().filter(|&(_, at)| found[at] != held[at]);
    Ok(changed.map(|((user, node), at)| (user, node, found[at])).collect())
}
