//! Who can reach what through groups and ownership, flattened in SQLite or PostgreSQL.
//!
//! A check is a lookup in one table. A write updates just the rows of it that change, in the same transaction.
//!
//! ```
//! use dp_graph::{Graph, Level, Target};
//!
//! # #[tokio::main] async fn main() -> dp_graph::Result<()> {
//! let pool = sqlx::SqlitePool::connect("sqlite::memory:").await?;
//! let graph = Graph::migrate(&pool).await?;
//!
//! graph.add_user(&pool, "ann").await?;
//! graph.add_group(&pool, "sales", None).await?;
//! graph.add_group(&pool, "emea", Some("sales")).await?;
//! graph.grant(&pool, "ann", &Target::node("sales"), Level::Write).await?;
//!
//! let report = Target::item("report", 7).owned_by("emea");
//! assert_eq!(graph.level(&pool, "ann", &report).await?, Some(Level::Write));
//! # Ok(()) }
//! ```
//!
//! - Users and groups are **nodes**. An owner has the top level, and a **link** gives any level.
//! - A path gives its weakest level, and the best path wins. A user has the top level on itself.
//! - A path goes on through a group always, and through a user only over a link of the top level. Cycles are allowed.
//! - **Items** are the application's own rows. One is reached by a link to it, or through its owner.
//!
//! Writers take turns: each holds one lock until its transaction ends. Readers take none.
//! `docs/reference/graph.md` in the repository has the tables, the limits and how it scales.
//! The model, and the idea of flattening it, are those of Arvados.
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite` (default) | SQLite, bundled |
//! | `postgres` | PostgreSQL, and `Listener`. For TLS, turn on a feature of `sqlx`. |
//! | `any` | `sqlx::AnyPool` and `connect`, to choose between those two at run time |
//! | `sql` | the module `sql`, with forms for `dp-sql` |
//! | `cli` | the `dp-graph` command |

// With no driver, as for the module `sql` alone, nothing can make a `Db`.
#![cfg_attr(not(any(feature = "sqlite", feature = "postgres", feature = "any")), allow(dead_code, unused_macros))]

mod apply;
#[cfg(feature = "any")]
mod connect;
mod db;
mod dialect;
mod edits;
mod error;
mod flatten;
mod graph;
mod level;
pub mod limits;
#[cfg(feature = "postgres")]
mod listen;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod named;
mod namespace;
mod notify;
mod outer;
mod read;
mod rebuild;
mod schema;
mod seal;
mod search_path;
mod session;
#[cfg(feature = "sql")]
pub mod sql;
mod target;
mod why;
mod write;

#[cfg(feature = "any")]
pub use connect::connect;
pub use db::{Db, Driver};
pub use edits::Edits;
pub use error::{Error, Result};
pub use graph::Graph;
pub use level::{Ladder, Level};
#[cfg(feature = "postgres")]
pub use listen::{Change, Listener};
pub use namespace::Schema;
pub use read::Node;
pub use rebuild::{Drift, Progress, Rebuild};
pub use schema::SCHEMA_VERSION;
/// The version of `sqlx` whose types this crate takes and returns.
pub use sqlx;
pub use target::{NodeKind, Target};
pub use why::{Path, Step};
