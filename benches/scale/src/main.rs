//! What grows: a cache with its pairs, contention with threads, and build time with abilities.

mod builds;
mod caches;

fn main() -> Result<(), dp_core::BoxError> {
    caches::print_memory();
    caches::print_threads();
    builds::print_figures()
}
