//! What a path gives, and where it stops.

use std::collections::BTreeMap;

use dp_graph::Level::{Login, Manage, Read, Write};
use dp_graph::{Edits, NodeKind, Target};

use crate::world::Database;

on_both_databases!(
    a_path_gives_its_weakest_level_and_the_best_path_wins,
    owners_have_the_top_level_and_a_move_takes_it_along,
    reading_a_user_gives_none_of_the_users_things,
    a_weak_path_goes_on_through_a_user_over_a_top_link,
    removing_a_group_takes_only_the_access_that_led_through_it,
    a_cycle_cannot_keep_itself_reachable,
    ids_that_differ_in_case_or_spacing_are_different,
    nodes_and_each_kind_of_item_have_their_own_ids,
    a_path_may_be_thousands_of_steps_long,
);

async fn a_path_gives_its_weakest_level_and_the_best_path_wins(db: &Database) {
    let graph = db.graph(&["ann"], &["left", "right", "goal"]).await;
    db.link(&graph, &[("ann", Manage, "left"), ("left", Read, "goal")]).await;
    assert_eq!(db.level(&graph, "ann", "goal").await, Some(Read));
    db.link(&graph, &[("ann", Write, "right"), ("right", Manage, "goal"), ("ann", Login, "goal")]).await;
    assert_eq!(db.level(&graph, "ann", "goal").await, Some(Write));

    let path = graph.why(&db.pool, "ann", &Target::node("goal")).await.unwrap().unwrap();
    let steps = Vec::from_iter(path.steps.iter().map(|step| (step.source.as_str(), step.level, step.target.id())));
    assert_eq!(steps, [("ann", Write, "right"), ("right", Manage, "goal")]);

    db.link(&graph, &[("right", Read, "goal")]).await;
    assert_eq!(db.level(&graph, "ann", "goal").await, Some(Login));
    assert_eq!(db.level(&graph, "ann", "ann").await, Some(Manage));
    assert_eq!(db.level(&graph, "left", "goal").await, None, "a group is no user");
    assert_eq!(db.level(&graph, "nobody", "nobody").await, None);
}

async fn owners_have_the_top_level_and_a_move_takes_it_along(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &[]).await;
    graph.add_group(&db.pool, "sales", Some("ann")).await.unwrap();
    graph.add_group(&db.pool, "emea", Some("sales")).await.unwrap();
    let report = Target::item("report", 1).owned_by("emea");
    assert_eq!(graph.who(&db.pool, &report).await.unwrap(), BTreeMap::from([("ann".into(), Manage)]));

    graph.set_owner(&db.pool, "sales", Some("bob")).await.unwrap();
    assert_eq!(graph.who(&db.pool, &report).await.unwrap(), BTreeMap::from([("bob".into(), Manage)]));
    let sales = graph.node(&db.pool, "sales").await.unwrap().unwrap();
    assert_eq!((sales.kind, sales.owner.as_deref()), (NodeKind::Group, Some("bob")));

    assert!(!graph.revoke(&db.pool, "bob", &Target::node("sales")).await.unwrap(), "ownership is no link");
    assert_eq!(db.level(&graph, "bob", "emea").await, Some(Manage));
}

async fn reading_a_user_gives_none_of_the_users_things(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["club"]).await;
    graph.add_group(&db.pool, "home", Some("bob")).await.unwrap();
    let (owned, shared) = (Target::item("note", 1).owned_by("bob"), Target::item("note", 2));
    graph.grant(&db.pool, "bob", &shared, Manage).await.unwrap();
    db.link(&graph, &[("bob", Manage, "club")]).await;

    for (level, on_things) in [(Read, None), (Write, None), (Manage, Some(Manage)), (Read, None)] {
        db.link(&graph, &[("ann", level, "bob")]).await;
        assert_eq!(db.level(&graph, "ann", "bob").await, Some(level));
        for thing in [&Target::node("home"), &Target::node("club"), &owned, &shared] {
            assert_eq!(graph.level(&db.pool, "ann", thing).await.unwrap(), on_things, "{thing} at {level}");
        }
    }
}

async fn a_weak_path_goes_on_through_a_user_over_a_top_link(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["auditors"]).await;
    db.link(&graph, &[("ann", Read, "auditors"), ("auditors", Manage, "bob"), ("ann", Write, "bob")]).await;
    assert_eq!(db.level(&graph, "ann", "bob").await, Some(Write));
    assert_eq!(graph.level(&db.pool, "ann", &Target::item("note", 1).owned_by("bob")).await.unwrap(), Some(Read));
}

async fn removing_a_group_takes_only_the_access_that_led_through_it(db: &Database) {
    let graph = db.graph(&["ann", "bob"], &["team", "project"]).await;
    let links = [("ann", Write, "team"), ("bob", Write, "team"), ("team", Write, "project"), ("bob", Read, "project")];
    db.link(&graph, &links).await;

    let mut tx = db.pool.begin().await.unwrap();
    graph.remove(&mut tx, &Target::node("team")).await.unwrap();
    assert_eq!(db.level(&graph, "ann", "project").await, Some(Write));
    tx.commit().await.unwrap();
    assert_eq!(db.level(&graph, "ann", "project").await, None);
    assert_eq!(db.level(&graph, "bob", "project").await, Some(Read));

    graph.add_group(&db.pool, "team", None).await.unwrap();
    assert_eq!(db.level(&graph, "ann", "team").await, None, "a new node inherits no links");
}

async fn a_cycle_cannot_keep_itself_reachable(db: &Database) {
    let graph = db.graph(&["ann"], &["x", "y", "z"]).await;
    db.link(&graph, &[("x", Manage, "y"), ("y", Manage, "z"), ("z", Manage, "x"), ("z", Manage, "z")]).await;
    db.link(&graph, &[("ann", Write, "x"), ("ann", Read, "z")]).await;
    for (way_in, left) in [("x", Some(Read)), ("z", None)] {
        assert!(graph.revoke(&db.pool, "ann", &Target::node(way_in)).await.unwrap());
        for group in ["x", "y", "z"] {
            assert_eq!(db.level(&graph, "ann", group).await, left);
        }
    }
}

async fn ids_that_differ_in_case_or_spacing_are_different(db: &Database) {
    let graph = db.graph(&["ann", "Ann"], &["sales", "Sales"]).await;
    db.link(&graph, &[("ann", Read, "sales")]).await;
    graph.grant(&db.pool, "ann", &Target::item("note", "a"), Read).await.unwrap();
    assert_eq!(db.level(&graph, "ann", "sales").await, Some(Read));
    for (user, node) in [("Ann", "sales"), ("ANN", "sales"), ("ann ", "sales"), ("ann", "Sales"), ("a%", "sales")] {
        assert_eq!(db.level(&graph, user, node).await, None, "{user} on {node}");
    }
    let pairs = [("Ann", "note", "a"), ("ann", "Note", "a"), ("ann", "note", "A"), ("ann", "note", "a")];
    let pairs = pairs.map(|(user, kind, id)| (user, Target::item(kind, id)));
    assert_eq!(Vec::from_iter(graph.levels(&db.pool, &pairs).await.unwrap()), [(pairs[3].clone(), Read)]);
}

async fn nodes_and_each_kind_of_item_have_their_own_ids(db: &Database) {
    let graph = db.graph(&["ann"], &["5"]).await;
    graph.grant(&db.pool, "ann", &Target::item("report", 5), Write).await.unwrap();
    for other in [Target::node(5), Target::item("expense", 5), Target::item("report", "05"), Target::item("", "ann")] {
        assert_eq!(graph.level(&db.pool, "ann", &other).await.unwrap(), None, "{other}");
    }
    graph.remove(&db.pool, &Target::node(5)).await.unwrap();
    assert_eq!(graph.level(&db.pool, "ann", &Target::item("report", 5)).await.unwrap(), Some(Write));
}

async fn a_path_may_be_thousands_of_steps_long(db: &Database) {
    let (graph, mut edits) = (db.graph(&["ann"], &["0"]).await, Edits::new());
    for group in 1..=3000 {
        edits.add_group(&group.to_string(), Some(&(group - 1).to_string()));
    }
    graph.apply(&db.pool, &edits).await.unwrap();
    db.link(&graph, &[("ann", Write, "0")]).await;
    assert_eq!(db.level(&graph, "ann", "3000").await, Some(Write));
    assert_eq!(graph.why(&db.pool, "ann", &Target::node(3000)).await.unwrap().unwrap().steps.len(), 3001);
    graph.revoke(&db.pool, "ann", &Target::node(0)).await.unwrap();
    assert_eq!(db.count("dp_graph_access").await, 1);
}
