//! One application, whose lists come from SeaORM, sqlx and Diesel on each database.

mod app;
mod database;
mod in_diesel;
mod in_sea_orm;
mod in_sqlx;
mod values;
