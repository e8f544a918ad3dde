//! Hiding a record from those who may not read it.

use crate::Problem;

dp_http::declare_or_not_found! {
    /// The [crate's example](crate) does.
    Problem
}
