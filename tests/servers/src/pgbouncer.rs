//! A throwaway PgBouncer.

use std::path::{Path, PathBuf};
use std::{env, io};

use crate::keeper::{Keeper, isolated};

/// A PgBouncer of its own, on a loopback port and in a temporary directory, in front of one database.
///
/// It is stopped and removed when this is dropped, or when the process ends in any way.
///
/// ```no_run
/// use dp_test_servers::{PgBouncer, Postgres};
///
/// let pooler = PgBouncer::start(&Postgres::shared()?.new_database()?, &["pool_mode = transaction"])?;
/// assert!(pooler.url().starts_with("postgres://"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct PgBouncer {
    keeper: Keeper,
}

impl PgBouncer {
    /// Starts a pooler for a URL from [`Postgres::new_database`](crate::Postgres::new_database), with these lines in
    /// its configuration. In every version, it tracks no prepared statements unless they say so.
    ///
    /// # Errors
    /// If the URL is of another form, or PgBouncer is not installed or does not start.
    pub fn start(database: &str, settings: &[&str]) -> io::Result<Self> {
        let database = connection_string(database)
            .ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "not the URL of a throwaway database"))?;
        let mut script = isolated("sh", &["PG"]);
        script.args(["-c", include_str!("pgbouncer.sh"), "keeper"]).arg(program()?);
        script.env("DP_DATABASE", database).env("DP_SETTINGS", settings.join("\n"));
        Ok(Self { keeper: Keeper::start("PgBouncer", script)? })
    }

    /// The URL of the database through the pooler. It has a query, so more parameters follow an `&`.
    #[must_use]
    pub fn url(&self) -> String {
        let Keeper { password, port, .. } = &self.keeper;
        format!("postgres://dp:{password}@127.0.0.1:{port}/pooled?sslmode=disable")
    }

    /// The directory that holds its configuration, its process id in the file `pid`, and its output in `log`.
    #[must_use]
    pub fn directory(&self) -> &Path {
        &self.keeper.directory
    }
}

fn connection_string(url: &str) -> Option<String> {
    let (password, rest) = url.strip_prefix("postgres://dp:")?.split_once("@127.0.0.1:")?;
    let (port, name) = rest.split('?').next()?.split_once('/')?;
    Some(format!("host=127.0.0.1 port={port} dbname={name} user=dp password={password}"))
}

/// Debian keeps it on root's `PATH` alone.
fn program() -> io::Result<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .chain([PathBuf::from("/usr/sbin")])
        .map(|directory| directory.join("pgbouncer"))
        .find(|program| program.is_file())
        .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "PgBouncer is not installed; run tests/run"))
}
