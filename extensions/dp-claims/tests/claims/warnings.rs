//! Files that load, but are doubtful.

use dp_claims::limits::MAX_WARNINGS;
use dp_claims::{Definition, ErrorKind, WarningKind};
use serde_json::{Value, json};

use crate::rules::{document, document_json, rule};

#[track_caller]
fn assert_warns(file: Value, kind: WarningKind, start: &str) {
    let definition = Definition::from_json(file.to_string()).unwrap();
    let [warning] = definition.warnings() else { panic!("{:?}", definition.warnings()) };
    assert!(warning.kind() == kind && warning.to_string().starts_with(start), "{warning:?}");
    let error = definition.clone().strict().unwrap_err();
    assert_eq!((error.kind(), error.to_string()), (ErrorKind::Invalid, format!("refused in strict mode: {warning}")));
    assert!(definition.documents().all(|document| document.clone().strict().is_err()));
}

#[test]
fn a_set_without_rules_in_a_lone_document_may_be_a_reference() {
    for rules in [json!([]), json!(null)] {
        let file = json!({ "id": "a", "resourceAccessRuleSets": [{ "id": "s", "rules": rules }] });
        assert_warns(file, WarningKind::EmptyRuleSet, r#"resourceAccessRuleSets[0]: the set "s" has no rules"#);
    }
}

#[test]
fn a_key_that_may_name_rules_is_named() {
    for (key, value) in [("ruleSet", json!("s")), ("rule_set", json!({ "id": "s" })), ("ruleSetId", json!("s"))] {
        let start = format!("the unknown key {key:?} is ignored");
        assert_warns(json!({ "id": "a", key: value }), WarningKind::IgnoredKey, &start);
        let definition = json!({ "claimPermissions": [{ "id": "a", key: value }] });
        assert_warns(definition, WarningKind::IgnoredKey, &format!("claimPermissions[0]: {start}"));
    }
}

#[test]
fn a_doubtful_pattern_is_named_even_in_a_set_that_nobody_uses() {
    let cases: [(WarningKind, &[&str]); 3] = [
        (WarningKind::LiteralText, &["a/{id}", "a/v{n}.pdf", "a/:id", "a/<id>", "a/[0-9]"]),
        (WarningKind::Invisible, &["a\u{200b}", "\u{feff}a", "a\u{a0}b", "ad\u{ad}min", "a\u{fe0f}", "a\u{202e}"]),
        (WarningKind::MarainSyntax, &["a/*.*", r"a\b", "a%20b", "a?b=1", "a#b"]),
    ];
    for (kind, patterns) in cases {
        for (pattern, permission) in patterns.iter().flat_map(|pattern| [(pattern, "allow"), (pattern, "deny")]) {
            let file = json!({ "ruleSets": [{ "id": "s", "rules": [rule(permission, "GET", pattern)] }] });
            assert_warns(file, kind, "ruleSets[0].rules[0].resource.uri: ");
        }
    }
    for (kind, line) in [(WarningKind::LiteralText, "deny GET,PUT a"), (WarningKind::Invisible, "deny GET\u{200b} a")] {
        assert_warns(document_json("a", &[line]), kind, "resourceAccessRules[0].accessType: ");
    }
}

#[test]
fn an_id_that_only_looks_like_another_is_named() {
    assert_warns(
        json!({ "id": "a\u{200b}" }),
        WarningKind::Invisible,
        r#"id: "a\u{200b}" has the invisible character U+200B"#,
    );
    assert_warns(json!({ "id": "a " }), WarningKind::Invisible, r#"id: "a " starts or ends with a space"#);
}

#[test]
fn an_ordinary_file_is_strict_enough() {
    assert_eq!(Definition::from_json(include_str!("library.json")).unwrap().strict().unwrap().warnings(), []);
    let mut file = document_json("front desk", &["deny GET my file/100%/*.pdf", "allow sign/* a:b/हिंदी/a*.*"]);
    (file["ruleAuthor"], file["ruleSet"], file["owner"]) = (json!("Ann"), json!(null), json!({ "id": "ann" }));
    assert_eq!(Definition::from_json(file.to_string()).unwrap().warnings(), []);
}

#[test]
fn warnings_are_bounded() {
    assert_eq!(document("a", &["deny GET {id}"; MAX_WARNINGS + 1]).warnings().len(), MAX_WARNINGS);
}

#[cfg(feature = "cache")]
#[tokio::test]
async fn only_a_strict_cache_refuses_a_doubtful_document() {
    for (line, is_doubtful) in [("deny GET {id}", true), ("deny GET b", false)] {
        let source = Definition::from_json(document_json("clerk", &["allow GET a", line]).to_string()).unwrap();
        let builder = || dp_claims::ClaimsCache::builder(source.clone());
        assert!(builder().build().claims("acme", ["clerk"]).await.unwrap().allows("GET", "a"));
        let error = builder().strict().build().claims("acme", ["clerk"]).await.err();
        assert_eq!(error.map(|error| error.kind()), is_doubtful.then_some(ErrorKind::Invalid));
    }
}
