//! Mermaid and DOT. After a change to a snapshot, render it and look at it.

use dp_core::Cache;
use dp_inspect::{Inspector, Picture};

use crate::policies::ProjectAbility::{Comment, Edit, Read};
use crate::policies::{
    ARCHIVED, AwkwardPolicy, BasePolicy, DocAbility, DocPolicy, IssuePolicy, LISTED, MINE, PUBLIC, SUBTEAM,
    assert_current,
};

fn assert_both_current(name: &str, picture: &Picture) {
    assert_current(&format!("tests/snapshots/{name}.dot"), &picture.dot());
    assert_current(&format!("tests/snapshots/{name}.mmd"), &picture.mermaid());
}

#[test]
fn a_whole_picture_has_the_base_and_the_delegate() {
    assert_both_current("issue", &Inspector::of::<IssuePolicy>().unwrap().picture());
}

#[test]
fn a_picture_of_one_ability_has_only_what_bears_on_it() {
    let inspector = Inspector::of::<IssuePolicy>().unwrap();
    let drawn = |ability| {
        let dot = inspector.picture_of(ability).unwrap().dot();
        Vec::from_iter(["AUTHOR", "READER", "ARCHIVED", "PUBLIC", "hexagon"].into_iter().filter(|it| dot.contains(it)))
    };
    assert_eq!(drawn(Read), ["PUBLIC", "hexagon"]);
    assert_eq!(drawn(Comment), ["READER", "ARCHIVED", "PUBLIC", "hexagon"]);
    assert_eq!(drawn(Edit), ["AUTHOR", "PUBLIC"]);

    let error = Inspector::of::<BasePolicy>().unwrap().picture_of(Edit).unwrap_err();
    assert_eq!(error.to_string(), "BasePolicy has no ability `edit`");
}

#[test]
fn a_decision_marks_what_it_found_out() {
    let (cache, issue) = (Cache::new(), MINE | PUBLIC | ARCHIVED);
    let policy = IssuePolicy::bind(&cache, &0, &issue);
    assert!(policy.can(Read));
    let picture = Inspector::of::<IssuePolicy>().unwrap().picture_of(Comment).unwrap();
    assert_both_current("decision", &picture.with_decision(&policy.explain(Comment)));
}

#[test]
fn doc_comments_stay_text() {
    assert_both_current("awkward", &Inspector::of::<AwkwardPolicy>().unwrap().picture());
}

#[test]
fn relations_and_their_quantifiers_have_nodes() {
    let inspector = Inspector::of::<DocPolicy>().unwrap();
    assert_both_current("doc", &inspector.picture());

    let decision = DocPolicy::bind(&Cache::new(), &0, &(LISTED * SUBTEAM)).explain(DocAbility::Read);
    let dot = inspector.picture_of(DocAbility::Read).unwrap().with_decision(&decision).dot();
    assert!(dot.contains("any of subteams") && dot.contains(r"listed\n= mixed") && !dot.contains("all of"), "{dot}");
}
