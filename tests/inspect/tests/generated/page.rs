//! The answers that the page shows in a browser are those of real checks.

use std::collections::BTreeMap;

use dp_inspect::{Page, Snapshot};
use dp_inspect_tests::{Browser, settings};
use fastrand::Rng;

use crate::families::{FAMILIES, Family, RELATED};
use crate::meaning::{Meaning, Names};
use crate::trial::Trial;
use crate::world::Data;

/// For each case of a family, how many of ten names it sets.
const TENTHS: [u8; 6] = [10, 10, 8, 6, 4, 2];
const TRIES: u64 = 60;

/// Some names with the values that they have in one set of data, and the answers of checks on that data.
struct Case {
    values: Vec<(String, bool)>,
    answers: BTreeMap<String, bool>,
}

impl Trial {
    fn value(&self, known: &Names, name: &str) -> bool {
        self.world.ask(|world, cache, node| Meaning { family: self.family, names: known, world, cache }.of(name, node))
    }

    fn random_cases(&self, known: &Names, names: &[String]) -> Vec<Case> {
        let (mut cases, mut rng) = (Vec::new(), Rng::with_seed(names.len() as u64));
        self.world.sometimes(Data::Trees, 200, &[], || {
            if self.is_possible() {
                let set = names.iter().filter(|_| rng.u8(..10) < TENTHS[cases.len()]);
                let values = set.map(|name| (name.clone(), self.value(known, name))).collect();
                let answers = self.abilities().into_iter().map(|it| (it.to_string(), self.can(it))).collect();
                cases.push(Case { values, answers });
            }
            cases.len() == TENTHS.len()
        });
        cases
    }
}

/// Counts the answers that were shown.
fn compare(families: &'static [Family]) -> BTreeMap<String, usize> {
    let (browser, mut counts) = (Browser::start(&[]), BTreeMap::new());
    for trial in Trial::each(families) {
        let snapshot = Snapshot::of([(trial.family.declaration)()]).unwrap();
        browser.open(Page::of(&snapshot).html(), "policy=Main");
        let shared = browser.controls_in("#controls > :first-child");
        let known = Names { snapshot: serde_json::from_str(&snapshot.json()).unwrap(), shared };
        let mut names = browser.controls();
        // No check says what a delegate's rules do by themselves, and the switches of rules are assumed to be on.
        let delegates_recur = names.iter().any(|it| it.contains(".enables(") || it.contains(".prevents("));
        let is_switch = |name: &str| name.rsplit('.').next().unwrap().starts_with("on");
        names.retain(|it| !it.contains(".enables(") && !it.contains(".prevents(") && !is_switch(it));
        let recurs = delegates_recur || trial.family.relations_recur;

        for Case { values, answers } in trial.random_cases(&known, &names) {
            browser.follow(&format!("policy=Main{}", settings(values.iter().map(|it| (it.0.as_str(), it.1)))));
            assert_eq!(browser.text(".notice"), "", "real data gives {values:?}");
            let shown = browser.answers();
            assert!(shown.keys().eq(answers.keys()));
            for (ability, is_allowed) in answers {
                let fits = || values.iter().all(|(name, value)| trial.value(&known, name) == *value);
                let differs = || fits() && trial.can(ability.parse().unwrap()) != is_allowed;
                let can_differ = match recurs {
                    true => trial.world.sometimes(Data::Trees, TRIES, &[], || differs() && trial.is_possible()),
                    false => trial.can_happen(differs),
                };
                let answer = if is_allowed { "Allowed" } else { "Denied" };
                let is_settled = !recurs || !delegates_recur && values.len() == names.len();
                let expected: &[&str] = match (can_differ, recurs) {
                    (true, false) => &["Open"],
                    (true, true) => &["Open", "Could not tell"],
                    (false, _) if is_settled => &[answer],
                    // Data that was not tried may differ.
                    (false, _) => &[answer, "Open", "Could not tell"],
                };
                let shown = &shown[&ability];
                assert!(expected.contains(&shown.as_str()), "{ability}: {shown}, not {expected:?}, for {values:?}");
                *counts.entry(shown.clone()).or_default() += 1;
            }
        }
    }
    println!("{counts:?}");
    counts
}

fn assert_varied(counts: &BTreeMap<String, usize>) {
    assert!(["Allowed", "Denied", "Open"].iter().all(|it| counts[*it] > 30), "the cases are too one-sided");
    assert!(counts.get("Could not tell").is_none_or(|untold| untold * 5 < counts["Open"]), "it gives up too often");
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn with_bases_and_delegates_the_page_answers_as_checks_do() {
    assert_varied(&compare(FAMILIES));
}

#[test]
#[ignore = "needs Chromium; run tests/run"]
fn with_relations_the_page_answers_as_checks_do() {
    assert_varied(&compare(RELATED));
}
