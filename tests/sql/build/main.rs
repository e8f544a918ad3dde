//! Writes the tests' generated sources.

mod policies;

use std::path::PathBuf;
use std::{env, fs};

const MANUAL: &str = "../../docs/sql.md";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("policies.rs"), policies::source())?;

    // The page's Rust blocks, in order, are the body of one test.
    println!("cargo::rerun-if-changed={MANUAL}");
    let page = fs::read_to_string(MANUAL)?.replace("\r\n", "\n");
    let code: String = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(code.contains("assert"), "{MANUAL} shows no result");
    Ok(fs::write(out.join("manual.rs"), format!("{{ {code} }}"))?)
}
