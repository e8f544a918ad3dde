//! Changes nodes, edges and item links, and hands the difference to `flatten`.

use std::collections::{BTreeMap, HashMap};

use crate::db::{Argument, Rows};
use crate::dialect::Statement;
use crate::flatten::{self, Edge, Reach};
use crate::level::Rank;
use crate::session::Session;
use crate::{Error, NodeKind, Result, Target, notify};

/// [`Edits`](crate::Edits) with ranks for levels.
pub(crate) struct Changes<'a> {
    pub nodes: &'a [(String, NodeKind)],
    pub owners: &'a BTreeMap<String, Option<String>>,
    pub links: Vec<(&'a str, &'a Target, Option<Rank>)>,
    pub mentioned: Vec<&'a str>,
}

const RETURNING_EDGES: &str = "RETURNING source, target, target_kind, owns, level";

static KINDS: Statement = Statement::new(|d| {
    format!("SELECT n.id, n.kind FROM {} {}", d.given("id"), d.seek("nodes", "n", "n.id = given.id"))
});
static ADD_NODES: Statement =
    Statement::command(|d| format!("INSERT INTO dp_graph_nodes (id, kind) SELECT * FROM {}", d.given("id, kind")));
static ADD_EDGES: Statement = Statement::command(|d| {
    let given = d.given("source, target, target_kind, #owns, #level");
    format!("INSERT INTO dp_graph_edges (source, target, target_kind, owns, level) SELECT * FROM {given}")
});
static ADD_ITEM_LINKS: Statement = Statement::command(|d| {
    let given = d.given("kind, item_id, source, #level");
    format!("INSERT INTO dp_graph_item_links (kind, item_id, source, level) SELECT * FROM {given}")
});
static DROP_LINKS: Statement =
    Statement::new(|d| format!("{} {RETURNING_EDGES}", d.delete("edges", "source, target", "owns = 0")));
static DROP_OWNERS: Statement =
    Statement::new(|d| format!("{} {RETURNING_EDGES}", d.delete("edges", "target", "owns = 1")));
static DROP_ITEM_LINKS: Statement =
    Statement::new(|d| d.delete("item_links", "kind, item_id, source", "true") + " RETURNING source");
static DROP_ITEM: Statement =
    Statement::new(|_| "DELETE FROM dp_graph_item_links WHERE kind = $1 AND item_id = $2 RETURNING source".into());
static DROP_EDGES_OF_NODE: Statement =
    Statement::new(|_| format!("DELETE FROM dp_graph_edges WHERE source = $1 OR target = $1 {RETURNING_EDGES}"));
static DROP_ITEM_LINKS_OF_NODE: Statement =
    Statement::command(|_| "DELETE FROM dp_graph_item_links WHERE source = $1".into());
static DROP_ACCESS_OF_USER: Statement = Statement::command(|_| "DELETE FROM dp_graph_access WHERE user_id = $1".into());
static DROP_NODE: Statement = Statement::new(|_| "DELETE FROM dp_graph_nodes WHERE id = $1 RETURNING id".into());

/// Gives the number of links that were replaced or revoked.
pub(crate) async fn apply(session: &mut Session<'_>, top: Rank, changes: &Changes<'_>) -> Result<usize> {
    session.lock().await?;
    let kinds = add_nodes(session, top, changes).await?;
    let (to_items, to_nodes): (Vec<_>, Vec<_>) = changes.links.iter().copied().partition(|link| link.1.kind.is_some());

    let keys = to_items.iter().map(|(source, item, _)| (&item.kind, &item.id, source));
    let old_item_links = session.fetch_for(&DROP_ITEM_LINKS, keys, &[]).await?.len();
    let rows = to_items.iter().filter_map(|(source, item, level)| Some((&item.kind, &item.id, source, (*level)?)));
    session.fetch_for(&ADD_ITEM_LINKS, rows, &[]).await?;

    let keys = to_nodes.iter().map(|(source, node, _)| (source, &node.id));
    let mut old = edges(session.fetch_for(&DROP_LINKS, keys, &[]).await?, top)?;
    let old_links = old.len() + old_item_links;
    old.extend(edges(session.fetch_for(&DROP_OWNERS, changes.owners.keys().map(|node| [node]), &[]).await?, top)?);

    let mut new = Vec::new();
    for (source, node, level) in to_nodes {
        new.extend(level.map(|level| edge(source.to_owned(), node.id.clone(), kinds[&node.id], false, level, top)));
    }
    for (node, owner) in changes.owners {
        new.extend(owner.clone().map(|owner| edge(owner, node.clone(), kinds[node], true, top, top)));
    }
    let rows = new.iter().map(|e| (&e.source, &e.target, kinds[&e.target].name(), u8::from(e.owns), e.reach.level));
    session.fetch_for(&ADD_EDGES, rows, &[]).await?;

    let (added, removed) = (stronger(&new, &old), stronger(&old, &new));
    flatten::update(session, top, &added, &removed).await?;

    let mut sources = Vec::from_iter(added.iter().chain(&removed).map(|edge| edge.source.as_str()));
    sources.extend(to_items.iter().map(|link| link.0));
    let users = Vec::from_iter(new_users(changes));
    notify::users(session, &sources, &users).await?;
    Ok(old_links)
}

pub(crate) async fn remove(session: &mut Session<'_>, top: Rank, target: &Target) -> Result<()> {
    session.lock().await?;
    let id = [Argument::Text(&target.id)];
    if let Some(kind) = &target.kind {
        let links = session.fetch(&DROP_ITEM, &[Argument::Text(kind), id[0]]).await?;
        let sources = links.iter().map(|row| row.text(0)).collect::<Result<Vec<_>, _>>()?;
        let sources = Vec::from_iter(sources.iter().map(String::as_str));
        return notify::users(session, &sources, &[]).await;
    }

    // Sent first, while the table still shows who reaches the node. It is delivered only on commit.
    notify::users_of_node(session, &target.id).await?;
    let removed = edges(session.fetch(&DROP_EDGES_OF_NODE, &id).await?, top)?;
    session.fetch(&DROP_ITEM_LINKS_OF_NODE, &id).await?;
    session.fetch(&DROP_ACCESS_OF_USER, &id).await?;
    if session.fetch(&DROP_NODE, &id).await?.is_empty() {
        return Err(Error::UnknownNode(target.id.clone()));
    }
    flatten::update(session, top, &[], &Vec::from_iter(&removed)).await
}

/// Gives the kind of every node that the changes mention.
async fn add_nodes(session: &mut Session<'_>, top: Rank, changes: &Changes<'_>) -> Result<HashMap<String, NodeKind>> {
    let mut kinds = HashMap::new();
    for row in session.fetch_for(&KINDS, changes.mentioned.iter().map(|id| [id]), &[]).await? {
        kinds.insert(row.text(0)?, NodeKind::from_name(&row.text(1)?));
    }
    for (id, kind) in changes.nodes {
        if kinds.insert(id.clone(), *kind).is_some() {
            return Err(Error::NodeExists(id.clone()));
        }
    }
    if let Some(unknown) = changes.mentioned.iter().find(|id| !kinds.contains_key(**id)) {
        return Err(Error::UnknownNode((*unknown).to_owned()));
    }
    session.fetch_for(&ADD_NODES, changes.nodes.iter().map(|(id, kind)| (id, kind.name())), &[]).await?;
    let itself = Reach { level: top, onward: top };
    let rows = Vec::from_iter(new_users(changes).map(|id| (id.to_owned(), id.to_owned(), itself)));
    flatten::store(session, &rows).await?;
    Ok(kinds)
}

fn new_users<'a>(changes: &Changes<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    changes.nodes.iter().filter(|(_, kind)| *kind == NodeKind::User).map(|(id, _)| id.as_str())
}

fn edge(source: String, target: String, kind: NodeKind, owns: bool, level: Rank, top: Rank) -> Edge {
    let onward = if kind == NodeKind::Group || level == top { level } else { 0 };
    Edge { source, target, owns, reach: Reach { level, onward } }
}

fn edges(rows: Rows, top: Rank) -> Result<Vec<Edge>> {
    let mut edges = Vec::with_capacity(rows.len());
    for row in rows {
        let kind = NodeKind::from_name(&row.text(2)?);
        edges.push(edge(row.text(0)?, row.text(1)?, kind, row.integer(3)? == 1, row.integer(4)?, top));
    }
    Ok(edges)
}

/// The edges that `others` lacks, or has at a weaker level.
fn stronger<'a>(edges: &'a [Edge], others: &[Edge]) -> Vec<&'a Edge> {
    let levels: HashMap<_, _> = others.iter().map(|e| ((&e.source, &e.target, e.owns), e.reach.level)).collect();
    edges.iter().filter(|e| levels.get(&(&e.source, &e.target, e.owns)) < Some(&e.reach.level)).collect()
}
