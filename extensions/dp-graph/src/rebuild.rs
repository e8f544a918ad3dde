//! Compares the flattened table with the recursive query, and repairs it.
//!
//! A write derives a user's rows only from the edges and that user's other rows. So a user who was found exact stays
//! exact whatever is written later, and the search for drift needs no lock.

use std::fmt::{self, Debug};
use std::time::Duration;

use crate::db::{Argument, Connection};
use crate::dialect::{Dialect, Statement};
use crate::flatten::{self, EDGE_ONWARD, Reach};
use crate::level::Rank;
use crate::session::{Intent, Session};
use crate::{Db, Error, Graph, Result, Schema, notify};

/// Bounds the memory that one statement takes, and sets how often progress is reported.
const USERS_PER_STATEMENT: usize = 32;
const SQLITE_RETRY_PAUSE: Duration = Duration::from_millis(20);

/// Also the ids that have rows and are no user's.
static USERS: Statement = Statement::new(|_| {
    "SELECT id FROM dp_graph_nodes WHERE kind = 'user' UNION SELECT DISTINCT user_id FROM dp_graph_access ORDER BY 1"
        .into()
});

/// One statement sees the edges and the table at one moment, so a concurrent write never looks like drift.
static DRIFT: Statement = Statement::new(|d| {
    format!(
        "WITH RECURSIVE walk (user_id, node_id, level, onward) AS (
             SELECT n.id, n.id, $2, $2 FROM {given} {}
             UNION
             SELECT a.user_id, e.target, {least}(a.onward, e.level), {least}(a.onward, {EDGE_ONWARD})
             FROM {} WHERE a.onward > 0
         )
         SELECT user_id, node_id, max(level), max(onward), max(held_level), max(held_onward) FROM (
             SELECT user_id, node_id, level, onward, 0 AS held_level, 0 AS held_onward FROM walk
             UNION ALL
             SELECT a.user_id, a.node_id, 0, 0, a.level, a.onward FROM {given} {}
         ) sides
         GROUP BY user_id, node_id HAVING max(level) <> max(held_level) OR max(onward) <> max(held_onward)
         ORDER BY user_id, node_id",
        d.seek("nodes", "n", "n.id = given.id AND n.kind = 'user'"),
        flatten::next_step(d, "walk"),
        d.seek("access", "a", "a.user_id = given.id"),
        given = d.given("id"),
        least = d.least(),
    )
});

static FINISHED: Statement = Statement::new(|_| "SELECT finished FROM dp_graph_rebuilds".into());
/// Waits for the rebuild that is running. This one's turn counts only if the number is still below `$1` then.
static TAKE_TURN: Statement = Statement::new(|_| {
    "UPDATE dp_graph_rebuilds SET finished = finished + 1 WHERE finished < $1 RETURNING finished".into()
});

/// A row of the flattened table that differs from what the links give, from [`Graph::verify`].
///
/// Levels are numbers as in the table, because a damaged row may hold any. A missing row has 0.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Drift {
    /// The row's `user_id`.
    pub user: String,
    /// The row's `node_id`.
    pub node: String,
    /// The `level` that the table has.
    pub level: i32,
    /// The `onward` that the table has.
    pub onward: i32,
    /// The `level` that it should have.
    pub expected_level: i32,
    /// The `onward` that it should have.
    pub expected_onward: i32,
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { user, node, .. } = self;
        let (stored, expected) = ((self.level, self.onward), (self.expected_level, self.expected_onward));
        write!(f, "{user:?} on {node:?}: level and onward are {stored:?}, and should be {expected:?}")
    }
}

/// What [`Graph::rebuild`] did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rebuild {
    /// Another caller's rebuild, which began after this call, did the work.
    pub shared: bool,
    /// How many rows this call added, changed or deleted.
    pub repaired: usize,
}

/// How far a rebuild has come, for [`Graph::rebuild_with_progress`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Whether it has compared all users, and is now rewriting those with wrong rows.
    pub repairing: bool,
    /// The users that this stage is done with.
    pub done: usize,
    /// The users that this stage has.
    pub total: usize,
}

type Report<'a> = &'a mut (dyn FnMut(Progress) + Send);

impl<L: Clone + Ord + Debug> Graph<L> {
    /// Compares the flattened table with the recursive query, and gives the rows that differ.
    /// It changes nothing, and may run beside writers.
    pub async fn verify(&self, db: impl Into<Db<'_>>) -> Result<Vec<Drift>> {
        let mut held = db.into().acquire().await?;
        let mut session = Session::begin(held.connection(), self.schema(), Intent::Read).await?;
        let outcome = verify(&mut session, self.top()).await;
        session.end(outcome).await
    }

    /// Works the whole flattened table out anew, and puts every wrong row right in one commit.
    ///
    /// Writes keep the table exact, so this is for start-up and for repair after changes from outside. Readers go on.
    /// Writers wait: on PostgreSQL only while wrong rows are rewritten, on SQLite throughout. One rebuild runs at a
    /// time, across processes, and the calls that wait for it share the next.
    ///
    /// # Errors
    /// [`Error::RebuildInTransaction`].
    pub async fn rebuild(&self, db: impl Into<Db<'_>>) -> Result<Rebuild> {
        self.rebuild_with_progress(db, |_| {}).await
    }

    /// [`rebuild`](Self::rebuild), which calls `progress` after every few users.
    ///
    /// # Errors
    /// [`Error::RebuildInTransaction`].
    pub async fn rebuild_with_progress(
        &self,
        db: impl Into<Db<'_>>,
        mut progress: impl FnMut(Progress) + Send,
    ) -> Result<Rebuild> {
        rebuild(db.into().acquire().await?.connection(), self.schema(), self.top(), &mut progress).await
    }
}

async fn verify(session: &mut Session<'_>, top: Rank) -> Result<Vec<Drift>> {
    session.open().await?;
    let mut all = Vec::new();
    for users in users(session).await?.chunks(USERS_PER_STATEMENT) {
        all.extend(drift(session, top, users).await?);
    }
    Ok(all)
}

async fn rebuild(
    connection: &mut dyn Connection,
    schema: Option<&Schema>,
    top: Rank,
    report: Report<'_>,
) -> Result<Rebuild> {
    if connection.in_transaction() {
        return Err(Error::RebuildInTransaction);
    }
    // The next rebuild to finish may be running already. The one after that is sure to begin after this call.
    let enough = match connection.fetch(schema, &FINISHED, &[]).await?.as_slice() {
        [row] => row.integer(0)?.saturating_add(2),
        _ => return Err(Error::Damaged("dp_graph_rebuilds must have one row")),
    };
    let dialect = connection.dialect()?;
    loop {
        match Session::begin(connection, schema, Intent::Write).await {
            // SQLite gives up waiting after its busy timeout, which another rebuild may outlast.
            Err(Error::Conflict(_)) if dialect == Dialect::Sqlite => tokio::time::sleep(SQLITE_RETRY_PAUSE).await,
            session => {
                let mut session = session?;
                let outcome = take_turn(&mut session, top, enough, report).await;
                return session.end(outcome).await;
            }
        }
    }
}

async fn take_turn(session: &mut Session<'_>, top: Rank, enough: i32, report: Report<'_>) -> Result<Rebuild> {
    session.open().await?;
    if session.fetch(&TAKE_TURN, &[Argument::Integer(enough)]).await?.is_empty() {
        return Ok(Rebuild { shared: true, repaired: 0 });
    }

    let (all, mut wrong, mut done) = (users(session).await?, Vec::new(), 0);
    for users in all.chunks(USERS_PER_STATEMENT) {
        wrong.extend(drift(session, top, users).await?.into_iter().map(|drift| drift.user));
        wrong.dedup();
        done += users.len();
        report(Progress { repairing: false, done, total: all.len() });
    }
    if wrong.is_empty() {
        return Ok(Rebuild { shared: false, repaired: 0 });
    }

    session.lock().await?;
    let (mut repaired, mut done) = (0, 0);
    for users in wrong.chunks(USERS_PER_STATEMENT) {
        // Compared again, because writes went on until the lock was taken.
        let right = |it: Drift| (it.user, it.node, Reach { level: it.expected_level, onward: it.expected_onward });
        let rows = Vec::from_iter(drift(session, top, users).await?.into_iter().map(right));
        flatten::store(session, &rows).await?;
        (repaired, done) = (repaired + rows.len(), done + users.len());
        report(Progress { repairing: true, done, total: wrong.len() });
    }
    let wrong = Vec::from_iter(wrong.iter().map(String::as_str));
    notify::users(session, &[], &wrong).await?;
    Ok(Rebuild { shared: false, repaired })
}

async fn users(session: &mut Session<'_>) -> Result<Vec<String>> {
    Ok(session.fetch(&USERS, &[]).await?.iter().map(|row| row.text(0)).collect::<Result<_, _>>()?)
}

async fn drift(session: &mut Session<'_>, top: Rank, users: &[String]) -> Result<Vec<Drift>> {
    let mut drift = Vec::new();
    for row in session.fetch_for(&DRIFT, users.iter().map(|id| [id]), &[Argument::Integer(top)]).await? {
        drift.push(Drift {
            user: row.text(0)?,
            node: row.text(1)?,
            expected_level: row.integer(2)?,
            expected_onward: row.integer(3)?,
            level: row.integer(4)?,
            onward: row.integer(5)?,
        });
    }
    Ok(drift)
}
