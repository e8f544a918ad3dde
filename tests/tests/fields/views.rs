//! What a user sees of a record or a list.

use std::rc::Rc;
use std::sync::Arc;

use dp_core::{AuthorizeError, Cache, ErrorKind, Guarded, PolicySubject, Reason, Rule, View, policy};
use dp_tests::take_log;
use serde_json::json;

use crate::profiles::*;
use crate::reports::{Db, Report, ReportPolicy, denying, report};
use crate::to_json;

#[test]
fn each_user_sees_the_fields_of_their_abilities_also_those_of_the_base() {
    let seen = |user| to_json(ProfilePolicy::for_user(&Cache::new(), &user).view(profile(1)).unwrap());
    assert_eq!(seen(1), json!({"id": 1, "name": "Ada", "email": "ada@example.com"}));
    assert_eq!(seen(2), json!({"id": 1, "name": "Ada"}));
    assert_eq!(seen(ADMIN), json!({"id": 1, "name": "Ada", "banned": false}));
}

#[test]
fn a_denied_record_has_no_field_shown_or_writable_though_the_fields_own_rule_allows_it() {
    let (cache, profile) = (Cache::new(), banned(1));
    let single = ProfilePolicy::bind(&cache, &1, &profile);
    assert!(single.can_contact() && single.can_edit());

    let owner = ProfilePolicy::for_user(&cache, &1);
    for error in [owner.view(&profile).unwrap_err(), owner.writable(&profile).unwrap_err()] {
        assert_eq!(error.denial().unwrap().reason, Reason::Prevented(&ProfilePolicy::BANNED));
    }
    assert!(owner.views([&profile]).unwrap().is_empty());
}

#[test]
fn a_public_field_does_not_open_the_record() {
    let (cache, profile) = (Cache::new(), profile(1));
    let single = ProfilePolicy::bind(&cache, None, &profile);
    assert!(single.can_read_name() && single.can_rename());

    let visitor = ProfilePolicy::for_user(&cache, None);
    for error in [visitor.view(&profile).unwrap_err(), visitor.writable(&profile).unwrap_err()] {
        let denial = error.denial().unwrap();
        assert_eq!((denial.ability, denial.anonymous), ("read", true));
    }
    assert!(visitor.views([&profile]).unwrap().is_empty());
}

#[test]
fn a_list_keeps_its_order_and_checks_fields_only_of_visible_records() {
    let profiles = [profile(3), banned(4), profile(1), banned(5), profile(2)];
    assert_eq!(
        to_json(ProfilePolicy::for_user(&Cache::new(), &1).views(&profiles).unwrap()),
        json!([{"id": 3, "name": "Ada"}, {"id": 1, "name": "Ada", "email": "ada@example.com"}, {"id": 2, "name": "Ada"}])
    );
    assert_eq!(take_log(), ["own"; 3]);
}

#[test]
fn a_view_keeps_the_pointer_that_it_was_given() {
    let view = ProfilePolicy::for_user(&Cache::new(), &2).view(Rc::new(profile(1))).unwrap();
    assert_eq!(to_json(view.clone()), json!({"id": 1, "name": "Ada"}));
    assert_eq!(view.unguarded().email, "ada@example.com");
}

#[test]
fn debug_output_has_no_field() {
    let view = ProfilePolicy::for_user(&Cache::new(), &2).view(profile(1)).unwrap();
    assert_eq!(format!("{view:?}"), r#"View { record: "fields::profiles::Profile", .. }"#);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_spawned_task_returns_views_that_outlive_the_cache_and_the_user() {
    let task = tokio::spawn(async {
        let (cache, user) = (Arc::new(denying(&[("shared", 2)])), 9);
        let viewer = ReportPolicy::for_user(&cache, &user);
        let writable = viewer.writable(&report(1)).await.unwrap();
        let borrowed = viewer.views(&[report(1), report(2)]).await.unwrap().len();
        let views: Vec<View<Report>> = viewer.views([report(2), report(3)]).await.unwrap();
        (viewer.view(report(1)).await.unwrap(), views, borrowed, writable)
    });
    let (one, many, borrowed, writable) = task.await.unwrap();
    assert_eq!((&to_json(one)["id"], &to_json(many)[0]["id"]), (&json!(1), &json!(3)));
    assert_eq!((borrowed, to_json(writable)), (1, json!(["title"])));
}

#[tokio::test]
async fn a_failure_at_any_level_is_an_error_and_never_a_smaller_view() {
    for (loader, id) in [("shared", 2), ("open", 2), ("approved", 21), ("flagged", 22)] {
        let cache = Cache::with_context(Db { broken: vec![(loader, id)], ..Db::default() });
        let viewer = ReportPolicy::for_user(&cache, &9);
        assert_eq!(viewer.views([report(1), report(2)]).await.unwrap_err().function(), Some(loader));
        let error = viewer.view(report(2)).await.unwrap_err();
        assert!(matches!(error, AuthorizeError::Undecided(error) if error.function() == Some(loader)));
    }
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = FolderPolicy, read = list)]
struct Folder {
    #[guard(read = read)]
    id: u64,
}

struct FolderPolicy;

#[policy(user = u64, subject = Folder, overrides(list))]
impl FolderPolicy {
    #[delegate(policy = Self)]
    fn endless_parent(folder: &Folder) -> Folder {
        Folder { id: folder.id + 1 }
    }

    #[condition]
    fn root(folder: &Folder) -> bool {
        folder.id == 0
    }

    #[rule(enable(read))]
    const ROOT: Rule = root;

    #[rule(enable(list))]
    const ANYONE: Rule = true;
}

#[test]
fn a_limit_is_an_error_also_in_a_policy_without_errors() {
    let error = FolderPolicy::for_user(&Cache::new(), &1).views([Folder { id: 1 }]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = AvatarPolicy, read = read)]
struct Avatar {
    #[guard(read = contact)]
    id: u64,
    #[guard(hidden)]
    owner: Profile,
}

struct AvatarPolicy;

#[policy(user = u64, subject = Avatar)]
impl AvatarPolicy {
    #[delegate(policy = ProfilePolicy)]
    fn owner(avatar: &Avatar) -> &Profile {
        &avatar.owner
    }
}

#[test]
fn abilities_that_only_a_delegate_names_guard_the_record_and_its_fields() {
    let avatars = [profile(1), banned(2), profile(3)].map(|owner| Avatar { id: owner.id, owner });
    assert_eq!(to_json(AvatarPolicy::for_user(&Cache::new(), &3).views(avatars).unwrap()), json!([{}, {"id": 3}]));
}
