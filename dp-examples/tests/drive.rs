//! The example that `cargo run --bin drive` starts.

#![expect(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

use std::process::Command;

fn output() -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_drive")).output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

/// What the user may do with the organization, the roadmap, the budget and the summary.
fn abilities_of(user: &str) -> Vec<String> {
    let text = output();
    let rows = text.lines().skip_while(|line| !line.starts_with(&format!("  {user} "))).skip(1).take(4);
    rows.filter_map(|row| Some(row.trim().split_once(' ')?.1.trim().to_owned())).collect()
}

#[test]
fn a_share_reaches_down_folders_and_through_a_loop_of_groups() {
    assert_eq!(abilities_of("bo")[1..3], ["read, edit, export", "-"]);
}

#[test]
fn a_share_of_one_document_gives_only_its_role_on_that_document() {
    assert_eq!(abilities_of("eve"), ["-", "-", "read, export", "-"]);
}

#[test]
fn an_export_needs_all_sources() {
    assert_eq!(abilities_of("ada")[3], "read, edit, export");
    assert_eq!(abilities_of("bo")[3], "read, edit");
}

#[test]
fn documents_take_the_ban_of_the_organization_but_not_its_read() {
    assert_eq!(abilities_of("cy"), ["read", "-", "-", "-"]);
    assert_eq!(abilities_of("dee"), ["-"; 4]);
    assert!(output().contains("denies `read`: prevented by DocumentPolicy::BARRED"));
}

#[test]
fn the_explanation_has_the_path_to_the_group_that_lists_the_user() {
    let text = output();
    let path = text.lines().find(|line| line.starts_with("settled by ")).unwrap();
    assert!(path.starts_with(r#"settled by folder "designs" -> parent "product" -> shares "#), "{path}");
    assert!(path.ends_with(r#"group "engineering" -> subgroups "platform" -> subgroups "on-call""#), "{path}");
}

#[test]
fn a_list_makes_a_few_queries_where_single_checks_make_one_for_each_note() {
    let text = output();
    let queries = |label| {
        let counts = text.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap();
        counts.trim().strip_prefix("500 notes, ").unwrap().strip_suffix(" queries").unwrap().parse::<u32>().unwrap()
    };
    assert!(queries("as a list:") <= 12, "{text}");
    assert!(queries("one by one:") > 1000, "{text}");
}
