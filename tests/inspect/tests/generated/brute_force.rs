//! Each analysis agrees with real checks on all data.

use std::collections::BTreeSet;

use dp_core::table::Effect;
use dp_inspect::{Error, LintKind};
use serde_json::Value;

use crate::families::FAMILIES;
use crate::trial::Trial;
use crate::world::World;

fn trials() -> impl Iterator<Item = Trial> {
    Trial::each(FAMILIES)
}

#[test]
fn an_invariant_is_proved_exactly_if_no_data_breaks_it_and_each_counterexample_is_real() {
    let (mut proved, mut refuted) = (0, 0);
    for trial in trials() {
        let counterexamples = match trial.inspector.prove() {
            Ok(_) => Vec::new(),
            Err(Error::Refuted(counterexamples)) => counterexamples,
            Err(error) => panic!("{error}"),
        };
        for &(name, invariant) in trial.family.invariants {
            let holds = || trial.world.ask(invariant);
            let Some(case) = counterexamples.iter().find(|it| it.invariant().name == name) else {
                assert!(!trial.can_happen(|| !holds()), "{name} is false for {:?}", trial.world.answers());
                proved += 1;
                continue;
            };
            assert!(trial.world.exists(case.values(), || trial.is_possible()), "it cannot happen: {case}");
            assert!(!trial.world.exists(case.values(), holds), "it does not settle the invariant: {case}");
            refuted += 1;
        }
    }
    println!("{proved} proved, {refuted} refuted");
    assert!(proved > 50 && refuted > 50, "the policies are too one-sided to test both");
}

#[test]
fn fixed_conditions_give_the_answer_of_the_real_check() {
    let mut answers = [0, 0];
    for trial in trials() {
        for ability in trial.abilities() {
            trial.world.exists([], || {
                trial.compare_scenario(ability, World::answers, &mut answers);
                false
            });
        }
    }
    println!("{answers:?} denied and allowed");
    assert!(answers.iter().all(|&count| count > 500), "the policies are too one-sided to test both");
}

#[test]
fn lints_fire_exactly_where_real_checks_say() {
    let mut kinds = Vec::new();
    for trial in trials() {
        let expected = trial.expected_lints(|test| trial.can_happen(test));
        assert_eq!(trial.lints(), expected);
        kinds.extend(expected.into_iter().map(|(kind, _)| kind));
    }
    for kind in [LintKind::NeverAllowed, LintKind::OpenToAnonymous, LintKind::RedundantRule] {
        assert!(kinds.iter().filter(|&&found| found == kind).count() > 10, "{kind:?} hardly fires");
    }
}

#[test]
fn a_summary_lists_the_rules_that_checks_apply() {
    for Trial { family, inspector, .. } in trials() {
        let (model, mut listed) = ((family.model)(family.depth).unwrap(), BTreeSet::new());
        let summary: Value = serde_json::from_str(&inspector.summary().json()).unwrap();
        for ability in summary[0]["abilities"].as_array().unwrap() {
            for (key, enables) in [("enabled_by", true), ("prevented_by", false)] {
                let rules =
                    ability[key].as_array().unwrap().iter().filter_map(|rule| rule.as_str()?.rsplit("::").next());
                listed.extend(rules.map(|rule| (ability["name"].as_str().unwrap(), enables, rule)));
            }
        }
        let applied = model.effects.iter().filter(|it| it.subject == 0);
        assert_eq!(listed, applied.map(|it| (it.ability, it.effect == Effect::Enable, it.rule.name)).collect());
    }
}
