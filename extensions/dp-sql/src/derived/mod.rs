//! From the [`Selection`] of a policy with a `table` to SQL.
//!
//! `lower` makes one [`Formula`] of its sets, and `loops` turns those that rest on themselves into seeds and steps. A
//! [`Writer`] then spells the formula out for each database, in `subqueries`, `recursive`, `atoms` and `values`.

mod atoms;
mod formula;
mod loops;
mod lower;
mod recursive;
mod subqueries;
mod text;
mod values;
mod writer;

use dp_core::selection::Selection;
use formula::Formula;
use sea_query::{DynIden, IntoIden};
use writer::{At, Name, Writer};

use crate::{Error, Filter};

/// `alias` is what the statement calls the table, unless that is its name.
pub(crate) fn filter(selection: &Selection<'_>, alias: Option<&DynIden>) -> Result<Filter, Error> {
    let formula = lower::formula(selection.sets)?;
    if let Formula::Constant(allowed) = formula {
        return Ok(if allowed { Filter::Everything } else { Filter::Nothing });
    }
    let set = &selection.sets[0];
    let alias = alias.cloned().or_else(|| Some(set.layout()?.table.into_iden())).ok_or(Error::Unsupported)?;
    let name = alias.to_string();
    let spell = |text| {
        let mut writer = Writer::new(text, selection, (&alias, &name));
        writer.condition(&formula, At { set, alias: Name::Root })?;
        writer.proofs_of_completeness()?;
        Ok(writer.sql)
    };
    text::for_each_dialect(spell).map(Filter::Where)
}
