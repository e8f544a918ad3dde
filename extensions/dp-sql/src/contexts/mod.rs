//! Contexts for policies that run on a pool or in an open transaction alike.

#[cfg(any(feature = "diesel-mysql", feature = "diesel-postgres", feature = "diesel-sqlite"))]
pub(crate) mod diesel;
#[cfg(feature = "sea-orm")]
pub(crate) mod sea_orm;
#[cfg(any(feature = "sqlx-mysql", feature = "sqlx-postgres", feature = "sqlx-sqlite"))]
pub(crate) mod sqlx;

#[cfg(any(feature = "sea-orm", feature = "sqlx-mysql", feature = "sqlx-postgres", feature = "sqlx-sqlite"))]
mod refusals {
    pub const IS_OPEN: &str = "this is a transaction already; begin one on the pool";
    pub const IS_NOT_OPEN: &str = "this is a pool, and has no transaction to commit";
    pub const IS_SHARED: &str = "a clone of this transaction is still alive, so it is not committed";
}
