//! Draws policies and requests from a seed, and writes them for dp and for the `declarative_policy` gem.
//!
//! The suite's build script and the suite itself each call [`cases`], and get the same ones.

mod logic;
mod model;
mod policies;
mod requests;
mod ruby;
mod rust;
mod world;

use fastrand::Rng;

pub use model::{Case, Check, Request};
pub use world::{holds, parent};

const SEED: u64 = 1;

/// Every case of the suite.
pub fn cases() -> Vec<Case> {
    let rng = &mut Rng::with_seed(SEED);
    let (flat, delegating, large) = (policies::flat(rng), policies::delegating(rng), policies::large(rng));
    let large_delegating = vec![large.clone(), policies::above_large(rng)];
    // With each, the first of the policies that requests ask directly.
    let drawn = [
        ("flat", flat, 0),
        ("delegating", delegating, 0),
        ("large", vec![large], 0),
        ("large_delegating", large_delegating, 1),
    ];
    Vec::from(drawn.map(|(name, policies, first_asked)| {
        let requests = requests::draw(rng, &policies, first_asked);
        Case { name, policies, requests }
    }))
}
