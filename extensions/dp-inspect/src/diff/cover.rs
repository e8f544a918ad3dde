//! The fewest conjunctions of some words that together say exactly when a wire is true.
//!
//! A *point* gives each word a value, and a *cube* some of them. Cubes are first grown from points until all are
//! covered. Then the points are put into fewer groups, each of which must fit into one cube, for as long as that works.

use std::collections::HashMap;

use crate::Error;
use crate::circuit::Wire;
use crate::limits::MAX_CASES;
use crate::search::{Search, Session};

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

struct Coverer<'s, 'a> {
    search: &'s mut Search<'a>,
    target: Wire,
    words: &'s [Wire],
    session: Session,
    /// Whether each cube that has been tried implies the target.
    implying: HashMap<Cube, bool>,
}

/// The `words` have to settle the target, and earlier ones are preferred. It gives up at a cube that is `too_long`,
/// and gives what it has when the search's budget ends.
pub(super) fn cover(search: &mut Search<'_>, target: Wire, words: &[Wire], too_long: usize) -> Cover {
    let session = search.session(&[words, &[target]].concat());
    let mut coverer = Coverer { search, target, words, session, implying: HashMap::new() };
    let mut cover = Cover { cubes: Vec::new(), is_complete: false };
    // Each step leaves a cover that is true, so an error only ends the improving.
    let _ = coverer.improve(&mut cover, too_long);
    cover.is_complete &= cover.cubes.len() <= MAX_CASES;
    cover.cubes.sort_by_key(Vec::len);
    cover.cubes.truncate(MAX_CASES);
    cover
}

impl Coverer<'_, '_> {
    fn improve(&mut self, cover: &mut Cover, too_long: usize) -> Result<(), Error> {
        let (mut points, mut outside) = (Vec::new(), self.outside(&[]));
        while let Some(point) = self.point(&mut outside)? {
            if points.len() == MAX_FIRST_CUBES {
                return Ok(());
            }
            let Some(cube) = self.grown(&point)?.filter(|cube| cube.len() < too_long) else { return Ok(()) };
            outside.solver.forbid(&cube);
            cover.cubes.push(cube);
            points.push(point);
        }
        cover.is_complete = true;

        while cover.cubes.len() > 1 {
            let mut groups = Vec::new();
            if !self.group(&points, &mut groups, MAX_CASES.min(cover.cubes.len() - 1))? {
                break;
            }
            let cubes = groups.iter().filter_map(|it| self.grown(it).transpose()).collect::<Result<Vec<_>, _>>()?;
            match self.point(&mut self.outside(&cubes))? {
                // It is the one most likely not to fit, so it is placed first.
                Some(point) => points.insert(0, point),
                None => cover.cubes = cubes,
            }
        }
        Ok(())
    }

    /// A session for the points that none of the cubes covers.
    fn outside(&self, cubes: &[Cube]) -> Session {
        let mut session = self.search.session(&[self.words, &[self.target]].concat());
        cubes.iter().for_each(|cube| session.solver.forbid(cube));
        session
    }

    fn point(&mut self, session: &mut Session) -> Result<Option<Cube>, Error> {
        Ok(self.search.example(session, &[self.target], self.words)?.map(|values| values.as_true(self.words)))
    }

    /// The part of the cube that is used to show that it implies the target. `None` if it does not.
    fn proof(&mut self, cube: &[Wire]) -> Result<Option<Cube>, Error> {
        let outside = self.search.example(&mut self.session, &[cube, &[!self.target]].concat(), &[])?;
        Ok(outside.is_none().then(|| self.session.solver.used(cube)))
    }

    /// The cube without every word that it can spare.
    fn grown(&mut self, cube: &[Wire]) -> Result<Option<Cube>, Error> {
        let Some(mut open) = self.proof(cube)? else { return Ok(None) };
        let mut needed = Vec::new();
        while let Some(last) = open.pop() {
            match self.proof(&[&open[..], &needed].concat())? {
                Some(used) => open.retain(|wire| used.contains(wire)),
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
