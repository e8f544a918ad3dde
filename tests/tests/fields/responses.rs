//! Guarded types that are not their policy's subject.

use std::borrow::Borrow;
use std::collections::{BTreeMap, HashSet};
use std::io;

use dp_core::{AuthorizeError, Cache, Guarded, Paired, PolicySubject, Rule, View, policy};
use dp_tests::{ran, take_log};
use serde_json::json;

use crate::profiles::*;
use crate::reports::{Db, calls, denying};
use crate::to_json;

/// As an ORM would have it: `Serialize`, and without its related rows.
#[derive(PolicySubject, Clone, serde::Serialize)]
pub struct Post {
    pub id: u64,
    pub author: u64,
    pub text: String,
}

pub fn post(id: u64, author: u64) -> Post {
    Post { id, author, text: format!("post {id}") }
}

pub struct PostPolicy;

#[policy(user = u64, subject = Post, context = Db, error = io::Error, async)]
impl PostPolicy {
    #[condition(batch = |post: &Post| post.id)]
    async fn listed(db: &Db, ids: &[u64]) -> io::Result<HashSet<u64>> {
        db.load("listed", ids).await
    }

    #[condition]
    fn author(user: &u64, post: &Post) -> bool {
        post.author == *user
    }

    #[rule(enable(read))]
    const LISTED: Rule = listed;

    #[rule(enable(edit))]
    const AUTHOR: Rule = author;
}

#[derive(Guarded)]
#[guard(policy = PostPolicy, subject = Post, read = read)]
#[serde(rename_all = "camelCase")]
pub struct PostJson {
    #[guard(read, write = edit)]
    body_text: String,
    #[guard(read = edit)]
    edit_link: String,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Option::is_none")]
    author: Option<Paired<Card>>,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    replies: Vec<Paired<Self>>,
}

impl From<Post> for PostJson {
    fn from(post: Post) -> Self {
        Self { body_text: post.text, edit_link: format!("/{}", post.id), author: None, replies: Vec::new() }
    }
}

struct Thread {
    post: Post,
    author: Profile,
    replies: Vec<Post>,
}

impl Borrow<Post> for Thread {
    fn borrow(&self) -> &Post {
        &self.post
    }
}

impl From<Thread> for PostJson {
    fn from(Thread { post, author, replies }: Thread) -> Self {
        let replies = replies.into_iter().map(Paired::new).collect();
        Self { author: Some(Paired::new(&author)), replies, ..post.into() }
    }
}

/// A second form of a type that is guarded itself.
#[derive(Guarded)]
#[guard(policy = ProfilePolicy, subject = Profile, read = read)]
pub struct Card {
    #[guard(read)]
    number: u64,
    #[guard(read = contact, write = edit)]
    mail: &'static str,
}

impl From<&Profile> for Card {
    fn from(profile: &Profile) -> Self {
        ran("converted", true);
        Self { number: profile.id, mail: profile.email }
    }
}

#[test]
fn a_response_shows_what_its_subject_allows() {
    let card = |user| to_json(ProfilePolicy::for_user(&Cache::new(), &user).view_as::<Card>(&profile(1)).unwrap());
    assert_eq!(card(1), json!({"number": 1, "mail": "ada@example.com"}));
    assert_eq!(card(2), json!({"number": 1}));
}

#[test]
fn a_denied_subject_is_never_converted() {
    let cache = Cache::new();
    let viewer = ProfilePolicy::for_user(&cache, &3);
    assert!(viewer.view_as::<Card>(&banned(1)).unwrap_err().denial().is_some());
    let views = viewer.views_as::<Card>(&[banned(1), profile(2), banned(4), profile(3)]).unwrap();
    assert_eq!(to_json(views), json!([{"number": 2}, {"number": 3, "mail": "ada@example.com"}]));
    assert_eq!(take_log().into_iter().filter(|&it| it == "converted").count(), 2);
}

#[test]
fn a_map_of_subjects_gives_a_map_of_responses() {
    let profiles = BTreeMap::from([("a", banned(1)), ("b", profile(2))]);
    let views: BTreeMap<_, View<Card>> = ProfilePolicy::for_user(&Cache::new(), &3).views_by_key_as(&profiles).unwrap();
    assert_eq!(to_json(views), json!({"b": {"number": 2}}));
}

#[test]
fn a_response_may_borrow_from_its_subject_and_hold_plain_guarded_records() {
    #[derive(Guarded)]
    #[guard(policy = ProfilePolicy, subject = Profile, read = read)]
    struct Envelope<'a> {
        #[guard(read = contact, nested)]
        profile: &'a Profile,
    }

    impl<'a> From<&'a Profile> for Envelope<'a> {
        fn from(profile: &'a Profile) -> Self {
            Self { profile }
        }
    }

    let profiles = [profile(1), profile(2)];
    let views = ProfilePolicy::for_user(&Cache::new(), &2).views_as::<Envelope<'_>>(&profiles).unwrap();
    assert_eq!(to_json(views), json!([{}, {"profile": {"id": 2, "name": "Ada", "email": "ada@example.com"}}]));
}

#[tokio::test]
async fn each_nested_response_is_judged_by_its_own_subject_and_in_batches() {
    let threads = [
        Thread { post: post(1, 7), author: profile(7), replies: vec![post(10, 8)] },
        Thread { post: post(2, 7), author: profile(7), replies: vec![post(20, 8), post(21, 7), post(22, 8)] },
        Thread { post: post(3, 8), author: banned(8), replies: vec![post(30, 7)] },
    ];
    let listing = tokio::spawn(async {
        let cache = denying(&[("listed", 1), ("listed", 20)]);
        let views = PostPolicy::for_user(&cache, &7).views_as::<PostJson>(threads).await.unwrap();
        (to_json(views), calls(&cache))
    });
    let (views, calls) = listing.await.unwrap();
    assert_eq!(
        views,
        json!([
            {
                "bodyText": "post 2", "editLink": "/2", "author": {"number": 7, "mail": "ada@example.com"},
                "replies": [{"bodyText": "post 21", "editLink": "/21"}, {"bodyText": "post 22"}],
            },
            {"bodyText": "post 3", "replies": [{"bodyText": "post 30", "editLink": "/30"}]},
        ])
    );
    assert_eq!(calls, [("listed", vec![1, 2, 3]), ("listed", vec![20, 21, 22, 30])]);
}

#[tokio::test]
async fn an_update_has_the_keys_of_the_response() {
    let cache = denying(&[("listed", 3)]);
    let viewer = PostPolicy::for_user(&cache, &7);
    let writable = viewer.writable_as::<PostJson>(&post(1, 7)).await.unwrap();
    assert_eq!(writable.check(["bodyText", "text", "editLink"]).unwrap_err().keys(), ["editLink", "text"]);
    assert_eq!(to_json(viewer.writable_as::<PostJson>(post(2, 8)).await.unwrap()), json!([]));
    assert!(viewer.writable_as::<PostJson>(&post(3, 7)).await.unwrap_err().denial().is_some());
}

#[tokio::test]
async fn a_query_has_the_keys_of_the_response() {
    let cache = denying(&[]);
    assert_eq!(
        to_json(PostPolicy::for_user(&cache, &7).queryable_as::<PostJson>().await.unwrap()),
        json!(["bodyText"])
    );
}

#[tokio::test]
async fn a_failed_check_is_an_error_and_not_a_response_with_less_in_it() {
    let cache = Cache::with_context(Db { broken: vec![("listed", 2)], ..Db::default() });
    let thread = Thread { post: post(1, 7), author: profile(7), replies: vec![post(2, 7)] };
    let error = PostPolicy::for_user(&cache, &7).view_as::<PostJson>(thread).await.unwrap_err();
    assert!(matches!(error, AuthorizeError::Undecided(error) if error.function() == Some("listed")));
}

#[test]
fn two_responses_may_hold_each_other_if_one_names_its_user() {
    #[derive(Guarded)]
    #[guard(policy = ProfilePolicy, subject = Profile, read = read, user = u64)]
    struct Outer {
        #[guard(read, nested)]
        next: BTreeMap<u64, Paired<Inner>>,
    }

    #[derive(Guarded)]
    #[guard(policy = ProfilePolicy, subject = Profile, read = read)]
    struct Inner {
        #[guard(read, nested)]
        back: Option<Paired<Outer>>,
    }

    impl From<Profile> for Outer {
        fn from(own: Profile) -> Self {
            let next = [banned(2), profile(3)].into_iter().filter(|it| it.id > own.id);
            Self { next: next.map(|it| (it.id, Paired::new(it))).collect() }
        }
    }

    impl From<Profile> for Inner {
        fn from(own: Profile) -> Self {
            Self { back: Some(Paired::new(own)) }
        }
    }

    let view = ProfilePolicy::for_user(&Cache::new(), &9).view_as::<Outer>(profile(1)).unwrap();
    assert_eq!(to_json(view), json!({"next": {"3": {"back": {"next": {}}}}}));
}
