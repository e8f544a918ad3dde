//! Documents in nested folders. The subjects are SeaORM's models.

use dp_sql::Filter;
use sea_orm::entity::prelude::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumIter, DeriveActiveEnum)]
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

    #[derive(Debug, Clone, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "docs")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: Uuid,
        pub number: i64,
        pub folder_id: Option<i64>,
        pub author: Option<String>,
        pub visibility: super::Visibility,
        pub views: i64,
    }

    #[derive(Debug, Clone, Copy, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(belongs_to = "super::folder::Entity", from = "Column::FolderId", to = "super::folder::Column::Id")]
        Folder,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub fn readable(user: &str) -> Filter {
    readable_as(user, "docs")
}

pub fn readable_as(user: &str, alias: &'static str) -> Filter {
    use sea_query::ExprTrait;
    match user {
        "root" => Filter::Everything,
        "suspended" => Filter::Nothing,
        _ => Filter::Where(
            Expr::col((alias, "number"))
                .is_in(LISTS.iter().find(|it| it.0 == user).unwrap().1.to_vec())
                .or(Expr::col((alias, "author")).eq("none")),
        ),
    }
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
        views: 0,
    };
    vec![
        doc(1, None, Some("ada")),
        doc(2, None, Some("Ada")),
        doc(3, None, Some("ada ")),
        doc(4, Some(3), None),
        doc(5, Some(4), None),
        doc(6, Some(6), None),
        doc::Model { visibility: Visibility::WorldReadable, ..doc(7, None, None) },
        doc(8, Some(1), Some("bo")),
        doc(9, None, None),
        doc(10, None, None),
    ]
}
