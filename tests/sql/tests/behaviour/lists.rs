//! Faults that list filters of other libraries have had.

use dp_sql_tests::{Db, on_both_databases, select_ids};
use sea_query::{Expr, ExprTrait};

use crate::documents::*;

async fn a_null_in_a_preventing_column_prevents_nothing(mut db: Db) {
    fill(&mut db, "INSERT INTO documents (id, author, blocked_user) VALUES (1, 1, NULL), (2, 1, 1), (3, 1, 2)").await;
    assert_eq!(db.list("documents", readable()).await, [1, 3]);
}

async fn a_null_in_an_enabling_column_enables_nothing(mut db: Db) {
    fill(&mut db, "INSERT INTO documents (id, author) VALUES (1, NULL), (2, 1)").await;
    assert_eq!(db.list("documents", readable()).await, [2]);
}

async fn a_preventing_tag_beats_an_enabling_tag_of_the_same_row(mut db: Db) {
    let rows = "INSERT INTO documents (id) VALUES (1), (2);
        INSERT INTO tags VALUES (1, 'published'), (1, 'secret'), (2, 'published'), (2, 'draft')";
    fill(&mut db, rows).await;
    assert_eq!(db.list("documents", readable()).await, [2]);
}

async fn a_row_is_listed_once_with_no_folder_or_with_many_ways_in(mut db: Db) {
    let rows = "INSERT INTO documents (id, author, folder) VALUES (1, 1, NULL), (2, 1, 7), (3, 2, 7), (4, 2, NULL);
        INSERT INTO folders (id) VALUES (7);
        INSERT INTO members VALUES (7, 1), (7, 1), (7, 2)";
    fill(&mut db, rows).await;
    assert_eq!(db.list("documents", readable()).await, [1, 2, 3]);
}

async fn an_empty_preventing_set_prevents_nothing(mut db: Db) {
    fill(&mut db, "INSERT INTO documents (id, author) VALUES (1, 1), (2, 1), (3, 2)").await;
    assert_eq!(db.list("documents", filter_for(Some(&ME), DocumentAbility::Read, vec![])).await, [1, 2]);
    assert_eq!(db.list("documents", filter_for(Some(&ME), DocumentAbility::Read, vec![1])).await, [2]);
}

async fn two_paths_to_one_table_each_follow_their_own_row(mut db: Db) {
    let rows =
        "INSERT INTO documents (id, folder, origin) VALUES (1, 7, 8), (2, 8, 7), (3, 8, 8), (4, 7, 7), (5, NULL, 8);
        INSERT INTO folders VALUES (7, NULL), (8, TRUE);
        INSERT INTO members VALUES (8, 1)";
    fill(&mut db, rows).await;
    assert_eq!(db.list("documents", filter_for(Some(&ME), DocumentAbility::Restore, vec![])).await, [1, 5]);
    assert_eq!(db.list("documents", readable()).await, [2, 3]);
}

async fn a_long_list_comes_whole_or_in_full_pages(mut db: Db) {
    let rows = "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 5000)
        INSERT INTO documents (id, author) SELECT n, n % 2 FROM numbers";
    fill(&mut db, rows).await;
    let mine = Vec::from_iter((1..5000).step_by(2));
    assert_eq!(db.list("documents", readable()).await, mine);

    let mut cursor = 0;
    for expected in mine.chunks(1000).chain([&[][..]]) {
        let page = select_ids("documents", readable()).and_where(Expr::col("id").gt(cursor)).limit(1000).take();
        assert_eq!(db.fetch(&page).await.unwrap(), expected);
        cursor = expected.last().copied().unwrap_or_default();
    }
}

async fn a_set_past_the_parameter_limit_fails_the_query(mut db: Db) {
    fill(&mut db, "INSERT INTO documents (id, author) VALUES (30000, 1), (70000, 1)").await;
    let up_to = |last: i64| filter_for(Some(&ME), DocumentAbility::Read, (1..=last).collect());
    assert_eq!(db.list("documents", up_to(30_000)).await, [70_000]);

    let error = db.fetch(&select_ids("documents", up_to(70_000))).await.unwrap_err();
    assert!(error.to_string().contains("too many"), "{error}");
}

on_both_databases!(
    a_null_in_a_preventing_column_prevents_nothing,
    a_null_in_an_enabling_column_enables_nothing,
    a_preventing_tag_beats_an_enabling_tag_of_the_same_row,
    a_row_is_listed_once_with_no_folder_or_with_many_ways_in,
    an_empty_preventing_set_prevents_nothing,
    two_paths_to_one_table_each_follow_their_own_row,
    a_long_list_comes_whole_or_in_full_pages,
    a_set_past_the_parameter_limit_fails_the_query,
);
