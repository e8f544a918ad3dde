//! The `dp-claims` command.

use std::process::Command;

const LIBRARY: &str = "tests/claims/library.json";

/// The exit code, the output and the error output.
fn run(arguments: &[&str]) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dp-claims"));
    let output = command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_decision_is_printed_with_its_reason_and_is_the_exit_code() {
    for (id, access_type, uri, code, line) in [
        ("member", "post", "/holds", 0, r#"allow: rule `POST holds` of role "member""#),
        ("member", "GET", "catalogue/r%C3%A9serve/1", 1, "deny: rule `* catalogue/réserve/`"),
        ("member", "GET", "--help", 1, r#"deny: no rule of role "member" matches"#),
        ("member", "GET", "catalogue/../loans", 1, "deny: the request has a `.` or `..` segment"),
        ("ghost", "POST", "holds", 1, r#"deny: role "ghost" is unknown"#),
    ] {
        let (found_code, output, errors) = run(&["check", LIBRARY, id, access_type, uri]);
        assert_eq!((found_code, output.lines().count(), &*errors), (code, 1, ""));
        assert!(output.starts_with(line), "{output}");
    }
}

#[test]
fn an_error_exits_with_two_and_prints_no_decision() {
    let cases: [(&[&str], &str); 8] = [
        (&["check", "--strict", LIBRARY, "member", "GET"], "error: `check` takes 4 arguments, and got 3\nusage: "),
        (&["lint"], "error: `lint` takes 1 argument, and got 0\nusage: "),
        (&["lint", "absent.json"], "error: absent.json: cannot be read: "),
        (&["check", "absent.json", "member", "GET", "a"], "error: absent.json: cannot be read: "),
        (&["check", "Cargo.toml", "member", "GET", "a"], "error: Cargo.toml: not valid JSON: "),
        (&["check", "--help"], "error: `check` takes 4 arguments, and got 1\nusage: "),
        (&["test"], "error: unknown command \"test\"\nusage: "),
        (&[], "error: no command was given\nusage: "),
    ];
    for (arguments, message) in cases {
        let (code, output, errors) = run(arguments);
        assert_eq!((code, &*output), (2, ""));
        assert!(errors.starts_with(message), "{errors}");
    }
}

#[test]
fn a_warning_is_printed_and_is_an_error_only_in_strict_mode() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("claims.json");
    std::fs::write(&path, crate::rules::document_json("clerk", &["allow GET a", "deny GET {id}"]).to_string()).unwrap();
    let file = path.to_str().unwrap();
    let cases: [(&[&str], _, _); 3] = [
        (&["check", file, "clerk", "GET", "a"], 0, "allow: rule `GET a` of role \"clerk\"\n"),
        (&["check", "--strict", file, "clerk", "GET", "a"], 2, ""),
        (&["lint", file], 1, "1 warning\n"),
    ];
    for (arguments, expected_code, expected_output) in cases {
        let (code, output, errors) = run(arguments);
        assert_eq!((code, &*output), (expected_code, expected_output));
        assert!(errors.starts_with(&format!("warning: {file}: resourceAccessRules[1].resource.uri: ")), "{errors}");
    }
    assert_eq!(run(&["lint", LIBRARY]), (0, "no warnings\n".into(), String::new()));
    assert_eq!(run(&["check", "--strict", LIBRARY, "member", "POST", "holds"]).0, 0);
}

#[test]
fn help_is_no_error() {
    assert!(matches!(run(&["--help"]), (0, usage, _) if usage.starts_with("usage: dp-claims check")));
}
