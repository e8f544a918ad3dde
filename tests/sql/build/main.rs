//! Writes the tests' generated policies.

mod policies;

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("policies.rs"), policies::source())?)
}
