//! Diffs of seeded random pairs of small policies, against every set of data.

use std::collections::{BTreeSet, HashMap};

use dp_inspect::{Case, Cases, Change, diff};
use fastrand::Rng;

use crate::interpreter::{At, Record, World};
use crate::sketch::{Link, Rule, Sketch, snapshot};

const ABILITIES: [&str; 3] = ["p0", "p1", "p2"];

/// What `Main` and `Other` have, and how many links deep the data goes.
struct Shape {
    conditions: [&'static [&'static str]; 2],
    links: [&'static [Link]; 2],
    depth: usize,
}

const fn link(kind: &'static str, subjects: &'static str, policy: &'static str) -> Link {
    Link { name: "to", kind, subjects, policy }
}

struct Author<'a> {
    rng: Rng,
    shape: &'a Shape,
}

impl Author<'_> {
    fn policies(&mut self) -> Vec<Sketch> {
        let mut policies = Vec::from_iter(["Main", "Other"].into_iter().enumerate().map(|(index, name)| Sketch {
            name,
            extends: Some("Base"),
            conditions: self.shape.conditions[index].iter().map(|&it| it.to_owned()).collect(),
            links: self.shape.links[index].to_vec(),
            ..Sketch::default()
        }));
        policies.push(Sketch { name: "Base", conditions: vec!["u_all".to_owned()], ..Sketch::default() });
        for (index, count) in [4, 3, 1].into_iter().enumerate() {
            policies[index].rules = (0..count).map(|number| self.rule(index, format!("R{index}{number}"))).collect();
            if let ([first, second, ..], 0) = (&policies[index].conditions[..], self.rng.u8(..3)) {
                policies[index].assumption = Some(format!("!({first} & {second})"));
            }
        }
        policies
    }

    fn edit(&mut self, policies: &mut [Sketch]) {
        let index = [0, 0, 0, 1, 1, 2][self.rng.usize(..6)];
        let policy = &mut policies[index];
        let (position, new) = (self.rng.usize(..policy.rules.len()), format!("NEW{}", self.rng.u32(..)));
        let (rule, more) = (&mut policy.rules[position], self.expr(index, 0, 0));
        match self.rng.u8(..8) {
            0 | 1 => rule.when = format!("({}) & {more}", rule.when),
            2 => rule.when = format!("({}) | {more}", rule.when),
            3 => rule.when = format!("({0}) & {more} | ({0}) & !{more}", rule.when),
            4 => *rule = self.rule(index, rule.name.clone()),
            5 if policy.rules.len() > 1 => drop(policy.rules.remove(position)),
            6 => policy.overrides = self.rng.choice(ABILITIES),
            _ => policy.rules.push(self.rule(index, new)),
        }
    }

    fn rule(&mut self, policy: usize, name: String) -> Rule {
        let (level, kind) = (self.rng.usize(..ABILITIES.len()), self.rng.u8(..12));
        let ability = (kind > 0).then(|| ABILITIES[level].to_owned());
        // It asks only about earlier abilities, so there is no cycle.
        Rule { name, enables: kind > 2, when: self.expr(policy, if kind > 0 { level } else { 0 }, 2), ability }
    }

    fn expr(&mut self, policy: usize, earlier: usize, depth: u8) -> String {
        let link = self.shape.links.get(policy).and_then(|links| links.first());
        let sign = if self.rng.u8(..4) == 0 { "!" } else { "" };
        let operand = match (self.rng.u8(if depth == 0 { 0..12 } else { 0..22 }), link) {
            (12.., _) => {
                let [left, right] = [(); 2].map(|()| self.expr(policy, earlier, depth - 1));
                format!("({left} {} {right})", if self.rng.bool() { '&' } else { '|' })
            }
            (0, _) => "anonymous".to_owned(),
            (1..3, _) if earlier > 0 => format!("can({})", ABILITIES[self.rng.usize(..earlier)]),
            (3..7, Some(link)) => match self.rng.u8(..6) {
                0 => "to".to_owned(),
                1..3 => format!("to.any(can({}))", self.rng.choice(ABILITIES).unwrap()),
                kind => {
                    let part = self.expr(usize::from(link.policy == "Other"), ABILITIES.len(), 0);
                    format!("to.{}({part})", if kind == 3 { "all" } else { "any" })
                }
            },
            _ => {
                let own = self.shape.conditions.get(policy).copied().unwrap_or_default();
                self.rng.choice([own, own, &["u_all"]].concat()).unwrap().to_owned()
            }
        };
        format!("{sign}{operand}")
    }
}

fn subsets<T: Clone>(items: &[T], most: usize) -> Vec<Vec<T>> {
    items.iter().fold(vec![Vec::new()], |sets, item| {
        let larger = Vec::from_iter(
            sets.iter().filter(|it| it.len() < most).map(|it| [&it[..], std::slice::from_ref(item)].concat()),
        );
        [sets, larger].concat()
    })
}

impl Shape {
    fn records(&self, policy: usize, depth: usize) -> Vec<Record> {
        let names = Vec::from_iter(self.conditions[policy].iter().map(|&it| it.to_owned()));
        let links = match self.links[policy] {
            [link] if depth > 0 => {
                let related = self.records(usize::from(link.policy == "Other"), depth - 1);
                let sets = subsets(&related, if link.subjects == "many" { 4 } else { 1 }).into_iter();
                sets.filter(|set| link.subjects != "one" || set.len() == 1).map(|set| vec![(link.name, set)]).collect()
            }
            _ => vec![Vec::new()],
        };
        let with =
            |holds: Vec<String>| links.iter().map(move |links| Record { holds: holds.clone(), links: links.clone() });
        subsets(&names, usize::MAX).into_iter().flat_map(with).collect()
    }

    fn worlds(&self) -> Vec<World> {
        let each = |record: Record| {
            [&[][..], &["u_all".to_owned()], &["anonymous".to_owned()]]
                .map(|it| World { holds: it.to_vec(), record: record.clone() })
        };
        self.records(0, self.depth).into_iter().flat_map(each).collect()
    }
}

fn covers(case: &Case, at: At<'_>) -> bool {
    case.values().all(|(name, value)| at.holds(name) == value)
}

/// The fewest conjunctions of the names that hold in exactly the `wanted` worlds, which are bits.
fn fewest(names: &[&str], worlds: &[At<'_>], wanted: u128) -> usize {
    let all = u128::MAX >> (128 - worlds.len());
    let cubes = names.iter().fold(BTreeSet::from([all]), |cubes, name| {
        let holds: u128 = worlds.iter().enumerate().map(|(bit, at)| u128::from(at.holds(name)) << bit).sum();
        cubes.into_iter().flat_map(|cube| [cube, cube & holds, cube & !holds]).collect()
    });
    fn is_enough(cubes: &[u128], left: u128, count: usize) -> bool {
        let mut with_lowest = cubes.iter().filter(|&cube| cube & left & left.wrapping_neg() != 0);
        left == 0 || count > 0 && with_lowest.any(|cube| is_enough(cubes, left & !cube, count - 1))
    }
    let inside = Vec::from_iter(cubes.into_iter().filter(|cube| cube & !wanted == 0));
    let largest = Vec::from_iter(
        inside.iter().copied().filter(|&it| inside.iter().all(|&other| other == it || it & !other != 0)),
    );
    (0..).find(|&count| is_enough(&largest, wanted, count)).unwrap()
}

/// Gives how often each change was found, and under `None` how many were shown to take three cases or more.
fn compare(shape: &Shape, pairs: u64) -> HashMap<Option<Change>, usize> {
    let (worlds, mut counts) = (shape.worlds(), HashMap::new());
    let recurs = shape.links[0].iter().any(|it| it.policy == "Main") || !shape.links[1].is_empty();
    for seed in 0..pairs {
        let mut author = Author { rng: Rng::with_seed(seed), shape };
        let old = author.policies();
        let mut new = old.clone();
        (0..=seed % 2).for_each(|_| author.edit(&mut new));
        let diff = diff(&snapshot(&old), &snapshot(&new));
        let at = |world| At { old: &old, policies: &new, policy: "Main", world, record: &world.record };
        let worlds = Vec::from_iter(worlds.iter().map(at).filter(|at| at.is_possible()));

        for found in diff.abilities.iter().filter(|it| it.policy == "Main") {
            let context = format!("seed {seed}, {}: {diff}", found.ability);
            assert!(recurs || found.doubts.is_empty() && found.covers_loops, "{context}");
            let answers = Vec::from_iter(
                worlds.iter().map(|&at| [At { policies: &old, ..at }, at].map(|it| it.can(&found.ability))),
            );
            for (cases, flip) in [(&found.gained, [false, true]), (&found.lost, [true, false])] {
                let flips = answers.contains(&flip);
                let Some(Cases { cases, is_complete, causes, .. }) = cases else {
                    assert!(!flips || !found.doubts.is_empty(), "it misses {flip:?} in {context}");
                    continue;
                };
                assert!(flips || recurs, "there is no {flip:?} in {context}");
                assert!(!cases.is_empty() && !causes.is_empty(), "{context}");
                for (&at, &answers) in worlds.iter().zip(&answers) {
                    let is_covered = cases.iter().any(|case| covers(case, at));
                    assert!(
                        is_covered == (answers == flip) || !is_covered && !is_complete,
                        "{:?} in {context}",
                        at.world
                    );
                }
                if shape.depth == 0 {
                    let wanted = answers.iter().enumerate().map(|(bit, &it)| u128::from(it == flip) << bit).sum();
                    let fewest = fewest(&[shape.conditions[0], &["u_all", "anonymous"]].concat(), &worlds, wanted);
                    assert!(fewest > 6 || *is_complete && cases.len() == fewest, "{fewest} will do in {context}");
                    *counts.entry(None).or_default() += usize::from(fewest > 2);
                }
            }
            *counts.entry(Some(found.change)).or_default() += 1;
        }
    }
    println!("{counts:?}");
    for change in [Change::Same, Change::Wider, Change::Narrower, Change::Both] {
        assert!(counts.contains_key(&Some(change)), "no pair is {change}");
    }
    counts
}

#[test]
fn flat_policies_get_the_right_verdict_and_the_fewest_exact_cases() {
    let counts =
        compare(&Shape { conditions: [&["a", "b", "c", "d", "ue"], &["x"]], links: [&[], &[]], depth: 0 }, 600);
    assert!(counts[&None] > 30, "too few changes take several cases");
}

const SMALL: [&[&str]; 2] = [&["a", "ub"], &["x", "uy"]];

#[test]
fn a_delegate() {
    compare(
        &Shape { conditions: SMALL, links: [const { &[link("delegate", "optional", "Other")] }, &[]], depth: 1 },
        200,
    );
}

#[test]
fn a_relation_that_always_has_its_subject() {
    compare(&Shape { conditions: SMALL, links: [const { &[link("relation", "one", "Other")] }, &[]], depth: 1 }, 200);
}

#[test]
fn a_relation_to_many() {
    compare(&Shape { conditions: SMALL, links: [const { &[link("relation", "many", "Other")] }, &[]], depth: 1 }, 150);
}

#[test]
fn chains_are_judged_right_or_not_at_all_also_past_the_depth() {
    for links in [const { &[link("relation", "optional", "Main")] }, const { &[link("delegate", "optional", "Main")] }]
    {
        let counts = compare(&Shape { conditions: [&["ua"], &["x"]], links: [links, &[]], depth: 4 }, 60);
        assert!(counts.get(&Some(Change::Unknown)).is_none_or(|&count| count < 10), "too little is proved");
    }
}

#[test]
fn trees_behind_a_delegate() {
    let links = [const { &[link("delegate", "optional", "Other")] }, const { &[link("relation", "many", "Other")] }];
    compare(&Shape { conditions: [&["a"], &["ux"]], links: links.map(|it| &it[..]), depth: 2 }, 150);
}
