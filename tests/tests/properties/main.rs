//! The scheduler against a plain evaluator, on random policies, data and earlier checks. All is seeded.

mod changes;
mod plain;
#[expect(dead_code, reason = "only the build script reads scores and hints")]
mod spec;
mod world;

use std::collections::HashSet;
use std::ops::Range;

use dp_core::Cache;
use fastrand::Rng;
use plain::{Plain, Subject};
use spec::{ABILITIES, SMALL_POLICIES, Spec};
use world::{Atom, NODES, POLICIES, World};

/// One check, on a cache that holds whatever the checks before it found.
struct Checked<'a> {
    specs: &'a [Spec],
    world: &'a World,
    user: Option<u8>,
    subject: Subject,
    ability: usize,
    answer: bool,
    /// Everything that has run in this cache. This check's part starts at `first_run`.
    log: &'a [Atom],
    first_run: usize,
    label: String,
}

impl Checked<'_> {
    fn plainly(&self, known: impl Fn(Atom) -> Option<bool>) -> Option<bool> {
        Plain::new(self.specs, self.world, self.user, &known).allowed(self.subject, self.ability)
    }
}

fn for_each_check(policies: Range<usize>, caches: u64, mut inspect: impl FnMut(&Checked<'_>)) {
    let specs = spec::specs();
    for seed in 0..caches {
        let (mut rng, cache) = (Rng::with_seed(seed), Cache::with_context(World::new(seed)));
        let (world, policy) = (cache.context(), rng.usize(policies.clone()));
        for turn in 0..6 {
            let (user, node, ability) = (rng.u8(..3).checked_sub(1), &NODES[rng.usize(..2)], rng.usize(..ABILITIES));
            let first_run = world.log.lock().unwrap().len();
            let answer = POLICIES[policy].ways[rng.usize(..3)](&cache, user.as_ref(), node, ability);
            let (log, label) = (&world.log.lock().unwrap(), format!("seed {seed}, check {turn}, P{policy} a{ability}"));
            inspect(&Checked {
                specs: &specs,
                world,
                user,
                subject: (policy, node.0),
                ability,
                answer,
                log,
                first_run,
                label,
            });
        }
    }
}

#[test]
fn the_answer_is_that_of_plain_logic_and_nothing_runs_twice() {
    let mut outcomes = [0; 3];
    for_each_check(0..POLICIES.len(), 4000, |check| {
        let expected = check.plainly(|atom| Some(check.world.truth(atom)));
        assert_eq!(check.answer, expected == Some(true), "{}", check.label);
        assert_eq!(HashSet::<&Atom>::from_iter(check.log).len(), check.log.len(), "{}", check.label);
        outcomes[expected.map_or(2, usize::from)] += 1;
    });
    let [denied, allowed, circular] = outcomes;
    assert!(denied > 1000 && allowed > 1000 && circular > 10, "the sample is lopsided: {outcomes:?}");
}

/// A fact that is known does not tell the scheduler what its condition will say. A delegate hides its rules until it
/// is loaded, or reached if it recurs. So this takes the policies that have none of these.
#[test]
fn nothing_runs_once_the_answer_is_settled() {
    let mut runs = 0;
    for_each_check(0..POLICIES.len(), 4000, |check| {
        let reached = |atom: &Atom| &check.specs[atom.policy];
        let is_plain = |spec: &Spec| spec.conditions.iter().all(|it| !it.through_fact);
        if hides_rules(check.specs, &[check.subject.0])
            || !is_plain(&check.specs[check.subject.0])
            || !check.log.iter().map(reached).all(is_plain)
        {
            return;
        }
        for position in check.first_run..check.log.len() {
            let settled = check.plainly(|atom| check.log[..position].contains(&atom).then(|| check.world.truth(atom)));
            assert_eq!(settled, None, "{}: {:?} ran needlessly", check.label, check.log[position]);
            runs += 1;
        }
    });
    assert!(runs > 1000);
}

/// Whether delegates lead on from the last policy of `path` through one that loads, or back to a policy on it.
fn hides_rules(specs: &[Spec], path: &[usize]) -> bool {
    let mut delegates = specs[path[path.len() - 1]].delegates.iter();
    delegates.any(|it| it.is_owned || path.contains(&it.policy) || hides_rules(specs, &[path, &[it.policy]].concat()))
}

#[test]
fn in_a_small_policy_each_condition_that_runs_can_change_the_answer() {
    let mut runs = 0;
    for_each_check(0..SMALL_POLICIES, 600, |check| {
        if check.specs[check.subject.0].conditions.iter().any(|condition| condition.through_fact) {
            return;
        }
        for (position, running) in check.log.iter().enumerate().skip(check.first_run) {
            let answer = |guesses: u32| {
                let guess = |atom: Atom| guesses >> atom.condition & 1 == 1;
                check.plainly(|atom| {
                    Some(if check.log[..position].contains(&atom) { check.world.truth(atom) } else { guess(atom) })
                })
            };
            let matters = (0..256).any(|guesses| answer(guesses) != answer(guesses ^ 1 << running.condition));
            assert!(matters, "{}: {running:?} could not change the answer", check.label);
            runs += 1;
        }
    });
    assert!(runs > 500);
}

#[test]
fn a_list_gets_the_answers_of_plain_logic_and_nothing_runs_twice() {
    let specs = spec::specs();
    for seed in 0..600 {
        let (mut rng, cache) = (Rng::with_seed(seed), Cache::with_context(World::new(seed)));
        let (world, policy) = (cache.context(), rng.usize(..POLICIES.len()));
        for _ in 0..3 {
            let (user, node) = (rng.u8(..3).checked_sub(1), &NODES[rng.usize(..4)]);
            let (first, for_user) = (rng.usize(..ABILITIES), rng.bool());
            let abilities = Vec::from_iter(first..=rng.usize(first..ABILITIES));
            let allowed = match for_user {
                true => (POLICIES[policy].for_user)(&cache, user, &abilities),
                false => (POLICIES[policy].for_subject)(&cache, *node, &abilities),
            };
            assert_eq!(allowed.len(), 4);
            for (item, allowed) in (0..).zip(allowed) {
                let (user, node) = if for_user { (user, item) } else { (Some(item), node.0) };
                let plainly = |ability| {
                    Plain::new(&specs, world, user, &|atom| Some(world.truth(atom))).allowed((policy, node), ability)
                };
                let expected = abilities.iter().filter(|&&ability| plainly(ability) == Some(true));
                assert_eq!(
                    allowed.names(),
                    Vec::from_iter(expected.map(|ability| format!("a{ability}"))),
                    "seed {seed}"
                );
            }
        }
        let log = world.log.lock().unwrap();
        assert_eq!(HashSet::<&Atom>::from_iter(log.iter()).len(), log.len(), "seed {seed}");
    }
}
