//! An outside crate runs the README's policy from the packages, and from a git URL.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn libraries() -> Vec<String> {
    let extensions = fs::read_dir(workspace().join("extensions")).unwrap();
    let names = extensions.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.chain(["dp-core".into(), "dp-macros".into(), "dp-names".into()]).collect()
}

#[track_caller]
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Builds are kept between runs, apart from those of the workspace.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("packaging")
}

fn cargo(directory: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(directory).env("CARGO_TARGET_DIR", target());
    cargo
}

/// Runs the README's code in a new crate whose manifest ends in `dependencies`, and gives its lock file.
fn run_readme(dependencies: &str) -> String {
    let (outside, readme) = (TempDir::new().unwrap(), fs::read_to_string(workspace().join("README.md")).unwrap());
    let code = readme.split("```rust").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let manifest =
        format!("[workspace]\n[package]\nname = \"outside\"\nedition = \"2024\"\n[dependencies]\n{dependencies}");
    fs::create_dir(outside.path().join("src")).unwrap();
    fs::write(outside.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(outside.path().join("src/main.rs"), format!("fn main() {{ {code} println!(\"allowed\"); }}")).unwrap();
    assert_eq!(run(cargo(outside.path()).arg("run")).trim(), "allowed");
    fs::read_to_string(outside.path().join("Cargo.lock")).unwrap()
}

#[test]
fn no_crate_that_can_be_published_is_left_out() {
    let members = run(cargo(workspace()).args(["metadata", "--format-version=1", "--no-deps"]));
    let members: serde_json::Value = serde_json::from_str(&members).unwrap();
    let published = members["packages"].as_array().unwrap().iter().filter(|package| package["publish"].is_null());
    let names = published.map(|package| package["name"].as_str().unwrap().to_owned());
    assert_eq!(BTreeSet::from_iter(libraries()), names.collect());
}

#[test]
#[ignore = "builds every package again; run tests/run"]
fn every_library_packages_and_the_packages_run_a_policy() {
    let selected = libraries().into_iter().map(|name| format!("--package={name}"));
    // Cargo takes a version that it has unpacked from one directory as final, and would verify against old code.
    let packages = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let mut package = cargo(workspace());
    run(package.env("CARGO_TARGET_DIR", packages.path()).args(["package", "--allow-dirty", "--locked"]).args(selected));

    let (unpacked, mut patches) = (TempDir::new().unwrap(), String::new());
    for name in libraries() {
        let archive = packages.path().join(format!("package/{name}-{VERSION}.crate"));
        run(Command::new("tar").arg("-xzf").arg(archive).current_dir(&unpacked));
        let package = unpacked.path().join(format!("{name}-{VERSION}"));
        let read = |file| fs::read_to_string(package.join(file)).unwrap_or_else(|_| panic!("{name} lacks {file}"));
        assert!(read("LICENSE-MIT").contains("Permission is hereby") && read("LICENSE-APACHE").contains("Version 2.0"));
        for key in ["description", "license", "rust-version", "readme", "keywords", "categories"] {
            assert!(read("Cargo.toml").contains(&format!("\n{key} = ")), "{name} has no `{key}`");
        }
        patches += &format!("{name}.path = {package:?}\n");
    }
    run_readme(&format!("dp-core = \"={VERSION}\"\n[patch.crates-io]\n{patches}"));
}

#[test]
#[ignore = "needs git; run tests/run"]
fn a_git_url_runs_a_policy() {
    // Cargo keeps a clone for each URL, so the URL stays the same.
    let repository = target().join("repository");
    let _ = fs::remove_dir_all(&repository);
    fs::create_dir_all(&repository).unwrap();
    let git = || {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]);
        git.arg("--git-dir").arg(&repository).env_remove("GIT_INDEX_FILE").current_dir(workspace());
        git
    };
    // A repository of its own has the files as they are now, committed or not.
    run(git().args(["init", "--bare"]));
    run(git().args(["--work-tree=.", "add", "--all"]));
    run(git().args(["--work-tree=.", "commit", "--no-verify", "--message=dp"]));

    let url = format!("file://{}", repository.display());
    let lock = run_readme(&format!("dp-core.git = {url:?}"));
    assert_eq!(lock.matches(&format!("source = \"git+{url}")).count(), 3, "dp-core, dp-macros and dp-names");
}
