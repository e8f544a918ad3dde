//! What the page says for the conditions that are set.

use dp_inspect_tests::settings;

use crate::policies::expenses;
use crate::{opened, row, set};

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn each_click_shows_the_answers_with_the_deciding_rule_and_its_doc_comment() {
    let browser = opened(&expenses(), "");
    browser.click("option[value=ReportPolicy]");
    assert_eq!(row(&browser, "edit"), "edit Open Its rules still ask about suspended, author and draft.");
    assert_eq!(browser.text("[data-control=author] .doc"), "The user wrote it.");

    set(&browser, "author", "yes");
    set(&browser, "suspended", "no");
    assert_eq!(row(&browser, "read"), "read Allowed Allowed by AUTHOR. Authors work on their own reports.");
    assert_eq!(row(&browser, "edit"), "edit Open Its rules still ask about draft.");
    assert_eq!(row(&browser, "track"), "track Allowed Allowed by EARLY or LATE, one of which always applies.");
    assert_eq!(browser.text("#tally"), "2 allowed 3 open 0 denied");

    set(&browser, "draft", "no");
    assert_eq!(row(&browser, "edit"), "edit Denied Blocked by FINAL. Only a draft can be changed.");
    set(&browser, "submitted", "no");
    assert_eq!(row(&browser, "approve"), "approve Denied No rule allows it.");
    set(&browser, "suspended", "unknown");
    assert_eq!(browser.answers()["read"], "Open");
    browser.click("#reset");
    assert_eq!(browser.text("#tally"), "0 allowed 5 open 0 denied");
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn a_picked_ability_shows_its_ways_its_blocks_and_its_arguments() {
    let browser = opened(&expenses(), "policy=ReportPolicy&no=author&no=draft");
    browser.click("[data-ability=read] button");
    assert_eq!(
        browser.texts("#detail .ways .rule"),
        [
            "AUTHOR does not apply Authors work on their own reports. when ✗ author",
            "TEAM may apply A team sees a report once it is no draft. when any of teams › can belong and ✓ not draft \
             The rules for TeamPolicy › belong"
        ]
    );
    assert_eq!(browser.text("#detail .blocks .rule"), "SUSPENDED may apply This account is suspended. when suspended");
    browser.click("#detail summary");
    browser.wait_for("document.querySelector('#detail details .rule')");
    assert!(browser.text("#detail details .rule").contains("when listed or any of subteams › can belong"));

    browser.click("#only-picked");
    assert!(browser.controls().contains(&"draft".into()) && !browser.controls().contains(&"submitted".into()));

    browser.click("[data-ability=pay] button");
    assert!(row(&browser, "pay").starts_with("pay with amount Open"));
    assert!(browser.text("#detail").contains("This is for a check that passes amount. Any other is denied."));
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn what_follows_from_a_setting_counts_and_a_case_that_cannot_happen_has_no_answers() {
    // However deep the teams are nested, an anonymous visitor is in none.
    let browser = opened(&expenses(), "policy=ReportPolicy&yes=anonymous");
    assert_eq!(browser.text("#tally"), "1 allowed 0 open 4 denied");
    assert_eq!(browser.text("[data-control=author] .hint"), "Can only be no here.");

    set(&browser, "draft", "yes");
    set(&browser, "author", "yes");
    assert!(browser.answers().is_empty());
    assert_eq!(browser.texts("#clash button"), ["Unset anonymous (yes)", "Unset author (yes)"]);
    browser.click("#clash button");
    assert_eq!(browser.answers()["edit"], "Open");

    // One question to the teams brings the answer to another with it.
    let values = [("teams.any(can(belong) & finance)", true), ("draft", false), ("suspended", false)];
    browser.follow(&format!("policy=ReportPolicy{}", settings(values)));
    assert!(row(&browser, "read").starts_with("read Allowed Allowed by TEAM."));

    // The expense and its report have the same base, and so one `suspended`.
    browser.follow("policy=ExpensePolicy&yes=report.author&no=suspended");
    assert_eq!(browser.controls().iter().filter(|it| it.ends_with("suspended")).count(), 1);
    assert!(row(&browser, "read").starts_with("read Allowed Allowed by report › AUTHOR."));
    browser.follow("policy=ExpensePolicy&no=report");
    assert_eq!(browser.text("#tally"), "0 allowed 0 open 6 denied");
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn an_answer_names_the_assumption_that_it_needs_and_a_case_may_contradict_one() {
    let browser = opened(&expenses(), "policy=ReportPolicy&yes=submitted&yes=author&no=suspended");
    assert!(row(&browser, "edit").starts_with("edit Denied Blocked by FINAL, assuming ONE_STATUS."));
    assert!(row(&browser, "read").starts_with("read Allowed Allowed by AUTHOR. "));
    assert_eq!(browser.text(".notice"), "");

    set(&browser, "draft", "yes");
    assert_eq!(
        browser.text("#broken li"),
        "ReportPolicy › ONE_STATUS: not (draft and submitted) A report has one status."
    );
    assert_eq!(browser.answers()["edit"], "Allowed");
    assert_eq!(browser.answers()["approve"], "Open");
}
