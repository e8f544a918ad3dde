//! Abilities that have no filter.

use std::error::Error as _;
use std::io;

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::{Error, Filter, Form, Forms, SqlFilter};
use sea_query::ExprTrait;

#[derive(PolicySubject)]
struct Page {
    id: i64,
    parent: Option<Box<Page>>,
}

struct PagePolicy;

#[policy(user = u8, subject = Page, error = io::Error, async, overrides(print, export))]
impl PagePolicy {
    #[delegate(policy = Self)]
    fn parent(page: &Page) -> Option<&Page> {
        page.parent.as_deref()
    }

    #[condition]
    async fn admin(user: &u8) -> io::Result<bool> {
        tokio::task::yield_now().await;
        if *user == 0 { Err(io::ErrorKind::TimedOut.into()) } else { Ok(*user == 1) }
    }

    #[condition]
    fn first(page: &Page) -> bool {
        page.id == 1
    }

    #[condition]
    fn on_disk(page: &Page) -> bool {
        page.id < 10
    }

    #[rule(enable(read, print))]
    const FIRST: Rule = first;

    #[rule(enable(export))]
    const EXPORT: Rule = admin | !on_disk;
}

static PAGES: Forms<PagePolicy, u8> = Forms::new(
    "pages",
    &[
        Form::delegate("parent", &PAGES, |page, parent| parent.col("id").eq(page.col("parent"))),
        Form::condition("first", |page| page.col("id").eq(1)),
        Form::none("on_disk"),
    ],
);

/// Spawned, because the future must be `Send`.
async fn filter(user: u8, ability: PageAbility) -> Result<Filter, Error> {
    let task = async move { PagePolicy::for_user(&Cache::new(), &user).sql_filter(ability, &PAGES).await };
    tokio::spawn(task).await.unwrap()
}

#[tokio::test]
async fn a_condition_without_a_form_is_named_where_the_filter_needs_it() {
    assert_eq!(filter(1, PageAbility::Export).await.unwrap(), Filter::Everything);
    let error = filter(2, PageAbility::Export).await.unwrap_err();
    assert!(matches!(error, Error::NoForm { policy: "PagePolicy", function: "on_disk", .. }), "{error}");
}

#[tokio::test]
async fn a_failed_condition_gives_its_error_and_no_filter() {
    let error = filter(0, PageAbility::Export).await.unwrap_err();
    assert_eq!(error.to_string(), "`admin` of PagePolicy failed");
    assert_eq!(error.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::TimedOut);
}

#[tokio::test]
async fn a_recursive_delegate_is_named_unless_the_ability_overrides_it() {
    let error = filter(2, PageAbility::Read).await.unwrap_err();
    assert!(matches!(error, Error::Recursive { policy: "PagePolicy", delegate: "parent", .. }), "{error}");
    assert!(matches!(filter(2, PageAbility::Print).await, Ok(Filter::Where(_))));
}

struct Level0;

#[policy(user = u8, subject = Page)]
impl Level0 {
    #[condition]
    fn even(page: &Page) -> bool {
        page.id % 2 == 0
    }

    #[rule(enable(read))]
    const EVEN: Rule = even;
}

static LEVEL_0: Forms<Level0, u8> = Forms::new("pages", &[Form::condition("even", |page| page.col("even"))]);

/// Each policy uses all of the one before it several times.
macro_rules! levels {
    ($($policy:ident $forms:ident: $inner:ident $inner_forms:ident),+) => {$(
        struct $policy;

        #[policy(user = u8, subject = Page, overrides(read))]
        impl $policy {
            #[delegate(policy = $inner)]
            fn left(page: &Page) -> Option<&Page> {
                page.parent.as_deref()
            }

            #[delegate(policy = $inner)]
            fn right(page: &Page) -> Option<&Page> {
                Some(page)
            }

            #[rule(enable(read))]
            const ONE: Rule = (left.can(read) & !right.can(read)) | (!left.can(read) & right.can(read));
        }

        static $forms: Forms<$policy, u8> = Forms::new("pages", &[
            Form::delegate("left", &$inner_forms, |page, left| left.col("id").eq(page.col("parent"))),
            Form::delegate("right", &$inner_forms, |page, right| right.col("id").eq(page.col("id"))),
        ]);
    )+};
}

levels!(
    Level1 LEVEL_1: Level0 LEVEL_0, Level2 LEVEL_2: Level1 LEVEL_1, Level3 LEVEL_3: Level2 LEVEL_2,
    Level4 LEVEL_4: Level3 LEVEL_3, Level5 LEVEL_5: Level4 LEVEL_4, Level6 LEVEL_6: Level5 LEVEL_5
);

const READ: Level0Ability = Level0Ability::Read;

#[test]
fn a_formula_that_grows_too_large_is_refused() {
    assert!(matches!(Level5::for_user(&Cache::new(), &1).sql_filter(READ, &LEVEL_5), Ok(Filter::Where(_))));
    assert!(matches!(Level6::for_user(&Cache::new(), &1).sql_filter(READ, &LEVEL_6), Err(Error::TooLarge)));
}

#[test]
fn a_delegate_with_the_forms_of_another_policy_is_refused() {
    static MIXED_UP: Forms<Level1, u8> = Forms::new(
        "pages",
        &[
            Form::delegate("left", &PAGES, |page, left| left.col("id").eq(page.col("parent"))),
            Form::delegate("right", &LEVEL_0, |page, right| right.col("id").eq(page.col("id"))),
        ],
    );
    let error = Level1::for_user(&Cache::new(), &1).sql_filter(READ, &MIXED_UP).unwrap_err();
    assert_eq!(error.to_string(), "the SQL form of `left` of Level1 must name the forms of Level0");
}

#[test]
fn the_forms_of_another_policy_do_not_stand_in_for_a_base() {
    struct Extended;

    #[policy(user = u8, subject = Page, extends = Level0)]
    impl Extended {}

    static MIXED_UP: Forms<Extended, u8> = Forms::new("pages", &[Form::base(&PAGES)]);
    let error = Extended::for_user(&Cache::new(), &1).sql_filter(READ, &MIXED_UP).unwrap_err();
    assert_eq!(error.to_string(), "`even` of Level0 has no SQL form");
}
