//! Starts the expense API on loopback.
//!
//! | Variable | Default | Meaning |
//! |---|---|---|
//! | `PORT` | 3000 | 0 takes any free one |
//! | `DATABASE_URL` | SQLite in memory | A `sqlite:` or `postgres:` URL. An empty database gets the sample data. |
//! | `REDIS_URL` | none | Shares answers between requests and processes |
//! | `RUST_LOG` | `warn,dp_axum=info` | What is logged |

use std::env;
use std::error::Error;
use std::net::Ipv4Addr;
use std::process::ExitCode;
use std::sync::Arc;

use dp_core::BoxError;
use dp_core::store::Store;
use dp_redis::RedisStore;
use expense_api::Db;
use tokio::net::TcpListener;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// What to expect, whose token to send, and the rest of the `curl` line.
const TOUR: [(&str, &str, &str); 8] = [
    ("Ada sees her own reports", "ada", "URL/reports"),
    ("but not the risk of her expenses,", "ada", "URL/expenses/1"),
    ("which her manager does.", "mia", "URL/expenses/1"),
    ("Nor may she set it.", "ada", r#"-X PATCH URL/expenses/3 -H 'Content-Type: application/json' -d '{"risk": 0}'"#),
    ("Ben cannot tell that her report exists,", "ben", "URL/reports/1"),
    ("and an admin can ask why.", "root", "URL/users/ben/explanations/reports/1/read"),
    ("Mia shares the team with Ben", "mia", "-X PUT URL/teams/emea/readers/ben"),
    ("and approves the report.", "mia", "-X POST URL/reports/1/approval"),
];

fn setting(name: &str, default: &str) -> String {
    env::var(name).unwrap_or_else(|_| default.to_owned())
}

/// An error with its causes, and the setting that led to it.
fn naming(setting: &str, error: impl Into<BoxError>) -> String {
    let error: BoxError = error.into();
    let causes = std::iter::successors(Some(&*error as &dyn Error), |&error| error.source());
    causes.fold(setting.to_owned(), |text, cause| format!("{text}: {cause}"))
}

async fn serve() -> Result<(), BoxError> {
    let filter: Targets = setting("RUST_LOG", "warn,dp_axum=info").parse().map_err(|it| naming("RUST_LOG", it))?;
    tracing_subscriber::registry()
        .with(filter)
        .with(tracing_subscriber::fmt::layer().with_writer(std::io::stderr))
        .init();

    let db = Db::open(&setting("DATABASE_URL", "sqlite::memory:")).await.map_err(|it| naming("DATABASE_URL", it))?;
    let redis = env::var("REDIS_URL").ok().map(|url| RedisStore::open(&url));
    let store = redis.transpose().map_err(|it| naming("REDIS_URL", it))?.map(|it| Arc::new(it) as Arc<dyn Store>);
    let port: u16 = setting("PORT", "3000").parse().map_err(|it| naming("PORT", it))?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await.map_err(|it| naming("PORT", it))?;

    let url = format!("http://{}", listener.local_addr()?);
    println!("Listening on {url}\n");
    for (note, user, rest) in TOUR {
        println!("# {note}\ncurl -H 'Authorization: Bearer {user}-token' {}", rest.replace("URL", &url));
    }
    Ok(axum::serve(listener, expense_api::app(db, store)?).await?)
}

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = serve().await else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
