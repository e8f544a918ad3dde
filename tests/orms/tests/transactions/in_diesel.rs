//! Blocking policies that load their delegates and relations from a connection of Diesel.

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::DieselDb;

type Db = DieselDb<SqliteConnection>;

diesel::table! { folders { id -> BigInt, parent -> Nullable<BigInt> } }
diesel::table! { shares (folder, who) { folder -> BigInt, who -> BigInt } }

#[derive(Queryable, PolicySubject)]
struct Folder {
    id: i64,
    parent: Option<i64>,
}

dp_core::policy_defaults!(app, user = i64, context = Db, error = diesel::result::Error);

struct HolderPolicy;

#[policy(defaults = app, subject = i64)]
impl HolderPolicy {
    #[condition]
    fn me(user: &i64, subject: &i64) -> bool {
        user == subject
    }
}

struct FolderPolicy;

#[policy(defaults = app, subject = Folder)]
impl FolderPolicy {
    #[delegate(policy = Self)]
    fn parent(db: &Db, folder: &Folder) -> QueryResult<Option<Folder>> {
        db.with(|connection| {
            folders::table.filter(folders::id.nullable().eq(folder.parent)).first(connection).optional()
        })
    }

    #[relation(policy = HolderPolicy)]
    fn holders(db: &Db, folder: &Folder) -> QueryResult<Vec<i64>> {
        db.with(|connection| shares::table.filter(shares::folder.eq(folder.id)).select(shares::who).load(connection))
    }

    #[rule(enable(read))]
    const SHARED: Rule = holders.any(me);
}

#[test]
fn they_run_on_the_connection_and_in_a_transaction() {
    let directory = tempfile::TempDir::new().unwrap();
    let connect = || SqliteConnection::establish(directory.path().join("db").to_str().unwrap()).unwrap();
    connect()
        .batch_execute(
            "CREATE TABLE folders (id, parent); INSERT INTO folders VALUES (1, NULL), (2, 1);
            CREATE TABLE shares (folder, who); INSERT INTO shares VALUES (1, 7)",
        )
        .unwrap();
    let folder = Folder { id: 3, parent: Some(2) };
    let readers = || {
        [7, 8].map(|user| {
            FolderPolicy::bind(&Cache::with_context(Db::from(connect())), &user, &folder).can_read().unwrap()
        })
    };
    assert_eq!(readers(), [true, false]);

    for commits in [false, true] {
        let cache = Cache::new();
        let transaction = cache.transaction(Db::begin(connect()).unwrap());
        transaction.context().with(|connection| connection.batch_execute("UPDATE shares SET who = 8")).unwrap();
        assert!(FolderPolicy::bind(&transaction, &8, &folder).can_read().unwrap());
        if commits {
            transaction.commit(Db::commit).unwrap()
        } else {
            drop(transaction)
        }
        assert_eq!(readers(), [!commits, commits]);
    }
    assert!(matches!(Db::from(connect()).commit(), Err(diesel::result::Error::NotInTransaction)));
}
