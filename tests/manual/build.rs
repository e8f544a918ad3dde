//! Makes one test of each page of the manual, from its Rust blocks in order.
//!
//! A page that says "The examples continue those of [..](page.md)" adds its blocks to the test of that page, so that the
//! reference need not declare a policy again.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const CONTINUES: &str = "The examples continue those of [";

fn main() -> Result<(), Box<dyn Error>> {
    let (readme, docs) = (PathBuf::from("../../README.md"), Path::new("../../docs"));
    println!("cargo::rerun-if-changed={}\ncargo::rerun-if-changed={}", readme.display(), docs.display());

    let mut tests = BTreeMap::<String, String>::new();
    for (prefix, paths) in [("", vec![readme]), ("", pages(docs)?), ("reference_", pages(&docs.join("reference"))?)] {
        for path in paths {
            let page = fs::read_to_string(&path)?.replace("\r\n", "\n");
            let code: String = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
            if code.is_empty() {
                continue;
            }
            assert!(code.contains("assert"), "{} shows no result", path.display());
            let test = match continued(&page) {
                Some(first) => tests.get_mut(&name(first)).ok_or(format!("{} continues no example", path.display()))?,
                None => tests.entry(format!("{prefix}{}", name(&path))).or_default(),
            };
            *test += &code;
        }
    }

    let tests = String::from_iter(tests.iter().map(|(name, code)| {
        format!("#[tokio::test] async fn {name}() -> Result<(), Box<dyn std::error::Error>> {{\n{code}\nOk(()) }}\n")
    }));
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("manual.rs"), tests)?)
}

fn pages(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort();
    Ok(paths)
}

fn name(page: &Path) -> String {
    page.file_stem().unwrap_or_default().to_string_lossy().to_lowercase().replace('-', "_")
}

fn continued(page: &str) -> Option<&Path> {
    let (_, target) = page.split_once(CONTINUES)?.1.split_once("](")?;
    Some(Path::new(target.split_once(')')?.0))
}
