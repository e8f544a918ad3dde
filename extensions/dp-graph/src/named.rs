//! A ladder that is known only at run time. This is for the `dp-graph` command, and no part of the API.

use std::fmt;

use crate::{Db, Graph, Ladder, Level, Result, Schema, schema};

/// A level that is ordered by strength, and displays as its name.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct NamedLevel {
    position: usize,
    name: String,
}

impl fmt::Display for NamedLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

/// [`Graph::open`] with whatever ladder the database has.
pub async fn open(db: Db<'_>, schema: Option<&Schema>) -> Result<Graph<NamedLevel>> {
    Ok(graph(&schema::open(db.acquire().await?.connection(), schema).await?, schema))
}

/// [`Graph::migrate`] with the names of the levels, weakest first.
/// Without them, existing tables keep their ladder and new ones get that of [`Level`].
pub async fn migrate(db: Db<'_>, schema: Option<&Schema>, names: Option<&[String]>) -> Result<Graph<NamedLevel>> {
    let default = Vec::from_iter(Level::LEVELS.iter().map(|(_, name)| (*name).to_owned()));
    let stored = schema::migrate(db.acquire().await?.connection(), schema, names.unwrap_or(&default)).await?;
    graph(names.unwrap_or(&stored), schema).matching(stored)
}

fn graph(names: &[String], schema: Option<&Schema>) -> Graph<NamedLevel> {
    let level = |(position, name): (usize, &String)| (NamedLevel { position, name: name.clone() }, name.clone());
    Graph { ladder: names.iter().enumerate().map(level).collect(), schema: schema.cloned() }
}
