//! Writes the stored graph into `$FIXTURES`. `store` runs it as a test of the first release.

mod questions;

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use dp_graph::Level::{Login, Manage, Read, Write};
use dp_graph::{Graph, Target};
use dp_test_servers::Postgres;
use questions::{GROUPS, USERS};

/// Fills the database, and gives its answers.
async fn write(url: &str) -> dp_graph::Result<String> {
    let pool = &dp_graph::connect(url).await?;
    let graph: Graph = Graph::migrate(pool).await?;
    for user in USERS {
        graph.add_user(pool, user).await?;
    }
    for group in GROUPS.into_iter().chain(["removed"]) {
        graph.add_group(pool, group, None).await?;
    }
    for (node, owner) in [("acme", "ann"), ("sales", "acme"), ("emea", "legal"), ("emea", "sales"), ("legal", "cy")] {
        graph.set_owner(pool, node, Some(owner)).await?;
    }
    let links = [
        ("bob", Target::node("sales"), Write),
        // A path goes on through a user only over the top level.
        ("Ann", Target::node("cy"), Read),
        ("7", Target::node("cy"), Manage),
        (USERS[4], Target::node("ring/a"), Write),
        ("ring/a", Target::node("ring/b"), Manage),
        ("ring/b", Target::node("ring/a"), Manage),
        ("ring/b", Target::node("emea"), Login),
        ("legal", Target::item("report", 1), Read),
        ("Ann", Target::item("invoice", 1), Write),
        ("Ann", Target::node("removed"), Manage),
        ("removed", Target::node("acme"), Manage),
        ("cy", Target::node("acme"), Write),
    ];
    for (source, target, level) in links {
        graph.grant(pool, source, &target, level).await?;
    }
    graph.remove(pool, &Target::node("removed")).await?;
    graph.revoke(pool, "cy", &Target::node("acme")).await?;
    graph.rebuild(pool).await?;

    let answers = questions::answers(&graph, pool).await;
    if url.starts_with("sqlite") {
        // The file is kept without its log.
        sqlx::raw_sql("PRAGMA wal_checkpoint(TRUNCATE)").execute(pool).await?;
    }
    pool.close().await;
    Ok(answers)
}

#[tokio::test]
async fn write_the_graph() -> Result<(), Box<dyn std::error::Error>> {
    let (fixtures, directory) = (PathBuf::from(env::var("FIXTURES")?), tempfile::tempdir()?);
    let file = directory.path().join("graph.db");
    let answers = write(&format!("sqlite://{}?mode=rwc", file.display())).await?;
    let url = Postgres::shared()?.new_database()?;
    assert_eq!(write(&url).await?, answers);

    let dump = Command::new("pg_dump").args(["--inserts", "--no-owner", "--no-privileges", &url]).output()?;
    assert!(dump.status.success(), "{}", String::from_utf8_lossy(&dump.stderr));
    // Lines that start with a backslash are for psql alone.
    let dump = String::from_utf8(dump.stdout)?;
    let sql: String = dump.split_inclusive('\n').filter(|line| !line.starts_with('\\')).collect();

    fs::copy(file, fixtures.join("graph.db"))?;
    fs::write(fixtures.join("graph.sql"), sql)?;
    Ok(fs::write(fixtures.join("answers.txt"), answers)?)
}
