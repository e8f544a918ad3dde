//! Sets that rest on themselves, and which of them a recursive query can give.
//!
//! A recursive query starts from some rows, and adds each row that one step leads to from one row that it has. That is
//! the least answer of the rules, as a check finds it, if each way into a set needs just one row of the loop.

use dp_core::logic::Declared;
use dp_core::selection::{InLoop, Leaf, Related, Set, Source, Test};
use dp_core::table::Cardinality;

use super::formula::{Closure, Field, Formula, Rows, field};
use crate::Error;

const NEGATED: &str = "through a negation";
const THROUGH_ALL: &str = "through `all` of many rows";
const TWO_AT_ONCE: &str = "by a rule that needs two steps round it at once";
const WRITTEN: &str = "through a hand-written join";
const TWO_TABLES: &str = "within each of two tables that rest on one another";
pub(super) const UNDECIDED: &str = "by asking a delegate, which has no answer on looped data, and a rule negates that \
                                    (a `#[relation]` has an answer)";

pub(super) fn refusal(link: Declared, way: &'static str) -> Error {
    Error::Recursive { policy: link.table.name, delegate: link.function().name, way }
}

/// For each set, the first of the loop that it is in.
pub(super) struct Loops(Vec<Option<usize>>);

pub(super) struct Loop {
    pub number: usize,
    /// The sets that the query keeps. They have one table, and every way round passes one of them.
    pub heads: Vec<usize>,
    pub in_loop: InLoop,
}

fn links(set: &Set) -> impl Iterator<Item = (&Leaf, Related)> {
    set.leaves.values().filter_map(|leaf| Some((leaf, leaf.related?)))
}

/// The sets that `start` rests on, without going on from those that `stops` has.
fn reach(sets: &[Set], start: usize, stops: &[usize]) -> Vec<bool> {
    let (mut is_reached, mut pending) = (vec![false; sets.len()], vec![start]);
    while let Some(set) = pending.pop() {
        for (_, Related { set: next, .. }) in links(&sets[set]) {
            pending.extend((!std::mem::replace(&mut is_reached[next], true) && !stops.contains(&next)).then_some(next));
        }
    }
    is_reached
}

impl Loops {
    pub fn among(sets: &[Set]) -> Self {
        let reach = Vec::from_iter((0..sets.len()).map(|set| reach(sets, set, &[])));
        Self((0..sets.len()).map(|set| (0..sets.len()).find(|&other| reach[set][other] && reach[other][set])).collect())
    }

    pub fn of(&self, set: usize) -> Option<usize> {
        self.0[set]
    }

    /// # Errors
    /// If no recursive query can follow the loop.
    pub fn followed(&self, number: usize, sets: &[Set]) -> Result<Loop, Error> {
        let members = Vec::from_iter((0..sets.len()).filter(|&set| self.of(set) == Some(number)));
        let inner = members.iter().flat_map(|&set| links(&sets[set])).filter(|(_, it)| members.contains(&it.set));
        let (mut in_loop, mut last) = (InLoop::False, None);
        for (leaf, related) in inner {
            match related.in_loop {
                InLoop::False | InLoop::Undecided => in_loop = in_loop.max(related.in_loop),
                _ => return Err(refusal(leaf.declared, NEGATED)),
            }
            if related.is_all && leaf.declared.function().cardinality == Some(Cardinality::Many) {
                return Err(refusal(leaf.declared, THROUGH_ALL));
            } else if matches!(leaf.test, Test::Written(_)) {
                return Err(refusal(leaf.declared, WRITTEN));
            }
            last = Some(leaf.declared);
        }
        let cuts_all =
            |heads: &[usize]| members.iter().all(|set| heads.contains(set) || !reach(sets, *set, heads)[*set]);
        for &first in &members {
            let mut heads = members.clone();
            heads.retain(|&set| std::ptr::eq(sets[set].tables[0], sets[first].tables[0]));
            if cuts_all(&heads) {
                for spare in heads.clone().into_iter().rev() {
                    let fewer = Vec::from_iter(heads.iter().copied().filter(|&head| head != spare));
                    heads = if cuts_all(&fewer) { fewer } else { heads };
                }
                return Ok(Loop { number, heads, in_loop });
            }
        }
        Err(last.map_or(Error::Unsupported, |link| refusal(link, TWO_TABLES)))
    }
}

/// `heads` has the formula of each, and `entry` is the join that asks for the closure's rows.
pub(super) fn closure<'s>(heads: Vec<(usize, Formula<'s>)>, entry: &Formula<'s>) -> Result<Closure<'s>, Error> {
    let (mut seeds, mut steps, mut fields) = (Vec::new(), Vec::new(), Vec::new());
    note_fields(entry, &mut fields);
    for (head, formula) in &heads {
        let (seed, own_steps) = split(formula, &mut fields)?;
        seeds.extend((!matches!(seed, Formula::Constant(false))).then_some((*head, seed)));
        steps.extend(own_steps.into_iter().map(|step| (*head, step)));
    }
    let is_narrow = seeds.iter().all(|(_, seed)| seed.may_be_narrow());
    Ok(Closure { seeds, steps, fields, has_one_set: heads.len() == 1, is_narrow })
}

/// What holds without the loop, and each way that needs one row of it.
fn split<'s>(formula: &Formula<'s>, fields: &mut Vec<Field>) -> Result<(Formula<'s>, Vec<Formula<'s>>), Error> {
    let around = |(seed, steps): (_, Vec<_>), wrap: &dyn Fn(Formula<'s>) -> Formula<'s>| {
        let steps = steps.into_iter().map(wrap).filter(Formula::is_step);
        Ok((wrap(seed), steps.collect()))
    };
    match formula {
        _ if !formula.is_step() => Ok((formula.clone(), Vec::new())),
        Formula::Any(parts) => {
            let parts = parts.iter().map(|part| split(part, fields)).collect::<Result<Vec<_>, _>>()?;
            let (seeds, steps): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            Ok((Formula::joined(seeds, false), steps.concat()))
        }
        Formula::All(parts) => match parts.iter().partition::<Vec<_>, _>(|part| part.is_step()) {
            (steps, others) if steps.len() == 1 => around(split(steps[0], fields)?, &|inner| {
                Formula::joined(others.iter().copied().cloned().chain([inner]), true)
            }),
            _ => Err(first_link(formula).map_or(Error::Unsupported, |link| refusal(link, TWO_AT_ONCE))),
        },
        Formula::Exists(exists) if exists.negated => Err(refusal(exists.link, NEGATED)),
        Formula::Exists(exists) if let Rows::Table(inner) = &exists.rows => around(split(inner, fields)?, &|inner| {
            Formula::exists(false, (exists.link, &exists.join, exists.target), Rows::Table(inner))
        }),
        Formula::Exists(exists) => {
            note_fields(&exists.join, fields);
            Ok((Formula::Constant(false), vec![formula.clone()]))
        }
        _ => Err(Error::Unsupported),
    }
}

fn first_link(step: &Formula<'_>) -> Option<Declared> {
    match step {
        Formula::All(parts) | Formula::Any(parts) => parts.iter().filter(|part| part.is_step()).find_map(first_link),
        Formula::Exists(exists) => Some(exists.link),
        _ => None,
    }
}

fn note_fields(join: &Formula<'_>, fields: &mut Vec<Field>) {
    for term in join.terms().into_iter().flatten().filter(|term| matches!(term.source, Source::Related(_))) {
        fields.extend(field(&term).filter(|new| !fields.contains(new)));
    }
}
