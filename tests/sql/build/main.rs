//! Writes the tests' generated policies.

mod derived;
mod policies;

use std::path::PathBuf;
use std::{env, fs};

/// Set it to a number to try other policies in `derived_properties`.
const SEED: &str = "DP_POLICY_SEED";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-env-changed={SEED}");
    let (out, seed) = (PathBuf::from(env::var("OUT_DIR")?), env::var(SEED).map_or(Ok(1), |seed| seed.parse())?);
    fs::write(out.join("policies.rs"), policies::source())?;
    Ok(fs::write(out.join("derived.rs"), derived::source(seed))?)
}
