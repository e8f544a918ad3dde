//! Options that are said once.

use std::io;

use dp_core::{Cache, Policy, Rule, policy};

use crate::{AUTHOR, REPORT, STRANGER};

struct Db {
    banned: u64,
}

/// A module of the same name is no obstacle.
mod app {}

dp_core::policy_defaults!(app, user = crate::User, context = crate::defaults::Db, error = std::io::Error, async, vis = pub(crate));

/// It imports none of the defaults' types that it does not name itself.
mod base {
    use dp_core::{Rule, policy};

    use super::Db;
    use crate::User;

    pub(crate) struct BasePolicy;

    #[policy(defaults = super::app)]
    impl BasePolicy {
        #[condition]
        async fn banned(db: &Db, user: &User) -> std::io::Result<bool> {
            if db.banned == 0 { Err(std::io::ErrorKind::TimedOut.into()) } else { Ok(db.banned == user.id) }
        }

        #[rule(prevent_all)]
        const BANNED: Rule = banned;
    }
}

pub(crate) struct ReportPolicy;

/// Reports.
#[policy(subject = crate::Report, defaults = app, extends = base::BasePolicy, permits(edit))]
impl ReportPolicy {
    #[condition]
    fn author(user: &crate::User, report: &crate::Report) -> bool {
        report.author == user.id
    }

    #[rule(enable(edit))]
    const AUTHOR: Rule = author;

    #[cfg(any())]
    #[rule(prevent(edit))]
    const NEVER: Rule = true;
}
const AUTHOR_LINE: u32 = line!() - 6;

#[tokio::test]
async fn a_policy_has_the_user_the_context_the_error_and_the_mode_of_its_defaults() {
    for (banned, user, expected) in [(9, &AUTHOR, true), (9, &STRANGER, false), (1, &AUTHOR, false)] {
        assert_eq!(
            ReportPolicy::bind(&Cache::with_context(Db { banned }), user, &REPORT).can_edit().await.unwrap(),
            expected
        );
    }
    let error =
        ReportPolicy::bind(&Cache::with_context(Db { banned: 0 }), &AUTHOR, &REPORT).can_edit().await.unwrap_err();
    assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::TimedOut);
}

#[tokio::test]
async fn a_header_replaces_a_default() {
    struct TokenPolicy;

    #[policy(defaults = app, user = u8, vis = pub(self))]
    impl TokenPolicy {
        #[condition]
        fn first(user: &u8) -> bool {
            *user == 1
        }

        #[rule(enable(call))]
        const FIRST: Rule = first;
    }

    assert!(TokenPolicy::bind(&Cache::with_context(Db { banned: 1 }), &1).can_call().await.unwrap());
}

#[test]
fn the_table_names_the_policys_own_place() {
    let table = ReportPolicy::TABLE;
    assert_eq!((table.doc, table.file, table.rules[0].line), ("Reports.", file!(), AUTHOR_LINE));
    assert_eq!(base::BasePolicy::TABLE.module, concat!(module_path!(), "::base"));
}

#[tokio::test]
async fn the_user_is_not_taken_for_a_subject_of_its_type_that_is_spelt_shorter() {
    use crate::User;

    struct ProfilePolicy;

    #[policy(defaults = app, subject = User, vis = pub(self))]
    impl ProfilePolicy {
        #[condition]
        fn first(user: &User) -> bool {
            user.id == 1
        }

        #[rule(enable(edit))]
        const FIRST: Rule = first;
    }

    let cache = Cache::with_context(Db { banned: 9 });
    assert!(ProfilePolicy::bind(&cache, &AUTHOR, &STRANGER).can_edit().await.unwrap());
    assert!(!ProfilePolicy::bind(&cache, &STRANGER, &AUTHOR).can_edit().await.unwrap());
}
