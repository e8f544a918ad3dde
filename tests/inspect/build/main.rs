//! Writes the tests' generated sources.

mod families;
mod pigeons;

use std::path::PathBuf;
use std::{env, fs};

const MANUAL: &str = "../../docs/inspect.md";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("families.rs"), families::source())?;
    let pigeons = pigeons::source("FewPigeons", 4) + &pigeons::source("ManyPigeons", 10);
    fs::write(out.join("hard.rs"), pigeons + &long_cycle())?;

    // The page's first Rust block declares the policy of its picture.
    println!("cargo::rerun-if-changed={MANUAL}");
    let page = fs::read_to_string(MANUAL)?;
    let block = page.split("```").find_map(|block| block.strip_prefix("rust")).ok_or("the page has no Rust block")?;
    Ok(fs::write(out.join("pictured.rs"), block)?)
}

/// A cycle of `can` through a base, which is too long for the compiler to find.
fn long_cycle() -> String {
    let link = |from: usize| format!("#[rule(enable(a{}))] const R{from}: dp_core::Rule = can(a{from});", from + 1);
    format!(
        "pub struct Chain; #[dp_core::policy(user = u8, abilities(a0))] impl Chain {{ {} }}
        pub struct Ring; #[dp_core::policy(user = u8, extends = Chain)] impl Ring {{
            #[rule(enable(a0))] const BACK: dp_core::Rule = !can(a30);
        }}",
        String::from_iter((0..30).map(link))
    )
}
