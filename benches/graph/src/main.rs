//! Times dp-graph on 500 users, 28,000 groups, 170,000 items and 500 links, and on ten times as many.
//!
//! Figures without a prefix are PostgreSQL's, over loopback. Both databases wait for the disk at each commit.

mod data;
mod lists;
mod reads;
mod site;
mod writes;

use dp_test_servers::Postgres;
use harness::print_figure;
use tokio::runtime::{Builder, Runtime};

use crate::site::{Site, milliseconds};

fn main() {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let server = Postgres::start().unwrap();
    measure(&runtime, "", [(); 2].map(|()| server.new_database().unwrap()));
    drop(server);

    let directory = tempfile::tempdir().unwrap();
    let url = |name| format!("sqlite://{}?mode=rwc", directory.path().join(name).display());
    measure(&runtime, "sqlite_", ["small.db", "large.db"].map(url));
}

fn measure(runtime: &Runtime, prefix: &str, urls: [String; 2]) {
    let print = |name: &str, value| print_figure(&format!("{prefix}{name}"), value);
    let (mut small, mut large) = runtime.block_on(async {
        if urls[0].starts_with("postgres") {
            // The throwaway server has it off, which would flatter every write.
            let pool = dp_graph::connect(&urls[0]).await.unwrap();
            for statement in ["ALTER SYSTEM SET fsync = on", "SELECT pg_reload_conf()"] {
                sqlx::raw_sql(statement).execute(&pool).await.unwrap();
            }
        }
        (Site::new(&urls[0], 1).await, Site::new(&urls[1], 10).await)
    });
    print("table_rows", runtime.block_on(small.rows()) as f64);
    print("load_ms", milliseconds(small.load));
    reads::measure(runtime, &mut small, &mut large, &print);
    runtime.block_on(writes::measure(&mut small, &mut large, &print));
}
