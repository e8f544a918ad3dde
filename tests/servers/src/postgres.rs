//! A throwaway PostgreSQL.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, io};

use crate::keeper::{Keeper, isolated};

const VARIABLES: &[&str] = &["PG"];

/// A PostgreSQL of its own, on a loopback port and in a temporary directory, with `fsync` off.
///
/// It is stopped and removed when this is dropped, or when the process ends in any way.
///
/// ```no_run
/// let url = dp_test_servers::Postgres::shared()?.new_database()?;
/// assert!(url.starts_with("postgres://"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Postgres {
    keeper: Keeper,
    binaries: PathBuf,
    databases: AtomicUsize,
}

impl Postgres {
    /// One server for the whole process, started on first use.
    ///
    /// # Errors
    /// As [`start`](Self::start).
    pub fn shared() -> io::Result<&'static Self> {
        static SHARED: OnceLock<io::Result<Postgres>> = OnceLock::new();
        SHARED.get_or_init(Self::start).as_ref().map_err(|error| io::Error::new(error.kind(), error.to_string()))
    }

    /// Starts a server, and waits until it takes connections.
    ///
    /// # Errors
    /// If PostgreSQL is not installed, or does not start.
    pub fn start() -> io::Result<Self> {
        let binaries = binaries()?;
        let mut script = isolated("sh", VARIABLES);
        script.args(["-c", include_str!("postgres.sh"), "keeper"]).arg(&binaries);
        Ok(Self { keeper: Keeper::start("PostgreSQL", script)?, binaries, databases: AtomicUsize::new(0) })
    }

    /// Creates an empty database, and gives its URL.
    ///
    /// # Errors
    /// If the server refuses.
    pub fn new_database(&self) -> io::Result<String> {
        let Keeper { password, port, .. } = &self.keeper;
        let name = format!("test_{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let output = isolated(self.binaries.join("createdb"), VARIABLES)
            .args(["--host=127.0.0.1", &format!("--port={port}"), "--username=dp", &name])
            .env("PGPASSWORD", password)
            .output()?;
        if !output.status.success() {
            return Err(io::Error::other(format!("createdb failed: {}", String::from_utf8_lossy(&output.stderr))));
        }
        Ok(format!("postgres://dp:{password}@127.0.0.1:{port}/{name}?sslmode=disable"))
    }

    /// The directory that holds the server's data, and its output in the file `log`.
    #[must_use]
    pub fn directory(&self) -> &Path {
        &self.keeper.directory
    }
}

/// The first directory on `PATH` that has the server, or else the newest of those that Debian keeps off it.
fn binaries() -> io::Result<PathBuf> {
    let mut versions = Vec::from_iter(fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten());
    versions.sort_by_key(|entry| entry.file_name().to_str().and_then(|name| name.parse::<u32>().ok()));
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path)
        .chain(versions.iter().rev().map(|version| version.path().join("bin")))
        .find(|directory| ["initdb", "pg_ctl", "createdb"].iter().all(|program| directory.join(program).is_file()))
        .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "PostgreSQL is not installed; run tests/run"))
}
