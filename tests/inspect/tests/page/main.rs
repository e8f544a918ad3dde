//! The page of `dp-inspect`, as its reader uses it. `generated/page.rs` compares its answers with real checks.

mod answers;
mod changes;
mod comfort;
mod limits;
mod links;
mod policies;
mod safety;

use dp_inspect::{Page, Snapshot};
use dp_inspect_tests::Browser;

fn opened(snapshot: &Snapshot, state: &str) -> Browser {
    let browser = Browser::start(&[]);
    browser.open(Page::of(snapshot).html(), state);
    browser
}

fn set(browser: &Browser, name: &str, choice: &str) {
    browser.click(&format!(r#"input[id="{choice}:{name}"]"#));
}

/// The ability's entry in the list.
fn row(browser: &Browser, ability: &str) -> String {
    browser.text(&format!(r#"[data-ability="{ability}"]"#))
}

#[test]
fn the_snapshot_from_which_the_manual_makes_its_picture_is_that_of_these_policies() -> Result<(), dp_inspect::Error> {
    policies::expenses().check("tests/page/expenses.json")
}
