//! Asks "which of these expenses may this user read?" of dp and of hand-written code.

mod batch;
mod ledger;

fn main() {
    batch::print_figures();
}
