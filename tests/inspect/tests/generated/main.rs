//! `dp-inspect` on generated policies.

mod brute_force;
mod diffs;
mod families;
mod hard;
mod meaning;
mod page;
mod picture;
mod relations;
mod trial;
mod world;
