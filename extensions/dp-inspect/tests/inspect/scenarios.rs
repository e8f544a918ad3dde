//! Conditions fixed to values.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dp_core::Rule;
use dp_inspect::Inspector;

use crate::policies::ProjectAbility::{Comment, Edit, Read};
use crate::policies::{BasePolicy, DocAbility, DocPolicy, IssuePolicy};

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

#[test]
fn related_subjects_are_named_by_position_and_there_may_be_more() {
    let inspector = Inspector::of::<DocPolicy>().unwrap();
    let nested = [("teams[1].subteams[0].listed", true), ("teams[1].dormant", false)];
    inspector.given(nested).assert_allows(DocAbility::Read).assert_denies(DocAbility::Delete);
    inspector.given([("teams", false), ("owner", false)]).assert_denies(DocAbility::Read);

    let dormant = [("owner", false), ("teams[0].dormant", true)];
    inspector.given(dormant).and_nothing_else().assert_denies(DocAbility::Read);
    inspector.given(dormant.into_iter().chain([("teams[1]", false)])).assert_denies(DocAbility::Read);
    let message = failure(|| inspector.given(dormant).assert_denies(DocAbility::Read).clone());
    assert!(
        message.contains("\nwhen: teams[0] & teams[1] & teams[1].listed & !anonymous & !teams[1].dormant\n"),
        "{message}"
    );
}

#[test]
fn a_wrong_name_of_a_related_subject_fails() {
    let inspector = Inspector::of::<DocPolicy>().unwrap();
    let expected = "DocPolicy has no condition, relation or delegate `teams.listed`; the nearest is `teams[0].listed`";
    assert_eq!(failure(|| inspector.given([("teams.listed", true)])), expected);
    assert!(failure(|| inspector.given([("project[0].public", true)])).ends_with("is `project.public`"));
    assert!(failure(|| inspector.given([("teams[99999999999]", true)])).ends_with("500 related subjects"));
}

#[test]
fn a_link_that_is_always_present_stays_so_with_nothing_else() {
    unrun!(Org()[verified]);
    unrun!(Repo() []
        #[delegate(policy = Org)] fn owner(it: &u16) -> &u16 { it }
        #[relation(policy = Org)] fn payer(it: &u16) -> &u16 { it }
        #[rule(enable(read))] const PRESENT: Rule = owner & payer;
        #[rule(enable(edit))] const VERIFIED: Rule = owner.verified | payer.verified;
    );
    let inspector = Inspector::of::<Repo>().unwrap();
    inspector.given([]).assert_allows(Read);
    inspector.given([]).and_nothing_else().assert_allows(Read).assert_denies(Edit);
    for link in ["owner", "payer"] {
        assert!(failure(|| inspector.given([(link, false)]).assert_denies(Read).clone()).contains("cannot occur"));
    }
}
