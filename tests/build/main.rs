//! Writes the tests' generated sources.

mod policies;
#[path = "../tests/properties/spec.rs"]
mod spec;

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("policies.rs"), policies::source())?;
    Ok(())
}
