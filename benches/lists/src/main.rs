//! Asks "which of these rows may this user read?" of dp and of hand-written code.
//!
//! `benches/run lists -- PART` runs only one of the parts `batch`, `sql` and `tree`.

mod batch;
mod ledger;
mod sql;
mod tree;

fn main() -> Result<(), dp_core::BoxError> {
    match std::env::args().nth(1).as_deref() {
        None => {
            batch::print_figures();
            sql::print_figures()?;
            tree::print_figures()?;
        }
        Some("batch") => batch::print_figures(),
        Some("sql") => sql::print_figures()?,
        Some("tree") => tree::print_figures()?,
        Some(other) => return Err(format!("unknown part '{other}': use batch, sql or tree").into()),
    }
    Ok(())
}
