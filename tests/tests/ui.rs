//! Each mistake gives one compile error, on the user's own token, and none at the call sites.
//!
//! `TRYBUILD=overwrite cargo test --test ui` rewrites the expected output.

#[test]
fn mistakes_are_reported_once_where_they_are_made() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
