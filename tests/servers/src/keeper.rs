//! A shell script that owns a server and its directory, and removes both however this process ends.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs};

/// The user and group `nobody`, for when this process is root, as which the servers refuse to run.
const NOBODY: u32 = 65534;
/// Another process can take a free port before the server binds it.
const PORT_ATTEMPTS: usize = 5;

#[derive(Debug)]
pub(crate) struct Keeper {
    script: Child,
    pub directory: PathBuf,
    pub password: String,
    pub port: u16,
}

impl Keeper {
    /// Runs `script` with a new directory as its last argument, and waits until its server takes connections.
    ///
    /// The directory has the file `password`. The script answers each port that it reads with `started` or `failed`.
    pub fn start(server: &str, script: Command) -> io::Result<Self> {
        let password = random();
        let directory =
            std::path::absolute(env::temp_dir().join(format!("dp-{}-{}", server.to_lowercase(), random())))?;
        fs::DirBuilder::new().mode(0o700).create(&directory)?;
        let script = spawn(script, &directory, &password).inspect_err(|_| {
            let _ = fs::remove_dir_all(&directory);
        })?;
        let mut keeper = Self { script, directory, password, port: 0 };
        keeper.listen(server)?;
        Ok(keeper)
    }

    fn listen(&mut self, server: &str) -> io::Result<()> {
        let (Some(ports), Some(replies)) = (&mut self.script.stdin, &mut self.script.stdout) else {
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
        Err(io::Error::other(format!("{server} did not start:\n{log}")))
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        // Waiting closes the script's input first, which is its sign to clean up.
        let _ = self.script.wait();
    }
}

fn spawn(mut script: Command, directory: &Path, password: &str) -> io::Result<Child> {
    let password_file = directory.join("password");
    fs::write(&password_file, password)?;
    script.arg(directory);
    if fs::metadata(directory)?.uid() == 0 {
        chown(&password_file, Some(NOBODY), Some(NOBODY))?;
        chown(directory, Some(NOBODY), Some(NOBODY))?;
        script.uid(NOBODY).gid(NOBODY);
    }
    // In a group of its own, it outlives a signal to the tests' whole group.
    script.process_group(0).current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}

/// A command without the variables that start with one of `prefixes`, which could point it at a real server.
pub(crate) fn isolated(program: impl AsRef<Path>, prefixes: &[&str]) -> Command {
    let mut command = Command::new(program.as_ref());
    for (name, _) in env::vars_os() {
        if prefixes.iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
            command.env_remove(name);
        }
    }
    command
}

fn random() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}
