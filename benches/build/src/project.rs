//! A Cargo project outside any workspace, with one program and one dependency.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::BoxError;

/// What each program prints: the answers for the author, the suspended author and someone else.
const ANSWERS: &str = "true\nfalse\nfalse\n";

pub struct Seconds {
    pub wall: f64,
    pub cpu: f64,
}

pub struct Project {
    pub name: &'static str,
    directory: PathBuf,
}

impl Project {
    /// Writes the project and downloads what it needs.
    pub fn create(name: &'static str, dependency: &str, program: &str) -> Result<Self, BoxError> {
        let directory = env::current_exe()?.with_file_name("minimal").join(name);
        fs::create_dir_all(directory.join("src"))?;
        fs::write(directory.join("src/main.rs"), program)?;
        let manifest =
            format!("[package]\nname = \"minimal\"\nedition = \"2024\"\n[dependencies]\n{dependency}\n[workspace]\n");
        fs::write(directory.join("Cargo.toml"), manifest)?;
        // Cargo keeps the versions that this file pins, and drops the packages that it does not need.
        fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.lock"), directory.join("Cargo.lock"))?;

        let project = Self { name, directory };
        project.cargo(&["fetch"])?;
        Ok(project)
    }

    /// Times a build from nothing, and fails unless the program then gives the right answers.
    pub fn build_clean(&self, profile: &str) -> Result<Seconds, BoxError> {
        self.cargo(&["clean"])?;
        let (start, cpu_before) = (Instant::now(), cpu_seconds_of_children()?);
        self.cargo(&["build", "--frozen", "--profile", profile])?;
        let seconds = Seconds { wall: start.elapsed().as_secs_f64(), cpu: cpu_seconds_of_children()? - cpu_before };

        let answers = self.cargo(&["run", "--frozen", "--profile", profile])?;
        if answers == ANSWERS { Ok(seconds) } else { Err(format!("`{}` answered {answers:?}", self.name).into()) }
    }

    fn cargo(&self, arguments: &[&str]) -> Result<String, BoxError> {
        let target = self.directory.join("target");
        let output = Command::new(env!("CARGO"))
            .args(arguments)
            .arg("--quiet")
            .current_dir(&self.directory)
            // A shared directory or a compiler cache in the user's settings would keep work between builds.
            .envs([("CARGO_TARGET_DIR", &target), ("CARGO_BUILD_BUILD_DIR", &target)])
            .env("RUSTC_WRAPPER", "")
            // Cargo builds a path dependency incrementally, and one from git or a registry not. This treats both alike.
            .env("CARGO_INCREMENTAL", "0")
            .stderr(Stdio::inherit())
            .output()?;
        if !output.status.success() {
            return Err(format!("`cargo {}` failed for `{}`", arguments.join(" "), self.name).into());
        }
        Ok(String::from_utf8(output.stdout)?)
    }
}

fn cpu_seconds_of_children() -> nix::Result<f64> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}
