//! Writes the policies to analyse.

mod large;
#[path = "../../../tests/inspect/build/pigeons.rs"]
mod pigeons;

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    Ok(fs::write(out.join("policies.rs"), large::source() + &pigeons::source("HardPolicy", 10))?)
}
