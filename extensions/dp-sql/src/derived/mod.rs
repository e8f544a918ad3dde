//! From the [`Selection`] of a policy with a `table` to SQL.
//!
//! `lower` makes one [`Formula`](formula::Formula) of its sets, and `loops` turns those that rest on themselves into
//! seeds and steps. `write` then spells the formula out for each database, with `atoms` and `recursive`.

mod atoms;
mod dialect;
mod formula;
mod loops;
mod lower;
mod recursive;
mod values;
mod write;

use dp_core::selection::Selection;
use formula::Formula;
use sea_query::DynIden;

use crate::{Error, Filter};

/// `alias` is what the statement calls the table, unless that is its name.
pub(crate) fn filter(selection: &Selection<'_>, alias: Option<&DynIden>) -> Result<Filter, Error> {
    match lower::formula(selection.sets)? {
        Formula::Constant(true) => Ok(Filter::Everything),
        Formula::Constant(false) => Ok(Filter::Nothing),
        formula => {
            dialect::for_each(|dialect| write::condition(selection, &formula, alias, dialect)).map(Filter::Where)
        }
    }
}
