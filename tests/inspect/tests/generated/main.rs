//! `dp-inspect` on generated policies.

mod brute_force;
mod families;
mod hard;
mod picture;
mod relations;
mod trial;
mod world;
