//! How rules and roles combine.

use dp_claims::{Claims, Definition, Flaw, Reason};
use serde_json::json;

use crate::rules::{claims, document_json};

fn roles(ids: &[&str]) -> Claims {
    let definition = json!({ "claimPermissions": [
        document_json("clerk", &["allow GET invoices/**", "deny * invoices/*/audit"]),
        document_json("auditor", &["allow GET invoices/*/audit", "allow GET invoices/*"]),
    ] });
    Definition::from_json(definition.to_string()).unwrap().claims(ids)
}

#[test]
fn a_denial_wins_in_either_order() {
    for lines in [["allow GET a/b", "deny * a/*"], ["deny * a/*", "allow GET a/b"], ["allow GET a/b", "deny GET a/b"]] {
        assert!(claims(&lines).evaluate("GET", "a/b").to_string().starts_with("deny: rule"), "{lines:?}");
    }
}

#[test]
fn any_role_is_enough_even_if_another_denies() {
    for ids in [["clerk", "auditor"], ["auditor", "clerk"], ["ghost", "auditor"]] {
        let claims = roles(&ids);
        let decision = claims.evaluate("GET", "invoices/7/audit");
        assert_eq!((decision.is_allowed(), decision.role()), (true, Some("auditor")));
    }
}

#[test]
fn all_roles_can_be_required() {
    let claims = roles(&["auditor", "clerk"]).require_all_roles();
    assert!(claims.allows("GET", "invoices/7"));
    assert_eq!(claims.evaluate("GET", "invoices/7/lines").to_string(), r#"deny: no rule of role "auditor" matches"#);
    assert_eq!(
        claims.evaluate("GET", "invoices/7/audit").to_string(),
        r#"deny: rule `* invoices/*/audit` of role "clerk""#
    );
    assert!(!roles(&["clerk", "ghost"]).require_all_roles().allows("GET", "invoices/7"));
}

#[test]
fn no_roles_and_unknown_roles_allow_nothing() {
    for (ids, expected) in [(&[][..], "deny: the user has no roles"), (&["Clerk"], r#"deny: role "Clerk" is unknown"#)]
    {
        assert_eq!(roles(ids).evaluate("GET", "invoices/7").to_string(), expected);
        assert_eq!(roles(ids).require_all_roles().evaluate("GET", "invoices/7").to_string(), expected);
    }
}

#[test]
fn of_several_denials_the_most_telling_is_given() {
    let reason = |ids, uri| roles(ids).evaluate("PUT", uri).to_string();
    assert!(reason(&["ghost", "auditor", "clerk"], "invoices/7/audit").starts_with("deny: rule `* invoices/*/audit`"));
    assert_eq!(reason(&["clerk", "ghost", "auditor"], "a"), r#"deny: role "ghost" is unknown"#);
    assert_eq!(reason(&["clerk", "auditor"], "a"), "deny: no rule matches");
}

#[test]
fn a_prefix_goes_before_the_uri_and_stays_text() {
    let under = |prefix| claims(&["allow GET acme/eu/a", "allow GET acme"]).with_prefix(prefix);
    assert!(under("ACME").allows("GET", "/eu/a"));
    assert!(under("/acme/eu/").allows("GET", "a"));
    assert!(under("acme").allows("GET", "/"));
    assert!(under("").allows("GET", "/acme"));
    for prefix in ["acme?", "acme#", "%61cme", "*", "other"] {
        assert_eq!(under(prefix).evaluate("GET", "/eu/a").reason(), Reason::NoMatch, "{prefix}");
    }
    assert_eq!(under("..").evaluate("GET", "acme").reason(), Reason::Malformed(Flaw::DotSegment));
}

#[test]
fn a_batch_answers_in_order_and_a_bad_request_spoils_no_other() {
    let claims = roles(&["clerk"]);
    let requests = ["invoices/1", "invoices/..", "invoices/1/audit", "invoices/2"].map(|uri| ("GET", uri.to_owned()));
    let answers: Vec<_> = claims.evaluate_batch(requests).map(|decision| decision.is_allowed()).collect();
    assert_eq!(answers, [true, false, false, true]);
}
