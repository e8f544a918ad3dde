//! Writes and rebuilds, each in a transaction of its own. Each write does different work, so times are medians.

use std::time::Duration;

use dp_graph::{Edits, Level, Target};
use fastrand::Rng;

use crate::data::id;
use crate::site::{Site, median, milliseconds, timed};

const ROUNDS: usize = 7;
const CYCLES_PER_ROUND: usize = 50;

/// The two sizes and the rebuild take turns, so that a busy spell of the machine falls on all of them.
pub async fn measure(small: &mut Site, large: &mut Site, print: &impl Fn(&str, f64)) {
    let (mut rng, mut writes, mut writes_10x, mut rebuilds) = (Rng::with_seed(3), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        for _ in 0..CYCLES_PER_ROUND {
            writes.extend(cycle(small, &mut rng).await);
            writes_10x.extend(cycle(large, &mut rng).await);
        }
        rebuilds.push(rebuild(small, 0).await);
    }
    print("worst_write_ms", milliseconds(*writes.iter().max().unwrap()));
    let (write, rebuild) = (median(writes), median(rebuilds));
    print("write_ms", write);
    print("rebuild_ms", rebuild);
    print("rebuild_over_write", rebuild / write);
    print("write_growth_10x", median(writes_10x) / write);
    large.assert_exact().await;

    print("rebuild_from_empty_ms", rebuild_from_empty(small).await);
    widest(small, print).await;
}

/// A grant, a move, the revoke and the move back, so that the data keeps its shape.
async fn cycle(Site { data, graph, connection, .. }: &mut Site, rng: &mut Rng) -> [Duration; 4] {
    let (source, target, level) = data.any_link(rng);
    let (group, elsewhere) = (data.any_group(rng), id(data.any_group(rng)));
    let (group, home) = (id(group), id(data.owners[group]));
    [
        timed(graph.grant(&mut *connection, &source, &target, level)).await.0,
        timed(graph.set_owner(&mut *connection, &group, Some(&elsewhere))).await.0,
        timed(graph.revoke(&mut *connection, &source, &target)).await.0,
        timed(graph.set_owner(&mut *connection, &group, Some(&home))).await.0,
    ]
}

async fn rebuild(site: &mut Site, wrong_rows: i64) -> Duration {
    let (time, rebuild) = timed(site.graph.rebuild(&mut site.connection)).await;
    assert_eq!((rebuild.shared, rebuild.repaired as i64), (false, wrong_rows));
    time
}

async fn rebuild_from_empty(site: &mut Site) -> f64 {
    let (rows, mut times) = (site.rows().await, Vec::new());
    for _ in 0..3 {
        site.execute(if site.is_postgres { "TRUNCATE dp_graph_access" } else { "DELETE FROM dp_graph_access" }).await;
        times.push(rebuild(site, rows).await);
    }
    median(times)
}

/// Shares the largest tree with a group of all users, and takes it back. Each is timed once.
async fn widest(site: &mut Site, print: &impl Fn(&str, f64)) {
    let mut edits = Edits::new();
    edits.add_group("everyone", None);
    for user in 0..site.data.users {
        edits.grant(&id(user), &Target::node("everyone"), Level::Read);
    }
    site.graph.apply(&mut site.connection, &edits).await.unwrap();

    let (before, tree) = (site.rows().await, Target::node(id(site.data.richest_user())));
    let (grant, ()) = timed(site.graph.grant(&mut site.connection, "everyone", &tree, Level::Manage)).await;
    print("wide_write_rows", (site.rows().await - before) as f64);
    let (revoke, _) = timed(site.graph.revoke(&mut site.connection, "everyone", &tree)).await;
    print("wide_grant_ms", milliseconds(grant));
    print("wide_revoke_ms", milliseconds(revoke));
    site.assert_exact().await;
}
