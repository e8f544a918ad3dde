//! The names, doc comments and source lines in `Policy::TABLE`.

use dp_core::{Policy, Rule, policy};

use crate::{Report, User};

struct ReportPolicy;

/// Who works on reports.
#[policy(user = User, subject = Report)]
impl ReportPolicy {
    /// The user wrote it.
    ///
    ///   With "quotes" and {braces}.
    #[condition]
    fn author(user: &User, report: &Report) -> bool {
        user.id == report.author
    }

    #[cfg(test)]
    #[fact]
    /** After the attribute. */
    fn r#type() -> u8 {
        0
    }

    /// Authors edit.
    #[rule(enable(edit, read))]
    const AUTHOR: Rule = author;

    #[rule(prevent_all(except(read)))]
    const VISITOR: Rule = anonymous;

    /// Written
    #[doc = concat!("by ", "a macro.")]
    #[doc(alias = "ignored")]
    #[rule]
    const COMPUTED: Rule = AUTHOR;
}

fn source(line: u32) -> &'static str {
    include_str!("table.rs").lines().nth(line as usize - 1).unwrap_or_default().trim()
}

#[test]
fn the_table_says_where_the_policy_is() {
    let table = ReportPolicy::TABLE;
    assert_eq!((table.name, table.module, table.file), ("ReportPolicy", module_path!(), file!()));
    assert_eq!((table.doc, source(table.line)), ("Who works on reports.", "impl ReportPolicy {"));
}

#[test]
fn functions_have_their_names_docs_and_lines() {
    let found = Vec::from_iter(ReportPolicy::TABLE.functions.iter().map(|it| (it.name, it.doc, source(it.line))));
    let author = "The user wrote it.\n\n  With \"quotes\" and {braces}.";
    let expected = [
        ("author", author, "fn author(user: &User, report: &Report) -> bool {"),
        ("type", "After the attribute.", "fn r#type() -> u8 {"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn rules_have_their_names_docs_and_lines() {
    let found = Vec::from_iter(ReportPolicy::TABLE.rules.iter().map(|it| (it.name, it.doc, source(it.line))));
    let expected = [
        ("AUTHOR", "Authors edit.", "const AUTHOR: Rule = author;"),
        ("VISITOR", "", "const VISITOR: Rule = anonymous;"),
        ("COMPUTED", "Written\nby a macro.", "const COMPUTED: Rule = AUTHOR;"),
    ];
    assert_eq!(found, expected);
    assert_eq!(ReportPolicy::TABLE.rules[1], ReportPolicy::VISITOR);
}

#[test]
fn abilities_list_their_rules() {
    let found =
        Vec::from_iter(ReportPolicy::TABLE.abilities.iter().map(|it| (it.name, it.enabled_by, it.prevented_by)));
    assert_eq!(found, [("edit", &[0][..], &[1][..]), ("read", &[0], &[])]);
}
