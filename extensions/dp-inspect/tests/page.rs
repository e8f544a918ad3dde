//! `dp-inspect page`. What the page does in a browser is tested in `dp-inspect-tests`.

#![cfg(test)]

use std::fs;
use std::process::{Command, Output};

use dp_inspect::{Page, Snapshot};
use tempfile::TempDir;

fn door(when: &str) -> String {
    format!(
        r#"{{ "dp_snapshot": 1, "policies": [{{ "name": "Door", "abilities": [{{ "name": "open" }}], "functions": [],
            "rules": [{{ "name": "KEY", "when": "{when}", "enables": ["open"] }}] }}] }}"#
    )
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, when) in [("old", "!anonymous"), ("new", "true"), ("circular", "can(open)")] {
            fs::write(folder.0.path().join(name), door(when)).unwrap();
        }
        folder
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn page(&self, arguments: &[&str]) -> Output {
        Command::new(env!("CARGO_BIN_EXE_dp-inspect"))
            .arg("page")
            .args(arguments)
            .current_dir(&self.0)
            .output()
            .unwrap()
    }

    fn refusal(&self, arguments: &[&str]) -> String {
        let Output { status, stdout, stderr } = self.page(arguments);
        assert_eq!((status.code(), stdout.len()), (Some(2), 0));
        String::from_utf8(stderr).unwrap()
    }
}

#[test]
fn the_command_prints_or_writes_the_page_that_the_function_gives() {
    let folder = Folder::new();
    let [old, new] = ["old", "new"].map(|name| Snapshot::from_json(folder.read(name)).unwrap());
    assert_eq!(folder.page(&["new"]).stdout, Page::of(&new).html().as_bytes());

    // The second run replaces the first one's page. Wider access is no failure here.
    for (files, page) in [(&["new"][..], Page::of(&new)), (&["old", "new"], Page::with_diff(&old, &new))] {
        let output = folder.page(&[&["--output", "site/page.html"], files].concat());
        assert!(output.status.success() && output.stdout.is_empty() && output.stderr.is_empty());
        assert_eq!(folder.read("site/page.html"), page.html());
    }
}

#[test]
fn it_replaces_no_file_but_a_page_and_no_page_when_it_fails() {
    let folder = Folder::new();
    for snapshot in ["new", "./old"] {
        let expected =
            format!("error: {snapshot}: cannot be written: it holds something other than a page of dp-inspect\n");
        assert_eq!(folder.refusal(&["new", "--output", snapshot]), expected);
    }
    assert_eq!([folder.read("old"), folder.read("new")], [door("!anonymous"), door("true")]);

    folder.page(&["new", "--output", "page"]);
    let page = folder.read("page");
    assert!(folder.refusal(&["missing", "--output", "page"]).starts_with("error: missing: "));
    assert_eq!(folder.read("page"), page);
}

#[test]
fn a_wrong_call_is_named() {
    let folder = Folder::new();
    assert!(folder.refusal(&[]).contains("`page` takes 1 or 2 files, and got 0"));
    assert!(folder.refusal(&["old", "new", "page.html"]).contains("and got 3"));
    assert!(folder.refusal(&["new", "--output"]).contains("--output"));
    assert!(folder.refusal(&["new", "--output", "."]).starts_with("error: .: cannot be written"));
}

#[test]
fn a_policy_that_is_left_out_gets_a_warning() {
    let output = Folder::new().page(&["circular"]);
    assert!(output.status.success());
    assert_eq!(
        String::from_utf8(output.stderr).unwrap(),
        "warning: the page has no answers for Door: cannot be analysed: `Door::KEY` depends on itself\n"
    );
}
