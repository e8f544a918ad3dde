//! The example that `cargo run --bin expenses` starts.

use std::process::Command;

#[test]
fn the_three_ways_list_the_same_expenses_with_ever_fewer_queries() {
    let output = Command::new(env!("CARGO_BIN_EXE_expenses")).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success());

    let counts = text.lines().filter_map(|line| line.strip_prefix("expenses [1, 2, 5], queries: ")?.parse().ok());
    let [one_by_one, batched, filtered]: [usize; 3] = Vec::from_iter(counts).try_into().expect(&text);
    assert!(one_by_one > batched && batched > filtered && filtered == 1, "{text}");
    assert_eq!(text.matches("\n  SELECT ").count(), one_by_one + batched + filtered);
}
