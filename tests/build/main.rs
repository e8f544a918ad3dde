//! Writes the tests' generated sources.

#[path = "../tests/relations/spec.rs"]
#[expect(dead_code, reason = "only the tests ask whether a model is layered")]
mod models;
mod policies;
mod relations;
#[path = "../tests/properties/spec.rs"]
mod spec;

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("policies.rs"), policies::source())?;
    fs::write(out.join("relations.rs"), relations::source())?;
    Ok(())
}
