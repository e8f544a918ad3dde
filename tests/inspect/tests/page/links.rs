//! The address holds the state.

use crate::policies::{edited, expenses};
use crate::{opened, set};

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn the_address_brings_a_case_back_and_says_when_the_policies_have_changed_since() {
    let browser = opened(&expenses(), "");
    browser.click("option[value=ReportPolicy]");
    set(&browser, "teams.any(can(belong) & finance)", "yes");
    set(&browser, "suspended", "no");
    browser.click("[data-ability=read] button");
    browser.click("option[value=none]");
    browser.click("#find");
    browser.press("ea".chars());
    let (address, seen) = (browser.address(), browser.text("body"));

    browser.load(&address);
    assert_eq!(browser.text("body"), seen);
    assert_eq!(browser.texts(".chosen:not(.unknown)"), ["no", "yes"]);
    assert_eq!(Vec::from_iter(browser.answers().keys()), ["read"]);

    let later = dp_inspect::Page::of(&edited(&[(" & finance", " & !finance")]));
    browser.open(later.html(), address.split_once('#').unwrap().1);
    assert_eq!(
        browser.texts("#stale li"),
        [
            "It was made for another version of the policies, so its sender may have seen other answers.",
            "ReportPolicy has no condition “teams.any(can(belong) & finance)”, so that was left out."
        ]
    );
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn each_part_of_a_link_that_cannot_be_used_is_named() {
    let browser = opened(&expenses(), "");
    for (state, fault) in [
        ("policy=Gone&yes=suspended", "There is no policy “Gone”, so none of its settings were used."),
        ("policy=ReportPolicy&ability=fly", "ReportPolicy has no ability “fly”."),
        ("policy=ReportPolicy&yes=author&no=author", "It sets “author” to both yes and no, so that is unknown."),
        ("policy=ReportPolicy&yes=__proto__", "ReportPolicy has no condition “__proto__”, so that was left out."),
        ("view=changes", "“view=changes” means nothing on this page, so that was left out."),
        ("version=old", "“version=old” means nothing on this page, so that was left out."),
        ("group=toString", "“group=toString” means nothing on this page, so that was left out."),
        ("%zz", "“%zz=” means nothing on this page, so that was left out."),
    ] {
        browser.follow(state);
        assert_eq!(browser.text("#stale li"), fault);
        assert_eq!(browser.text(".chosen:not(.unknown)"), "");
        assert_eq!(browser.answers()["read"], "Open");
    }
    set(&browser, "suspended", "yes");
    assert_eq!(browser.text(".notice"), "");
}
