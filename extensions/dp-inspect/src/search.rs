//! Looking for data in which some wires are true, with as many related subjects as that takes.
//!
//! The solver sees one subject at a time, and picks the answers of its relations freely. Each yes then needs a related
//! subject that gives it and upsets no no, which is a search of its own. Where there is none, the reason becomes a
//! lesson, and the solver tries again. So no number of subjects is fixed, and nothing is spelt out for each path.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::Error;
use crate::circuit::{Values, Wire};
use crate::sample::{Sample, Terms};
use crate::shape::Shape;
use crate::solve::{Budget, Solver};
use crate::structure::Structure;
use crate::unfounded::Unfounded;

/// A yes needs a subject, and a no only restricts one, so a small case has few of the first.
const COST_OF_YES: usize = 8;

pub(crate) struct Search<'a> {
    pub sample: Sample<'a>,
    pub budget: Budget,
    /// Inputs that cannot all be true, for each rest of the sample, and for the room at which the data ends if it does.
    lessons: HashMap<(usize, Option<usize>), Vec<Vec<Wire>>>,
    /// What was found for a stand-in.
    found: HashMap<(usize, Reach, Vec<Wire>), Arc<Shape>>,
    unfounded: HashMap<Vec<Wire>, Unfounded>,
}

/// A solver for one record, which keeps what it learns from one question to the next.
pub(crate) struct Session {
    pub solver: Solver,
    facts: Vec<Wire>,
    /// The inputs that are the same on every subject, if there are related ones.
    shared: Vec<Wire>,
    reach: Reach,
}

/// How far recurring relations are followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reach {
    /// The steps along them that are left.
    room: usize,
    /// Whether the data ends there, so that what is found is real. Otherwise anything may follow, and so what is not
    /// found is in no data at all, with or without loops.
    ends: bool,
}

/// What is found, or else some of the wanted wires that cannot all be true.
type Outcome<T> = Result<T, Vec<Wire>>;

/// Subjects, each with the rest of the sample that it belongs to.
type Relatives = Vec<(usize, Arc<Shape>)>;

/// Names the purpose of a search for an error.
type Purpose<'p> = &'p dyn Fn() -> String;

impl<'a> Search<'a> {
    pub fn new(structure: &'a Structure, shape: &Shape, terms: Terms) -> Result<Self, Error> {
        Sample::new(structure, shape, terms).map(Self::of)
    }

    /// With no particular subject but the policy's own, and no bound on the width.
    pub fn over(structure: &'a Structure) -> Result<Self, Error> {
        Self::new(structure, &Shape::default(), Terms::default())
    }

    pub fn of(sample: Sample<'a>) -> Self {
        let (lessons, found, unfounded) = Default::default();
        Self { sample, budget: Budget::new(), lessons, found, unfounded }
    }

    /// The shape of data within the depth in which the wires and the assumptions are true.
    pub fn find(&mut self, wires: &[Wire], purpose: Purpose<'_>) -> Result<Option<Shape>, Error> {
        self.find_unassumed(0, &[&self.sample.facts(0), wires].concat(), purpose)
    }

    /// The same for any record, and without the assumptions about it.
    pub fn find_unassumed(
        &mut self,
        record: usize,
        wires: &[Wire],
        purpose: Purpose<'_>,
    ) -> Result<Option<Shape>, Error> {
        let structure = self.sample.structure;
        // Shallow data comes first, because it reads best. But it is made up where a relation cannot end.
        let (all, is_endless) = (structure.room(), !structure.layout.endless.is_empty());
        let mut room = if is_endless { all } else { 0 };
        let relatives = loop {
            match self.satisfy(record, wires, &[], Reach { room, ends: true }, purpose)? {
                Ok(relatives) => break relatives,
                Err(_) if room == all => return Ok(None),
                Err(_) => room = all.min(room + 1 + room / 4),
            }
        };
        let mut shape = self.sample.shape.clone();
        self.attach(&mut shape, relatives);
        Ok(Some(shape))
    }

    /// Whether it is shown that the wires and the assumptions are not true together, at any depth or in any loop.
    pub fn rules_out(&mut self, record: usize, wires: &[Wire], purpose: Purpose<'_>) -> Result<bool, Error> {
        let reach = Reach { room: self.sample.structure.room_to_rule_out(), ends: false };
        Ok(self.satisfy(record, &[&self.sample.facts(record), wires].concat(), &[], reach, purpose)?.is_err())
    }

    /// Whether the wires and the assumptions can be true if there are only the particular subjects.
    pub fn find_alone(&mut self, wires: &[Wire], purpose: Purpose<'_>) -> Result<Option<Values>, Error> {
        let wires = [&self.sample.facts(0), &self.sample.no_others(), wires].concat();
        self.budget.solve(&self.sample.circuit, &wires, purpose)
    }

    fn attach(&self, shape: &mut Shape, relatives: Relatives) {
        for (rest, relative) in relatives {
            let rest = &self.sample.rests[rest];
            shape.at(&self.sample.records[rest.record].place).0.entry(rest.relation).or_default().push(relative);
        }
    }

    /// Finds the related subjects with which the `facts` and the `wanted` wires of a record are true.
    fn satisfy(
        &mut self,
        record: usize,
        facts: &[Wire],
        wanted: &[Wire],
        reach: Reach,
        purpose: Purpose<'_>,
    ) -> Result<Outcome<Relatives>, Error> {
        let mut session = self.open(record, facts, wanted, reach);
        match self.resume(&mut session, wanted, &[], purpose)? {
            Some((_, relatives)) => Ok(Ok(relatives)),
            None => Ok(Err(session.solver.blame(wanted, &mut self.budget, purpose)?)),
        }
    }

    /// For many questions about the `wires` of the policy's own subject, under the assumptions, in data of any depth.
    pub fn session(&self, wires: &[Wire]) -> Session {
        self.open(
            0,
            &self.sample.facts(0),
            wires,
            Reach { room: self.sample.structure.room_to_rule_out(), ends: false },
        )
    }

    /// Values with which the `wanted` wires are true, unless that is ruled out. The related subjects can also give the
    /// `watched` wires the values that they have there.
    pub fn example(
        &mut self,
        session: &mut Session,
        wanted: &[Wire],
        watched: &[Wire],
    ) -> Result<Option<Values>, Error> {
        Ok(self.resume(session, wanted, watched, &|| "a case".to_owned())?.map(|(values, _)| values))
    }

    fn open(&self, record: usize, facts: &[Wire], wires: &[Wire], reach: Reach) -> Session {
        let shared = Vec::from_iter(self.sample.shared_inputs().filter(|_| !self.sample.rests.is_empty()));
        let mut solver = Solver::new(&self.sample.circuit, &[facts, wires, &shared].concat());
        facts.iter().for_each(|&fact| solver.forbid(&[!fact]));
        self.teach(&mut solver, record, reach);
        Session { solver, facts: facts.to_vec(), shared, reach }
    }

    fn resume(
        &mut self,
        &mut Session { ref mut solver, ref facts, ref shared, reach }: &mut Session,
        wanted: &[Wire],
        watched: &[Wire],
        purpose: Purpose<'_>,
    ) -> Result<Option<(Values, Relatives)>, Error> {
        loop {
            let Some(values) = solver.solve(wanted, &mut self.budget, purpose)? else { return Ok(None) };
            let goal = [facts, wanted, &values.as_true(watched)].concat();
            let shared = values.as_true(shared);
            let (mut relatives, mut is_real) = (Vec::new(), true);
            for (rest, answers) in self.needed_answers(&goal, &values, solver.cone()) {
                match self.supply(rest, &answers, &shared, reach, purpose)? {
                    Ok(found) => relatives.extend(found.into_iter().map(|shape| (rest, shape))),
                    Err(mut lesson) => {
                        lesson.push(self.sample.rests[rest].exists);
                        solver.forbid(&lesson);
                        self.lessons.entry((rest, reach.ends.then_some(reach.room))).or_default().push(lesson);
                        is_real = false;
                        break;
                    }
                }
            }
            if is_real {
                return Ok(Some((values, relatives)));
            }
        }
    }

    /// Gives the solver what is already known about the record's relations.
    fn teach(&self, solver: &mut Solver, record: usize, reach: Reach) {
        let is_cut = |relation| reach.ends && reach.room == 0 && self.sample.structure.can_be_cut(relation);
        let is_own = |owner: usize| owner == record || record == 0 && owner < self.sample.particular().len();
        for (index, rest) in self.sample.rests.iter().enumerate().filter(|(_, rest)| is_own(rest.record)) {
            if is_cut(rest.relation) {
                self.sample.ending(rest).into_iter().for_each(|wire| solver.forbid(&[!wire]));
            }
            let lessons = self.lessons.get(&(index, reach.ends.then_some(reach.room)));
            lessons.into_iter().flatten().for_each(|lesson| solver.forbid(lesson));
        }
    }

    /// For each rest that has to have a subject, those of its inputs that the goal rests on, as true wires.
    fn needed_answers(&self, goal: &[Wire], values: &Values, cone: &[usize]) -> BTreeMap<usize, Vec<Wire>> {
        let Sample { circuit, rests, rest_inputs, .. } = &self.sample;
        let mut needed = BTreeMap::<_, Vec<_>>::new();
        if rests.is_empty() {
            return needed;
        }
        let cost = |input: Wire| match (rest_inputs.get(&input.gate), input.negated) {
            (Some(_), false) => COST_OF_YES,
            (Some((_, Some(_))), true) => 1,
            _ => 0,
        };
        for input in circuit.reasons(goal, values, cone, cost) {
            if let Some(&(rest, _)) = rest_inputs.get(&input.gate) {
                needed.entry(rest).or_default().push(input);
            }
        }
        needed.retain(|&rest, inputs| inputs.contains(&rests[rest].exists));
        needed
    }

    /// Finds at least one subject for a rest, so that it gives the answers. `shared` is what sees no subject.
    fn supply(
        &mut self,
        rest: usize,
        answers: &[Wire],
        shared: &[Wire],
        reach: Reach,
        purpose: Purpose<'_>,
    ) -> Result<Outcome<Vec<Arc<Shape>>>, Error> {
        let (sample, structure) = (&self.sample, self.sample.structure);
        let (relation, is_single) = (sample.rests[rest].relation, sample.rests[rest].is_single);
        let asked = answers.iter().filter_map(|&answer| Some((answer, sample.rest_inputs[&answer.gate].1?)));
        let (noes, yeses): (Vec<_>, Vec<_>) = asked.partition(|(answer, _)| answer.negated);

        if !reach.ends && !structure.layout.recurring.is_empty() {
            let unfounded = self.unfounded.entry(shared.to_vec()).or_insert_with(|| Unfounded::of(sample, shared));
            if let Some(&(yes, question)) = yeses.iter().find(|(_, question)| unfounded.has(*question)) {
                return Ok(Err([vec![yes], unfounded.reasons(sample, question)].concat()));
            }
        }
        let recurs = structure.layout.recurring.contains(&relation);
        if reach.room == 0 && structure.can_be_cut(relation) {
            return Ok(Ok(Vec::new()));
        }

        let stand_in = sample.stand_ins[&structure.graph.relations[relation].1];
        let reach = Reach { room: reach.room.saturating_sub(recurs.into()), ..reach };
        let (mut shapes, share) = (Vec::new(), if is_single { yeses.len().max(1) } else { 1 });
        for yeses in yeses.chunks(share).chain(yeses.is_empty().then_some(&[][..])) {
            // Each input of the outer subject, and what it asks of the related one.
            let asked =
                yeses.iter().chain(&noes).map(|&(it, question)| (it, self.sample.sought(question).is(!it.negated)));
            let demands = Vec::from_iter(asked.chain(shared.iter().map(|&input| (input, input))));
            match self.subject(stand_in, demands.iter().map(|it| it.1).collect(), reach, purpose)? {
                Ok(shape) => shapes.push(shape),
                Err(blamed) => {
                    return Ok(Err(demands.iter().filter(|it| blamed.contains(&it.1)).map(|it| it.0).collect()));
                }
            }
        }
        Ok(Ok(shapes))
    }

    fn subject(
        &mut self,
        stand_in: usize,
        wanted: Vec<Wire>,
        reach: Reach,
        purpose: Purpose<'_>,
    ) -> Result<Outcome<Arc<Shape>>, Error> {
        let key = (stand_in, reach, wanted);
        if let Some(shape) = self.found.get(&key) {
            return Ok(Ok(shape.clone()));
        }
        self.budget.spend_on_subject(&self.sample.circuit)?;
        Ok(self.satisfy(stand_in, &self.sample.facts(stand_in), &key.2, reach, purpose)?.map(|relatives| {
            let mut shape = Shape::default();
            self.attach(&mut shape, relatives);
            self.found.entry(key).or_insert(shape.into()).clone()
        }))
    }
}
