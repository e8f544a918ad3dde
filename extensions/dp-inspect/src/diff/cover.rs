//! The fewest conjunctions of some words that together say exactly when a wire is true.
//!
//! A *point* gives each word a value, and a *cube* some of them. Cubes are first grown from points until all are
//! covered. Then the points are put into fewer groups, each of which must fit into one cube, for as long as that works.

use std::collections::HashMap;

use crate::Error;
use crate::circuit::Wire;
use crate::limits::MAX_CASES;
use crate::search::{Search, Session};
use crate::solve::Solver;

/// The true wires among the words and their negations, in the order of the words.
pub(super) type Cube = Vec<Wire>;

/// The first cubes may be more than are needed, but hardly by more than this.
const MAX_FIRST_CUBES: usize = 2 * MAX_CASES;

/// What it costs to try a point in a group, in steps of the solver.
const STEPS_PER_TRY: usize = 20;

pub(super) struct Cover {
    pub cubes: Vec<Cube>,
    pub is_complete: bool,
}

/// What a cover is made of.
pub(super) struct Words {
    /// They settle the target. Earlier ones are preferred.
    pub wires: Vec<Wire>,
    /// The gates of those that stand for whole rules, sorted. A cube has to imply the target whatever these mean.
    pub opaque: Vec<usize>,
    /// It gives up at a cube of more words.
    pub most: usize,
}

struct Coverer<'s, 'a> {
    search: &'s mut Search<'a>,
    session: &'s mut Session,
    target: Wire,
    words: &'s Words,
    /// A solver without what the opaque words rest on, which is most of a large policy.
    shallow: Option<Solver>,
    /// Whether each cube that has been tried implies the target.
    implying: HashMap<Cube, bool>,
}

/// The session has to have the target and the words. It gives what it has when the search's budget ends.
pub(super) fn cover(search: &mut Search<'_>, session: &mut Session, target: Wire, words: &Words) -> Cover {
    let shallow = (!words.opaque.is_empty()).then(|| {
        let facts = search.sample.facts(0);
        let wires = [&words.wires[..], &facts, &[target]].concat();
        let mut solver = Solver::above(&search.sample.circuit, &wires, &words.opaque);
        facts.iter().for_each(|&fact| solver.forbid(&[!fact]));
        solver
    });
    let mut coverer = Coverer { search, session, target, words, shallow, implying: HashMap::new() };
    let mut cover = Cover { cubes: Vec::new(), is_complete: false };
    // Each step leaves a cover that is true, so an error only ends the improving.
    let _ = coverer.improve(&mut cover);
    cover.is_complete &= cover.cubes.len() <= MAX_CASES;
    cover.cubes.sort_by_key(Vec::len);
    cover.cubes.truncate(MAX_CASES);
    cover
}

impl Coverer<'_, '_> {
    fn improve(&mut self, cover: &mut Cover) -> Result<(), Error> {
        let mut points = Vec::new();
        self.session.solver.relent();
        while let Some(point) = self.uncovered()? {
            if points.len() == MAX_FIRST_CUBES {
                return Ok(());
            } else if self.shallow.is_some() && self.proof(&point)?.is_none() {
                // An opaque gate is also a part of something that no word names.
                self.shallow = None;
            }
            let Some(cube) = self.grown(&point)? else { return Ok(()) };
            self.session.solver.forbid_for_now(&cube);
            cover.cubes.push(cube);
            points.push(point);
        }
        cover.is_complete = true;

        while cover.cubes.len() > 1 {
            let mut groups = Vec::new();
            if !self.group(&points, &mut groups, MAX_CASES.min(cover.cubes.len() - 1))? {
                break;
            }
            let grown = groups.iter().map(|group| self.grown(group)).collect::<Result<Option<Vec<_>>, _>>()?;
            let Some(cubes) = grown else { break };
            self.session.solver.relent();
            cubes.iter().for_each(|cube| self.session.solver.forbid_for_now(cube));
            match self.uncovered()? {
                // It is the one most likely not to fit, so it is placed first.
                Some(point) => points.insert(0, point),
                None => cover.cubes = cubes,
            }
        }
        Ok(())
    }

    /// A point of the target outside the cubes that are forbidden for now.
    fn uncovered(&mut self) -> Result<Option<Cube>, Error> {
        let values = self.search.example(self.session, &[self.target], &self.words.wires)?;
        Ok(values.map(|values| values.as_true(&self.words.wires)))
    }

    /// The part of the cube that is used to show that it implies the target. `None` if it does not.
    ///
    /// What is forbidden for now implies the target, and so makes no difference here.
    fn proof(&mut self, cube: &[Wire]) -> Result<Option<Cube>, Error> {
        let outside = [cube, &[!self.target]].concat();
        let (example, solver) = match &mut self.shallow {
            Some(solver) => (solver.solve(&outside, &mut self.search.budget, &String::new)?, &*solver),
            None => (self.search.example(self.session, &outside, &[])?, &self.session.solver),
        };
        Ok(example.is_none().then(|| solver.used(cube)))
    }

    /// The cube without every word that it can spare. `None` if that leaves too many.
    fn grown(&mut self, cube: &[Wire]) -> Result<Option<Cube>, Error> {
        let Some(mut open) = self.proof(cube)? else { return Ok(None) };
        let mut needed = Vec::new();
        while let Some(last) = open.pop() {
            match self.proof(&[&open[..], &needed].concat())? {
                Some(used) => open.retain(|wire| used.contains(wire)),
                None if needed.len() == self.words.most => return Ok(None),
                None => needed.insert(0, last),
            }
        }
        Ok(Some(needed))
    }

    /// Whether the points fit into the groups, with new ones up to `most`. A group is what its points have in common.
    fn group(&mut self, points: &[Cube], groups: &mut Vec<Cube>, most: usize) -> Result<bool, Error> {
        let Some((point, rest)) = points.split_first() else { return Ok(true) };
        let common = |group: &Cube| Cube::from_iter(group.iter().copied().filter(|wire| point.contains(wire)));
        if groups.iter().any(|group| common(group) == *group) {
            return self.group(rest, groups, most);
        }
        for index in 0..groups.len() {
            self.search.budget.spend(STEPS_PER_TRY)?;
            let wider = common(&groups[index]);
            if self.implies(&wider)? {
                let before = std::mem::replace(&mut groups[index], wider);
                if self.group(rest, groups, most)? {
                    return Ok(true);
                }
                groups[index] = before;
            }
        }
        if groups.len() < most {
            groups.push(point.clone());
            if self.group(rest, groups, most)? {
                return Ok(true);
            }
            groups.pop();
        }
        Ok(false)
    }

    fn implies(&mut self, cube: &Cube) -> Result<bool, Error> {
        if let Some(&known) = self.implying.get(cube) {
            return Ok(known);
        }
        let implies = self.proof(cube)?.is_some();
        Ok(*self.implying.entry(cube.clone()).or_insert(implies))
    }
}
