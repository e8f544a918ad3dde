//! Which fields a user may change.

#![expect(unreachable_patterns, reason = "two fields of `Form` share a key")]

use dp_core::{AuthorizeError, Cache, Guarded, PolicySubject, Rule, Writable, policy};
use serde::Deserialize;
use serde_json::json;

use crate::profiles::*;
use crate::reports::{Db, ReportPolicy, report};
use crate::to_json;

fn writable(user: u64) -> Writable {
    ProfilePolicy::for_user(&Cache::new(), &user).writable(&profile(1)).unwrap()
}

#[test]
fn a_field_is_writable_only_with_its_own_write_ability() {
    assert_eq!(to_json(writable(1)), json!(["name", "email", "password"]));
    assert_eq!(to_json(writable(2)), json!(["name"]));
    assert_eq!(to_json(writable(ADMIN)), json!(["name", "banned"]));
}

#[test]
fn the_error_names_every_forbidden_or_unknown_key() {
    let update = json!({"name": "Bo", "email": null, "id": 2, "Name": "Cy", "": 0});
    let error = writable(2).check(update.as_object().unwrap().keys()).unwrap_err();
    assert_eq!(error.keys(), ["", "Name", "email", "id"]);
    assert_eq!(writable(1).check(["name", "email"]), Ok(()));
}

#[test]
fn a_key_cannot_break_out_of_the_message() {
    let key = "x\", \"y\n\u{1b}[2J";
    let error = writable(1).check([key, "id", key]).unwrap_err();
    assert_eq!(error.keys(), ["id", key]);
    assert_eq!(error.to_string(), r#"may not change "id", "x\", \"y\n\u{1b}[2J""#);
}

#[tokio::test]
async fn a_failed_check_is_an_error_and_not_a_shorter_list() {
    let cache = Cache::with_context(Db { broken: vec![("open", 1)], ..Db::default() });
    let error = ReportPolicy::for_user(&cache, &9).writable(&report(1)).await.unwrap_err();
    assert!(matches!(error, AuthorizeError::Undecided(error) if error.function() == Some("open")));
}

#[derive(PolicySubject, Guarded, Deserialize, Default)]
#[guard(policy = FormPolicy, read = read)]
#[serde(default, rename_all(serialize = "UPPERCASE", deserialize = "kebab-case"))]
struct Form {
    #[guard(read)]
    #[serde(alias = "shared")]
    id: u64,
    #[guard(read, write = edit)]
    #[serde(alias = "old", alias = "older")]
    first_line: u8,
    #[guard(read, write = edit)]
    #[serde(rename(serialize = "out", deserialize = "in"), alias = "shared")]
    second_line: u8,
}

struct FormPolicy;

#[policy(user = u64, subject = Form)]
impl FormPolicy {
    #[rule(enable(read, edit))]
    const ANYONE: Rule = true;
}

#[test]
fn a_key_is_allowed_exactly_if_serde_reads_it_into_a_writable_field() {
    let writable = FormPolicy::for_user(&Cache::new(), &1).writable(&Form::default()).unwrap();
    assert_eq!(Vec::from_iter(writable.names()), ["first-line", "in"]);
    for key in ["id", "shared", "first-line", "first_line", "FIRST_LINE", "old", "older", "in", "out", "second-line"] {
        let form: Form = serde_json::from_value(json!({key: 1})).unwrap();
        assert_eq!(writable.contains(key), form.first_line + form.second_line == 1, "{key}");
    }
}
