//! A throwaway `redis-server`.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Long enough for a busy machine.
const PATIENCE: Duration = Duration::from_secs(30);

/// A Redis of its own, reached through a socket in a temporary directory. Dropping it kills the server.
#[derive(Debug)]
pub struct Redis {
    directory: TempDir,
    process: Option<Child>,
}

impl Redis {
    /// A place for a server, which is not running yet.
    ///
    /// # Errors
    /// If there is no temporary directory.
    pub fn stopped() -> io::Result<Self> {
        Ok(Self { directory: TempDir::new()?, process: None })
    }

    /// Starts the server with more `options`, and waits until it has loaded its data.
    ///
    /// # Errors
    /// If Redis is not installed, or does not start.
    pub fn start(&mut self, options: &[&str]) -> io::Result<()> {
        self.spawn(Command::new("redis-server").args(["--save", ""]), options)
    }

    /// Starts the server as a sentinel, with these lines in its configuration file and more `options`.
    ///
    /// # Errors
    /// As [`start`](Self::start).
    pub fn start_sentinel(&mut self, configuration: &str, options: &[&str]) -> io::Result<()> {
        let file = self.directory.path().join("sentinel.conf");
        std::fs::write(&file, configuration)?;
        self.spawn(Command::new("redis-server").arg(file).arg("--sentinel"), options)
    }

    fn spawn(&mut self, command: &mut Command, options: &[&str]) -> io::Result<()> {
        command.args(["--port", "0", "--unixsocket", &self.socket(), "--dir"]).arg(self.directory.path());
        self.process = Some(command.args(options).stdout(Stdio::null()).spawn()?);
        let start = Instant::now();
        while !self.ping().is_ok_and(|reply| [*b"+PONG", *b"-NOAU"].contains(&reply)) {
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other("Redis did not start"));
            }
            sleep(Duration::from_millis(10));
        }
        Ok(())
    }

    /// Ends the server at once, as a crash would.
    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill().and_then(|()| process.wait());
        }
    }

    /// The id of the server's process, while it runs.
    #[must_use]
    pub fn process_id(&self) -> Option<u32> {
        self.process.as_ref().map(Child::id)
    }

    /// The path of the socket.
    #[must_use]
    pub fn socket(&self) -> String {
        self.directory.path().join("socket").display().to_string()
    }

    /// The URL of the socket.
    #[must_use]
    pub fn url(&self) -> String {
        format!("redis+unix://{}", self.socket())
    }

    fn ping(&self) -> io::Result<[u8; 5]> {
        let (mut stream, mut reply) = (UnixStream::connect(self.socket())?, [0; 5]);
        stream.write_all(b"PING\r\n")?;
        stream.read_exact(&mut reply).map(|()| reply)
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        self.kill();
    }
}
