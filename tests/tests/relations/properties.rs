//! The engine against a plain evaluator, on random models, data and earlier checks. All is seeded.

use std::collections::HashSet;

use dp_core::{AuthorizeError, Cache, Denial, ErrorKind, PolicySubject, Reason};
use fastrand::Rng;

use crate::plain::{Answers, Plain};
use crate::spec::{self, ABILITIES, MODELS, Model, POLICIES};
use crate::world::{NODES, Node, TESTED, Tested, World};

/// One question, on a cache that holds whatever the questions before it found.
struct Asked<'a> {
    model: &'a Model,
    cache: &'a Cache<World>,
    tested: &'a Tested,
    /// For each of three users.
    allowed: &'a [Answers; 3],
    user: u8,
    policy: usize,
    node: Node,
    ability: usize,
    way: u8,
    seed: u64,
}

impl Asked<'_> {
    /// The engine's answers and the plain ones, or `None` after a failure.
    fn answers(&self, cache: &Cache<World>) -> Option<[Vec<bool>; 2]> {
        let &Self { tested, user, node, ability, .. } = self;
        let plainly = |user: u8, node| self.allowed[usize::from(user)].has((self.policy, node), ability);
        let marks = |kept: Vec<u8>, count| Vec::from_iter((0..count).map(|it| kept.contains(&it)));
        let outcome = match self.way {
            0 => {
                let found = (tested.for_user)(cache, user, ability).ok()?;
                return Some([marks(found, 5), NODES.map(|node| plainly(user, node)).into()]);
            }
            1 => {
                let found = (tested.for_subject)(cache, node, ability).ok()?;
                return Some([marks(found, 3), (0..3).map(|user| plainly(user, node)).collect()]);
            }
            2 => (tested.explain)(cache, user, node, ability).outcome,
            _ => (tested.authorize)(cache, user, node, ability),
        };
        match &outcome {
            Err(AuthorizeError::Undecided(error)) => {
                assert_eq!(error.kind(), ErrorKind::Failed);
                return None;
            }
            Err(AuthorizeError::Denied(Denial { reason: Reason::Circular, .. })) => {
                assert!(!self.model.is_layered, "seed {}: a loop is no reason", self.seed);
            }
            _ => {}
        }
        Some([vec![outcome.is_ok()], vec![plainly(user, node)]])
    }
}

fn for_each_question(is_layered: bool, failing: u64, caches: u64, mut inspect: impl FnMut(&Asked<'_>)) {
    let models = spec::models();
    for seed in 0..caches {
        let (mut rng, cache) = (Rng::with_seed(seed), World::cache(seed, failing));
        let number = std::iter::repeat_with(|| rng.usize(..MODELS)).find(|&it| models[it].is_layered == is_layered);
        let (model, all) = (&models[number.unwrap()], &TESTED[number.unwrap()]);
        let allowed = &[0, 1, 2].map(|user| Plain { model, world: cache.context(), user }.allowed());
        for _ in 0..12 {
            let (user, policy, node) = (rng.u8(..3), rng.usize(..POLICIES), NODES[rng.usize(..NODES.len())]);
            let (ability, way, tested) = (rng.usize(..ABILITIES), rng.u8(..5), &all[policy]);
            inspect(&Asked { model, cache: &cache, tested, allowed, user, policy, node, ability, way, seed });
        }
    }
}

#[test]
fn the_answer_is_the_least_that_satisfies_the_rules_and_nothing_runs_twice() {
    let mut outcomes = [0; 2];
    for_each_question(true, 0, 300, |asked| {
        for cache in [asked.cache, &World::cache(asked.seed, 0)] {
            let [found, expected] = asked.answers(cache).unwrap();
            assert_eq!(found, expected, "seed {}", asked.seed);
            let log = cache.context().log.lock().unwrap();
            assert_eq!(HashSet::<_>::from_iter(log.iter()).len(), log.len(), "seed {}", asked.seed);
            found.into_iter().for_each(|answer| outcomes[usize::from(answer)] += 1);
        }
    });
    assert!(outcomes.iter().all(|&count| count > 3000), "the sample is lopsided: {outcomes:?}");
}

#[test]
fn what_rests_on_its_own_negation_is_never_allowed_whatever_is_cached() {
    let mut allowed = 0;
    for_each_question(false, 0, 200, |asked| {
        let [found, surely] = asked.answers(asked.cache).unwrap();
        assert!(found.iter().zip(&surely).all(|(found, surely)| found <= surely), "seed {}", asked.seed);
        assert_eq!(found, asked.answers(&World::cache(asked.seed, 0)).unwrap()[0], "seed {}", asked.seed);
        allowed += found.iter().filter(|&&it| it).count();
    });
    assert!(allowed > 500);
}

/// The plain evaluator sees the subjects of a load that fails, so an answer that took them for none would differ.
#[test]
fn a_failed_load_is_an_error_or_changes_nothing() {
    let (mut answered, mut failed) = (0, 0);
    for_each_question(true, 6, 400, |asked| {
        let failures = || *asked.cache.context().failures.lock().unwrap();
        let before = failures();
        match asked.answers(asked.cache) {
            Some([found, expected]) => {
                assert_eq!(found, expected, "seed {}", asked.seed);
                answered += 1;
            }
            None => {
                assert!(failures() > before, "seed {}: an error without a failure", asked.seed);
                failed += 1;
            }
        }
    });
    assert!(answered > 1000 && failed > 500, "the sample is lopsided: {answered} and {failed}");
}

#[test]
fn the_path_of_an_explanation_follows_the_data() {
    let mut lengths = HashSet::new();
    for_each_question(true, 0, 100, |asked| {
        let plain = Plain { model: asked.model, world: asked.cache.context(), user: asked.user };
        let path = (asked.tested.explain)(asked.cache, asked.user, asked.node, asked.ability).path;
        path.iter().fold((asked.policy, asked.node), |from, hop| {
            assert!(hop.table.name.ends_with(&format!("P{}", from.0)), "seed {}", asked.seed);
            let mut targets = plain.follow(from, hop.link.name[1..].parse().unwrap()).into_iter();
            targets.find(|(_, node)| Some(node.identity()) == hop.subject).unwrap()
        });
        lengths.insert(path.len());
    });
    assert!((0..4).all(|length| lengths.contains(&length)));
}
