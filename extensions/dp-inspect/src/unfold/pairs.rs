//! Which policies and functions of two snapshots are the same ones.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::snapshot::format::{Function, Kind};
use crate::snapshot::linked::{Linked, Place};

/// One thing in the old snapshot and in the new, by [`OLD`] and [`NEW`].
pub(crate) type Pair<T> = [Option<T>; 2];

pub(crate) const OLD: usize = 0;
pub(crate) const NEW: usize = 1;

/// The functions of one subject's policy and bases, in both snapshots.
pub(crate) struct Functions {
    pub pairs: Vec<Pair<Place>>,
    /// By side and place, an index of `pairs`.
    pub index: HashMap<(usize, Place), usize>,
}

/// The side and the value that stand for a pair: the new, if there is one.
pub(crate) fn latest<T: Copy>(pair: Pair<T>) -> Option<(usize, T)> {
    [NEW, OLD].into_iter().find_map(|side| Some((side, pair[side]?)))
}

/// A policy is known by its name, or else by having the same code and abilities.
pub(crate) fn policies(sides: [&Linked; 2]) -> Vec<Pair<usize>> {
    pair_up(sides.map(|side| {
        let policies = side.file.policies.iter().enumerate();
        policies
            .map(|(index, policy)| {
                let code = BTreeSet::from_iter(policy.functions.iter().map(|it| &it.code));
                let abilities = Vec::from_iter(policy.abilities.iter().map(|it| &it.name));
                (index, &policy.name, Some((code, abilities, &policy.extends)))
            })
            .collect()
    }))
}

impl Functions {
    /// A function is known by its name, wherever it is declared, or else by having the same code.
    pub fn of(sides: [&Linked; 2], policies: Pair<usize>) -> Self {
        let pairs = pair_up([OLD, NEW].map(|side| {
            let mut counts = HashMap::new();
            let places = policies[side].into_iter().flat_map(|policy| sides[side].functions(policy));
            places
                .map(|place| {
                    let Function { name, kind, code, .. } = sides[side].function(place);
                    let kind = (*kind == Kind::Condition, kind.is_link());
                    // A policy and its base may each have a fact or a link of one name.
                    let count = counts.entry((kind, name)).and_modify(|count| *count += 1).or_insert(0);
                    (place, (kind, name, *count), Some((kind, code)))
                })
                .collect()
        }));
        let places = pairs.iter().enumerate().flat_map(|(index, pair)| {
            [OLD, NEW].into_iter().filter_map(move |side| Some(((side, pair[side]?), index)))
        });
        Self { index: places.collect(), pairs }
    }

    pub fn pair_of(&self, side: usize, place: Place) -> Pair<Place> {
        self.pairs[self.index[&(side, place)]]
    }
}

/// Pairs things by their names, and what is left by a likeness that only one on each side has.
fn pair_up<T: Copy, N: Ord, L: Ord>(sides: [Vec<(T, N, Option<L>)>; 2]) -> Vec<Pair<T>> {
    let mut named = BTreeMap::<_, Pair<_>>::new();
    for (side, things) in sides.into_iter().enumerate() {
        things
            .into_iter()
            .for_each(|(thing, name, likeness)| named.entry(name).or_default()[side] = Some((thing, likeness)));
    }
    let (mut pairs, mut alike) = (Vec::new(), BTreeMap::<_, Vec<Pair<T>>>::new());
    for pair in named.into_values() {
        let things = [OLD, NEW].map(|side| pair[side].as_ref().map(|it| it.0));
        match pair {
            [Some((_, Some(likeness))), None] | [None, Some((_, Some(likeness)))] => {
                alike.entry(likeness).or_default().push(things)
            }
            _ => pairs.push(things),
        }
    }
    for group in alike.into_values() {
        match group[..] {
            [[old @ Some(_), None], [None, new]] | [[None, new], [old @ Some(_), None]] => pairs.push([old, new]),
            _ => pairs.extend(group),
        }
    }
    pairs
}

/// The function if its code differs, and else those that it takes whose code does, as `Policy::name`.
pub(crate) fn changed_code(sides: [&Linked; 2], pair: Pair<Place>) -> Vec<String> {
    let namesake = |side: usize| {
        let (other, place) = (sides[1 - side], pair[1 - side]?);
        sides[side].own_function(sides[side].find(&other.policy(place.policy).name)?, &other.function(place).name)
    };
    let mut pending = vec![[OLD, NEW].map(|side| pair[side].or_else(|| namesake(side)))];
    let (mut seen, mut changed) = (HashSet::new(), Vec::new());
    while let Some(pair) = pending.pop() {
        let [Some(old), Some(new)] = pair else { continue };
        let (before, now) = (sides[OLD].function(old), sides[NEW].function(new));
        // The instances of a generic policy have the same text, and not the same code.
        let instance = |side: usize, it: Place| sides[side].policy(it.policy).name.split_once('<').map(|name| name.1);
        // A parameter of the same name may have become a fact, or an argument.
        if before.code != now.code || before.takes != now.takes || instance(OLD, old) != instance(NEW, new) {
            changed.push(sides[NEW].full_name(new.policy, &now.name));
        } else if seen.insert(pair) {
            let taken =
                |name: &String| [(OLD, old), (NEW, new)].map(|(side, it)| sides[side].own_function(it.policy, name));
            pending.extend(now.takes.iter().map(taken));
        }
    }
    changed
}
