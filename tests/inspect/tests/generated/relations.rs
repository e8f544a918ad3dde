//! With relations, each analysis agrees with real checks: on all data up to three subjects wide where relations do not
//! recur, and on seeded random trees and loops where they do.

use dp_inspect::{Error, LintKind};

use crate::families::RELATED;
use crate::trial::Trial;
use crate::world::{Data, World};

const TRIES: u64 = 120;

impl Trial {
    fn happens_in(&self, data: Data, test: impl Fn() -> bool) -> bool {
        if data == Data::Trees && !self.family.relations_recur {
            self.can_happen(test)
        } else {
            self.world.sometimes(data, TRIES, &[], || test() && self.is_possible())
        }
    }
}

#[test]
fn no_data_breaks_a_proved_invariant_and_each_counterexample_is_real() {
    let (mut proved, mut unbounded, mut refuted, mut wide) = (0, 0, 0, 0);
    for trial in Trial::each(RELATED) {
        for &(name, invariant) in trial.family.invariants {
            let holds = || trial.world.ask(invariant);
            let case = match trial
                .inspector
                .prove_only(trial.family.table.rules.iter().find(|it| it.name == name).unwrap())
            {
                Ok(proof) => {
                    assert!(!trial.happens_in(Data::Trees, || !holds()), "{name} fails: {:?}", trial.world.answers());
                    assert!(proof.depth.is_none() || trial.family.relations_recur, "{proof}");
                    assert!(
                        proof.depth.is_some() || !trial.happens_in(Data::Loops, || !holds()),
                        "{name} fails in a loop"
                    );
                    proved += 1;
                    unbounded += usize::from(proof.depth.is_none() && trial.family.relations_recur);
                    continue;
                }
                Err(Error::Refuted(mut counterexamples)) => counterexamples.remove(0),
                Err(error) => panic!("{error}"),
            };
            let values = Vec::from_iter(case.values());
            assert!(trial.world.exists(case.values(), || trial.is_possible()), "it cannot happen: {case}");
            assert!(!holds(), "it is no counterexample: {case}");
            assert!(
                !trial.world.sometimes(Data::Trees, 20, &values, holds),
                "it does not settle the invariant: {case}"
            );
            refuted += 1;
            wide += usize::from(values.iter().any(|&(name, value)| value && name.contains("[1]")));
        }
    }
    println!("{proved} proved, {unbounded} of them for loops too, {refuted} refuted, {wide} by two subjects or more");
    assert!(
        proved > 50 && unbounded > 20 && refuted > 50 && wide > 10,
        "the policies are too one-sided to test all that"
    );
}

#[test]
fn fixed_conditions_give_the_answer_of_the_real_check() {
    let mut answers = [0, 0];
    for trial in Trial::each(RELATED) {
        for ability in trial.abilities() {
            trial.world.sometimes(Data::Trees, 9, &[], || {
                trial.compare_scenario(ability, World::random_answers, &mut answers);
                false
            });
        }
    }
    println!("{answers:?} denied and allowed");
    assert!(answers.iter().all(|&count| count > 50), "the policies are too one-sided to test both");
}

#[test]
fn lints_are_exact_where_relations_do_not_recur_and_no_false_alarm_where_they_do() {
    let mut kinds = Vec::new();
    for trial in Trial::each(RELATED) {
        let (found, in_trees) = (trial.lints(), trial.expected_lints(|test| trial.happens_in(Data::Trees, test)));
        kinds.extend(found.iter().map(|&(kind, _)| kind));
        if !trial.family.relations_recur {
            assert_eq!(found, in_trees);
            continue;
        }
        let in_loops = trial.expected_lints(|test| trial.happens_in(Data::Loops, test));
        for lint in found.iter().filter(|(kind, _)| *kind != LintKind::OpenToAnonymous) {
            assert!(in_trees.contains(lint) && in_loops.contains(lint), "{lint:?} is a false alarm");
        }
        for lint in in_trees.iter().filter(|(kind, _)| *kind == LintKind::OpenToAnonymous) {
            assert!(found.contains(lint), "{lint:?} is missed");
        }
    }
    for kind in [LintKind::NeverAllowed, LintKind::OpenToAnonymous, LintKind::RedundantRule] {
        assert!(kinds.iter().filter(|&&found| found == kind).count() > 5, "{kind:?} hardly fires");
    }
}
