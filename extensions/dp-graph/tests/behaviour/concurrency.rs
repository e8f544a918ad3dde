//! Many writers at once, and writers that die.

use std::io::{BufRead, BufReader};
use std::process::Child;
use std::time::Duration;

use dp_graph::Level::{Manage, Read, Write};
use dp_graph::{Error, Graph, Target};
use fastrand::Rng;
use sqlx::{AnyPool, Connection, Executor};
use tokio::task::JoinSet;

use crate::model::{LEVELS, Model};
use crate::world::{Database, eventually};

const USERS: [&str; 8] = ["u0", "u1", "u2", "u3", "u4", "u5", "u6", "u7"];
const GROUPS: [&str; 8] = ["g0", "g1", "g2", "g3", "g4", "g5", "g6", "g7"];

on_both_databases!(
    eight_writers_beside_rebuilds_never_leave_a_wrong_table,
    a_writer_that_is_killed_midway_leaves_nothing_and_holds_nobody_up,
    a_rebuild_that_is_killed_midway_leaves_the_old_table,
    a_write_that_is_cancelled_at_any_point_happens_wholly_or_not_at_all,
    a_check_under_the_lock_still_holds_at_commit,
);

/// A stalled process, which does not outlive a test that fails.
struct Victim(Child);

impl Victim {
    fn kill(mut self) {
        assert_eq!(self.0.try_wait().unwrap(), None, "it ended by itself");
    }
}

impl Drop for Victim {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Each writer changes only the links from its own user and group, and the owner of that group. So what they were
/// told adds up to one graph, in whatever order they ran. The paths lead through everyone's groups.
fn start_writers(db: &Database, graph: &Graph, writes: usize) -> JoinSet<Model> {
    JoinSet::from_iter((0..8).map(|number| write_at_random(db.pool.clone(), graph.clone(), number, writes)))
}

async fn write_at_random(pool: AnyPool, graph: Graph, number: usize, writes: usize) -> Model {
    let (mut rng, mut model, group) = (Rng::with_seed(number as u64), Model::default(), GROUPS[number]);
    for _ in 0..writes {
        let other = if rng.u8(..4) == 0 { USERS } else { GROUPS }[rng.usize(..8)];
        let (source, target) = (if rng.bool() { USERS[number] } else { group }, Target::node(other));
        if let Some((source, target)) = rng.choice(model.links.keys()).filter(|_| rng.bool()).cloned() {
            let mut tx = pool.begin().await.unwrap();
            assert!(graph.revoke(&mut tx, &source, &target).await.unwrap());
            tx.commit().await.unwrap();
            model.links.remove(&(source, target));
        } else if rng.u8(..3) == 0 {
            graph.set_owner(&pool, group, Some(other)).await.unwrap();
            model.owners.insert(group.to_owned(), other.to_owned());
        } else {
            let level = LEVELS[rng.usize(..4)];
            graph.grant(&pool, source, &target, level).await.unwrap();
            model.links.insert((source.to_owned(), target), level);
        }
    }
    model
}

async fn assert_nothing_is_lost(db: &Database, graph: &Graph, writers: JoinSet<Model>, more_users: &[&str]) {
    let users = USERS.iter().chain(more_users).map(|id| id.to_string()).collect();
    let mut all = Model { users, groups: GROUPS.map(str::to_owned).into(), ..Model::default() };
    for model in writers.join_all().await {
        all.links.extend(model.links);
        all.owners.extend(model.owners);
    }
    assert_eq!(graph.verify(&db.pool).await.unwrap(), []);
    assert_eq!(db.table().await, all.table());
    assert_eq!(db.count("dp_graph_edges").await, (all.links.len() + all.owners.len()) as i64);
}

async fn eight_writers_beside_rebuilds_never_leave_a_wrong_table(db: &Database) {
    let graph = db.graph(&USERS, &GROUPS).await;
    let writers = start_writers(db, &graph, 40);
    for _ in 0..20 {
        assert_eq!(graph.verify(&db.pool).await.unwrap(), []);
        assert_eq!(graph.rebuild(&db.pool).await.unwrap().repaired, 0);
    }
    assert_nothing_is_lost(db, &graph, writers, &[]).await;
}

async fn a_writer_that_is_killed_midway_leaves_nothing_and_holds_nobody_up(db: &Database) {
    let graph = db.graph(&[&USERS[..], &["victim"]].concat(), &GROUPS).await;
    let stall = db.stall_rows_of("victim").await;
    let victim = Victim(db.command(&["grant", "victim", "write", "g0"]).spawn().unwrap());
    if db.is_postgres() {
        db.await_waiters(1).await;
    } else {
        let mut probe = db.connection().await;
        probe.execute("PRAGMA busy_timeout = 0").await.unwrap();
        eventually(async || probe.execute("BEGIN IMMEDIATE; ROLLBACK").await.is_err()).await;
    }

    let writers = start_writers(db, &graph, 10);
    tokio::time::sleep(Duration::from_millis(200)).await;
    assert_eq!(db.level(&graph, "victim", "g0").await, None);
    victim.kill();
    stall.close().await.unwrap();
    assert_nothing_is_lost(db, &graph, writers, &["victim"]).await;
}

async fn a_rebuild_that_is_killed_midway_leaves_the_old_table(db: &Database) {
    let others = Vec::from_iter((0..60).map(|number| format!("v{number:02}")));
    let others = Vec::from_iter(others.iter().map(String::as_str));
    let graph = db.graph(&[&USERS[..], &others].concat(), &GROUPS).await;
    db.execute("DELETE FROM dp_graph_access WHERE user_id LIKE 'v%'").await;
    let stall = db.stall_rows_of("v59").await;

    let mut victim = Victim(db.command(&["rebuild"]).spawn().unwrap());
    let mut progress = BufReader::new(victim.0.stderr.take().unwrap()).lines();
    assert!(progress.any(|line| line.unwrap().starts_with("repaired")));
    let writers = start_writers(db, &graph, 10);
    assert_eq!(db.level(&graph, "u0", "u0").await, Some(Manage), "readers go on");
    assert_eq!(db.count("dp_graph_access WHERE user_id LIKE 'v%'").await, 0, "and see no part of it");
    victim.kill();

    stall.close().await.unwrap();
    db.execute(if db.is_postgres() { "DROP FUNCTION stall CASCADE" } else { "DROP TRIGGER stall" }).await;
    assert_eq!(graph.rebuild(&db.pool).await.unwrap().repaired, others.len());
    assert_nothing_is_lost(db, &graph, writers, &others).await;
}

async fn a_write_that_is_cancelled_at_any_point_happens_wholly_or_not_at_all(db: &Database) {
    let (graph, sales) = (db.graph(&["ann"], &["sales", "emea"]).await, Target::node("sales"));
    db.link(&graph, &[("sales", Manage, "emea")]).await;
    for polls in 1.. {
        db.link(&graph, &[("ann", Write, "sales")]).await;
        let (mut revoke, mut left) = (Box::pin(graph.revoke(&db.pool, "ann", &sales)), polls);
        let outcome = std::future::poll_fn(move |context| {
            left -= 1;
            let poll = revoke.as_mut().poll(context);
            if left == 0 && poll.is_pending() { None.into() } else { poll.map(Some) }
        })
        .await;

        let mut tx = graph.begin(&db.pool).await.unwrap();
        assert_eq!(graph.verify(&mut tx).await.unwrap(), [], "after {polls} polls");
        tx.commit().await.unwrap();
        if let Some(outcome) = outcome {
            assert!(outcome.unwrap());
            break;
        }
    }
    assert_eq!(db.level(&graph, "ann", "emea").await, None);
}

/// Eight admins each step down if another is left.
async fn a_check_under_the_lock_still_holds_at_commit(db: &Database) {
    let graph = db.graph(&USERS, &["team"]).await;
    db.link(&graph, &USERS.map(|user| (user, Manage, "team"))).await;
    let step_down = |user| {
        let (graph, pool, team) = (graph.clone(), db.pool.clone(), Target::node("team"));
        async move {
            let mut tx = graph.begin(&pool).await?;
            if graph.who(&mut tx, &team).await?.values().filter(|level| **level == Manage).count() > 1 {
                graph.grant(&mut tx, user, &team, Read).await?;
            }
            Ok::<_, Error>(tx.commit().await?)
        }
    };
    JoinSet::from_iter(USERS.map(step_down)).join_all().await.into_iter().for_each(Result::unwrap);
    assert_eq!(db.count("dp_graph_edges WHERE level = 4").await, 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn writers_take_turns_and_keep_a_strict_default_isolation() {
    for isolation in ["repeatable read", "serializable"] {
        let db = Database::postgres().await;
        let graph = db.graph(&USERS, &["team"]).await;
        let option = isolation.replace(' ', "%5C%20");
        let url = format!("{}&options=-c%20default_transaction_isolation%3D{option}", db.url);
        let pool = db.pool.options().clone().connect(&url).await.unwrap();
        let join = |user| {
            let (graph, pool, team) = (graph.clone(), pool.clone(), Target::node("team"));
            async move {
                let mut tx = graph.begin(&pool).await?;
                let level: String = sqlx::query_scalar("SHOW transaction_isolation").fetch_one(&mut *tx).await?;
                assert_eq!(level, isolation);
                let before = graph.who(&mut tx, &team).await?.len();
                graph.grant(&mut tx, user, &team, Read).await?;
                tx.commit().await?;
                graph.grant(&pool, user, &team, Write).await?;
                Ok::<_, Error>(before)
            }
        };

        let first = graph.begin(&db.pool).await.unwrap();
        let writers = JoinSet::from_iter(USERS.map(join));
        db.await_waiters(8).await;
        assert_eq!(graph.level(&pool, "u0", &Target::node("u0")).await.unwrap(), Some(Manage), "readers go on");
        first.commit().await.unwrap();
        let mut seen = Vec::from_iter(writers.join_all().await.into_iter().map(Result::unwrap));
        seen.sort_unstable();
        assert_eq!(seen, Vec::from_iter(0..8));
    }
}
