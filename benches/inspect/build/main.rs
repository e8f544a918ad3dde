//! Writes the policies to analyse.

mod large;
#[path = "../../../tests/inspect/build/pigeons.rs"]
mod pigeons;

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let parent = "#[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }";
    let policies =
        [large::source("LargePolicy", ""), large::source("NestedPolicy", parent), pigeons::source("HardPolicy", 10)];
    Ok(fs::write(out.join("policies.rs"), policies.concat())?)
}
