//! The links in the README, in `CONTRIBUTING.md` and under `docs/`.

use std::fs;
use std::path::{Path, PathBuf};

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { pages_under(&path) } else { vec![path] })
        .filter(|it| is_page(it))
        .collect()
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

/// The lines outside blocks of code.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    let mut in_code = false;
    page.lines().filter(move |line| {
        let fence = line.trim_start().starts_with("```");
        in_code ^= fence;
        !in_code && !fence
    })
}

/// The anchor of each heading, as GitHub and GitLab spell it.
fn anchors(page: &str) -> Vec<String> {
    let headings = prose(page).filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    let kept = |it: char| it.is_alphanumeric() || " -_".contains(it);
    headings.map(|heading| heading.to_lowercase().replace(|it| !kept(it), "").replace(' ', "-")).collect()
}

fn relative_links(page: &str) -> Vec<String> {
    let text = Vec::from_iter(prose(page)).join("\n");
    let outside_code = String::from_iter(text.split('`').step_by(2));
    let targets = outside_code.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
    targets.filter(|target| !target.contains(':')).map(String::from).collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
    match anchor {
        "" => target.exists(),
        _ => fs::read_to_string(target).is_ok_and(|text| anchors(&text).iter().any(|it| it == anchor)),
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in
        [vec![root().join("README.md"), root().join("CONTRIBUTING.md")], pages_under(&root().join("docs"))].concat()
    {
        let links = relative_links(&fs::read_to_string(&page).unwrap());
        let lost = links.iter().filter(|link| !leads_somewhere(&page, link));
        broken.extend(lost.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "these links lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn a_missing_file_or_heading_is_found() {
    let text =
        "[a](sql.md#testing) [`b`](sql.md#gone) [c](gone.md) [d](https://example.com) `[e](f)`\n```\n[g](h)\n```";
    let page = root().join("docs/guide.md");
    let found = Vec::from_iter(relative_links(text).into_iter().map(|link| leads_somewhere(&page, &link)));
    assert_eq!(found, [true, false, false]);
}
