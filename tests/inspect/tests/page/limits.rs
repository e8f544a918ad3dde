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

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn tangled_rules_get_the_answers_of_a_truth_table() {
    const CONDITIONS: usize = 12;
    // With about so many clauses, half of such rules can hold, and finding out takes a search.
    const CLAUSES: usize = 52;
    let mut rng = fastrand::Rng::with_seed(3);
    let mut clause = || [(); 3].map(|()| (rng.usize(..CONDITIONS), rng.bool()));
    let formulas = [(); 40].map(|()| [(); CLAUSES].map(|()| clause()));
    let word = |(condition, value): (usize, bool)| format!("{}c{condition}", if value { "" } else { "!" });
    // Every other ability is allowed where its formula is false.
    let rules = formulas.iter().enumerate().map(|(index, formula)| {
        let text = formula.map(|clause| format!("({})", clause.map(word).join(" | "))).join(" & ");
        ("enables", format!("a{index}"), format!("{}({text})", ["", "!"][index % 2]))
    });
    let conditions = Vec::from_iter((0..CONDITIONS).map(|index| format!("c{index}")));
    let browser = crate::opened(&of_policies(&[policy("Tangled", &conditions, &Vec::from_iter(rules))]), "");

    let mut seen = std::collections::BTreeSet::new();
    for known in [0, 1, 2, 0] {
        browser.follow(&dp_inspect_tests::settings(conditions[..known].iter().map(|it| (it.as_str(), false))));
        let answers = browser.answers();
        for (index, formula) in formulas.iter().enumerate() {
            let holds =
                |row: usize| formula.iter().all(|it| it.iter().any(|&(bit, value)| (row >> bit & 1 == 1) == value));
            let can_hold = (0..1 << CONDITIONS).step_by(1 << known).any(holds);
            let expected = if can_hold { "Open" } else { ["Denied", "Allowed"][index % 2] };
            assert_eq!(answers[&format!("a{index}")], expected, "a{index} with {known} known");
            seen.insert(expected);
        }
    }
    assert_eq!(seen.len(), 3);
}
