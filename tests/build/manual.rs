//! Makes one test of each page of the manual, from its Rust blocks in order.

use std::{fs, io};

const PAGES: [(&str, &str); 6] = [
    ("readme", "../README.md"),
    ("guide", "../docs/guide.md"),
    ("applications", "../docs/applications.md"),
    ("lists", "../docs/lists.md"),
    ("composition", "../docs/composition.md"),
    ("fields", "../docs/fields.md"),
];

pub fn source() -> io::Result<String> {
    let test = |(name, path): (&str, &str)| {
        println!("cargo::rerun-if-changed={path}");
        let page = fs::read_to_string(path)?.replace("\r\n", "\n");
        let code: String = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert!(code.contains("assert"), "{path} shows no result");
        Ok(format!(
            "#[tokio::test] async fn {name}() -> Result<(), Box<dyn std::error::Error>> {{\n{code}\nOk(()) }}\n"
        ))
    };
    PAGES.into_iter().map(test).collect()
}
