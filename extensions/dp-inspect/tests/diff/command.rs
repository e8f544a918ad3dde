//! `dp-inspect diff`.

use std::fs;
use std::process::Command;

use dp_inspect::{Snapshot, diff};
use tempfile::TempDir;

/// The exit code, the output and the errors.
fn run(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dp-inspect"));
    let output = command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    let [printed, errors] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.code().unwrap(), printed, errors)
}

fn snapshots() -> TempDir {
    let folder = TempDir::new().unwrap();
    let narrow = page! { #[rule(enable(edit))] const EDIT: Rule = author & !locked; };
    narrow.write(folder.path().join("narrow")).unwrap();
    page! { #[rule(enable(edit))] const EDIT: Rule = author; }.write(folder.path().join("wide")).unwrap();
    fs::write(folder.path().join("recoded"), narrow.json().replace("\"code\": \"", "\"code\": \"0")).unwrap();
    fs::write(folder.path().join("cut"), &narrow.json()[..100]).unwrap();
    folder
}

#[test]
fn the_exit_code_tells_the_outcomes_and_an_error_apart() {
    let folder = snapshots();
    let codes = ["wide wide", "wide narrow", "wide cut", "narrow wide", "narrow recoded"];
    assert_eq!(codes.map(|files| run(&folder, &format!("diff {files}")).0), [0, 1, 2, 3, 4]);
}

#[test]
fn it_prints_what_the_function_gives() {
    let folder = snapshots();
    let [old, new] = ["narrow", "wide"].map(|name| Snapshot::from_file(folder.path().join(name)).unwrap());
    let diff = diff(&old, &new);
    for (arguments, expected) in [
        ("diff narrow wide", format!("{diff}\n")),
        ("diff --format markdown narrow wide", diff.markdown()),
        ("diff narrow wide --format=json --depth 5", diff.json()),
    ] {
        assert_eq!(run(&folder, arguments), (3, expected, String::new()));
    }
}

#[test]
fn a_mistake_names_its_cause_and_prints_no_verdict() {
    let folder = snapshots();
    for (arguments, cause) in [
        ("diff wide cut", "error: cut: the snapshot is cut off"),
        ("diff lost wide", "error: lost: cannot be read"),
        ("diff wide", "error: `diff` takes 2 files, and got 1\n\nusage:"),
        ("diff wide wide --format yaml", "error: unknown format \"yaml\""),
        ("diff wide wide --depth deep", "error: cannot parse argument \"deep\""),
        ("diff wide wide --help", "error: invalid option '--help'"),
        ("compare wide wide", "error: unknown command \"compare\""),
        ("", "error: no command was given"),
    ] {
        let (code, printed, errors) = run(&folder, arguments);
        assert!(code == 2 && printed.is_empty() && errors.starts_with(cause), "{errors}");
    }
    assert!(matches!(run(&folder, "--help"), (0, usage, _) if usage.starts_with("usage: dp-inspect diff")));
}
