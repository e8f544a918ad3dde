//! A filter in SeaORM's `.filter(..)`.

use sea_orm::{
    ColumnTrait, Condition, DatabaseConnection, EntityTrait, JoinType, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect, RelationTrait, Select,
};
use sea_query::Expr;

use crate::app::{LISTS, doc, folder, readable, readable_as};
use crate::values;

fn docs() -> Select<doc::Entity> {
    doc::Entity::find().order_by_asc(doc::Column::Number)
}

fn numbers(docs: Vec<doc::Model>) -> Vec<i64> {
    docs.iter().map(|doc| doc.number).collect()
}

async fn each_user_gets_their_list_and_count(db: &DatabaseConnection) {
    for (user, expected) in LISTS {
        assert_eq!(numbers(docs().filter(readable(user)).all(db).await.unwrap()), expected, "{user:?}");
        assert_eq!(docs().filter(readable(user)).count(db).await.unwrap(), expected.len() as u64, "{user:?}");
    }
}

async fn other_conditions_only_narrow_the_list(db: &DatabaseConnection) {
    let any = Condition::any().add(doc::Column::Number.lt(5)).add(doc::Column::Number.gt(8));
    let query = docs().filter(any).filter(readable("ada")).filter(doc::Column::Number.ne(1));
    assert_eq!(numbers(query.all(db).await.unwrap()), [4, 9]);

    let query = docs().filter(doc::Column::Number.eq(2)).filter(values::bare_or());
    assert_eq!(numbers(query.all(db).await.unwrap()), [2]);
}

async fn pages_have_only_readable_rows(db: &DatabaseConnection) {
    let pages = docs().filter(readable("ada")).paginate(db, 2);
    assert_eq!(pages.num_pages().await.unwrap(), 3);
    assert_eq!(numbers(pages.fetch_page(1).await.unwrap()), [7, 8]);

    let mut cursor = doc::Entity::find().filter(readable("ada")).cursor_by(doc::Column::Number);
    assert_eq!(numbers(cursor.after(1).first(2).all(db).await.unwrap()), [4, 7]);
}

async fn a_join_may_have_a_table_that_the_filter_uses(db: &DatabaseConnection) {
    let query = docs().join(JoinType::InnerJoin, doc::Relation::Folder.def()).filter(readable("ada"));
    assert_eq!(numbers(query.filter(folder::Column::Owner.is_null()).all(db).await.unwrap()), [4]);
}

async fn the_table_may_have_an_alias(db: &DatabaseConnection) {
    let folders = folder::Entity::find().join_as(JoinType::InnerJoin, doc::Relation::Folder.def().rev(), "d");
    let found = folders.clone().filter(readable_as("ada", "d")).order_by_asc(folder::Column::Id).all(db).await.unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|folder| folder.id)), [1, 3]);
    assert!(folders.filter(readable("ada")).all(db).await.is_err());
}

async fn updates_and_deletes_touch_only_readable_rows(db: &DatabaseConnection) {
    let update = doc::Entity::update_many().col_expr(doc::Column::Views, Expr::val(1_i64));
    update.filter(readable("ada")).exec(db).await.unwrap();
    assert_eq!(numbers(docs().filter(doc::Column::Views.eq(1_i64)).all(db).await.unwrap()), [1, 4, 7, 8, 9]);

    for user in ["suspended", "bo"] {
        doc::Entity::delete_many().filter(readable(user)).exec(db).await.unwrap();
    }
    assert_eq!(numbers(docs().all(db).await.unwrap()), [1, 2, 3, 4, 5, 9, 10]);
}

macro_rules! on {
    ($database:ident $(, $ignore:meta)?) => {
        mod $database {
            on!(@tests $database, [$($ignore)?],
                each_user_gets_their_list_and_count,
                other_conditions_only_narrow_the_list,
                pages_have_only_readable_rows,
                a_join_may_have_a_table_that_the_filter_uses,
                the_table_may_have_an_alias,
                updates_and_deletes_touch_only_readable_rows
            );
        }
    };
    (@tests $database:ident, $ignore:tt, $($test:ident),+) => { $(on!(@test $database, $ignore, $test);)+ };
    (@test $database:ident, [$($ignore:meta)?], $test:ident) => {
        #[tokio::test]
        $(#[$ignore])?
        async fn $test() {
            let database = crate::database::Database::$database().await;
            super::$test(&database.orm).await;
        }
    };
}

on!(sqlite);
on!(postgres, ignore = "needs PostgreSQL; run tests/run");
on!(mariadb, ignore = "needs MariaDB; run tests/run");
