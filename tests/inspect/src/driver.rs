//! Starts ChromeDriver, and tells it how to start Chromium.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use fantoccini::wd::Capabilities;
use serde_json::json;

/// It picks a port that is free for IPv6, which may be taken for IPv4.
const ATTEMPTS: usize = 5;

const FLAGS: [&str; 11] = [
    "--headless",
    "--window-size=1300,800",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    // The tests follow links faster than a page is allowed to.
    "--disable-ipc-flooding-protection",
    // Chromium itself is to reach no other machine.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Driver {
    process: Child,
    pub address: String,
}

impl Driver {
    pub fn start(folder: &Path) -> Self {
        (0..ATTEMPTS).find_map(|_| Self::attempt(folder)).expect("chromedriver did not start")
    }

    fn attempt(folder: &Path) -> Option<Self> {
        let mut command = Command::new(on_path(&["chromedriver"]));
        command.arg("--port=0").env("TMPDIR", folder).stdin(Stdio::null()).stdout(Stdio::piped());
        let mut driver = Self { process: command.spawn().unwrap(), address: String::new() };
        let mut lines = BufReader::new(driver.process.stdout.take()?).lines().map_while(Result::ok);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")))?;
        driver.address = format!("http://127.0.0.1:{port}");
        thread::spawn(|| lines.for_each(drop));
        Some(driver)
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn capabilities(folder: &Path, flags: &[&str]) -> Capabilities {
    // Chromium refuses to start its sandbox as root.
    let flags = Vec::from_iter(FLAGS.iter().chain(flags).chain(is_root(folder).then_some(&"--no-sandbox")));
    let binary = on_path(&["chromium", "chromium-browser", "google-chrome"]);
    Capabilities::from_iter([("goog:chromeOptions".to_owned(), json!({ "binary": binary, "args": flags }))])
}

#[cfg(unix)]
fn is_root(own_folder: &Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&own_folder.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_: &Path) -> bool {
    false
}

fn on_path(names: &[&str]) -> PathBuf {
    let path = env::var_os("PATH").unwrap_or_default();
    let file = |folder: PathBuf, name| folder.join(name).with_extension(env::consts::EXE_EXTENSION);
    let mut files = names.iter().flat_map(|name| env::split_paths(&path).map(move |folder| file(folder, name)));
    files.find(|it| it.is_file()).unwrap_or_else(|| panic!("{} is not on PATH; tests/run installs it", names[0]))
}
