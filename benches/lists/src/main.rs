//! Asks "which of these expenses may this user read?" of dp and of hand-written code.

mod batch;
mod ledger;
mod sql;

fn main() -> Result<(), dp_core::BoxError> {
    batch::print_figures();
    sql::print_figures()
}
