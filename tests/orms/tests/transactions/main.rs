//! The same policies on a pool and in an open transaction.

mod in_diesel;
mod racing;
