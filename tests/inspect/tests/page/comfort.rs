//! Many abilities, the keyboard, a narrow screen and dark mode.

use dp_inspect::Page;
use dp_inspect_tests::{Browser, Key};

use crate::policies::{edited, expenses, large};
use crate::{opened, set};

fn focused(browser: &Browser) -> String {
    browser.run("return document.activeElement.id", &[]).as_str().unwrap().to_owned()
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn three_hundred_abilities_all_get_an_answer_and_can_be_searched_and_grouped() {
    let browser = opened(&large(), "");
    assert_eq!(browser.answers().len(), 300);
    assert!(!browser.text("#tally").contains("could not tell"));
    set(&browser, "c0", "yes");
    assert_eq!(browser.texts("#list summary"), ["Denied300"]);

    browser.click("option[value=first]");
    assert_eq!(browser.texts("#list summary"), ["create60", "delete60", "export60", "read60", "update60"]);
    browser.click("#list summary");
    assert_eq!(browser.answers().len(), 240);
    browser.click("option[value=last]");
    assert_eq!(browser.texts("#list summary").len(), 60);

    browser.press("/kind42 EAT".chars());
    assert_eq!(Vec::from_iter(browser.answers().keys()), ["create_kind42"]);
    browser.follow("find=R1199");
    assert_eq!(Vec::from_iter(browser.answers().keys()), ["update_kind59"]);
    browser.click("#find-condition");
    browser.press("c77".chars());
    assert_eq!(browser.controls(), ["c77"]);
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn the_keyboard_alone_sets_a_case_and_picks_an_ability() {
    let browser = opened(&expenses(), "");
    browser.press([Key::Tab, Key::Down]);
    browser.press([Key::Tab, Key::Enter]);
    assert_eq!(focused(&browser), "conditions");
    browser.press([Key::Tab; 5]);
    assert_eq!(focused(&browser), "unknown:suspended");
    browser.press([Key::Left, Key::Tab, Key::Left, Key::Left]);
    assert_eq!(focused(&browser), "yes:author");
    assert_eq!(browser.answers()["read"], "Allowed");

    browser.press(['/']);
    browser.press([Key::Down, Key::Down, Key::Enter]);
    assert_eq!((focused(&browser).as_str(), browser.text("#detail h2").as_str()), ("ability:read", "read"));
    browser.press([Key::Tab, Key::Tab]);
    assert_eq!(focused(&browser), "close");
    browser.press([Key::Escape]);
    assert_eq!((focused(&browser).as_str(), browser.text("#detail h2").as_str()), ("ability:read", ""));
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn on_a_narrow_screen_nothing_sticks_out_and_the_answers_stay_in_sight() {
    let new = edited(&[("submitted", &"submitted_".repeat(9)), ("& !draft", "")]);
    let (browser, page) = (Browser::start(&[]), Page::with_diff(&expenses(), &new));
    browser.resize(360, 700);
    let overflow = "return document.documentElement.scrollWidth - document.documentElement.clientWidth";
    let is_in_sight = |selector: &str| {
        let script = "const { top } = document.querySelector(arguments[0]).getBoundingClientRect();
            return top >= 0 && top < innerHeight";
        browser.run(script, &[selector.into()]) == true
    };
    browser.open(page.html(), "");
    assert_eq!(browser.run(overflow, &[]), 0);
    browser.follow("policy=ExpensePolicy");
    assert!(is_in_sight("#tally"));
    browser.click("[data-ability=approve] button");
    assert!(is_in_sight("#tally") && is_in_sight("#detail h2"));
    assert_eq!(browser.run(overflow, &[]), 0);
}

/// The lightness of the page, and the least contrast of any text with what is behind it.
const CONTRAST: &str = r"
    const light = (color) => color.match(/[\d.]+/g).slice(0, 3).map((it) => ((it / 255 + 0.055) / 1.055) ** 2.4)
        .reduce((sum, it, index) => sum + it * [0.2126, 0.7152, 0.0722][index], 0.05);
    const behind = (it) => getComputedStyle(it).backgroundColor.startsWith('rgba')
        ? behind(it.parentElement) : light(getComputedStyle(it).backgroundColor);
    const texts = [...document.querySelectorAll('body *')]
        .filter((it) => it.checkVisibility() && [...it.childNodes].some((child) => child.data?.trim()));
    const ratios = texts.map((it) => light(getComputedStyle(it).color) / behind(it));
    return [behind(document.body), Math.min(...ratios.map((it) => Math.max(it, 1 / it)))];";

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn it_follows_dark_mode_and_all_text_can_be_read_in_both() {
    for (scheme, is_dark) in [(0, true), (1, false)] {
        let browser = Browser::start(&[&format!("--blink-settings=preferredColorScheme={scheme}")]);
        let state = "policy=ReportPolicy&ability=edit&yes=author&no=draft&no=suspended&stale";
        browser.open(Page::of(&expenses()).html(), state);
        let [lightness, contrast]: [f64; 2] = serde_json::from_value(browser.run(CONTRAST, &[])).unwrap();
        assert_eq!(lightness < 0.2, is_dark);
        assert!(contrast >= 4.5, "{contrast}");
    }
}
