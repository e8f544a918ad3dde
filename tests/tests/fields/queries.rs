//! Which keys a user may sort and filter by.

use std::io;

use dp_core::{Cache, Guarded, PolicySubject, Queryable, Rule, policy};
use serde::Serializer;
use serde_json::json;

use crate::profiles::*;
use crate::reports::{ReportPolicy, calls, denying};
use crate::to_json;

fn of_profiles(user: Option<&u64>) -> Queryable {
    ProfilePolicy::for_user(&Cache::new(), user).queryable().unwrap()
}

#[test]
fn a_key_needs_its_field_to_be_shown_on_every_visible_record() {
    assert_eq!(to_json(of_profiles(Some(&1))), json!(["id", "name"]));
    assert_eq!(to_json(of_profiles(Some(&ADMIN))), json!(["id", "name", "banned"]));
}

#[test]
fn a_user_who_sees_no_record_gets_no_field_that_needs_an_ability() {
    assert_eq!(to_json(of_profiles(None)), json!(["id"]));
}

#[test]
fn hidden_unknown_and_misspelt_keys_are_refused_alike() {
    let queryable = of_profiles(Some(&1));
    for key in ["email", "password", "nothing", "", "Name", " name", "-name", "name desc", "name.", "name,email"] {
        let error = queryable.check(["id", key]).unwrap_err();
        assert_eq!(error.to_string(), format!("may not sort or filter by \"{key}\""));
        assert!(error.is_query() && error.keys() == [key]);
    }
    assert_eq!(queryable.check(["name", "id", "name"]), Ok(()));
    assert_eq!(queryable.check(["\"\n"]).unwrap_err().to_string(), r#"may not sort or filter by "\"\n""#);
}

#[test]
fn among_given_views_a_key_needs_its_field_on_each_of_them() {
    let cache = Cache::new();
    let among =
        |profiles: &[Profile]| to_json(Queryable::among(&ProfilePolicy::for_user(&cache, &1).views(profiles).unwrap()));
    assert_eq!(among(&[profile(1), banned(3)]), json!(["id", "name", "email"]));
    assert_eq!(among(&[profile(1), profile(2)]), json!(["id", "name"]));
    assert_eq!(among(&[]), json!(["id"]));
}

#[tokio::test]
async fn no_record_is_loaded_and_the_future_can_be_spawned() {
    let asking = tokio::spawn(async {
        let cache = denying(&[]);
        (to_json(ReportPolicy::for_user(&cache, &9).queryable().await.unwrap()), calls(&cache))
    });
    assert_eq!(asking.await.unwrap(), (json!(["id", "title"]), vec![]));
}

fn last_digit<S: Serializer>(number: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u64(number % 10)
}

fn is_large(number: &u64) -> bool {
    *number > 9
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = Self, read = read)]
#[serde(rename_all(serialize = "camelCase", deserialize = "UPPERCASE"))]
#[expect(dead_code, reason = "only its keys matter")]
struct Account {
    #[guard(hidden)]
    id: u64,
    #[guard(read)]
    #[serde(rename = "id")]
    public_id: u64,
    #[guard(read)]
    #[serde(alias = "old")]
    opened_on: u64,
    #[guard(read)]
    #[serde(serialize_with = "last_digit")]
    masked: u64,
    #[guard(read)]
    #[serde(skip_serializing_if = "is_large")]
    capped: u64,
    #[guard(read, queryable = true)]
    #[serde(serialize_with = "serde::Serialize::serialize")]
    formatted: u64,
    #[guard(read = audit, queryable = true)]
    audited: u64,
    #[guard(read, queryable = false)]
    unindexed: u64,
    #[guard(read)]
    #[serde(skip_serializing_if = "Option::is_none")]
    optional: Option<u64>,
    #[guard(read)]
    #[serde(skip_serializing)]
    skipped: u64,
    #[guard(read)]
    #[serde(flatten)]
    extra: serde_json::Value,
}

#[policy(user = u64, subject = Account, error = io::Error)]
impl Account {
    #[condition]
    fn auditor(user: &u64) -> io::Result<bool> {
        if *user == 13 { Err(io::ErrorKind::TimedOut.into()) } else { Ok(false) }
    }

    #[rule(enable(read))]
    const ANYONE: Rule = true;

    #[rule(enable(audit))]
    const AUDITOR: Rule = auditor;
}

#[test]
fn keys_are_the_serialized_names_of_fields_that_are_shown_whole() {
    let queryable = Account::for_user(&Cache::new(), &1).queryable().unwrap();
    assert_eq!(to_json(queryable), json!(["openedOn", "formatted", "optional"]));
}

#[test]
fn a_failed_check_is_an_error_and_not_a_shorter_list() {
    assert_eq!(Account::for_user(&Cache::new(), &13).queryable().unwrap_err().function(), Some("auditor"));
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = Self, read = read)]
struct Employee {
    #[guard(read)]
    id: u64,
    #[guard(read = moderate)]
    pay: u64,
    #[guard(read, nested)]
    boss: Option<Box<Self>>,
}

#[policy(user = u64, subject = Employee, extends = AdminPolicy)]
impl Employee {
    #[rule(enable(read))]
    const MEMBER: Rule = !anonymous;
}

#[test]
fn nested_keys_are_paths_through_at_most_two_fields() {
    let keys = |user| to_json(Employee::for_user(&Cache::new(), &user).queryable().unwrap());
    assert_eq!(keys(1), json!(["id", "boss.id", "boss.boss.id"]));
    assert_eq!(keys(ADMIN), json!(["id", "pay", "boss.id", "boss.pay", "boss.boss.id", "boss.boss.pay"]));
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = Self, read = read)]
struct Desk {
    #[guard(read)]
    #[subject(id)]
    #[serde(rename = "pay")]
    rent: u64,
    #[guard(read, nested)]
    visitor: Profile,
    #[guard(read = moderate, nested)]
    users: Vec<Employee>,
    #[guard(read, nested, queryable = false)]
    cleaner: Employee,
    #[guard(read, nested)]
    #[serde(flatten)]
    owner: Employee,
}

#[policy(user = u64, subject = Desk, extends = AdminPolicy)]
impl Desk {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

#[test]
fn a_nested_key_needs_its_field_and_every_record_that_could_be_in_it() {
    let keys = |user| to_json(Desk::for_user(&Cache::new(), user).queryable().unwrap());
    assert_eq!(keys(None), json!([]));
    assert_eq!(keys(Some(&1)), json!(["id", "boss.id"]));
    assert_eq!(
        keys(Some(&ADMIN)),
        json!(["pay", "users.id", "users.pay", "users.boss.id", "users.boss.pay", "id", "boss.id", "boss.pay"])
    );
}

#[test]
fn given_views_have_no_nested_keys() {
    let views = Employee::for_user(&Cache::new(), &ADMIN).views([Employee { id: 1, pay: 2, boss: None }]).unwrap();
    assert_eq!(to_json(Queryable::among(&views)), json!(["id", "pay"]));
}
