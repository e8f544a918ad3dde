//! A new database of each kind, which SeaORM fills with the application's rows.

use dp_test_servers::{MariaDb, Postgres};
use sea_orm::{ConnectionTrait, DatabaseConnection, EntityTrait, IntoActiveModel, Schema};
use tempfile::TempDir;

use crate::app::{self, doc, folder};

pub struct Database {
    pub url: String,
    pub orm: DatabaseConnection,
    _directory: Option<TempDir>,
}

impl Database {
    pub async fn sqlite() -> Self {
        let directory = TempDir::new().unwrap();
        Self::fill(format!("sqlite://{}/db?mode=rwc", directory.path().display()), Some(directory)).await
    }

    pub async fn postgres() -> Self {
        Self::fill(Postgres::shared().unwrap().new_database().unwrap(), None).await
    }

    pub async fn mariadb() -> Self {
        Self::fill(MariaDb::shared().unwrap().new_database().unwrap(), None).await
    }

    async fn fill(url: String, _directory: Option<TempDir>) -> Self {
        let orm = sea_orm::Database::connect(&url).await.unwrap();
        let schema = Schema::new(orm.get_database_backend());
        for enumeration in schema.create_enum_from_entity(doc::Entity) {
            orm.execute(&enumeration).await.unwrap();
        }
        orm.execute(&schema.create_table_from_entity(folder::Entity)).await.unwrap();
        orm.execute(&schema.create_table_from_entity(doc::Entity)).await.unwrap();
        let folders = app::folders().into_iter().map(IntoActiveModel::into_active_model);
        folder::Entity::insert_many(folders).exec_without_returning(&orm).await.unwrap();
        let docs = app::docs().into_iter().map(IntoActiveModel::into_active_model);
        doc::Entity::insert_many(docs).exec_without_returning(&orm).await.unwrap();
        Self { url, orm, _directory }
    }
}
