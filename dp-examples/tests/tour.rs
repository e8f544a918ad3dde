//! The example that `cargo run` starts.

use std::process::Command;

#[test]
fn the_tour_shows_a_table_a_denial_and_the_saved_work() {
    let output = Command::new(env!("CARGO_BIN_EXE_tour")).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success());
    assert!(text.contains("bo         draft   read, edit, publish\n"), "{text}");
    assert!(text.contains("denies `edit`: prevented by ReportPolicy::LOCKED (The report is locked.)"), "{text}");

    let count = |label| text.lines().find_map(|line| line.strip_suffix(label)?.trim().parse::<u32>().ok()).unwrap();
    assert!(count("with one cache") * 2 < count("with a new cache for each check"), "{text}");
}
