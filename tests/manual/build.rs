//! Makes one test of each page of the manual, from its Rust blocks in order.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let (readme, docs) = (PathBuf::from("../../README.md"), Path::new("../../docs"));
    println!("cargo::rerun-if-changed={}\ncargo::rerun-if-changed={}", readme.display(), docs.display());
    let mut pages = fs::read_dir(docs)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<PathBuf>>>()?;
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));

    let mut tests = String::new();
    for path in pages.iter().chain([&readme]) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase().replace('-', "_");
        let page = fs::read_to_string(path)?.replace("\r\n", "\n");
        let code: String = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        if !code.is_empty() {
            assert!(code.contains("assert"), "{} shows no result", path.display());
            let signature = format!("#[tokio::test] async fn {name}() -> Result<(), Box<dyn std::error::Error>>");
            tests += &format!("{signature} {{\n{code}\nOk(()) }}\n");
        }
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("manual.rs"), tests)?)
}
