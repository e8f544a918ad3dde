//! Relations, and chains of them.

use dp_core::{Cache, Rule, policy};
use dp_sql::{Error, SqlFilter};
use dp_sql_tests::{Db, on_all_databases, select_ids};
use sea_query::{Order, Query};

use crate::drive::*;
use crate::support::assert_lists;

on_all_databases!(
    a_document_is_listed_by_its_author_its_shares_and_the_folders_above_it,
    a_ban_holds_on_each_folder_of_a_chain,
    nested_groups_are_followed_through_their_link_table,
    all_and_the_bare_name_mean_what_they_do_in_a_check,
    a_chain_of_delegates_enables_and_prevents,
    a_chain_is_followed_to_its_end_or_the_query_fails,
    a_filter_goes_under_an_alias_and_into_a_delete,
    a_row_is_listed_although_a_part_of_its_id_is_null,
);

const fn user(id: i64) -> User {
    User { id, is_staff: false }
}

async fn a_document_is_listed_by_its_author_its_shares_and_the_folders_above_it(mut db: Db) {
    let drive = sample();
    fill(&mut db, &drive).await;
    assert_lists!(db, "docs", DocPolicy, &drive, &user(1), DocAbility::Read, &drive.docs, [2, 3, 4, 7, 8]);
    assert_lists!(db, "docs", DocPolicy, &drive, &user(2), DocAbility::Read, &drive.docs, [5, 6, 8]);
    assert_lists!(db, "docs", DocPolicy, &drive, None, DocAbility::Read, &drive.docs, []);
    let staff = User { id: 2, is_staff: true };
    assert_lists!(db, "docs", DocPolicy, &drive, &staff, DocAbility::Read, &drive.docs, [1, 3, 5, 6, 7, 8]);
}

async fn a_ban_holds_on_each_folder_of_a_chain(mut db: Db) {
    let drive = sample();
    fill(&mut db, &drive).await;
    assert_lists!(db, "folders", FolderPolicy, &drive, &user(3), FolderAbility::Read, &drive.folders, [1, 2]);
    assert_lists!(db, "docs", DocPolicy, &drive, &user(3), DocAbility::Read, &drive.docs, [1, 2]);
    assert_lists!(db, "folders", FolderPolicy, &drive, &user(3), FolderAbility::Request, &drive.folders, [1, 4, 5, 6]);
}

async fn nested_groups_are_followed_through_their_link_table(mut db: Db) {
    let drive = sample();
    fill(&mut db, &drive).await;
    assert_lists!(db, "teams", GroupPolicy, &drive, &user(2), GroupAbility::Member, &drive.groups, [1, 2, 3]);
    assert_lists!(db, "teams", GroupPolicy, &drive, &user(2), GroupAbility::Join, &drive.groups, [4]);
    assert_lists!(db, "teams", GroupPolicy, &drive, &user(1), GroupAbility::Join, &drive.groups, [1, 2, 3, 4]);
}

async fn all_and_the_bare_name_mean_what_they_do_in_a_check(mut db: Db) {
    let drive = sample();
    fill(&mut db, &drive).await;
    assert_lists!(db, "docs", DocPolicy, &drive, &user(1), DocAbility::Delete, &drive.docs, [7]);
    assert_lists!(db, "docs", DocPolicy, &drive, &user(1), DocAbility::File, &drive.docs, [7]);
    assert_lists!(db, "folders", FolderPolicy, &drive, &user(1), FolderAbility::Browse, &drive.folders, [1, 2]);
}

struct ChainPolicy;

#[policy(user = User, subject = Folder, context = Drive, table = "folders", overrides(climb, fall))]
impl ChainPolicy {
    #[delegate(policy = Self, join = |folder, parent| folder.parent == Some(parent.id))]
    fn parent(drive: &Drive, folder: &Folder) -> Option<Folder> {
        drive.folder(folder.parent)
    }

    #[relation(policy = Self, join = |folder, child| child.parent == Some(folder.id))]
    fn children(drive: &Drive, folder: &Folder) -> Vec<Folder> {
        drive.folders.iter().filter(|child| child.parent == Some(folder.id)).cloned().collect()
    }

    #[condition]
    fn owner(user: &User, folder: &Folder) -> bool {
        folder.owner == Some(user.id)
    }

    #[condition]
    fn locked(folder: &Folder) -> bool {
        folder.locked
    }

    #[rule(enable(read, edit, climb))]
    const OWNER: Rule = owner;

    #[rule(enable(view))]
    const ANYONE: Rule = true;

    #[rule(prevent(edit, view))]
    const LOCKED: Rule = locked;

    #[rule(enable(climb))]
    const CLIMB: Rule = parent.can(climb);

    #[rule(enable(fall))]
    const FALL: Rule = !parent.can(climb);

    #[rule(enable(prune))]
    const PRUNE: Rule = children.all(can(prune));

    #[rule(enable(lead))]
    const LEAD: Rule = !children.any(can(lead));

    #[rule(enable(bridge))]
    const BRIDGE: Rule = owner | children.any(can(bridge)) & children.any(can(bridge) & locked);
}

async fn a_chain_of_delegates_enables_and_prevents(mut db: Db) {
    let drive = sample();
    fill(&mut db, &drive).await;
    assert_lists!(db, "folders", ChainPolicy, &drive, &user(1), ChainAbility::Read, &drive.folders, [2, 3, 4]);
    assert_lists!(db, "folders", ChainPolicy, &drive, &user(1), ChainAbility::Edit, &drive.folders, [2]);
    assert_lists!(db, "folders", ChainPolicy, &drive, &user(1), ChainAbility::View, &drive.folders, [1, 2, 5, 6]);
    assert_lists!(db, "folders", ChainPolicy, &drive, &user(1), ChainAbility::Climb, &drive.folders, [2, 3, 4]);
}

#[test]
fn a_loop_that_no_recursive_query_can_follow_is_refused_with_safe_advice() {
    let ways = [
        (ChainAbility::Prune, "`all` of many rows"),
        (ChainAbility::Lead, "a negation"),
        (ChainAbility::Bridge, "two steps"),
        (ChainAbility::Fall, "asking a delegate"),
    ];
    for (ability, way) in ways {
        let error = ChainPolicy::for_user(&Cache::with_context(&sample()), &user(1)).sql_where(ability).unwrap_err();
        let text = error.to_string();
        assert!(matches!(error, Error::Recursive { policy: "ChainPolicy", .. }), "{text}");
        assert!(text.contains(way) && text.ends_with("load the rows, and pass them to `filter`"), "{text}");
    }
}

/// MariaDB gives up after 1,000 levels, and the folders below those would not be found to be locked.
async fn a_chain_is_followed_to_its_end_or_the_query_fails(mut db: Db) {
    let folder = |id| Folder { id, org: 1, parent: Some(id - 1), owner: None, team: None, locked: id == 2 };
    let mut drive = Drive::default();
    drive.folders = (1..=1_100).map(folder).collect();
    fill(&mut db, &drive).await;
    let filter = ChainPolicy::for_user(&Cache::with_context(&drive), &user(1)).sql_where(ChainAbility::View).unwrap();
    let select = select_ids("folders", filter);
    if let Db::MySql(_) = db {
        let error = db.fetch(&select).await.unwrap_err().to_string();
        assert!(error.contains("max_recursive_iterations"), "{error}");
        db.execute("SET max_recursive_iterations = 2000").await;
    }
    assert_eq!(db.fetch(&select).await.unwrap(), [1]);
}

async fn a_filter_goes_under_an_alias_and_into_a_delete(mut db: Db) {
    let (drive, user) = (sample(), user(2));
    fill(&mut db, &drive).await;
    let cache = Cache::with_context(&drive);
    let list = DocPolicy::for_user(&cache, &user);
    let aliased = list.sql_where_as(DocAbility::Read, "my \"d`ocs").unwrap();
    let select = Query::select()
        .column("id")
        .from_as("docs", "my \"d`ocs")
        .cond_where(aliased)
        .order_by("id", Order::Asc)
        .take();
    assert_eq!(db.fetch(&select).await.unwrap(), [5, 6, 8]);

    db.fetch(Query::delete().from_table("docs").cond_where(list.sql_where(DocAbility::Read).unwrap())).await.unwrap();
    assert_eq!(db.list("docs", dp_sql::Filter::Everything).await, [1, 2, 3, 4, 7]);
}

#[derive(dp_core::PolicySubject)]
struct Pin {
    #[subject(id)]
    id: i64,
    #[subject(id)]
    team: Option<i64>,
    who: i64,
}

struct PinPolicy;

#[policy(user = User, subject = Pin, context = Drive, table = "pins")]
impl PinPolicy {
    #[relation(policy = FolderPolicy, join = |pin, folder| pin.id == folder.id)]
    fn folder(drive: &Drive, pin: &Pin) -> Option<Folder> {
        drive.folder(Some(pin.id))
    }

    #[condition]
    fn mine(user: &User, pin: &Pin) -> bool {
        pin.who == user.id
    }

    #[rule(enable(read))]
    const READ: Rule = mine | folder.owner;
}

async fn a_row_is_listed_although_a_part_of_its_id_is_null(mut db: Db) {
    let (drive, pins) = (sample(), [(1, 1), (2, 9), (3, 9)].map(|(id, who)| Pin { id, team: None, who }));
    fill(&mut db, &drive).await;
    db.execute("CREATE TABLE pins (id BIGINT, team BIGINT, who BIGINT)").await;
    db.execute("INSERT INTO pins VALUES (1, NULL, 1), (2, NULL, 9), (3, NULL, 9)").await;
    assert_lists!(db, "pins", PinPolicy, &drive, &user(1), PinAbility::Read, &pins, [1, 2]);
}
