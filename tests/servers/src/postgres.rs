//! A throwaway PostgreSQL.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs};

/// The user and group `nobody`, for when this process is root, as which PostgreSQL refuses to run.
const NOBODY: u32 = 65534;
/// Another process can take a free port before the server binds it.
const PORT_ATTEMPTS: usize = 5;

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
    keeper: Child,
    binaries: PathBuf,
    directory: PathBuf,
    password: String,
    port: u16,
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
        let (binaries, password) = (binaries()?, random());
        let directory = std::path::absolute(env::temp_dir().join(format!("dp-postgres-{}", random())))?;
        fs::DirBuilder::new().mode(0o700).create(&directory)?;
        let keeper = spawn_keeper(&binaries, &directory, &password).inspect_err(|_| {
            let _ = fs::remove_dir_all(&directory);
        })?;
        let mut server = Self { keeper, binaries, directory, password, port: 0, databases: AtomicUsize::new(0) };
        server.listen()?;
        Ok(server)
    }

    /// Creates an empty database, and gives its URL.
    ///
    /// # Errors
    /// If the server refuses.
    pub fn new_database(&self) -> io::Result<String> {
        let Self { password, port, .. } = self;
        let name = format!("test_{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let output = isolated(self.binaries.join("createdb"))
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
        &self.directory
    }

    fn listen(&mut self) -> io::Result<()> {
        let (Some(ports), Some(replies)) = (&mut self.keeper.stdin, &mut self.keeper.stdout) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let mut replies = BufReader::new(replies).lines();
        for _ in 0..PORT_ATTEMPTS {
            self.port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
            writeln!(ports, "{}", self.port)?;
            if replies.next().transpose()?.as_deref() == Some("started") {
                return Ok(());
            }
        }
        let log = fs::read_to_string(self.directory.join("log")).unwrap_or_default();
        Err(io::Error::other(format!("PostgreSQL did not start:\n{log}")))
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // Waiting closes the keeper's input first, which is its sign to clean up.
        let _ = self.keeper.wait();
    }
}

fn spawn_keeper(binaries: &Path, directory: &Path, password: &str) -> io::Result<Child> {
    let password_file = directory.join("password");
    fs::write(&password_file, password)?;
    let mut keeper = isolated("sh");
    keeper.args(["-c", include_str!("keeper.sh"), "keeper"]).args([binaries, directory]);
    if fs::metadata(directory)?.uid() == 0 {
        chown(&password_file, Some(NOBODY), Some(NOBODY))?;
        chown(directory, Some(NOBODY), Some(NOBODY))?;
        keeper.uid(NOBODY).gid(NOBODY);
    }
    // In a group of its own, it outlives a signal to the tests' whole group.
    keeper.process_group(0).current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}

/// A command without the `PG..` variables, which could point it at a real server.
fn isolated(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"PG")) {
        command.env_remove(name);
    }
    command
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

fn random() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}
