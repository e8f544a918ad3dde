//! A server leaves nothing behind.

#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "helpers of tests")]

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, io, thread};

use dp_test_servers::{MariaDb, Postgres};

fn server_pid(file: &Path) -> String {
    fs::read_to_string(file).unwrap().lines().next().unwrap().to_owned()
}

/// An ended process stays listed, with the state `Z`, until something collects it.
fn is_running(pid: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
    state.trim_ascii().first().is_some_and(|&state| state != b'Z')
}

fn eventually(holds: impl Fn() -> bool) -> bool {
    (0..1200).any(|_| {
        thread::sleep(Duration::from_millis(50));
        holds()
    })
}

macro_rules! tests {
    ($module:ident, $server:ident, $pid_file:literal, $ignored:literal) => {
        mod $module {
            use super::*;

            #[test]
            #[ignore = $ignored]
            fn each_database_is_new_and_dropping_the_server_removes_it() {
                let server = $server::start().unwrap();
                let (directory, pid) = (server.directory().to_owned(), server_pid(&server.directory().join($pid_file)));
                assert_ne!(server.new_database().unwrap(), server.new_database().unwrap());
                assert!(is_running(&pid));

                drop(server);
                assert!(!directory.exists());
                assert!(eventually(|| !is_running(&pid)));
            }

            #[test]
            #[ignore = $ignored]
            fn killing_the_process_stops_and_removes_its_server() {
                // The test runs itself as the process to kill.
                if env::var_os("DP_HOLD_A_SERVER").is_some() {
                    println!("\ndirectory {}", $server::shared().unwrap().directory().display());
                    io::stdin().read_to_end(&mut Vec::new()).unwrap();
                    return;
                }
                let mut holder = Command::new(env::current_exe().unwrap())
                    .args([concat!(stringify!($module), "::killing_the_process"), "--ignored", "--nocapture"])
                    .env("DP_HOLD_A_SERVER", "1")
                    .stdin(Stdio::piped())
                    .stdout(Stdio::piped())
                    .spawn()
                    .unwrap();
                let mut lines = BufReader::new(holder.stdout.take().unwrap()).lines().map(Result::unwrap);
                let directory = lines.find_map(|line| line.strip_prefix("directory ").map(PathBuf::from)).unwrap();
                let pid = server_pid(&directory.join($pid_file));
                assert!(is_running(&pid));

                holder.kill().unwrap();
                holder.wait().unwrap();
                assert!(eventually(|| !directory.exists() && !is_running(&pid)));
            }
        }
    };
}

tests!(postgres, Postgres, "data/postmaster.pid", "needs PostgreSQL; run tests/run");
tests!(mariadb, MariaDb, "data/pid", "needs MariaDB; run tests/run");
