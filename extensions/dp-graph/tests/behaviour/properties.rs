//! Random writes, with every answer compared to the model's.

use std::collections::{BTreeMap, HashMap};

use dp_graph::sql::indexed::{self, IdColumn};
use dp_graph::{Edits, Error, Graph, Level, Path, Target, sql};
use fastrand::Rng;
use sea_query::{Expr, Order, Query};

use crate::model::{LEVELS, Model};
use crate::world::Database;

const NODES: [&str; 10] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];
/// Each item's id and owner. The last owner is never a node.
const ITEMS: [(i64, Option<&str>); 5] = [(0, Some("a")), (1, Some("b")), (2, Some("c")), (3, None), (4, Some("z"))];
const SEEDS: u64 = 6;
const WRITES: usize = 120;

on_both_databases!(after_each_random_write_the_table_is_what_a_search_finds);

async fn after_each_random_write_the_table_is_what_a_search_finds(db: &Database) {
    let graph = db.graph(&[], &[]).await;
    db.execute("CREATE TABLE notes (id BIGINT, owner TEXT)").await;
    for (id, owner) in ITEMS {
        sqlx::query("INSERT INTO notes VALUES ($1, $2)").bind(id).bind(owner).execute(&db.pool).await.unwrap();
    }
    let (mut model, mut shrunk) = (Model::default(), 0);
    for seed in 0..SEEDS {
        let (mut rng, mut rows) = (Rng::with_seed(seed), 0);
        for write in 0..WRITES {
            // Sparse graphs have long single paths, and dense ones have many cycles.
            write_at_random(db, &graph, &mut model, &mut rng, 6 + 4 * (seed as usize % 6)).await;
            let table = db.table().await;
            assert_eq!(table, model.table(), "seed {seed}, write {write}");
            shrunk += usize::from(table.len() < rows);
            rows = table.len();
            if write % 60 == 59 {
                compare_reads(db, &graph, &model).await;
                compare_lists(db, &model, NODES[rng.usize(..NODES.len())]).await;
            }
        }
    }
    assert!(shrunk > 50, "only {shrunk} writes took access away");
}

async fn write_at_random(db: &Database, graph: &Graph, model: &mut Model, rng: &mut Rng, links: usize) {
    if rng.u8(..16) == 0 {
        let target = any_target(rng);
        let known = target.item_kind().is_some() || model.has(target.id());
        assert_eq!(graph.remove(&db.pool, &target).await.is_ok(), known);
        return model.remove(&target);
    }
    let (mut edits, mut next, mut named) = (Edits::new(), model.clone(), Vec::new());
    for _ in 0..if rng.u8(..4) == 0 { rng.usize(2..7) } else { 1 } {
        let (node, other) = (any_node(rng), any_node(rng));
        if !next.has(node) && rng.u8(..8) > 0 {
            let is_user = rng.u8(..5) < 2;
            if is_user {
                edits.add_user(node)
            } else {
                edits.add_group(node, None)
            };
            if is_user { &mut next.users } else { &mut next.groups }.insert(node.to_owned());
        } else if rng.u8(..4) == 0 {
            let owner = Some(other).filter(|owner| next.has(owner) && rng.bool());
            edits.set_owner(node, owner);
            named.push(node.to_owned());
            next.owners.remove(node);
            next.owners.extend(owner.map(|owner| (node.to_owned(), owner.to_owned())));
        } else {
            let known = rng.choice(next.links.keys()).filter(|_| rng.usize(..2 * links) < next.links.len()).cloned();
            let is_revoke = known.is_some() && rng.u8(..4) > 0;
            let (source, target) = known.unwrap_or_else(|| (node.to_owned(), any_target(rng)));
            named.push(source.clone());
            named.extend(target.item_kind().is_none().then(|| target.id().to_owned()));
            if is_revoke {
                edits.revoke(&source, &target);
                next.links.remove(&(source, target));
            } else {
                let level = LEVELS[rng.usize(..5).min(3)];
                edits.grant(&source, &target, level);
                next.links.insert((source, target), level);
            }
        }
    }
    let outcome = graph.apply(&db.pool, &edits).await;
    if named.iter().all(|id| next.has(id)) {
        outcome.unwrap();
        *model = next;
    } else {
        assert!(matches!(outcome, Err(Error::UnknownNode(_))), "{outcome:?}");
    }
}

fn any_node(rng: &mut Rng) -> &'static str {
    NODES[rng.usize(..NODES.len())]
}

fn any_target(rng: &mut Rng) -> Target {
    if rng.u8(..6) == 0 { Target::item("note", rng.usize(..ITEMS.len())) } else { Target::node(any_node(rng)) }
}

async fn compare_reads(db: &Database, graph: &Graph, model: &Model) {
    let (mut pairs, mut expected) = (Vec::new(), HashMap::new());
    let items = ITEMS.map(|(id, owner)| (Target::item("note", id), owner));
    for (bare, owner) in NODES.map(|id| (Target::node(id), None)).into_iter().chain(items) {
        let target = owner.map_or(bare.clone(), |owner| bare.clone().owned_by(owner));
        let mut who = BTreeMap::new();
        for user in NODES {
            let level = model.level(user, &bare, owner);
            pairs.push((user, target.clone()));
            expected.extend(level.map(|level| ((user, target.clone()), level)));
            who.extend(level.map(|level| (user.to_owned(), level)));
            if !model.users.contains(user) && user != "a" {
                continue;
            }
            assert_eq!(graph.level(&db.pool, user, &target).await.unwrap(), level, "{user} on {target}");
            let path = graph.why(&db.pool, user, &target).await.unwrap();
            assert_eq!(path.as_ref().map(|path| path.level), level, "{user} on {target}");
            if let Some(path) = path {
                assert_is_a_path(model, user, &bare, owner, &path);
            }
        }
        assert_eq!(graph.who(&db.pool, &target).await.unwrap(), who, "{target}");
        let links = model.links.iter().filter(|((_, to), _)| *to == bare);
        let links = BTreeMap::from_iter(links.map(|((source, _), level)| (source.clone(), *level)));
        assert_eq!(graph.links(&db.pool, &target).await.unwrap(), links, "{target}");
    }
    assert_eq!(graph.levels(&db.pool, &pairs).await.unwrap(), expected);
    assert_eq!(graph.verify(&db.pool).await.unwrap(), []);
}

fn assert_is_a_path(model: &Model, user: &str, goal: &Target, owner: Option<&str>, path: &Path) {
    let (mut at, mut goes_on) = (Target::node(user), true);
    for step in &path.steps {
        assert!(goes_on && at == Target::node(&step.source), "{path:?}");
        at = if step.target.item_kind().is_some() {
            Target::item("note", step.target.id())
        } else {
            step.target.clone()
        };
        if step.owns {
            let owner = if at.item_kind().is_some() { owner } else { model.owners.get(at.id()).map(String::as_str) };
            assert_eq!((owner, step.level), (Some(step.source.as_str()), Level::Manage), "{path:?}");
        } else {
            assert_eq!(model.links.get(&(step.source.clone(), at.clone())), Some(&step.level), "{path:?}");
        }
        goes_on = model.groups.contains(at.id()) || step.level == Level::Manage;
    }
    assert_eq!(&at, goal);
    assert_eq!(path.steps.iter().map(|step| step.level).min().unwrap_or(Level::Manage), path.level);
}

async fn compare_lists(db: &Database, model: &Model, user: &str) {
    let (id, owner) = (Expr::col(("notes", "id")), Expr::col(("notes", "owner")));
    let notes = |filter| Query::select().column("id").from("notes").and_where(filter).order_by("id", Order::Asc).take();
    for level in LEVELS {
        let items =
            ITEMS.iter().filter(|(id, owner)| model.level(user, &Target::item("note", id), *owner) >= Some(level));
        let listed = db.ids(notes(sql::reaches_item(user, level, "note", id.clone(), owner.clone()))).await.unwrap();
        assert_eq!(listed, Vec::from_iter(items.map(|item| item.0)), "{user} at {level}");
        let form =
            indexed::reaches_item(user, level, "note", IdColumn::Integer(id.clone()), IdColumn::Text(owner.clone()));
        assert_eq!(db.ids(notes(form)).await.unwrap(), listed, "{user} at {level}");

        let on = |owner: &str| model.level(user, &Target::node(owner), None);
        let owners = ITEMS.iter().filter(|(_, owner)| owner.and_then(on) >= Some(level));
        let listed = db.ids(notes(sql::reaches_node(user, level, owner.clone()))).await.unwrap();
        assert_eq!(listed, Vec::from_iter(owners.map(|item| item.0)), "{user} at {level}");
        let form = indexed::reaches_node(user, level, IdColumn::Text(owner.clone()));
        assert_eq!(db.ids(notes(form)).await.unwrap(), listed, "{user} at {level}");
    }
}
