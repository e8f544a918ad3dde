//! A throwaway MariaDB.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, io};

use crate::keeper::{Keeper, isolated};

const VARIABLES: &[&str] = &["MARIADB", "MYSQL"];

/// A MariaDB of its own, on a loopback port and in a temporary directory.
///
/// Its collation is Debian's default, `utf8mb4_general_ci`, which ignores letter case and trailing spaces.
/// It is stopped and removed when this is dropped, or when the process ends in any way.
///
/// ```no_run
/// let url = dp_test_servers::MariaDb::shared()?.new_database()?;
/// assert!(url.starts_with("mysql://"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct MariaDb {
    keeper: Keeper,
    client: PathBuf,
    databases: AtomicUsize,
}

impl MariaDb {
    /// One server for the whole process, started on first use.
    ///
    /// # Errors
    /// As [`start`](Self::start).
    pub fn shared() -> io::Result<&'static Self> {
        static SHARED: OnceLock<io::Result<MariaDb>> = OnceLock::new();
        SHARED.get_or_init(Self::start).as_ref().map_err(|error| io::Error::new(error.kind(), error.to_string()))
    }

    /// Starts a server, and waits until it takes connections.
    ///
    /// # Errors
    /// If MariaDB is not installed, or does not start.
    pub fn start() -> io::Result<Self> {
        let client = program("mariadb")?;
        let mut script = isolated("sh", VARIABLES);
        script.args(["-c", include_str!("mariadb.sh"), "keeper"]);
        script.args([program("mariadb-install-db")?, program("mariadbd")?]);
        Ok(Self { keeper: Keeper::start("MariaDB", script)?, client, databases: AtomicUsize::new(0) })
    }

    /// Creates an empty database, and gives its URL.
    ///
    /// # Errors
    /// If the server refuses.
    pub fn new_database(&self) -> io::Result<String> {
        let Keeper { password, port, .. } = &self.keeper;
        let name = format!("test_{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let output = isolated(&self.client, VARIABLES)
            .args(["--no-defaults", "--skip-ssl", "--host=127.0.0.1", &format!("--port={port}"), "--user=dp"])
            .arg(format!("--execute=CREATE DATABASE {name}"))
            .env("MYSQL_PWD", password)
            .output()?;
        if !output.status.success() {
            return Err(io::Error::other(format!("mariadb failed: {}", String::from_utf8_lossy(&output.stderr))));
        }
        Ok(format!("mysql://dp:{password}@127.0.0.1:{port}/{name}"))
    }

    /// The directory that holds the server's data, and its output in the file `log`.
    #[must_use]
    pub fn directory(&self) -> &Path {
        &self.keeper.directory
    }
}

/// Debian has the server in `/usr/sbin`, which is only on root's `PATH`.
fn program(name: &str) -> io::Result<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path)
        .chain([PathBuf::from("/usr/sbin")])
        .map(|directory| directory.join(name))
        .find(|program| program.is_file())
        .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "MariaDB is not installed; run tests/run"))
}
