//! Who may do what to which record. `claims.json` says which routes a role may use at all.

mod company;
mod expenses;
mod reports;

pub use company::*;
pub use expenses::*;
pub use reports::*;

dp_core::policy_defaults!(app, user = crate::model::User, context = crate::Db, error = dp_axum::Problem, async);
