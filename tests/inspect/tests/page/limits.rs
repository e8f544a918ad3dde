//! What the page cannot work out is never shown as an answer.

use dp_inspect::{Page, snapshot};
use dp_inspect_tests::Browser;
use serde_json::json;

use crate::policies::{of_policies, policy};

include!(concat!(env!("OUT_DIR"), "/hard.rs"));

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn a_hard_question_is_answered_or_else_it_says_that_it_could_not_tell() {
    let browser = crate::opened(&snapshot![FewPigeons, ManyPigeons].unwrap(), "policy=FewPigeons");
    assert_eq!(crate::row(&browser, "roost"), "roost Denied Whenever a rule allows it, CROWDED blocks it.");
    browser.follow("policy=ManyPigeons");
    assert_eq!(browser.text("#tally"), "0 allowed 0 open 1 could not tell 0 denied");
    browser.follow("policy=ManyPigeons&yes=p0_in_0&yes=p1_in_0");
    assert_eq!(browser.answers()["roost"], "Denied");
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn a_policy_that_cannot_be_unfolded_says_why_and_the_others_work() {
    // Each of its abilities has each of its preventing rules.
    let mut huge =
        policy("Huge", &[], &Vec::from_iter((0..1010).map(|it| ("enables", format!("a{it}"), "true".into()))));
    let bans =
        (0..1010).map(|it| json!({ "name": format!("BAN{it}"), "when": "anonymous", "prevents_all_except": [] }));
    huge["rules"].as_array_mut().unwrap().extend(bans);
    let circular = policy("Circular", &[], &[("enables", "enter".into(), "!can(enter)".into())]);
    let small = policy("Small", &[], &[("enables", "enter".into(), "true".into())]);
    let page = Page::of(&of_policies(&[circular, huge, small]));
    assert_eq!(Vec::from_iter(page.left_out().map(|it| it.0)), ["Circular", "Huge"]);

    let browser = Browser::start(&[]);
    browser.open(page.html(), "");
    assert_eq!(browser.answers()["enter"], "Allowed");
    for (name, reason) in [("Huge", "too large to analyse"), ("Circular", "`Circular::R0` depends on itself")] {
        browser.click(&format!("option[value={name}]"));
        assert!(browser.text("#refusal").contains(reason));
        assert!(browser.answers().is_empty() && browser.text("#tally").is_empty());
    }
}
