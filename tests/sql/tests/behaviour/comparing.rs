//! The helper that compares forms with conditions.

use dp_core::{Cache, Rule, policy};
use dp_sql::testing::{Comparison, Failure};
use dp_sql::{Form, Forms};
use dp_sql_tests::{Db, on_both_databases};
use sea_query::ExprTrait;

use crate::documents::*;

struct OpenPolicy;

#[policy(user = User, subject = Document)]
impl OpenPolicy {
    #[condition]
    fn open(document: &Document) -> bool {
        document.blocked_user != Some(1)
    }

    #[condition]
    fn long(document: &Document) -> bool {
        document.tags.len() > 9
    }

    #[rule(enable(read))]
    const OPEN: Rule = open;

    #[rule(enable(abridge))]
    const LONG: Rule = long;
}

/// It forgets that `NULL <> 1` is not true.
static OPEN: Forms<OpenPolicy, User> =
    Forms::new("documents", &[Form::condition("open", |it| it.col("blocked_user").ne(1)), Form::none("long")]);

async fn documents(db: &mut Db) -> [Document; 3] {
    let rows = "INSERT INTO documents (id, author, blocked_user) VALUES (1, 0, 1), (2, 0, 2), (3, 0, NULL), (4, 0, 2)";
    fill(db, rows).await;
    [(1, Some(1)), (2, Some(2)), (3, None)].map(|(id, blocked_user)| Document {
        id,
        blocked_user,
        ..Document::default()
    })
}

fn comparison(documents: &[Document]) -> Comparison<'_, OpenPolicy, User, (), i64, Document> {
    Comparison::new(&OPEN, "id", documents.iter().map(|document| (document.id, document)))
}

async fn a_mismatch_names_its_condition_user_and_row(mut db: Db) {
    let (documents, cache) = (documents(&mut db).await, Cache::new());
    let comparison = comparison(&documents).skip(OpenAbility::Abridge);
    for (user, name) in [(Some(&ME), "user 1"), (None, "anonymous")] {
        let result = comparison.run(OpenPolicy::for_user(&cache, user), async |select| db.fetch(&select).await).await;
        let Err(Failure::Mismatches(mismatches)) = result else { panic!("{result:?}") };
        assert_eq!(
            Vec::from_iter(mismatches.iter().map(ToString::to_string)),
            ["condition `open`", "ability `read`"]
                .map(|question| format!("{question} of OpenPolicy, {name}, row 3: true in Rust, false in SQL"))
        );
    }
}

async fn a_mismatch_behind_a_delegate_shows_in_the_delegates_ability(mut db: Db) {
    let (documents, cache) = (documents(&mut db).await, Cache::<Request>::default());
    db.execute("UPDATE documents SET origin = 7 WHERE id = 2; INSERT INTO folders VALUES (7, FALSE)").await;
    db.execute("INSERT INTO members VALUES (7, 1)").await;
    let result = Comparison::new(DOCUMENTS.with_data(cache.context()), "id", documents.iter().map(|it| (it.id, it)))
        .run(DocumentPolicy::for_user(&cache, &ME), async |select| db.fetch(&select).await)
        .await;
    let report = result.unwrap_err().to_string();
    assert!(
        report.contains("ability `browse` of DocumentPolicy, user 1, row 2: false in Rust, true in SQL"),
        "{report}"
    );
}

async fn what_cannot_be_compared_never_passes(mut db: Db) {
    let (documents, cache) = (documents(&mut db).await, Cache::new());
    let failure = async |documents: &[Document], db: &mut Db| {
        let comparison = comparison(documents);
        let result = comparison.run(OpenPolicy::for_user(&cache, &ME), async |select| db.fetch(&select).await).await;
        result.unwrap_err().to_string()
    };
    assert_eq!(failure(&[], &mut db).await, "there are no rows to compare");
    assert_eq!(failure(&documents[..2], &mut db).await, "`long` of OpenPolicy has no SQL form");
    db.execute("DROP TABLE documents").await;
    assert!(failure(&documents, &mut db).await.starts_with("the query for condition `open` failed: "));
}

on_both_databases!(
    a_mismatch_names_its_condition_user_and_row,
    a_mismatch_behind_a_delegate_shows_in_the_delegates_ability,
    what_cannot_be_compared_never_passes,
);
