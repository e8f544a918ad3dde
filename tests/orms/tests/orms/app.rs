//! Documents in nested folders. The subjects are SeaORM's models.

use std::time::Duration;

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_sql::{Filter, Row, SqlFilter};
use sea_orm::entity::prelude::*;
use sea_query::ExprTrait as _;

#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumIter, DeriveActiveEnum, dp_core::Column)]
#[sea_orm(rs_type = "String", db_type = "Enum", enum_name = "visibility", rename_all = "snake_case")]
pub enum Visibility {
    Private,
    WorldReadable,
}

pub mod folder {
    use sea_orm::entity::prelude::*;

    #[derive(Debug, Clone, PartialEq, DeriveEntityModel, dp_core::PolicySubject)]
    #[sea_orm(table_name = "folders")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub parent_id: Option<i64>,
        pub owner: Option<String>,
    }

    #[derive(Debug, Clone, Copy, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod doc {
    use sea_orm::entity::prelude::*;

    #[derive(Debug, Clone, PartialEq, DeriveEntityModel, dp_core::PolicySubject)]
    #[sea_orm(table_name = "docs")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: Uuid,
        pub number: i64,
        pub folder_id: Option<i64>,
        pub author: Option<String>,
        pub visibility: super::Visibility,
        pub published: Option<DateTimeUtc>,
        pub views: i64,
    }

    #[derive(Debug, Clone, Copy, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(belongs_to = "super::folder::Entity", from = "Column::FolderId", to = "super::folder::Column::Id")]
        Folder,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

#[derive(PolicySubject)]
struct User {
    #[subject(id)]
    name: String,
    links: Vec<Uuid>,
    draft: Uuid,
}

fn user(name: &str) -> User {
    let links = if name == "ada" { vec![doc_id(9), doc_id(99)] } else { Vec::new() };
    User { name: name.into(), links, draft: doc_id(if name == "bo" { 8 } else { 0 }) }
}

pub fn now() -> DateTimeUtc {
    DateTimeUtc::from_timestamp(1_700_000_000, 0).unwrap()
}

fn find_folder(id: Option<i64>) -> Option<folder::Model> {
    folders().into_iter().find(|folder| Some(folder.id) == id)
}

struct FolderPolicy;

#[policy(user = User, subject = folder::Model, table = "folders")]
impl FolderPolicy {
    #[relation(policy = Self, join = |folder, parent| folder.parent_id == Some(parent.id))]
    fn parent(folder: &folder::Model) -> Option<folder::Model> {
        find_folder(folder.parent_id)
    }

    #[condition]
    fn owner(user: &User, folder: &folder::Model) -> bool {
        folder.owner.as_ref() == Some(&user.name)
    }

    #[rule(enable(read))]
    const READERS: Rule = owner | parent.can(read);
}

struct DocPolicy;

#[policy(user = User, subject = doc::Model, table = "docs")]
impl DocPolicy {
    #[relation(policy = FolderPolicy, join = |doc, folder| doc.folder_id == Some(folder.id))]
    fn folder(doc: &doc::Model) -> Option<folder::Model> {
        find_folder(doc.folder_id)
    }

    #[condition]
    fn author(user: &User, doc: &doc::Model) -> bool {
        doc.author.as_deref() == Some(user.name.as_str())
    }

    #[condition]
    fn public(doc: &doc::Model) -> bool {
        doc.visibility == Visibility::WorldReadable && doc.published.is_some_and(|at| at <= now())
    }

    #[condition]
    fn linked(user: &User, doc: &doc::Model) -> bool {
        user.links.contains(&doc.id)
    }

    #[condition(sql = |doc: &Row, user: &User| doc.col("id").eq(user.draft))]
    fn drafted(user: &User, doc: &doc::Model) -> bool {
        doc.id == user.draft
    }

    #[condition]
    fn root(user: &User) -> bool {
        user.name == "root"
    }

    #[condition]
    fn suspended(user: &User) -> bool {
        user.name == "suspended"
    }

    #[rule(enable(read))]
    const READERS: Rule = root | author | public | linked | drafted | folder.can(read);

    #[rule(prevent_all)]
    const BARRED: Rule = suspended;
}

pub fn readable(name: &str) -> Filter {
    DocPolicy::for_user(&Cache::new(), &user(name)).sql_where(DocAbility::Read).unwrap()
}

pub fn readable_as(name: &str, alias: &'static str) -> Filter {
    DocPolicy::for_user(&Cache::new(), &user(name)).sql_where_as(DocAbility::Read, alias).unwrap()
}

/// The numbers of the documents that each user may read.
pub const LISTS: [(&str, &[i64]); 6] = [
    ("ada", &[1, 4, 7, 8, 9]),
    ("Ada", &[2, 5, 7]),
    ("ada ", &[3, 7]),
    ("bo", &[6, 7, 8]),
    ("root", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]),
    ("suspended", &[]),
];

/// Not UTF-8, so that a driver which sends it as text is found out.
fn doc_id(number: i64) -> Uuid {
    Uuid::from_u64_pair(0xff00_fe00_c328_4000, number.cast_unsigned())
}

/// Folder 3 is in 2, which is in 1. Folders 5 and 6 are in each other.
pub fn folders() -> Vec<folder::Model> {
    let folder = |id, parent_id, owner: Option<&str>| folder::Model { id, parent_id, owner: owner.map(String::from) };
    vec![
        folder(1, None, Some("ada")),
        folder(2, Some(1), None),
        folder(3, Some(2), None),
        folder(4, None, Some("Ada")),
        folder(5, Some(6), Some("bo")),
        folder(6, Some(5), None),
    ]
}

pub fn docs() -> Vec<doc::Model> {
    let doc = |number, folder_id, author: Option<&str>| doc::Model {
        id: doc_id(number),
        number,
        folder_id,
        author: author.map(String::from),
        visibility: Visibility::Private,
        published: None,
        views: 0,
    };
    vec![
        doc(1, None, Some("ada")),
        doc(2, None, Some("Ada")),
        doc(3, None, Some("ada ")),
        doc(4, Some(3), None),
        doc(5, Some(4), None),
        doc(6, Some(6), None),
        doc::Model { visibility: Visibility::WorldReadable, published: Some(now()), ..doc(7, None, None) },
        doc(8, Some(1), None),
        doc(9, None, None),
        doc::Model {
            visibility: Visibility::WorldReadable,
            published: Some(now() + Duration::from_secs(1)),
            ..doc(10, None, None)
        },
    ]
}

#[test]
fn the_lists_are_what_single_checks_allow() {
    for (name, expected) in LISTS {
        let (cache, user) = (Cache::new(), user(name));
        let allowed = docs().into_iter().filter(|doc| DocPolicy::bind(&cache, &user, doc).can_read());
        assert_eq!(Vec::from_iter(allowed.map(|doc| doc.number)), expected, "{name:?}");
    }
    assert_eq!((readable("root"), readable("suspended")), (Filter::Everything, Filter::Nothing));
}
