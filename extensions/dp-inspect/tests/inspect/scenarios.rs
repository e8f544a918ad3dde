//! Conditions fixed to values.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dp_core::Rule;
use dp_inspect::Inspector;

use crate::policies::ProjectAbility::{Comment, Edit, Read};
use crate::policies::{BasePolicy, IssuePolicy};

/// The message that the assertion fails with.
fn failure<T>(assertion: impl FnOnce() -> T) -> String {
    let payload = catch_unwind(AssertUnwindSafe(|| drop(assertion()))).err();
    payload.and_then(|payload| payload.downcast().ok()).map_or_else(|| "it passed".to_owned(), |message| *message)
}

#[test]
fn an_assertion_must_hold_whatever_the_open_conditions_are() {
    let inspector = Inspector::of::<IssuePolicy>().unwrap();
    inspector.given([("project.archived", true)]).assert_denies(Edit).assert_denies(Comment);

    let public = inspector.given([("project.public", true)]);
    let expected = "given `project.public`, IssuePolicy denies `read`
when: blocked & !anonymous
rules:
  true    prevent read: BLOCKED = blocked  // This account is blocked.
  true    prevent read: project.BLOCKED = blocked  // This account is blocked.";
    assert_eq!(failure(|| public.assert_allows(Read)), expected);
    public.and_nothing_else().assert_allows(Read).assert_allows(Comment).assert_denies(Edit);
}

#[test]
fn a_failed_denial_names_the_rule_that_allows() {
    let inspector = Inspector::of::<IssuePolicy>().unwrap();
    let expected = "given `admin` and nothing else, IssuePolicy allows `read`
when: admin & !anonymous & !blocked
rules:
  true    enable read: ADMIN = admin";
    let admin = inspector.given([("admin", true)]).and_nothing_else();
    let message = failure(|| admin.assert_denies(Read));
    assert!(message.starts_with(expected), "{message}");
}

#[test]
fn a_scenario_that_cannot_occur_proves_nothing() {
    let inspector = Inspector::of::<IssuePolicy>().unwrap();
    for values in [
        [("admin", true), ("anonymous", true)],
        [("project", false), ("project.public", false)],
        [("admin", true), ("project.admin", false)],
    ] {
        let scenario = inspector.given(values);
        assert!(failure(|| scenario.assert_denies(Read)).contains("cannot occur"), "{values:?}");
    }
}

#[test]
fn a_wrong_name_fails() {
    let inspector = Inspector::of::<BasePolicy>().unwrap();
    let expected = "BasePolicy has no condition or delegate `blokced`; the nearest is `blocked`";
    assert_eq!(failure(|| inspector.given([("blokced", true)])), expected);
    let scenario = inspector.given([]);
    assert_eq!(failure(|| scenario.assert_denies(Edit)), "BasePolicy has no ability `edit`");
}

#[test]
fn what_a_role_holds_can_be_fixed() {
    unrun!(Custom(abilities(read, edit)) []
        #[fact] fn role() -> HashSet<CustomAbility> { HashSet::new() }
        #[rule(enable_from(role))] const ROLE: Rule = true;
    );
    let inspector = Inspector::of::<Custom>().unwrap();
    inspector.given([("role[read]", true), ("role[edit]", false)]).assert_allows(Read).assert_denies(Edit);
}
