//! The two file formats, as Windows and .NET write them, and every way in which they are refused.

use dp_claims::limits::{MAX_FILE_BYTES, MAX_NESTING, MAX_PATTERN_BYTES};
use dp_claims::{ClaimPermissions, Definition, ErrorKind};
use serde_json::{Value, json};

use crate::rules::{document_json, rule};

const LIBRARY: &str = include_str!("library.json");

#[track_caller]
fn assert_refused(file: Value, expected: &str) {
    let error = Definition::from_json(file.to_string()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    assert!(error.to_string().starts_with(expected), "{error}");
}

#[track_caller]
fn assert_is_the_library(bytes: &[u8]) {
    let definition = Definition::from_json(bytes).unwrap();
    let counts: Vec<_> = definition.documents().map(|document| (document.id(), document.rules().len())).collect();
    assert_eq!(counts, [("librarian", 5), ("member", 3), ("suspended", 0)]);
    assert!(definition.claims(["librarian"]).allows("DELETE", "/loans/7"));
    assert_eq!(
        definition.claims(["member"]).evaluate("GET", "/catalogue/réserve/9").to_string(),
        r#"deny: rule `* catalogue/réserve/` ("Closed stacks") in set "browsing" of role "member""#
    );
}

#[test]
fn every_encoding_of_windows_is_read() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{}", LIBRARY.replace('\n', "\r\n"));
        assert_is_the_library(text.as_bytes());
        assert_is_the_library(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_the_library(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
}

#[test]
fn broken_text_is_refused_with_its_line() {
    let message = |bytes: &[u8]| Definition::from_json(bytes).unwrap_err().to_string();
    assert_eq!(message(b"{\n\"id\": \"caf\xe9\"}"), "line 2 is not valid UTF-8; save the file as UTF-8");
    assert!(message(b"{\0\n\0\x01\xd8}\0").starts_with("line 2 is not valid UTF-16"));
    assert!(message(b"{\0}\0 ").starts_with("line 1 is not valid UTF-16"));
    assert!(message(b"\xff\xfe\0\0{\0\0\0").contains("UTF-32"));
    assert_eq!(message(b"{\"id\": \"a\"}\n{}"), "not valid JSON: trailing characters at line 2 column 1");
    assert!(message(b"").starts_with("not valid JSON"));
}

#[test]
fn any_letter_case_null_lists_and_extra_keys_are_taken() {
    let file = json!({
        "ID": "clerk", "eTag": "\"1\"", "contentType": "x", "tags": ["a"], "owner": { "id": 7 }, "ruleCount": 1,
        "ResourceAccessRules": null,
        "RESOURCEACCESSRULESETS": [
            { "Id": "none", "Rules": null, "roles": ["a"] },
            { "Id": "one", "Rules": [
                { "AccessType": "GET", "Resource": { "URI": "a", "DisplayName": null }, "Permission": "ALLOW", "x": 1 }
            ] },
        ],
    });
    assert!(Definition::from_json(file.to_string()).unwrap().claims(["clerk"]).allows("GET", "a"));
}

#[test]
fn a_set_is_found_however_dotnet_writes_the_reference() {
    let rules = json!([rule("allow", "GET", "a")]);
    for written in [json!(null), json!([]), rules.clone()] {
        let file = json!({
            "claimPermissions": [{ "id": "clerk", "resourceAccessRuleSets": [{ "id": "s", "rules": written }] }],
            "ruleSets": [{ "id": "s", "rules": rules }],
        });
        assert_eq!(Definition::from_json(file.to_string()).unwrap().get("clerk").unwrap().rules().len(), 1);
    }
}

#[test]
fn an_unknown_set_is_refused() {
    for reference in [json!({ "id": "s" }), json!({ "id": "s", "rules": [] }), json!({ "id": "s", "rules": null })] {
        assert_refused(
            json!({ "ruleSets": [{ "id": "S" }], "claimPermissions": [{ "id": "a", "resourceAccessRuleSets": [reference] }] }),
            r#"claimPermissions[0].resourceAccessRuleSets[0].id: unknown rule set "s""#,
        );
    }
    let lone = json!({ "id": "a", "resourceAccessRuleSets": [{ "id": "s" }] });
    assert_refused(lone, r#"resourceAccessRuleSets[0].id: unknown rule set "s""#);
}

#[test]
fn a_duplicate_id_or_key_is_refused() {
    let twice = json!([{ "id": "a", "rules": [] }, { "id": "a", "rules": [] }]);
    assert_refused(json!({ "ruleSets": twice }), r#"ruleSets[1].id: duplicate id "a""#);
    assert_refused(json!({ "claimPermissions": twice }), r#"claimPermissions[1].id: duplicate id "a""#);
    assert_refused(json!({ "id": "a", "resourceAccessRuleSets": twice }), "resourceAccessRuleSets[1].id: duplicate");
    assert_refused(
        json!({
            "ruleSets": [{ "id": "s", "rules": [rule("deny", "GET", "a")] }],
            "claimPermissions": [{ "id": "a", "resourceAccessRuleSets": [{ "id": "s", "rules": [rule("allow", "GET", "a")] }] }],
        }),
        "claimPermissions[0].resourceAccessRuleSets[0].id: duplicate id",
    );
    for key in ["resourceAccessRules", "ResourceAccessRules"] {
        let error = Definition::from_json(format!(r#"{{"id": "a", "resourceAccessRules": [], "{key}": []}}"#));
        assert_eq!(error.unwrap_err().to_string(), "resourceAccessRules: the key is given twice");
    }
}

#[test]
fn a_bad_rule_is_refused_even_in_a_set_that_nobody_uses() {
    let mut cases = vec![
        (rule("alow", "GET", "a"), r#".permission: expected "allow" or "deny", found "alow""#.to_owned()),
        (json!({ "accessType": "GET", "resource": { "uri": "a" }, "permission": 1 }), ".permission: expected".into()),
        (json!({ "accessType": "GET", "resource": { "uri": "a" } }), ".permission: the key is missing".into()),
        (json!({ "accessType": "GET", "resource": { "url": "a" } }), ".resource.uri: the key is missing".into()),
        (json!(null), ": expected an object, found null".into()),
    ];
    for bad in ["", "/", "//", "a//b", "a//", "a/../b", "./a", "a**", "***", "a ", "a\tb", "https://example.com/a"] {
        cases.push((rule("deny", "GET", bad), format!(".resource.uri: the pattern {bad:?}")));
        cases.push((rule("deny", bad, "a"), format!(".accessType: the pattern {bad:?}")));
    }
    cases.push((
        rule("deny", "GET", "cafe\u{301}"),
        r#".resource.uri: the pattern "cafe\u{301}" has decomposed"#.into(),
    ));
    for (bad, message) in cases {
        let file = json!({ "ruleSets": [{ "id": "s", "rules": [rule("allow", "GET", "a"), bad] }] });
        assert_refused(file, &format!("ruleSets[0].rules[1]{message}"));
    }
}

#[test]
fn a_key_that_would_drop_rules_is_refused() {
    let denial = rule("deny", "GET", "a");
    for (key, value) in [
        ("resourceAccesRules", json!([denial])),
        ("denials", json!([denial])),
        ("extra", json!({ "nested": denial })),
        ("resource_access_rule_sets", json!(["s"])),
        ("resourceAccessRuleSet", json!({ "id": "s" })),
        ("resourceAccessRuleSet", json!("s")),
        ("ruleSets", json!(["s"])),
        ("sets", json!([{ "id": "s" }])),
    ] {
        assert_refused(json!({ "id": "a", key: value }), &format!("the unknown key {key:?} seems to hold rules"));
    }
    assert_refused(
        json!({ "ruleSets": [{ "id": "s", "rulez": [denial] }] }),
        r#"ruleSets[0]: the unknown key "rulez""#,
    );
    assert_refused(json!({ "ruleSets": [], "claimPermision": [{ "id": "a" }] }), "the unknown key \"claimPermision\"");
}

#[test]
fn a_file_of_another_shape_is_refused() {
    assert_refused(json!({ "name": "a" }), "expected a definition with `claimPermissions`");
    assert_refused(json!([]), "expected an object, found a list");
    assert_refused(json!({ "id": "" }), "id: the id is empty");
    assert_refused(json!({ "resourceAccessRules": [] }), "id: the key is missing");
    assert_refused(json!({ "id": "a", "resourceAccessRules": {} }), "resourceAccessRules: expected a list");
    assert!(ClaimPermissions::from_json(LIBRARY).unwrap_err().to_string().contains("found a definition"));
}

#[test]
fn each_limit_is_reached_and_not_passed() {
    let sized = |bytes: usize| " ".repeat(bytes - 10) + r#"{"id":"a"}"#;
    let nested = |depth: usize| format!(r#"{{"id":"a","x":{}{}}}"#, "[".repeat(depth - 1), "]".repeat(depth - 1));
    let pattern = |bytes| document_json("a", &[format!("allow GET {}", "a".repeat(bytes))]).to_string();
    let cases: [(&dyn Fn(usize) -> String, usize); 3] =
        [(&sized, MAX_FILE_BYTES), (&nested, MAX_NESTING), (&pattern, MAX_PATTERN_BYTES)];
    for (file, limit) in cases {
        assert_eq!(ClaimPermissions::from_json(file(limit)).unwrap().id(), "a");
        assert_eq!(ClaimPermissions::from_json(file(limit + 1)).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_small_file_cannot_grow_without_bound_by_sharing_a_set() {
    let rules = vec![rule("allow", "GET", &"a".repeat(1000)); 100];
    let users = (0..1000).map(|id| json!({ "id": id.to_string(), "resourceAccessRuleSets": [{ "id": "s" }] }));
    let file = json!({ "ruleSets": [{ "id": "s", "rules": rules }], "claimPermissions": users.collect::<Value>() });
    let error = Definition::from_json(file.to_string()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().starts_with("claimPermissions[83]: the patterns pass the limit of 8 MiB"), "{error}");
}
