//! Writes each case's policies for dp, once plain and once with hints.

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let (mut modules, mut checkers) = (String::new(), String::new());
    for case in gem_cases::cases() {
        let name = case.name;
        modules += &format!("mod {name} {{\n{}}}\nmod {name}_hinted {{\n{}}}\n", case.rust(false), case.rust(true));
        checkers += &format!("Checkers {{ plain: {name}::check, hinted: {name}_hinted::check }},");
    }
    let source = format!("{modules}pub const CHECKERS: &[Checkers] = &[{checkers}];\n");
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("policies.rs"), source)?)
}
