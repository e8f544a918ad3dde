//! The page of two snapshots.

use dp_inspect::Page;
use dp_inspect_tests::Browser;

use crate::policies::{edited, expenses};
use crate::row;

const EXPLORING: &str = "document.querySelector('#explorer').checkVisibility()";

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn it_shows_the_diff_and_each_case_is_one_click_from_both_answers() {
    let new =
        edited(&[("teams.any(can(belong)) & !draft", "teams.any(can(belong))"), (" & small", " & small & !author")]);
    let browser = Browser::start(&[]);
    browser.open(Page::with_diff(&expenses(), &new).html(), "");
    assert_eq!(browser.text("#outcome"), "Access is wider.");
    let read = |part: &str| browser.texts(&format!(r#"[data-change="ReportPolicy::read"] {part}"#));
    assert_eq!(read("h4"), ["Now also allowed when"]);
    assert_eq!(read(".words"), ["draft and any of teams › can belong and not author and not suspended"]);
    assert_eq!(
        read("dd"),
        ["allows read when any of teams › (can belong) and not draft", "allows read when any of teams › (can belong)"]
    );

    let script = "return [...document.querySelectorAll('#change-list li')].map((it) =>
        [it.closest('article').dataset.change, it.closest('section').className, it.querySelector('a').hash])";
    let cases: Vec<[String; 3]> = serde_json::from_value(browser.run(script, &[])).unwrap();
    assert!(cases.len() >= 5 && cases.iter().any(|it| it[1] == "lost"), "{cases:?}");

    browser.click(r#"[data-change="ReportPolicy::read"] a"#);
    browser.wait_for(EXPLORING);
    assert!(row(&browser, "read").starts_with("read before: denied Allowed Allowed by TEAM."));
    browser.click("option[value=old]");
    assert_eq!(row(&browser, "read"), "read after: allowed Denied No rule allows it.");
    browser.run("history.back()", &[]);
    browser.wait_for(&format!("!{EXPLORING}"));

    for [name, direction, state] in cases {
        browser.follow(&state);
        let expected = if direction == "gained" { "before: denied Allowed" } else { "before: allowed Denied" };
        assert!(row(&browser, name.split_once("::").unwrap().1).contains(expected), "{state}");
        assert_eq!(browser.text(".notice"), "");
    }
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn it_shows_what_is_gone_what_is_new_and_what_logic_cannot_judge() {
    let browser = Browser::start(&[]);
    browser.open(Page::with_diff(&expenses(), &expenses()).html(), "");
    assert_eq!(browser.text("#outcome"), "Nobody gains or loses access.");

    browser.open(Page::with_diff(&expenses(), &edited(&[(r#""comment""#, r#""remark""#)])).html(), "");
    assert_eq!(browser.texts("article .line"), ["remark New", "comment Gone"]);
    browser.click(r#"[data-change="ExpensePolicy::comment"] a"#);
    browser.wait_for(EXPLORING);
    assert_eq!(browser.answers()["comment"], "Allowed");

    let recoded = edited(&[(r#""code": ""#, r#""code": "0"#)]);
    browser.open(Page::with_diff(&expenses(), &recoded).html(), "");
    assert_eq!(browser.text("#outcome"), "It is not known whether anybody gains access.");
    let edit = browser.text(r#"[data-change="ReportPolicy::edit"]"#);
    assert!(edit.contains("It may have changed: the code of ReportPolicy::author changed."), "{edit}");
}
